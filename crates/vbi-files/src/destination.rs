// SPDX-License-Identifier: GPL-2.0

//! Writing a file without harm to the one that has its name.
//!
//! The bytes go to `NAME.*.partial`, which takes the name when it is complete. A recording takes
//! it at its first data, so that it is there if the recorder is killed. The old file then waits as
//! `NAME.*.old`, and comes back if the recording fails.

use crate::pipe::{self, is_standard_stream, Pipe};
use anyhow::{ensure, Context, Result};
use std::{
    fs::{self, File, Metadata},
    io::{self, BufWriter, Seek, Write},
    os::{
        fd::{AsFd, BorrowedFd},
        unix::fs::{fchown, FileExt, FileTypeExt, MetadataExt},
    },
    path::{Path, PathBuf},
};
use tempfile::{Builder, TempPath};
use vbi_codec::Stop;

fn duplicate(stream: BorrowedFd<'_>) -> io::Result<File> {
    Ok(stream.try_clone_to_owned()?.into())
}

fn metadata(path: &Path, standard: BorrowedFd<'_>) -> Option<Metadata> {
    match is_standard_stream(path) {
        true => duplicate(standard).ok()?.metadata().ok(),
        false => fs::metadata(path).ok(),
    }
}

fn is_same(first: &Metadata, second: &Metadata) -> bool {
    (first.dev(), first.ino()) == (second.dev(), second.ino())
}

/// Whether what is written to `output` would change `input`, however each is reached.
pub fn is_same_file(input: &Path, output: &Path) -> bool {
    let input = metadata(input, io::stdin().as_fd());
    let output = metadata(output, io::stdout().as_fd());
    // A terminal or a socket reads and writes different things.
    input.zip(output).is_some_and(|(input, output)| {
        let kind = input.file_type();
        is_same(&input, &output) && !kind.is_char_device() && !kind.is_socket()
    })
}

/// Writes a whole file, or leaves the old one.
pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    let saved = Destination::create(path, &Stop::default()).and_then(|mut destination| {
        destination.out().write_all(bytes)?;
        destination.complete()?;
        Ok(destination.commit()?)
    });
    saved.with_context(|| format!("cannot write to {}", path.display()))
}

/// The name that a path leads to, which need not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    // `fs::metadata` has refused a loop of links by now.
    while let Ok(target) = fs::read_link(&path) {
        path.pop();
        path.push(target);
    }
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => Ok(folder.canonicalize()?.join(name)),
        _ => Ok(path),
    }
}

/// A new, empty file beside `target`, which is removed unless it is kept.
fn beside(target: &Path, suffix: &str) -> io::Result<(File, TempPath)> {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    // Leaves room within the 255 bytes of a name.
    let prefix: String = name.chars().take(50).chain(['.']).collect();
    let file = Builder::new()
        .prefix(&prefix)
        .suffix(suffix)
        .make_in(target.parent().unwrap_or(target), |path| {
            File::create_new(path)
        })?;
    Ok(file.into_parts())
}

/// A regular file on its way to its name.
struct Staged {
    target: PathBuf,
    file: File,
    partial: TempPath,
    has_name: bool,
    old: Option<TempPath>,
}

pub(super) struct Destination {
    out: BufWriter<Box<dyn Write>>,
    staged: Option<Staged>,
}

impl Destination {
    pub(super) fn create(path: &Path, stop: &Stop) -> Result<Self> {
        let old = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            old => Some(old?),
        };
        let stdout = duplicate(io::stdout().as_fd())?;
        let is_stdout = |old| stdout.metadata().is_ok_and(|stdout| is_same(old, &stdout));
        if is_standard_stream(path) || old.as_ref().is_some_and(is_stdout) {
            return Ok(Self::new(Pipe::new(stdout, stop), None));
        }
        if let Some(old) = &old {
            ensure!(!old.is_dir(), "this is a folder");
            // Renaming would also replace a file that may not be written.
            let file = pipe::open(path, File::options().write(true), stop)?;
            if !old.is_file() {
                return Ok(Self::new(Pipe::new(file, stop), None));
            }
        }

        let target = resolve(path)?;
        let (file, partial) = beside(&target, ".partial")?;
        if let Some(old) = old {
            // Not every user and not every file system can do these.
            let _ = fchown(&file, Some(old.uid()), Some(old.gid()));
            let _ = file.set_permissions(old.permissions());
        }
        let staged = Staged {
            target,
            file: file.try_clone()?,
            partial,
            has_name: false,
            old: None,
        };
        Ok(Self::new(file, Some(staged)))
    }

    fn new(out: impl Write + 'static, staged: Option<Staged>) -> Self {
        let out = BufWriter::with_capacity(64 * 1024, Box::new(out) as Box<dyn Write>);
        Self { out, staged }
    }

    /// The regular file that it will be.
    pub(super) fn target(&self) -> Option<&Path> {
        Some(&self.staged.as_ref()?.target)
    }

    pub(super) fn out(&mut self) -> &mut dyn Write {
        &mut self.out
    }

    /// Puts what has been written so far under the name, for the time being.
    pub(super) fn publish(&mut self) -> io::Result<()> {
        self.out.flush()?;
        if let Some(staged) = self.staged.as_mut().filter(|staged| !staged.has_name) {
            if staged.target.exists() {
                let (_, old) = beside(&staged.target, ".old")?;
                fs::rename(&staged.target, &old)?;
                staged.old = Some(old);
            }
            fs::rename(&staged.partial, &staged.target)?;
            staged.has_name = true;
        }
        Ok(())
    }

    /// Stores text after all that has been written, where the next bytes will replace it.
    /// A pipe cannot take anything back, and gets none.
    pub(super) fn draft(&mut self, text: &str) -> io::Result<()> {
        let Some(Staged { file, .. }) = &mut self.staged else {
            return Ok(());
        };
        let start = file.stream_position()?;
        let mut bytes = [self.out.buffer(), text.as_bytes()].concat();
        let end = start + bytes.len() as u64;
        // One write covers all of the last draft, so the file is whole at every moment.
        bytes.resize((file.metadata()?.len().max(end) - start) as usize, b'\n');
        file.write_all_at(&bytes, start)?;
        file.set_len(end)?;
        match text {
            "" => self.out.flush(),
            _ => self.publish(),
        }
    }

    /// Where the recording goes if it fails now.
    pub(super) fn rescue(&self) -> Option<&Path> {
        let staged = self.staged.as_ref()?;
        staged.old.as_ref().map(|_| &*staged.partial)
    }

    /// Does all that can fail for want of room.
    pub(super) fn complete(&mut self) -> io::Result<()> {
        self.out.flush()?;
        match &self.staged {
            Some(staged) if staged.target.exists() => staged.file.sync_data(),
            _ => Ok(()),
        }
    }

    /// Gives the file its name for good.
    pub(super) fn commit(&mut self) -> io::Result<()> {
        if let Some(staged) = self.staged.as_ref().filter(|staged| !staged.has_name) {
            fs::rename(&staged.partial, &staged.target)?;
        }
        self.staged = None;
        Ok(())
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        // What is still buffered belongs to a failure, and a stalled pipe would not take it.
        let unused = BufWriter::new(Box::new(io::sink()) as Box<dyn Write>);
        drop(std::mem::replace(&mut self.out, unused).into_parts());

        if let Some(Staged {
            target,
            partial,
            old: Some(old),
            ..
        }) = self.staged.take()
        {
            if let (Ok(partial), Ok(old)) = (partial.keep(), old.keep()) {
                let _ = fs::rename(&target, partial);
                let _ = fs::rename(old, &target);
            }
        }
    }
}

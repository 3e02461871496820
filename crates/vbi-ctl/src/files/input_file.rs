// SPDX-License-Identifier: GPL-2.0

//! Telling what a file holds, before anything is done with it.

use super::{
    formats::{self, either, scc, t42, vbi},
    frames::Track,
    input::HEAD_SIZE,
    is_standard_stream,
    pipe::{self, Pipe},
    text,
    time::Clock,
    FileFormat, Frames, Input, Rate, ReadOptions,
};
use crate::raw::{Evidence, Geometry};
use anyhow::{bail, ensure, Context, Result};
use std::{
    cell::Cell,
    fs::File,
    io::{self, Cursor, Read},
    os::fd::AsFd,
    path::{Path, PathBuf},
    rc::Rc,
    time::{Duration, Instant},
};
use vbi_core::vbi_fmt::{Field, Line, LineSet, Service, System};

/// How long more of a pipe is waited for, to recognise it by.
const PIPE_PATIENCE: Duration = Duration::from_millis(300);
/// A longer silence, in nanoseconds, is pointed out.
const LONG_PAUSE: u64 = 3600 * 1_000_000_000;

enum Source {
    File,
    Folder,
    /// With the bytes that have been taken from it.
    Pipe(Pipe, Vec<u8>),
    SpentPipe,
}

/// A file, folder or pipe that can be played.
pub struct InputFile {
    path: PathBuf,
    source: Source,
    field2: Option<Box<Self>>,
    /// The number of the first frame.
    first: Option<u64>,
    /// The name in messages.
    pub name: String,
    pub format: &'static FileFormat,
    /// `None` if no frame that was examined has any data.
    pub system: Option<System>,
    /// How it was sampled, if it has raw frames.
    pub geometry: Option<&'static Geometry>,
    /// How it counts its timecodes, if it has any.
    pub rate: Option<Rate>,
    /// `None` for a pipe or a folder.
    pub size: Option<u64>,
    /// What the examination found.
    pub warnings: Vec<String>,
    pub options: ReadOptions,
}

impl InputFile {
    /// Finds the format and the system. Formats that can have mistakes are read to the end, so
    /// that these show before the card or another file is touched.
    pub fn examine(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut file = Self::scanned(path, options)?;
        if let Some(path) = &options.field2 {
            ensure!(
                file.system != Some(System::Lines625),
                "{}: --field2 needs 525 lines, and this is for 625",
                file.name
            );
            ensure!(
                file.geometry.is_none() || !options.samples_only,
                "{}: --field2 cannot go into raw frames",
                file.name
            );
            let second = Self::scanned(path, options)?;
            let name = &second.name;
            ensure!(
                *second.format == scc::FORMAT,
                "{name}: --field2 needs an .scc file"
            );
            let warnings = second.warnings.iter();
            file.warnings
                .extend(warnings.map(|text| format!("{name}: {text}")));
            file.system = second.system;
            file.first = file.first.into_iter().chain(second.first).min();
            file.field2 = Some(Box::new(second));
        }

        if let (Some(start), Some(first), Some(system)) = (file.start(), file.first, file.system) {
            if system.start_of(first.saturating_sub(start)) > 10_000_000_000 {
                file.warnings.push(format!(
                    "--start is {} before the file's first timecode, and that is all silence",
                    Clock::of_frame(first - start, system)
                ));
            }
        }
        Ok(file)
    }

    fn scanned(path: &Path, options: &ReadOptions) -> Result<Self> {
        let name = match is_standard_stream(path) {
            true => "standard input".into(),
            false => path.display().to_string(),
        };
        let (source, format, size) = identify(path, options).with_context(|| name.clone())?;
        let mut file = Self {
            path: path.into(),
            source,
            field2: None,
            first: None,
            name,
            format,
            system: format.system(),
            geometry: None,
            rate: None,
            size,
            warnings: Vec::new(),
            options: options.clone(),
        };
        file.settle_geometry().with_context(|| file.name.clone())?;
        file.scan()?;
        Ok(file)
    }

    fn settle_geometry(&mut self) -> Result<()> {
        let Some(settle) = self.format.geometry else {
            return Ok(());
        };
        let geometry = match &self.source {
            Source::Pipe(_, head) => settle(Evidence::of_head(head), self.options.geometry),
            _ => {
                let file = File::open(&self.path)?;
                let mut input = Input::new(&file);
                let evidence = Evidence {
                    head: input.head()?,
                    file: self.size.map(|size| (&file, size)),
                };
                settle(evidence, self.options.geometry)
            }
        }?;
        self.geometry = Some(geometry);
        self.system = Some(geometry.system());
        self.options.geometry = Some(geometry.into());
        Ok(())
    }

    fn scan(&mut self) -> Result<()> {
        let options = ReadOptions {
            strict: false,
            repeat: false,
            ..self.options.clone()
        };
        if let Source::Pipe(_, head) = &self.source {
            // The head ends anywhere, so its faults may be none. The real ones show as it plays.
            let reader = (self.format.read)(Input::new(Cursor::new(head.clone())), &options);
            if let Ok(reader) = reader {
                let _ = self.scan_track(&mut Track::new(String::new(), reader, false), false);
            }
            return Ok(());
        }

        let (mut track, _) = self.track(&options)?;
        self.scan_track(&mut track, self.format.read_ahead || self.options.strict)?;
        self.warnings = track.warnings.messages();
        if self.options.strict {
            track.refuse_faults()?;
        }
        if !self.format.read_ahead {
            // Counts that are not complete are told at the end.
            self.warnings = track.warnings.notes().into();
        }
        Ok(())
    }

    fn scan_track(&mut self, track: &mut Track, to_the_end: bool) -> Result<()> {
        let mut last = None;
        while let Some(number) = track.take()? {
            if let (Some(last), Some(system)) = (last.replace(number), self.system) {
                if number - last > system.frame_at(LONG_PAUSE) {
                    let [from, to] = [last, number].map(|frame| Clock::of_frame(frame, system));
                    track.warnings.note(format!(
                        "nothing comes from {from} to {to}; is a time mistyped?"
                    ));
                }
            }
            self.first = self.first.or(Some(number));
            self.rate = self.rate.or(track.rate());
            let service = track.frame.iter().next().map(|(_, service, _)| service);
            self.system = self.system.or(service.map(Service::system));
            if self.system.is_some() && !to_the_end {
                break;
            }
        }
        Ok(())
    }

    /// Whether it can be read only once.
    pub fn is_pipe(&self) -> bool {
        let is_pipe = matches!(self.source, Source::Pipe(..) | Source::SpentPipe);
        is_pipe || self.field2.as_ref().is_some_and(|file| file.is_pipe())
    }

    fn start(&self) -> Option<u64> {
        let system = self.system.unwrap_or(System::Lines625);
        Some(self.options.start?.frame(system, self.rate))
    }

    /// Starts reading, from the beginning or from `--start`.
    pub fn frames(&mut self) -> Result<Frames> {
        let options = ReadOptions {
            system: self.system.or(self.options.system),
            ..self.options.clone()
        };
        let (track, position) = self.track(&options)?;
        let mut tracks = vec![track];
        let mut padded = LineSet::EMPTY;
        if self.format.pads_captions && options.system == Some(System::Lines525) {
            padded.insert(Line::caption(Field::First));
        }
        if let Some(file) = &mut self.field2 {
            let line = Line::caption(Field::Second);
            let (input, name) = (file.input(&options)?, file.name.clone());
            let reader = scc::Reader::new(input, &options, Field::Second);
            tracks[0].lines = LineSet::ALL - LineSet::of(line);
            tracks.push(Track::new(name, Box::new(reader), options.strict));
            padded.insert(line);
        }

        Ok(Frames {
            tracks,
            system: options.system.unwrap_or(System::Lines625),
            next: self.start(),
            end: None,
            padded: if options.exact {
                LineSet::EMPTY
            } else {
                padded
            },
            position,
            told: self.warnings.clone(),
        })
    }

    fn track(&mut self, options: &ReadOptions) -> Result<(Track, Rc<Cell<u64>>)> {
        let (reader, position) = match (&self.source, self.format.read_folder) {
            (Source::Folder, Some(read)) => (read(&self.path, options), Rc::default()),
            _ => {
                let input = self.input(options)?;
                let position = input.shared_position();
                ((self.format.read)(input, options), position)
            }
        };
        let reader = reader.with_context(|| self.name.clone())?;
        let track = Track::new(self.name.clone(), reader, options.strict);
        Ok((track, position))
    }

    fn input(&mut self, options: &ReadOptions) -> Result<Input<'static>> {
        if let Source::File = self.source {
            let file = File::open(&self.path).with_context(|| self.name.clone())?;
            return Ok(Input::new(file));
        }
        match std::mem::replace(&mut self.source, Source::SpentPipe) {
            Source::Pipe(pipe, head) => {
                Ok(Input::of_pipe(&head, pipe.watching(&options.interrupted)))
            }
            _ => bail!("{}: a pipe can be read only once", self.name),
        }
    }
}

fn identify(
    path: &Path,
    options: &ReadOptions,
) -> Result<(Source, &'static FileFormat, Option<u64>)> {
    let file = match is_standard_stream(path) {
        true => io::stdin().as_fd().try_clone_to_owned()?.into(),
        false => pipe::open(path, File::options().read(true), &options.interrupted)?,
    };
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        let mut formats = formats::ALL.iter();
        let format = formats.find(|format| format.read_folder.is_some());
        return Ok((Source::Folder, format.context("this is a folder")?, None));
    }
    let named = FileFormat::by_name(path).or(options.geometry.map(|_| &vbi::FORMAT));
    if is_standard_stream(path) || !metadata.is_file() {
        let pipe = Pipe::new(file, &options.interrupted);
        let (format, head) = identify_pipe(named, pipe.clone())?;
        return Ok((Source::Pipe(pipe, head), format, None));
    }

    ensure!(metadata.len() != 0, "the file is empty");
    let format = FileFormat::of_content(named, Input::new(file).head()?);
    let format = format.with_context(unknown)?;
    Ok((Source::File, format, Some(metadata.len())))
}

/// Reads no more than it must, since a live source may be slow.
fn identify_pipe(
    named: Option<&'static FileFormat>,
    mut pipe: Pipe,
) -> Result<(&'static FileFormat, Vec<u8>)> {
    let mut head = Vec::new();
    let mut chunk = vec![0; HEAD_SIZE];
    let mut since = None;
    loop {
        let size = pipe.read(&mut chunk[..HEAD_SIZE - head.len()])?;
        head.extend(&chunk[..size]);
        ensure!(!head.is_empty(), "there is nothing to play");

        let waited = since.get_or_insert_with(Instant::now).elapsed();
        let is_all = size == 0 || head.len() == HEAD_SIZE;
        if !is_all && waited < PIPE_PATIENCE && pipe.is_readable(PIPE_PATIENCE - waited)? {
            continue;
        }
        // Teletext packets need not be valid, but are never plain text.
        let is_binary = |character: char| character.is_control() && !character.is_whitespace();
        let may_be_t42 =
            head.len() >= Service::Teletext.size() && text::head(&head).contains(is_binary);
        // The geometry of raw frames is told from the head too, so that must show it or be whole.
        let is_vague =
            |format: &FileFormat| format.geometry.is_some() && !(format.recognise)(&head);
        match FileFormat::of_content(named, &head) {
            Some(format) if !is_all && is_vague(format) => {}
            Some(format) => return Ok((format, head)),
            None if may_be_t42 => return Ok((&t42::FORMAT, head)),
            None => ensure!(!is_all, unknown()),
        }
    }
}

fn unknown() -> String {
    let names = formats::ALL.iter().rev().map(|format| format.name);
    format!("this is not {}", either(names))
}

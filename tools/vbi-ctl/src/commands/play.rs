// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl play`.

use super::{catch_interruption, reading_progress, warn};
use anyhow::{ensure, Context, Result};
use std::path::PathBuf;
use std::{io::Write, sync::atomic::Ordering};
use vbi_core::{
    chain::Input,
    vbi_fmt::{
        packet::{self, Numbering},
        Frame, LineSet,
    },
};
use vbi_ctl::{
    device::{ffi, Card, Node},
    files::{Format, Recording},
    placement::Placer,
};

#[derive(clap::Args)]
pub struct Play {
    /// A .t42 or .scc file, an MPEG stream with ivtv VBI, sliced frames, or - for .t42 from a pipe
    pub file: PathBuf,

    /// Start again at the end, until interrupted
    #[arg(long = "loop")]
    pub repeat: bool,
}

pub fn play(find_card: impl FnOnce() -> Result<Card>, options: &Play) -> Result<()> {
    let recording = Recording::examine(&options.file)?;
    ensure!(
        !options.repeat || recording.size.is_some(),
        "--loop needs a file, not a pipe"
    );

    let card = find_card()?;
    let capture = Node::open(&card.sliced)?;
    if let Some(system) = recording.system {
        capture
            .require_system(system)
            .with_context(|| recording.name())?;
    }
    let mut placer = Placer::new(
        capture.standard()?.system(),
        &capture.services(ffi::SLICED_VBI_CAPTURE)?,
    );
    ensure!(
        recording.format != Format::T42 || !placer.teletext_lines().is_empty(),
        "the card is not set to capture Teletext on any line"
    );

    let output = Node::open(&card.output)?;
    let before = output.services(ffi::SLICED_VBI_OUTPUT)?;
    // Asking for no buffers fails if another program is playing, before the input is changed.
    let services = output
        .request_buffers(ffi::SLICED_VBI_OUTPUT, ffi::MEMORY_MMAP, 0)
        .and_then(|_| {
            output.set_services(ffi::SLICED_VBI_OUTPUT, &before.union(&placer.services()))
        })
        .with_context(|| format!("cannot use {}", card.output.display()))?;

    let played = capture.select_input(Input::Loop).and_then(|()| {
        // The format must go back after Ctrl-C too. A pipe could keep us from seeing the flag.
        let interrupted = if services != before && recording.size.is_some() {
            catch_interruption()?
        } else {
            Default::default()
        };
        let mut send = |frame: &Frame| {
            ensure!(!interrupted.load(Ordering::Relaxed), "interrupted");
            send(&output, services.lines(), frame)
        };
        let warnings = play_once(&recording, &mut placer, &mut send)?;
        warn(&recording.name(), warnings);
        if options.repeat {
            loop {
                play_once(&recording, &mut placer, &mut send)?;
            }
        }
        placer.finish(send)
    });

    // Closing waits until the last frame is out, and only then can the format go back.
    drop(output);
    if services != before {
        // Another program may have the output by now, and then its format stands.
        let _ =
            Node::open(&card.output).map(|node| node.set_services(ffi::SLICED_VBI_OUTPUT, &before));
    }
    played
}

fn play_once(
    recording: &Recording,
    placer: &mut Placer,
    mut send: impl FnMut(&Frame) -> Result<()>,
) -> Result<Vec<String>> {
    let reader =
        reading_progress(recording)?.wrap_read(recording.open().with_context(|| recording.name())?);
    let mut source = recording.source(reader, placer.teletext_lines())?;

    let mut frame = Frame::new();
    let mut is_empty = true;
    while source
        .next_frame(&mut frame)
        .with_context(|| recording.name())?
    {
        placer.place(&frame, &mut send)?;
        is_empty = false;
    }
    ensure!(!is_empty, "{}: there is nothing to play", recording.name());

    let mut warnings = source.warnings();
    if placer.skipped != 0 {
        warnings.push(format!(
            "lines that the card cannot send: {}",
            placer.skipped
        ));
    }
    Ok(warnings)
}

/// Empty packets name their lines, so that VPS and WSS stop where the recording has none.
fn send(output: &Node, lines: LineSet, frame: &Frame) -> Result<()> {
    let mut bytes = Vec::with_capacity(lines.len() * packet::SIZE);
    packet::write_frame(frame, lines, Numbering::Known, |packet| {
        bytes.extend(packet)
    });
    (&output.file)
        .write_all(&bytes)
        .with_context(|| format!("cannot write to {}", output.path.display()))
}

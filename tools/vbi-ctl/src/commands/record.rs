// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl record`.

use super::{catch_interruption, create, progress, warn, PATIENCE};
use anyhow::{bail, ensure, Context, Result};
use std::path::PathBuf;
use std::{
    io::{self, Write},
    sync::atomic::Ordering,
};
use vbi_core::{
    chain::Input,
    vbi_fmt::{packet::Packet, Field, Service},
};
use vbi_ctl::{
    device::{ffi, Card, Node, Stream},
    files::{self, Format},
};

#[derive(clap::Args)]
pub struct Record {
    /// A .t42 or .scc file, - for .t42 to a pipe, or any other name for sliced frames
    pub file: PathBuf,

    /// Stop after this many frames [default: when interrupted]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub frames: Option<u64>,

    /// Select this input first [default: the present one]
    #[arg(long, ignore_case = true)]
    pub input: Option<InputName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum InputName {
    /// The card's test signal
    Test,
    /// The card's output
    Loop,
}

#[derive(Default)]
struct Tally {
    recorded: u64,
    lost: u64,
    flagged: u64,
}

pub fn record(card: &Card, options: &Record) -> Result<()> {
    let name = options.file.display().to_string();
    let service = match Format::from_name(&options.file) {
        Some(Format::Mpeg) => bail!("to record MPEG, use: cat {} > {name}", card.mpeg.display()),
        format => format.and_then(Format::service),
    };
    prepare(&Node::open(&card.sliced)?, service, options.input)?;

    let stream = card.start_capture()?;
    let mut out = create(&options.file)?;
    let cannot_write = || format!("cannot write to {name}");

    // The file is finished even if the card is unplugged on the way.
    let tally = if let Some(service) = service {
        let mut sink = files::sink(service, out)?;
        let tally = capture(&stream, options, |number, bytes| {
            let mut packets = Packet::all(bytes).filter(|packet| packet.service() == Some(service));
            packets.try_for_each(|packet| {
                sink.put(
                    number,
                    Field::from_index(packet.field).unwrap_or(Field::First),
                    packet.data,
                )
            })
        });
        if sink.finish().with_context(cannot_write)? == 0 {
            warn(&name, [format!("the signal had no {}", service.name())]);
        }
        tally
    } else {
        let tally = capture(&stream, options, |_, bytes| out.write_all(bytes));
        out.flush().with_context(cannot_write)?;
        tally
    };

    let Tally {
        recorded,
        lost,
        flagged,
    } = tally?;
    eprintln!("{name}: {recorded} frames recorded, {lost} lost");
    warn(
        &name,
        (flagged != 0).then(|| format!("frames flagged as errors: {flagged}")),
    );
    Ok(())
}

fn prepare(node: &Node, service: Option<Service>, input: Option<InputName>) -> Result<()> {
    if let Some(service) = service {
        node.require_system(service.system())?;
        let lines = node.services(ffi::SLICED_VBI_CAPTURE)?.lines_of(service);
        ensure!(
            !lines.is_empty(),
            "the card is not set to capture {} on any line",
            service.name()
        );
    }
    match input {
        Some(InputName::Test) => node.select_input(Input::TestSignal),
        Some(InputName::Loop) => node.select_input(Input::Loop),
        None => Ok(()),
    }
}

/// Passes each frame to `store` with its number, in which lost frames leave a gap.
fn capture(
    stream: &Stream,
    options: &Record,
    mut store: impl FnMut(u64, &[u8]) -> io::Result<()>,
) -> Result<Tally> {
    let interrupted = catch_interruption()?;
    let name = options.file.display();
    let progress = progress(name.to_string(), options.frames, "{pos} frames")?;

    let mut tally = Tally::default();
    while options.frames != Some(tally.recorded) {
        // After a signal, the frames that have already arrived are still stored.
        let stopping = interrupted.load(Ordering::Relaxed);
        let frame = stream.next_within(if stopping {
            Default::default()
        } else {
            PATIENCE
        });
        let Some(frame) =
            frame.with_context(|| format!("cannot read {}", stream.node.path.display()))?
        else {
            if stopping {
                break;
            }
            continue;
        };

        let expected = tally.recorded + tally.lost;
        tally.lost += u64::from(frame.sequence.wrapping_sub(expected as u32));
        store(tally.recorded + tally.lost, &frame.bytes)
            .with_context(|| format!("cannot write to {name}"))?;
        tally.recorded += 1;
        tally.flagged += u64::from(frame.error);
        progress.inc(1);
    }
    Ok(tally)
}

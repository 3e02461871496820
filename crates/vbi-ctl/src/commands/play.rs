// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl play`.

mod background;
mod child;
mod decoder;
mod dismissal;
mod family;
mod feed;
mod keeper;
mod labels;
mod outlet;
mod overlay;
mod player;
mod raw;
mod script;
mod transmitter;

pub use self::keeper::keep;
use self::{
    decoder::Decoder,
    feed::Feed,
    keeper::Keeper,
    labels::Labels,
    outlet::{Outlet, Queue},
    overlay::Overlay,
    player::Player,
    raw::Route,
    script::Script,
    transmitter::Transmitter,
};
use crate::{flags::ReadFlags, interruption::Interruption, report::warn};
use anyhow::{ensure, Context, Result};
use std::{ffi::OsString, path::PathBuf, process::ExitCode};
use vbi_card::{
    v4l2::{SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT, VBI_OUTPUT},
    Card, Changes, Controls, Input, Node,
};
use vbi_codec::{teletext::carousel::Pace, Form, Stop};
use vbi_core::vbi_fmt::{Offer, Service, ServiceLines, System};
use vbi_files::{Demand, InputFile};

#[derive(clap::Args, Clone)]
pub struct Play {
    /// A file or folder in any format that can be read, or - for a pipe [with --script, the default
    /// is the test signal]
    #[arg(required_unless_present_any = ["script", "command"])]
    file: Option<PathBuf>,

    /// Start again at the end, until interrupted
    #[arg(long = "loop")]
    repeat: bool,

    /// Send each frame as soon as the programs that capture have room for it
    #[arg(long)]
    fast: bool,

    /// Send only the data: slice a .vbi file here, and keep an .mpg file from a pvr350's decoder
    #[arg(long)]
    slice: bool,

    /// Change controls at exact frames, by lines such as `25 signal_loss=on for 10`
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,

    /// Wait until this many nodes capture, with --fast or a command [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(1..=4))]
    captures: Option<i64>,

    /// Return once the first frame is on the wire, and print the id of the process that plays on
    #[arg(long, conflicts_with = "command")]
    background: bool,

    #[command(flatten)]
    labels: Labels,

    #[command(flatten)]
    reading: ReadFlags,

    /// Run this, play the file to it from the first frame to the last, and then interrupt it
    #[arg(last = true)]
    command: Vec<OsString>,
}

pub fn play(find_card: impl FnOnce() -> Result<Card>, options: &Play) -> Result<ExitCode> {
    let options = &mut options.clone().with_file_after_dashes()?;
    ensure!(
        options.captures.is_none() || options.waits_for_reader(),
        "--captures goes with --fast or a command"
    );
    if options.background && !background::is_detached() {
        return background::detach();
    }
    if options.file.is_none() {
        options.reading.options().refuse_without_file(&[])?;
        ensure!(
            !options.repeat && !options.slice,
            "--loop and --slice go with a file"
        );
    }
    let script = options.script.as_deref().map(Script::read).transpose()?;

    // A file's own faults are told even where there is no card.
    let card = find_card().and_then(|card| Ok((card.claim()?, card)));
    let present = card.as_ref().ok().and_then(|(_, card)| {
        let node = Node::open(&card.sliced).ok()?;
        node.standard().ok()
    });
    let interruption = Interruption::default();
    let demand = Demand {
        system: present.map(|standard| standard.system()),
        form: if options.slice {
            Form::Sliced
        } else {
            Form::Raw
        },
        pace: if options.repeat {
            Pace::Endless
        } else {
            Pace::Once
        },
        ..Demand::default()
    };
    let file = options.file.as_ref();
    let file = file.map(|path| {
        InputFile::examine(path, &options.reading.options(), demand, &interruption.stop)
    });
    let file = file.transpose()?;
    if let Some(file) = &file {
        ensure!(
            !options.repeat || !file.is_pipe(),
            "--loop needs a file, not a pipe"
        );
        warn(&file.name, file.warnings.iter().cloned());
    }

    let (claim, card) = card?;
    options.heed_obstacles(&card)?;
    let keeper = Keeper::start(&card, claim)?;
    interruption.catch()?;
    let played = broadcast(
        &card,
        &keeper,
        file,
        script.unwrap_or_default(),
        options,
        &interruption.stop,
    );
    drop(keeper);
    interruption.obey()?;
    played
}

fn broadcast(
    card: &Card,
    keeper: &Keeper,
    file: Option<InputFile>,
    script: Script,
    options: &Play,
    stop: &Stop,
) -> Result<ExitCode> {
    let controls = Controls::of(card)?;
    let input = match file {
        Some(_) => Input::Loop,
        None => Input::TestSignal,
    };
    let schedule = script.resolve(&controls, input)?;
    let present = controls.node.standard()?.system();
    let system = file
        .as_ref()
        .and_then(|file| file.info.system)
        .unwrap_or(present);
    let labels = options.labels.frame(system, &controls)?;
    ensure!(
        file.is_some() || labels.lines().is_empty(),
        "--vps and --wss go beside a file; the test signal has controls for them"
    );

    let mut overlay = Overlay::new(labels);
    if file.is_some() {
        overlay.follow(&schedule, system, &controls)?;
    }

    let route = file.as_ref().and_then(Route::of);
    ensure!(
        route.is_none() || overlay.lines().is_empty(),
        "VPS and WSS, from options or a script, cannot go into raw frames; add --slice"
    );

    // Declared before all that has buffers, since formats can go back only when those are gone.
    let mut changes = Changes::to(card)?;
    if let (Some(file), None) = (&file, route) {
        changes.require_system(system).context(file.name.clone())?;
        prepare_capture(file, system, options, &controls.node, &mut changes)?;
    }
    let is_live = file.as_ref().is_some_and(InputFile::is_pipe);
    let queue = |node, kind| Queue::new(node, kind, system, is_live, &controls);
    let outlet: Box<dyn Outlet> = match (&file, route, &card.decoder) {
        (Some(file), Some(route), _) => Box::new(queue(
            route.prepare(card, &file.name, &mut changes)?,
            VBI_OUTPUT,
        )?),
        (Some(file), _, Some(nodes)) if file.info.is_program_stream && !options.slice => {
            Box::new(Decoder::open(card, nodes, &file.name, system, &controls)?)
        }
        _ => Box::new(queue(
            take_sliced_output(card, system, &mut changes)?,
            SLICED_VBI_OUTPUT,
        )?),
    };

    let mut transmitter = Transmitter::new(outlet, system, overlay, &controls);
    transmitter.keep_time(file.as_ref().is_some_and(|file| file.info.is_timed));
    let player = Player {
        settings: Changes::to(card)?,
        transmitter,
        input,
        card,
        keeper,
        feed: Feed::new(file, options),
        changes: &mut changes,
        controls: &controls,
        schedule,
        options,
        stop,
        state: Default::default(),
    };
    let played = player.run();
    // Without a command, an interruption is how `--loop` ends.
    let is_done = match stop.has_come() {
        true => options.command.is_empty(),
        false => played
            .as_ref()
            .is_ok_and(|status| *status == ExitCode::SUCCESS),
    };
    if is_done {
        changes.keep();
    }
    played
}

fn take_sliced_output(card: &Card, system: System, changes: &mut Changes) -> Result<Node> {
    let output = card.take_output(&card.output)?;
    // The lines that are needed change with each reader, but the format cannot while playing.
    changes.set_services(SLICED_VBI_OUTPUT, &Offer::output(system).capabilities())?;
    Ok(output)
}

/// Sees to it that the card can capture what the file has.
fn prepare_capture(
    file: &InputFile,
    system: System,
    options: &Play,
    capture: &Node,
    changes: &mut Changes,
) -> Result<()> {
    let captured = capture.services(SLICED_VBI_CAPTURE)?;
    let lines = captured.lines_of(Service::Teletext);
    let mut request = file.request.clone();
    request.demand.teletext_lines = lines;
    let wanted = match file.info.is_timed {
        true => file.teletext_lines & Offer::output(system).teletext,
        false => request.packet_lines(),
    };
    if wanted.len() > lines.len() || !(file.info.is_timed || (wanted - lines).is_empty()) {
        let mut array = captured.to_array();
        for line in (wanted - lines).iter() {
            array.as_flattened_mut()[line.slot()] = Service::Teletext.id();
        }
        // A reader that is running has its own lines, and the feed says if they are too few.
        let widened = ServiceLines::from_array(&array);
        let _ = changes.set_services(SLICED_VBI_CAPTURE, &widened);
    }

    // A reader that is waited for will choose its own lines.
    let is_teletext =
        system == System::Lines625 && !file.info.holds.services.contains(&Service::Vps);
    if is_teletext && !options.waits_for_reader() {
        capture.require_capture_of(Service::Teletext)?;
    }
    Ok(())
}

impl Play {
    /// In `play -- FILE`, the dashes only end the options.
    fn with_file_after_dashes(mut self) -> Result<Self> {
        if self.file.is_none() && self.script.is_none() {
            ensure!(
                self.command.len() == 1,
                "give a file or --script before the command"
            );
            self.file = self.command.pop().map(PathBuf::from);
        }
        Ok(self)
    }

    /// In lockstep with nobody reading, the file would drain into nothing.
    fn heed_obstacles(&mut self, card: &Card) -> Result<()> {
        let controls = Controls::of(card)?;
        warn(&card.sliced.display().to_string(), controls.obstacle()?);
        self.fast |= controls.is_in_lockstep()?;
        Ok(())
    }

    fn waits_for_reader(&self) -> bool {
        self.fast || !self.command.is_empty()
    }
}

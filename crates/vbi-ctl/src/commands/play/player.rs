// SPDX-License-Identifier: GPL-2.0

//! Keeping the card, the script and the reader in step.
//!
//! All rests on the control `hold_at_frame`. The card stands still at that frame, and also as soon
//! as a capture starts or stops. So the player never has to be on time to be exact.

use super::{
    background,
    child::Child,
    dismissal::{Dismissal, MOMENT, PATIENCE},
    feed::{Feed, Supply, TAIL},
    keeper::Keeper,
    script::{Change, Schedule},
    transmitter::Transmitter,
    Play,
};
use crate::report::{say, warn};
use anyhow::{Context, Result};
use std::{
    process::{ExitCode, Stdio},
    thread,
    time::{Duration, Instant},
};

use vbi_card::{Card, Changes, Controls, Input};
use vbi_codec::Stop;
use vbi_files::is_standard_stream;

/// How often the card is looked at when nothing happens: under a frame.
const GLANCE: Duration = Duration::from_millis(20);
/// The longest that frames are left to pile up, so that they are handled in batches.
const MAX_NAP: Duration = Duration::from_millis(8);

const HOLD: &str = "hold_at_frame";
const LOCKSTEP: i64 = 1;

pub struct Player<'a> {
    /// The controls, which go back before the output closes.
    pub settings: Changes,
    pub transmitter: Transmitter<'a>,
    pub feed: Feed,
    pub input: Input,
    pub changes: &'a mut Changes,
    pub card: &'a Card,
    pub keeper: &'a Keeper,
    pub controls: &'a Controls,
    pub schedule: Schedule<'a>,
    pub options: &'a Play,
    pub stop: &'a Stop,
    pub state: State,
}

#[derive(Default)]
pub struct State {
    child: Option<Child>,
    /// Whether the hold is in use.
    holds: bool,
    /// The captures that are not the command's.
    others: i64,
    /// Whether the transmitter has the last frame.
    is_fed: bool,
    /// The stop that the hold was last set for.
    aim: Option<u64>,
    nap: Duration,
}

/// The captures that stream, and those that ever started.
type Audience = (i64, i64);

impl Player<'_> {
    pub fn run(mut self) -> Result<ExitCode> {
        let played = self.prepare().and_then(|()| self.play());
        let status = self.dismiss(played.is_err());
        played.and(status)
    }

    fn prepare(&mut self) -> Result<()> {
        let options = self.options;
        self.state.holds = options.waits_for_reader() || options.script.is_some();
        if self.state.holds {
            self.settings.set_control(self.controls.find(HOLD)?, 0)?;
            // Once the output streams, the card lifts the hold even if we are killed.
            self.transmitter.start()?;
        }
        if options.fast {
            self.settings
                .set_control(self.controls.find("pace")?, LOCKSTEP)?;
        }
        self.apply_steps(0)?;
        if options.waits_for_reader() {
            self.changes.set_input(self.input)?;
            self.await_reader()?;
        }
        Ok(())
    }

    fn await_reader(&mut self) -> Result<()> {
        let mut started_before = i64::from(i32::MIN);
        if !self.options.command.is_empty() {
            (self.state.others, started_before) = self.audience()?;
            let stdin = match self.options.file.as_deref().is_some_and(is_standard_stream) {
                true => Stdio::null(),
                false => Stdio::inherit(),
            };
            let child = Child::start(&self.options.command, stdin)?;
            self.keeper.watch(child.id());
            self.state.child = Some(child);
        } else if self.options.background {
            background::announce()?;
        }

        let has_come = |player: &Self| {
            let (streaming, started) = player.audience()?;
            let wanted = player.options.captures.unwrap_or(1);
            Ok(streaming >= wanted && started - started_before >= wanted)
        };
        if !self.wait(PATIENCE, has_come)? {
            let child = self.state.child.as_ref();
            let name = child.map_or("a program", |child| &child.name);
            let nodes = self
                .options
                .captures
                .map(|count| format!(" from {count} nodes"));
            say(format_args!(
                "vbi-ctl: waiting for {name} to capture{}",
                nodes.unwrap_or_default()
            ));
            self.wait(Duration::MAX, has_come)?;
        }
        self.wait(MOMENT, |_| Ok(false)).map(drop)
    }

    fn play(&mut self) -> Result<()> {
        if self.has_command_ended()? {
            return Ok(());
        }
        self.transmitter.follow_capture()?;
        self.feed.open(self.transmitter.teletext_lines())?;

        while self.transmitter.total() == 0 && !self.state.is_fed {
            if self.has_command_ended()? {
                return Ok(());
            }
            self.fill()?;
        }
        self.changes.set_input(self.input)?;
        self.transmitter.start()?;

        let mut must_announce = self.options.background && !self.options.waits_for_reader();
        let mut next_look = 0;
        loop {
            let sent = self.transmitter.sent();
            if must_announce && sent != 0 {
                background::announce()?;
                must_announce = false;
            }
            if sent >= next_look {
                if self.has_command_ended()? {
                    return Ok(());
                }
                self.steer()?;
                next_look = self.next_stop().unwrap_or(u64::MAX).min(sent + 256);
            }
            if self.end().is_some_and(|end| sent >= end) {
                return self.conclude();
            }

            let was_fed = self.state.is_fed;
            self.fill()?;
            let is_moving = was_fed == self.state.is_fed && self.collect()?;
            if !is_moving || self.stop.has_come() {
                next_look = 0;
            }
        }
    }

    /// Takes back the frames that are out, and returns whether there were any. Waking for each
    /// frame of a fast card would cost more than making it.
    fn collect(&mut self) -> Result<bool> {
        const BATCH: u64 = 16;

        let (sent, total) = (self.transmitter.sent(), self.transmitter.total());
        let is_far_from_stop = self.next_stop().is_none_or(|stop| stop >= total);
        if self.options.fast && is_far_from_stop && total - sent >= 4 * BATCH {
            thread::sleep(self.state.nap);
        }
        let is_moving = self.transmitter.collect(GLANCE)?;
        let nap = self.state.nap;
        self.state.nap = match (self.transmitter.sent() - sent) / BATCH {
            0 => (2 * nap).clamp(MAX_NAP / 128, MAX_NAP),
            1 | 2 => nap,
            _ => nap / 2,
        };
        Ok(is_moving)
    }

    fn fill(&mut self) -> Result<()> {
        while !self.state.is_fed && self.transmitter.has_room() {
            // With frames on their way, the waiting is done for those.
            let is_empty = self.transmitter.total() == self.transmitter.sent();
            let patience = if is_empty { GLANCE } else { Duration::ZERO };
            let supply = match self.schedule.end {
                Some(end) if self.transmitter.total() >= end => Supply::End,
                _ => self.feed.next(patience)?,
            };
            match supply {
                Supply::Frame(content) => self.transmitter.push(content)?,
                Supply::Later => break,
                Supply::End => self.state.is_fed = true,
            }
        }
        // Packets that wait for a line must not wait for an idle pipe too.
        if self.state.is_fed || self.transmitter.total() == self.transmitter.sent() {
            self.transmitter.finish()?;
        }
        self.transmitter.flush()
    }

    /// The first frame that is not played, once that is known.
    fn end(&self) -> Option<u64> {
        let of_file = self.state.is_fed.then(|| self.transmitter.total());
        of_file.into_iter().chain(self.schedule.end).min()
    }

    fn next_stop(&self) -> Option<u64> {
        let step = self.schedule.steps.front().map(|step| step.frame);
        step.into_iter().chain(self.end()).min()
    }

    /// Catches up with the reader and the script, and lets the card run to the next stop.
    fn steer(&mut self) -> Result<()> {
        if !self.state.holds {
            return self.transmitter.follow_capture();
        }
        let is_standing = self.controls.get("next_frame")? >= self.controls.get(HOLD)?;
        if !is_standing && self.state.aim == self.next_stop() {
            return Ok(());
        }
        self.controls.set(HOLD, 0)?;
        let audience = self.audience()?;
        if self.options.waits_for_reader() {
            if audience.0 == 0 {
                return Ok(());
            }
            // Many programs select an input as they start.
            self.changes.set_input(self.input)?;
        }

        self.transmitter.follow_capture()?;
        if self.state.is_fed {
            self.transmitter.finish()?;
        }
        let position = self.transmitter.position()?;
        self.apply_steps(position)?;
        self.state.aim = self.next_stop();
        let hold = match self.state.aim {
            Some(stop) => self.controls.get("next_frame")? + stop.saturating_sub(position) as i64,
            None => i64::MAX,
        };
        self.controls.set(HOLD, hold)?;
        // That may have overwritten the hold of a capture that came or went just now.
        if self.audience()? != audience {
            self.controls.set(HOLD, 0)?;
        }
        Ok(())
    }

    fn apply_steps(&mut self, position: u64) -> Result<()> {
        let is_played = self.end().is_none_or(|end| position < end);
        let steps = &mut self.schedule.steps;
        while let Some(step) = steps
            .front()
            .filter(|step| is_played && step.frame <= position)
        {
            let made = match step.change {
                Change::Control(control, value) => self.settings.set_control(control, value),
                Change::Frequency(frequency) => self.settings.tune(frequency),
                Change::Input(input) => {
                    self.input = input;
                    self.changes.set_input(input)
                }
            };
            made.with_context(|| format!("{}: line {}", self.schedule.name, step.line))?;
            steps.pop_front();
        }
        Ok(())
    }

    /// After the last frame, waits until the readers have taken it.
    fn conclude(&mut self) -> Result<()> {
        let end = self.transmitter.sent();
        if let Some(step) = self.schedule.steps.iter().find(|step| !step.is_return) {
            let late = format!("line {} was not reached in {end} frames", step.line);
            warn(&self.schedule.name, [late]);
        }
        if self.state.child.is_none() {
            return Ok(());
        }

        let unread_within = |most: u64| {
            move |player: &Self| Ok(player.controls.get("unread_frames")? <= most as i64)
        };
        // A reader may keep some buffers to itself, so only the tail may be left to it.
        let limit = match self.controls.get("pace")? {
            LOCKSTEP => Duration::MAX,
            _ => PATIENCE,
        };
        self.wait(limit, unread_within(TAIL))?;
        self.wait(PATIENCE, unread_within(1))?;
        self.wait(MOMENT, |_| Ok(false)).map(drop)
    }

    /// Ends the command, unless it has ended, and returns its status.
    fn dismiss(mut self, has_failed: bool) -> Result<ExitCode> {
        let Some(child) = self.state.child.take() else {
            return Ok(ExitCode::SUCCESS);
        };
        // This fails only once the card is gone, and the command must be ended even then.
        let _ = self.controls.set(HOLD, 0);
        let dismissal = Dismissal {
            card: self.card,
            controls: self.controls,
            others: self.state.others,
            has_failed,
            stop: self.stop,
        };
        dismissal.run(child, || drop(self.settings))
    }

    fn audience(&self) -> Result<Audience> {
        let streaming = self.controls.get("captures")?;
        Ok((streaming, self.controls.get("captures_started")?))
    }

    /// Fails if we are interrupted ourselves.
    fn has_command_ended(&mut self) -> Result<bool> {
        self.stop.check()?;
        let status = self.state.child.as_mut().map(Child::status).transpose()?;
        Ok(status.flatten().is_some())
    }

    /// Waits for a condition or the command's end, and returns whether one came within `limit`.
    fn wait(&mut self, limit: Duration, condition: impl Fn(&Self) -> Result<bool>) -> Result<bool> {
        let start = Instant::now();
        while !self.has_command_ended()? && !condition(self)? {
            if start.elapsed() >= limit {
                return Ok(false);
            }
            thread::sleep(GLANCE);
        }
        Ok(true)
    }
}

// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl scan`.

use crate::{interruption::Interruption, report::warn};
use anyhow::{ensure, Result};
use serde_json::{json, Value};
use std::{
    io::{self, Write},
    time::Duration,
};
use vbi_card::{
    v4l2::SLICED_VBI_CAPTURE, Capture, Card, Changes, Controls, Frequency, Input, Node,
};
use vbi_codec::{pump, viewer::Station, Sink, Stop, Warnings};
use vbi_core::{
    board::{source::Sender, tuner},
    vbi_fmt::{ServiceLines, System},
};

/// Half a MHz, which is the width over which the tuner locks on.
const STEP: u32 = 8;

/// The card may be held, or in lockstep with an idle output.
const STANDSTILL: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Scan {
    /// Print one JSON array, for scripts
    #[arg(long)]
    json: bool,
}

struct Found {
    frequency: Frequency,
    name: Option<String>,
}

pub fn scan(card: &Card, options: &Scan) -> Result<()> {
    let controls = Controls::of(card)?;
    ensure!(
        controls.get("captures")? == 0,
        "cannot scan while another program captures, since it would get every station"
    );
    let faults = controls.faults()?;
    if !faults.is_empty() {
        warn(
            &card.name,
            [format!("faults are switched on: {}", faults.join(", "))],
        );
    }

    let system = controls.node.standard()?.system();
    let interruption = Interruption::default();
    interruption.catch()?;
    let found = sweep(card, &controls.node, system, &interruption.stop);
    interruption.obey()?;
    let found = found?;
    ensure!(!found.is_empty(), "there is no signal in the whole band");

    let mut out = io::stdout().lock();
    if options.json {
        let all = found.iter().map(|found| found.json(system));
        return Ok(writeln!(out, "{:#}", Value::from_iter(all))?);
    }
    for found in found {
        writeln!(out, "{}", found.row(system))?;
    }
    Ok(())
}

/// Leaves the card as it was.
fn sweep(card: &Card, node: &Node, system: System, stop: &Stop) -> Result<Vec<Found>> {
    let mut changes = Changes::to(card)?;
    changes.set_services(SLICED_VBI_CAPTURE, &ServiceLines::usual(system))?;
    changes.set_input(Input::Tuner)?;

    let band = node.reception()?.band;
    let mut found: Vec<Found> = Vec::new();
    for units in (band.start().0..=band.end().0).step_by(STEP as usize) {
        stop.check()?;
        changes.tune(Frequency(units))?;
        let is_new = |carrier: &Frequency| found.iter().all(|old| old.frequency != *carrier);
        if let Some(frequency) = lock_on(node, Frequency(units))?.filter(is_new) {
            let name = listen(card, stop)?;
            found.push(Found { frequency, name });
        }
    }
    Ok(found)
}

/// Follows the AFC from the frequency that is tuned to the carrier, if one is near.
fn lock_on(node: &Node, mut frequency: Frequency) -> Result<Option<Frequency>> {
    for _ in 0..=STEP {
        let reception = node.reception()?;
        if !reception.has_signal || reception.afc == 0 {
            return Ok(reception.has_signal.then_some(frequency));
        }
        frequency.0 = frequency.0.saturating_add_signed(-reception.afc.signum());
        node.set_frequency(frequency)?;
    }
    Ok(None)
}

/// The name that the station gives. A capture of its own gets no frame of the one before.
fn listen(card: &Card, stop: &Stop) -> Result<Option<String>> {
    let mut capture = Capture::start(card.reserve_sliced()?, STANDSTILL, stop)?;
    let mut station = Station::new()?;
    pump(&mut capture, &mut station, &mut Warnings::default())?;
    ensure!(
        station.is_satisfied() || stop.has_come(),
        "no frames come: the card is held, or waits for its output"
    );
    Ok(station.name())
}

impl Found {
    fn is_output(&self, system: System) -> bool {
        let channel = tuner::find(system, self.frequency.0);
        channel.is_some_and(|channel| matches!(channel.sender, Sender::Output))
    }

    fn row(&self, system: System) -> String {
        let name = match (self.name.as_deref(), self.is_output(system)) {
            (Some(name), false) => name.into(),
            (Some(name), true) => format!("{name} (the card's output)"),
            (None, false) => "(no name)".into(),
            (None, true) => "(the card's output)".into(),
        };
        let channel = self.frequency.channel(system).unwrap_or_default();
        format!("{:>10}  {channel:<3}  {name}", self.frequency)
    }

    fn json(&self, system: System) -> Value {
        json!({
            "mhz": self.frequency.megahertz(),
            "channel": self.frequency.channel(system),
            "name": self.name,
            "is_output": self.is_output(system),
        })
    }
}

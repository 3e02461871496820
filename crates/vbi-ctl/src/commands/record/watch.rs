// SPDX-License-Identifier: GPL-2.0

//! Faults and other programs that interfere with a recording.

use crate::report::warn;
use anyhow::{Context, Result};
use vbi_card::{v4l2, Controls, Input};

/// What makes a recording differ from the signal that was meant.
pub struct Watch<'a> {
    name: &'a str,
    controls: &'a Controls,
    input_changes: i64,
    spoilt: Vec<i64>,
}

impl<'a> Watch<'a> {
    const SPOILT: [&'static str; 3] = ["bits", "frames", "buffers"];

    pub fn new(name: &'a str, controls: &'a Controls) -> Result<Self> {
        let faults = controls.faults()?;
        if !faults.is_empty() {
            warn(
                name,
                [format!("faults are switched on: {}", faults.join(", "))],
            );
        }
        Ok(Self {
            name,
            controls,
            input_changes: controls.get("input_changes")?,
            spoilt: Self::spoilt(controls)?,
        })
    }

    fn spoilt(controls: &Controls) -> Result<Vec<i64>> {
        let count = |what| controls.get(&format!("spoilt_{what}"));
        Self::SPOILT.into_iter().map(count).collect()
    }

    fn input(&self) -> Result<String> {
        let node = &self.controls.node;
        let index = node.input()?;
        let input = node.inputs().nth(index as usize);
        let name = v4l2::text(&input.context("the input has no name")?.name);
        Ok(match node.is_on(Input::Tuner)? {
            true => format!("{name} at {}", node.frequency()?),
            false => name,
        })
    }

    pub fn look(&mut self, recorded: u64) -> Result<()> {
        let changes = self.controls.get("input_changes")?;
        if std::mem::replace(&mut self.input_changes, changes) != changes {
            let changed = format!(
                "another program changed the input near frame {recorded}; it is now {}",
                self.input()?
            );
            warn(self.name, [changed]);
        }
        Ok(())
    }

    pub fn conclude(&mut self, recorded: u64) -> Result<()> {
        self.look(recorded)?;
        let counts = Self::spoilt(self.controls)?.into_iter().zip(&self.spoilt);
        let spoilt: Vec<String> = counts
            .zip(Self::SPOILT)
            .filter(|((now, before), _)| now != *before)
            .map(|((now, before), what)| format!("{} {what}", now - before))
            .collect();
        if !spoilt.is_empty() {
            warn(self.name, [format!("faults spoilt {}", spoilt.join(", "))]);
        }
        Ok(())
    }

    /// Adds where the card was listening to an error that may come of that.
    pub fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        match self.input() {
            Ok(input) if error.downcast_ref::<std::io::Error>().is_none() => {
                anyhow::anyhow!("{error:#} (the input is {input})")
            }
            _ => error,
        }
    }
}

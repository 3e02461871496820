// SPDX-License-Identifier: GPL-2.0

//! `--script`: lines of `FRAME CONTROL=VALUE`, `FRAME CONTROL=VALUE for FRAMES` and `FRAME end`.

use anyhow::{anyhow, bail, ensure, Context, Result};
use std::{
    collections::{HashMap, VecDeque},
    fs::File,
    path::Path,
};
use vbi_card::{ControlInfo, Controls, Frequency, Input};
use vbi_files::text::Lines;

/// A line as it was written.
struct Entry {
    line: u64,
    frame: u64,
    control: String,
    value: String,
    length: Option<u64>,
}

#[derive(Default)]
pub struct Script {
    name: String,
    entries: Vec<Entry>,
    end: Option<u64>,
}

#[derive(Clone, Copy)]
pub enum Change<'a> {
    Control(&'a ControlInfo, i64),
    Input(Input),
    Frequency(Frequency),
}

/// A change, which holds from `frame` on.
pub struct Step<'a> {
    pub line: u64,
    pub frame: u64,
    pub change: Change<'a>,
    /// Whether it ends a `for`.
    pub is_return: bool,
}

pub struct Schedule<'a> {
    pub name: String,
    pub steps: VecDeque<Step<'a>>,
    /// The first frame that is not played.
    pub end: Option<u64>,
}

impl Script {
    pub fn read(path: &Path) -> Result<Self> {
        let mut script = Self {
            name: path.display().to_string(),
            ..Self::default()
        };
        script.read_lines(path).context(script.name.clone())?;
        Ok(script)
    }

    fn read_lines(&mut self, path: &Path) -> Result<()> {
        let mut lines = Lines::new(File::open(path)?, None);
        while let Some((line, text)) = lines.next_line()? {
            let text = text.split('#').next().unwrap_or_default().to_lowercase();
            self.add(line, &text)
                .with_context(|| format!("line {line}"))?;
        }
        ensure!(
            !self.entries.is_empty() || self.end.is_some(),
            "the script is empty"
        );
        self.entries.sort_by_key(|entry| entry.frame);
        Ok(())
    }

    fn add(&mut self, line: u64, text: &str) -> Result<()> {
        let text = text.replacen('=', " = ", 1);
        let (frame, control, rest) = match text.split_whitespace().collect::<Vec<_>>()[..] {
            [] => return Ok(()),
            [frame, "end"] => {
                ensure!(self.end.is_none(), "the script has an end already");
                self.end = Some(count(frame)?);
                ensure!(self.end != Some(0), "nothing would be played");
                return Ok(());
            }
            [frame, control, "=", ref rest @ ..] if !rest.is_empty() => {
                (count(frame)?, control.to_owned(), rest.join(" "))
            }
            _ => bail!(
                "this is not `FRAME CONTROL=VALUE`, with or without `for FRAMES`, or `FRAME end`"
            ),
        };
        ensure!(!rest.contains('='), "give each control a line of its own");
        let (value, length) = match rest.rsplit_once(" for ") {
            Some((value, length)) => (value, Some(count(length)?)),
            None => (rest.as_str(), None),
        };
        ensure!(length != Some(0), "`for 0` would change nothing");
        self.entries.push(Entry {
            line,
            frame,
            control,
            value: value.trim_matches(['"', '\'']).into(),
            length,
        });
        Ok(())
    }

    /// Checks the script against the card, which will be on `input`.
    pub fn resolve(self, controls: &Controls, input: Input) -> Result<Schedule<'_>> {
        let mut steps = Vec::new();
        let mut latest = HashMap::new();
        for entry in &self.entries {
            entry
                .resolve(controls, input, &mut latest, &mut steps)
                .with_context(|| format!("{}: line {}", self.name, entry.line))?;
        }
        // This is stable, so one `for` ends before the next begins.
        steps.sort_by_key(|step| step.frame);
        Ok(Schedule {
            name: self.name,
            steps: steps.into(),
            end: self.end,
        })
    }
}

impl Entry {
    /// Its change, and one back to the card's present setting.
    fn changes<'a>(&self, controls: &'a Controls, input: Input) -> Result<[Change<'a>; 2]> {
        let (node, value) = (&controls.node, &self.value);
        Ok(match self.control.as_str() {
            "input" => [node.input_named(value)?, input].map(Change::Input),
            "frequency" => {
                let frequency = value.parse().map_err(|cause| anyhow!("{cause}"))?;
                node.check_band(frequency)?;
                [frequency, node.frequency()?].map(Change::Frequency)
            }
            name => {
                let control = controls.find(name)?;
                ensure!(control.is_setting(), "{name} can only be read");
                ensure!(name != "hold_at_frame", "the player itself needs {name}");
                [control.parse(value)?, node.value(control)?]
                    .map(|value| Change::Control(control, value))
            }
        })
    }

    /// `latest` tells which of `steps` is the last for each setting.
    fn resolve<'a>(
        &self,
        controls: &'a Controls,
        input: Input,
        latest: &mut HashMap<String, usize>,
        steps: &mut Vec<Step<'a>>,
    ) -> Result<()> {
        let name = &self.control;
        let [change, present] = self.changes(controls, input)?;
        let step = Step {
            line: self.line,
            frame: self.frame,
            change,
            is_return: false,
        };

        let before = match latest.get(name).map(|&index| &steps[index]) {
            Some(last) if last.frame > self.frame => {
                bail!("line {} has {name} until frame {}", last.line, last.frame)
            }
            Some(last) => last.change,
            None => present,
        };
        let back = self.length.map(|length| Step {
            frame: self.frame + length,
            change: before,
            is_return: true,
            ..step
        });
        steps.push(step);
        steps.extend(back);
        latest.insert(name.clone(), steps.len() - 1);
        Ok(())
    }
}

fn count(text: &str) -> Result<u64> {
    let number: Option<u32> = text.parse().ok();
    let number = number
        .with_context(|| format!("`{text}` is not a number of frames from 0 to {}", u32::MAX))?;
    Ok(number.into())
}

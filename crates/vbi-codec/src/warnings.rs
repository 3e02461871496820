// SPDX-License-Identifier: GPL-2.0

//! What was wrong with a file but could be skipped or mended, counted and located.

use anyhow::{ensure, Result};
use std::fmt::Display;

/// The places that are kept for each kind of fault.
const MAX_PLACES: usize = 20;

struct Fault {
    what: String,
    count: u64,
    places: Vec<String>,
    has_more_places: bool,
}

#[derive(Default)]
pub struct Warnings {
    faults: Vec<Fault>,
    notes: Vec<String>,
    conclusion: Option<String>,
}

impl Warnings {
    /// Counts a fault. `what` names its kind, in the plural, and says what was done about it.
    pub fn add(&mut self, what: &str, place: impl Display) {
        self.add_many(what, 1, place);
    }

    pub fn add_many(&mut self, what: &str, count: u64, place: impl Display) {
        if count == 0 {
            return;
        }
        let known = self.faults.iter().position(|fault| fault.what == what);
        let index = known.unwrap_or_else(|| {
            self.faults.push(Fault {
                what: what.into(),
                count: 0,
                places: Vec::new(),
                has_more_places: false,
            });
            self.faults.len() - 1
        });

        let fault = &mut self.faults[index];
        fault.count += count;
        if fault.has_more_places {
            return;
        }
        let place = place.to_string();
        match fault.places.last() {
            Some(last) if *last == place => {}
            _ if fault.places.len() == MAX_PLACES => fault.has_more_places = true,
            _ => fault.places.push(place),
        }
    }

    /// Says something once. It is no fault, so `--strict` lets it pass.
    pub fn note(&mut self, text: impl AsRef<str>) {
        if !self.notes.iter().any(|note| note == text.as_ref()) {
            self.notes.push(text.as_ref().into());
        }
    }

    /// Sums up how the reading has gone so far. That is no warning.
    pub fn conclude(&mut self, text: String) {
        self.conclusion = Some(text);
    }

    pub fn conclusion(&self) -> Option<&str> {
        self.conclusion.as_deref()
    }

    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    /// What `--strict` does.
    pub fn refuse_faults(&self) -> Result<()> {
        ensure!(
            !self.has_faults(),
            "--strict refuses {}",
            self.messages().join("; ")
        );
        Ok(())
    }

    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// A line for each kind of fault, and then the notes.
    pub fn messages(&self) -> Vec<String> {
        let faults = self.faults.iter().map(|fault| {
            let more = if fault.has_more_places { ", ..." } else { "" };
            let places = fault.places.join(", ");
            format!("{}: {} ({places}{more})", fault.what, fault.count)
        });
        faults.chain(self.notes.iter().cloned()).collect()
    }
}

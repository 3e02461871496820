// SPDX-License-Identifier: GPL-2.0

//! The benchmark. `card` runs in a guest in virtual time, and `files` and `tape` in the sandbox.
//!
//! After `card` or `tape`, any words pick the rows whose names hold one of them.

mod card;
mod files;
mod interrupts;
mod meter;
mod playing;
mod slicing;
mod tape;

use std::{env, process::ExitCode};

/// A table of figures, each with the most that it may be.
struct Report {
    filters: Vec<String>,
    missed: u32,
}

impl Report {
    fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    /// Measures a figure, if it is wanted.
    fn row(&mut self, name: &str, most: f64, measure: impl FnOnce() -> f64) {
        if self.wants(name) {
            self.limit(name, measure(), None, most);
        }
    }

    fn heading() {
        println!(
            "{:<46}{:>10}{:>10}{:>8}  target",
            "", "ours", "other", "ratio"
        );
    }

    fn verdict(&mut self, is_met: bool) -> &'static str {
        self.missed += u32::from(!is_met);
        if is_met {
            ""
        } else {
            "  MISSED"
        }
    }

    fn ratio(&mut self, name: &str, ours: f64, other: f64, most: f64) {
        let ratio = ours / other;
        println!(
            "{name:<46}{ours:>10.0}{other:>10.0}{ratio:>8.3}  {most:.2}{}",
            self.verdict(ratio <= most)
        );
    }

    /// Like [`Self::ratio`], where more is better.
    fn lead(&mut self, name: &str, ours: f64, other: f64, least: f64) {
        let ratio = ours / other;
        println!(
            "{name:<46}{ours:>10.0}{other:>10.0}{ratio:>8.2}  at least {least}{}",
            self.verdict(ratio >= least)
        );
    }

    fn limit(&mut self, name: &str, ours: f64, other: Option<f64>, most: f64) {
        let other = other.map_or(String::new(), |other| format!("{other:.0}"));
        println!(
            "{name:<46}{ours:>10.0}{other:>10}{:>8}  {most:.0}{}",
            "",
            self.verdict(ours <= most)
        );
    }

    fn figure(&self, name: &str, ours: f64) {
        println!("{name:<46}{ours:>10.0}");
    }
}

fn main() -> ExitCode {
    let mut report = Report {
        filters: env::args().skip(2).collect(),
        missed: 0,
    };
    Report::heading();
    match env::args().nth(1).as_deref() {
        Some("card") => {
            vbi_tests::rig::refuse_outside_guest();
            card::measure(&mut report)
        }
        Some("files") => files::measure(&mut report),
        Some("tape") => tape::measure(&mut report),
        other => panic!("there is no benchmark {other:?}"),
    }
    ExitCode::from(u8::from(report.missed != 0))
}

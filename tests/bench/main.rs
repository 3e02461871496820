// SPDX-License-Identifier: GPL-2.0

//! The benchmark. `card` runs in a guest in virtual time, and `files` in the sandbox.

mod card;
mod files;
mod meter;

use std::{env, process::ExitCode};

/// A table of figures, each with the most that it may be.
#[derive(Default)]
struct Report {
    missed: u32,
}

impl Report {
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
            "{name:<46}{ours:>10.0}{other:>10.0}{ratio:>8.2}  {most:.2}{}",
            self.verdict(ratio <= most)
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
    let mut report = Report::default();
    Report::heading();
    match env::args().nth(1).as_deref() {
        Some("card") => card::measure(&mut report),
        Some("files") => files::measure(&mut report),
        other => panic!("there is no benchmark {other:?}"),
    }
    ExitCode::from(u8::from(report.missed != 0))
}

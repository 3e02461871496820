// SPDX-License-Identifier: GPL-2.0

//! Wears lines step by step, and gives the same samples to our slicer and to libzvbi's.
//!
//! Usage: `sweep PLOT.svg [LINES [native|bttv|bt601]]`. It prints a table, and fails if at any step
//! we get fewer lines right than libzvbi, or more wrong.

mod plot;

use fastrand::Rng;
use std::{env, error::Error};
use vbi_core::{
    board::raw::{
        wear::{Place, Wear},
        Converter,
    },
    vbi_fmt::Service,
};
use vbi_testing::waveforms::{self, Libzvbi};

/// One setting that is varied.
struct Axis {
    name: &'static str,
    steps: &'static [u32],
    set: fn(&mut Wear, u32),
}

const ECHOES: &[u32] = &[0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100];

static AXES: [Axis; 5] = [
    Axis {
        name: "noise",
        steps: &[0, 5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 70, 80, 90, 100],
        set: |wear, step| wear.noise = step,
    },
    Axis {
        name: "bandwidth_khz",
        steps: &[
            200, 300, 400, 500, 750, 1000, 1250, 1500, 1750, 2000, 2250, 2500, 3000, 4000, 5000,
        ],
        set: |wear, step| wear.bandwidth_khz = step,
    },
    Axis {
        name: "signal_level_percent",
        steps: &[0, 5, 10, 20, 30, 40, 50, 75, 100, 150, 200],
        set: |wear, step| wear.signal_level_percent = step,
    },
    Axis {
        name: "echo_percent at 500 ns",
        steps: ECHOES,
        set: |wear, step| (wear.echo_percent, wear.echo_delay_ns) = (step, 500),
    },
    Axis {
        name: "echo_percent at 2000 ns",
        steps: ECHOES,
        set: |wear, step| (wear.echo_percent, wear.echo_delay_ns) = (step, 2000),
    },
];

/// What one slicer made of the lines of a step. It found nothing in the rest.
#[derive(Clone, Copy, Default)]
struct Tally {
    right: u32,
    wrong: u32,
}

impl Tally {
    fn count(&mut self, found: Option<Vec<u8>>, sent: &[u8]) {
        match found {
            Some(found) if found == sent => self.right += 1,
            Some(_) => self.wrong += 1,
            None => {}
        }
    }
}

struct Step {
    value: u32,
    ours: Tally,
    libzvbi: Tally,
}

impl Step {
    fn measure(
        converter: &Converter,
        service: Service,
        axis: &Axis,
        value: u32,
        lines: u32,
    ) -> Self {
        // A little jitter lets the bits fall anywhere between the samples.
        let mut wear = Wear {
            line_jitter_ns: 40,
            ..Wear::NONE
        };
        (axis.set)(&mut wear, value);

        let mut decoder = Libzvbi::new(converter, service);
        let mut random = Rng::with_seed(value.into());
        let mut worn = vec![0; converter.samples];
        let (mut ours, mut libzvbi) = <(Tally, Tally)>::default();
        for frame in 0..lines.into() {
            let sent = waveforms::random_payload(service, &mut random);
            let clean = waveforms::draw(converter, service, &sent);
            let line = waveforms::line_of(service).number();
            wear.spoil(
                Place {
                    seed: value,
                    frame,
                    line,
                },
                converter,
                &clean,
                &mut worn,
            );
            ours.count(waveforms::slice(converter, service, &worn), &sent);
            libzvbi.count(decoder.slice(&worn), &sent);
        }
        Self {
            value,
            ours,
            libzvbi,
        }
    }

    fn is_lost(&self) -> bool {
        self.ours.right < self.libzvbi.right || self.ours.wrong > self.libzvbi.wrong
    }
}

/// One service along one axis.
struct Curve {
    service: Service,
    axis: &'static Axis,
    steps: Vec<Step>,
}

fn main() -> Result<(), Box<dyn Error>> {
    const USAGE: &str = "usage: sweep PLOT.svg [LINES [native|bttv|bt601]]";

    let mut arguments = env::args().skip(1);
    let path = arguments.next().ok_or(USAGE)?;
    let lines = arguments
        .next()
        .map_or(Ok(10_000), |lines| lines.parse().or(Err(USAGE)))?;
    let converter = match arguments.next().as_deref() {
        None | Some("native") => Converter::NATIVE,
        Some("bttv") => Converter::BTTV_PAL,
        Some("bt601") => waveforms::BT601,
        Some(_) => return Err(USAGE.into()),
    };

    println!("{:41}{:>16}{:>16}", "", "ours", "libzvbi");
    println!(
        "{:10}{:25}{:>6}{}",
        "service",
        "wear",
        "step",
        "   right   wrong".repeat(2)
    );
    let mut curves = Vec::new();
    for service in Service::ALL {
        for axis in &AXES {
            let measure = |&value| Step::measure(&converter, service, axis, value, lines);
            let steps: Vec<_> = axis.steps.iter().map(measure).collect();
            for step in &steps {
                print!("{:10}{:25}{:6}", service.name(), axis.name, step.value);
                for tally in [step.ours, step.libzvbi] {
                    print!("{:8}{:8}", tally.right, tally.wrong);
                }
                println!("{}", if step.is_lost() { "  LOST" } else { "" });
            }
            curves.push(Curve {
                service,
                axis,
                steps,
            });
        }
    }
    plot::draw(&path, &curves, lines)?;

    let steps = curves.iter().flat_map(|curve| &curve.steps);
    match steps.filter(|step| step.is_lost()).count() {
        0 => Ok(()),
        lost => Err(format!("libzvbi did better at {lost} steps").into()),
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The sweep as a grid of charts: a row for each service, and a column for each kind of wear.

use super::{Curve, Step, AXES};
use plotters::prelude::*;
use std::{error::Error, fs};
use vbi_core::vbi_fmt::Service;

/// The name, the colour and the count of each line in a chart.
type Trace = (&'static str, RGBColor, fn(&Step) -> u32);

/// Ours come last, to lie on top.
const TRACES: [Trace; 4] = [
    ("libzvbi, wrong", RGBColor(253, 191, 111), |step| {
        step.libzvbi.wrong
    }),
    ("libzvbi, right", RGBColor(230, 97, 1), |step| {
        step.libzvbi.right
    }),
    ("ours, wrong", RGBColor(146, 197, 222), |step| {
        step.ours.wrong
    }),
    ("ours, right", RGBColor(5, 90, 170), |step| step.ours.right),
];

pub fn draw(path: &str, curves: &[Curve], lines: u32) -> Result<(), Box<dyn Error>> {
    let mut text = String::from("<!-- SPDX-License-Identifier: GPL-2.0 -->\n");
    draw_grid(&mut text, curves, lines)?;
    Ok(fs::write(path, text)?)
}

fn draw_grid(text: &mut String, curves: &[Curve], lines: u32) -> Result<(), Box<dyn Error>> {
    let page = SVGBackend::with_string(text, (1250, 840)).into_drawing_area();
    page.fill(&WHITE)?;
    let (key, grid) = page.split_vertically(36);
    for ((name, colour, _), x) in TRACES.into_iter().rev().zip((300..).step_by(180)) {
        key.draw(&PathElement::new(
            [(x, 18), (x + 30, 18)],
            colour.stroke_width(3),
        ))?;
        key.draw(&Text::new(name, (x + 38, 11), ("sans-serif", 18)))?;
    }

    let cells = grid.split_evenly((Service::ALL.len(), AXES.len()));
    for (cell, curve) in cells.iter().zip(curves) {
        let last = curve.steps.last().map_or(0, |step| step.value);
        let mut chart = ChartBuilder::on(cell)
            .margin(10)
            .margin_right(16)
            .x_label_area_size(38)
            .y_label_area_size(44)
            .build_cartesian_2d(0.0..f64::from(last), 0.0..100.0)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_labels(6)
            .y_labels(6)
            .x_label_formatter(&|value| format!("{value:.0}"))
            .y_label_formatter(&|percent| format!("{percent:.0}"))
            .label_style(("sans-serif", 14))
            .x_desc(curve.axis.name)
            .y_desc(format!("{}, % of lines", curve.service.name()))
            .draw()?;
        for (_, colour, count) in TRACES {
            let percent = |step| 100.0 * f64::from(count(step)) / f64::from(lines);
            let points = curve
                .steps
                .iter()
                .map(|step| (f64::from(step.value), percent(step)));
            chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?;
        }
    }
    Ok(page.present()?)
}

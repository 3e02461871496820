// SPDX-License-Identifier: GPL-2.0

//! A chart for each kind of wear, with a line for each reader.

use super::{Curve, AXES, READERS};
use plotters::prelude::*;
use std::{error::Error, fs};

const COLOURS: [RGBColor; READERS.len()] = [
    RGBColor(5, 90, 170),
    RGBColor(146, 197, 222),
    RGBColor(230, 97, 1),
    RGBColor(94, 60, 153),
];

pub fn draw(path: &str, curves: &[Curve]) -> Result<(), Box<dyn Error>> {
    let mut svg = String::from("<!-- SPDX-License-Identifier: GPL-2.0 -->\n");
    let page = SVGBackend::with_string(&mut svg, (900, 620)).into_drawing_area();
    page.fill(&WHITE)?;
    let (key, grid) = page.split_vertically(36);
    for (reader, name) in READERS.into_iter().enumerate() {
        let left = 90 + 200 * reader as i32;
        let stroke = COLOURS[reader].stroke_width(3);
        key.draw(&PathElement::new([(left, 18), (left + 30, 18)], stroke))?;
        key.draw(&Text::new(name, (left + 38, 11), ("sans-serif", 18)))?;
    }

    for ((cell, axis), curve) in grid.split_evenly((2, 2)).iter().zip(&AXES).zip(curves) {
        let steps = f64::from(axis.steps[0])..f64::from(axis.steps[axis.steps.len() - 1]);
        let mut frame = ChartBuilder::on(cell);
        frame.margin(14).set_left_and_bottom_label_area_size(46);
        let mut chart = frame.build_cartesian_2d(steps, 0.0..100.0)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(format!("{}, with {}", axis.flag, axis.rest));
        mesh.y_desc("Exact lines, %")
            .y_label_formatter(&|it| format!("{it:.0}"));
        mesh.x_labels(6).x_label_formatter(&|it| format!("{it:.0}"));
        mesh.label_style(("sans-serif", 15))
            .max_light_lines(0)
            .draw()?;
        // Ours comes last, to lie on top.
        for (reader, colour) in COLOURS.iter().enumerate().rev() {
            let points = axis.steps.iter().zip(curve);
            let points = points.map(|(&step, percents)| (step.into(), percents[reader]));
            chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?;
        }
    }
    page.present()?;
    drop((page, key, grid));
    Ok(fs::write(path, svg)?)
}

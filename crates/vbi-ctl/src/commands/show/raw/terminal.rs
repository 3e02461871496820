// SPDX-License-Identifier: GPL-2.0

//! Traces in Braille characters, which have two dots across and four down.

use super::{microseconds, span, Trace};
use std::{fmt::Write, io};
use vbi_codec::raw::Geometry;

/// The bit of each dot, by its column and its row.
const DOTS: [[u32; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
const BRAILLE: u32 = 0x2800;
/// The columns before a trace, for its line or its levels.
const MARGIN: usize = 4;

/// A single line gets the whole screen, and several get a row each.
pub fn draw(geometry: &Geometry, frame: u64, traces: &[Trace<'_>]) -> String {
    let size = rustix::termios::tcgetwinsize(io::stdout()).ok();
    let columns = size.map(|size| size.ws_col).filter(|&columns| columns != 0);
    let width = usize::from(columns.unwrap_or(80)).max(40) - MARGIN;

    let converter = geometry.converter;
    let heading = format!(
        "Frame {frame}, {}: {} samples a line at {:.3} MHz\n",
        geometry.name,
        converter.samples,
        f64::from(converter.rate) / 1e6
    );
    let body = match traces {
        [only] => close_up(geometry, only, width),
        _ => overview(geometry, traces, width),
    };
    heading + &body
}

fn overview(geometry: &Geometry, traces: &[Trace<'_>], width: usize) -> String {
    const LEGEND: usize = " 000-255 Teletext".len();

    let width = width - LEGEND;
    let spans = traces.iter().flat_map(|trace| {
        let (low, high) = span(trace.samples);
        [low, high]
    });
    let scale = span(&spans.collect::<Vec<_>>());
    let samples = geometry.converter.samples;
    let mut text = String::new();
    for trace in traces {
        let row = plot(trace.samples, samples, scale, width, 1).concat();
        let _ = writeln!(text, "{:>3} {row} {}", trace.number, legend(trace));
    }
    text + &time_axis(geometry, 0, samples, width)
}

/// The line goes in strips, so that each bit of Teletext has a dot of its own at least.
fn close_up(geometry: &Geometry, trace: &Trace<'_>, width: usize) -> String {
    const STRIPS: usize = 4;
    const HEIGHT: usize = 5;

    let scale @ (low, high) = span(trace.samples);
    let length = trace.samples.len().div_ceil(STRIPS);
    let mut text = format!("Line {}: {}\n", trace.number, legend(trace).trim_start());
    for (strip, samples) in trace.samples.chunks(length).enumerate() {
        for (index, row) in plot(samples, length, scale, width, HEIGHT)
            .iter()
            .enumerate()
        {
            let level = match index {
                0 => high.to_string(),
                _ if index == HEIGHT - 1 => low.to_string(),
                _ => String::new(),
            };
            let _ = writeln!(text, "{level:>3} {row}");
        }
        text += &time_axis(geometry, strip * length, length, width);
    }
    text
}

fn legend(trace: &Trace<'_>) -> String {
    let (low, high) = span(trace.samples);
    let service = trace.service.map_or("", |service| service.name());
    format!("{low:>3}-{high:<3} {service}").trim_end().into()
}

/// Rows of `width` characters, which stand for `length` samples and the levels of `scale`.
fn plot(
    samples: &[u8],
    length: usize,
    scale: (u8, u8),
    width: usize,
    height: usize,
) -> Vec<String> {
    let (floor, range) = (scale.0, usize::from(scale.1 - scale.0) + 1);
    let dot = |level: u8| 4 * height - 1 - usize::from(level - floor) * 4 * height / range;

    let mut cells = vec![vec![BRAILLE; width]; height];
    for column in 0..2 * width {
        // Each column reaches to the next one's first sample, which joins them.
        let [first, last] = [column, column + 1].map(|column| column * length / (2 * width));
        if first < samples.len() {
            let (low, high) = span(&samples[first..=last.min(samples.len() - 1)]);
            for row in dot(high)..=dot(low) {
                cells[row / 4][column / 2] |= DOTS[column % 2][row % 4];
            }
        }
    }
    let text = |row: Vec<u32>| row.into_iter().filter_map(char::from_u32).collect();
    cells.into_iter().map(text).collect()
}

/// Marks the time after sync under a plot of `length` samples from `first`.
fn time_axis(geometry: &Geometry, first: usize, length: usize, width: usize) -> String {
    let [start, end] = [first, first + length].map(|index| microseconds(geometry, index));
    let step = if end - start > 30.0 { 10 } else { 2 };
    let mut axis = String::new();
    for time in (0..end as usize + 1).step_by(step) {
        let column = (time as f64 - start) / (end - start) * width as f64;
        let mark = format!("|{time}");
        if column >= axis.len() as f64 && column as usize + mark.len() <= width {
            axis = format!("{axis:0$}{mark}", column as usize);
        }
    }
    format!(" µs {axis}\n")
}

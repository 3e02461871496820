// SPDX-License-Identifier: GPL-2.0

//! What libzvbi decoded, as text for a terminal.

use std::fmt::Write;
use vbi_ctl::zvbi::{Aspect, Cell, Page, Vps};

fn character(cell: &Cell) -> char {
    /// From this `vbi_size` on, a cell is covered by a larger neighbour.
    const COVERED: u8 = 4;

    match cell.unicode {
        _ if cell.size >= COVERED => ' ',
        // libzvbi's private codes for mosaics, contiguous or separated.
        code @ 0xee00..=0xee7f => sextant(u32::from((code & 0x1f) | ((code & 0x40) >> 1))),
        0xe000..=0xf8ff => ' ',
        code => char::from_u32(code.into())
            .filter(|c| !c.is_control())
            .unwrap_or(' '),
    }
}

/// Unicode's sextants leave out the four that older blocks already have.
fn sextant(pixels: u32) -> char {
    match pixels {
        0 => ' ',
        21 => '▌',
        42 => '▐',
        63 => '█',
        _ => char::from_u32(0x1fb00 + pixels - 1 - pixels / 21).unwrap_or(' '),
    }
}

/// The ANSI foreground code. Its bits are red, green and blue, as Teletext's are.
fn ansi_colour(colour: [u8; 3]) -> u8 {
    match colour
        .into_iter()
        .rev()
        .fold(0, |bits, level| (bits << 1) | (level >> 7))
    {
        0 => 30,
        bits => 90 + bits,
    }
}

fn row(page: &Page<'_>, cells: &[Cell], coloured: bool) -> String {
    if !coloured {
        let text: String = cells.iter().map(character).collect();
        return format!("{}\n", text.trim_end());
    }

    let mut text = String::new();
    let colours = |cell: &Cell| {
        [cell.foreground, cell.background].map(|index| ansi_colour(page.colour(index)))
    };
    for run in cells.chunk_by(|a, b| colours(a) == colours(b)) {
        let [foreground, background] = colours(&run[0]);
        let _ = write!(text, "\x1b[{foreground};{}m", background + 10);
        text.extend(run.iter().map(character));
    }
    text + "\x1b[0m\n"
}

pub fn teletext(page: &Page<'_>, coloured: bool) -> String {
    page.rows()
        .map(|cells| row(page, &cells[..cells.len().min(40)], coloured))
        .collect()
}

/// The rows that have text, each after the channel's name.
pub fn captions(page: &Page<'_>, channel: u8, coloured: bool) -> String {
    let rows = page
        .rows()
        .filter(|cells| cells.iter().any(|cell| character(cell) != ' '));
    rows.map(|cells| format!("CC{channel} ") + &row(page, cells, coloured))
        .collect()
}

pub fn vps(vps: Option<&Vps>, network: &str) -> String {
    let Some(vps) = vps else {
        return "VPS: none\n".into();
    };
    let name = if network.is_empty() {
        "unknown network"
    } else {
        network
    };
    let label = vps.label;
    let programme = match (
        label >> 15,
        (label >> 11) & 15,
        (label >> 6) & 31,
        label & 63,
    ) {
        (0, 15, 31, 63) => "timer control".into(),
        (0, 15, 30, 63) => "no programme to record".into(),
        (0, 15, 29, 63) => "programme interrupted".into(),
        (0, 15, 28, 63) => "programme continues".into(),
        (day, month, hour, minute) => {
            format!("programme of day {day}, month {month}, {hour:02}:{minute:02}")
        }
    };
    format!("VPS: {name} (CNI {:03X}), {programme}\n", vps.network)
}

pub fn wss(aspect: Option<&Aspect>) -> String {
    let Some(aspect) = aspect else {
        return "WSS: none\n".into();
    };
    let place = if aspect.first_line == 23 {
        "top"
    } else {
        "centre"
    };
    let shape = match aspect.last_line - aspect.first_line {
        _ if aspect.ratio != 1.0 => "16:9 anamorphic".into(),
        ..230 => format!("16:9 letterbox, {place}"),
        230..270 => format!("14:9 letterbox, {place}"),
        _ => "4:3 full format".into(),
    };
    format!(
        "WSS: {shape}, {} mode\n",
        if aspect.film_mode == 0 {
            "camera"
        } else {
            "film"
        }
    )
}

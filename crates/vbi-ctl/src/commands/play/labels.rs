// SPDX-License-Identifier: GPL-2.0

//! `--vps` and `--wss`.

use super::overlay::ASPECT;
use anyhow::{ensure, Context, Result};
use vbi_card::Controls;
use vbi_core::{
    board::source::broadcast::{Label, Programme},
    vbi_fmt::{Frame, Line, Service, System},
};

#[derive(clap::Args, Clone)]
pub struct Labels {
    /// Send VPS with this network code and, if given, this programme: dc7 or dc7,06-15T20:15
    #[arg(long, value_name = "CNI[,MM-DDTHH:MM]", value_parser = parse_vps)]
    vps: Option<Programme>,

    /// Send WSS with this aspect ratio: 4:3, 16:9, or any value of the control aspect_ratio
    #[arg(long, value_name = "RATIO")]
    wss: Option<String>,
}

impl Labels {
    /// The lines that go into every frame.
    pub fn frame(&self, system: System, controls: &Controls) -> Result<Frame> {
        let mut frame = Frame::new();
        if let Some(programme) = &self.vps {
            frame.set(Line::VPS, Service::Vps, &programme.vps());
        }
        if let Some(ratio) = self.wss.as_deref() {
            let ratio = if ratio == "16:9" {
                "16:9 anamorphic"
            } else {
                ratio
            };
            let code = controls.find(ASPECT.control)?.parse(ratio);
            ASPECT.apply(code.context("--wss")?, Programme::DEFAULT, &mut frame);
        }
        ensure!(
            frame.lines().is_empty() || system == System::Lines625,
            "--vps and --wss need 625 lines, and this is played on 525"
        );
        Ok(frame)
    }
}

fn parse_vps(text: &str) -> Result<Programme, &'static str> {
    /// The "timer control code" of ETS 300 231, which labels no programme.
    const NO_PROGRAMME: Label = Label::new(0, 15, 31, 63);

    let text = text.to_ascii_lowercase();
    let (network, time) = match text.split_once(',') {
        Some((network, time)) => (network, Some(time)),
        None => (text.as_str(), None),
    };
    let network = u16::from_str_radix(network.trim().trim_start_matches("0x"), 16).ok();
    let network = network.filter(|&code| code <= 0xfff);
    Ok(Programme {
        vps_network: network.ok_or("a network code has three hexadecimal digits, such as dc7")?,
        label: time
            .map_or(Some(NO_PROGRAMME), parse_label)
            .ok_or("a programme is its month, day and time, such as 06-15T20:15")?,
        ..Programme::DEFAULT
    })
}

fn parse_label(text: &str) -> Option<Label> {
    let numbers = text.trim().split(['-', 't', ' ', ':']);
    match numbers
        .map(|number| number.parse().ok())
        .collect::<Option<Vec<_>>>()?[..]
    {
        [month @ 1..=12, day @ 1..=31, hour @ 0..=23, minute @ 0..=59] => {
            Some(Label::new(day, month, hour, minute))
        }
        _ => None,
    }
}

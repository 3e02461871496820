// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl status`.

use anyhow::{Context, Result};
use serde_json::{json, Map, Value};
use std::io::{self, Write};
use vbi_card::{
    describe,
    v4l2::{self, SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT, VBI_CAPTURE},
    Card, ControlInfo, Controls, Frequency, Node, VideoFormat,
};
use vbi_codec::raw::Geometry;
use vbi_core::vbi_fmt::{Field, Service, ServiceLines, Standard};
use vbi_sys::v4l2::V4L2_IN_ST_NO_SIGNAL;

#[derive(clap::Args)]
pub struct Status {
    /// Print one JSON object, for scripts
    #[arg(long)]
    json: bool,
}

struct Report<'a> {
    card: &'a Card,
    model: &'static str,
    standard: Standard,
    input: String,
    has_signal: bool,
    frequency: Frequency,
    is_tuned: bool,
    geometry: &'static Geometry,
    video: VideoFormat,
    captured: ServiceLines,
    sent: ServiceLines,
    controls: Vec<(ControlInfo, i64)>,
}

pub fn status(card: &Card, options: &Status) -> Result<()> {
    let Controls { node, all, .. } = Controls::of(card)?;
    let input = node.inputs().nth(node.input()? as usize);
    let input = input.context("cannot read the input")?;
    let read = |control| node.value(&control).map(|value| (control, value));
    let report = Report {
        card,
        model: model(card, &node)?,
        standard: node.standard()?,
        input: v4l2::text(&input.name),
        has_signal: input.status & V4L2_IN_ST_NO_SIGNAL == 0,
        frequency: node.frequency()?,
        is_tuned: node.reception()?.has_signal,
        geometry: Node::open(&card.capture)?.geometry(VBI_CAPTURE)?,
        video: Node::open(&card.mpeg)?.video_format()?,
        captured: node.services(SLICED_VBI_CAPTURE)?,
        sent: Node::open(&card.output)?.services(SLICED_VBI_OUTPUT)?,
        controls: all.into_iter().map(read).collect::<Result<_>>()?,
    };

    let mut out = io::stdout().lock();
    if options.json {
        return Ok(writeln!(out, "{:#}", report.json())?);
    }
    for (name, value) in report.rows() {
        writeln!(out, "{:<29}{value}", format!("{name}:"))?;
    }
    Ok(())
}

/// A card tells its model only by the card that it stands in for.
fn model(card: &Card, node: &Node) -> Result<&'static str> {
    let driver = v4l2::text(&node.ioctl(v4l2::QUERYCAP, Default::default())?.driver);
    Ok(match driver.as_str() {
        "ivtv" if card.decoder.is_some() => "pvr350",
        "ivtv" => "pvr150",
        "bttv" => "bt878",
        "cx18" => "hvr1600",
        _ => "virtual",
    })
}

impl Report<'_> {
    fn rows(&self) -> Vec<(&str, String)> {
        let (card, standard) = (self.card, self.standard);
        let signal = if self.has_signal { "" } else { " (no signal)" };
        let station = if self.is_tuned { "" } else { ", no signal" };
        let mut rows = vec![
            ("Card", card.name.clone()),
            ("Model", self.model.into()),
            ("Capture node", card.capture.display().to_string()),
            ("Output node", card.output.display().to_string()),
            ("Sliced node", card.sliced.display().to_string()),
            ("MPEG node", card.mpeg.display().to_string()),
            ("Raw output node", card.raw_output.display().to_string()),
        ];
        if let Some(decoder) = &card.decoder {
            rows.extend([
                ("Decoder node", decoder.mpeg.display().to_string()),
                ("Decoder VBI node", decoder.vbi.display().to_string()),
                ("TV output node", decoder.tv_output.display().to_string()),
            ]);
        }
        rows.extend([
            (
                "Standard",
                format!("{}, {} lines", standard.name(), standard.system().lines()),
            ),
            ("Input", format!("{}{signal}", self.input)),
            ("Captured services", describe(&self.captured)),
            ("Output services", describe(&self.sent)),
            (
                "Tuner",
                self.frequency.describe(standard.system()) + station,
            ),
            ("Raw capture", self.geometry.name.into()),
            ("Video", self.video.describe()),
        ]);
        let controls = self.controls.iter();
        rows.extend(controls.map(|(control, value)| (&*control.name, in_words(control, *value))));
        rows
    }

    fn json(&self) -> Value {
        let controls = self.controls.iter().map(|(control, value)| {
            let value = match control.items.get(value) {
                Some(item) => json!(item),
                None if control.is_switch() => json!(*value != 0),
                None => json!(value),
            };
            (control.key(), value)
        });
        let nodes = self.card.nodes().into_iter();
        let nodes = nodes.map(|(role, path)| (role.replace('-', "_"), json!(path)));
        json!({
            "card": self.card.name,
            "model": self.model,
            "nodes": nodes.collect::<Map<_, _>>(),
            "standard": self.standard.name(),
            "lines": self.standard.system().lines(),
            "input": self.input,
            "signal": self.has_signal,
            "tuner": {
                "mhz": self.frequency.megahertz(),
                "channel": self.frequency.channel(self.standard.system()),
                "signal": self.is_tuned,
            },
            "raw_capture": self.geometry.name,
            "video": self.video.describe(),
            "captured_services": services_json(&self.captured),
            "output_services": services_json(&self.sent),
            "controls": controls.collect::<Map<_, _>>(),
        })
    }
}

/// Numbers that are codes get the form in which the standards list them.
fn in_words(control: &ControlInfo, value: i64) -> String {
    match (control.key().as_str(), value) {
        ("vps_network" | "teletext_network", _) => format!("{value:#x}"),
        ("programme_label", _) => {
            let bits = |shift: u32, count: u32| (value >> shift) & ((1 << count) - 1);
            let (day, month, hour, minute) = (bits(15, 5), bits(11, 4), bits(6, 5), bits(0, 6));
            format!("day {day}, month {month}, {hour:02}:{minute:02}")
        }
        ("hold_at_frame", -1) => "none".into(),
        ("test_signal_clock", 0) => "time of day".into(),
        ("initial_frequency", _) => Frequency(value as u32).to_string(),
        ("initial_standard", _) => Standard::from_ids(value as u64)
            .map_or("none", Standard::name)
            .into(),
        _ => control.describe(value),
    }
}

/// For each service, its lines in the first field and in the second.
fn services_json(services: &ServiceLines) -> Value {
    let of_service = |service: Service| {
        let lines = services.lines_of(service);
        let numbers = Field::BOTH.map(|field| {
            let in_field = lines.iter().filter(|line| line.field() == field);
            in_field.map(|line| line.number()).collect::<Vec<_>>()
        });
        (!lines.is_empty()).then(|| (service.name().to_lowercase(), json!(numbers)))
    };
    Value::Object(Service::ALL.into_iter().filter_map(of_service).collect())
}

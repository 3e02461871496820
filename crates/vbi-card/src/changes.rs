// SPDX-License-Identifier: GPL-2.0

//! Changes to a card that are taken back unless they are kept.

use crate::{
    card::Card,
    controls::ControlInfo,
    frequency::Frequency,
    input::Input,
    node::Node,
    v4l2::{SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT, VBI_CAPTURE, VBI_OUTPUT},
    video::VideoFormat,
};
use anyhow::{Context, Result};
use vbi_codec::raw::Geometry;
use vbi_core::vbi_fmt::{ServiceLines, Standard, System};

/// A setting, with the value that it had.
enum Before {
    Standard(Standard),
    Input(u32),
    Frequency(Frequency),
    Video(VideoFormat),
    Services(u32, ServiceLines),
    Geometry(u32, &'static Geometry),
    Control(ControlInfo, i64),
}

/// Dropping this puts back all that was not kept.
pub struct Changes {
    card: Card,
    node: Node,
    /// The standard, the input and the frequency, which stay after a success.
    lasting: Vec<Before>,
    passing: Vec<Before>,
}

impl Changes {
    pub fn to(card: &Card) -> Result<Self> {
        Ok(Self {
            card: card.clone(),
            node: Node::open_in_background(&card.sliced)?,
            lasting: Vec::new(),
            passing: Vec::new(),
        })
    }

    /// Will put back every control, whoever changes it.
    pub fn guarding_controls(card: &Card) -> Result<Self> {
        let mut changes = Self::to(card)?;
        for control in changes
            .node
            .list_controls()
            .into_iter()
            .filter(ControlInfo::is_setting)
        {
            let value = changes.node.value(&control)?;
            changes.passing.push(Before::Control(control, value));
        }
        Ok(changes)
    }

    /// Likewise for the standard, the input, the frequency and the formats of VBI.
    pub fn guarding_the_rest(card: &Card) -> Result<Self> {
        let mut changes = Self::to(card)?;
        let geometry = changes.node_of(VBI_CAPTURE)?.geometry(VBI_CAPTURE)?;
        changes
            .lasting
            .push(Before::Geometry(VBI_CAPTURE, geometry));
        changes.change_standard(|_| Ok(()))?;
        let node = &changes.node;
        let tuning = [
            Before::Input(node.input()?),
            Before::Frequency(node.frequency()?),
        ];
        changes.lasting.extend(tuning);
        Ok(changes)
    }

    /// Changes the standard, if the present one has another system.
    pub fn require_system(&mut self, system: System) -> Result<()> {
        if self.node.standard()?.system() == system {
            return Ok(());
        }
        self.change_standard(|node| node.require_system(system))
    }

    /// Changes the standard, if the card has no such geometry under the present one.
    pub fn require_standard_of(&mut self, geometry: &Geometry) -> Result<()> {
        if geometry.suits(self.node.standard()?) {
            return Ok(());
        }
        self.set_standard(geometry.standard)
            .with_context(|| format!("{} is needed", geometry.name))
    }

    pub fn set_standard(&mut self, standard: Standard) -> Result<()> {
        if self.node.standard()? == standard {
            return Ok(());
        }
        self.change_standard(|node| node.set_standard(standard))
    }

    fn change_standard(&mut self, change: impl FnOnce(&Node) -> Result<()>) -> Result<()> {
        // A new standard brings its own services.
        let mut before = Vec::new();
        for kind in [SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT] {
            before.push(Before::Services(kind, self.node_of(kind)?.services(kind)?));
        }
        before.push(Before::Standard(self.node.standard()?));
        change(&self.node)?;
        self.lasting.extend(before);
        Ok(())
    }

    pub fn set_input(&mut self, input: Input) -> Result<()> {
        let (before, input) = (self.node.input()?, self.node.index_of(input)?);
        if before != input {
            self.node.set_input(input)?;
            self.lasting.push(Before::Input(before));
        }
        Ok(())
    }

    pub fn tune(&mut self, frequency: Frequency) -> Result<()> {
        let is_saved = |saved: &Before| matches!(saved, Before::Frequency(_));
        if !self.lasting.iter().any(is_saved) {
            self.lasting.push(Before::Frequency(self.node.frequency()?));
        }
        self.node.set_frequency(frequency)
    }

    pub fn set_video_format(&mut self, format: VideoFormat) -> Result<()> {
        let node = Node::open(&self.card.mpeg)?;
        let before = node.video_format()?;
        if before != format {
            node.set_video_format(format)?;
            self.passing.push(Before::Video(before));
        }
        Ok(())
    }

    pub fn set_services(&mut self, kind: u32, services: &ServiceLines) -> Result<()> {
        let node = self.node_of(kind)?;
        let before = node.services(kind)?;
        if before != *services {
            node.set_services(kind, services)
                .with_context(|| format!("cannot use {}", node.path.display()))?;
            self.passing.push(Before::Services(kind, before));
        }
        Ok(())
    }

    /// `node` is the caller's, since the capture node may stay raw only while it is open.
    pub fn set_geometry(&mut self, node: &Node, kind: u32, geometry: &Geometry) -> Result<()> {
        let before = node.geometry(kind)?;
        node.set_geometry(kind, geometry)?;
        if before != geometry {
            self.passing.push(Before::Geometry(kind, before));
        }
        Ok(())
    }

    pub fn set_control(&mut self, control: &ControlInfo, value: i64) -> Result<()> {
        let before = self.node.value(control)?;
        self.node.set_control(control, value)?;
        let is_it = |saved: &Before| matches!(saved, Before::Control(c, _) if c.id == control.id);
        if !self.passing.iter().any(is_it) {
            self.passing.push(Before::Control(control.clone(), before));
        }
        Ok(())
    }

    /// Leaves the standard, the input and the frequency as they now are.
    pub fn keep(&mut self) {
        self.lasting.clear();
    }

    /// Leaves the formats and the controls so too.
    pub fn keep_all(&mut self) {
        self.keep();
        self.passing.clear();
    }

    fn node_of(&self, kind: u32) -> Result<Node> {
        Node::open(match kind {
            SLICED_VBI_OUTPUT => &self.card.output,
            VBI_OUTPUT => &self.card.raw_output,
            VBI_CAPTURE => &self.card.capture,
            _ => &self.card.sliced,
        })
    }

    fn put_back(&self, before: &Before) -> Result<()> {
        match before {
            Before::Standard(standard) => self.node.set_standard(*standard)?,
            Before::Input(input) => self.node.set_input(*input)?,
            Before::Frequency(frequency) => self.node.set_frequency(*frequency)?,
            Before::Video(format) => Node::open(&self.card.mpeg)?.set_video_format(*format)?,
            Before::Services(kind, lines) => _ = self.node_of(*kind)?.set_services(*kind, lines)?,
            Before::Geometry(kind, was) => self.node_of(*kind)?.set_geometry(*kind, was)?,
            Before::Control(control, value) => self.node.set_value(control, *value)?,
        }
        Ok(())
    }
}

impl Drop for Changes {
    fn drop(&mut self) {
        for before in self.lasting.iter().chain(&self.passing).rev() {
            // Another program may depend on a setting by now, and then it stands.
            let _ = self.put_back(before);
        }
    }
}

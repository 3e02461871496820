// SPDX-License-Identifier: GPL-2.0

//! Changes to a card that are taken back unless they are kept.

use super::{
    v4l2::{self, SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT},
    Card, ControlInfo, Node,
};
use anyhow::{Context, Result};
use vbi_core::vbi_fmt::{ServiceLines, Standard, System};

/// A setting, with the value that it had.
enum Before {
    Standard(Standard),
    Input(u32),
    Services(u32, ServiceLines),
    Control(ControlInfo, i64),
}

/// Dropping this puts back all that was not kept.
pub struct Changes {
    card: Card,
    node: Node,
    /// The standard and the input, which stay after a success.
    lasting: Vec<Before>,
    passing: Vec<Before>,
}

impl Changes {
    pub fn to(card: &Card) -> Result<Self> {
        Ok(Self {
            card: card.clone(),
            node: Node::open(&card.sliced)?,
            lasting: Vec::new(),
            passing: Vec::new(),
        })
    }

    /// Changes the standard, if the present one has another system.
    pub fn require_system(&mut self, system: System) -> Result<()> {
        let standard = self.node.standard()?;
        if standard.system() == system {
            return Ok(());
        }
        // A new standard brings its own services.
        let mut before = Vec::new();
        for kind in [SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT] {
            before.push(Before::Services(kind, self.node_of(kind)?.services(kind)?));
        }
        before.push(Before::Standard(standard));
        self.node.require_system(system)?;
        self.lasting.extend(before);
        Ok(())
    }

    pub fn set_input(&mut self, input: u32) -> Result<()> {
        let before = self.node.input()?;
        if before != input {
            self.node.set_input(input)?;
            self.lasting.push(Before::Input(before));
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

    pub fn set_control(&mut self, control: &ControlInfo, value: i64) -> Result<()> {
        let before = self.node.value(control)?;
        self.node
            .set_value(control, value)
            .with_context(|| format!("cannot set {}", control.key()))?;
        let is_it = |saved: &Before| matches!(saved, Before::Control(c, _) if c.id == control.id);
        if !self.passing.iter().any(is_it) {
            self.passing.push(Before::Control(control.clone(), before));
        }
        Ok(())
    }

    /// Leaves the standard and the input as they now are.
    pub fn keep(&mut self) {
        self.lasting.clear();
    }

    fn node_of(&self, kind: u32) -> Result<Node> {
        Node::open(match kind {
            SLICED_VBI_OUTPUT => &self.card.output,
            _ => &self.card.sliced,
        })
    }

    fn put_back(&self, before: &Before) -> Result<()> {
        match before {
            Before::Standard(standard) => _ = self.node.ioctl(v4l2::S_STD, standard.ids())?,
            Before::Input(input) => self.node.set_input(*input)?,
            Before::Services(kind, lines) => _ = self.node_of(*kind)?.set_services(*kind, lines)?,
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

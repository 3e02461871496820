// SPDX-License-Identifier: GPL-2.0

//! Which node a format is recorded from.

use anyhow::Result;
use vbi_card::{v4l2::VBI_CAPTURE, Card, Changes, Controls, Node, Reserved};
use vbi_codec::{raw::Choice, Form, Info};
use vbi_files::Writable;

pub struct Tap<'a> {
    card: &'a Card,
    controls: &'a Controls,
    form: Form,
    /// Of the frames that it will give.
    pub info: Info,
}

impl<'a> Tap<'a> {
    /// Changes nothing yet.
    pub fn new(
        card: &'a Card,
        controls: &'a Controls,
        format: &Writable,
        geometry: Option<Choice>,
    ) -> Result<Self> {
        let present = controls.node.standard()?;
        let mut info = match (format.form, geometry) {
            (Form::Raw, Some(choice)) => Info::raw(choice.on_card(present)?),
            (Form::Raw, None) => Info::raw(Node::open(&card.capture)?.geometry(VBI_CAPTURE)?),
            _ => Info::of(format.holds),
        };
        info.system.get_or_insert(present.system());
        Ok(Self {
            card,
            controls,
            form: format.form,
            info,
        })
    }

    /// Sets the card up, and gets buffers.
    pub fn reserve(&self, changes: &mut Changes) -> Result<Reserved> {
        if let Some(geometry) = self.info.geometry {
            changes.require_standard_of(geometry)?;
            return self.card.reserve_raw(Some((geometry, changes)));
        }

        let system = self.info.system_or_625();
        changes.require_system(system)?;
        let held = self.info.holds.services.iter();
        if let [&only] = Vec::from_iter(held.filter(|service| service.system() == system))[..] {
            self.controls.node.require_capture_of(only)?;
        }
        match self.form {
            Form::Embedded => self.card.reserve_mpeg(changes, self.controls),
            _ => self.card.reserve_sliced(),
        }
    }
}

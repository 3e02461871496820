// SPDX-License-Identifier: GPL-2.0

//! The card as a V4L2 device: the ioctls that all its nodes answer alike.

use super::{
    card::{
        Card,
        Counter, //
    },
    controls, //
};
use crate::{
    board::{
        self,
        Side, //
    },
    v4l2::{
        control::{
            Control,
            Value, //
        },
        device::Locked,
        driver::{
            Driver,
            Identity,
            Input,
            InputKind, //
        }, //
    },
    vbi_fmt::{
        Service,
        Standard, //
    }, //
};
use core::mem;
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// The driver's name, with which each card's begins.
pub(super) const NAME: &str = "rust_vbi_sliced";

/// What V4L2 calls for the card as a whole.
pub(crate) struct CardDevice(pub(super) Arc<Card>);

impl CardDevice {
    fn has_signal(&self) -> bool {
        !self.0.settings().faults.signal_lost
    }
}

#[vtable]
impl Driver for CardDevice {
    const STANDARDS: u64 = Standard::ALL_IDS;

    fn identity(&self) -> Identity {
        Identity {
            driver: NAME,
            card: "Virtual sliced VBI card",
            bus: "platform:",
        }
    }

    fn standard(&self) -> u64 {
        self.0.settings().standard().ids()
    }

    fn set_standard(&self, device: &Locked<'_>, ids: u64) -> Result {
        let present = self.0.settings().standard();
        let wanted = present.switch_to(ids).ok_or(EINVAL)?;
        if wanted == present {
            return Ok(());
        }
        if device.has_buffers() {
            return Err(EBUSY);
        }
        self.0
            .change_settings(|settings| settings.set_standard(wanted));
        Ok(())
    }

    fn detect_standard(&self) -> u64 {
        if self.has_signal() {
            self.standard()
        } else {
            0
        }
    }

    fn input(&self, index: usize) -> Option<Input> {
        Some(Input {
            name: board::Input::NAMES.get(index)?,
            kind: InputKind::Camera,
            audio_inputs: 0,
            has_signal: self.has_signal(),
        })
    }

    fn selected_input(&self) -> usize {
        self.0.settings().input as usize
    }

    fn select_input(&self, _: &Locked<'_>, index: usize) -> Result {
        let wanted = *board::Input::ALL.get(index).ok_or(EINVAL)?;
        let previous = self
            .0
            .change_settings(|settings| mem::replace(&mut settings.input, wanted));
        if previous != wanted {
            self.0.count(Counter::InputChanges);
        }
        Ok(())
    }

    fn output(&self) -> &'static str {
        "Loop"
    }

    fn controls(&self) -> impl Iterator<Item = Control> {
        controls::all()
    }

    fn set_control(&self, device: &Locked<'_>, id: u32, value: Value) -> Result {
        let had_signal = self.has_signal();
        controls::set(&self.0, id, value.into())?;
        if self.has_signal() != had_signal {
            (0..board::Input::ALL.len()).for_each(|input| device.notify_source_change(input));
        }
        Ok(())
    }

    fn volatile_control(&self, id: u32) -> Result<i64> {
        controls::get(&self.0, id)
    }

    fn log_status(&self, device: &Locked<'_>) {
        let name = device.name();
        let settings = self.0.settings();
        pr_info!(
            "{name}: Standard: {}, {} lines\n",
            settings.standard().name(),
            settings.system().lines()
        );
        let input = board::Input::NAMES[settings.input as usize];
        pr_info!("{name}: Input: {input}\n");

        for side in [Side::Capture, Side::Output] {
            for service in Service::ALL {
                match settings.format(side).lines_of(service).len() {
                    0 => {}
                    lines => pr_info!("{name}: {side:?} lines with {}: {lines}\n", service.name()),
                }
            }
        }

        pr_info!("{name}: {:?}\n", settings.faults);
        pr_info!("{name}: {:?}\n", self.0.status().pacing);
        for (counter, title) in Counter::ALL {
            pr_info!("{name}: {title}: {}\n", self.0.counter(counter));
        }
    }
}

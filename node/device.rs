// SPDX-License-Identifier: GPL-2.0

//! The ioctls that all of a card's nodes answer alike.

use super::controls;
use crate::{
    card::{
        Card,
        Counter, //
    },
    chain::{
        Input,
        Side, //
    },
    v4l2::{
        Control,
        Driver,
        Locked, //
    },
    vbi_fmt::{
        Service,
        Standard, //
    }, //
};
use kernel::prelude::*;

impl Driver for Card {
    const NAME: &'static str = "rust_vbi_sliced";
    const CARD: &'static str = "Virtual sliced VBI card";
    const STANDARDS: u64 = Standard::ALL_IDS;
    const INPUTS: &'static [&'static str] = &Input::NAMES;
    const OUTPUT: &'static str = "Loop";
    const CONTROLS: &'static [Control] = &controls::DESCRIPTIONS;

    fn standard(&self) -> u64 {
        self.with_chain(|chain| chain.standard().ids())
    }

    fn set_standard(&self, device: &Locked<'_>, ids: u64) -> Result {
        let present = self.with_chain(|chain| chain.standard());
        let wanted = present.switch_to(ids).ok_or(EINVAL)?;
        if wanted == present {
            return Ok(());
        }
        if device.has_buffers() {
            return Err(EBUSY);
        }
        self.with_chain(|chain| chain.set_standard(wanted));
        Ok(())
    }

    fn has_signal(&self) -> bool {
        self.with_chain(|chain| !chain.faults.signal_lost)
    }

    fn input(&self) -> usize {
        self.with_chain(|chain| chain.input as usize)
    }

    fn set_input(&self, index: usize) {
        self.with_chain(|chain| chain.input = Input::ALL[index]);
    }

    fn set_control(&self, device: &Locked<'_>, index: usize, value: u32) {
        let had_signal = self.has_signal();
        self.with_chain(|chain| controls::apply(index, value, chain));
        if self.has_signal() != had_signal {
            (0..Self::INPUTS.len()).for_each(|input| device.notify_source_change(input));
        }
    }

    fn counter(&self, index: usize) -> u64 {
        controls::counter(index).map_or(0, |counter| self.counters().get(counter))
    }

    fn log_status(&self, device: &Locked<'_>) {
        let name = device.name();
        let (standard, faults) = self.with_chain(|chain| (chain.standard(), chain.faults));
        pr_info!(
            "{name}: Standard: {}, {} lines\n",
            standard.name(),
            standard.system().lines()
        );
        pr_info!("{name}: Input: {}\n", Self::INPUTS[self.input()]);

        for side in [Side::Capture, Side::Output] {
            let format = self.with_chain(|chain| chain.format(side));
            for service in Service::ALL {
                match format.lines_of(service).len() {
                    0 => {}
                    lines => pr_info!("{name}: {side:?} lines with {}: {lines}\n", service.name()),
                }
            }
        }

        pr_info!("{name}: {faults:?}\n");
        let counters = self.counters();
        for counter in Counter::ALL {
            pr_info!("{name}: {}: {}\n", counter.name(), counters.get(counter));
        }
    }
}

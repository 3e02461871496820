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
        tuner,
        Side, //
    },
    v4l2::{
        control::{
            Control,
            Value, //
        },
        device::Locked,
        driver::{
            AudioInput,
            Driver,
            Identity,
            Input,
            InputKind,
            Tuner, //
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

/// What V4L2 calls for the card as a whole.
pub(crate) struct CardDevice(pub(super) Arc<Card>);

impl CardDevice {
    fn has_signal(&self, input: board::Input) -> bool {
        self.0.settings().signal_on(input).is_some()
    }

    /// Makes a change, and sends an event for each input that it brings another signal or none.
    fn watching_inputs<T>(&self, device: &Locked<'_>, change: impl FnOnce() -> T) -> T {
        let signals = || {
            let settings = self.0.settings();
            board::Input::ALL.map(|input| settings.signal_on(input))
        };
        let (before, result, after) = (signals(), change(), signals());
        for input in (0..before.len()).filter(|&input| before[input] != after[input]) {
            device.notify_source_change(input);
        }
        result
    }
}

#[vtable]
impl Driver for CardDevice {
    const STANDARDS: u64 = Standard::ALL_IDS;

    fn identity(&self) -> Identity {
        let model = self.0.design().model;
        Identity {
            driver: model.driver,
            card: model.card,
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
        if self.has_signal(self.0.settings().input) {
            self.standard()
        } else {
            0
        }
    }

    fn input(&self, index: usize) -> Option<Input> {
        let input = *board::Input::ALL.get(index)?;
        Some(Input {
            name: self.0.design().model.inputs[index],
            kind: match input {
                board::Input::Television => InputKind::Tuner,
                board::Input::TestSignal | board::Input::Loop => InputKind::Camera,
            },
            audio_inputs: 1,
            has_signal: self.has_signal(input),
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

    fn audio_input(&self, index: usize) -> Option<AudioInput> {
        (index == 0).then_some(AudioInput {
            name: "Sound",
            stereo: true,
        })
    }

    fn tuner(&self) -> Tuner {
        let settings = self.0.settings();
        let channel = tuner::find(settings.system(), settings.frequency);
        let channel = channel.filter(|_| !settings.faults.signal_lost);
        Tuner {
            name: "Television",
            range: tuner::BAND,
            frequency: settings.frequency,
            signal: channel.map_or(0, |_| u16::MAX),
            afc: channel.map_or(0, |it| settings.frequency as i32 - it.frequency as i32),
            stereo: true,
        }
    }

    fn tune(&self, device: &Locked<'_>, frequency: u32) -> Result {
        let is_another_sender = self.watching_inputs(device, || {
            self.0.change_settings(|settings| {
                let before = settings.sender_on(settings.input);
                settings.frequency = frequency;
                settings.sender_on(settings.input) != before
            })
        });
        if is_another_sender {
            self.0.count(Counter::InputChanges);
        }
        Ok(())
    }

    fn controls(&self) -> impl Iterator<Item = Control> {
        controls::all()
    }

    fn set_control(&self, device: &Locked<'_>, id: u32, value: Value) -> Result {
        self.watching_inputs(device, || controls::set(&self.0, id, value.into()))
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
        pr_info!("{name}: Tuner: {} kHz\n", settings.frequency * 125 / 2);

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

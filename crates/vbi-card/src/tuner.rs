// SPDX-License-Identifier: GPL-2.0

//! A capture node's tuner.

use crate::{frequency::Frequency, node::Node, v4l2};
use anyhow::{ensure, Context, Result};
use std::ops::RangeInclusive;
use vbi_sys::v4l2::{v4l2_frequency, V4L2_TUNER_ANALOG_TV};

/// What the tuner makes of its present frequency.
pub struct Reception {
    pub band: RangeInclusive<Frequency>,
    pub has_signal: bool,
    /// Negative if the frequency is below the carrier, and positive if it is above.
    pub afc: i32,
}

impl Node {
    pub fn reception(&self) -> Result<Reception> {
        let tuner = self.ioctl(v4l2::G_TUNER, Default::default());
        let tuner = tuner.with_context(|| self.cannot("read the tuner"))?;
        Ok(Reception {
            band: Frequency(tuner.rangelow)..=Frequency(tuner.rangehigh),
            has_signal: tuner.signal != 0,
            afc: tuner.afc,
        })
    }

    /// Fails if the tuner would take another frequency in place of this one.
    pub fn check_band(&self, frequency: Frequency) -> Result<()> {
        let band = self.reception()?.band;
        ensure!(
            band.contains(&frequency),
            "the tuner goes from {} to {}, and not to {frequency}; a channel has a letter, as in E26",
            band.start(),
            band.end()
        );
        Ok(())
    }

    pub fn frequency(&self) -> Result<Frequency> {
        let answer = self.ioctl(v4l2::G_FREQUENCY, request(Frequency(0)));
        Ok(Frequency(
            answer
                .with_context(|| self.cannot("read the tuner"))?
                .frequency,
        ))
    }

    pub fn set_frequency(&self, frequency: Frequency) -> Result<()> {
        let result = self.change(|node| node.ioctl(v4l2::S_FREQUENCY, request(frequency)));
        result.map(drop).with_context(|| self.cannot("tune"))
    }
}

fn request(Frequency(frequency): Frequency) -> v4l2_frequency {
    v4l2_frequency {
        type_: V4L2_TUNER_ANALOG_TV,
        frequency,
        ..Default::default()
    }
}

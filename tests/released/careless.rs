// SPDX-License-Identifier: GPL-2.0

//! A driver of the first release that does what safe code may, but a careful driver would not.
//!
//! It keeps the buffers of its first stream, and its controls fill those and unplug the device.

pub mod v4l2;

use kernel::{
    faux,
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    }, //
};
use v4l2::*;

module! {
    type: Careless,
    name: "careless",
    description: "Careless test driver",
    license: "GPL",
}

struct Careless {
    card: Arc<Card>,
    _parent: faux::Registration,
}

impl kernel::Module for Careless {
    fn init(_: &'static ThisModule) -> Result<Self> {
        let parent = faux::Registration::new(c"careless", None)?;
        let card = pin_init!(Card {
            device <- new_mutex!(None),
            first_buffers <- new_mutex!(None),
        });
        let card: Arc<Card> = Arc::pin_init(card, GFP_KERNEL)?;
        let mut device = Registration::new(parent.as_ref().as_ref(), c"careless", card.clone())?;
        device.add::<Video>()?;
        let _ = device.add::<Video>();
        *card.device.lock() = Some(device);
        Ok(Self {
            card,
            _parent: parent,
        })
    }
}

impl Drop for Careless {
    fn drop(&mut self) {
        self.card.unplug();
    }
}

#[pin_data]
struct Card {
    #[pin]
    device: Mutex<Option<Registration<Card>>>,
    #[pin]
    first_buffers: Mutex<Option<Buffers<Capture>>>,
}

impl Card {
    fn unplug(&self) {
        let device = self.device.lock().take();
        drop(device);
    }
}

impl Driver for Card {
    const NAME: &'static str = "careless";
    const CARD: &'static str = "Careless";
    const STANDARDS: u64 = 0xff;
    const CONTROLS: &'static [Control] = &[
        Control::integer(Control::PRIVATE_BASE, c"Fill", 255).with_default(255),
        Control::boolean(Control::PRIVATE_BASE + 1, c"Unplug"),
    ];

    fn standard(&self) -> u64 {
        Self::STANDARDS
    }

    fn set_standard(&self, _: &Locked<'_>, _: u64) -> Result {
        Ok(())
    }

    fn set_control(&self, _: &Locked<'_>, index: usize, value: u32) {
        if index == 1 {
            self.unplug();
        } else if let Some(buffers) = &*self.first_buffers.lock() {
            let stamp = Stamp {
                sequence: value,
                time: 0,
                error: false,
            };
            buffers.fill(stamp, |plane| plane.repeat(value as u8, 64));
        }
    }
}

struct Video;

#[vtable]
impl Node for Video {
    type Driver = Card;
    type Direction = Capture;
    type Stream = ();

    const NAME: &'static str = "video";

    fn video_format(_: &Card, _: &Locked<'_>, _: Request<VideoFormat>) -> Result<VideoFormat> {
        Ok(VideoFormat {
            width: 720,
            height: 576,
            fourcc: VideoFormat::MPEG,
            bytes_per_line: 0,
            size: 64,
        })
    }

    fn start(card: &Arc<Card>, _: BufferType, buffers: Buffers<Capture>) -> Result {
        card.first_buffers.lock().get_or_insert(buffers);
        Ok(())
    }
}

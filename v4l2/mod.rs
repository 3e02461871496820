// SPDX-License-Identifier: GPL-2.0

//! Safe abstractions for V4L2 devices that stream through videobuf2.
//!
//! A driver implements [`Driver`] for what its nodes share and [`Node`] for each kind of node, and
//! keeps a [`Registration`] for as long as the device is plugged in.
//!
//! # Examples
//!
//! A whole driver, whose one node captures the same widescreen signal 25 times a second:
//!
//! ```ignore
//! //! A card that captures WSS.
//!
//! pub mod v4l2;
//!
//! use kernel::{
//!     faux, impl_has_hr_timer,
//!     prelude::*,
//!     sync::{atomic::{Atomic, Relaxed}, Arc, ArcBorrow},
//!     time::{hrtimer::*, Delta, Monotonic},
//! };
//! use v4l2::*;
//!
//! module! {
//!     type: Example,
//!     name: "v4l2_example",
//!     description: "A card that captures WSS",
//!     license: "GPL",
//! }
//!
//! struct Example(#[expect(dead_code)] (Registration<Card>, faux::Registration));
//!
//! impl kernel::Module for Example {
//!     fn init(_: &'static ThisModule) -> Result<Self> {
//!         let parent = faux::Registration::new(c"v4l2_example", None)?;
//!         let card = Arc::new(Card, GFP_KERNEL)?;
//!         let mut device = Registration::new(parent.as_ref().as_ref(), c"v4l2_example", card)?;
//!         device.add::<Wss>()?;
//!         Ok(Self((device, parent)))
//!     }
//! }
//!
//! struct Card;
//!
//! impl Driver for Card {
//!     const NAME: &'static str = "v4l2_example";
//!     const CARD: &'static str = "Example";
//!     const STANDARDS: u64 = 0xff; // PAL.
//!     const INPUTS: &'static [&'static str] = &["Aerial"];
//!
//!     fn standard(&self) -> u64 {
//!         Self::STANDARDS
//!     }
//!
//!     fn set_standard(&self, _: &Locked<'_>, _: u64) -> Result {
//!         Ok(())
//!     }
//! }
//!
//! const WSS: u16 = 0x4000;
//! const PERIOD: Delta = Delta::from_millis(40);
//!
//! #[pin_data]
//! struct Wss {
//!     #[pin]
//!     timer: HrTimer<Self>,
//!     buffers: Buffers<Capture>,
//!     sequence: Atomic<u32>,
//! }
//!
//! #[vtable]
//! impl Node for Wss {
//!     type Driver = Card;
//!     type Direction = Capture;
//!     type Stream = ArcHrTimerHandle<Self>;
//!
//!     const NAME: &'static str = "capture";
//!
//!     fn sliced_capabilities(_: &Card) -> SlicedFormat {
//!         let mut service_lines = [[0; 24]; 2];
//!         service_lines[0][23] = WSS;
//!         SlicedFormat { service_set: WSS, service_lines, io_size: 64 }
//!     }
//!
//!     fn sliced_format(
//!         card: &Card,
//!         _: &Locked<'_>,
//!         _: Request<SlicedFormat>,
//!     ) -> Result<SlicedFormat> {
//!         Ok(Self::sliced_capabilities(card))
//!     }
//!
//!     fn start(_: &Arc<Card>, _: BufferType, buffers: Buffers<Capture>) -> Result<Self::Stream> {
//!         let sequence = Atomic::new(0);
//!         let wss = pin_init!(Self { timer <- HrTimer::new(), buffers, sequence });
//!         Ok(Arc::pin_init(wss, GFP_KERNEL)?.start(PERIOD))
//!     }
//! }
//!
//! impl_has_hr_timer! {
//!     impl HasHrTimer<Self> for Wss { mode: RelativeMode<Monotonic>, field: self.timer }
//! }
//!
//! impl HrTimerCallback for Wss {
//!     type Pointer<'a> = Arc<Self>;
//!
//!     fn run(
//!         this: ArcBorrow<'_, Self>,
//!         mut timer: HrTimerCallbackContext<'_, Self>,
//!     ) -> HrTimerRestart {
//!         let sequence = this.sequence.fetch_add(1, Relaxed);
//!         let time = this.timer.expires().as_nanos() as u64;
//!         this.buffers.fill(Stamp { sequence, time, error: false }, |plane| {
//!             // The service, the field, the line, a reserved word, and 16:9.
//!             plane.append([WSS.into(), 0, 23, 0, 7_u32.to_le()].as_bytes());
//!             plane.repeat(0, 44);
//!         });
//!         timer.forward_now(PERIOD);
//!         HrTimerRestart::Restart
//!     }
//! }
//! ```
//!
//! To use the abstractions in another module, copy this folder and follow `Kbuild.include`.
//!
//! # Limits
//!
//! - Single-plane video capture, raw VBI capture, and sliced VBI capture and output.
//! - Buffers are in virtual memory, for drivers that copy with the CPU. There is no DMA.
//! - One lock serialises all nodes of a device.
//! - No tuners, subdevices, media controller or requests.
//!
//! The architecture page of the manual gives the argument that safe code cannot misuse them.

#![allow(unsafe_code)]

mod bindings;
mod buffers;
mod configfs;
mod controls;
mod device;
mod file;
mod file_io;
mod format;
mod ioctl;
mod node;
mod queue;
mod text;

pub use self::{
    buffers::{
        Buffers,
        Capture,
        Direction,
        Output,
        Plane,
        Stamp,
        MAX_BUFFERS,
        MAX_BUFFER_SIZE, //
    },
    configfs::configfs_subsystem,
    controls::{
        Control,
        MenuItem, //
    },
    device::{
        Driver,
        Locked,
        NodeName,
        Registration, //
    },
    file_io::FILE_IO_DEPTH,
    format::{
        BufferType,
        RawFormat,
        Request,
        SlicedFormat,
        VideoFormat, //
    },
    node::{
        Log,
        Node, //
    }, //
};

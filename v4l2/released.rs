// SPDX-License-Identifier: GPL-2.0

//! The interface of the first release, as adapters to the present one.
//!
//! It fixes what the present one leaves to the driver: a TV standard, cameras for inputs, the
//! platform bus, interlaced video, and the limits on buffers.
//!
//! C header: [`include/media/v4l2-dev.h`](srctree/include/media/v4l2-dev.h)

use super::{
    bindings,
    control,
    device,
    driver,
    format,
    node, //
};
use core::marker::PhantomData;
use kernel::{
    error::VTABLE_DEFAULT_ERROR,
    prelude::*,
    sync::Arc, //
};

pub use super::{
    buffers::{
        Buffers,
        Capture,
        Direction,
        Output,
        Plane,
        Stamp,
        MAX_BUFFERS, //
    },
    control::MenuItem,
    device::{
        Locked,
        NodeName, //
    },
    format::{
        BufferType,
        RawFormat,
        Request,
        SlicedFormat, //
    },
    node::Log,
    workarounds::configfs_subsystem, //
};

/// The size of the largest buffer, in bytes.
pub const MAX_BUFFER_SIZE: u32 = 2 << 20;

/// The frames that a reader may fall behind, or a writer run ahead.
pub const FILE_IO_DEPTH: u32 = 16;

/// The first release's form of [`driver::Driver`].
pub trait Driver: Send + Sync + Sized + 'static {
    /// The driver's name, of at most 15 bytes.
    const NAME: &'static str;
    /// The card's name, of at most 31 bytes.
    const CARD: &'static str;
    /// The `v4l2_std_id` of all standards on offer.
    const STANDARDS: u64;
    /// The names of the capture nodes' inputs.
    const INPUTS: &'static [&'static str] = &[];
    /// The name of the output nodes' only output.
    const OUTPUT: &'static str = "";
    /// The controls, which the capture nodes show.
    const CONTROLS: &'static [Control] = &[];

    /// The present `v4l2_std_id`.
    fn standard(&self) -> u64;

    /// Selects one of `ids`, which is a subset of [`Self::STANDARDS`].
    fn set_standard(&self, device: &Locked<'_>, ids: u64) -> Result;

    /// Whether a signal is present.
    fn has_signal(&self) -> bool {
        true
    }

    /// The present index into [`Self::INPUTS`].
    fn input(&self) -> usize {
        0
    }

    /// Selects a valid index into [`Self::INPUTS`].
    fn set_input(&self, _index: usize) {}

    /// Applies a new value, which is in range, of the control at `index` in [`Self::CONTROLS`].
    fn set_control(&self, _device: &Locked<'_>, _index: usize, _value: u32) {}

    /// Reads the counter at `index` in [`Self::CONTROLS`].
    fn counter(&self, _index: usize) -> u64 {
        0
    }

    /// Writes the device's state to the kernel log.
    fn log_status(&self, _device: &Locked<'_>) {}
}

/// The first release's form of [`node::Node`], which has no state.
#[vtable]
pub trait Node: Sized + 'static {
    /// The device that the node belongs to.
    type Driver: Driver;
    /// [`Capture`] or [`Output`].
    type Direction: Direction;
    /// Exists while the node streams.
    type Stream: Send;

    /// Follows the device's name in the node's `name` in sysfs.
    const NAME: &'static str;

    /// Negotiates the video format.
    fn video_format(
        _: &Self::Driver,
        _: &Locked<'_>,
        _: Request<VideoFormat>,
    ) -> Result<VideoFormat> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Negotiates the raw VBI format.
    fn raw_format(_: &Self::Driver, _: &Locked<'_>, _: Request<RawFormat>) -> Result<RawFormat> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Negotiates the sliced VBI format.
    fn sliced_format(
        _: &Self::Driver,
        _: &Locked<'_>,
        _: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Every service that each line can have. A node with a sliced format must implement it.
    fn sliced_capabilities(_: &Self::Driver) -> SlicedFormat {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Accepts or refuses the size of an output frame, before the frame is copied.
    fn check_size(_: &Self::Driver, _size: usize, _: &Log<'_>) -> Result {
        Ok(())
    }

    /// Accepts or refuses an output frame. Userspace cannot change it afterwards.
    fn check_frame(_: &Self::Driver, _frame: &[u8], _: &Log<'_>) -> Result {
        Ok(())
    }

    /// Starts streaming.
    fn start(
        driver: &Arc<Self::Driver>,
        buffer_type: BufferType,
        buffers: Buffers<Self::Direction>,
    ) -> Result<Self::Stream>;
}

/// The first release's form of [`device::Registration`].
pub struct Registration<D: Driver>(device::Registration<Adapted<D>>, Arc<D>);

impl<D: Driver> Registration<D> {
    /// Makes a device with no nodes. `name` is unique, and has at most 22 bytes for `bus_info`.
    pub fn new(parent: &kernel::device::Device, name: &CStr, driver: Arc<D>) -> Result<Self> {
        let adapted = Arc::new(Adapted(driver.clone()), GFP_KERNEL)?;
        Ok(Self(
            device::Registration::new(parent, name, adapted)?,
            driver,
        ))
    }

    /// Adds a node, which can be opened at once. Returns its name in `/dev`.
    pub fn add<N: Node<Driver = D>>(&mut self) -> Result<NodeName> {
        self.0.add(AdaptedNode::<N>(self.1.clone(), PhantomData))
    }
}

/// The first release's form of [`control::Control`], whose values are not negative.
#[derive(Clone, Copy)]
pub struct Control(control::Control);

impl Control {
    /// The first identifier for controls that belong to one driver.
    pub const PRIVATE_BASE: u32 = control::Control::PRIVATE_BASE;

    /// `V4L2_CID_MPEG_STREAM_TYPE`, with an MPEG-2 program stream as its only choice.
    pub const MPEG_PROGRAM_STREAM: Self = Self::first_of(bindings::V4L2_CID_MPEG_STREAM_TYPE, &[0]);

    /// `V4L2_CID_MPEG_STREAM_VBI_FMT`: 0 for none, and 1 for ivtv's format.
    pub const MPEG_VBI_FORMAT: Self =
        Self::first_of(bindings::V4L2_CID_MPEG_STREAM_VBI_FMT, &[0, 1]);

    const fn first_of(id: u32, offered: &[u32]) -> Self {
        Self(control::Control::standard_menu(id, offered, 0))
    }

    /// A switch.
    pub const fn boolean(id: u32, name: &'static CStr) -> Self {
        Self(control::Control::boolean(id, false).named(name))
    }

    /// A number from 0 to `max`.
    pub const fn integer(id: u32, name: &'static CStr, max: u32) -> Self {
        Self(control::Control::integer(id, 0..=max as i32, 0).named(name))
    }

    /// One of `items`, which must not be empty.
    pub const fn menu(id: u32, name: &'static CStr, items: &'static [MenuItem]) -> Self {
        Self(control::Control::menu(id, items, 0).named(name))
    }

    /// A read-only 64-bit number, which [`Driver::counter`] supplies.
    pub const fn counter(id: u32, name: &'static CStr) -> Self {
        let number = control::Control::integer64(id, 0..=i64::MAX, 0);
        Self(number.named(name).read_only().volatile())
    }

    /// Changes the default from 0.
    pub const fn with_default(mut self, default: u32) -> Self {
        self.0.default = default as i64;
        self
    }
}

/// The first release's form of [`format::VideoFormat`]: interlaced, in the colours of SMPTE 170M.
#[derive(Clone, Copy)]
pub struct VideoFormat {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// A `V4L2_PIX_FMT_*` code.
    pub fourcc: u32,
    /// 0 for a compressed format.
    pub bytes_per_line: u32,
    /// The most that one frame takes.
    pub size: u32,
}

impl VideoFormat {
    /// `V4L2_PIX_FMT_MPEG`.
    pub const MPEG: u32 = format::Fourcc::MPEG.0;
}

struct Adapted<D>(Arc<D>);

impl<D: Driver> Adapted<D> {
    fn index(id: u32) -> Result<usize> {
        let position = D::CONTROLS.iter().position(|control| control.0.id() == id);
        position.ok_or(EINVAL)
    }
}

#[vtable]
impl<D: Driver> driver::Driver for Adapted<D> {
    const STANDARDS: u64 = D::STANDARDS;

    fn identity(&self) -> driver::Identity {
        driver::Identity {
            driver: D::NAME,
            card: D::CARD,
            bus: "platform:",
        }
    }

    fn standard(&self) -> u64 {
        self.0.standard()
    }

    fn set_standard(&self, device: &Locked<'_>, ids: u64) -> Result {
        self.0.set_standard(device, ids)
    }

    fn detect_standard(&self) -> u64 {
        u64::from(self.0.has_signal()) * self.0.standard()
    }

    fn input(&self, index: usize) -> Option<driver::Input> {
        Some(driver::Input {
            name: D::INPUTS.get(index)?,
            kind: driver::InputKind::Camera,
            audio_inputs: 0,
            has_signal: self.0.has_signal(),
        })
    }

    fn selected_input(&self) -> usize {
        self.0.input()
    }

    fn select_input(&self, _: &Locked<'_>, index: usize) -> Result {
        self.0.set_input(index);
        Ok(())
    }

    fn output(&self) -> &'static str {
        D::OUTPUT
    }

    fn controls(&self) -> impl Iterator<Item = control::Control> {
        D::CONTROLS.iter().map(|control| control.0)
    }

    fn set_control(&self, device: &Locked<'_>, id: u32, value: control::Value) -> Result {
        let value = i64::from(value) as u32;
        Self::index(id).map(|index| self.0.set_control(device, index, value))
    }

    fn volatile_control(&self, id: u32) -> Result<i64> {
        Ok(i64::try_from(self.0.counter(Self::index(id)?)).unwrap_or(i64::MAX))
    }

    fn log_status(&self, device: &Locked<'_>) {
        self.0.log_status(device);
    }
}

struct AdaptedNode<N: Node>(Arc<N::Driver>, PhantomData<fn() -> N>);

#[vtable]
impl<N: Node> node::Node for AdaptedNode<N> {
    type OwnerModule = N::OwnerModule;
    type Driver = Adapted<N::Driver>;
    type Direction = N::Direction;
    type Stream = N::Stream;

    const NAME: &'static str = N::NAME;
    const BUFFER_TYPE: BufferType = match (N::HAS_VIDEO_FORMAT, N::HAS_RAW_FORMAT) {
        _ if <N::Direction>::IS_OUTPUT => BufferType::SLICED_OUTPUT,
        (true, _) => BufferType::VIDEO_CAPTURE,
        (_, true) => BufferType::RAW_CAPTURE,
        _ => BufferType::SLICED_CAPTURE,
    };
    const MAX_BUFFER_SIZE: u32 = MAX_BUFFER_SIZE;
    const FILE_IO_DEPTH: u32 = FILE_IO_DEPTH;
    const SHOWS_CONTROLS: bool = !<N::Direction>::IS_OUTPUT;

    const HAS_VIDEO_FORMAT: bool = N::HAS_VIDEO_FORMAT;
    const HAS_RAW_FORMAT: bool = N::HAS_RAW_FORMAT;
    const HAS_SLICED_FORMAT: bool = N::HAS_SLICED_FORMAT;
    const HAS_SLICED_CAPABILITIES: bool = N::HAS_SLICED_CAPABILITIES;

    fn is_byte_stream(_: BufferType) -> bool {
        N::HAS_VIDEO_FORMAT
    }

    fn video_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<format::VideoFormat>,
    ) -> Result<format::VideoFormat> {
        let request = request.map(|wanted| VideoFormat {
            width: wanted.size.width,
            height: wanted.size.height,
            fourcc: wanted.fourcc.0,
            bytes_per_line: wanted.bytes_per_line,
            size: wanted.image_size,
        });
        let granted = N::video_format(&self.0, device, request)?;
        Ok(format::VideoFormat {
            fourcc: format::Fourcc(granted.fourcc),
            size: format::Size::new(granted.width, granted.height),
            field: format::Field::Interlaced,
            colorspace: format::Colorspace::Smpte170m,
            bytes_per_line: granted.bytes_per_line,
            image_size: granted.size,
        })
    }

    fn raw_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<RawFormat>,
    ) -> Result<RawFormat> {
        N::raw_format(&self.0, device, request)
    }

    fn sliced_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        N::sliced_format(&self.0, device, request)
    }

    fn sliced_capabilities(&self) -> SlicedFormat {
        N::sliced_capabilities(&self.0)
    }

    fn check_size(&self, _: BufferType, size: usize, log: &Log<'_>) -> Result {
        N::check_size(&self.0, size, log)
    }

    fn check_frame(&self, _: BufferType, frame: &[u8], log: &Log<'_>) -> Result {
        N::check_frame(&self.0, frame, log)
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<N::Direction>) -> Result<N::Stream> {
        N::start(&self.0, buffers.buffer_type(), buffers)
    }
}

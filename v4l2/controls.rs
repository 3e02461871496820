// SPDX-License-Identifier: GPL-2.0

//! Controls, on the V4L2 control framework.

use super::{
    bindings,
    device::{
        Device,
        Driver,
        Locked, //
    }, //
};
use core::{
    marker::PhantomData,
    mem,
    ptr, //
};
use kernel::{
    error::to_result,
    prelude::*,
    str::as_char_ptr_in_const_context,
    sync::Arc,
    types::Opaque, //
};

/// The description of a control. Its value starts at the default, which the driver is not told.
#[derive(Clone, Copy)]
pub struct Control {
    id: u32,
    /// `None` for a standard control, which the core describes.
    name: Option<&'static CStr>,
    kind: Kind,
    max: u32,
    default: u32,
}

#[derive(Clone, Copy)]
enum Kind {
    Boolean,
    Integer,
    /// Empty for a standard menu.
    Menu(&'static [MenuItem]),
    Counter,
}

impl Control {
    /// The first identifier for controls that belong to one driver.
    pub const PRIVATE_BASE: u32 = bindings::V4L2_CID_USER_BASE | 0xf000;

    /// `V4L2_CID_MPEG_STREAM_TYPE`, with an MPEG-2 program stream as its only choice.
    pub const MPEG_PROGRAM_STREAM: Self = Self::standard_menu(
        bindings::V4L2_CID_MPEG_STREAM_TYPE,
        bindings::v4l2_mpeg_stream_type_V4L2_MPEG_STREAM_TYPE_MPEG2_PS,
    );

    /// `V4L2_CID_MPEG_STREAM_VBI_FMT`: 0 for none, and 1 for ivtv's format.
    pub const MPEG_VBI_FORMAT: Self = Self::standard_menu(
        bindings::V4L2_CID_MPEG_STREAM_VBI_FMT,
        bindings::v4l2_mpeg_stream_vbi_fmt_V4L2_MPEG_STREAM_VBI_FMT_IVTV,
    );

    const fn standard_menu(id: u32, max: u32) -> Self {
        Self {
            id,
            name: None,
            kind: Kind::Menu(&[]),
            max,
            default: 0,
        }
    }

    const fn named(id: u32, name: &'static CStr, kind: Kind, max: u32) -> Self {
        assert!(max <= i32::MAX as u32);
        Self {
            id,
            name: Some(name),
            kind,
            max,
            default: 0,
        }
    }

    /// A switch.
    pub const fn boolean(id: u32, name: &'static CStr) -> Self {
        Self::named(id, name, Kind::Boolean, 1)
    }

    /// A number from 0 to `max`.
    pub const fn integer(id: u32, name: &'static CStr, max: u32) -> Self {
        Self::named(id, name, Kind::Integer, max)
    }

    /// One of `items`, which must not be empty.
    pub const fn menu(id: u32, name: &'static CStr, items: &'static [MenuItem]) -> Self {
        assert!(!items.is_empty() && items.len() <= 64);
        Self::named(id, name, Kind::Menu(items), items.len() as u32 - 1)
    }

    /// A read-only 64-bit number, which [`Driver::counter`] supplies.
    pub const fn counter(id: u32, name: &'static CStr) -> Self {
        Self::named(id, name, Kind::Counter, 0)
    }

    /// Changes the default from 0.
    pub const fn with_default(self, default: u32) -> Self {
        Self { default, ..self }
    }

    fn config(&self, ops: &'static bindings::v4l2_ctrl_ops) -> bindings::v4l2_ctrl_config {
        // SAFETY: The structure holds only integers and pointers.
        let mut config: bindings::v4l2_ctrl_config = unsafe { mem::zeroed() };
        config.ops = ops;
        config.id = self.id;
        config.name = self.name.map_or(ptr::null(), |name| name.as_char_ptr());
        config.max = self.max.into();
        config.def = self.default.into();
        config.step = 1;
        config.type_ = match self.kind {
            Kind::Boolean => bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN,
            Kind::Integer => bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER,
            Kind::Menu(items) => {
                config.step = 0;
                config.qmenu = items.first().map_or(ptr::null(), |_| items.as_ptr().cast());
                bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU
            }
            Kind::Counter => {
                config.max = i64::MAX;
                config.flags =
                    bindings::V4L2_CTRL_FLAG_READ_ONLY | bindings::V4L2_CTRL_FLAG_VOLATILE;
                bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER64
            }
        };
        config
    }
}

/// The name of one choice in a menu.
///
/// # Invariants
///
/// The pointer comes from a `&'static CStr`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct MenuItem(*const c_char);

// SAFETY: By the invariant, it is a shared reference to constant bytes.
unsafe impl Sync for MenuItem {}

impl MenuItem {
    /// The items with these names.
    pub const fn list<const N: usize>(names: [&'static CStr; N]) -> [Self; N] {
        let mut items = [Self(as_char_ptr_in_const_context(c"")); N];
        let mut index = 0;
        while index < N {
            // INVARIANT: The name is a `&'static CStr`.
            items[index] = Self(as_char_ptr_in_const_context(names[index]));
            index += 1;
        }
        items
    }
}

/// `struct v4l2_ctrl_handler`.
///
/// # Invariants
///
/// - `raw` is initialised.
/// - The `priv` of each control points to the `Device<D>` that holds the handler.
/// - Only that device's nodes reach the handler, so its callbacks run under the device's lock.
#[pin_data(PinnedDrop)]
pub(super) struct Handler<D: Driver> {
    #[pin]
    raw: Opaque<bindings::v4l2_ctrl_handler>,
    driver: PhantomData<D>,
}

// SAFETY: A handler is not tied to a thread.
unsafe impl<D: Driver> Send for Handler<D> {}
// SAFETY: A handler has a lock of its own.
unsafe impl<D: Driver> Sync for Handler<D> {}

impl<D: Driver> Handler<D> {
    const OPS: bindings::v4l2_ctrl_ops = bindings::v4l2_ctrl_ops {
        g_volatile_ctrl: Some(Self::read_counter),
        try_ctrl: None,
        s_ctrl: Some(Self::set),
    };

    pub(super) fn new() -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::v4l2_ctrl_handler| {
                // SAFETY: `raw` is pinned and valid for writes. A failure leaves nothing to free.
                to_result(unsafe {
                    raw.write_bytes(0, 1);
                    bindings::rust_v4l2_ctrl_handler_init(raw, D::CONTROLS.len() as u32)
                })
            }),
            driver: PhantomData,
        }? Error)
    }

    /// Adds the driver's controls to a device that has no nodes yet.
    pub(super) fn populate(device: &Arc<Device<D>>) -> Result {
        let raw = device.controls.raw.get();
        let private = Arc::as_ptr(device).cast_mut().cast();
        for control in D::CONTROLS {
            // INVARIANT: `private` is the device that holds the handler.
            // SAFETY: The handler is valid. What the configuration points to is static, and a menu
            // has an item for every value up to its maximum.
            unsafe { bindings::v4l2_ctrl_new_custom(raw, &control.config(&Self::OPS), private) };
        }
        // SAFETY: The handler is valid, and no other thread can reach it yet.
        to_result(unsafe { (*raw).error })
    }

    /// The handler for a capture node, which is null if there are no controls.
    pub(super) fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        match D::CONTROLS {
            [] => ptr::null_mut(),
            _ => self.raw.get(),
        }
    }

    /// Finds the device of a control, and its index in [`Driver::CONTROLS`].
    ///
    /// # Safety
    ///
    /// `control` must be the argument of a running callback in [`Self::OPS`].
    unsafe fn find<'a>(control: *mut bindings::v4l2_ctrl) -> Option<(&'a Device<D>, usize)> {
        // SAFETY: The control is valid, and so is its device, which owns it.
        let (device, id) = unsafe { (&*(*control).priv_.cast::<Device<D>>(), (*control).id) };
        Some((
            device,
            D::CONTROLS.iter().position(|control| control.id == id)?,
        ))
    }

    /// # Safety
    ///
    /// Only the control framework may call this, as `s_ctrl`.
    unsafe extern "C" fn set(control: *mut bindings::v4l2_ctrl) -> c_int {
        // SAFETY: This is such a callback.
        let Some((device, index)) = (unsafe { Self::find(control) }) else {
            return EINVAL.to_errno();
        };
        // SAFETY: By the invariants the device's lock is held, and the control is valid.
        let (locked, value) = unsafe { (Locked::new(&device.core), (*control).val) };
        device.driver.set_control(&locked, index, value as u32);
        0
    }

    /// # Safety
    ///
    /// Only the control framework may call this, as `g_volatile_ctrl`.
    unsafe extern "C" fn read_counter(control: *mut bindings::v4l2_ctrl) -> c_int {
        // SAFETY: This is such a callback.
        let Some((device, index)) = (unsafe { Self::find(control) }) else {
            return EINVAL.to_errno();
        };
        if !matches!(D::CONTROLS[index].kind, Kind::Counter) {
            return EINVAL.to_errno();
        }
        let value = i64::try_from(device.driver.counter(index)).unwrap_or(i64::MAX);
        // SAFETY: A counter has 64 bits, and the framework holds the lock of its new value.
        unsafe { *(*control).p_new.p_s64 = value };
        0
    }
}

#[pinned_drop]
impl<D: Driver> PinnedDrop for Handler<D> {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The handler is initialised, and the nodes that used it are gone.
        unsafe { bindings::v4l2_ctrl_handler_free(self.raw.get()) };
    }
}

// SPDX-License-Identifier: GPL-2.0

//! `struct v4l2_ctrl_handler`.
//!
//! C header: [`include/media/v4l2-ctrls.h`](srctree/include/media/v4l2-ctrls.h)

use super::super::bindings;
use super::{
    Control,
    MENU, //
};
use core::{
    mem,
    ptr, //
};
use kernel::{
    error::to_result,
    prelude::*,
    sync::Mutex,
    types::Opaque, //
};

/// A device's controls.
///
/// # Invariants
///
/// - `raw` is initialised.
/// - A control with the operations of a driver `D` has as its `priv` the `Shared<D>` that holds the
///   handler, and one of the types of [`Value`](super::Value).
#[pin_data(PinnedDrop)]
pub(in super::super) struct Handler {
    #[pin]
    pub(in super::super) raw: Opaque<bindings::v4l2_ctrl_handler>,
}

impl Handler {
    pub(in super::super) fn new() -> impl PinInit<Self, Error> {
        /// Sizes a hash table, and limits nothing.
        const EXPECTED_CONTROLS: u32 = 32;

        try_pin_init!(Self {
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::v4l2_ctrl_handler| {
                // SAFETY: `raw` is pinned and valid for writes. A failure leaves nothing to free.
                to_result(unsafe {
                    raw.write_bytes(0, 1);
                    bindings::rust_v4l2_ctrl_handler_init(raw, EXPECTED_CONTROLS)
                })
            }),
        }? Error)
    }

    /// The lock that the framework holds while it calls the driver.
    pub(in super::super) fn mutex(&self) -> &Mutex<()> {
        // SAFETY: By the invariants the handler is initialised, so this points to the mutex in it.
        unsafe { Mutex::from_raw((*self.raw.get()).lock) }
    }

    /// The handler for a node, which is null if there are no controls.
    pub(in super::super) fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        let raw = self.raw.get();
        // SAFETY: By the invariants the list is initialised, and only `populate` changes it.
        if unsafe { ptr::eq((*raw).ctrls.next, &raw const (*raw).ctrls) } {
            return ptr::null_mut();
        }
        raw
    }
}

#[pinned_drop]
impl PinnedDrop for Handler {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: By the invariants it is initialised. Each node held the device, so all are gone.
        unsafe { bindings::v4l2_ctrl_handler_free(self.raw.get()) };
    }
}

impl Control {
    /// On success the type is the control's own, and a menu has an item for its maximum.
    pub(in super::super) fn config(
        &self,
        ops: &'static bindings::v4l2_ctrl_ops,
    ) -> Result<bindings::v4l2_ctrl_config> {
        // SAFETY: The structure holds only integers and pointers.
        let mut config: bindings::v4l2_ctrl_config = unsafe { mem::zeroed() };
        config.ops = ops;
        config.id = self.id;
        config.type_ = self.kind;
        (config.min, config.max, config.def) = (self.min, self.max, self.default);
        config.step = self.step;

        match self.name {
            Some(name) => config.name = name.as_char_ptr(),
            // SAFETY: Each pointer is to a field of a local, and the name that it gets is static.
            None => unsafe {
                bindings::v4l2_ctrl_fill(
                    self.id,
                    &mut config.name,
                    &mut config.type_,
                    &mut config.min,
                    &mut config.max,
                    &mut config.step,
                    &mut config.def,
                    &mut config.flags,
                )
            },
        }
        if config.name.is_null() || config.type_ != self.kind {
            return Err(EINVAL);
        }

        config.flags |= self.flags;
        let access = bindings::V4L2_CTRL_FLAG_VOLATILE | bindings::V4L2_CTRL_FLAG_READ_ONLY;
        if config.flags & access == bindings::V4L2_CTRL_FLAG_VOLATILE {
            config.flags |= bindings::V4L2_CTRL_FLAG_EXECUTE_ON_WRITE;
        }
        if self.kind == MENU {
            (config.min, config.max, config.step) = (self.min, self.max, 0);
            config.menu_skip_mask = self.skipped;
            config.qmenu = self.menu_items()?;
        }
        Ok(config)
    }

    /// The names of a menu's items, of which there are more than its maximum.
    fn menu_items(&self) -> Result<*const *const c_char> {
        if !self.items.is_empty() {
            return Ok(self.items.as_ptr().cast());
        }
        // SAFETY: The call only looks the number up.
        let items = unsafe { bindings::v4l2_ctrl_get_menu(self.id) };
        // SAFETY: A standard menu ends with a null pointer, at which `any` stops.
        let is_end = |index| unsafe { *items.add(index as usize) }.is_null();
        if items.is_null() || (0..=self.max).any(is_end) {
            return Err(EINVAL);
        }
        Ok(items)
    }
}

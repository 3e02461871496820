// SPDX-License-Identifier: GPL-2.0

//! Registering a configfs subsystem, for drivers whose devices are made at run time.
//!
//! This stands in for `Subsystem::new`, which oopses if it runs out of memory: it then drops the
//! subsystem, and so unregisters what was never registered. It can go once that is fixed.

use super::bindings;
use core::ptr;
use kernel::{
    configfs::{
        ItemType,
        Subsystem, //
    },
    error::to_result,
    prelude::*,
    static_lock_class, //
};

/// Makes a registered subsystem around `data`, whose type must have no size.
pub fn configfs_subsystem<Data: Copy + 'static>(
    name: &'static CStr,
    item_type: &'static ItemType<Subsystem<Data>, Data>,
    _data: Data,
) -> impl PinInit<Subsystem<Data>, Error> {
    // So each of the two wrappers is its C structure and nothing else.
    const {
        assert!(size_of::<Data>() == 0);
        assert!(size_of::<Subsystem<Data>>() == size_of::<bindings::configfs_subsystem>());
        assert!(
            size_of::<ItemType<Subsystem<Data>, Data>>() == size_of::<bindings::config_item_type>()
        );
    }

    let register = move |slot: *mut Subsystem<Data>| {
        let raw = slot.cast::<bindings::configfs_subsystem>();
        // SAFETY: `slot` is pinned and valid for writes. The name and the type are static.
        unsafe {
            raw.write_bytes(0, 1);
            let (name, item_type) = (name.as_char_ptr(), ptr::from_ref(item_type).cast());
            bindings::config_group_init_type_name(&raw mut (*raw).su_group, name, item_type);
            bindings::__mutex_init(
                &raw mut (*raw).su_mutex,
                name,
                static_lock_class!().as_ptr(),
            );
            to_result(bindings::configfs_register_subsystem(raw))
        }
    };
    // SAFETY: On success the subsystem is registered, which is all that `Subsystem` asks for, and
    // `_data` shows that a `Data` exists. On failure nothing refers to the slot.
    unsafe { pin_init::pin_init_from_closure(register) }
}

// SPDX-License-Identifier: GPL-2.0

//! Registers one configfs subsystem twice. It loads if the second try fails cleanly.
//!
//! It compiles its own copy of the `kernel` crate's `configfs.rs`, which spares a kernel build.

pub mod configfs;

// What the copy takes from its crate.
pub use kernel::{alloc, c_str, container_of, error, macros, module, page, prelude, str, sync, types};

use configfs::Subsystem;
use kernel::prelude::*;

module! {
    type: Twice,
    name: "twice",
    description: "Test of a failed configfs registration",
    license: "GPL",
}

#[pin_data]
struct Twice {}

impl kernel::Module for Twice {
    fn init(_: &'static ThisModule) -> Result<Self> {
        let item_type = configfs_attrs! {
            container: Subsystem<Twice>,
            data: Twice,
            attributes: [],
        };
        let register = || {
            let subsystem = Subsystem::new(c"twice", item_type, try_pin_init!(Twice {}));
            KBox::<Subsystem<Twice>>::pin_init(subsystem, GFP_KERNEL)
        };
        let _first = register()?;
        match register() {
            Err(error) if error == EEXIST => Ok(Self {}),
            _ => Err(EINVAL),
        }
    }
}

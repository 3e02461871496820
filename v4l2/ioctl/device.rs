// SPDX-License-Identifier: GPL-2.0

//! The ioctls that concern the whole device: standards, inputs and outputs.

use super::super::{
    bindings,
    node::LockedNode,
    text,
    Driver,
    Node, //
};
use super::IoctlOps;
use kernel::{
    error::from_result,
    prelude::*, //
};

impl<N: Node> IoctlOps<N> {
    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn query_capabilities(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_capability,
    ) -> c_int {
        let body = |node: &LockedNode<'_, N>, raw: &mut bindings::v4l2_capability| {
            let device = node.device();
            text::fill(&mut raw.driver, fmt!("{}", N::Driver::NAME));
            text::fill(&mut raw.card, fmt!("{}", N::Driver::CARD));
            // v4l2-compliance knows no prefix for the faux bus.
            text::fill(&mut raw.bus_info, fmt!("platform:{}", device.name()));
            raw.capabilities |= device.capabilities();
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, raw, body) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn log_status(file: *mut bindings::file, _: *mut c_void) -> c_int {
        // SAFETY: This is the callback's own file.
        let node = unsafe { Self::node(file) };
        node.driver().log_status(&node.device());
        0
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn get_standard(
        file: *mut bindings::file,
        _: *mut c_void,
        ids: *mut u64,
    ) -> c_int {
        let body = |node: &LockedNode<'_, N>, ids: &mut u64| {
            *ids = node.driver().standard();
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, ids, body) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn set_standard(
        file: *mut bindings::file,
        _: *mut c_void,
        ids: u64,
    ) -> c_int {
        // SAFETY: This is the callback's own file.
        let node = unsafe { Self::node(file) };
        from_result(|| node.driver().set_standard(&node.device(), ids).map(|()| 0))
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn query_standard(
        file: *mut bindings::file,
        _: *mut c_void,
        ids: *mut u64,
    ) -> c_int {
        let body = |node: &LockedNode<'_, N>, ids: &mut u64| {
            let driver = node.driver();
            *ids = if driver.has_signal() {
                driver.standard()
            } else {
                0
            };
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, ids, body) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn enumerate_input(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_input,
    ) -> c_int {
        let body = |node: &LockedNode<'_, N>, raw: &mut bindings::v4l2_input| {
            let name = N::Driver::INPUTS.get(raw.index as usize).ok_or(EINVAL)?;
            text::fill(&mut raw.name, fmt!("{name}"));
            raw.type_ = bindings::V4L2_INPUT_TYPE_CAMERA;
            raw.std = N::Driver::STANDARDS;
            if !node.driver().has_signal() {
                raw.status = bindings::V4L2_IN_ST_NO_SIGNAL;
            }
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, raw, body) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn get_input(
        file: *mut bindings::file,
        _: *mut c_void,
        index: *mut c_uint,
    ) -> c_int {
        let body = |node: &LockedNode<'_, N>, index: &mut c_uint| {
            *index = node.driver().input() as c_uint;
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, index, body) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn set_input(
        file: *mut bindings::file,
        _: *mut c_void,
        index: c_uint,
    ) -> c_int {
        if index as usize >= N::Driver::INPUTS.len() {
            return EINVAL.to_errno();
        }
        // SAFETY: This is the callback's own file.
        let node = unsafe { Self::node(file) };
        node.driver().set_input(index as usize);
        0
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn enumerate_output(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_output,
    ) -> c_int {
        let body = |_: &LockedNode<'_, N>, raw: &mut bindings::v4l2_output| {
            if raw.index != 0 {
                return Err(EINVAL);
            }
            text::fill(&mut raw.name, fmt!("{}", N::Driver::OUTPUT));
            raw.type_ = bindings::V4L2_OUTPUT_TYPE_ANALOG;
            raw.std = N::Driver::STANDARDS;
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, raw, body) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn get_output(
        file: *mut bindings::file,
        _: *mut c_void,
        index: *mut c_uint,
    ) -> c_int {
        let body = |_: &LockedNode<'_, N>, index: &mut c_uint| {
            *index = 0;
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, index, body) }
    }

    pub(super) extern "C" fn set_output(
        _: *mut bindings::file,
        _: *mut c_void,
        index: c_uint,
    ) -> c_int {
        match index {
            0 => 0,
            _ => EINVAL.to_errno(),
        }
    }
}

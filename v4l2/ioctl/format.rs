// SPDX-License-Identifier: GPL-2.0

//! The format ioctls.

use super::super::{
    bindings,
    format::Format,
    node::LockedNode,
    BufferType,
    Locked,
    Node,
    Request, //
};
use super::{
    IoctlOps,
    GET,
    TRY, //
};
use kernel::prelude::*;

impl<N: Node> IoctlOps<N> {
    /// Passes a format ioctl to `negotiate`. Setting a format also selects its buffer type.
    ///
    /// # Safety
    ///
    /// The first two arguments must be those of a running callback for formats of type `F`.
    unsafe fn negotiate<F: Format>(
        file: *mut bindings::file,
        raw: *mut bindings::v4l2_format,
        operation: u8,
        negotiate: fn(&N::Driver, &Locked<'_>, Request<F>) -> Result<F>,
    ) -> c_int {
        // SAFETY: `raw` is valid. Every member of the union starts at its start.
        let (buffer_type, member) =
            unsafe { (BufferType((*raw).type_), (&raw mut (*raw).fmt).cast()) };

        let body = |node: &LockedNode<'_, N>, member: &mut F::Raw| {
            let request = match operation {
                GET => Request::Get,
                TRY => Request::Try(F::read(member)),
                _ if node.has_buffers() && node.buffer_type() != buffer_type => return Err(EBUSY),
                _ => Request::Set(F::read(member)),
            };
            let selects = matches!(request, Request::Set(_));
            negotiate(node.driver(), &node.device(), request)?.write(member);
            if selects {
                // SAFETY: The core has checked the type.
                unsafe { node.select(buffer_type) }?;
            }
            Ok(())
        };
        // SAFETY: `member` is a part of the callback's argument, and any bytes are valid for it.
        unsafe { Self::call(file, member, body) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn video_format<const OPERATION: u8>(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_format,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::negotiate(file, raw, OPERATION, N::video_format) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn raw_format<const OPERATION: u8>(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_format,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::negotiate(file, raw, OPERATION, N::raw_format) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn sliced_format<const OPERATION: u8>(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_format,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::negotiate(file, raw, OPERATION, N::sliced_format) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn enumerate_video_format(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_fmtdesc,
    ) -> c_int {
        let body = |node: &LockedNode<'_, N>, raw: &mut bindings::v4l2_fmtdesc| {
            if raw.index != 0 {
                return Err(EINVAL);
            }
            raw.pixelformat = N::video_format(node.driver(), &node.device(), Request::Get)?.fourcc;
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, raw, body) }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn sliced_capabilities(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_sliced_vbi_cap,
    ) -> c_int {
        let body = |node: &LockedNode<'_, N>, raw: &mut bindings::v4l2_sliced_vbi_cap| {
            // The core lets any of the node's types through.
            if ![BufferType::SLICED_CAPTURE, BufferType::SLICED_OUTPUT]
                .contains(&BufferType(raw.type_))
            {
                return Err(EINVAL);
            }
            let capabilities = N::sliced_capabilities(node.driver());
            raw.service_set = capabilities.service_set;
            raw.service_lines = capabilities.service_lines;
            raw.reserved.fill(0);
            Ok(())
        };
        // SAFETY: These are the callback's own arguments.
        unsafe { Self::call(file, raw, body) }
    }
}

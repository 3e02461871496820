// SPDX-License-Identifier: GPL-2.0

//! The commands of the decoder's node.

use crate::{node::Node, v4l2};
use std::io;
use vbi_sys::v4l2::v4l2_decoder_cmd;

impl Node {
    /// Sends a `V4L2_DEC_CMD_*` with its flags.
    pub fn command_decoder(&self, cmd: u32, flags: u32) -> io::Result<()> {
        let command = v4l2_decoder_cmd {
            cmd,
            flags,
            ..Default::default()
        };
        self.ioctl(v4l2::DECODER_CMD, command).map(drop)
    }
}

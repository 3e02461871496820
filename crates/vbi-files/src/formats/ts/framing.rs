// SPDX-License-Identifier: GPL-2.0

//! Finding the packets of a transport stream, wherever it was cut.

use crate::input::Input;
use mpeg2ts_reader::packet::Packet;
use std::io::{self, BufRead};
use vbi_codec::Warnings;

const SIZE: usize = Packet::SIZE;
/// From one packet to the next: plain, with `.m2ts`'s time, and with Reed-Solomon bytes.
const STRIDES: [usize; 3] = [SIZE, SIZE + 4, SIZE + 16];
/// So many sync bytes in step are no accident.
const RUN: usize = 5;
const WINDOW: usize = (RUN + 2) * STRIDES[2];

/// The packets that are in step from the start of `bytes`, or 0 if one of `wanted` is not.
fn run(bytes: &[u8], stride: usize, wanted: usize) -> usize {
    let mut starts = bytes.iter().step_by(stride).take(wanted);
    let count = starts.len();
    count * usize::from(starts.all(|&byte| byte == Packet::SYNC_BYTE))
}

/// The stride of the packets that start here, if some do.
fn stride_at(bytes: &[u8]) -> Option<usize> {
    let fits = |&stride: &usize| {
        let runs_from = |at| {
            bytes
                .get(at..)
                .is_some_and(|rest| run(rest, stride, RUN) > 1)
        };
        // The low byte of a PID and the high bytes of a time can be 0x47 for long, too.
        let is_pid = || runs_from(stride - 2);
        let is_time = || stride == STRIDES[1] && (runs_from(3) || runs_from(4));
        run(bytes, stride, RUN) != 0 && bytes.len() >= SIZE && !is_pid() && !is_time()
    };
    STRIDES.into_iter().find(fits)
}

pub(super) fn recognise(head: &[u8]) -> bool {
    let mut starts = memchr::memchr_iter(Packet::SYNC_BYTE, head);
    starts.any(|start| {
        let needed = if start <= 4 { 3 } else { 2 * RUN };
        let stride = stride_at(&head[start..]);
        stride.is_some_and(|stride| run(&head[start..], stride, 2 * RUN) >= needed)
    })
}

pub(super) struct Framing {
    input: Input,
    stride: Option<usize>,
    /// The bytes of the packet that was last returned.
    returned: usize,
    pub(super) has_packets: bool,
}

impl Framing {
    pub(super) fn new(input: Input) -> Self {
        Self {
            input,
            stride: None,
            returned: 0,
            has_packets: false,
        }
    }

    /// The next packet and its position.
    #[inline]
    pub(super) fn next_packet(
        &mut self,
        warnings: &mut Warnings,
    ) -> io::Result<Option<(Packet<'_>, u64)>> {
        self.input.consume(std::mem::take(&mut self.returned));
        // A packet that has lost bytes is not followed by a sync byte.
        let stride = match self.stride {
            Some(stride) if Self::is_whole(self.input.peek(stride + 1)?, stride) => stride,
            _ => match self.search(warnings)? {
                Some(stride) => stride,
                None => return Ok(None),
            },
        };
        let position = self.input.position();
        let bytes = self.input.peek(stride)?;
        self.returned = stride.min(bytes.len());
        Ok(Some((Packet::new(&bytes[..SIZE]), position)))
    }

    #[inline]
    fn is_whole(bytes: &[u8], stride: usize) -> bool {
        bytes.len() >= SIZE && run(bytes, stride, 2) != 0
    }

    #[cold]
    fn search(&mut self, warnings: &mut Warnings) -> io::Result<Option<usize>> {
        let start = self.input.position();
        self.stride = loop {
            let bytes = self.input.peek(WINDOW)?;
            // Near the end, one sync byte proves nothing unless it leads exactly there.
            let is_likely = |stride: &usize| bytes.len() > *stride || bytes.len() == SIZE;
            let stride = stride_at(bytes).filter(is_likely);
            if stride.is_some() || bytes.is_empty() {
                break stride;
            }
            let next = memchr::memchr(Packet::SYNC_BYTE, &bytes[1..]);
            let size = next.map_or(bytes.len(), |next| next + 1);
            self.input.consume(size);
        };

        let extra = self
            .stride
            .filter(|_| start == 0)
            .map_or(0, |stride| stride - SIZE);
        if self.input.position() > start + extra as u64 {
            warnings.add("damaged places skipped", format_args!("byte {start}"));
        }
        self.has_packets |= self.stride.is_some();
        Ok(self.stride)
    }
}

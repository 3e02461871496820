// SPDX-License-Identifier: GPL-2.0

//! Teletext from tape: samples in, packets out, and no I/O.
//!
//! A video recorder spreads each bit over its neighbours, so no threshold finds the bits. A
//! [`Reader`] learns what the recorder did from the lines themselves, and then finds the likeliest
//! bytes of each line under the codes that protect them.
//!
//! ```
//! let mut reader = vbi_tape::Reader::new(35_468_950).unwrap();
//! let blank = [60; 2044];
//! let frames = [vec![&blank[..]; 32]];
//! assert_eq!(reader.read(&frames), [[None; 32]]);
//! ```
//!
//! From the bottom up:
//!
//! | Modules | Job |
//! |---|---|
//! | `algebra`, `lanes`, `resampler` | Arithmetic |
//! | `code`, `trellis` | The likeliest bytes under their codes |
//! | `preamble`, `model`, `errors`, `line`, `packet` | One line under one model |
//! | `tally`, `learn` | A model from lines |
//! | `scout`, `recordings`, `reader` | Which lines are read under which model |

#![warn(missing_docs)]

mod algebra;
mod code;
mod errors;
mod lanes;
mod learn;
mod line;
mod model;
mod packet;
mod preamble;
mod reader;
mod recordings;
mod resampler;
mod scout;
mod tally;
mod trellis;

pub use self::{
    code::{keeps_codes, PACKET_SIZE},
    packet::Packet,
    reader::Reader,
    scout::Scout,
};

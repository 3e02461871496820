// SPDX-License-Identifier: GPL-2.0

//! Tests of the formats' readers and writers.

mod mcc;
mod mpeg;
mod other;
mod placement;
mod scc;
mod sliced;
mod ts;

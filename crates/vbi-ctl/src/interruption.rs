// SPDX-License-Identifier: GPL-2.0

//! Requests to stop, for commands that must tidy up first.

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::{
    fs, io,
    sync::{
        atomic::{AtomicUsize, Ordering::Relaxed},
        Arc,
    },
};
use vbi_codec::Stop;

#[derive(Default)]
pub struct Interruption {
    pub stop: Stop,
    signal: Arc<AtomicUsize>,
}

impl Interruption {
    /// From now on, a request to stop is noted instead of ending the program.
    pub fn catch(&self) -> io::Result<()> {
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            if signal == SIGHUP && is_under_nohup() {
                continue;
            }
            signal_hook::flag::register_usize(signal, Arc::clone(&self.signal), signal as usize)?;
            signal_hook::flag::register(signal, Arc::clone(&self.stop.0))?;
        }
        Ok(())
    }

    /// Ends the program by the signal that came, if one did, so that a shell stops its script too.
    pub fn obey(&self) -> io::Result<()> {
        match self.signal.load(Relaxed) {
            0 => Ok(()),
            signal => signal_hook::low_level::emulate_default_handler(signal as i32),
        }
    }
}

fn is_under_nohup() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    ignored.is_some_and(|mask| mask & (1 << (SIGHUP - 1)) != 0)
}

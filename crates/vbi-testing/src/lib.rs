// SPDX-License-Identifier: GPL-2.0

//! What the tests of the crates and of the guest share.
//!
//! Expected values here come from the specifications and from libzvbi, not from the driver.
//!
//! ```
//! use vbi_testing::{packets::{payloads, Lines, TELETEXT}, reading::{read, write}};
//!
//! let frames = Lines::default_625().random_frames(2);
//! let file = write("x.ts", &frames, Default::default());
//! assert_eq!(payloads(&read("x.ts", file).frames[1], TELETEXT), payloads(&frames[1], TELETEXT));
//! ```

pub mod captures;
pub mod cues;
pub mod mpeg;
pub mod packets;
pub mod programs;
pub mod reading;
pub mod recording;
pub mod slicer;
pub mod waveforms;
pub mod zvbi_ffi;

use proptest::test_runner::{Config, RngSeed};
use std::{env, fs};
use tempfile::TempDir;

/// The settings of every property test.
pub fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A file of this crate's `data` folder.
pub fn fixture_path(name: &str) -> String {
    format!("{}/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(fixture_path(name)).unwrap()
}

/// A file of the folder that `VBI_SAMPLES` names, or that the sandbox shows for `SAMPLES`.
pub fn sample_path(name: &str) -> String {
    format!(
        "{}/{name}",
        env::var("VBI_SAMPLES").unwrap_or("/samples".into())
    )
}

pub fn sample(name: &str) -> Vec<u8> {
    fs::read(sample_path(name)).unwrap()
}

/// A folder for one test, which is removed with it.
pub struct Scratch(TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Self(TempDir::with_prefix("vbi-").unwrap())
    }
}

impl Scratch {
    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

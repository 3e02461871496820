// SPDX-License-Identifier: GPL-2.0

//! What the tests share. Expected values here come from the specifications, not from the driver.

pub mod captures;
pub mod cues;
pub mod ffi;
pub mod mpeg;
pub mod packets;
pub mod programs;
pub mod recording;
pub mod rig;
pub mod slicer;

use std::{env, fs, path::PathBuf};

/// `short` in `make test`, and `long` in `make soak`.
pub fn scale(short: u64, long: u64) -> u64 {
    match env::var("VBI_SOAK").as_deref() {
        Ok("1") => long,
        _ => short,
    }
}

/// A file from the folder that `SAMPLES` names.
pub fn sample(name: &str) -> Vec<u8> {
    fs::read(PathBuf::from("/samples").join(name)).unwrap()
}

/// Where guest tests leave files for ffmpeg, which is too slow to run in the guest.
pub fn artifact(name: &str) -> PathBuf {
    PathBuf::from("/share").join(name)
}

/// A folder for one test, which is removed with it.
pub struct Scratch(PathBuf);

impl Default for Scratch {
    fn default() -> Self {
        let folder = env::temp_dir().join(format!("vbi-{:x}", fastrand::u64(..)));
        fs::create_dir(&folder).unwrap();
        Self(folder)
    }
}

impl Scratch {
    pub fn path(&self, name: &str) -> String {
        self.0.join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

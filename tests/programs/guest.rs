// SPDX-License-Identifier: GPL-2.0

//! A guest that runs one script, and the files that it leaves.

use std::{fs, path::PathBuf};
use vbi_tests::{artifact, programs::*};

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts");

pub const PVR150: &str = "model=1";
pub const BT878: &str = "model=2";
pub const BT878_NTSC: &str = "model=2 ntsc=1";

/// The folder that it shares with the test.
pub struct Guest(PathBuf);

impl Default for Guest {
    fn default() -> Self {
        let folder = artifact(&format!("guest-{:x}", fastrand::u64(..)));
        fs::create_dir(&folder).unwrap();
        Self(folder)
    }
}

impl Guest {
    /// Loads the module with these parameters, and runs a script in virtual time.
    ///
    /// That runs on while the guest waits for a shared file, so the script works on a copy of the
    /// folder. What it leaves running is killed.
    #[track_caller]
    pub fn run(self, parameters: &str, script: &str) -> Self {
        let folder = self.0.display();
        let job = format!(
            "PATH=$PATH:{SCRIPTS}/env/bin
             cp -r {folder} /tmp/work; cd /tmp/work
             modprobe rust_vbi_sliced {parameters}
             {script}
             cp -r . {folder}"
        );
        let mut boot = command(&format!(
            "env ICOUNT=0 TIMEOUT=900 {SCRIPTS}/guest/boot bash -euc"
        ));
        let finished = Finished::from(boot.arg(job).output().unwrap());
        // The harness shows this if the test fails.
        println!("{}{}", finished.stdout, finished.stderr);
        assert!(finished.succeeded, "this failed in the guest:\n{script}");
        self
    }

    pub fn path(&self, name: &str) -> String {
        self.0.join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.bytes(name)).into()
    }

    /// The words that tesseract reads in a picture, one space apart.
    pub fn words_in(&self, name: &str) -> String {
        let read = run(&format!(
            "env OMP_THREAD_LIMIT=1 tesseract {} - --psm 11",
            self.path(name)
        ));
        Vec::from_iter(read.stdout.split_whitespace()).join(" ")
    }
}

impl Drop for Guest {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

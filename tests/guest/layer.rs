// SPDX-License-Identifier: GPL-2.0

//! `v4l2/` under other drivers than the card, which `tests/modules/build` makes.

mod careless;
mod television;
mod webcam;

use crate::prelude::*;

/// One of those drivers, with the first nodes, until this is dropped.
struct Loaded(&'static str);

impl Loaded {
    fn new(name: &'static str) -> Self {
        Module::unload();
        if !fs::exists("/sys/module/videobuf2_vmalloc").unwrap() {
            run("modprobe --all videobuf2-vmalloc videobuf2-v4l2");
        }
        let file = fs::File::open(artifact(&format!("{name}.ko"))).unwrap();
        load_module(&file, c"").unwrap();
        Self(name)
    }

    fn open(&self, node: &str) -> Node {
        Node::open(format!("/dev/{node}").as_ref()).unwrap()
    }

    /// Runs v4l2-compliance with streaming, which must find nothing and pass each of `tests`.
    fn complies(&self, node: &str, tests: &[&str]) {
        let report = attempt(&format!("v4l2-compliance -d /dev/{node} -s3")).stdout;
        assert_contains(&report, "Failed: 0, Warnings: 0");
        for test in ["read/write", "MMAP (select, REQBUFS)"].iter().chain(tests) {
            assert_contains(&report, &format!("test {test}: OK\n"));
        }
        println!("figure: {}", report.lines().last().unwrap());
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        let name = std::ffi::CString::new(self.0.replace('-', "_")).unwrap();
        let result = unload_module(&name);
        assert!(result.is_ok() || thread::panicking(), "{result:?}");
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Keeping these tests off the host. The test harness has no hook before its first test.

#![allow(unsafe_code)]

// SAFETY: The C library calls each function in this section before `main`, with arguments that a
// function of the C ABI may ignore. glibc has passed the command line to `std` by then.
#[link_section = ".init_array"]
#[used]
static BEFORE_MAIN: extern "C" fn() = before_main;

extern "C" fn before_main() {
    if !std::env::args().any(|argument| argument == "--list") {
        vbi_tests::rig::refuse_outside_guest();
    }
}

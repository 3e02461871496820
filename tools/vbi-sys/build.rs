// SPDX-License-Identifier: GPL-2.0

//! Runs bindgen. The program, which the kernel's build needs too, spares compiling the crate.

use std::{env, fs, path::PathBuf, process::Command};

fn generate(module: &str, header: &str, names: &str, options: &[&str]) {
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let wrapper = format!("{module}.h");
    fs::write(folder.join(&wrapper), format!("#include <{header}>\n")).unwrap();

    let status = Command::new(env::var_os("BINDGEN").unwrap_or("bindgen".into()))
        .current_dir(&folder)
        .args([&wrapper, "--output", &format!("{module}.rs")])
        .args(["--allowlist-item", names, "--depfile", "headers"])
        .args(["--rust-target", env!("CARGO_PKG_RUST_VERSION")])
        .args(["--with-derive-default", "--with-derive-partialeq"])
        .args(["--no-prepend-enum-name", "--no-doc-comments"])
        .args(options)
        .status()
        .expect("cannot run bindgen; install the package `bindgen`");
    assert!(
        status.success(),
        "cannot read <{header}>; install `libclang-dev`, `libc6-dev` and `libzvbi-dev`"
    );

    let headers = fs::read_to_string(folder.join("headers")).unwrap();
    for path in headers.split_whitespace() {
        if path.starts_with('/') {
            println!("cargo::rerun-if-changed={path}");
        }
    }
}

fn main() {
    // The codes of ioctls are macros that only clang can work out.
    let v4l2 = "(v4l2|V4L2|VIDIOC)_.*";
    generate(
        "v4l2",
        "linux/videodev2.h",
        v4l2,
        &["--clang-macro-fallback"],
    );
    generate("zvbi", "libzvbi.h", "(vbi|VBI)_.*", &[]);
    println!("cargo::rustc-link-lib=zvbi");
    println!("cargo::rerun-if-env-changed=BINDGEN");
}

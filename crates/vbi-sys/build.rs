// SPDX-License-Identifier: GPL-2.0

//! Runs bindgen. It is the crate and not the program, which is too old on some distributions.

use bindgen::{Builder, RustTarget};
use std::{env, fs, path::PathBuf};

/// Writes the items of `header` that match `names` as `module`. `package` has the header.
fn generate(module: &str, header: &str, package: &str, names: &str, builder: Builder) {
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let wrapper = folder.join(format!("{module}.h"));
    fs::write(&wrapper, format!("#include <{header}>\n")).unwrap();

    let target: RustTarget = env!("CARGO_PKG_RUST_VERSION").parse().unwrap();
    builder
        .header(wrapper.to_string_lossy())
        .parse_callbacks(Box::new(
            bindgen::CargoCallbacks::new().rerun_on_header_files(false),
        ))
        .clang_macro_fallback_build_dir(&folder)
        .allowlist_item(names)
        .rust_target(target)
        .derive_default(true)
        .derive_partialeq(true)
        .prepend_enum_name(false)
        .generate_comments(false)
        .generate()
        .unwrap_or_else(|error| panic!("cannot read <{header}>; install `{package}`: {error}"))
        .write_to_file(folder.join(format!("{module}.rs")))
        .unwrap();
}

fn main() {
    // The codes of ioctls are macros that only clang can work out.
    let with_ioctls = Builder::default().clang_macro_fallback();
    let names = "(v4l2|V4L2|VIDIOC)_.*";
    generate("v4l2", "linux/videodev2.h", "libc6-dev", names, with_ioctls);

    let names = "(vbi|VBI)_.*";
    generate(
        "zvbi",
        "libzvbi.h",
        "libzvbi-dev",
        names,
        Builder::default(),
    );
    println!("cargo::rustc-link-lib=zvbi");
}

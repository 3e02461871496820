// SPDX-License-Identifier: GPL-2.0

//! Running vhs-teletext, from the checkout that `VHS_TELETEXT` names.

use std::{env, path::Path};

/// Where the sandbox shows the checkout, unless the variable is passed on.
fn checkout() -> String {
    env::var("VHS_TELETEXT").unwrap_or("/vhs-teletext".into())
}

pub fn is_there() -> bool {
    Path::new(&checkout()).is_dir()
}

/// The command that reads `raw` into `packets` on one thread, with OpenCL, which is its fastest
/// way without a GPU.
pub fn deconvolve(options: &str, raw: &str, packets: &str) -> String {
    format!(
        "env PYTHONPATH={} python3 -m teletext deconvolve --prefer-opencl --threads 1 \
         --no-progress {options} --output bytes {packets} {raw}",
        checkout()
    )
}

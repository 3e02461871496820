// SPDX-License-Identifier: GPL-2.0

//! Unmodified TV programs. Each test runs one in a guest of its own, and then checks what it left.
//!
//! `make clients` runs them all, and `make test-debug` those of `ffmpeg` and `xawtv`.

mod ffmpeg;
mod gstreamer;
mod guest;
mod libzvbi;
mod mplayer;
mod pictures;
mod tvtime;
mod vhs_teletext;
mod vlc;
mod xawtv;

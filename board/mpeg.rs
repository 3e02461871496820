// SPDX-License-Identifier: GPL-2.0

//! An MPEG-2 program stream, as from a PVR-150: colour bars, silence and embedded VBI.
//!
//! Each frame's piece of the stream follows from the frame's number alone, and starts with all
//! the headers that a decoder needs. So any frames can be lost, and what is left is well-formed.

mod audio;
mod bits;
pub mod program_stream;
mod video;

use self::program_stream::{
    Muxer,
    Stream, //
};
use crate::{
    ivtv_embed,
    vbi_fmt::{
        Frame,
        System, //
    }, //
};

pub use self::video::{
    height,
    Picture,
    WIDTH, //
};

/// No frame's piece of the stream is larger.
pub const MAX_FRAME_SIZE: usize =
    program_stream::MAX_OVERHEAD + video::MAX_SIZE + audio::MAX_SIZE + ivtv_embed::MAX_SIZE;

/// Emits the packs of frame `number`: video, audio, and `vbi` if there is any to embed.
#[inline]
pub fn write_frame(system: System, number: u64, vbi: Option<&Frame>, mut emit: impl FnMut(&[u8])) {
    let start = number * system.frame_ticks();
    let mut muxer = Muxer::new(start);

    let picture = video::Picture::new(system, number);
    emit(muxer.headers(Stream::Video, start, picture.size()).bytes());
    picture.write(&mut emit);

    let sound = audio::Silence::starting_within(start..start + system.frame_ticks());
    emit(
        muxer
            .headers(Stream::Audio, sound.start(), sound.size())
            .bytes(),
    );
    sound.write(&mut emit);

    if let Some(frame) = vbi {
        emit(
            muxer
                .headers(Stream::Private1, start, ivtv_embed::size(frame))
                .bytes(),
        );
        ivtv_embed::write(frame, emit);
    }
}

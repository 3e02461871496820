// SPDX-License-Identifier: GPL-2.0

//! What frames of VBI data mean, and the stream that they travel in.
//!
//! A [`Source`] gives frames, [`adapters`] change them, a [`Sink`] takes them, and [`pump`] moves
//! them along. The other modules turn frames into pages, captions and cues, and back. Nothing here
//! opens a file or a card.
//!
//! This sends a cue as captions, draws those as samples, slices the samples and reads the words:
//!
//! ```
//! use vbi_codec::{
//!     adapters::{Sample, Slice},
//!     cue::Cue,
//!     raw::Choice,
//!     subtitles::{playout::{Carrier, Playout}, transcript::Transcript},
//!     Source, Warnings,
//! };
//! use vbi_core::vbi_fmt::System;
//!
//! let cue = Cue { time: 1000..2000, text: "Good evening".into() };
//! let captions = Playout::new(vec![cue].into_iter().zip(1..), Carrier::Captions(1))?;
//! let samples = Sample::new(captions, Choice::BTTV.for_system(System::Lines525)?);
//! let mut source = Slice::new(samples);
//!
//! let (mut transcript, mut cues) = (Transcript::new(None, Default::default())?, Vec::new());
//! while let Some(frame) = source.next(&mut Warnings::default())? {
//!     cues.extend(transcript.receive(frame.number, frame.lines()?));
//! }
//! assert_eq!(cues[0].text.to_string(), "Good evening");
//! # anyhow::Ok(())
//! ```

pub mod adapters;
pub mod cue;
pub mod language;
pub mod line21;
pub mod placement;
pub mod raw;
pub mod screen;
mod script;
mod selection;
mod stop;
mod stream;
pub mod subtitles;
pub mod teletext;
pub mod text;
pub mod time;
pub mod viewer;
mod warnings;
pub mod zvbi;

pub use self::{
    selection::Selection,
    stop::Stop,
    stream::{
        pump, Content, Form, Holds, Info, Sink, Source, Summary, Sureness, Timed, Timekeeping, SURE,
    },
    warnings::Warnings,
};

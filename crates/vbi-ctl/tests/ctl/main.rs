// SPDX-License-Identifier: GPL-2.0

//! Tests of the program that need no card.

mod captions;
mod command_line;
mod cue_text;
mod extract_files;
mod options;
mod page_files;
mod page_votes;
mod raw_files;
mod raw_viewing;
mod raw_wear;
mod released;
mod subtitle_files;
mod tape;
mod tbc_files;
mod times;
mod tti_files;
mod viewing;

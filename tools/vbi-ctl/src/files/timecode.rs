// SPDX-License-Identifier: GPL-2.0

//! SMPTE timecodes at 30000/1001 frames a second.

use anyhow::{bail, ensure, Result};

const PER_SECOND: u64 = 30;
const PER_MINUTE: u64 = 60 * PER_SECOND;
/// Drop-frame timecode skips this many labels each minute, except each tenth.
const DROPPED: u64 = 2;

/// The frame that `hh:mm:ss:ff` names. A `;`, `.` or `,` for a colon makes it drop-frame.
pub fn parse(text: &str) -> Result<u64> {
    const DROP_FRAME_MARKS: [char; 3] = [';', '.', ','];

    let number = |part: &str| {
        let is_number =
            (1..=3).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
        part.parse::<u64>().ok().filter(|_| is_number)
    };
    let parts = text.split(|mark| mark == ':' || DROP_FRAME_MARKS.contains(&mark));
    let numbers: Option<Vec<u64>> = parts.map(number).collect();
    let Some(&[hours, minutes, seconds, frames]) = numbers.as_deref() else {
        bail!("{text:?} is not a timecode such as 01:00:00;00");
    };
    ensure!(
        minutes < 60 && seconds < 60,
        "timecode {text} has more than 59 minutes or seconds"
    );
    ensure!(
        frames < PER_SECOND,
        "timecode {text} has a frame number above 29"
    );

    let minutes = hours * 60 + minutes;
    let label = minutes * PER_MINUTE + seconds * PER_SECOND + frames;
    Ok(if text.contains(DROP_FRAME_MARKS) {
        label - DROPPED * (minutes - minutes / 10)
    } else {
        label
    })
}

/// The drop-frame timecode of a frame.
pub fn format(frame: u64) -> String {
    const PER_TEN_MINUTES: u64 = 10 * PER_MINUTE - 9 * DROPPED;

    let short_minutes = (frame % PER_TEN_MINUTES).saturating_sub(DROPPED) / (PER_MINUTE - DROPPED);
    let label = frame + DROPPED * (9 * (frame / PER_TEN_MINUTES) + short_minutes);
    let seconds = label / PER_SECOND;
    format!(
        "{:02}:{:02}:{:02};{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        label % PER_SECOND
    )
}

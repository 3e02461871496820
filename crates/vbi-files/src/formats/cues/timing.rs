// SPDX-License-Identifier: GPL-2.0

//! The line that starts a cue: two times, and perhaps settings.

use std::ops::Range;

pub(super) const MAX_HOURS: u64 = 99;
const DASHES: [char; 4] = ['-', '–', '—', '→'];

/// What is before the arrow, and the word after it. A minus sign may lead either.
fn split(line: &str) -> Option<(&str, &str)> {
    let sign = usize::from(line.starts_with('-'));
    let (start, rest) = line.split_at(sign + line[sign..].find(DASHES)?);
    let rest = rest.trim_start_matches(|one| DASHES.contains(&one) || one == ' ');
    let end = rest.trim_start_matches('>').split_whitespace().next();
    Some((start.trim(), end.unwrap_or("")))
}

/// Whether a line is meant to hold a cue's times, even if it is damaged.
pub(in crate::formats) fn is_timing(line: &str) -> bool {
    let colons = line.matches(':').count();
    let is_in_time = |one: char| one.is_ascii_digit() || ":,.-–—→> \t".contains(one);
    let has_fractions = line.matches([',', '.']).count() == 2;
    // Text may have an arrow between two times of the day, but those have fewer digits.
    let is_like_time = |text: &str| {
        let digits = text.bytes().filter(u8::is_ascii_digit).count();
        text.contains(':') && digits >= 6 && !text.contains(char::is_alphabetic)
    };
    let has_time = split(line).is_some_and(|(start, end)| {
        let is_bare = time(start).is_some() && time(end).is_some();
        let is_word = !start.contains(' ');
        (is_like_time(start) && (line.contains("-->") || is_like_time(end)))
            || (line.contains("-->") && (is_bare || (is_word && is_like_time(end))))
            || (is_bare && (colons >= 4 || has_fractions))
    });
    (colons >= 2 && line.contains("->") && has_time)
        || (colons >= 4 && line.contains("-->") && line.split_whitespace().count() <= 4)
        || (colons >= 4 && has_fractions && line.chars().all(is_in_time))
}

/// `[hh:]mm:ss[,fff]` in milliseconds. A time before the start is 0.
fn time(text: &str) -> Option<u64> {
    let (is_negative, text) = text
        .strip_prefix('-')
        .map_or((false, text), |rest| (true, rest));
    let number = |digits: &str| {
        let is_number = digits.bytes().all(|digit| digit.is_ascii_digit());
        digits.parse::<u64>().ok().filter(|_| is_number)
    };
    let (clock, fraction) = match (text.split_once([',', '.']), text.rsplit_once(':')) {
        (Some(parts), _) => parts,
        // Two digits there would be frames, at a rate that the file does not tell.
        (_, Some(parts @ (clock, digits))) if digits.len() == 3 && clock.contains(':') => parts,
        _ => (text, "0"),
    };
    let parts: Vec<u64> = clock.split(':').map(number).collect::<Option<_>>()?;
    let (hours, minutes, seconds) = match parts[..] {
        [hours @ ..=MAX_HOURS, minutes @ ..60, seconds @ ..60] => (hours, minutes, seconds),
        [minutes @ ..600, seconds @ ..60] => (0, minutes, seconds),
        _ => return None,
    };
    let milliseconds = number(format!("{fraction:0<3}").get(..3)?)?;
    let time = ((hours * 60 + minutes) * 60 + seconds) * 1000 + milliseconds;
    Some(if is_negative { 0 } else { time })
}

/// The two times of a line. Settings and coordinates may follow them.
pub(super) fn times(line: &str) -> Option<Range<u64>> {
    let (start, end) = split(line)?;
    Some(time(start)?..time(end)?)
}

/// Whether WebVTT's setting `line` names the upper part of the picture.
pub(super) fn is_at_top(line: &str) -> bool {
    /// About as many rows of text fill the picture.
    const ROWS: f32 = 16.0;

    let mut words = line.split_whitespace();
    let value = words.find_map(|word| word.strip_prefix("line:")?.split(',').next());
    let share = value.and_then(|value| match value.strip_suffix('%') {
        Some(percent) => Some(percent.parse::<f32>().ok()? / 100.0),
        // A negative number counts from the foot.
        None => Some(
            (value.parse::<f32>().ok()? / ROWS)
                .clamp(-1.0, 0.99)
                .rem_euclid(1.0),
        ),
    });
    share.is_some_and(|share| share < 0.5)
}

// SPDX-License-Identifier: GPL-2.0

//! Cues in a clean `.srt` or `.vtt` file.

/// The start and the end in milliseconds, and the rows joined by `|`.
pub type Cue = (u64, u64, String);

/// Two frames of 625 lines and of 525, in milliseconds.
pub const TWO_FRAMES_625: u64 = 80;
pub const TWO_FRAMES_525: u64 = 67;

pub fn cues(list: &[(u64, u64, &str)]) -> Vec<Cue> {
    let cue = |&(start, end, text): &(u64, u64, &str)| (start, end, text.into());
    list.iter().map(cue).collect()
}

pub fn to_srt(cues: &[Cue]) -> String {
    let time = |ms: u64| {
        let (hours, minutes, seconds) = (ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
        format!("{hours:02}:{minutes:02}:{seconds:02},{:03}", ms % 1000)
    };
    let block = |(number, (start, end, text)): (u32, &Cue)| {
        let (start, end, text) = (time(*start), time(*end), text.replace('|', "\n"));
        format!("{number}\n{start} --> {end}\n{text}\n\n")
    };
    (1..).zip(cues).map(block).collect::<Vec<_>>().concat()
}

pub fn parse_cues(file: &str) -> Vec<Cue> {
    let time = |text: &str| {
        let (clock, rest) = text.trim().split_once([',', '.']).unwrap();
        let parts = clock.split(':').map(|part| part.parse::<u64>().unwrap());
        parts.fold(0, |sum, part| sum * 60 + part) * 1000 + rest.parse::<u64>().unwrap()
    };
    let cue = |block: &str| {
        let mut lines = block.lines().skip_while(|line| !line.contains("-->"));
        let (start, end) = lines.next()?.split_once("-->")?;
        let text = Vec::from_iter(lines.map(str::trim)).join("|");
        (!text.is_empty()).then(|| (time(start), time(end), text))
    };
    let file = file.replace('\r', "");
    file.split("\n\n").filter_map(cue).collect()
}

#[track_caller]
pub fn assert_same_cues(found: &[Cue], expected: &[Cue], tolerance: u64) {
    let is_near = |(found, expected): (&Cue, &Cue)| {
        found.2 == expected.2
            && found.0.abs_diff(expected.0) <= tolerance
            && found.1.abs_diff(expected.1) <= tolerance
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "found    {found:?}\nexpected {expected:?}"
    );
}

/// Cues that both services can carry: back to back, after a short gap and after a long one.
pub fn dialogue() -> Vec<Cue> {
    cues(&[
        (1500, 3010, "- Where is the café?|- Über die Straße."),
        (3010, 4700, "ÉCOUTE, señor: ½ of £5"),
        (4790, 6000, "♪♪ La la la ♪"),
        (7333, 8250, "Thirty-two characters in one row"),
    ])
}

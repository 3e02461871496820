// SPDX-License-Identifier: GPL-2.0

//! Writing cues: those of another file, or those that captions or a Teletext page show.

use super::{
    dialect::{Dialect, WORD_JOINER},
    timing::is_timing,
};
use crate::{format::Target, output::Output};
use anyhow::{Context, Result};
use std::ops::Range;
use vbi_codec::{
    adapters::Window,
    cue::{plain, Cue, Look, Text},
    subtitles::{transcript::Transcript, HOUR},
    Sink, Summary, Timed,
};

pub(in crate::formats) fn create(
    target: &Target<'_>,
    dialect: &'static Dialect,
) -> Result<Box<dyn Sink>> {
    let source = target.options.page;
    let transcript = Transcript::new(source, target.languages()).context(target.name())?;
    let mut out = target.open("cues")?;
    write!(out, "{}", dialect.header)?;
    out.draft("")?;
    Ok(Box::new(CueWriter {
        dialect,
        transcript,
        is_named: source.is_some(),
        is_live: target.is_live,
        window: target.options.window,
        is_moved_whole: target.options.start.is_some() && target.options.window.from == 0,
        origin: None,
        count: 0,
        drafted: None,
        out,
    }))
}

/// The tags of a look, the outermost first: each one's name, and what follows that.
fn tags(look: Look, dialect: &Dialect) -> Vec<(&'static str, String)> {
    let flags = [
        ("b", look.is_bold),
        ("i", look.is_italic),
        ("u", look.is_underlined),
    ];
    let flags = flags.into_iter().filter(|&(_, is_set)| is_set);
    let flags = flags.map(|(name, _)| (name, String::new()));
    (dialect.colour_tag)(look)
        .into_iter()
        .chain(flags)
        .collect()
}

fn marked_up(text: &Text, dialect: &Dialect) -> String {
    let (mut marked, mut open) = (String::new(), Vec::new());
    let mut change_to = |look, marked: &mut String| {
        let wanted = tags(look, dialect);
        let kept = open.iter().zip(&wanted).take_while(|(a, b)| a == b).count();
        marked.extend(
            open[kept..]
                .iter()
                .rev()
                .map(|(name, _)| format!("</{name}>")),
        );
        marked.extend(
            wanted[kept..]
                .iter()
                .map(|(name, rest)| format!("<{name}{rest}>")),
        );
        open = wanted;
    };

    let (plain, mut look) = (plain(&text.letters), Look::default());
    for ((index, character), letter) in plain.char_indices().zip(&text.letters) {
        if letter.look != look {
            look = letter.look;
            change_to(look, &mut marked);
        }
        (dialect.escape)(
            character,
            &plain[index + character.len_utf8()..],
            &mut marked,
        );
    }
    change_to(Look::default(), &mut marked);
    marked
}

fn block(number: u64, cue: &Cue, dialect: &Dialect) -> String {
    let [start, end] = [cue.time.start, cue.time.end].map(|milliseconds| {
        let (seconds, rest) = (milliseconds / 1000, milliseconds % 1000);
        let (hours, minutes, seconds) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        let mark = dialect.decimal_mark;
        format!("{hours:02}:{minutes:02}:{seconds:02}{mark}{rest:03}")
    });
    let [setting, code] = if cue.text.is_at_top {
        dialect.top
    } else {
        [""; 2]
    };

    let mut block = format!("{number}\n{start} --> {end}{setting}\n{code}");
    for row in marked_up(&cue.text, dialect).lines() {
        // Some readers, and ours, take two times for a cue even with no arrow.
        block.extend(is_timing(row).then_some(WORD_JOINER));
        block.extend([row, "\n"]);
    }
    block + "\n"
}

struct CueWriter {
    dialect: &'static Dialect,
    transcript: Transcript,
    /// Whether the user chose the page or the channel.
    is_named: bool,
    is_live: bool,
    window: Window,
    /// Whether the shift is that of the first frame, which must then be counted from `origin`.
    is_moved_whole: bool,
    /// Where the frames of a file of cues would begin: at the whole hour before the first.
    origin: Option<u64>,
    count: u64,
    /// The unfinished cue that the file ends with for now.
    drafted: Option<Cue>,
    out: Output,
}

impl CueWriter {
    /// When a cue shows in the file, if at all. Every cue comes through here.
    fn place(&self, time: Range<u64>) -> Option<Range<u64>> {
        let origin = self.origin.filter(|_| self.is_moved_whole).unwrap_or(0);
        let shift = self.window.shift - origin as i64;
        Window {
            shift,
            ..self.window
        }
        .apply(time)
    }

    /// The cue as the next of the file.
    fn block(&self, mut cue: Cue) -> Option<String> {
        cue.time = self.place(cue.time)?;
        Some(block(self.count + 1, &cue, self.dialect))
    }

    /// Returns how many were written.
    fn put(&mut self, cues: Vec<Cue>) -> Result<usize> {
        let before = self.count;
        for cue in cues {
            if cue.time.end > self.window.from && cue.time.end <= self.window.zero() {
                self.out
                    .warnings
                    .note("--shift moves cues before 0:00, and they are left out");
            }
            if let Some(block) = self.block(cue) {
                self.out.put(block.as_bytes())?;
                self.count += 1;
            }
        }
        Ok((self.count - before) as usize)
    }

    /// Stores the cue on the screen too, in case the recorder is killed.
    fn draft(&mut self, is_outdated: bool) -> Result<()> {
        let mut cue = self.transcript.unfinished();
        if let Some(Cue { time, .. }) = &mut cue {
            // So the file changes once a second, and not with every frame.
            time.end = time.end.next_multiple_of(1000);
        }
        if is_outdated || cue != self.drafted {
            let block = cue.clone().and_then(|cue| self.block(cue));
            self.out.draft(&block.unwrap_or_default())?;
            self.drafted = cue;
        }
        Ok(())
    }

    fn others(&self) -> Option<String> {
        let others = self.transcript.others();
        (!others.is_empty()).then(|| format!("--page can choose {}", others.join(", ")))
    }
}

impl Sink for CueWriter {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let cues = match &frame.cue {
            Some(cue) => {
                self.origin.get_or_insert(cue.time.start / HOUR * HOUR);
                vec![Cue::clone(cue)]
            }
            None => self.transcript.receive(frame.number, frame.lines()?),
        };
        let added = self.put(cues)?;
        if self.is_live {
            self.draft(added != 0)?;
        }
        self.out.count(added)
    }

    fn finish(&mut self) -> Result<Summary> {
        let cues = self.transcript.finish();
        let added = self.put(cues)?;
        self.out.draft("")?;
        self.out.count(added)?;

        let (source, others) = (self.transcript.source(), self.others());
        if let (Some(source), Some(others), false) = (source, &others, self.is_named) {
            let note = format!("the cues are those of {source}; {others}");
            self.out.warnings.note(note);
        }
        let lack = match source {
            Some(source) => format!("there is no text on {source}"),
            None => "no caption channel and no subtitle page has any text".into(),
        };
        self.out.lack = Vec::from_iter([lack].into_iter().chain(others)).join("; ");
        self.out.finish()
    }
}

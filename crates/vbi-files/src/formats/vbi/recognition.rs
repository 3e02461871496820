// SPDX-License-Identifier: GPL-2.0

//! Telling the geometry of a file that has no header.
//!
//! Each clue strikes out the candidates that it does not fit, unless it fits none.

use super::likeness::{is_sound, starts_on_time};
use std::{collections::HashMap, fs::File, os::unix::fs::FileExt};
use vbi_codec::raw::{slice, Choice, Geometry};
use vbi_core::vbi_fmt::Service;

/// The frames that are sliced from all over a file, since a tape often starts blank.
const PROBES: u64 = 16;

/// What can be seen of a file without reading it through.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub head: &'a [u8],
    /// With its size, unless it is a pipe.
    pub file: Option<(&'a File, u64)>,
}

type Candidates = Vec<&'static Geometry>;

/// Lines with data, in an average frame.
struct Harvest {
    found: f64,
    /// Those of them whose parity holds.
    sound: f64,
}

impl<'a> Evidence<'a> {
    pub fn of_head(head: &'a [u8]) -> Self {
        Self { head, file: None }
    }

    /// The geometries, of those that `choice` allows, that the file may have.
    pub fn candidates(&self, choice: Option<Choice>) -> Candidates {
        let mut left: Candidates = Geometry::all()
            .filter(|geometry| choice.is_none_or(|choice| choice.allows(geometry)))
            .collect();
        if left.len() == 1 {
            return left;
        }
        let harvests = left.iter().map(|one| (one.name, self.harvest(one)));
        let harvests: HashMap<_, _> = harvests.collect();

        keep_best(&mut left, |geometry| harvests[geometry.name].sound);
        narrow(&mut left, |geometry| self.has_padding_of(geometry));
        narrow(&mut left, |geometry| self.has_counter_of(geometry));
        keep_best(&mut left, |geometry| harvests[geometry.name].found);
        narrow(&mut left, |geometry| {
            let size = geometry.frame_size() as u64;
            self.file.is_some_and(|(_, length)| length % size == 0)
        });
        narrow(&mut left, |geometry| !geometry.is_rare());
        left
    }

    /// What the slicer finds in an average frame.
    fn harvest(&self, geometry: &'static Geometry) -> Harvest {
        /// Noise may pass for a line of Teletext now and then.
        const CHANCE: u32 = 2;

        let frames = self.frames(geometry.frame_size());
        let (mut sound, mut found) = (0, 0);
        for samples in &frames {
            let frame = slice(geometry, samples);
            for (number, samples) in geometry.rows(samples) {
                let data = geometry.line(number).and_then(|line| frame.get(line));
                match data {
                    Some((Service::Teletext, _)) if !starts_on_time(geometry, samples) => {}
                    Some((service, data)) => {
                        found += 1;
                        sound += u32::from(is_sound(service, data));
                    }
                    None => {}
                }
            }
        }
        let average = |lines| f64::from(lines) / frames.len() as f64;
        Harvest {
            sound: average(sound),
            found: if found > CHANCE { average(found) } else { 0.0 },
        }
    }

    fn frames(&self, size: usize) -> Vec<Vec<u8>> {
        let mut frames: Vec<_> = self.head.chunks_exact(size).map(Vec::from).collect();
        if frames.is_empty() {
            frames.push([self.head, &vec![0; size - self.head.len()]].concat());
        }
        if let Some((file, length)) = self.file {
            let (first, end) = (frames.len() as u64, length / size as u64);
            let step = end.div_ceil(PROBES).max(1) as usize;
            frames.extend((first..end).step_by(step).filter_map(|number| {
                let mut frame = vec![0; size];
                let read = file.read_exact_at(&mut frame, number * size as u64);
                read.ok().map(|()| frame)
            }));
        }
        frames
    }

    /// Whether the lines turn to zeros where this converter stops.
    fn has_padding_of(&self, geometry: &Geometry) -> bool {
        /// The next line's sync, which may be clipped to zero, takes at most this many samples.
        const SYNC: usize = 128;

        let (samples, size) = (
            geometry.converter.samples,
            geometry.converter.bytes_per_line,
        );
        let frames = self.head.chunks(geometry.frame_size());
        // A frame's last line may end in a counter.
        let lines = frames.flat_map(|frame| {
            let lines = frame.chunks_exact(size);
            lines.take(geometry.numbers().count() - 1)
        });
        let last = lines.filter_map(|line| line.iter().rposition(|&sample| sample != 0));
        samples < size && (last.max()).is_some_and(|at| (samples - SYNC..samples).contains(&at))
    }

    fn has_counter_of(&self, geometry: &Geometry) -> bool {
        let frames = self.head.chunks_exact(geometry.frame_size());
        let mut counters = frames.map_while(|frame| geometry.counter(frame));
        let two = counters.next().zip(counters.next());
        two.is_some_and(|(first, second)| Geometry::frames_between(first, second).is_some())
    }
}

fn narrow(left: &mut Candidates, fits: impl Fn(&Geometry) -> bool) {
    if left.iter().any(|geometry| fits(geometry)) {
        left.retain(|geometry| fits(geometry));
    }
}

/// Keeps those that come near the best score.
fn keep_best(left: &mut Candidates, score: impl Fn(&Geometry) -> f64) {
    let best = left.iter().map(|one| score(one)).fold(0.0, f64::max);
    narrow(left, |geometry| 3.0 * score(geometry) >= 2.0 * best);
}

// SPDX-License-Identifier: GPL-2.0

//! Taking the second field's captions from another stream.

use crate::{
    line21::pair,
    stream::{Info, Source, Timed},
    warnings::Warnings,
};
use anyhow::{Context, Result};
use vbi_core::vbi_fmt::{Field, Frame, Line, LineSet, Service};

/// A source, and the frame that it has read ahead.
struct Track<S> {
    source: S,
    ahead: Option<Timed>,
    is_ended: bool,
}

impl<S: Source> Track<S> {
    fn new(source: S) -> Self {
        Self {
            source,
            ahead: None,
            is_ended: false,
        }
    }

    /// The number of the next frame.
    fn peek(&mut self, warnings: &mut Warnings) -> Result<Option<u64>> {
        if self.ahead.is_none() && !self.is_ended {
            self.ahead = self.source.next(warnings)?;
            self.is_ended = self.ahead.is_none();
        }
        Ok(self.ahead.as_ref().map(|frame| frame.number))
    }

    fn take(&mut self, number: u64) -> Option<Timed> {
        self.ahead.take_if(|frame| frame.number == number)
    }
}

/// The one field of `second` takes the place of the second field of `main`.
pub struct Field2<S, T> {
    main: Track<S>,
    second: Track<T>,
    name: String,
    /// Those of `second`, which are passed on under its name when it ends.
    warnings: Warnings,
}

impl<S: Source, T: Source> Field2<S, T> {
    /// `name` is that of `second`.
    pub fn new(main: S, second: T, name: String) -> Self {
        Self {
            main: Track::new(main),
            second: Track::new(second),
            name,
            warnings: Warnings::default(),
        }
    }
}

impl<S: Source, T: Source> Source for Field2<S, T> {
    fn info(&self) -> Info {
        Info {
            system: self.second.source.info().system,
            field: None,
            ..self.main.source.info()
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let first = self.main.peek(warnings)?;
        let second = self.second.peek(&mut self.warnings);
        let second = second.with_context(|| self.name.clone())?;
        if second.is_none() {
            for text in std::mem::take(&mut self.warnings).messages() {
                warnings.note(format!("{}: {text}", self.name));
            }
        }
        let Some(number) = first.into_iter().chain(second).min() else {
            return Ok(None);
        };

        let (mut frame, taken) = (Frame::new(), Line::caption(Field::Second));
        if let Some(main) = self.main.take(number) {
            for (line, service, data) in
                main.lines()?.iter_within(LineSet::ALL - LineSet::of(taken))
            {
                frame.set(line, service, data);
            }
        }
        if let Some(second) = self.second.take(number) {
            let field = self.second.source.info().field.unwrap_or(Field::First);
            if let Some(pair) = pair(second.lines()?, field) {
                frame.set(taken, Service::Caption, &pair);
            }
        }
        Ok(Some(Timed::sliced(number, frame)))
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A file of any format as a source of frames, examined before anything is done with it.

use crate::{
    input::Progress,
    obedience::check_flags,
    options::{Demand, ReadOptions, Request},
    origin::Origin,
    pipe::is_standard_stream,
    retiming::retime,
    survey::Survey,
    timing::past_midnight,
};
use anyhow::{ensure, Context, Result};
use std::path::Path;
use vbi_codec::{
    adapters::{Checked, Field2, Fill, Gaps, Skip, Slice, Window},
    pump,
    teletext::carousel::Pace,
    time::{Clock, Rate},
    Form, Info, Source, Stop, Timed, Timekeeping, Warnings,
};
use vbi_core::vbi_fmt::{Field, Line, LineSet, System};

/// A file, folder or pipe that can be played.
pub struct InputFile {
    origin: Origin,
    field2: Option<Box<Self>>,
    /// The number of the first frame.
    first: Option<u64>,
    stop: Stop,
    /// The name in messages.
    pub name: String,
    /// Of the frames that [`Self::open`] gives.
    pub info: Info,
    /// The lines of its fullest frames of Teletext, as far as they were examined.
    pub teletext_lines: LineSet,
    /// What the examination found.
    pub warnings: Vec<String>,
    pub request: Request,
    /// How much of the file has been read.
    pub progress: Progress,
}

impl InputFile {
    /// Finds the format and the system. A light file is read to its end, so that its mistakes show
    /// before the card or another file is touched.
    pub fn examine(
        path: &Path,
        options: &ReadOptions,
        demand: Demand,
        stop: &Stop,
    ) -> Result<Self> {
        let request = Request {
            options: options.clone(),
            demand,
        };
        let mut file = Self::examine_one(path, request.clone(), stop)?;
        let mut formats = vec![file.origin.format()];
        if let Some(path) = &options.field2 {
            let name = &file.name;
            ensure!(
                file.info.system != Some(System::Lines625),
                "{name}: --field2 needs 525 lines, and this is for 625"
            );
            ensure!(
                file.info.geometry.is_none(),
                "{name}: --field2 cannot go into raw frames"
            );
            let mut request = request;
            request.options.format = None;
            let second = Self::examine_one(path, request, stop)?;
            formats.push(second.origin.format());
            file.add_field2(second)?;
        }
        check_flags(&file.request, &formats, &file.info).with_context(|| file.name.clone())?;

        if let (Some(start), Some(first), Some(system)) =
            (file.start(), file.first, file.info.system)
        {
            if system.start_of(first.saturating_sub(start)) > 10_000_000_000 {
                file.warnings.push(format!(
                    "--start is {} before the file's first timecode, and that is all silence",
                    Clock::of_frame(first - start, system)
                ));
            }
        }
        file.request.demand.system = file.info.system.or(demand.system);
        Ok(file)
    }

    fn examine_one(path: &Path, mut request: Request, stop: &Stop) -> Result<Self> {
        let name = match is_standard_stream(path) {
            true => "standard input".into(),
            false => path.display().to_string(),
        };
        let mut origin = Origin::identify(path, &request, stop).context(name.clone())?;
        let (mut info, survey, warnings) =
            survey(&mut origin, request.clone()).context(name.clone())?;

        // Finding the geometry takes long, and from a pipe it could come out differently.
        request.options.geometry = info.geometry.map(Into::into).or(request.options.geometry);
        info.languages.given = request.options.language;
        info.geometry.take_if(|_| request.demand.form != Form::Raw);
        Ok(Self {
            origin,
            field2: None,
            first: survey.first,
            teletext_lines: survey.teletext_lines,
            stop: stop.clone(),
            name,
            info,
            warnings,
            request,
            progress: Progress::default(),
        })
    }

    fn add_field2(&mut self, second: Self) -> Result<()> {
        let name = &second.name;
        ensure!(
            second.info.holds.has_one_field,
            "{name}: --field2 needs an .scc file"
        );
        ensure!(
            self.info.field != Some(Field::Second),
            "{} is itself a file of the second field; name the first field's file, or leave out --field2",
            self.name
        );
        self.info.field = None;
        let warnings = second.warnings.iter();
        self.warnings
            .extend(warnings.map(|text| format!("{name}: {text}")));
        self.info.system = second.info.system;
        self.first = self.first.into_iter().chain(second.first).min();
        self.field2 = Some(second.into());
        Ok(())
    }

    /// `None` for a pipe or a folder.
    pub fn size(&self) -> Option<u64> {
        match self.origin {
            Origin::File(.., size) => Some(size),
            _ => None,
        }
    }

    /// Whether it can be read only once.
    pub fn is_pipe(&self) -> bool {
        matches!(self.origin, Origin::Pipe(..)) || self.field2.as_deref().is_some_and(Self::is_pipe)
    }

    fn start(&self) -> Option<u64> {
        let start = self
            .request
            .options
            .start?
            .frame(self.info.system_or_625(), self.info.rate);
        Some(past_midnight(
            start,
            self.first.unwrap_or(0),
            self.info.rate.map(Rate::day),
        ))
    }

    /// What a writer of cues must do with their times. Their frames are neither cut nor moved,
    /// since a cue needs the frames before it.
    pub fn cue_window(&self) -> Result<Window> {
        let timing = self.request.options.timing;
        timing.milliseconds(&self.info, self.first.unwrap_or(0))
    }

    /// Every frame, from the beginning or from `--start`.
    pub fn open(&mut self) -> Result<Box<dyn Source>> {
        let (start, name) = (self.start(), self.name.clone());
        let mut source = self.reader(start)?;
        if self.info.geometry.is_none() {
            source = Box::new(Slice::new(source));
        }
        if let Some(second) = &mut self.field2 {
            source = Box::new(Field2::new(
                source,
                second.reader(start)?,
                second.name.clone(),
            ));
        }
        let (source, begin) = retime(source, &self.request, &self.info, self.first.unwrap_or(0))?;
        let gaps = match self.request.demand.timekeeping {
            Some(Timekeeping::None | Timekeeping::Labelled) => Gaps::Jumped,
            Some(_) if !self.request.options.allow_gaps => Gaps::Limited,
            _ => Gaps::Filled,
        };
        let source = Fill::new(source, start.or(begin), self.padded_lines(), gaps);
        Ok(Box::new(Opened {
            source,
            name,
            info: self.info,
            stop: self.stop.clone(),
        }))
    }

    fn reader(&mut self, start: Option<u64>) -> Result<Box<dyn Source>> {
        let reader = self
            .origin
            .open(&self.request, &self.progress)
            .context(self.name.clone())?;
        let source = Checked::new(reader, self.request.options.strict);
        Ok(Box::new(Skip {
            source,
            first: start.unwrap_or(0),
        }))
    }

    /// The caption lines that get filler where the file has nothing.
    fn padded_lines(&self) -> LineSet {
        let wants_filler = self.request.demand.wants_filler && !self.request.options.exact;
        let own = self
            .info
            .holds
            .omits_filler
            .then(|| self.info.field.unwrap_or(Field::First));
        let second = self.field2.as_ref().map(|_| Field::Second);
        let fields = own.into_iter().chain(second).filter(|_| wants_filler);
        fields.map(Line::caption).collect()
    }

    /// The messages of a reading that are not among [`Self::warnings`].
    pub fn untold(&self, warnings: &Warnings) -> Vec<String> {
        let mut messages = warnings.messages();
        messages.retain(|text| !self.warnings.contains(text));
        messages
    }
}

/// What a file is, what its frames show, and the warnings that can be given already.
fn survey(origin: &mut Origin, mut request: Request) -> Result<(Info, Survey, Vec<String>)> {
    request.demand.pace = request.demand.pace.min(Pace::Once);
    let mut source = Checked::new(origin.preview(&request)?, false);
    let (
        Info {
            system, is_light, ..
        },
        is_strict,
    ) = (source.info(), request.options.strict);
    let is_pipe = matches!(origin, Origin::Pipe(..));

    let reads_all = (is_light || is_strict) && !is_pipe;
    let mut survey = Survey {
        reads_all,
        // Only a card has to be set up for the lines, and slicing is slow.
        wanted_frames: if request.demand.is_waiting() && source.info().geometry.is_none() {
            250
        } else {
            1
        },
        system,
        ..Survey::default()
    };
    let mut warnings = Warnings::default();
    let read = pump(&mut source, &mut survey, &mut warnings);
    let info = Info {
        system: survey.system,
        ..source.info()
    };
    if is_pipe {
        // The head ends anywhere, so its faults may be none. The real ones show as it plays.
        return Ok((info, survey, Vec::new()));
    }

    read?;
    for gap in &survey.gaps {
        warnings.add(
            "silences of over an hour, where a time may be mistyped",
            gap,
        );
    }
    if is_strict {
        warnings.refuse_faults()?;
    }
    // Counts that are not complete are told at the end.
    let told = if is_light {
        warnings.messages()
    } else {
        warnings.notes().into()
    };
    Ok((info, survey, told))
}

/// A file's frames, with its name on every error.
struct Opened<S> {
    source: S,
    name: String,
    info: Info,
    stop: Stop,
}

impl<S: Source> Source for Opened<S> {
    fn info(&self) -> Info {
        self.info
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let frame = self
            .source
            .next(warnings)
            .with_context(|| self.name.clone())?;
        // Ctrl-C also ends the program that feeds a pipe, and that end is not the file's.
        self.stop.check()?;
        Ok(frame)
    }
}

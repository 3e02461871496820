// SPDX-License-Identifier: GPL-2.0

//! A file of any format as a source of frames, examined before anything is done with it.

use crate::{
    input::Progress,
    options::{Demand, ReadOptions, Request},
    origin::Origin,
    pipe::is_standard_stream,
    survey::Survey,
};
use anyhow::{ensure, Context, Result};
use std::path::Path;
use vbi_codec::{
    adapters::{Checked, Field2, Fill, Skip, Slice},
    pump,
    teletext::carousel::Pace,
    time::Clock,
    Form, Info, Source, Stop, Timed, Warnings,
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
            file.add_field2(Self::examine_one(path, request, stop)?)?;
        }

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
        let (mut info, first, warnings) =
            survey(&mut origin, request.clone()).context(name.clone())?;

        // Finding the geometry takes long, and from a pipe it could come out differently.
        request.options.geometry = info.geometry.map(Into::into).or(request.options.geometry);
        info.languages.given = request.options.language;
        info.geometry.take_if(|_| request.demand.form != Form::Raw);
        Ok(Self {
            origin,
            field2: None,
            first,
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
        Some(
            self.request
                .options
                .start?
                .frame(self.info.system_or_625(), self.info.rate),
        )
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
        let source = Fill::new(source, start, self.padded_lines());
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
        let lacks_filler = [self.info.holds.omits_filler, self.field2.is_some()];
        let fields = Field::BOTH
            .into_iter()
            .filter(|&field| wants_filler && lacks_filler[field as usize]);
        fields.map(Line::caption).collect()
    }

    /// The messages of a reading that are not among [`Self::warnings`].
    pub fn untold(&self, warnings: &Warnings) -> Vec<String> {
        let mut messages = warnings.messages();
        messages.retain(|text| !self.warnings.contains(text));
        messages
    }
}

/// What a file is, the number of its first frame, and the warnings that can be given already.
fn survey(origin: &mut Origin, mut request: Request) -> Result<(Info, Option<u64>, Vec<String>)> {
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
        return Ok((info, survey.first, Vec::new()));
    }

    read?;
    survey.notes.iter().for_each(|note| warnings.note(note));
    if is_strict {
        warnings.refuse_faults()?;
    }
    // Counts that are not complete are told at the end.
    let told = if is_light {
        warnings.messages()
    } else {
        warnings.notes().into()
    };
    Ok((info, survey.first, told))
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

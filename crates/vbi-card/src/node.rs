// SPDX-License-Identifier: GPL-2.0

//! An open node.

use crate::{
    services::describe,
    v4l2::{self, Format, Request},
};
use anyhow::{ensure, Context, Result};
use std::{
    fmt::Display,
    fs::File,
    io,
    os::fd::AsFd,
    path::{Path, PathBuf},
};
use vbi_core::vbi_fmt::{Service, ServiceLines, Standard, System};
use vbi_sys::v4l2::{
    v4l2_input, v4l2_requestbuffers, v4l2_sliced_vbi_format, V4L2_PRIORITY_BACKGROUND,
};

pub struct Node {
    pub file: File,
    pub path: PathBuf,
}

impl Node {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::options().read(true).write(true).open(path);
        Ok(Self {
            file: file.with_context(|| format!("cannot open {}", path.display()))?,
            path: path.to_owned(),
        })
    }

    pub fn ioctl<T>(&self, request: Request<T>, argument: T) -> io::Result<T> {
        v4l2::ioctl(self.file.as_fd(), request, argument)
    }

    /// Opens a node for long, at a priority that keeps no other program from changing the card.
    pub(crate) fn open_in_background(path: &Path) -> Result<Self> {
        let node = Self::open(path)?;
        // This fails only beside a higher priority, which keeps others out anyway.
        let _ = node.ioctl(v4l2::S_PRIORITY, V4L2_PRIORITY_BACKGROUND);
        Ok(node)
    }

    /// Changes a setting. A file cannot raise its priority again, so if that is too low, a new
    /// file makes the change.
    pub(crate) fn change<T>(&self, change: impl Fn(&Self) -> io::Result<T>) -> io::Result<T> {
        change(self).or_else(|error| match error.kind() {
            io::ErrorKind::ResourceBusy => change(&Self::open(&self.path).map_err(|_| error)?),
            _ => Err(error),
        })
    }

    /// The start of an error message.
    pub(crate) fn cannot(&self, what: impl Display) -> String {
        format!("{}: cannot {what}", self.path.display())
    }

    pub(crate) fn set_standard(&self, standard: Standard) -> Result<()> {
        let changed = self.change(|node| node.ioctl(v4l2::S_STD, standard.ids()));
        changed.map(drop).with_context(|| {
            self.cannot(format_args!(
                "change to {} while the card is in use",
                standard.name()
            ))
        })
    }

    pub fn standard(&self) -> Result<Standard> {
        let ids = self
            .ioctl(v4l2::G_STD, 0)
            .with_context(|| self.cannot("read the standard"))?;
        Standard::from_ids(ids).context("the card has no analogue standard")
    }

    /// Changes the standard, if the present one has another system.
    pub fn require_system(&self, system: System) -> Result<()> {
        if self.standard()?.system() == system {
            return Ok(());
        }
        let standard = match system {
            System::Lines625 => Standard::PAL,
            System::Lines525 => Standard::NTSC,
        };
        self.set_standard(standard)
            .with_context(|| format!("{} lines are needed", system.lines()))
    }

    pub fn input(&self) -> Result<u32> {
        self.ioctl(v4l2::G_INPUT, 0)
            .with_context(|| self.cannot("read the input"))
    }

    /// The inputs, in order.
    pub fn inputs(&self) -> impl Iterator<Item = v4l2_input> + '_ {
        (0..).map_while(|index| {
            let query = v4l2_input {
                index,
                ..Default::default()
            };
            self.ioctl(v4l2::ENUMINPUT, query).ok()
        })
    }

    pub fn set_input(&self, index: u32) -> Result<()> {
        self.change(|node| node.ioctl(v4l2::S_INPUT, index))
            .with_context(|| self.cannot("select the input"))?;
        Ok(())
    }

    /// The negotiated services for a sliced buffer type.
    pub fn services(&self, kind: u32) -> Result<ServiceLines> {
        let format = self.ioctl(
            Format::GET,
            Format::new(kind, v4l2_sliced_vbi_format::default()),
        );
        let format = format.with_context(|| self.cannot("read the services"))?;
        Ok(ServiceLines::from_array(&format.member().service_lines))
    }

    /// Fails if the last program to negotiate left `service` out.
    pub fn require_capture_of(&self, service: Service) -> Result<()> {
        let selected = self.services(v4l2::SLICED_VBI_CAPTURE)?;
        ensure!(
            !selected.lines_of(service).is_empty(),
            "the card is not set to capture {} on any line: a program left it set to {}; \
             `vbi-ctl reset` puts it back",
            service.name(),
            if selected.lines().is_empty() {
                "nothing".into()
            } else {
                describe(&selected) + " only"
            }
        );
        Ok(())
    }

    /// Negotiates services, and returns those that were granted.
    pub fn set_services(&self, kind: u32, wanted: &ServiceLines) -> io::Result<ServiceLines> {
        let wanted = v4l2_sliced_vbi_format {
            service_lines: wanted.to_array(),
            ..Default::default()
        };
        let format = self.ioctl(Format::SET, Format::new(kind, wanted))?;
        Ok(ServiceLines::from_array(&format.member().service_lines))
    }

    /// Returns the number granted.
    pub fn request_buffers(&self, kind: u32, memory: u32, count: u32) -> io::Result<u32> {
        let request = v4l2_requestbuffers {
            count,
            type_: kind,
            memory,
            ..Default::default()
        };
        Ok(self.ioctl(v4l2::REQBUFS, request)?.count)
    }
}

// SPDX-License-Identifier: GPL-2.0

//! An open node.

use super::describe;
use super::ffi::{
    self, Control, Format, Plain, QueryControl, Request, RequestBuffers, SlicedFormat,
};
use anyhow::{ensure, Context, Result};
use std::{
    fs::File,
    io,
    os::fd::AsFd,
    path::{Path, PathBuf},
};
use vbi_core::{
    chain::Input,
    vbi_fmt::{Service, ServiceLines, Standard, System},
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

    pub fn ioctl<T: Plain>(&self, request: Request<T>, argument: T) -> io::Result<T> {
        ffi::ioctl(self.file.as_fd(), request, argument)
    }

    pub fn standard(&self) -> Result<Standard> {
        let ids = self
            .ioctl(ffi::G_STD, 0)
            .context("cannot read the standard")?;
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
        self.ioctl(ffi::S_STD, standard.ids()).with_context(|| {
            let (lines, name) = (system.lines(), standard.name());
            format!(
                "{lines} lines are needed, but the card cannot change to {name} while it is in use"
            )
        })?;
        Ok(())
    }

    pub fn select_input(&self, input: Input) -> Result<()> {
        self.ioctl(ffi::S_INPUT, input as u32)
            .context("cannot select the input")?;
        Ok(())
    }

    /// The negotiated services for a sliced buffer type.
    pub fn services(&self, kind: u32) -> io::Result<ServiceLines> {
        let format = self.ioctl(Format::GET, Format::new(kind, SlicedFormat::zeroed()))?;
        Ok(ServiceLines::from_array(&format.member().service_lines))
    }

    /// Fails if the last program to negotiate left `service` out.
    pub fn require_capture_of(&self, service: Service) -> Result<()> {
        let selected = self.services(ffi::SLICED_VBI_CAPTURE)?;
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
        let wanted = SlicedFormat {
            service_lines: wanted.to_array(),
            ..Plain::zeroed()
        };
        let format = self.ioctl(Format::SET, Format::new(kind, wanted))?;
        Ok(ServiceLines::from_array(&format.member().service_lines))
    }

    /// Returns the number granted.
    pub fn request_buffers(&self, kind: u32, memory: u32, count: u32) -> io::Result<u32> {
        let request = RequestBuffers {
            count,
            kind,
            memory,
            ..Plain::zeroed()
        };
        Ok(self.ioctl(ffi::REQBUFS, request)?.count)
    }

    /// The node's controls, in order.
    pub fn controls(&self) -> impl Iterator<Item = QueryControl> + '_ {
        let after = |id: u32| {
            let query = QueryControl {
                id: id | ffi::CTRL_FLAG_NEXT_CTRL,
                ..Plain::zeroed()
            };
            self.ioctl(ffi::QUERYCTRL, query).ok()
        };
        std::iter::successors(after(0), move |control| after(control.id))
            .filter(|control| control.kind != ffi::CTRL_TYPE_CTRL_CLASS)
    }

    pub fn read_control(&self, control: &QueryControl) -> io::Result<i64> {
        let id = control.id;
        match control.kind {
            ffi::CTRL_TYPE_INTEGER64 => ffi::read_control64(self.file.as_fd(), id),
            _ => Ok(self
                .ioctl(ffi::G_CTRL, Control { id, value: 0 })?
                .value
                .into()),
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The geometry of a node's raw frames. `kind` is a raw buffer type.

use crate::{
    node::Node,
    v4l2::{Format, Request},
};
use anyhow::{ensure, Context, Result};
use vbi_codec::raw::Geometry;
use vbi_sys::v4l2::v4l2_vbi_format;

impl Node {
    pub fn geometry(&self, kind: u32) -> Result<&'static Geometry> {
        self.negotiate_raw(Format::GET, kind, Default::default())
    }

    /// That of the card's model, which a format of zeros asks for.
    pub fn usual_geometry(&self, kind: u32) -> Result<&'static Geometry> {
        self.negotiate_raw(Format::TRY, kind, Default::default())
    }

    /// Also makes the capture node raw.
    pub fn set_geometry(&self, kind: u32, wanted: &Geometry) -> Result<()> {
        let granted = self.negotiate_raw(Format::SET, kind, wanted.format())?;
        ensure!(
            granted == wanted,
            "{} gives {} in place of {}",
            self.path.display(),
            granted.name,
            wanted.name
        );
        Ok(())
    }

    fn negotiate_raw(
        &self,
        request: Request<Format<v4l2_vbi_format>>,
        kind: u32,
        format: v4l2_vbi_format,
    ) -> Result<&'static Geometry> {
        let path = self.path.display();
        let format = self.ioctl(request, Format::new(kind, format));
        let format = format.with_context(|| format!("cannot use {path}"))?;
        Geometry::of_format(&format.member())
            .with_context(|| format!("{path} has a raw format that vbi-ctl does not know"))
    }
}

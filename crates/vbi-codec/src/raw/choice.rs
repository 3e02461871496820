// SPDX-License-Identifier: GPL-2.0

//! Naming a geometry, as `--geometry` does.

use super::Geometry;
use anyhow::{Context, Result};

use vbi_core::vbi_fmt::{Standard, System};

/// A geometry's name, or only its driver's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice(&'static str);

fn driver(geometry: &Geometry) -> &'static str {
    geometry.name.split('-').next().unwrap_or_default()
}

impl Choice {
    pub const BTTV: Self = Self("bttv");
    pub const NATIVE: Self = Self("native");

    /// The drivers, and then the geometries.
    pub fn all() -> Vec<Self> {
        let mut names: Vec<_> = Geometry::all().map(driver).collect();
        names.dedup();
        names.extend(Geometry::all().map(|geometry| geometry.name));
        names.into_iter().map(Self).collect()
    }

    pub fn name(self) -> &'static str {
        self.0
    }

    pub fn allows(self, geometry: &Geometry) -> bool {
        [geometry.name, driver(geometry)].contains(&self.0)
    }

    fn allowed(self) -> impl Iterator<Item = &'static Geometry> {
        Geometry::all().filter(move |geometry| self.allows(geometry))
    }

    /// Whether it is for `.tbc` files, and not for `.vbi`.
    pub fn is_tbc(self) -> bool {
        self.allowed().any(Geometry::is_tbc)
    }

    /// The line system, if the name tells it.
    pub fn system(self) -> Option<System> {
        let named = Geometry::all().find(|geometry| geometry.name == self.0);
        named.map(Geometry::system)
    }

    pub fn for_system(self, system: System) -> Result<&'static Geometry> {
        let found = self.allowed().find(|geometry| geometry.system() == system);
        found.with_context(|| format!("--geometry {} is not for {} lines", self.0, system.lines()))
    }

    /// What the card is to sample in. It keeps the `present` standard if the name allows that.
    pub fn on_card(self, present: Standard) -> Result<&'static Geometry> {
        let suited = self.allowed().find(|geometry| geometry.suits(present));
        let found = suited.or(self.allowed().find(|geometry| geometry.is_on_card()));
        found.with_context(|| {
            format!(
                "the card samples as bttv, ivtv or native, and not as {}",
                self.0
            )
        })
    }
}

impl From<&Geometry> for Choice {
    fn from(geometry: &Geometry) -> Self {
        Self(geometry.name)
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Finding the data in raw frames, with the card's slicer.

use super::geometry::Geometry;
use vbi_core::{
    board::raw::slicer,
    vbi_fmt::{Frame, Offer},
};

/// The data in a raw frame. Each line is tried for every service that it can carry.
pub fn slice(geometry: &Geometry, samples: &[u8]) -> Frame {
    let possible = Offer::output(geometry.system()).capabilities();
    let mut frame = Frame::new();
    for (number, samples) in geometry.rows(samples) {
        if let Some(line) = geometry.line(number) {
            let services = possible.services_on(line);
            slicer::slice(&geometry.converter, samples, line, services, &mut frame);
        }
    }
    frame
}

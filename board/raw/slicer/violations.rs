// SPDX-License-Identifier: GPL-2.0

//! VPS bits whose two halves are equal, as a bit error on the wire leaves them.

use super::{
    preamble::Lock,
    probe::Probe, //
};
use crate::vbi_fmt::Service;

const SIZE: usize = Service::Vps.size();

/// A bit for each of the payload's, set where the halves are equal.
pub(super) type Violations = [u8; SIZE];

/// Gives each such bit the value of its first half, if that leaves all of `bits` clear.
///
/// On a line that is less than clear, a ghost or noise is the likelier cause.
pub(super) fn mend(probe: &Probe<'_>, lock: &Lock, bits: &mut [i16]) -> Option<Violations> {
    let eye = lock.eye.of_cell(&[1, -1]);
    let bits: &mut [i16; 8 * SIZE] = bits.try_into().ok()?;
    let (mut mended, mut violations) = (*bits, [0; SIZE]);
    for (index, bit) in mended.iter_mut().enumerate() {
        if eye.distance(*bit) < eye.height / 4 {
            let first_half = probe.level(lock.data + 2 * index as i64 * probe.element);
            *bit = (2 * (first_half - lock.eye.middle)) as i16;
            // libzvbi ends its waveform half a bit early, which leaves a last zero with no pulse.
            if index + 1 < 8 * SIZE || eye.is_one(*bit) {
                violations[index / 8] |= 0x80 >> (index % 8);
            }
        }
    }
    eye.is_clear(&mended).then(|| {
        *bits = mended;
        violations
    })
}

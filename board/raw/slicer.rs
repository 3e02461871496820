// SPDX-License-Identifier: GPL-2.0

//! Finding the data in the samples of a line.
//!
//! The preamble gives the clock and the two levels. The bits are then measured and, if they are
//! clear, decided. If not, they are first freed of a ghost and equalised, and a line that is
//! still in doubt gives nothing. No parity is checked, and nothing is kept from line to line.

mod codes;
mod equaliser;
mod eye;
mod ghost;
mod preamble;
mod probe;
mod violations;

use self::{
    codes::{
        Code,
        CODES, //
    },
    eye::Eye,
    preamble::Lock,
    probe::Probe,
    violations::Violations, //
};
use super::sampling::Converter;
use crate::vbi_fmt::{
    Frame,
    Line,
    Payload,
    Service, //
};

/// Looks for each of `services` in turn in the `samples` that `converter` took of `line`.
///
/// Puts the first that it finds into `frame`, and returns it. VPS comes with its biphase
/// violations. Any samples and any converter are safe to pass.
#[inline]
pub fn slice(
    converter: &Converter,
    samples: &[u8],
    line: Line,
    services: impl IntoIterator<Item = Service>,
    frame: &mut Frame,
) -> Option<Service> {
    services.into_iter().find(|&service| {
        let mut codes = CODES.iter().filter(|code| code.service == service);
        codes.any(|code| slice_as(code, converter, samples, line, frame).is_some())
    })
}

fn slice_as(
    code: &Code,
    converter: &Converter,
    samples: &[u8],
    line: Line,
    frame: &mut Frame,
) -> Option<()> {
    let probe = Probe::new(samples, code.element_on(converter)?);
    let lock = Lock::find(code, converter, &probe)?;
    let (mut payload, mut violations) = ([0; size_of::<Payload>()], Violations::default());
    let bytes = &mut payload[..code.service.size()];
    let may_glance = lock.is_perfect && code.cell.len() == 1;
    if !may_glance || probe.glance(lock.data, lock.eye, bytes).is_none() {
        (payload, violations) = read(code, &probe, &lock)?;
    }
    frame.set(line, code.service, &payload);
    if code.service == Service::Vps {
        frame.vps_violations = violations;
    }
    Some(())
}

// Not inlined, so that its array and those of the search are never on the stack together.
#[inline(never)]
fn read(code: &Code, probe: &Probe<'_>, lock: &Lock) -> Option<(Payload, Violations)> {
    // The equaliser needs the cells before and after the data too.
    let mut cells = [0; 8 * size_of::<Payload>() + 2];
    let cells = &mut cells[..code.bits + 2];
    let cell = code.cell.len() as i64 * probe.element;
    for (&sign, index) in code.cell.iter().zip(0..) {
        probe.add(lock.data - cell + index * probe.element, cell, sign, cells);
    }

    let eye = lock.eye.of_cell(code.cell);
    let bits = &mut cells[1..=code.bits];
    let violations = match code.service {
        _ if eye.is_clear(bits) => Some(Violations::default()),
        Service::Vps => violations::mend(probe, lock, bits),
        _ => None,
    };
    let mut payload = match violations {
        Some(_) => eye.decide(bits),
        None => recover(code, eye, probe.noise_variance(lock.data), cells)?,
    };
    if code.is_msb_first {
        payload
            .iter_mut()
            .for_each(|byte| *byte = byte.reverse_bits());
    }
    Some((payload, violations.unwrap_or_default()))
}

/// Reads a line that is not clear. `noise` is the variance that noise gives an element.
fn recover(code: &Code, eye: Eye, noise: i64, cells: &mut [i16]) -> Option<Payload> {
    let (doubt, noise) = (&code.doubt, noise * code.cell.len() as i64);
    let bits = &mut cells[1..=code.bits];
    let eye = eye.spanning(bits, noise.unsigned_abs().isqrt() as i64);
    // Data that repeats can mislead the equaliser, so an open eye is left as it is.
    if eye.doubtful(bits, doubt.margin(eye, noise, [doubt.open_percent, 100])?) == 0 {
        return Some(eye.decide(bits));
    }

    let eye = ghost::cancel(eye, code.past(), bits).unwrap_or(eye);
    let (eye, variance) = equaliser::equalise(eye, cells)?;
    let (bits, noise) = (&cells[..code.bits], noise / equaliser::SHRINKING.pow(2));
    let is_noisy = 2 * noise > variance;
    if !is_noisy && variance > (i64::from(eye.height) * doubt.scatter_percent / 100).pow(2) {
        return None;
    }
    let margin = doubt.margin(eye, noise, doubt.margin_percent)?;
    let allowed = if is_noisy { doubt.noisy_bits } else { 0 };
    (eye.doubtful(bits, margin) <= allowed).then(|| eye.decide(bits))
}

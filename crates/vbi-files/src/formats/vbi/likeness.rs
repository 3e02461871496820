// SPDX-License-Identifier: GPL-2.0

//! Whether bytes look like samples, and a line like the service that was sliced from it.

use vbi_codec::{
    raw::{span, Geometry},
    teletext::address,
};
use vbi_core::{
    board::coding::has_odd_parity,
    vbi_fmt::{Payload, Service},
};

/// A rate that is nearly right finds lines too, but spoils their codes.
pub(super) fn is_sound(service: Service, data: &Payload) -> bool {
    let with_parity = |bytes: &[u8]| bytes.iter().filter(|&&byte| has_odd_parity(byte)).count();
    match service {
        Service::Teletext => address(data).is_some() && with_parity(&data[2..]) >= 36,
        Service::Caption => with_parity(&data[..2]) == 2,
        Service::Vps | Service::Wss => false,
    }
}

/// The samples of a line between two times after its sync.
fn between<'a>(geometry: &Geometry, line: &'a [u8], seconds: [f64; 2]) -> &'a [u8] {
    let converter = geometry.converter;
    let index = |time: f64| (time * f64::from(converter.rate)) as usize - converter.offset;
    &line[index(seconds[0])..index(seconds[1])]
}

/// Whether a line swings where Teletext has its run-in. Rows that are too long have whole lines in
/// them too, but anywhere.
pub(super) fn starts_on_time(geometry: &Geometry, line: &[u8]) -> bool {
    let swing = |seconds| {
        let (low, high) = span(between(geometry, line, seconds));
        high - low
    };
    swing([10.5e-6, 12.5e-6]) > swing([12.5e-6, 55e-6]) / 2
}

/// Whether the bytes move as samples do, and not as coded data or text.
pub fn is_waveform(bytes: &[u8]) -> bool {
    const LINE: usize = 2048;
    const JUMP: u8 = 80;
    const NOISE: usize = 4;

    let steps = |lag: usize| {
        let pairs = bytes.iter().zip(bytes.iter().skip(lag));
        pairs.map(|(earlier, later)| earlier.abs_diff(*later))
    };
    let travel = |lag| steps(lag).map(usize::from).sum::<usize>();
    let jumps = steps(1).filter(|&step| step > JUMP).count();
    let zeros = bytes.iter().filter(|&&byte| byte == 0).count();
    // Empty sliced packets are zeros with a few small numbers between them.
    let is_sparse = zeros != bytes.len() && zeros > bytes.len() * 9 / 10;
    bytes.len() >= LINE
        && jumps <= bytes.len() / 200
        && !is_sparse
        && (travel(1) <= NOISE * bytes.len() || 4 * travel(1) < 3 * travel(2))
}

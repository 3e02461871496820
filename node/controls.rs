// SPDX-License-Identifier: GPL-2.0

//! The card's controls.

use crate::{
    card::Counter,
    chain::Chain,
    signal::test_signal::{
        Aspect,
        Label,
        Programme, //
    },
    v4l2::{
        Control,
        MenuItem, //
    },
    vbi_fmt::Field, //
};

/// What a control does.
#[derive(Clone, Copy)]
enum Effect {
    None,
    Sets(fn(&mut Chain, u32)),
    Reads(Counter),
}

use Effect::{
    Reads,
    Sets, //
};

// Applications rely on these identifiers: add to the end of a group, and never renumber.
const FAULT: u32 = Control::PRIVATE_BASE;
const PROGRAMME: u32 = Control::PRIVATE_BASE + 0x20;
const COUNTER: u32 = Control::PRIVATE_BASE + 0x40;

const FIELDS: [MenuItem; 3] = MenuItem::list([c"None", c"First", c"Second"]);
const ASPECTS: [MenuItem; 8] = MenuItem::list(Aspect::NAMES);

const fn counting(counter: Counter) -> (Control, Effect) {
    (
        Control::counter(COUNTER + counter as u32, counter.name()),
        Reads(counter),
    )
}

const CONTROLS: [(Control, Effect); 18] = [
    (Control::MPEG_PROGRAM_STREAM, Effect::None),
    (
        Control::MPEG_VBI_FORMAT,
        Sets(|chain, format| chain.embeds_vbi = format != 0),
    ),
    (
        Control::integer(FAULT, c"Fault Seed", i32::MAX as u32),
        Sets(|chain, seed| chain.faults.seed = seed),
    ),
    (
        Control::boolean(FAULT + 1, c"Signal Loss"),
        Sets(|chain, on| chain.faults.signal_lost = on != 0),
    ),
    (
        Control::integer(FAULT + 2, c"Bit Errors per Million", 1_000_000),
        Sets(|chain, rate| chain.faults.bit_errors = rate),
    ),
    (
        Control::integer(FAULT + 3, c"Dropped Frames per Thousand", 1000),
        Sets(|chain, rate| chain.faults.dropped_frames = rate),
    ),
    (
        Control::menu(FAULT + 4, c"Missing Field", &FIELDS),
        Sets(|chain, item| {
            chain.faults.missing_field = item.checked_sub(1).and_then(Field::from_index)
        }),
    ),
    (
        Control::integer(FAULT + 5, c"Error Buffers per Thousand", 1000),
        Sets(|chain, rate| chain.faults.error_buffers = rate),
    ),
    (
        Control::boolean(FAULT + 6, c"Unknown Line Numbers"),
        Sets(|chain, on| chain.faults.unknown_lines = on != 0),
    ),
    (
        Control::menu(PROGRAMME, c"Aspect Ratio", &ASPECTS)
            .with_default(Programme::DEFAULT.aspect.0 as u32),
        Sets(|chain, item| chain.programme.aspect = Aspect(item as u8)),
    ),
    (
        Control::integer(PROGRAMME + 1, c"VPS Network", 0xfff)
            .with_default(Programme::DEFAULT.vps_network as u32),
        Sets(|chain, code| chain.programme.vps_network = code as u16),
    ),
    (
        Control::integer(PROGRAMME + 2, c"Teletext Network", 0xffff)
            .with_default(Programme::DEFAULT.teletext_network as u32),
        Sets(|chain, code| chain.programme.teletext_network = code as u16),
    ),
    (
        Control::integer(PROGRAMME + 3, c"Programme Label", 0xf_ffff)
            .with_default(Programme::DEFAULT.label.0),
        Sets(|chain, label| chain.programme.label = Label(label)),
    ),
    counting(Counter::FramesSent),
    counting(Counter::Underruns),
    counting(Counter::FramesRefused),
    counting(Counter::FramesLost),
    counting(Counter::LinesDropped),
];

pub(super) const DESCRIPTIONS: [Control; CONTROLS.len()] = {
    let mut descriptions = [CONTROLS[0].0; CONTROLS.len()];
    let mut index = 0;
    while index < CONTROLS.len() {
        descriptions[index] = CONTROLS[index].0;
        index += 1;
    }
    descriptions
};

pub(super) fn apply(index: usize, value: u32, chain: &mut Chain) {
    if let Sets(set) = CONTROLS[index].1 {
        set(chain, value);
    }
}

pub(super) fn counter(index: usize) -> Option<Counter> {
    match CONTROLS[index].1 {
        Reads(counter) => Some(counter),
        _ => None,
    }
}

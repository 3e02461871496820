// SPDX-License-Identifier: GPL-2.0

//! The card's controls, one row each.

mod row;
mod standard;

use self::row::{
    switch,
    Effect::{
        self,
        *, //
    },
    Row, //
};
use super::{
    card::{
        Card,
        Counter,
        Pace, //
    },
    model::{
        parts::Role,
        Model, //
    }, //
};
use crate::{
    board::{
        raw::wear::Wear,
        source::broadcast::{
            Aspect,
            Label,
            Programme, //
        }, //
    },
    v4l2::{
        control::{
            Control,
            MenuItem, //
        },
        format::Fourcc, //
    },
    vbi_fmt::Field, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

// Applications rely on these identifiers: add to the end of a group, and never renumber.
const FAULT: u32 = Control::PRIVATE_BASE;
const PROGRAMME: u32 = Control::PRIVATE_BASE + 0x20;
const COUNTER: u32 = Control::PRIVATE_BASE + 0x40;
const PACING: u32 = Control::PRIVATE_BASE + 0x60;
const STATUS: u32 = Control::PRIVATE_BASE + 0x80;

const FIELDS: [MenuItem; 3] = MenuItem::list([c"None", c"First", c"Second"]);
const ASPECTS: [MenuItem; 8] = MenuItem::list(Aspect::NAMES);
const PACES: [MenuItem; 2] = MenuItem::list([c"Real time", c"Lockstep"]);

const fn number(id: u32, name: &'static CStr, max: i32, default: u32) -> Control {
    Control::integer(id, 0..=max, default as i32).named(name)
}

const fn reading(id: u32, name: &'static CStr) -> Control {
    let control = Control::integer64(id, 0..=i64::MAX, 0);
    control.named(name).read_only().volatile()
}

const USUAL: Programme = Programme::DEFAULT;
const UNWORN: Wear = Wear::NONE;

/// The card's own controls, but for the counters.
const OWN: &[Row] = &[
    (
        number(FAULT, c"Fault Seed", i32::MAX, 0),
        Sets(|board, seed| board.faults.seed = seed),
    ),
    (
        switch(FAULT + 1, c"Signal Loss"),
        Sets(|board, on| board.faults.signal_lost = on != 0),
    ),
    (
        number(FAULT + 2, c"Bit Errors per Million", 1_000_000, 0),
        Sets(|board, rate| board.faults.bit_errors = rate),
    ),
    (
        number(FAULT + 3, c"Dropped Frames per Thousand", 1000, 0),
        Sets(|board, rate| board.faults.dropped_frames = rate),
    ),
    (
        Control::menu(FAULT + 4, &FIELDS, 0).named(c"Missing Field"),
        Sets(|board, item| {
            board.faults.missing_field = item.checked_sub(1).and_then(Field::from_index)
        }),
    ),
    (
        number(FAULT + 5, c"Error Buffers per Thousand", 1000, 0),
        Sets(|board, rate| board.faults.error_buffers = rate),
    ),
    (
        switch(FAULT + 6, c"Unknown Line Numbers"),
        Sets(|board, on| board.faults.unknown_lines = on != 0),
    ),
    (
        number(FAULT + 7, c"Noise", *Wear::NOISE.end() as i32, UNWORN.noise),
        Sets(|board, value| board.faults.wear.noise = value),
    ),
    (
        number(
            FAULT + 8,
            c"Bandwidth (kHz)",
            *Wear::BANDWIDTH_KHZ.end() as i32,
            UNWORN.bandwidth_khz,
        ),
        Sets(|board, value| board.faults.wear.bandwidth_khz = value),
    ),
    (
        number(
            FAULT + 9,
            c"Signal Level (Percent)",
            *Wear::SIGNAL_LEVEL_PERCENT.end() as i32,
            UNWORN.signal_level_percent,
        ),
        Sets(|board, value| board.faults.wear.signal_level_percent = value),
    ),
    (
        number(
            FAULT + 10,
            c"Line Jitter (ns)",
            *Wear::LINE_JITTER_NS.end() as i32,
            UNWORN.line_jitter_ns,
        ),
        Sets(|board, value| board.faults.wear.line_jitter_ns = value),
    ),
    (
        number(
            FAULT + 11,
            c"Echo (Percent)",
            *Wear::ECHO_PERCENT.end() as i32,
            UNWORN.echo_percent,
        ),
        Sets(|board, value| board.faults.wear.echo_percent = value),
    ),
    (
        number(
            FAULT + 12,
            c"Echo Delay (ns)",
            *Wear::ECHO_DELAY_NS.end() as i32,
            UNWORN.echo_delay_ns,
        ),
        Sets(|board, value| board.faults.wear.echo_delay_ns = value),
    ),
    (
        Control::menu(PROGRAMME, &ASPECTS, USUAL.aspect.0 as u32).named(c"Aspect Ratio"),
        Sets(|board, item| board.programme.aspect = Aspect(item as u8)),
    ),
    (
        number(
            PROGRAMME + 1,
            c"VPS Network",
            0xfff,
            USUAL.vps_network as u32,
        ),
        Sets(|board, code| board.programme.vps_network = code as u16),
    ),
    (
        number(
            PROGRAMME + 2,
            c"Teletext Network",
            0xffff,
            USUAL.teletext_network as u32,
        ),
        Sets(|board, code| board.programme.teletext_network = code as u16),
    ),
    (
        number(PROGRAMME + 3, c"Programme Label", 0xf_ffff, USUAL.label.0),
        Sets(|board, label| board.programme.label = Label(label)),
    ),
    (
        Control::integer64(PROGRAMME + 4, 0..=u32::MAX as i64, 0).named(c"Test Signal Clock"),
        Sets(|board, time| board.clock = (time != 0).then_some(time.into())),
    ),
    (
        Control::menu(PACING, &PACES, 0).named(c"Pace"),
        Paces(
            |pacing, item| pacing.pace = [Pace::RealTime, Pace::Lockstep][usize::from(item != 0)],
            |status| status.pacing.pace as i64,
        ),
    ),
    (
        // v4l2-compliance needs the size of the range to fit its type.
        Control::integer64(PACING + 1, -1..=i64::MAX - 1, -1)
            .named(c"Hold at Frame")
            .volatile(),
        Paces(
            |pacing, number| pacing.hold = number.try_into().ok(),
            |status| status.pacing.hold.map_or(-1, |number| number as i64),
        ),
    ),
    (
        reading(STATUS, c"Next Frame"),
        Tells(|status| status.next_frame as i64),
    ),
    (
        reading(STATUS + 1, c"Captures"),
        Tells(|status| status.captures as i64),
    ),
    (
        reading(STATUS + 2, c"Initial Standard"),
        Recalls(|board| board.standard().ids() as i64),
    ),
    (
        reading(STATUS + 3, c"Unread Frames"),
        Tells(|status| status.unread_frames as i64),
    ),
    (
        // Every model starts on its first input.
        reading(STATUS + 4, c"Initial Input"),
        Recalls(|_| 0),
    ),
    (
        reading(STATUS + 5, c"Initial Frequency"),
        Recalls(|board| board.frequency.into()),
    ),
];

/// The controls of a model with a decoder.
const DECODER: &[Row] = &[
    (
        reading(COUNTER + Counter::StreamErrors as u32, c"Stream Errors"),
        Counts(Counter::StreamErrors),
    ),
    standard::DECODER_PTS,
    standard::DECODER_FRAME,
];

fn rows(model: &'static Model) -> impl Iterator<Item = Row> {
    let counting = |&(counter, name): &(Counter, _)| {
        (reading(COUNTER + counter as u32, name), Counts(counter))
    };
    let counters = Counter::COMMON.iter().map(counting);
    let has_encoder = model.pixel_formats.contains(&Fourcc::MPEG);
    let tables = [
        (OWN, true),
        (standard::SOUND, true),
        (standard::MPEG, has_encoder),
        (standard::CX2341X, has_encoder),
        (DECODER, model.has(Role::Decoder)),
    ];
    let tables = tables.into_iter().filter(|&(_, is_fitted)| is_fitted);
    let knobs = standard::PICTURE.iter().map(|knob| knob(&model.knobs));
    let rows = tables.flat_map(|(table, _)| table).copied();
    Iterator::chain(Iterator::chain(rows, knobs), counters)
}

fn effect(card: &Card, id: u32) -> Result<Effect> {
    let row = rows(card.design().model).find(|(control, _)| control.id() == id);
    Ok(row.ok_or(EINVAL)?.1)
}

/// The description of every control of a model.
pub(super) fn all(model: &'static Model) -> impl Iterator<Item = Control> {
    rows(model).map(|(control, _)| control)
}

/// Applies a value that is within the control's range.
pub(super) fn set(card: &Arc<Card>, id: u32, value: i64) -> Result {
    match effect(card, id)? {
        Sets(set) => card.change_settings(|settings| set(settings, value as u32)),
        Adjusts(knob, set) => {
            card.change_settings(|settings| set(&mut settings.adjustments, knob, value as i32))
        }
        Embeds if card.design().model.locks_embedding && card.status().captures != 0 => {
            return Err(EBUSY)
        }
        Embeds => card.change_settings(|settings| settings.embeds_vbi = value != 0),
        Paces(set, _) => card.change_pacing(|pacing| set(pacing, value)),
        Fixed | Tells(_) | Recalls(_) | Counts(_) => {}
    }
    Ok(())
}

/// The value of a volatile control.
pub(super) fn get(card: &Card, id: u32) -> Result<i64> {
    match effect(card, id)? {
        Paces(_, tell) | Tells(tell) => Ok(tell(&card.status())),
        Recalls(recall) => Ok(recall(&card.design().settings())),
        Counts(counter) => Ok(card.counter(counter).try_into().unwrap_or(i64::MAX)),
        Fixed | Sets(_) | Adjusts(..) | Embeds => Err(EINVAL),
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Showing what the card captures.

use super::{
    deadline::{Awaited, Deadline},
    raw::Oscilloscope,
    television::Television,
    Show, INTERRUPTED,
};
use crate::{interruption::Interruption, report::warn};
use anyhow::{bail, ensure, Result};
use std::time::Duration;
use vbi_card::{v4l2, Capture, Card, Controls, Input, Node};
use vbi_codec::{
    language::Languages, pump, viewer::Patience, Selection, Sink, Source, Stop, Warnings,
};
use vbi_core::vbi_fmt::{Field, Line, LineSet, Service, System};

pub fn watch(card: &Card, mut set: Television<'_>) -> Result<()> {
    let interruption = Interruption::default();
    let mut capture = Capture::start(card.reserve_sliced()?, Duration::ZERO, &interruption.stop)?;
    let system = capture.info().system_or_625();
    set.require(system, "the card is on")?;
    let hidden = hidden_lines(capture.node(), system, set.selection)?;
    // When `play` ends a short file, what has come by then is still drawn.
    if !set.options.follow {
        interruption.catch()?;
    }

    let languages = Languages {
        given: set.options.reading.options().language,
        ..Languages::default()
    };
    set.viewer.tune(languages, Patience::LIVE);

    // The capture pauses whenever no frame comes, so that the time-out is seen.
    let mut deadline = Deadline::new(Some(set.options.patience()), &interruption.stop);
    let mut awaited = Awaited(&mut set, &mut deadline);
    while !awaited.is_satisfied() && !interruption.stop.has_come() {
        pump(&mut capture, &mut awaited, &mut Warnings::default())?;
    }
    let is_frozen = capture.tally().captured == 0 && !card.is_claimed();
    if let (true, Some(obstacle)) = (is_frozen, Controls::of(card)?.obstacle()?) {
        bail!("{}: no frame came: {obstacle}", card.sliced.display());
    }
    match set.conclude(system, &deadline.missed().unwrap_or(INTERRUPTED.into()))? {
        Some(lack)
            if !set.has_data && hidden.is_empty() && capture.node().is_on(Input::Loop)? =>
        {
            bail!("{lack}; if a worn .vbi file is playing, use `show --raw` or `play --slice`")
        }
        Some(lack) => bail!("{lack}{hidden}"),
        None => Ok(()),
    }
}

pub fn trace(card: &Card, options: &Show) -> Result<()> {
    let stream = card.reserve_raw(None)?;
    let mut scope = Oscilloscope::new(
        options,
        stream.node().geometry(v4l2::VBI_CAPTURE)?,
        Duration::ZERO,
    )?;
    let patience = options.patience();
    let mut capture = Capture::start(stream, patience, &Stop::default())?;
    while !scope.is_satisfied() {
        pump(&mut capture, &mut scope, &mut Warnings::default())?;
        ensure!(
            capture.tally().captured != 0,
            "no frame came in {} s",
            patience.as_secs()
        );
    }
    Ok(())
}

/// Fails if the card is set to capture none of the lines that the selection comes on. If it lacks
/// only some, returns what to add to a complaint that nothing came.
fn hidden_lines(node: &Node, system: System, selection: Option<Selection>) -> Result<String> {
    let line_21 = |field| LineSet::of(Line::caption(field));
    let (service, needed) = match (system, selection.and_then(Selection::field)) {
        (System::Lines625, _) => (
            Service::Teletext,
            LineSet::both_fields(7, 22) - LineSet::of(Line::VPS),
        ),
        (_, Some(field)) => (Service::Caption, line_21(field)),
        (_, None) => (
            Service::Caption,
            line_21(Field::First) | line_21(Field::Second),
        ),
    };
    node.require_capture_of(service)?;
    if system == System::Lines625 {
        let hidden = [Service::Vps, Service::Wss].map(|service| node.require_capture_of(service));
        let causes = hidden.into_iter().filter_map(Result::err);
        warn(
            &node.path.display().to_string(),
            causes.map(|cause| cause.to_string()),
        );
    }

    let captured = node.services(v4l2::SLICED_VBI_CAPTURE)?.lines_of(service);
    let cause = format!(
        "a program left the card set to capture {} on only some of its lines; \
         `vbi-ctl reset` puts it back",
        service.name()
    );
    match selection {
        Some(selection) if service == Service::Caption && (needed & captured).is_empty() => {
            bail!("{selection} is in a field that is not captured: {cause}")
        }
        _ if (needed - captured).is_empty() => Ok(String::new()),
        _ => Ok(format!("; {cause}")),
    }
}

// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl show`.

use super::{draw, PATIENCE};
use anyhow::{bail, Context, Result};
use std::path::PathBuf;
use std::{
    collections::BTreeSet,
    env,
    io::{self, IsTerminal, Write},
    time::{Duration, Instant},
};
use vbi_core::vbi_fmt::{packet::Packet, Service, System};
use vbi_ctl::{
    device::{Captured, Card},
    zvbi::{self, Aspect, Decoder, Event, Sliced, Vps},
};

#[derive(clap::Args)]
pub struct Show {
    /// A Teletext page from 100 to 899, or a caption channel from cc1 to cc4
    /// [default: 100, or all captions]
    #[arg(value_parser = parse_page)]
    pub page: Option<Page>,

    /// Keep drawing as it changes, until interrupted
    #[arg(long)]
    pub follow: bool,

    /// Give up if nothing comes within this time
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    pub timeout: u32,

    /// Draw without colour, as NO_COLOR does
    #[arg(long)]
    pub plain: bool,

    /// Also save the Teletext page as a picture
    #[arg(long, value_name = "FILE")]
    pub png: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub enum Page {
    /// In hexadecimal, as it is transmitted.
    Teletext(u16),
    Captions(u8),
}

fn parse_page(text: &str) -> Result<Page, &'static str> {
    let page = match text.to_ascii_lowercase().strip_prefix("cc") {
        Some(channel) => channel
            .parse()
            .ok()
            .filter(|n| (1..=4).contains(n))
            .map(Page::Captions),
        None => u16::from_str_radix(text, 16)
            .ok()
            .filter(|n| (0x100..=0x8fe).contains(n))
            .map(Page::Teletext),
    };
    page.ok_or("a page is from 100 to 899, or from cc1 to cc4")
}

const INDEX_PAGE: u16 = 0x100;
/// With no page named, another is shown if the index has not come by then.
const WAIT_FOR_INDEX: Duration = Duration::from_secs(5);
/// libzvbi believes VPS and WSS only after they have repeated.
const SETTLING_FRAMES: u64 = 6;
/// A caption counts as complete once it has not grown for this many frames.
const STILL_FRAMES: u64 = 10;

/// What has been received so far.
struct Receiver {
    decoder: Decoder,
    frames: u64,
    pages: BTreeSet<u16>,
    network: String,
    vps: Option<Vps>,
    aspect: Option<Aspect>,
    /// The frame in which each caption channel last changed.
    caption_changes: [u64; 4],
}

impl Receiver {
    fn receive(&mut self, frame: &Captured) {
        self.frames += 1;
        let packets = || Packet::all(&frame.bytes);
        let vps = packets().find(|packet| packet.service() == Some(Service::Vps));
        self.vps = vps
            .and_then(|packet| zvbi::decode_vps(packet.data))
            .or(self.vps);

        let lines = packets()
            .filter_map(|packet| Sliced::from_packet(&packet))
            .map(Sliced::out_of_sequence);
        for event in self.decoder.decode(lines, frame.time) {
            match event {
                Event::Page(number) => drop(self.pages.insert(number)),
                Event::Network(name) => self.network = name,
                Event::Aspect(aspect) => self.aspect = Some(aspect),
                Event::Captions(channel @ 1..=4) => {
                    self.caption_changes[usize::from(channel) - 1] = self.frames
                }
                Event::Captions(_) => {}
            }
        }
    }

    fn teletext(&self, number: u16, options: &Show, coloured: bool) -> Result<Option<String>> {
        let page = self.decoder.teletext_page(number);
        let Some(mut page) = page.filter(|_| self.frames >= SETTLING_FRAMES) else {
            return Ok(None);
        };
        if let Some(path) = &options.png {
            page.save_png(path)?;
        }
        let signals =
            draw::vps(self.vps.as_ref(), &self.network) + &draw::wss(self.aspect.as_ref());
        Ok(Some(draw::teletext(&page, coloured) + &signals))
    }

    /// The captions on show, once those of one channel are complete.
    fn captions(&self, only: Option<u8>, coloured: bool) -> Option<String> {
        let mut text = String::new();
        let mut any_still = false;
        for (channel, changed) in (1..).zip(self.caption_changes) {
            if only.is_none_or(|only| only == channel) {
                let rows = draw::captions(&self.decoder.captions(channel)?, channel, coloured);
                any_still |= !rows.is_empty() && self.frames >= changed + STILL_FRAMES;
                text += &rows;
            }
        }
        any_still.then_some(text)
    }

    fn describe_pages(&self) -> String {
        let numbers: Vec<String> = self
            .pages
            .iter()
            .map(|number| format!("{number:03x}"))
            .collect();
        match numbers.len() {
            0 => "there was no Teletext page at all".into(),
            _ => format!("these did: {}", numbers.join(" ")),
        }
    }
}

pub fn show(find_card: impl FnOnce() -> Result<Card>, options: &Show) -> Result<()> {
    let stream = find_card()?.start_capture()?;
    let system = stream.node.standard()?.system();
    let (page, channel) = match (system, options.page) {
        (System::Lines625, Some(Page::Captions(_))) => {
            bail!("the card is on 625 lines, which have no captions")
        }
        (System::Lines525, page)
            if options.png.is_some() || matches!(page, Some(Page::Teletext(_))) =>
        {
            bail!("the card is on 525 lines, which have no Teletext")
        }
        (_, Some(Page::Teletext(number))) => (Some(number), None),
        (_, Some(Page::Captions(channel))) => (None, Some(channel)),
        (_, None) => (None, None),
    };
    let coloured = !options.plain && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());

    let mut receiver = Receiver {
        decoder: Decoder::new()?,
        frames: 0,
        pages: BTreeSet::new(),
        network: String::new(),
        vps: None,
        aspect: None,
        caption_changes: [0; 4],
    };
    let start = Instant::now();
    let mut shown = None;
    loop {
        let frame = stream.next_within(PATIENCE);
        if let Some(frame) =
            frame.with_context(|| format!("cannot read {}", stream.node.path.display()))?
        {
            receiver.receive(&frame);
        }

        let fallback = receiver
            .pages
            .first()
            .filter(|_| start.elapsed() > WAIT_FOR_INDEX);
        let number = page.or(fallback.copied()).unwrap_or(INDEX_PAGE);
        let text = match system {
            System::Lines625 => receiver.teletext(number, options, coloured)?,
            System::Lines525 => receiver.captions(channel, coloured),
        };

        if let Some(text) = text.filter(|text| shown.as_ref() != Some(text)) {
            let redraws = options.follow && io::stdout().is_terminal();
            write!(
                io::stdout(),
                "{}{text}",
                if redraws { "\x1b[H\x1b[2J" } else { "" }
            )?;
            if !options.follow {
                return Ok(());
            }
            shown = Some(text);
        } else if shown.is_none() && start.elapsed().as_secs() >= options.timeout.into() {
            let seconds = options.timeout;
            match system {
                System::Lines625 => bail!(
                    "page {number:03x} did not come in {seconds} s; {}",
                    receiver.describe_pages()
                ),
                System::Lines525 => bail!("no caption came in {seconds} s"),
            }
        }
    }
}

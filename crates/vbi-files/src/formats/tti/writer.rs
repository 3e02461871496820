// SPDX-License-Identifier: GPL-2.0

//! Pages as the lines that an editor or vbit2 reads.

use super::draft::{status, ESCAPE};
use crate::{format::Target, output::Output};
use anyhow::{ensure, Result};
use vbi_codec::{
    language::Languages,
    teletext::{
        archive::{Archive, Subpages},
        character_set_packet, link_packet, links, nibble, place,
        purpose::{self, Purpose},
        transmission::{legible, Transmission},
        triplets, Header, ENHANCEMENT_ROW, LINK_ROW, PAGE_DESIGN_ROW, TERMINATOR,
    },
    Selection, Sink, Summary, Timed, Warnings,
};
use vbi_core::vbi_fmt::Payload;

/// It makes a letter of a nibble, or of six bits of a triplet.
const LETTER: u8 = 0x40;

/// The last version of each subpage that `is_wanted`, or nothing for a page that `.tti` cannot hold.
pub(crate) fn page_text(
    subpages: &Subpages,
    is_wanted: impl Fn(u16) -> bool,
    languages: &Languages,
    warnings: &mut Warnings,
) -> Vec<Vec<u8>> {
    let mut texts = Vec::new();
    let wanted = subpages.iter().filter(|&(subcode, _)| is_wanted(subcode));
    for (index, (subcode, history)) in (usize::from(subpages.iter().len() > 1)..).zip(wanted) {
        let Some(page) = history.versions(subcode).next_back() else {
            continue;
        };
        match history.purpose() {
            purpose if purpose.coding == purpose::BYTES => warnings.add(
                "pages of eight-bit data, which .tti cannot hold, left out",
                Selection::Page(page.header.page, None),
            ),
            purpose => texts.push(subpage_text(&page, index, purpose, languages)),
        }
    }
    texts
}

fn subpage_text(
    page: &Transmission,
    index: usize,
    purpose: Purpose,
    languages: &Languages,
) -> Vec<u8> {
    let Header {
        page: number,
        subcode,
        control,
        ..
    } = page.header;
    let (index, status) = (index.min(99), status(control));
    let mut text = format!("PN,{number:03X}{index:02}\r\nSC,{subcode:04X}\r\nPS,{status:04X}\r\n");
    text += "CT,8,T\r\n";
    if !purpose.is_for_display() && !page.header.is_filler() {
        text += &format!("PF,{:X},{}\r\n", purpose.function, purpose.coding);
    }

    // Every editor knows RE and FL, so they stand for the packets that say no more than they do.
    let mut implied = Vec::new();
    let option = Header::character_set(control, 0);
    let set = (page.own_character_set()).unwrap_or(languages.character_set(number, option));
    if set != option && purpose.is_for_display() {
        text += &format!("RE,{:X}\r\n", set >> 3);
        let design = page.packet(PAGE_DESIGN_ROW, 0);
        implied.extend(design.filter(|&&design| design == character_set_packet(number, set)));
    }
    let mut fastext = String::new();
    if let Some(packet) = page.packet(LINK_ROW, 0) {
        let targets = links(number, packet).map(|link| link.unwrap_or(0x8ff));
        fastext = format!(
            "FL,{}\r\n",
            targets.map(|page| format!("{page:03x}")).join(",")
        );
        implied.extend(Some(packet).filter(|it| it[..40] == link_packet(number, targets)[..40]));
    }

    let mut text = text.into_bytes();
    let mut rows = Vec::from_iter(page.packets.iter().filter(|it| !implied.contains(it)));
    // vbit2 reads FL over an earlier packet 27.
    if rows.iter().any(|row| place(row) == Some((LINK_ROW, 0))) {
        text.extend(std::mem::take(&mut fastext).bytes());
    }
    rows.sort_by_key(|row| place(row).map(|(row, _)| row < ENHANCEMENT_ROW));
    let mut header = page.header.encode();
    header[2..10].fill(b' ');
    // In page FF, row 0 would be the header of the whole magazine.
    let header = Some(&header).filter(|_| !page.header.is_filler());
    for packet in header.into_iter().chain(rows) {
        if let Some((row, designation)) = place(packet) {
            text.extend(format!("OL,{row},").bytes());
            text.extend(row_text(packet, purpose.coding_of(row, designation)));
            text.extend(b"\r\n");
        }
    }
    [text, fastext.into_bytes()].concat()
}

fn row_text(packet: &Payload, coding: u8) -> Vec<u8> {
    /// A triplet that moves nowhere and does nothing: a reserved mode of the last row.
    const IDLE: u32 = TERMINATOR & !(0x1f << 6) | (0x02 << 6);

    let letter = |byte| LETTER | nibble(byte).unwrap_or(0);
    let escaped = |byte: u8| match byte & 0x7f {
        code @ ..b' ' => vec![ESCAPE, LETTER | code],
        byte => vec![byte],
    };
    let cells = legible(*packet).into_iter().skip(2).enumerate();
    match coding {
        purpose::TRIPLETS => {
            let sixes = |bits: u32| [0, 6, 12].map(|shift| LETTER | (bits >> shift) as u8 & 0x3f);
            let rest = triplets(packet).flat_map(|bits| sixes(bits.unwrap_or(IDLE)));
            [letter(packet[2])].into_iter().chain(rest).collect()
        }
        purpose::NIBBLES => packet[2..].iter().copied().map(letter).collect(),
        purpose::IN_EACH_ROW => {
            let own = nibble(packet[2]).filter(|&own| own < purpose::IN_EACH_ROW);
            let mut text = row_text(packet, own.unwrap_or(purpose::TEXT));
            text.splice(..1 + usize::from(text[0] == ESCAPE), [letter(packet[2])]);
            text
        }
        _ => cells
            .flat_map(|(index, byte)| match coding {
                purpose::NIBBLES_AND_TEXT if index % 20 < 8 => vec![letter(packet[2 + index])],
                _ => escaped(byte),
            })
            .collect(),
    }
}

pub(super) fn create(target: &Target<'_>) -> Result<Box<dyn Sink>> {
    let wanted = target.options.page;
    ensure!(
        matches!(wanted, None | Some(Selection::Page(..))),
        "{}: --page must name a Teletext page for a .tti file",
        target.name()
    );
    Ok(Box::new(Writer {
        archive: Archive::default(),
        wanted,
        languages: target.languages(),
        out: target.open("subpages")?,
    }))
}

struct Writer {
    archive: Archive,
    wanted: Option<Selection>,
    languages: Languages,
    out: Output,
}

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        self.archive.receive(frame)
    }

    fn finish(&mut self) -> Result<Summary> {
        let out = &mut self.out;
        let mut written = 0;
        for (number, subpages) in self.archive.finish() {
            let is_wanted = |subcode| {
                let names = [None, Some(subcode)].map(|subpage| Selection::Page(number, subpage));
                self.wanted.is_none_or(|wanted| names.contains(&wanted))
            };
            let texts = page_text(&subpages, is_wanted, &self.languages, &mut out.warnings);
            out.put(&texts.concat())?;
            out.count(texts.len())?;
            written += usize::from(!texts.is_empty());
            for (subcode, history) in subpages.iter().filter(|&(subcode, _)| is_wanted(subcode)) {
                out.warnings.add_many(
                    "earlier versions, which only a folder/ keeps, left out",
                    history.versions(subcode).len().saturating_sub(1) as u64,
                    Selection::Page(number, Some(subcode)),
                );
            }
        }
        if written > 1 {
            out.warnings.note(
                "vbit2 and most editors take one page a file; a folder/ or --page gives that",
            );
        }
        out.lack = match self.wanted {
            Some(page) => format!("the VBI data has no page {page}"),
            None => "the VBI data has no Teletext page".into(),
        };
        out.finish()
    }
}

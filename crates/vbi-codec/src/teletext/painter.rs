// SPDX-License-Identifier: GPL-2.0

//! Drawing whole pages with libzvbi, each in its own character set.

use super::{is_decimal, magazine, place, transmission::Transmission, Header};
use crate::{
    language::Languages,
    zvbi::{Decoder, Page},
};
use anyhow::Result;
use std::collections::BTreeMap;
use vbi_core::vbi_fmt::{Payload, Service};

pub struct Painter {
    /// For pages that name no character set, and whose magazine names none.
    pub languages: Languages,
    decoder: Decoder,
    /// The packets M/29, by magazine and designation.
    designs: BTreeMap<(u16, u8), Payload>,
}

impl Painter {
    pub fn new(languages: Languages) -> Result<Self> {
        Ok(Self {
            languages,
            decoder: Decoder::new()?,
            designs: BTreeMap::new(),
        })
    }

    /// Keeps a page if others may need it for their colours, objects or characters, and says so.
    pub fn learn(&mut self, page: &Transmission) -> bool {
        let Header { page: number, .. } = page.header;
        // libzvbi would take the word of the tables for which pages it may draw.
        let is_table = number & 0xff == 0xfd || matches!(number, 0x1e7 | 0x1f0);
        if page.header.is_filler() {
            for packet in &page.packets {
                let key = place(packet).map(|(_, designation)| (magazine(number), designation));
                self.designs.extend(key.map(|key| (key, *packet)));
            }
        } else if is_decimal(number) || is_table {
            return false;
        } else {
            page.store(&mut self.decoder, number, page.header.subcode & 0x0f);
        }
        true
    }

    pub fn draw(&mut self, page: &Transmission) -> Option<Page<'_>> {
        let Header { page: number, .. } = page.header;
        let option = Header::character_set(page.header.control, 0);
        (self.decoder).set_character_set(self.languages.character_set(number, option));

        let first = magazine(number);
        let designs = self.designs.range((first, 0)..=(first, u8::MAX));
        (self.decoder).feed(Service::Teletext, designs.map(|(_, packet)| packet));
        page.decode(&mut self.decoder)
    }
}

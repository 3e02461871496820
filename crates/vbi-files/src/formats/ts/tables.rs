// SPDX-License-Identifier: GPL-2.0

//! The streams that the programme tables say carry VBI data.

use mpeg2ts_reader::{
    descriptor::{Descriptor, DescriptorError},
    packet::Packet,
    psi::{
        pat::{PatSection, ProgramDescriptor},
        pmt::{PmtSection, StreamInfo},
        BufferSectionSyntaxParser, CrcCheckWholeSectionSyntaxPayloadParser, CurrentNext,
        SectionCommonHeader, SectionPacketConsumer, SectionSyntaxSectionProcessor,
        TableSyntaxHeader, WholeSectionSyntaxPayloadParser,
    },
};
use std::collections::BTreeMap;
use vbi_codec::{
    language::{Language, Languages},
    teletext::magazine_from_bits,
};

pub(super) const PAT: u8 = 0;
pub(super) const PMT: u8 = 2;
/// The descriptors of EN 300 468 that mark such a stream.
pub(super) const VBI_DATA: u8 = 0x45;
const VBI_TELETEXT: u8 = 0x46;
pub(super) const TELETEXT: u8 = 0x56;
/// The code of ISO 639 for no particular language.
pub(super) const UNDETERMINED: [u8; 3] = *b"und";

/// A descriptor's tag and its contents.
struct Tagged<'a>(u8, &'a [u8]);

impl<'a> Descriptor<'a> for Tagged<'a> {
    fn from_bytes(bytes: &'a [u8]) -> Result<Self, DescriptorError> {
        Ok(Self(bytes[0], &bytes[2..]))
    }
}

/// A VBI stream in a programme's table.
pub(super) struct Listed {
    pub(super) pid: u16,
    pub(super) clock_pid: Option<u16>,
    pub(super) languages: Languages,
}

impl Listed {
    fn new(table: &PmtSection<'_>, stream: &StreamInfo<'_>) -> Option<Self> {
        const NO_PID: u16 = 0x1fff;

        let is_vbi = |Tagged(tag, _): &Tagged<'_>| [VBI_DATA, VBI_TELETEXT, TELETEXT].contains(tag);
        let descriptors: Vec<_> = stream.descriptors().flatten().filter(is_vbi).collect();
        let lists = descriptors.iter().filter(|Tagged(tag, _)| *tag != VBI_DATA);
        let pages = lists
            .flat_map(|Tagged(_, list)| list.chunks_exact(5))
            .filter_map(|entry| {
                let code = [entry[0], entry[1], entry[2]].map(|byte| byte.to_ascii_lowercase());
                let is_known = code.iter().all(u8::is_ascii_lowercase) && code != UNDETERMINED;
                is_known.then(|| {
                    (
                        magazine_from_bits(entry[3]) | u16::from(entry[4]),
                        Language(code),
                    )
                })
            });

        let mut languages = Languages::default();
        for (place, page) in languages.listed.iter_mut().zip(pages) {
            *place = Some(page);
        }
        descriptors.first().map(|_| Self {
            pid: stream.elementary_pid().into(),
            clock_pid: Some(table.pcr_pid().into()).filter(|&pid| pid != NO_PID),
            languages,
        })
    }
}

struct Programme {
    number: u16,
    table_pid: u16,
    /// `None` until its table has come.
    streams: Option<Vec<Listed>>,
}

#[derive(Default)]
struct Contents {
    programmes: Vec<Programme>,
    /// The last section of each table and programme. Most sections only repeat it.
    sections: BTreeMap<(u8, u16), Vec<u8>>,
    has_changed: bool,
}

impl Contents {
    fn is_new(&mut self, key: (u8, u16), body: &[u8]) -> bool {
        let is_new = self.sections.get(&key).is_none_or(|last| last != body);
        if is_new {
            self.sections.insert(key, body.into());
            self.has_changed = true;
        }
        is_new
    }

    fn read_pat(&mut self, body: &[u8]) {
        if !self.is_new((PAT, 0), body) {
            return;
        }
        let programme = |entry| match entry {
            ProgramDescriptor::Program {
                program_number,
                pid,
            } => Some(Programme {
                number: program_number,
                table_pid: pid.into(),
                streams: None,
            }),
            ProgramDescriptor::Network { .. } => None,
        };
        let mut old = std::mem::take(&mut self.programmes);
        self.programmes = PatSection::new(body)
            .programs()
            .filter_map(programme)
            .collect();
        for new in &mut self.programmes {
            let same = old.iter_mut().find(|old| old.number == new.number);
            new.streams = same.and_then(|old| old.streams.take());
        }
        for gone in old.iter().filter(|old| old.streams.is_some()) {
            self.sections.remove(&(PMT, gone.number));
        }
    }

    fn read_pmt(&mut self, number: u16, body: &[u8]) {
        let index = self.programmes.iter().position(|p| p.number == number);
        if let (Some(index), Ok(table)) = (index, PmtSection::from_bytes(body)) {
            if self.is_new((PMT, number), body) {
                let streams = table
                    .streams()
                    .filter_map(|stream| Listed::new(&table, &stream));
                self.programmes[index].streams = Some(streams.collect());
            }
        }
    }
}

struct Sections;

impl WholeSectionSyntaxPayloadParser for Sections {
    type Context = Contents;

    fn section<'a>(
        &mut self,
        contents: &mut Contents,
        header: &SectionCommonHeader,
        syntax: &TableSyntaxHeader<'a>,
        data: &'a [u8],
    ) {
        let body = &data[SectionCommonHeader::SIZE + TableSyntaxHeader::SIZE..data.len() - 4];
        match (
            header.table_id,
            syntax.section_number(),
            syntax.current_next_indicator(),
        ) {
            (PAT, 0, CurrentNext::Current) => contents.read_pat(body),
            (PMT, 0, CurrentNext::Current) => contents.read_pmt(syntax.id(), body),
            _ => {}
        }
    }
}

type Consumer = SectionPacketConsumer<
    SectionSyntaxSectionProcessor<
        BufferSectionSyntaxParser<CrcCheckWholeSectionSyntaxPayloadParser<Sections>>,
    >,
>;

#[derive(Default)]
pub(super) struct Tables {
    contents: Contents,
    consumers: BTreeMap<u16, Consumer>,
}

impl Tables {
    /// Returns whether the tables have changed.
    pub(super) fn see(&mut self, packet: &Packet<'_>) -> bool {
        let pid = packet.pid().into();
        if pid == 0 || self.contents.programmes.iter().any(|p| p.table_pid == pid) {
            let consumer = self.consumers.entry(pid).or_insert_with(|| {
                let checked = CrcCheckWholeSectionSyntaxPayloadParser::new(Sections);
                let buffered = BufferSectionSyntaxParser::new(checked);
                Consumer::new(SectionSyntaxSectionProcessor::new(buffered))
            });
            consumer.consume(&mut self.contents, packet);
        }
        std::mem::take(&mut self.contents.has_changed)
    }

    /// The streams so far, in the tables' order.
    pub(super) fn streams(&self) -> impl Iterator<Item = &Listed> {
        self.contents
            .programmes
            .iter()
            .flat_map(|p| &p.streams)
            .flatten()
    }

    /// The first PID, once no table that is still to come can put another before it.
    pub(super) fn first_stream(&self) -> Option<u16> {
        let lists = self
            .contents
            .programmes
            .iter()
            .map_while(|p| p.streams.as_ref());
        lists.flatten().next().map(|listed| listed.pid)
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The streams that the programme tables say carry VBI data.

use mpeg2ts_reader::{
    descriptor::{Descriptor, DescriptorError},
    packet::Packet,
    psi::{
        pat::{PatSection, ProgramDescriptor},
        pmt::PmtSection,
        BufferSectionSyntaxParser, CrcCheckWholeSectionSyntaxPayloadParser, SectionCommonHeader,
        SectionPacketConsumer, SectionSyntaxSectionProcessor, TableSyntaxHeader,
        WholeSectionSyntaxPayloadParser,
    },
};
use std::collections::BTreeMap;

pub(super) const PAT: u8 = 0;
pub(super) const PMT: u8 = 2;
/// The descriptors of EN 300 468 that mark such a stream.
pub(super) const VBI_DATA: u8 = 0x45;
const VBI_TELETEXT: u8 = 0x46;
pub(super) const TELETEXT: u8 = 0x56;

struct Tag(u8);

impl Descriptor<'_> for Tag {
    fn from_bytes(bytes: &[u8]) -> Result<Self, DescriptorError> {
        Ok(Self(bytes[0]))
    }
}

struct Programme {
    number: u16,
    table_pid: u16,
    /// `None` until its table has come.
    streams: Option<Vec<u16>>,
}

struct Sections;

impl WholeSectionSyntaxPayloadParser for Sections {
    type Context = Vec<Programme>;

    fn section<'a>(
        &mut self,
        programmes: &mut Vec<Programme>,
        header: &SectionCommonHeader,
        syntax: &TableSyntaxHeader<'a>,
        data: &'a [u8],
    ) {
        let body = &data[SectionCommonHeader::SIZE + TableSyntaxHeader::SIZE..data.len() - 4];
        if header.table_id == PAT && programmes.is_empty() {
            let entries = PatSection::new(body).programs();
            programmes.extend(entries.filter_map(|entry| match entry {
                ProgramDescriptor::Program {
                    program_number,
                    pid,
                } => Some(Programme {
                    number: program_number,
                    table_pid: pid.into(),
                    streams: None,
                }),
                ProgramDescriptor::Network { .. } => None,
            }));
        }

        let programme = programmes.iter_mut().find(|p| p.number == syntax.id());
        if let (PMT, Some(programme), Ok(table)) =
            (header.table_id, programme, PmtSection::from_bytes(body))
        {
            let streams = table.streams().filter(|stream| {
                let mut tags = stream.descriptors().flatten();
                tags.any(|Tag(tag)| [VBI_DATA, VBI_TELETEXT, TELETEXT].contains(&tag))
            });
            programme.streams = Some(streams.map(|s| s.elementary_pid().into()).collect());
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
    programmes: Vec<Programme>,
    consumers: BTreeMap<u16, Consumer>,
}

impl Tables {
    pub(super) fn see(&mut self, packet: &Packet<'_>) {
        let pid = packet.pid().into();
        let is_wanted = |p: &Programme| p.table_pid == pid && p.streams.is_none();
        if pid == 0 || self.programmes.iter().any(is_wanted) {
            let consumer = self.consumers.entry(pid).or_insert_with(|| {
                let checked = CrcCheckWholeSectionSyntaxPayloadParser::new(Sections);
                let buffered = BufferSectionSyntaxParser::new(checked);
                Consumer::new(SectionSyntaxSectionProcessor::new(buffered))
            });
            consumer.consume(&mut self.programmes, packet);
        }
    }

    /// The PIDs so far, in the tables' order.
    pub(super) fn streams(&self) -> impl Iterator<Item = u16> + '_ {
        let lists = self.programmes.iter().flat_map(|p| &p.streams);
        lists.flatten().copied()
    }

    /// The first PID, once no table that is still to come can put another before it.
    pub(super) fn first_stream(&self) -> Option<u16> {
        let lists = self.programmes.iter().map_while(|p| p.streams.as_ref());
        lists.flatten().next().copied()
    }
}

// SPDX-License-Identifier: GPL-2.0

//! What a viewer keys in.

use crate::teletext::{is_decimal, Header};
use std::{fmt, str::FromStr};
use vbi_core::vbi_fmt::{Field, Service};

/// The names of line 21's channels, in libzvbi's order.
const CHANNELS: [&str; 8] = ["CC1", "CC2", "CC3", "CC4", "T1", "T2", "T3", "T4"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Selection {
    /// A Teletext page, and perhaps one subpage of it. Both are in hexadecimal, as transmitted.
    Page(u16, Option<u16>),
    /// A caption channel from 1 to 4, or a text channel from 5 to 8.
    Channel(u8),
    Xds,
}

impl Selection {
    pub fn service(self) -> Service {
        match self {
            Self::Page(..) => Service::Teletext,
            Self::Channel(_) | Self::Xds => Service::Caption,
        }
    }

    /// The field whose line 21 carries it.
    pub fn field(self) -> Option<Field> {
        match self {
            Self::Page(..) => None,
            Self::Channel(1 | 2 | 5 | 6) => Some(Field::First),
            Self::Channel(_) | Self::Xds => Some(Field::Second),
        }
    }

    fn page(text: &str) -> Option<Self> {
        let number = |digits: &str| u16::from_str_radix(digits, 16).ok();
        let (page, subpage) = match text.split_once('/') {
            Some((page, subpage)) => (number(page)?, Some(number(subpage)?)),
            None => (number(text)?, None),
        };
        // No subcode is from 80 to 99. Those subpages are sent as 100 to 119.
        let subpage = subpage.map(|code| match code {
            0x80..=0x99 if is_decimal(code) => code + 0x80,
            _ => code,
        });
        let is_subpage = |subpage| subpage & !Header::SUBCODE_MASK == 0;
        ((0x100..=0x8fe).contains(&page) && subpage.is_none_or(is_subpage))
            .then_some(Self::Page(page, subpage))
    }
}

impl FromStr for Selection {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_named = |selection: &Self| selection.to_string().eq_ignore_ascii_case(text);
        let mut named = (1..=8).map(Self::Channel).chain([Self::Xds]);
        named.find(is_named).or_else(|| Self::page(text)).ok_or(
            "a page is from 100 to 8FE, with a subcode up to 3F7F as in 346/1, \
             or cc1 to cc4, t1 to t4, or xds",
        )
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Page(page, None) => write!(f, "{page:03x}"),
            Self::Page(page, Some(subpage)) => write!(f, "{page:03x}/{subpage:x}"),
            Self::Channel(number) => f.write_str(CHANNELS[usize::from(number) - 1]),
            Self::Xds => f.write_str("XDS"),
        }
    }
}

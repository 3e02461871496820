// SPDX-License-Identifier: GPL-2.0

//! The languages of a stream's pages, which settle their character sets where the pages do not.

use isolanguage_1::LanguageCode;
use std::str::FromStr;

/// The character sets of EN 300 706, table 32, with the languages that are written in each. A
/// set's number is a region and, in its low three bits, the option that a page's header chooses.
const SETS: &[(u8, &[&[u8; 3]])] = &[
    (0x00, &[b"eng"]),
    (0x01, &[b"ger"]),
    (0x02, &[b"swe", b"fin", b"hun"]),
    (0x03, &[b"ita"]),
    (0x04, &[b"fre"]),
    (0x05, &[b"spa", b"por"]),
    (0x06, &[b"cze", b"slo"]),
    (0x08, &[b"pol"]),
    (0x16, &[b"tur", b"aze"]),
    (
        0x1d,
        &[b"hrv", b"slv", b"srp", b"bos", b"cnr", b"scr", b"scc"],
    ),
    (0x1f, &[b"rum", b"mol"]),
    (0x20, &[b"srp", b"mac", b"cnr", b"scc"]),
    (0x22, &[b"est"]),
    (0x23, &[b"lav", b"lit"]),
    (0x24, &[b"rus", b"bul", b"bel"]),
    (0x25, &[b"ukr"]),
    (0x37, &[b"gre"]),
    (0x47, &[b"ara", b"per"]),
    (0x55, &[b"heb"]),
];

/// For each region, a bit for each option that table 32 defines.
const OPTIONS: [u8; 11] = [0x7f, 0x5f, 0x7f, 0xa0, 0x7f, 0, 0xc0, 0, 0x91, 0, 0xa0];

/// A code of ISO 639-2, as DVB sends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Language(pub [u8; 3]);

impl Language {
    /// The character sets that it is written in, the usual one first.
    fn sets(self) -> impl Iterator<Item = u8> {
        let code = std::str::from_utf8(&self.0).ok();
        let code = code.and_then(|code| code.parse().ok()).unwrap_or(self).0;
        let own = SETS.iter().filter(move |(_, codes)| codes.contains(&&code));
        own.map(|&(set, _)| set)
    }

    /// The character set that was made for it, if any was.
    pub fn usual_set(self) -> Option<u8> {
        self.sets().next()
    }

    /// The character set of a page in this language whose header chooses `option`.
    pub fn character_set(self, option: u8) -> u8 {
        let nearest = self.sets().min_by_key(|set| set & 7 != option);
        let region = nearest.map(|set| set >> 3);
        let region = region.filter(|&region| OPTIONS[usize::from(region)] & (1 << option) != 0);
        (region.unwrap_or(0) << 3) | option
    }
}

impl FromStr for Language {
    type Err = &'static str;

    /// Of a language's two codes of three letters, it gives the bibliographic one.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.to_ascii_lowercase();
        let is_named =
            |known: &LanguageCode| [known.code(), known.code_t(), known.code_b()].contains(&&*text);
        let code = match LanguageCode::iter().find(is_named) {
            Some(known) => known.code_b().as_bytes().try_into().ok(),
            None => (SETS.iter().flat_map(|(_, codes)| codes.iter()))
                .map(|code| **code)
                .find(|code| code == text.as_bytes()),
        };
        code.map(Self)
            .ok_or("this is no known code of ISO 639, such as pl or pol")
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Languages {
    /// The user's word, which holds for every page.
    pub given: Option<Language>,
    /// The pages that a stream's descriptor names. The first speaks for all the others too.
    pub listed: [Option<(u16, Language)>; 16],
}

impl Languages {
    pub fn of(&self, page: u16) -> Option<Language> {
        let mut listed = self.listed.iter().flatten();
        let entry = listed
            .clone()
            .find(|(number, _)| *number == page)
            .or(listed.next());
        self.given.or(entry.map(|&(_, language)| language))
    }

    /// The character set of a page that names none itself, and whose header chooses `option`.
    pub fn character_set(&self, page: u16, option: u8) -> u8 {
        let language = self.of(page);
        language.map_or(option, |language| language.character_set(option))
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The languages of a stream's pages, which settle their character sets where the pages do not.

use std::str::FromStr;

/// A code of ISO 639-2, as DVB sends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Language(pub [u8; 3]);

impl FromStr for Language {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let code = text.to_ascii_lowercase().into_bytes().try_into().ok();
        let code = code.filter(|code: &[u8; 3]| code.iter().all(u8::is_ascii_lowercase));
        code.map(Self)
            .ok_or("a language is a code of ISO 639, such as pol")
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
}

// SPDX-License-Identifier: GPL-2.0

//! The parts of `libzvbi.h` that are used here, behind safe types.

#![allow(unsafe_code)]

use super::{Aspect, Cell, Event, Sliced, Vps};
use anyhow::{anyhow, ensure, Context, Result};
use std::{
    ffi::{c_char, c_int, c_void, CStr},
    marker::PhantomData,
    mem,
    ptr::{self, NonNull},
    slice,
    time::Duration,
};
use vbi_sys::zvbi::*;

/// # Safety
///
/// `text` must be null or a C string.
unsafe fn string(text: *const c_char) -> Option<String> {
    // SAFETY: By the safety requirement, and it is not null.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })?;
    Some(text.to_string_lossy().into_owned())
}

/// # Safety
///
/// `event` must be libzvbi's, and `events` a `Vec<Event>` that nothing else is using.
unsafe extern "C" fn collect(event: *mut vbi_event, events: *mut c_void) {
    // SAFETY: By the safety requirement. The event's type tells which member is set, and libzvbi
    // ends a network's name with a null.
    unsafe {
        let body = &raw const (*event).ev;
        (*events.cast::<Vec<Event>>()).push(match (*event).type_ as u32 {
            VBI_EVENT_TTX_PAGE => Event::Page((*body).ttx_page.pgno as u16),
            VBI_EVENT_CAPTION => Event::Captions((*body).caption.pgno as u8),
            VBI_EVENT_ASPECT => Event::Aspect(Aspect {
                first_line: (*body).aspect.first_line,
                last_line: (*body).aspect.last_line,
                ratio: (*body).aspect.ratio,
                film_mode: (*body).aspect.film_mode,
            }),
            VBI_EVENT_NETWORK => {
                Event::Network(string((&raw const (*body).network.name).cast()).unwrap_or_default())
            }
            _ => return,
        });
    }
}

/// `vbi_decoder`.
pub struct Decoder {
    raw: NonNull<vbi_decoder>,
    events: *mut Vec<Event>,
}

impl Decoder {
    pub fn new() -> Result<Self> {
        // SAFETY: The function has no requirements.
        let raw = NonNull::new(unsafe { vbi_decoder_new() }).context("libzvbi is out of memory")?;
        let mut decoder = Self {
            raw,
            events: Box::into_raw(Box::default()),
        };

        let mask = VBI_EVENT_TTX_PAGE | VBI_EVENT_CAPTION | VBI_EVENT_NETWORK | VBI_EVENT_ASPECT;
        let events = decoder.events.cast();
        // SAFETY: The list outlives the decoder, which calls the handler only during our calls.
        let registered =
            unsafe { vbi_event_handler_register(raw.as_ptr(), mask as _, Some(collect), events) };
        ensure!(registered != 0, "libzvbi is out of memory");
        // libzvbi's own choice is region 2, which has Turkish in the place of Czech.
        decoder.set_character_set(0);
        Ok(decoder)
    }

    /// Chooses the set (table 32) of pages that name none, until a packet M/29 names another.
    pub(crate) fn set_character_set(&mut self, set: u8) {
        // SAFETY: The decoder is valid, and libzvbi checks the number.
        unsafe { vbi_teletext_set_default_region(self.raw.as_ptr(), set.into()) };
    }

    /// Decodes the frame at `time`. libzvbi takes a gap in the times for lost frames.
    pub fn decode(&mut self, lines: impl Iterator<Item = Sliced>, time: Duration) -> Vec<Event> {
        let lines = lines.map(|Sliced { id, line, data }| vbi_sliced { id, line, data });
        let mut lines: Vec<_> = lines.take(u8::MAX.into()).collect();
        // SAFETY: The decoder is valid, and the count is that of the lines. After the call nothing
        // else uses the list.
        unsafe {
            vbi_decode(
                self.raw.as_ptr(),
                lines.as_mut_ptr(),
                lines.len() as c_int,
                time.as_secs_f64(),
            );
            mem::take(&mut *self.events)
        }
    }

    fn fetch(
        &self,
        fetch: impl FnOnce(*mut vbi_decoder, *mut vbi_page) -> c_int,
    ) -> Option<Page<'_>> {
        let mut raw = Box::<vbi_page>::default();
        (fetch(self.raw.as_ptr(), &raw mut *raw) != 0).then(|| Page::new(raw))
    }

    fn fetch_teletext(&self, number: u16, subcode: u32, level: vbi_wst_level) -> Option<Page<'_>> {
        let number = Some(c_int::from(number)).filter(|number| (0x100..=0x8ff).contains(number))?;
        let subcode = (subcode & VBI_ANY_SUBNO) as c_int;
        // SAFETY: The decoder and the page are valid, and the numbers are in range.
        self.fetch(|decoder, page| unsafe {
            vbi_fetch_vt_page(decoder, page, number, subcode, level, 25, 0)
        })
    }

    /// The latest version of a page from `0x100` to `0x8ff`, as a set of Level 1.5 shows it.
    pub fn teletext_page(&self, number: u16) -> Option<Page<'_>> {
        self.fetch_teletext(number, VBI_ANY_SUBNO, VBI_WST_LEVEL_1p5)
    }

    /// A subpage with the objects and colours of Level 2.5.
    pub fn subpage(&self, number: u16, subcode: u16) -> Option<Page<'_>> {
        self.fetch_teletext(number, subcode.into(), VBI_WST_LEVEL_2p5)
    }

    /// What a caption channel from 1 to 4, or a text channel from 5 to 8, shows. The tool has a
    /// decoder of its own; tests check what it sends against this one.
    pub fn captions(&self, channel: u8) -> Option<Page<'_>> {
        // SAFETY: The decoder and the page are valid, and libzvbi checks the channel.
        self.fetch(|decoder, page| unsafe { vbi_fetch_cc_page(decoder, page, channel.into(), 0) })
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        // SAFETY: Both came from `new`, and the list is freed after the last possible event.
        unsafe {
            vbi_decoder_delete(self.raw.as_ptr());
            drop(Box::from_raw(self.events));
        }
    }
}

/// A formatted page. It points into the decoder's cache, so it borrows the decoder.
pub struct Page<'a> {
    raw: Box<vbi_page>,
    cells: Vec<Cell>,
    decoder: PhantomData<&'a Decoder>,
}

impl Page<'_> {
    fn new(raw: Box<vbi_page>) -> Self {
        let cell = |cell: &vbi_char| Cell {
            size: cell.size() as u8,
            foreground: cell.foreground() as u8,
            background: cell.background() as u8,
            unicode: cell.unicode() as u16,
            is_concealed: cell.conceal() != 0,
            is_transparent: cell.opacity() == VBI_TRANSPARENT_SPACE,
        };
        let cells = raw.text.iter().take((raw.rows * raw.columns) as usize);
        Self {
            cells: cells.map(cell).collect(),
            raw,
            decoder: PhantomData,
        }
    }

    /// Replaces the page's number, which libzvbi writes in front of a Teletext header.
    pub(crate) fn labelled(mut self, label: &str) -> Self {
        let cells = self.cells.iter_mut().zip(&mut self.raw.text).skip(1);
        for ((cell, raw), byte) in cells.zip(label.bytes()) {
            cell.unicode = byte.into();
            raw.set_unicode(byte.into());
        }
        self
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunks(self.raw.columns.max(1) as usize)
    }

    /// Red, green and blue of a cell's colour.
    pub fn colour(&self, index: u8) -> [u8; 3] {
        let packed = self.raw.color_map.get(usize::from(index));
        let [red, green, blue, _] = packed.unwrap_or(&0).to_le_bytes();
        [red, green, blue]
    }

    /// The page with no cell left for a wide neighbour to draw that does not draw it. libzvbi
    /// leaves such a cell as the heap had it, and draws a wide one past the end of a row.
    fn drawable(&self) -> vbi_page {
        const FIRST_OWN_CHARACTER: u32 = 0xf000;

        let mut page = *self.raw;
        let columns = page.columns.max(1) as usize;
        let mut is_drawn = false;
        for (index, cell) in page.text.iter_mut().enumerate() {
            let font = self.raw.drcs[(cell.unicode() >> 6) as usize % self.raw.drcs.len()];
            let is_blank = cell.opacity() == VBI_TRANSPARENT_SPACE
                || (cell.unicode() >= FIRST_OWN_CHARACTER && font.is_null());
            let is_last = (index + 1) % columns == 0;
            match (cell.size(), mem::take(&mut is_drawn)) {
                (VBI_OVER_TOP | VBI_OVER_BOTTOM, false) => {
                    cell.set_size(VBI_NORMAL_SIZE);
                    cell.set_unicode(' '.into());
                }
                (VBI_DOUBLE_WIDTH | VBI_DOUBLE_SIZE | VBI_DOUBLE_SIZE2, _) if is_last => {
                    cell.set_size(VBI_NORMAL_SIZE)
                }
                (VBI_DOUBLE_WIDTH | VBI_DOUBLE_SIZE | VBI_DOUBLE_SIZE2, _) => is_drawn = !is_blank,
                _ => {}
            }
        }
        page
    }

    /// The page as a picture.
    pub fn png(&self, reveal: bool) -> Result<Vec<u8>> {
        // SAFETY: The format is a C string, and the error's place is optional.
        let export = unsafe { vbi_export_new(c"png".as_ptr(), ptr::null_mut()) };
        ensure!(!export.is_null(), "this libzvbi cannot write PNG");

        let (mut bytes, mut size) = (ptr::null_mut(), 0);
        // SAFETY: The exporter and the page are valid, and the option takes an `int`. On success
        // `bytes` has `size` bytes from `malloc`. The message is copied before it is freed.
        unsafe {
            vbi_export_option_set(export, c"reveal".as_ptr(), c_int::from(reveal));
            let made = vbi_export_alloc(export, &raw mut bytes, &raw mut size, &self.drawable());
            let result = if made.is_null() {
                let cause = string(vbi_export_errstr(export)).unwrap_or_default();
                Err(anyhow!("libzvbi cannot draw the page: {cause}"))
            } else {
                let picture = slice::from_raw_parts(bytes.cast::<u8>(), size).to_vec();
                libc::free(bytes);
                Ok(picture)
            };
            vbi_export_delete(export);
            result
        }
    }
}

impl Drop for Page<'_> {
    fn drop(&mut self) {
        // SAFETY: The page was fetched, and its decoder is alive.
        unsafe { vbi_unref_page(&raw mut *self.raw) };
    }
}

/// The network and the programme label in a VPS line.
pub fn decode_vps(line: &[u8]) -> Option<Vps> {
    let line: &[u8; 13] = line.first_chunk()?;
    let mut id = vbi_program_id::default();
    // SAFETY: The structure is valid, and the line has the 13 bytes that libzvbi reads.
    (unsafe { vbi_decode_vps_pdc(&raw mut id, line.as_ptr()) } != 0).then_some(Vps {
        network: id.cni,
        label: id.pil,
    })
}

/// The Hamming 24/18 code of the low 18 bits.
pub(crate) fn hamming_24_18(bits: u32) -> [u8; 3] {
    let mut bytes = [0; 3];
    // SAFETY: There is room for the three bytes that libzvbi writes.
    unsafe { vbi_ham24p(bytes.as_mut_ptr(), bits & 0x3ffff) };
    bytes
}

/// The 18 bits of a Hamming 24/18 triplet, unless it has more than one error.
pub(crate) fn from_hamming_24_18(bytes: [u8; 3]) -> Option<u32> {
    // SAFETY: libzvbi reads three bytes.
    u32::try_from(unsafe { vbi_unham24p(bytes.as_ptr()) }).ok()
}

/// Who defines a programme's rating.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(crate) enum Rater {
    Film = VBI_RATING_AUTH_MPAA,
    UnitedStates = VBI_RATING_AUTH_TV_US,
    EnglishCanada = VBI_RATING_AUTH_TV_CA_EN,
    FrenchCanada = VBI_RATING_AUTH_TV_CA_FR,
}

/// The name of a rating in XDS.
pub(crate) fn rating(rater: Rater, level: u8) -> Option<String> {
    // SAFETY: libzvbi checks the numbers, and gives null or a static C string.
    unsafe { string(vbi_rating_string(rater as _, level.into())) }
}

/// The name of a kind of programme in XDS.
pub(crate) fn programme_type(code: u8) -> Option<String> {
    // SAFETY: libzvbi checks the numbers, and gives null or a static C string.
    unsafe { string(vbi_prog_type_string(VBI_PROG_CLASSF_EIA_608, code.into())) }
}

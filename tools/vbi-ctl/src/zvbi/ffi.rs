// SPDX-License-Identifier: GPL-2.0

//! The parts of `libzvbi.h` that are used here, behind safe types.

#![allow(unsafe_code)]

use anyhow::{anyhow, ensure, Context, Result};
use std::{
    ffi::{c_char, c_int, c_void, CStr, CString},
    marker::PhantomData,
    mem,
    os::unix::ffi::OsStrExt,
    path::Path,
    ptr::{self, NonNull},
    time::Duration,
};

/// `vbi_sliced`.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sliced {
    pub id: u32,
    pub line: u32,
    pub data: [u8; 56],
}

/// `vbi_aspect_ratio`.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aspect {
    pub first_line: c_int,
    pub last_line: c_int,
    /// 1 unless the picture is anamorphic.
    pub ratio: f64,
    pub film_mode: c_int,
    open_subtitles: c_int,
}

/// `vbi_char`, whose bit fields all fill whole bytes.
#[repr(C, align(4))]
#[derive(Clone, Copy)]
pub struct Cell {
    attributes: u8,
    pub size: u8,
    opacity: u8,
    pub foreground: u8,
    pub background: u8,
    drcs_offset: u8,
    pub unicode: u16,
}

/// `vbi_page`.
#[repr(C)]
struct RawPage {
    decoder: *mut c_void,
    network_page_and_subpage: [c_int; 3],
    rows: c_int,
    columns: c_int,
    text: [Cell; 1056],
    dirty_and_screen: [c_int; 5],
    colours: [u32; 40],
    drcs: [*mut u8; 33],
    links: [c_int; 28],
    fonts: [*mut c_void; 2],
    private: [c_int; 5],
}

/// `vbi_event`.
#[repr(C)]
struct RawEvent {
    kind: c_int,
    body: EventBody,
}

#[repr(C)]
union EventBody {
    page: c_int,
    /// The start of `vbi_network`: an identifier, then the name.
    network: [u8; 68],
    aspect: Aspect,
}

/// `vbi_program_id`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Vps {
    channel_and_type: [c_int; 2],
    pub network: u32,
    pub label: u32,
    flags: [c_int; 6],
    reserved_pointers: [usize; 2],
    reserved: [c_int; 4],
}

const EVENT_TTX_PAGE: c_int = 0x02;
const EVENT_CAPTION: c_int = 0x04;
const EVENT_NETWORK: c_int = 0x08;
const EVENT_ASPECT: c_int = 0x40;

const ANY_SUBPAGE: c_int = 0x3f7f;
const LEVEL_1_5: c_int = 1;

type Handler = unsafe extern "C" fn(*mut RawEvent, *mut c_void);

#[link(name = "zvbi")]
extern "C" {
    fn vbi_decoder_new() -> *mut c_void;
    fn vbi_decoder_delete(decoder: *mut c_void);
    fn vbi_event_handler_register(
        decoder: *mut c_void,
        mask: c_int,
        handler: Handler,
        data: *mut c_void,
    ) -> c_int;
    fn vbi_decode(decoder: *mut c_void, sliced: *mut Sliced, lines: c_int, time: f64);
    fn vbi_fetch_vt_page(
        decoder: *mut c_void,
        page: *mut RawPage,
        number: c_int,
        subpage: c_int,
        level: c_int,
        rows: c_int,
        navigation: c_int,
    ) -> c_int;
    fn vbi_fetch_cc_page(
        decoder: *mut c_void,
        page: *mut RawPage,
        channel: c_int,
        reset: c_int,
    ) -> c_int;
    fn vbi_unref_page(page: *mut RawPage);
    fn vbi_decode_vps_pdc(programme: *mut Vps, line: *const [u8; 13]) -> c_int;
    fn vbi_export_new(format: *const c_char, error: *mut *mut c_char) -> *mut c_void;
    fn vbi_export_file(export: *mut c_void, name: *const c_char, page: *mut RawPage) -> c_int;
    fn vbi_export_errstr(export: *mut c_void) -> *const c_char;
    fn vbi_export_delete(export: *mut c_void);
}

/// What the decoder noticed in a frame.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A Teletext page is complete.
    Page(u16),
    /// A caption channel has changed.
    Captions(u8),
    /// The network's name, which is empty if libzvbi does not know it.
    Network(String),
    Aspect(Aspect),
}

/// # Safety
///
/// `event` must be libzvbi's, and `events` a `Vec<Event>` that nothing else is using.
unsafe extern "C" fn collect(event: *mut RawEvent, events: *mut c_void) {
    // SAFETY: By the safety requirement. The event's kind tells which member is set.
    unsafe {
        let body = &raw const (*event).body;
        (*events.cast::<Vec<Event>>()).push(match (*event).kind {
            EVENT_TTX_PAGE => Event::Page((*body).page as u16),
            EVENT_CAPTION => Event::Captions((*body).page as u8),
            EVENT_ASPECT => Event::Aspect((*body).aspect),
            EVENT_NETWORK => {
                let network = (*body).network;
                // The name is in Latin-1.
                let name = network[4..].iter().take_while(|&&byte| byte != 0);
                Event::Network(name.map(|&byte| char::from(byte)).collect())
            }
            _ => return,
        });
    }
}

/// `vbi_decoder`.
pub struct Decoder {
    raw: NonNull<c_void>,
    events: *mut Vec<Event>,
}

impl Decoder {
    pub fn new() -> Result<Self> {
        // SAFETY: The function has no requirements.
        let raw = NonNull::new(unsafe { vbi_decoder_new() }).context("libzvbi is out of memory")?;
        let decoder = Self {
            raw,
            events: Box::into_raw(Box::default()),
        };

        let mask = EVENT_TTX_PAGE | EVENT_CAPTION | EVENT_NETWORK | EVENT_ASPECT;
        // SAFETY: The list outlives the decoder, which calls the handler only during our calls.
        let registered = unsafe {
            vbi_event_handler_register(raw.as_ptr(), mask, collect, decoder.events.cast())
        };
        ensure!(registered != 0, "libzvbi is out of memory");
        Ok(decoder)
    }

    /// Decodes the frame at `time`. libzvbi takes a gap in the times for lost frames.
    pub fn decode(&mut self, lines: impl Iterator<Item = Sliced>, time: Duration) -> Vec<Event> {
        let mut lines: Vec<Sliced> = lines.take(u8::MAX.into()).collect();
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

    fn fetch(&self, fetch: impl FnOnce(*mut c_void, *mut RawPage) -> c_int) -> Option<Page<'_>> {
        // SAFETY: The structure holds only integers and pointers.
        let mut raw: Box<RawPage> = Box::new(unsafe { mem::zeroed() });
        (fetch(self.raw.as_ptr(), &raw mut *raw) != 0).then(|| Page(raw, PhantomData))
    }

    /// The latest version of a page from `0x100` to `0x8ff`.
    pub fn teletext_page(&self, number: u16) -> Option<Page<'_>> {
        let number = Some(c_int::from(number)).filter(|number| (0x100..=0x8ff).contains(number))?;
        // SAFETY: The decoder and the page are valid, and the number is in range.
        self.fetch(|decoder, page| unsafe {
            vbi_fetch_vt_page(decoder, page, number, ANY_SUBPAGE, LEVEL_1_5, 25, 0)
        })
    }

    /// What a caption channel from 1 to 4 shows.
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
pub struct Page<'a>(Box<RawPage>, PhantomData<&'a Decoder>);

impl Page<'_> {
    pub fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        let rows = self.0.text.chunks(self.0.columns.max(1) as usize);
        rows.take(self.0.rows as usize)
    }

    /// Red, green and blue of a cell's colour.
    pub fn colour(&self, index: u8) -> [u8; 3] {
        let packed = self.0.colours.get(usize::from(index)).copied().unwrap_or(0);
        let [red, green, blue, _] = packed.to_le_bytes();
        [red, green, blue]
    }

    pub fn save_png(&mut self, path: &Path) -> Result<()> {
        let name = CString::new(path.as_os_str().as_bytes())?;
        // SAFETY: The format is a C string, and the error's place is optional.
        let export = unsafe { vbi_export_new(c"png".as_ptr(), ptr::null_mut()) };
        ensure!(!export.is_null(), "this libzvbi cannot write PNG");

        // SAFETY: The exporter, the name and the page are valid. The message is a C string that
        // is copied before the exporter is freed.
        unsafe {
            let result = match vbi_export_file(export, name.as_ptr(), &raw mut *self.0) {
                0 => Err(anyhow!(CStr::from_ptr(vbi_export_errstr(export))
                    .to_string_lossy()
                    .into_owned())),
                _ => Ok(()),
            };
            vbi_export_delete(export);
            result
        }
    }
}

impl Drop for Page<'_> {
    fn drop(&mut self) {
        // SAFETY: The page was fetched, and its decoder is alive.
        unsafe { vbi_unref_page(&raw mut *self.0) };
    }
}

/// The network and the programme label in a VPS line.
pub fn decode_vps(line: &[u8]) -> Option<Vps> {
    let mut vps = Vps::default();
    // SAFETY: Both pointers are to values of the size that libzvbi expects.
    (unsafe { vbi_decode_vps_pdc(&raw mut vps, line.first_chunk()?) } != 0).then_some(vps)
}

// SPDX-License-Identifier: GPL-2.0

//! A card for a guest test.

use crate::{
    ffi::{
        self, Format, PixFormat, SlicedFormat, VbiFormat, SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT,
    },
    packets::{self, Lines, Packet},
    programs::run,
};
use rustix::event::{poll, PollFd, PollFlags};
use std::{
    fs::{self, File},
    io::{self, Read, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    sync::atomic::{AtomicU32, Ordering},
    thread,
    time::Duration,
};
use vbi_card::{Captured, Card, ControlInfo, Node, Stream};
use vbi_sys::v4l2::{v4l2_encoder_cmd, v4l2_frequency, V4L2_TUNER_ANALOG_TV};

pub const CONFIGFS: &str = "/sys/kernel/config/rust_vbi_sliced";

pub const CHIPS: [&str; 2] = ["cx25840", "generic"];

pub const MODELS: [&str; 5] = ["virtual", "pvr150", "bt878", "pvr350", "hvr1600"];

/// The most cards of five nodes that fit into the minors.
pub const MAX_CARDS: usize = 51;

pub const PAL: u64 = 0xff;
pub const NTSC: u64 = 0xb000;
pub const SECAM: u64 = 0xff_0000;

// The inputs of model `virtual`.
pub const TEST_SIGNAL: u32 = 0;
pub const LOOP: u32 = 1;
pub const TELEVISION: u32 = 2;

pub const VBI_FORMAT: &str = "Stream VBI Format";

/// Ends a program that would load modules into a kernel that is not a guest's.
pub fn refuse_outside_guest() {
    let command_line = fs::read_to_string("/proc/cmdline").unwrap_or_default();
    if !command_line.contains(" VBI_BUILD=") {
        eprintln!("this loads kernel modules, and so runs only in a guest; use `make test`");
        std::process::exit(2);
    }
}

pub fn is_loaded() -> bool {
    Path::new("/sys/module/rust_vbi_sliced").exists()
}

/// The module with these parameters, until this is dropped.
pub struct Module(());

impl Module {
    pub fn load(parameters: &str) -> Self {
        Self::unload();
        run(&format!("modprobe rust_vbi_sliced {parameters}"));
        Self(())
    }

    pub fn unload() {
        if is_loaded() {
            ffi::unload_module(c"rust_vbi_sliced").unwrap();
        }
    }

    /// Loads it with no cards, unless it is loaded.
    pub fn require() {
        if !is_loaded() {
            run("modprobe rust_vbi_sliced cards=0");
        }
    }

    pub fn path() -> String {
        run("modinfo --filename rust_vbi_sliced")
            .stdout
            .trim()
            .into()
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        if thread::panicking() {
            // The next test must not inherit the cards, and a second panic would abort.
            let _ = ffi::unload_module(c"rust_vbi_sliced");
        } else {
            Self::unload();
        }
    }
}

/// A folder in configfs.
pub struct Folder(pub PathBuf);

impl Default for Folder {
    fn default() -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);

        Module::require();
        let path =
            Path::new(CONFIGFS).join(format!("test{}", COUNT.fetch_add(1, Ordering::Relaxed)));
        fs::create_dir(&path).unwrap();
        Self(path)
    }
}

impl Folder {
    pub fn set(&self, attribute: &str, value: &str) -> io::Result<()> {
        fs::write(self.0.join(attribute), value)
    }

    pub fn get(&self, attribute: &str) -> String {
        fs::read_to_string(self.0.join(attribute)).unwrap()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir(&self.0);
    }
}

/// A fresh card, made through configfs.
pub struct Rig {
    pub card: Card,
    pub folder: Folder,
    /// The standard's default services.
    pub lines: Lines,
}

impl Rig {
    pub fn new(chip: &str, standard: &str) -> Self {
        Self::powered_on(("chip", chip), standard)
    }

    pub fn of_model(model: &str, standard: &str) -> Self {
        Self::powered_on(("model", model), standard)
    }

    fn powered_on(choice: (&str, &str), standard: &str) -> Self {
        let folder = Folder::default();
        for (attribute, value) in [choice, ("standard", standard), ("power", "1")] {
            folder.set(attribute, value).unwrap();
        }
        let nodes = folder.get("nodes");
        Self {
            card: Card::find(nodes.split(' ').next().map(Path::new)).unwrap(),
            folder,
            lines: if standard == "ntsc" {
                Lines::default_525()
            } else {
                Lines::default_625()
            },
        }
    }

    pub fn pal() -> Self {
        Self::new("cx25840", "pal")
    }

    pub fn ntsc() -> Self {
        Self::new("cx25840", "ntsc")
    }

    pub fn looped(self) -> Self {
        let node = self.sliced();
        node.set_input(node.index_of(vbi_card::Input::Loop).unwrap())
            .unwrap();
        self
    }

    /// Negotiates the same lines on both sides.
    pub fn with_lines(mut self, lines: Lines) -> Self {
        assert_eq!(
            self.sliced().set_lines(SLICED_VBI_CAPTURE, lines).unwrap(),
            lines
        );
        assert_eq!(
            self.output().set_lines(SLICED_VBI_OUTPUT, lines).unwrap(),
            lines
        );
        self.lines = lines;
        self
    }

    pub fn capture(&self) -> Node {
        Node::open(&self.card.capture).unwrap()
    }

    pub fn output(&self) -> Node {
        Node::open(&self.card.output).unwrap()
    }

    pub fn raw_output(&self) -> Node {
        Node::open(&self.card.raw_output).unwrap()
    }

    pub fn sliced(&self) -> Node {
        Node::open(&self.card.sliced).unwrap()
    }

    pub fn mpeg(&self) -> Node {
        Node::open(&self.card.mpeg).unwrap()
    }

    /// Four nodes that can stream at once, each with the buffer type that it starts with.
    pub fn nodes(&self) -> [(Node, u32); 4] {
        [
            (self.capture(), ffi::VBI_CAPTURE),
            (self.output(), SLICED_VBI_OUTPUT),
            (self.sliced(), SLICED_VBI_CAPTURE),
            (self.mpeg(), ffi::VIDEO_CAPTURE),
        ]
    }

    pub fn stream_sliced(&self) -> Stream {
        Stream::capture(self.sliced(), SLICED_VBI_CAPTURE, 32).unwrap()
    }

    pub fn stream_raw(&self) -> Stream {
        Stream::capture(self.capture(), ffi::VBI_CAPTURE, 16).unwrap()
    }

    pub fn stream_mpeg(&self) -> Stream {
        Stream::capture(self.mpeg(), ffi::VIDEO_CAPTURE, 16).unwrap()
    }

    pub fn set(&self, control: &str, value: i64) {
        self.sliced().set(control, value).unwrap();
    }

    pub fn get(&self, control: &str) -> i64 {
        self.sliced().get(control)
    }

    /// Switches on every kind of wear, but so little that any slicer still gets all the data.
    pub fn wear_slightly(&self) {
        for (control, value) in [
            ("Noise", 3),
            ("Bandwidth (kHz)", 3000),
            ("Signal Level (Percent)", 90),
            ("Line Jitter (ns)", 200),
            ("Echo (Percent)", 10),
        ] {
            self.set(control, value);
        }
    }

    /// Writes frames from another thread while `watch` runs.
    pub fn while_playing<T>(&self, frames: &[Vec<Packet>], watch: impl FnOnce() -> T) -> T {
        let output = self.output();
        thread::scope(|scope| {
            scope.spawn(move || frames.iter().for_each(|frame| output.send(frame).unwrap()));
            watch()
        })
    }

    /// Plays frames, of which the first has data, and returns what is captured from that one on.
    pub fn round_trip(&self, frames: &[Vec<Packet>], count: usize) -> Vec<Vec<Packet>> {
        let stream = self.stream_sliced();
        let captured = self.while_playing(frames, || stream.frames_with_data(count));
        captured
            .iter()
            .map(|frame| packets::with_data(&frame.bytes))
            .collect()
    }
}

pub trait NodeExt {
    fn negotiate(
        &self,
        request: ffi::Request<Format<SlicedFormat>>,
        kind: u32,
        set: u16,
        lines: Lines,
    ) -> io::Result<SlicedFormat>;
    fn sliced_format(&self, kind: u32) -> SlicedFormat;
    fn set_lines(&self, kind: u32, lines: Lines) -> io::Result<Lines>;
    fn set(&self, control: &str, value: i64) -> io::Result<()>;
    fn get(&self, control: &str) -> i64;
    fn send(&self, frame: &[Packet]) -> io::Result<()>;
    fn read(&self, size: usize) -> io::Result<Vec<u8>>;
    fn poll(&self, events: i16, milliseconds: u64) -> i16;
    fn raw_geometry(&self, kind: u32) -> VbiFormat;
    fn set_raw_geometry(&self, kind: u32, wanted: VbiFormat) -> io::Result<VbiFormat>;
    fn picture_format(&self) -> PixFormat;
    fn set_picture(&self, fourcc: &[u8; 4], width: u32, height: u32) -> io::Result<PixFormat>;
    fn tune(&self, megahertz: f64) -> io::Result<()>;
    /// Sends an encoder command.
    fn command(&self, cmd: u32) -> io::Result<()>;
}

#[track_caller]
fn find_control(node: &Node, name: &str) -> ControlInfo {
    let mut controls = node.list_controls().into_iter();
    controls
        .find(|control| control.name == name)
        .unwrap_or_else(|| panic!("no control {name}"))
}

impl NodeExt for Node {
    fn negotiate(
        &self,
        request: ffi::Request<Format<SlicedFormat>>,
        kind: u32,
        set: u16,
        lines: Lines,
    ) -> io::Result<SlicedFormat> {
        let wanted = SlicedFormat {
            service_set: set,
            service_lines: lines.0,
            io_size: !0,
            reserved: [!0; 2],
        };
        Ok(self.ioctl(request, Format::new(kind, wanted))?.member())
    }

    fn sliced_format(&self, kind: u32) -> SlicedFormat {
        self.ioctl(Format::GET, Format::new(kind, Default::default()))
            .unwrap()
            .member()
    }

    fn set_lines(&self, kind: u32, lines: Lines) -> io::Result<Lines> {
        Ok(Lines(
            self.negotiate(Format::SET, kind, 0, lines)?.service_lines,
        ))
    }

    fn set(&self, control: &str, value: i64) -> io::Result<()> {
        self.set_value(&find_control(self, control), value)
    }

    fn get(&self, control: &str) -> i64 {
        self.value(&find_control(self, control)).unwrap()
    }

    fn send(&self, frame: &[Packet]) -> io::Result<()> {
        let written = (&self.file).write(&packets::to_bytes(frame))?;
        assert_eq!(written, 64 * frame.len());
        Ok(())
    }

    fn read(&self, size: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0xaa; size];
        let size = (&self.file).read(&mut bytes)?;
        bytes.truncate(size);
        Ok(bytes)
    }

    fn poll(&self, events: i16, milliseconds: u64) -> i16 {
        let mut entry = [PollFd::new(
            &self.file,
            PollFlags::from_bits_retain(events as u16),
        )];
        poll(
            &mut entry,
            Some(&Duration::from_millis(milliseconds).try_into().unwrap()),
        )
        .unwrap();
        entry[0].revents().bits() as i16
    }

    fn raw_geometry(&self, kind: u32) -> VbiFormat {
        let query = Format::new(kind, Default::default());
        self.ioctl(Format::GET, query).unwrap().member()
    }

    fn set_raw_geometry(&self, kind: u32, wanted: VbiFormat) -> io::Result<VbiFormat> {
        Ok(self.ioctl(Format::SET, Format::new(kind, wanted))?.member())
    }

    fn picture_format(&self) -> PixFormat {
        let query = Format::new(ffi::VIDEO_CAPTURE, Default::default());
        self.ioctl(Format::GET, query).unwrap().member()
    }

    fn set_picture(&self, fourcc: &[u8; 4], width: u32, height: u32) -> io::Result<PixFormat> {
        let wanted = PixFormat {
            pixelformat: u32::from_le_bytes(*fourcc),
            width,
            height,
            ..Default::default()
        };
        let granted = self.ioctl(Format::SET, Format::new(ffi::VIDEO_CAPTURE, wanted))?;
        Ok(granted.member())
    }

    fn tune(&self, megahertz: f64) -> io::Result<()> {
        let wanted = v4l2_frequency {
            type_: V4L2_TUNER_ANALOG_TV,
            frequency: (megahertz * 16.0) as u32,
            ..Default::default()
        };
        self.ioctl(ffi::S_FREQUENCY, wanted).map(drop)
    }

    fn command(&self, cmd: u32) -> io::Result<()> {
        let command = v4l2_encoder_cmd {
            cmd,
            ..Default::default()
        };
        self.ioctl(ffi::ENCODER_CMD, command).map(drop)
    }
}

pub trait StreamExt {
    fn frame(&self) -> Captured;
    fn frames(&self, count: usize) -> Vec<Captured>;
    /// Skips what has been captured already, and the frame that may be on its way.
    fn fresh_frame(&self) -> Captured;
    /// Sliced frames from the first with data on, which must have no gap.
    fn frames_with_data(&self, count: usize) -> Vec<Captured>;
    fn queue(&mut self, index: u32, frame: &[Packet]) -> io::Result<()>;
}

impl StreamExt for Stream {
    fn frame(&self) -> Captured {
        self.next_within(Duration::from_secs(60))
            .unwrap()
            .expect("no frame came")
    }

    fn frames(&self, count: usize) -> Vec<Captured> {
        (0..count).map(|_| self.frame()).collect()
    }

    fn fresh_frame(&self) -> Captured {
        let now = ffi::monotonic();
        std::iter::repeat_with(|| self.frame())
            .find(|frame| frame.time > now)
            .unwrap()
    }

    fn frames_with_data(&self, count: usize) -> Vec<Captured> {
        let mut early = (0..3000).map(|_| self.frame());
        let first = early.find(|frame| !packets::with_data(&frame.bytes).is_empty());
        let frames = [vec![first.expect("no data came")], self.frames(count - 1)].concat();
        assert_eq!(
            frames[count - 1].sequence - frames[0].sequence,
            count as u32 - 1,
            "frames were lost"
        );
        frames
    }

    fn queue(&mut self, index: u32, frame: &[Packet]) -> io::Result<()> {
        self.mappings[index as usize].write(&packets::to_bytes(frame));
        let buffer = self.descriptor(index).holding(64 * frame.len());
        self.node.ioctl(ffi::QBUF, buffer).map(drop)
    }
}

/// The error number of a call that must fail.
#[track_caller]
pub fn errno<T>(result: io::Result<T>) -> i32 {
    result
        .err()
        .expect("the call succeeded")
        .raw_os_error()
        .unwrap()
}

/// What the kernel logs while `action` runs.
pub fn kernel_log(action: impl FnOnce()) -> String {
    let mut log = File::options()
        .read(true)
        .custom_flags(libc::O_NONBLOCK)
        .open("/dev/kmsg")
        .unwrap();
    io::Seek::seek(&mut log, io::SeekFrom::End(0)).unwrap();
    action();

    let mut record = [0; 8192];
    let records = std::iter::from_fn(|| {
        let size = log.read(&mut record).ok()?;
        Some(String::from_utf8_lossy(&record[..size]).into_owned())
    });
    records.collect()
}

/// The frame clocks that are running.
///
/// The kernel lists timers while they move, so one list in four of many clocks is one too long or
/// too short. This takes the median.
pub fn running_clocks() -> usize {
    let mut counts = [(); 25].map(|()| {
        let timers = fs::read_to_string("/proc/timer_list").unwrap();
        let is_ours = |line: &&str| line.contains("rust_vbi_sliced");
        timers.lines().filter(is_ours).count()
    });
    counts.sort_unstable();
    counts[counts.len() / 2]
}

/// The KiB that the kernel has allocated, once caches are dropped and deferred frees are done.
pub fn kernel_memory() -> i64 {
    thread::sleep(Duration::from_secs(5));
    fs::write("/proc/sys/vm/drop_caches", "2").unwrap();
    thread::sleep(Duration::from_secs(5));

    let text = fs::read_to_string("/proc/meminfo").unwrap();
    let figure = |name| {
        let mut words = text.split_whitespace().skip_while(|&word| word != name);
        words.nth(1).unwrap().parse::<i64>().unwrap()
    };
    ["Slab:", "VmallocUsed:", "Percpu:"]
        .map(figure)
        .iter()
        .sum()
}

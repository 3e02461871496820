// SPDX-License-Identifier: GPL-2.0

//! MythTV's `V4LChannel` and `MpegRecorder`, with the recorder's default settings.

use super::*;
use std::io;

/// The file through which it tunes, open for as long as the card is in use.
struct Channel(Node);

impl Channel {
    fn open(rig: &Rig) -> Self {
        Self(rig.mpeg())
    }

    /// On a card that claims to stream, a switch is wrapped in `VIDIOC_STREAMOFF` and
    /// `VIDIOC_STREAMON`. With no buffers, the second fails.
    fn select(&self, input: &str, standard: u64) -> io::Result<()> {
        let (node, input) = (&self.0, input_named(&self.0, input));
        let other_input = node.ioctl(G_INPUT, 0).unwrap() != input;
        let other_standard = node.ioctl(G_STD, 0).unwrap() != standard;
        if !other_input && !other_standard {
            return Ok(());
        }

        let card = node.ioctl(QUERYCAP, Default::default()).unwrap();
        let streams = card.capabilities & V4L2_CAP_STREAMING != 0;
        if streams {
            node.ioctl(STREAMOFF, VIDEO_CAPTURE).unwrap();
        }
        if other_input {
            node.ioctl(S_INPUT, input).unwrap();
        }
        if other_standard {
            node.ioctl(S_STD, standard).unwrap();
        }
        if streams {
            node.ioctl(STREAMON, VIDEO_CAPTURE)?;
        }
        Ok(())
    }

    fn tune(&self, megahertz: f64) {
        // It asks a modulator for the unit of frequency, and takes 62.5 kHz if there is none.
        assert!(self.0.ioctl(G_MODULATOR, Default::default()).is_err());
        self.0.tune(megahertz).unwrap();
        let tuned = self.0.ioctl(G_FREQUENCY, Default::default()).unwrap();
        assert_eq!(f64::from(tuned.frequency), megahertz * 16.0);

        for id in [
            V4L2_CID_BRIGHTNESS,
            V4L2_CID_CONTRAST,
            V4L2_CID_SATURATION,
            V4L2_CID_HUE,
        ] {
            let control = describe_control(&self.0, id);
            assert!(control.minimum < control.maximum, "it divides by the range");
            let value = control.default_value;
            self.0.ioctl(S_CTRL, Control { id, value }).unwrap();
        }
    }
}

struct Recorder {
    _settings: Node,
    vbi: Node,
    raw_frame_size: usize,
}

impl Recorder {
    fn open(rig: &Rig, (width, height): (u32, u32), services: u32) -> Self {
        const NEEDED: u32 =
            V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_TUNER | V4L2_CAP_AUDIO | V4L2_CAP_SLICED_VBI_CAPTURE;

        let node = rig.mpeg();
        let card = node.ioctl(QUERYCAP, Default::default()).unwrap();
        assert_eq!(card.capabilities & NEEDED, NEEDED);
        resize(&node, width, height);
        Self::set_up_sound(&node);
        Self::set_up_encoder(&node);
        let audio = node.ioctl(ENUMAUDIO, Default::default()).unwrap();
        node.ioctl(S_AUDIO, audio).unwrap();

        let vbi = rig.capture();
        let raw = vbi.raw_geometry(VBI_CAPTURE);
        if services == V4L2_SLICED_VBI_525 {
            assert_eq!(raw.count[0], raw.count[1]);
            assert!((raw.start[0]..raw.start[0] + raw.count[0] as i32).contains(&21));
        }
        select_services(&vbi, services);
        assert_eq!(
            u32::from(vbi.sliced_format(SLICED_VBI_CAPTURE).service_set),
            services
        );
        set_extended(
            &vbi,
            V4L2_CID_MPEG_STREAM_VBI_FMT,
            V4L2_MPEG_STREAM_VBI_FMT_IVTV,
        );

        Self {
            _settings: node,
            vbi,
            raw_frame_size: (raw.samples_per_line * (raw.count[0] + raw.count[1])) as usize,
        }
    }

    fn set_up_sound(node: &Node) {
        let tuner = v4l2_tuner {
            audmode: V4L2_TUNER_MODE_LANG1,
            ..node.ioctl(G_TUNER, Default::default()).unwrap()
        };
        node.ioctl(S_TUNER, tuner).unwrap();

        let range = describe_control(node, V4L2_CID_AUDIO_VOLUME);
        let volume = Control {
            id: range.id,
            value: range.minimum + (range.maximum - range.minimum) * 80 / 100,
        };
        node.ioctl(S_CTRL, volume).unwrap();
    }

    fn set_up_encoder(node: &Node) {
        for (id, value) in [
            (
                V4L2_CID_MPEG_AUDIO_SAMPLING_FREQ,
                V4L2_MPEG_AUDIO_SAMPLING_FREQ_48000,
            ),
            (
                V4L2_CID_MPEG_AUDIO_ENCODING,
                V4L2_MPEG_AUDIO_ENCODING_LAYER_2,
            ),
            (
                V4L2_CID_MPEG_AUDIO_L2_BITRATE,
                V4L2_MPEG_AUDIO_L2_BITRATE_384K,
            ),
            (V4L2_CID_MPEG_VIDEO_ASPECT, V4L2_MPEG_VIDEO_ASPECT_4x3),
            (V4L2_CID_MPEG_STREAM_TYPE, V4L2_MPEG_STREAM_TYPE_MPEG2_PS),
            (V4L2_CID_MPEG_VIDEO_BITRATE, 4_500_000),
            (V4L2_CID_MPEG_VIDEO_BITRATE_PEAK, 6_000_000),
        ] {
            set_extended(node, id, value);
        }
    }

    /// Each stretch between changes of channel has a file of its own.
    fn record(&self, rig: &Rig, start: fn(&Node)) -> Recording {
        let node = rig.mpeg();
        set_nonblocking(&node.file, true);
        start(&node);
        let recording = read_stream(&node, 1 << 16, || {
            // A thread of its own reads the VBI node, still in the size of a raw frame.
            if self.vbi.poll(POLLIN, 0) == POLLIN {
                self.vbi.read(self.raw_frame_size).unwrap();
            }
        });
        let stop = v4l2_encoder_cmd {
            cmd: V4L2_ENC_CMD_STOP,
            flags: V4L2_ENC_CMD_STOP_AT_GOP_END,
            ..Default::default()
        };
        node.ioctl(ENCODER_CMD, stop).unwrap();
        recording
    }
}

fn start_by_reading_nothing(node: &Node) {
    assert!(node.read(0).unwrap().is_empty());
}

/// As older versions do.
fn start_by_command(node: &Node) {
    node.command(V4L2_ENC_CMD_START).unwrap();
}

#[test]
fn records_teletext_and_changes_channel() {
    let rig = Rig::of_model("pvr150", "pal");
    let channel = Channel::open(&rig);
    channel.select("Tuner 1", PAL).unwrap();
    channel.tune(511.25);
    let recorder = Recorder::open(&rig, (480, 576), V4L2_SLICED_VBI_625);

    let first = recorder.record(&rig, start_by_reading_nothing);
    assert_eq!(first.picture(), (480, 576, FOUR_BY_THREE));
    assert_eq!(first.sound(), (384, 48_000));
    assert_eq!(first.networks(), [0xdc2]);
    assert_contains(&first.viewer().page_text(0x100), "This is ZDF");

    channel.tune(567.25);
    let second = recorder.record(&rig, start_by_reading_nothing);
    assert_eq!(second.networks(), [0xd85]);
    assert_contains(&second.viewer().page_text(0x100), "This is Arte");
}

#[test]
fn records_captions_however_it_starts_the_encoder() {
    for start in [start_by_reading_nothing, start_by_command] {
        let rig = Rig::of_model("pvr150", "ntsc");
        let channel = Channel::open(&rig);
        channel.select("Tuner 1", NTSC).unwrap();
        channel.tune(187.25);

        let recording = Recorder::open(&rig, (720, 480), V4L2_SLICED_VBI_525).record(&rig, start);
        assert_eq!(recording.picture(), (720, 480, FOUR_BY_THREE));
        assert_contains(&recording.viewer().caption_text(1), "watching Coast TV");
    }
}

#[test]
fn the_first_switch_of_input_and_standard_succeeds() {
    for model in ["pvr150", "pvr350", "hvr1600"] {
        let rig = Rig::of_model(model, "pal");
        let channel = Channel::open(&rig);
        channel.select("S-Video 1", NTSC).unwrap();

        let recorder = Recorder::open(&rig, (720, 480), V4L2_SLICED_VBI_525);
        let recording = recorder.record(&rig, start_by_reading_nothing);
        assert_contains(&recording.viewer().caption_text(1), "THE TEST SIGNAL");
    }
}

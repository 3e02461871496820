// SPDX-License-Identifier: GPL-2.0

//! VDR's pvrinput plugin, with its default settings.

use super::*;

const PICTURE: [u32; 5] = [
    V4L2_CID_BRIGHTNESS,
    V4L2_CID_CONTRAST,
    V4L2_CID_SATURATION,
    V4L2_CID_HUE,
    V4L2_CID_MPEG_VIDEO_ASPECT,
];

const FILTERS: [u32; 11] = [
    V4L2_CID_MPEG_CX2341X_VIDEO_SPATIAL_FILTER_MODE,
    V4L2_CID_MPEG_CX2341X_VIDEO_SPATIAL_FILTER,
    V4L2_CID_MPEG_CX2341X_VIDEO_LUMA_SPATIAL_FILTER_TYPE,
    V4L2_CID_MPEG_CX2341X_VIDEO_CHROMA_SPATIAL_FILTER_TYPE,
    V4L2_CID_MPEG_CX2341X_VIDEO_TEMPORAL_FILTER_MODE,
    V4L2_CID_MPEG_CX2341X_VIDEO_TEMPORAL_FILTER,
    V4L2_CID_MPEG_CX2341X_VIDEO_MEDIAN_FILTER_TYPE,
    V4L2_CID_MPEG_CX2341X_VIDEO_LUMA_MEDIAN_FILTER_BOTTOM,
    V4L2_CID_MPEG_CX2341X_VIDEO_LUMA_MEDIAN_FILTER_TOP,
    V4L2_CID_MPEG_CX2341X_VIDEO_CHROMA_MEDIAN_FILTER_BOTTOM,
    V4L2_CID_MPEG_CX2341X_VIDEO_CHROMA_MEDIAN_FILTER_TOP,
];

const ENCODER: [u32; 7] = [
    V4L2_CID_MPEG_AUDIO_L2_BITRATE,
    V4L2_CID_MPEG_AUDIO_SAMPLING_FREQ,
    V4L2_CID_MPEG_VIDEO_BITRATE,
    V4L2_CID_MPEG_VIDEO_BITRATE_MODE,
    V4L2_CID_MPEG_VIDEO_GOP_SIZE,
    V4L2_CID_MPEG_VIDEO_GOP_CLOSURE,
    V4L2_CID_MPEG_VIDEO_B_FRAMES,
];

/// Those that it does not leave at their defaults.
const OTHERS: [u32; 6] = [
    V4L2_CID_AUDIO_VOLUME,
    V4L2_CID_AUDIO_MUTE,
    V4L2_CID_MPEG_AUDIO_ENCODING,
    V4L2_CID_MPEG_VIDEO_BITRATE_PEAK,
    V4L2_CID_MPEG_STREAM_TYPE,
    V4L2_CID_MPEG_STREAM_VBI_FMT,
];

/// It keeps the video node open from VDR's start to its end.
struct Device<'a> {
    rig: &'a Rig,
    node: Node,
    standard: u64,
}

impl<'a> Device<'a> {
    fn attach(rig: &'a Rig) -> Self {
        let node = rig.mpeg();
        let card = node.ioctl(QUERYCAP, Default::default()).unwrap();
        assert_eq!(text(&card.driver), "ivtv");
        assert_eq!(text(&card.card), "Hauppauge WinTV PVR-150");
        assert_ne!(card.capabilities & V4L2_CAP_SLICED_VBI_CAPTURE, 0);

        // If one is missing, it takes no control's default.
        let controls = [&PICTURE[..], &OTHERS, &ENCODER, &FILTERS].concat();
        for id in controls {
            describe_control(&node, id);
        }
        node.ioctl(S_INPUT, input_named(&node, "Tuner")).unwrap();
        let standard = node.ioctl(G_STD, 0).unwrap();

        let device = Self {
            rig,
            node,
            standard,
        };
        device.set_up();
        device
    }

    fn set_up(&self) {
        let node = &self.node;
        let set_defaults = |ids: &[u32]| {
            for &id in ids {
                set_extended(node, id, describe_control(node, id).default_value);
            }
        };

        set_extended(
            node,
            V4L2_CID_MPEG_AUDIO_ENCODING,
            V4L2_MPEG_AUDIO_ENCODING_LAYER_2,
        );
        let peak = describe_control(node, V4L2_CID_MPEG_VIDEO_BITRATE_PEAK);
        let rate = match peak.maximum {
            15_000_000.. => 15_000_000,
            _ => peak.default_value,
        };
        set_extended(node, peak.id, rate);
        resize(node, 720, if self.has_625_lines() { 576 } else { 480 });
        set_defaults(&PICTURE);
        set_defaults(&FILTERS);

        let loudest = describe_control(node, V4L2_CID_AUDIO_VOLUME).maximum;
        set_extended(node, V4L2_CID_AUDIO_VOLUME, loudest * 95 / 100);
        set_extended(node, V4L2_CID_AUDIO_MUTE, 0);
        let tuner = v4l2_tuner {
            audmode: V4L2_TUNER_MODE_LANG1_LANG2,
            ..Default::default()
        };
        node.ioctl(S_TUNER, tuner).unwrap();

        set_extended(
            node,
            V4L2_CID_MPEG_STREAM_TYPE,
            V4L2_MPEG_STREAM_TYPE_MPEG2_PS,
        );
        set_defaults(&ENCODER);
    }

    fn has_625_lines(&self) -> bool {
        self.standard & NTSC == 0
    }

    /// It takes the first VBI node by name, and closes it again at once.
    fn embed(&self, format: u32) {
        let vbi = self.rig.capture();
        set_extended(&vbi, V4L2_CID_MPEG_STREAM_VBI_FMT, format);
        if format == V4L2_MPEG_STREAM_VBI_FMT_IVTV && self.has_625_lines() {
            select_services(&vbi, V4L2_SLICED_VBI_625);
        }
    }

    /// It stops the encoder without reading to the end of the stream.
    fn watch(&mut self, standard: u64, megahertz: f64) -> Recording {
        if standard != self.standard {
            self.node.ioctl(S_STD, standard).unwrap();
            self.standard = standard;
        }
        let tuner = self.node.ioctl(G_TUNER, Default::default()).unwrap();
        assert_eq!(tuner.type_, V4L2_TUNER_ANALOG_TV);
        assert_eq!(tuner.capability & V4L2_TUNER_CAP_LOW, 0);
        self.node.tune(megahertz).unwrap();
        self.embed(V4L2_MPEG_STREAM_VBI_FMT_IVTV);

        self.node.command(V4L2_ENC_CMD_START).unwrap();
        let recording = read_stream(&self.node, 1 << 16, || ());
        // What it leaves unread must not turn up on the next channel.
        assert_eq!(self.node.poll(POLLIN, 60_000), POLLIN);
        self.node.command(V4L2_ENC_CMD_STOP).unwrap();
        self.embed(V4L2_MPEG_STREAM_VBI_FMT_NONE);
        recording
    }
}

#[test]
fn gets_each_channel_with_its_own_teletext_through_one_file() {
    let rig = Rig::of_model("pvr150", "pal");
    let mut device = Device::attach(&rig);
    for (megahertz, network, name) in [(567.25, 0xd85, "Arte"), (487.25, 0xdc1, "ARD")] {
        let recording = device.watch(PAL, megahertz);
        assert_eq!(recording.picture(), (720, 576, FOUR_BY_THREE));
        assert_eq!(recording.networks(), [network]);
        let index = recording.viewer().page_text(0x100);
        assert_contains(&index, &format!("This is {name}"));
    }
}

#[test]
fn gets_a_channel_of_525_lines_and_then_one_of_625() {
    let rig = Rig::of_model("pvr150", "ntsc");
    let mut device = Device::attach(&rig);
    let captions = device.watch(NTSC, 199.25).viewer().caption_text(1);
    assert_contains(&captions, "watching Ridge TV");
    assert_eq!(device.watch(PAL, 511.25).networks(), [0xdc2]);
}

// SPDX-License-Identifier: GPL-2.0

//! The controls of wear, and the demodulator on samples.

use crate::prelude::{captures::Sampler, *};
use vbi_codec::raw::{slice, Geometry};

fn rms(samples: &[u8]) -> f64 {
    let power = samples.iter().map(|&it| (f64::from(it) - 60.0).powi(2));
    (power.sum::<f64>() / samples.len() as f64).sqrt()
}

#[test]
fn a_capture_played_as_samples_comes_out_of_the_sliced_node_and_the_mpeg() {
    let scratch = Scratch::default();
    for chip in CHIPS {
        let _rig = Rig::new(chip, "pal");
        for sampler in Sampler::ALL {
            let data = sampler.data(3);
            scratch.write("x.vbi", sampler.capture(&data, 12));
            for script in [
                "vbi-ctl play --fast x.vbi -- vbi-ctl record y.sliced",
                "vbi-ctl play --fast x.vbi -- vbi-ctl record y.mpg; vbi-ctl extract y.mpg y.sliced",
            ] {
                run_in(&scratch, script);
                let recorded = with_data(&fs::read(scratch.path("y.sliced")).unwrap());
                assert_eq!(recorded, data.concat(), "{chip}, {}: {script}", sampler.0);
            }
        }
    }
}

#[test]
fn show_needs_no_flag_for_a_raw_file_that_is_playing() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.tti", "PN,10000\nOL,3,From samples\n");
    let script = "vbi-ctl extract x.tti clean.vbi; vbi-ctl play clean.vbi -- vbi-ctl show";
    assert_contains(&run_in(&scratch, script).stdout, "From samples");
}

#[test]
fn slight_wear_of_every_kind_changes_the_samples_and_no_data() {
    for (chip, standard, format) in [("cx25840", "pal", RAW_625), ("generic", "ntsc", RAW_525)] {
        let [clean, worn] = [false, true].map(|is_worn| {
            let rig = Rig::new(chip, standard);
            rig.set("Test Signal Clock", 1);
            rig.set("Hold at Frame", 0);
            rig.set("Pace", 1);
            rig.set(VBI_FORMAT, 1);
            if is_worn {
                rig.wear_slightly();
            }
            let streams = [rig.stream_raw(), rig.stream_sliced(), rig.stream_mpeg()];
            rig.set("Hold at Frame", 1);
            let frames = streams.each_ref().map(|stream| stream.frame().bytes);
            assert_eq!(rig.get("Spoilt Frames"), i64::from(is_worn));
            frames
        });
        assert!(worn[0] != clean[0] && worn[1..] == clean[1..]);
        Slicer::new(&format).assert_finds(&worn[0], &with_data(&clean[1]));
    }
}

#[test]
fn an_empty_channel_shows_snow_and_gives_no_data() {
    let rig = Rig::pal();
    rig.sliced().ioctl(S_INPUT, TELEVISION).unwrap();
    rig.sliced().tune(100.0).unwrap();
    rig.set("Noise", 12);
    rig.set("Pace", 1);
    for format in [RAW_625, BTTV_625] {
        rig.capture().set_raw_geometry(VBI_CAPTURE, format).unwrap();
        let frames = rig.stream_raw().frames(2);
        assert!((rms(&frames[0].bytes[..1440]) - 12.0).abs() < 0.7);
        assert!(frames[0].bytes[..1440] != frames[1].bytes[..1440]);
        for frame in rig.stream_sliced().frames(25) {
            assert_eq!(with_data(&frame.bytes), []);
        }
    }
    let shown = run("vbi-ctl show --raw").stdout;
    rig.set("Noise", 0);
    assert_ne!(shown, run("vbi-ctl show --raw").stdout);
}

#[test]
fn a_script_wears_the_signal_as_extract_does_and_the_chip_slices_those_samples() {
    let (rig, scratch) = (Rig::new("generic", "pal"), Scratch::default());
    let read = |name| fs::read(scratch.path(name)).unwrap();
    let settings = [
        ("fault_seed", 7),
        ("noise", 14),
        ("bandwidth_khz", 3000),
        ("signal_level_percent", 90),
        ("line_jitter_ns", 300),
        ("echo_percent", 10),
        ("echo_delay_ns", 900),
    ];
    let steps = settings.map(|(name, value)| format!("0 {name}={value}\n"));
    let flags = settings.map(|(name, value)| format!("--{} {value}", name.replace('_', "-")));
    scratch.write("steps", steps.concat() + "10 end");
    let sent = Sampler::BTTV_PAL.data(10).concat();
    scratch.write("in.sliced", to_bytes(&sent));

    for (geometry, format) in [("native", RAW_625), ("bttv", BTTV_625)] {
        rig.capture().set_raw_geometry(VBI_CAPTURE, format).unwrap();
        let play = "vbi-ctl play --fast --script steps in.sliced -- vbi-ctl record";
        let flags = flags.join(" ");
        run_in(
            &scratch,
            &format!(
                "{play} card.vbi; {play} card.sliced
                 vbi-ctl extract in.sliced tool.vbi --geometry {geometry} {flags}"
            ),
        );
        assert!(read("card.vbi") == read("tool.vbi"), "{geometry}");
        let sliced = with_data(&read("card.sliced"));
        // Not with `extract`, which would hand such lines to the reader of tapes.
        let (samples, geometry) = (read("card.vbi"), Geometry::of_format(&format).unwrap());
        let frames = samples.chunks(geometry.frame_size());
        let expected = frames.flat_map(|frame| from_frame(&slice(geometry, frame)));
        assert!(sliced == Vec::from_iter(expected), "{}", geometry.name);
        assert!(sliced != sent && !sliced.is_empty());
    }
    assert_eq!(rig.get("Noise"), 0);
}

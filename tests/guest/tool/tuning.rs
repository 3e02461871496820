// SPDX-License-Identifier: GPL-2.0

//! `tune`, `scan`, and every command on every model.

use super::{read, settings};
use crate::prelude::{captures::Sampler, *};

fn words(command: &str) -> String {
    Vec::from_iter(run(command).stdout.split_whitespace()).join(" ")
}

#[test]
fn scan_names_the_stations_and_leaves_the_card_as_it_was() {
    for (standard, expected) in [
        (
            "pal",
            "487.25 MHz E23 ARD 511.25 MHz E26 ZDF 567.25 MHz E33 Arte \
             591.25 MHz E36 (the card's output)",
        ),
        (
            "ntsc",
            "61.25 MHz A3 (the card's output) 175.25 MHz A7 North TV \
             187.25 MHz A9 Coast TV 199.25 MHz A11 Ridge TV",
        ),
    ] {
        let rig = Rig::new("cx25840", standard).looped();
        rig.sliced().tune(100.0625).unwrap();
        let nothing = Lines::default();
        rig.sliced().set_lines(SLICED_VBI_CAPTURE, nothing).unwrap();
        let before = settings(&rig);
        assert_eq!(words("vbi-ctl scan"), expected);
        assert_eq!(settings(&rig), before);
    }
}

#[test]
fn scan_finds_what_is_played_on_the_channel_of_the_output() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.tti", "PN,10000\nOL,3,On the air\n");
    let script = "player=$(vbi-ctl play --loop --background --vps dc7 x.tti)
                  vbi-ctl scan --json; vbi-ctl tune E36; vbi-ctl show; kill $player; vbi-ctl reset";
    let shown = run_in(&scratch, script).stdout;
    assert_contains(
        &shown.lines().map(str::trim).collect::<String>(),
        r#"{"channel": "E36","is_output": true,"mhz": 591.25,"name": "3sat"}]"#,
    );
    assert_contains(&shown, "On the air");
}

#[test]
fn a_scan_that_is_interrupted_or_in_vain_puts_the_tuner_back() {
    let rig = Rig::ntsc();
    let before = settings(&rig);
    let scanner = Background::start("vbi-ctl scan");
    wait_until("it listens", || rig.get("Captures Started") > 1);
    let finished = scanner.signal(libc::SIGINT);
    assert!(!finished.succeeded && finished.stdout.is_empty());
    assert_eq!(settings(&rig), before);

    for (control, value, cause) in [
        ("Signal Loss", 1, "signal_loss=on"),
        ("Hold at Frame", 0, "the card is held"),
    ] {
        let usual = rig.get(control);
        rig.set(control, value);
        refuse("vbi-ctl scan", cause);
        rig.set(control, usual);
        assert_eq!(settings(&rig), before);
    }
    let (_other, changes) = (rig.stream_raw(), rig.get("Input Changes"));
    refuse("vbi-ctl scan", "while another program captures");
    assert_eq!(rig.get("Input Changes"), changes);
}

#[test]
fn tune_selects_the_station_and_refuses_what_is_out_of_the_band() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let before = settings(&rig);
    refuse("vbi-ctl tune 26", "goes from 44 MHz to 958 MHz");
    assert_eq!(settings(&rig), before);

    assert_eq!(words("vbi-ctl tune 511.25"), "511.25 MHz (E26): signal");
    assert_contains(&words("vbi-ctl show --plain"), "This is ZDF");
    assert_contains(&words("vbi-ctl tune 100"), "100 MHz: no signal");
    assert_contains(&words("vbi-ctl status"), "Tuner: 100 MHz, no signal");
    refuse_in(
        &scratch,
        "vbi-ctl record --frames 2 x.t42",
        "the input is Television at 100 MHz",
    );

    run("vbi-ctl tune e33");
    let _rig = rig.looped();
    let script = "vbi-ctl record --input tuner --frames 25 x.t42; vbi-ctl show x.t42";
    assert_contains(&run_in(&scratch, script).stdout, "This is Arte");
}

#[test]
fn reset_puts_a_card_of_any_model_back_or_changes_nothing() {
    for (model, standard) in MODELS
        .into_iter()
        .zip(["pal", "ntsc", "pal", "pal", "ntsc"])
    {
        let rig = Rig::of_model(model, standard);
        let loaded = settings(&rig);
        assert_contains(&words("vbi-ctl status"), &format!("Model: {model}"));

        let (capture, output) = (rig.capture(), rig.raw_output());
        let raw_rates = || {
            [(&capture, VBI_CAPTURE), (&output, VBI_OUTPUT)]
                .map(|(node, kind)| node.raw_geometry(kind).sampling_rate)
        };
        let rates = raw_rates();
        let other = match model {
            "bt878" => Sampler::NATIVE_PAL,
            _ => Sampler::BTTV_PAL,
        };
        for (node, kind) in [(&capture, VBI_CAPTURE), (&output, VBI_OUTPUT)] {
            node.set_raw_geometry(kind, other.1).unwrap();
        }
        rig.mpeg().set_picture(b"YUYV", 360, 240).unwrap();
        run("vbi-ctl tune 100");
        let rig = rig.looped();

        let changed = (settings(&rig), raw_rates());
        let viewer = rig.mpeg();
        viewer.read(1).unwrap();
        refuse("vbi-ctl reset", "while another program captures");
        assert_eq!((settings(&rig), raw_rates()), changed);
        drop(viewer);
        // A bt878 refuses this, and on ivtv it outlives the file.
        let _ = rig.capture().set_lines(SLICED_VBI_CAPTURE, rig.lines);
        run("vbi-ctl reset");
        assert_eq!((settings(&rig), raw_rates()), (loaded, rates));
        assert!(capture.read(1 << 16).unwrap().len() > 2304);
    }
}

#[test]
fn every_model_records_plays_and_shows() {
    let scratch = Scratch::default();
    for model in MODELS {
        let rig = Rig::of_model(model, "pal");
        run("vbi-ctl tune E23");
        let before = settings(&rig);
        for name in ["x.mpg", "x.t42", "x.vbi"] {
            if (model, name) == ("bt878", "x.mpg") {
                refuse_in(&scratch, "vbi-ctl record x.mpg", "no MPEG encoder");
                continue;
            }
            let script = format!("vbi-ctl record --frames 15 {name}; vbi-ctl show {name}");
            assert_contains(&run_in(&scratch, &script).stdout, "This is ARD");
            assert_eq!(settings(&rig), before, "{model} {name}");
        }
        let size = match model {
            "virtual" => 53_280,
            "bt878" => 65_536,
            _ => 51_840,
        };
        assert_eq!(read(&scratch, "x.vbi").len(), 15 * size);

        for script in [
            "vbi-ctl play --fast --slice x.mpg -- vbi-ctl show",
            "vbi-ctl play --fast x.vbi -- vbi-ctl record y.vbi; vbi-ctl show y.vbi",
            "vbi-ctl play --fast y.vbi -- vbi-ctl record z.vbi; vbi-ctl show z.vbi",
        ] {
            assert_contains(&run_in(&scratch, script).stdout, "This is ARD");
        }
        assert_eq!(read(&scratch, "z.vbi").len(), 45 * size);

        let script = "vbi-ctl record --input test --frames 15 x.t42; vbi-ctl show x.t42";
        assert_contains(&run_in(&scratch, script).stdout, "A virtual TV card");
    }
}

#[test]
fn record_counts_lost_frames_on_nodes_that_can_only_be_read() {
    let scratch = Scratch::default();
    for name in ["x.mpg", "x.vbi"] {
        let rig = Rig::of_model("pvr150", "pal");
        scratch.write("steps", "5 dropped_frames_per_thousand=1000 for 3\n20 end");
        let script = format!("vbi-ctl play --fast --script steps -- vbi-ctl record {name}");
        assert_contains(
            &run_in(&scratch, &script).stderr,
            "17 frames recorded, 3 lost",
        );

        let other = [rig.mpeg(), rig.capture()];
        other.iter().for_each(|node| _ = node.read(1).unwrap());
        refuse_in(&scratch, &format!("vbi-ctl record {name}"), "resource busy");
    }
}

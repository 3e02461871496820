// SPDX-License-Identifier: GPL-2.0

//! Frequencies and channels, as people type them.

use vbi_card::Frequency;
use vbi_core::vbi_fmt::System;

#[test]
fn the_first_and_last_channel_of_each_band_have_their_carriers() {
    let european = "E2 48.25 E4 62.25 E5 175.25 E12 224.25 E21 471.25 E69 855.25";
    let american = "A2 55.25 A4 67.25 A5 77.25 A6 83.25 A7 175.25 A13 211.25 A14 471.25 A69 801.25";
    for (system, list) in [(System::Lines625, european), (System::Lines525, american)] {
        for pair in Vec::from_iter(list.split(' ')).chunks(2) {
            let frequency: Frequency = pair[0].to_lowercase().parse().unwrap();
            let described = format!("{} MHz ({})", pair[1], pair[0]);
            assert_eq!(frequency.describe(system), described);
        }
    }
}

#[test]
fn megahertz_are_rounded_to_the_unit_and_nonsense_is_refused() {
    for text in ["511.25", "511,25", "511.25MHz", "511.26 mhz"] {
        assert_eq!(text.parse(), Ok(Frequency(8180)));
    }
    for text in ["E13", "A1", "nan", "inf", "1e30", "ZDF"] {
        assert!(text
            .parse::<Frequency>()
            .unwrap_err()
            .starts_with("give MHz, such as 511.25"));
    }
}

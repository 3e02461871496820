// SPDX-License-Identifier: GPL-2.0

//! Checking a recording of the test card.

pub const WIDTH: usize = 360;
pub const HEIGHT: usize = 288;
pub const COUNT: usize = 5;
pub const BYTES: usize = COUNT * 2 * WIDTH * HEIGHT;

/// White, the 75 % colours and black, by ITU-R BT.601.
const BARS: [[u8; 3]; 8] = [
    [235, 128, 128],
    [162, 44, 142],
    [131, 156, 44],
    [112, 72, 58],
    [84, 184, 198],
    [65, 100, 212],
    [35, 212, 114],
    [16, 128, 128],
];

/// Each YUYV picture must have the bars, and another frame number than the one before.
pub fn assert_test_cards(recording: &[u8]) {
    assert_eq!(recording.len(), BYTES);
    let pictures = Vec::from_iter(recording.chunks(BYTES / COUNT));
    for picture in &pictures {
        let row = &picture[2 * WIDTH * (HEIGHT / 4)..];
        let middles: [_; 8] = std::array::from_fn(|bar| {
            let pair = &row[4 * (WIDTH * (2 * bar + 1) / 32)..];
            [pair[0], pair[1], pair[3]]
        });
        assert_eq!(middles, BARS);
    }

    let above_the_number = 2 * WIDTH * (HEIGHT * 3 / 4);
    for pair in pictures.windows(2) {
        let [before, after] = [pair[0], pair[1]].map(|picture| picture.split_at(above_the_number));
        assert!(before.0 == after.0, "the bars or the name changed");
        assert!(before.1 != after.1, "the number stood still");
    }
}

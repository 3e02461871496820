// SPDX-License-Identifier: GPL-2.0

//! Capitals and digits, five dots wide.

/// The rows of a character.
pub(super) const HEIGHT: usize = 7;
/// The dots from one character to the next.
pub(super) const PITCH: usize = 6;

const PER_SHEET: usize = 12;

/// 0 to 9, and then A to Z.
const SHEETS: [[&[u8]; HEIGHT]; 3] = [
    [
        b" ###    #    ###  ####     #  #####  ###  #####  ###   ###   ###  ####  ",
        b"#   #  ##   #   #     #   ##  #     #         # #   # #   # #   # #   # ",
        b"#   #   #       #     #  # #  ####  #        #  #   # #   # #   # #   # ",
        b"#   #   #      #   ###  #  #      # ####    #    ###   #### ##### ####  ",
        b"#   #   #     #       # #####     # #   #   #   #   #     # #   # #   # ",
        b"#   #   #    #        #    #  #   # #   #   #   #   #     # #   # #   # ",
        b" ###   ###  ##### ####     #   ###   ###    #    ###   ###  #   # ####  ",
    ],
    [
        b" #### ####  ##### #####  #### #   #  ###      # #   # #     #   # #   # ",
        b"#     #   # #     #     #     #   #   #       # #  #  #     ## ## ##  # ",
        b"#     #   # #     #     #     #   #   #       # # #   #     # # # ##  # ",
        b"#     #   # ####  ####  #  ## #####   #       # ##    #     # # # # # # ",
        b"#     #   # #     #     #   # #   #   #       # # #   #     #   # #  ## ",
        b"#     #   # #     #     #   # #   #   #   #   # #  #  #     #   # #  ## ",
        b" #### ####  ##### #      ###  #   #  ###   ###  #   # ##### #   # #   # ",
    ],
    [
        b" ###  ####   ###  ####   #### ##### #   # #   # #   # #   # #   # ##### ",
        b"#   # #   # #   # #   # #       #   #   # #   # #   # #   # #   #     # ",
        b"#   # #   # #   # #   # #       #   #   # #   # #   #  # #   # #     #  ",
        b"#   # ####  #   # ####   ###    #   #   # #   # # # #   #     #     #   ",
        b"#   # #     # # # # #       #   #   #   #  # #  # # #  # #    #    #    ",
        b"#   # #     #  #  #  #      #   #   #   #  # #  ## ## #   #   #   #     ",
        b" ###  #      ## # #   # ####    #    ###    #   #   # #   #   #   ##### ",
    ],
];

/// The dots that are lit in one row of a character, from the left. Any other character is a space.
pub(super) fn dots(character: u8, row: usize) -> impl Iterator<Item = usize> {
    let index = char::from(character).to_digit(36).map(|it| it as usize);
    let cells = index.map_or(&[][..], |index| {
        &SHEETS[index / PER_SHEET][row][index % PER_SHEET * PITCH..][..PITCH]
    });
    (0..cells.len()).filter(|&dot| cells[dot] == b'#')
}

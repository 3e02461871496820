// SPDX-License-Identifier: GPL-2.0

//! The interface of release 0.1, as adapters on [`crate::board`]. New code has no use for them.

#![allow(missing_docs)]

pub use crate::board::coding;

use crate::vbi_fmt::{Standard, System};

fn standard_of(system: System) -> Standard {
    match system {
        System::Lines625 => Standard::PAL,
        System::Lines525 => Standard::NTSC,
    }
}

pub mod mpeg {
    pub use crate::board::mpeg::{program_stream, MAX_FRAME_SIZE};

    use crate::{
        board::{mpeg::Encoder, picture::Size},
        vbi_fmt::{Frame, System},
    };

    pub const WIDTH: u32 = Size::full(System::Lines625).width();

    pub const fn height(system: System) -> u32 {
        Size::full(system).height()
    }

    pub fn write_frame(system: System, number: u64, vbi: Option<&Frame>, emit: impl FnMut(&[u8])) {
        Encoder::new(system).write_frame(number, vbi, emit);
    }
}

pub mod signal {
    pub use crate::board::{
        faults,
        source::{broadcast as test_signal, inserter},
    };

    pub mod raw {
        pub use crate::board::raw::{Piece, Window, BLANK, WHITE};

        use crate::{
            board::raw::{Converter, Geometry, Samples as Scratch, Signal},
            released::standard_of,
            vbi_fmt::{Frame, Line, Standard, System},
        };

        pub const SAMPLING_RATE: u32 = Converter::NATIVE.rate;
        pub const OFFSET: usize = Converter::NATIVE.offset;
        pub const SAMPLES_PER_LINE: usize = Converter::NATIVE.samples;

        pub type Samples = [u8; SAMPLES_PER_LINE];

        pub fn write_frame(
            system: System,
            wire: &Frame,
            sequence: u32,
            _: &mut Samples,
            emit: impl FnMut(Piece<'_>),
        ) {
            let has_counter = Geometry::Native.has_counter(system, false);
            Geometry::Native.layout(standard_of(system)).write_frame(
                &Signal::Data(wire),
                has_counter.then_some(sequence),
                &mut [0; size_of::<Scratch>()],
                emit,
            );
        }

        pub fn draw<'a>(wire: &Frame, line: Line, samples: &'a mut Samples) -> Option<&'a Samples> {
            let layout = Geometry::Native.layout(Standard::PAL);
            samples.copy_from_slice(layout.line(
                &Signal::Data(wire),
                line,
                &mut [0; size_of::<Scratch>()],
            )?);
            Some(samples)
        }

        pub fn draw_plainly(wire: &Frame, line: Line) -> Option<Samples> {
            let layout = Geometry::Native.layout(Standard::PAL);
            let sample = |index| layout.plain_sample(wire, line, index);
            sample(0).map(|_| core::array::from_fn(|index| sample(index).unwrap_or(BLANK)))
        }
    }

    use crate::{
        board::{
            demod::Chip,
            source::{Cue, Source, Wire},
            Moment, Settings,
        },
        vbi_fmt::{Frame, LineSet, Standard},
    };

    impl faults::Faults {
        pub fn spoil(&self, number: u64, wire: &mut Frame) {
            let undropped = Self {
                dropped_frames: 0,
                ..*self
            };
            if self.signal_lost {
                wire.clear();
            }
            wire.retain(undropped.open_lines(number));
            self.add_noise(number, wire);
        }
    }

    impl inserter::Inserter {
        pub fn insert(&mut self, packets: &[u8], wire: &mut Frame) {
            let cue = Cue {
                settings: &Settings::new(Chip::Generic, Standard::PAL),
                moment: Moment {
                    number: 0,
                    unix_time: 0,
                },
                output: packets,
            };
            self.send(&cue, &mut Wire::new(wire, LineSet::ALL));
        }
    }
}

pub mod chain {
    pub use crate::board::{Reception, Side};

    use crate::{
        board::{
            demod::{Chip, Demodulators},
            faults::Faults,
            source::{
                broadcast::{stations::TEST_SIGNAL, Broadcast, Programme},
                inserter::Inserter,
                Cue, Source, Wire,
            },
            Moment, Settings,
        },
        vbi_fmt::{Frame, LineSet, Offer, ServiceLines, Standard},
    };

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Input {
        TestSignal,
        Loop,
    }

    impl Input {
        pub const ALL: [Self; 2] = [Self::TestSignal, Self::Loop];
        pub const NAMES: [&'static str; 2] = ["Test signal", "Loop"];
    }

    pub struct Chain {
        pub input: Input,
        pub faults: Faults,
        pub programme: Programme,
        pub embeds_vbi: bool,
        pub inserter: Inserter,
        settings: Settings,
        test_signal: Broadcast,
        chips: Demodulators,
    }

    impl Chain {
        pub fn new(chip: Chip, standard: Standard) -> Self {
            let settings = Settings::new(chip, standard);
            Self {
                input: Input::TestSignal,
                faults: settings.faults,
                programme: settings.programme,
                embeds_vbi: settings.embeds_vbi,
                inserter: Inserter::new(),
                settings,
                test_signal: Broadcast::new(),
                chips: Demodulators::new(),
            }
        }

        pub fn standard(&self) -> Standard {
            self.settings.standard()
        }

        pub fn set_standard(&mut self, standard: Standard) {
            self.settings.set_standard(standard);
        }

        pub fn offer(&mut self, side: Side) -> Offer {
            self.settings.offer(side)
        }

        pub fn format(&self, side: Side) -> ServiceLines {
            self.settings.format(side)
        }

        pub fn set_format(&mut self, side: Side, format: ServiceLines) {
            self.settings.set_format(side, format);
        }

        pub fn restart(&mut self) {
            self.test_signal = Broadcast::new();
        }

        pub fn run<'a>(
            &mut self,
            number: u64,
            unix_time: u64,
            wire: &'a mut Frame,
            sliced: &'a mut Frame,
        ) -> Option<Reception<'a>> {
            let settings = &mut self.settings;
            (settings.faults, settings.programme) = (self.faults, self.programme);
            settings.embeds_vbi = self.embeds_vbi;

            if self.input == Input::TestSignal {
                let moment = Moment { number, unix_time };
                let cue = Cue {
                    settings,
                    moment,
                    output: &[],
                };
                self.test_signal
                    .of(&TEST_SIGNAL)
                    .send(&cue, &mut Wire::new(wire, LineSet::ALL));
            }
            if self.faults.drops(number) {
                return None;
            }
            self.faults.spoil(number, wire);
            sliced.clear();
            let dropped_lines = self.chips.programmed(settings).demodulate(wire, sliced);
            Some(Reception::new(settings, wire, sliced, dropped_lines))
        }
    }
}

pub mod demod {
    pub use crate::board::demod::Chip;

    use crate::{
        board::demod::Demodulators,
        vbi_fmt::{Frame, Offer, ServiceLines, System},
    };

    pub trait Demodulator {
        fn offer(&self, system: System) -> Offer;
        fn configure(&mut self, system: System, format: &ServiceLines);
        fn demodulate(&self, wire: &Frame, sliced: &mut Frame) -> u32;
    }

    pub struct Socket(Chip, Demodulators);

    impl Socket {
        pub fn new(chip: Chip) -> Self {
            Self(chip, Demodulators::new())
        }

        pub fn chip(&mut self) -> &mut dyn Demodulator {
            self
        }
    }

    impl Default for Socket {
        fn default() -> Self {
            Self::new(Chip::Cx25840)
        }
    }

    impl Demodulator for Socket {
        fn offer(&self, system: System) -> Offer {
            self.0.offer(system)
        }

        fn configure(&mut self, system: System, format: &ServiceLines) {
            self.1.configure(self.0, super::standard_of(system), format);
        }

        fn demodulate(&self, wire: &Frame, sliced: &mut Frame) -> u32 {
            self.1.of(self.0).demodulate(wire, sliced)
        }
    }

    /// Here the chip's standard is one bit, and its packets have no line offset.
    pub mod cx25840 {
        pub use super::Socket as Driver;

        use crate::{
            board::demod::cx25840 as real,
            vbi_fmt::{Frame, Line},
        };

        pub fn decode(packet: &[u8], sliced: &mut Frame) -> Option<Line> {
            real::decode(packet, 0, sliced)
        }

        pub mod ancillary {
            pub use super::real::ancillary::Buffer;

            use super::real::ancillary as real;
            use crate::vbi_fmt::{Line, Service};

            pub fn build<const N: usize>(line: Line, service: Service, data: &[u8; N]) -> Buffer {
                real::build(line, 0, service, data)
            }

            pub fn parse(packet: &[u8]) -> Option<(Line, Service, &[u8])> {
                real::parse(packet, 0)
            }
        }

        pub mod regs {
            pub use super::real::regs::{
                line_range, DataType, LineControl, LINE_CONTROL, VIDEO_FORMAT as MODE,
            };

            use crate::vbi_fmt::System;

            pub const fn mode(system: System) -> u8 {
                matches!(system, System::Lines625) as u8
            }
        }

        pub mod chip {
            use super::{
                ancillary::Buffer,
                real::{chip, regs},
            };
            use crate::vbi_fmt::{Frame, Standard};

            /// The chip, and the value of its video format register.
            #[derive(Default)]
            pub struct Chip(chip::Chip, u8);

            impl Chip {
                pub fn write(&mut self, address: u16, mut value: u8) {
                    if address == regs::VIDEO_FORMAT {
                        let standard = [Standard::NTSC, Standard::PAL][usize::from(value & 1)];
                        value = regs::video_format(standard);
                        self.1 = value;
                    }
                    self.0.write(address, value);
                }

                pub fn slice(&self, wire: &Frame, mut emit: impl FnMut(&[u8])) {
                    self.0.slice(wire, |packet| {
                        let mut packet: Buffer = core::array::from_fn(|index| packet[index]);
                        packet[6] += regs::line_offset(regs::system(self.1));
                        emit(&packet);
                    });
                }
            }
        }
    }
}

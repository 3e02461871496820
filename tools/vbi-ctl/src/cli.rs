// SPDX-License-Identifier: GPL-2.0

//! The command line.

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use clap_mangen::{
    roff::{bold, roman, Roff},
    Man,
};
use std::{io, path::PathBuf};

const EXAMPLES: &str = "\
Examples:
  vbi-ctl show                        Draw page 100, or the captions
  vbi-ctl play --loop ceefax.t42 &    Broadcast a recording...
  vbi-ctl show 346                    ...and look at one of its pages
  vbit2 --dir pages | vbi-ctl play -  Broadcast a live service
  vbi-ctl record --frames 300 x.scc   Record ten seconds of captions
  vbi-ctl extract pvr150.mpg x.t42    Take the Teletext out of an ivtv recording
  vbi-ctl -d /dev/vbi3 status         Show the second card's counters";

/// Play, record and show Teletext and captions on a rust_vbi_sliced card
#[derive(Parser)]
#[command(name = "vbi-ctl", version, after_help = EXAMPLES)]
pub struct Cli {
    /// Use the card that this node belongs to [default: the first card]
    #[arg(short, long, global = true, value_name = "NODE")]
    pub device: Option<PathBuf>,

    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Send a file to the card's output, and select the Loop input
    Play(Play),
    /// Write what the card captures to a file
    Record(Record),
    /// Draw a Teletext page or the captions, with VPS and WSS in words
    Show(Show),
    /// Take Teletext or captions out of an MPEG recording; needs no card
    Extract(Extract),
    /// Show the card's nodes, settings and counters
    Status,
    /// Print the man page
    Man,
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Play {
    /// A .t42 or .scc file, an MPEG stream with ivtv VBI, sliced frames, or - for .t42 from a pipe
    pub file: PathBuf,

    /// Start again at the end, until interrupted
    #[arg(long = "loop")]
    pub repeat: bool,
}

#[derive(Args)]
pub struct Record {
    /// A .t42 or .scc file, - for .t42 to a pipe, or any other name for sliced frames
    pub file: PathBuf,

    /// Stop after this many frames [default: when interrupted]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub frames: Option<u64>,

    /// Select this input first [default: the present one]
    #[arg(long, ignore_case = true)]
    pub input: Option<Input>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Input {
    /// The card's test signal
    Test,
    /// The card's output
    Loop,
}

#[derive(Args)]
pub struct Show {
    /// A Teletext page from 100 to 899, or a caption channel from cc1 to cc4
    /// [default: 100, or all captions]
    #[arg(value_parser = parse_page)]
    pub page: Option<Page>,

    /// Keep drawing as it changes, until interrupted
    #[arg(long)]
    pub follow: bool,

    /// Give up if nothing comes within this time
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    pub timeout: u32,

    /// Draw without colour, as NO_COLOR does
    #[arg(long)]
    pub plain: bool,

    /// Also save the Teletext page as a picture
    #[arg(long, value_name = "FILE")]
    pub png: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub enum Page {
    /// In hexadecimal, as it is transmitted.
    Teletext(u16),
    Captions(u8),
}

fn parse_page(text: &str) -> Result<Page, &'static str> {
    let page = match text.to_ascii_lowercase().strip_prefix("cc") {
        Some(channel) => channel
            .parse()
            .ok()
            .filter(|n| (1..=4).contains(n))
            .map(Page::Captions),
        None => u16::from_str_radix(text, 16)
            .ok()
            .filter(|n| (0x100..=0x8fe).contains(n))
            .map(Page::Teletext),
    };
    page.ok_or("a page is from 100 to 899, or from cc1 to cc4")
}

#[derive(Args)]
pub struct Extract {
    /// An MPEG program stream with ivtv VBI, or anything else that can be played
    #[arg(value_name = "IN")]
    pub from: PathBuf,

    /// A .t42 or .scc file, or - for .t42 to a pipe
    #[arg(value_name = "OUT")]
    pub to: PathBuf,
}

/// One page for all commands, where `clap_mangen` alone would refer to one page each.
pub fn write_man_page(out: &mut dyn io::Write) -> io::Result<()> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();

    let page = Man::new(cli.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;

    let mut roff = Roff::new();
    roff.control("SH", ["COMMANDS"]);
    for command in cli.get_subcommands_mut() {
        roff.control("SS", [command.get_name()]);
        preformatted(&mut roff, &command.render_help().to_string());
    }
    roff.control("SH", ["EXAMPLES"]);
    preformatted(&mut roff, EXAMPLES.trim_start_matches("Examples:\n"));
    roff.control("SH", ["SEE ALSO"])
        .text([bold("v4l2-ctl"), roman("(1)")]);
    roff.to_writer(out)
}

fn preformatted(roff: &mut Roff, text: &str) {
    roff.control("nf", []);
    for line in text.lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []);
}

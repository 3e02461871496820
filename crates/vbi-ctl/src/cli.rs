// SPDX-License-Identifier: GPL-2.0

//! The command line.

use crate::commands::{Extract, Play, Record, Scan, Show, Status, Tune};
use clap::{CommandFactory, Parser, Subcommand};
use clap_mangen::{
    roff::{bold, roman, Roff},
    Man,
};
use std::{env, io, path::PathBuf};
use vbi_codec::text::printable;

const EXAMPLES: &str = "\
Examples:
  vbi-ctl show                                   Draw page 100, or the captions
  vbi-ctl show --raw                             Draw a frame's samples
  vbi-ctl scan                                   List the stations...
  vbi-ctl tune 511.25                            ...and tune to one
  vbi-ctl record --frames 10 pvr.mpg             Record as an ivtv card does
  vbi-ctl extract pvr.mpg pvr.t42                Take the Teletext out of that
  vbi-ctl play --fast film.scc -- vbi-ctl show   Play a file to a command
  vbit2 --dir pages | vbi-ctl play -             Broadcast a live service
  vbi-ctl play --loop --background ceefax.t42    Broadcast a recording...
  vbi-ctl show 346                               ...and look at one of its pages
  vbi-ctl -d /dev/vbi0 status                    Show that card's settings and counters";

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
    /// Draw a Teletext page or the captions, from the card or a file
    Show(Show),
    /// Convert a file to another format; needs no card
    Extract(Extract),
    /// Tune to a frequency or a channel, and select the tuner's input
    Tune(Tune),
    /// List the stations that the tuner receives
    Scan(Scan),
    /// Show the card's nodes, settings and counters
    Status(Status),
    /// Put the card's settings back as they were when it was made
    Reset,
    /// Tidy up after the player that started this, if it is killed
    #[command(hide = true)]
    Keep,
    /// Print the man page
    Man,
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Like [`Cli::parse`], but an argument that an error quotes cannot steer the terminal.
pub fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let arguments = env::args_os().map(|argument| printable(&argument.to_string_lossy()));
        Cli::try_parse_from(arguments).err().unwrap_or(error).exit()
    })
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
    for command in cli
        .get_subcommands_mut()
        .filter(|command| !command.is_hide_set())
    {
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

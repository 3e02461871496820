// SPDX-License-Identifier: GPL-2.0

//! Plays, records and shows Teletext and captions on a `rust_vbi_sliced` card.

mod cli;
mod commands;
mod flags;
mod interruption;
mod report;
mod wear_flags;

use anyhow::Result;
use clap::CommandFactory;
use cli::{Cli, Command};
use std::{io, process::ExitCode};
use vbi_card::Card;

fn run(cli: Cli) -> Result<ExitCode> {
    let card = || Card::find(cli.device.as_deref());
    let running_card = || card().inspect(report::obstacle);
    match &cli.command {
        Command::Play(options) => return commands::play(card, options),
        Command::Record(options) => commands::record(running_card, options),
        Command::Show(options) => commands::show(running_card, options),
        Command::Extract(options) => commands::extract(options),
        Command::Tune(options) => commands::tune(&card()?, options),
        Command::Scan(options) => commands::scan(&card()?, options),
        Command::Status(options) => commands::status(&card()?, options),
        Command::Reset => commands::reset(&card()?),
        Command::Keep => commands::keep(&card()?),
        Command::Man => Ok(cli::write_man_page(&mut io::stdout())?),
        Command::Completions { shell } => {
            // The generator panics if its writer fails.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "vbi-ctl", &mut script);
            Ok(io::Write::write_all(&mut io::stdout(), &script)?)
        }
    }?;
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    let error = match run(cli::parse()) {
        Ok(status) => return status,
        Err(error) => error,
    };
    let reader_left = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    if error.downcast_ref().is_some_and(reader_left) {
        return ExitCode::SUCCESS;
    }
    report::say(format_args!("vbi-ctl: {error:#}"));
    ExitCode::FAILURE
}

//! The `bdlrpc` command.

#![forbid(unsafe_code)]

mod chart;
mod commands;
mod count;
mod files;
mod known;
mod options;
mod plot;
mod report;
mod signals;
mod sweep;
mod table;
mod terminal;
mod trials;
mod words;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;

use commands::{Command, Status};

/// Encode and decode BD-LRPC rank-metric codes, in batches
#[derive(Parser)]
#[command(version, max_term_width = 80)]
#[command(after_help = "Example:\n  bdlrpc bench\n\n\
                        Exit status: 0 done, 1 some data could not be decoded or bench \
                        was too slow, 2 bad usage, \
                        bad input or an I/O error.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    match run() {
        Ok(Status::Done) => ExitCode::SUCCESS,
        Ok(Status::SomeLost | Status::TooSlow) => ExitCode::from(1),
        Ok(Status::BadUsage) => ExitCode::from(2),
        Ok(Status::Interrupted) => ExitCode::from(130),
        Err(error) => {
            terminal::note(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}

fn run() -> Result<Status> {
    signals::catch_as_init();
    let result = match Arguments::try_parse() {
        Ok(Arguments { command }) => command.uses().check().and_then(|()| command.run()),
        Err(message) => show(&message),
    };
    let result =
        result.or_else(|error| if is_closed_pipe(&error) { Ok(Status::Done) } else { Err(error) });
    match result {
        Ok(_) => files::commit()?,
        Err(_) => files::discard(),
    }
    result
}

/// Prints the help, the version, or what is wrong with the arguments.
fn show(message: &clap::Error) -> Result<Status> {
    let printed = message.print().and_then(|()| io::stdout().flush());
    if message.use_stderr() {
        return Ok(Status::BadUsage);
    }
    printed.map(|()| Status::Done).context("cannot write to standard output")
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

//! The `bdlrpc` command.

#![forbid(unsafe_code)]

mod columns;
mod commands;
mod count;
mod files;
mod known;
mod options;
mod plot;
mod report;
mod signals;
mod table;
mod terminal;
mod trials;
mod words;

use std::io;
use std::process::ExitCode;

use clap::Parser;

use commands::{Command, Status};

/// Encode and decode BD-LRPC rank-metric codes, in batches
#[derive(Parser)]
#[command(version, max_term_width = 80)]
#[command(after_help = "Example:\n  bdlrpc bench\n\n\
                        Exit status: 0 done, 1 some data could not be decoded, 2 bad usage, \
                        bad input or an I/O error.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    match Arguments::parse().command.run() {
        Ok(Status::Done) => ExitCode::SUCCESS,
        Ok(Status::SomeLost) => ExitCode::from(1),
        Ok(Status::Interrupted) => ExitCode::from(130),
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::note(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

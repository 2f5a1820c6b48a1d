//! The commands, one in each file.

mod bench;
mod bounds;
mod code;
mod compare;
mod completions;
mod corrupt;
mod decode;
mod design;
mod encode;
mod merge;
mod net;
mod simulate;
mod syndrome;

use anyhow::Result;
use clap::Subcommand;

use crate::files::Uses;

/// How a command went, if there is no error left to report.
pub enum Status {
    Done,
    SomeLost,
    TooSlow,
    Interrupted,
    BadUsage,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(subcommand)]
    Code(code::CodeCommand),
    Encode(encode::Encode),
    Corrupt(corrupt::Corrupt),
    Syndrome(syndrome::Syndrome),
    Decode(decode::Decode),
    Bench(bench::Bench),
    Simulate(simulate::Simulate),
    Compare(compare::Compare),
    Merge(merge::Merge),
    Bounds(bounds::Bounds),
    Design(design::Design),
    #[command(subcommand)]
    Net(net::NetCommand),
    Completions(completions::Completions),
}

impl Command {
    pub fn uses(&self) -> Uses {
        match self {
            Self::Code(command) => command.uses(),
            Self::Encode(command) => command.files.uses(&command.code),
            Self::Corrupt(command) => command.files.uses(&command.code),
            Self::Syndrome(command) => command.files.uses(&command.code),
            Self::Decode(command) => command.uses(),
            Self::Bench(command) => command.uses(),
            Self::Simulate(command) => command.uses(),
            Self::Compare(command) => command.trials.uses(),
            Self::Merge(command) => command.uses(),
            Self::Bounds(command) => Uses::printing().writing("--plot", &command.plot),
            Self::Net(command) => command.uses(),
            Self::Design(_) | Self::Completions(_) => Uses::printing(),
        }
    }

    pub fn run(self) -> Result<Status> {
        match self {
            Self::Code(command) => command.run()?,
            Self::Encode(command) => command.run()?,
            Self::Corrupt(command) => command.run()?,
            Self::Syndrome(command) => command.run()?,
            Self::Decode(command) => return command.run(),
            Self::Bench(command) => return command.run(),
            Self::Simulate(command) => return command.run(),
            Self::Compare(command) => return command.run(),
            Self::Merge(command) => command.run()?,
            Self::Bounds(command) => command.run()?,
            Self::Net(command) => return command.run(),
            Self::Completions(command) => command.run()?,
            Self::Design(command) => command.run()?,
        }
        Ok(Status::Done)
    }
}

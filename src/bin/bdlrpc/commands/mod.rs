//! The commands, one in each file.

mod bench;
mod code;
mod corrupt;
mod decode;
mod encode;

use anyhow::Result;
use clap::Subcommand;

/// How a command that ran to its end went.
pub enum Status {
    Done,
    SomeLost,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(subcommand)]
    Code(code::CodeCommand),
    Encode(encode::Encode),
    Corrupt(corrupt::Corrupt),
    Decode(decode::Decode),
    Bench(bench::Bench),
}

impl Command {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Code(command) => command.run()?,
            Self::Encode(command) => command.run()?,
            Self::Corrupt(command) => command.run()?,
            Self::Decode(command) => return command.run(),
            Self::Bench(command) => command.run()?,
        }
        Ok(Status::Done)
    }
}

//! `bdlrpc code new` and `bdlrpc code info`.

mod field;
mod info;
mod matrix;
mod new;

use anyhow::Result;
use bdlrpc::Code;
use clap::Subcommand;

use crate::files::Uses;
use crate::terminal;

/// Draw, load or inspect a code
#[derive(Subcommand)]
#[command(
    after_help = "Example:\n  bdlrpc code new --m 37 --n 32 --k 16 --d 2 | bdlrpc code info -"
)]
pub enum CodeCommand {
    New(Box<new::New>),
    Info(info::Info),
}

impl CodeCommand {
    pub fn uses(&self) -> Uses {
        match self {
            Self::New(new) => new.uses(),
            Self::Info(info) => info.uses(),
        }
    }

    pub fn run(self) -> Result<()> {
        match self {
            Self::New(new) => new.run(),
            Self::Info(info) => info.run(),
        }
    }
}

fn earns_bounds(code: &Code) -> bool {
    terminal::with_spinner("testing the bounds", || code.earns_bounds())
}

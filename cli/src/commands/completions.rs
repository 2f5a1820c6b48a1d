//! `bdlrpc completions`.

use anyhow::Result;
use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::terminal;

/// Print a script that completes this command in a shell
#[derive(Args)]
#[command(after_help = "Example:\n  source <(bdlrpc completions bash)")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        // The generator panics if its writer fails, as a closed pipe would.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut crate::Arguments::command(),
            "bdlrpc",
            &mut script,
        );
        terminal::print(String::from_utf8(script)?.trim_end())
    }
}

//! `bdlrpc merge`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;

use crate::files::Uses;
use crate::report::{Report, read_results};
use crate::terminal;

/// Join the shards of a simulation or a comparison, or the parts of a sweep
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc merge part-1.json part-2.json --plot rates.svg")]
pub struct Merge {
    /// Checkpoints, or what `simulate`, `compare` or `merge` printed with --json
    #[arg(value_name = "FILE", default_value = "-")]
    parts: Vec<PathBuf>,
    #[command(flatten)]
    report: Report,
}

impl Merge {
    pub fn uses(&self) -> Uses {
        self.report.uses().reading("a part", &self.parts)
    }

    pub fn run(self) -> Result<()> {
        let mut results = read_results(&self.parts[0])?;
        // Either kind of error ends the merge, so it belongs to the last part that was opened.
        let mut last = &self.parts[0];
        let mut read = Ok(());
        let parts = self.parts[1..].iter().map_while(|part| {
            last = part;
            read_results(part).map_err(|error| read = Err(error)).ok()
        });
        results.merge_all(parts).with_context(|| last.display().to_string())?;
        read?;
        if results.missing_shards() > 0 {
            let missing = terminal::counted(results.missing_shards(), "shard");
            terminal::note(format_args!("note: these parts lack {missing} of the run"));
        }
        self.report.show(&results, "", self.report.open_plot()?, |_| None)
    }
}

//! Messages and progress bars. Neither panics when its stream is closed.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Prints a line of results.
pub fn print(line: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{line}").context("cannot write to standard output")
}

/// Prints a line for the user on standard error.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// A bar for reading a stream of `length` bytes. Like every bar, it shows only on a terminal.
pub fn byte_progress(length: Option<u64>) -> ProgressBar {
    match length {
        Some(_) => bar(length, "{wide_bar} {bytes}/{total_bytes}, {eta} left"),
        None => bar(length, "{spinner} {bytes}"),
    }
}

/// A bar for `length` steps.
pub fn progress(length: u64) -> ProgressBar {
    bar(Some(length), "{wide_bar} {percent}% {msg}")
}

fn bar(length: Option<u64>, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

/// "1 word", "2 words".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

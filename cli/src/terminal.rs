//! Messages and progress bars. Neither panics when its stream is closed.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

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

/// Does `work`, and says what it is `doing` if that takes more than a second.
pub fn with_spinner<T>(doing: &str, work: impl FnOnce() -> T) -> T {
    const SILENCE: Duration = Duration::from_secs(1);
    const FRAME: Duration = Duration::from_millis(100);

    let (busy, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        // Without a thread to spare, the work is done in silence.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let lasts = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if !lasts(SILENCE) {
                return;
            }
            let spinner = bar(None, "{spinner} {msg} ({elapsed})").with_elapsed(SILENCE);
            spinner.set_message(doing.to_owned());
            if spinner.is_hidden() {
                note(format_args!("{doing}..."));
            }
            while lasts(FRAME) {
                spinner.tick();
            }
        });
        let _busy = busy;
        work()
    })
}

/// "40 s", "12 min", "3.5 h".
pub fn rough_duration(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.0} s"),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.0} days", seconds / 86_400.0),
    }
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

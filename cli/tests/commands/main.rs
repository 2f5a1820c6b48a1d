//! The tests of the command, which run it as a user would.

mod bench;
mod bytes;
mod command_line;
mod comparisons;
mod defaults;
mod live_commands;
mod network_commands;
mod own_files;
mod research_commands;
mod sandbox;
#[cfg(unix)]
mod shell;
mod sweeps;
mod user_files;

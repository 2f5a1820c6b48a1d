//! `bdlrpc net receive`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bdlrpc::net::{Pace, Receiver, Stats};
use clap::Args;

use super::assembly::Assembly;
use super::inlet::Arrival;
use super::outlet::Outlet;
use super::packets::PacketReader;
use super::{Pipe, milliseconds};
use crate::commands::Status;
use crate::count::count;
use crate::options::Threads;
use crate::{files, terminal};

/// A silence that makes the receiver try what it holds.
const PAUSE: Duration = Duration::from_millis(2);
/// How often deadlines are checked.
const TICK: Duration = Duration::from_millis(10);
const LIVE_DEADLINE: Duration = Duration::from_secs(1);
/// The sender of a file does not pause, so over UDP this silence means that the rest is lost.
const FILE_TIMEOUT: Duration = Duration::from_secs(5);

/// Turn packets back into the file; a lost range is reported, and filled with zeros if data follows
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc net receive received.pkt -o photo.jpg\n  \
                        bdlrpc net receive udp://127.0.0.1:9001 --stats -o photo.jpg")]
pub struct Receive {
    /// The code file [default: any built-in code]
    #[arg(long, value_name = "FILE")]
    code: Option<PathBuf>,
    /// The most generations to hold while waiting for an earlier one
    #[arg(long, value_name = "G", default_value_t = 512, value_parser = count::<usize>)]
    window: usize,
    /// How long a generation may hold up later ones [default: 1000 from UDP or between two pipes,
    /// and otherwise no limit]
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    deadline: Option<Duration>,
    /// Start the output at the first generation that is recovered
    #[arg(long)]
    join: bool,
    /// Go on with the new stream when the sender is restarted
    #[arg(long)]
    follow: bool,
    /// Print counts of packets and repairs on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    pipe: Pipe,
}

impl Receive {
    pub fn run(self) -> Result<Status> {
        self.threads.install(|| self.receive())
    }

    fn receive(&self) -> Result<Status> {
        let builder = match &self.code {
            Some(path) => Receiver::builder(&files::read_code(path)?),
            None => Receiver::for_presets(),
        };
        let mut outlet = Outlet::for_data(self.pipe.output.as_ref())?;
        let mut reader = PacketReader::open(&self.pipe.input, rayon::current_num_threads())?;
        let name = reader.inlet.name.clone();
        let is_live =
            self.pipe.input.is_udp() || reader.inlet.may_pause() && outlet.file().is_none();
        let deadline = self.deadline.or(is_live.then_some(LIVE_DEADLINE));
        let builder = builder.window(self.window).pace(Pace::Patient).deadline(deadline);
        let mut receiver = builder.join(self.join).follow(self.follow).build()?;
        let mut assembly = Assembly::new(outlet, self.join);

        let mut patience = TICK;
        let mut last_tick = Instant::now();
        loop {
            let arrival = reader.read(patience)?;
            let has_paused = arrival == Arrival::Pause;
            let (packets, tally) = reader.packets();
            receiver.push_all(packets, |why| tally.reject(why), |event| assembly.take(event));
            if has_paused || deadline.is_some() && last_tick.elapsed() >= TICK {
                last_tick = Instant::now();
                receiver.tick(last_tick, |event| assembly.take(event));
            }
            assembly.flush()?;
            let has_timed_out = has_paused && reader.has_timed_out(self.timeout(&receiver));
            if arrival == Arrival::End
                || has_timed_out
                || self.awaits_one_stream() && receiver.is_finished()
            {
                break;
            }
            patience = if has_paused { TICK } else { PAUSE };
        }

        let tally = reader.finish();
        ensure!(
            !(tally.is_all_ignored() && tally.has_unknown_version()),
            "{name}: its packets need a later release"
        );
        receiver.flush(|event| assembly.take(event));
        let stats = receiver.stats();
        receiver.finish(|event| assembly.take(event));
        if self.stats {
            report(stats);
        }
        assembly.finish()
    }

    /// Whether the stream's end must stand in for the input's. A pipe is read to its own end, since
    /// its writer would otherwise fail.
    fn awaits_one_stream(&self) -> bool {
        self.pipe.input.is_udp() && !self.follow
    }

    fn timeout(&self, receiver: &Receiver) -> Option<Duration> {
        let is_file = self.awaits_one_stream() && receiver.length().is_some();
        self.pipe.timeout.or(is_file.then_some(FILE_TIMEOUT))
    }
}

fn report(stats: Stats) {
    for (name, count) in [
        ("packets taken", stats.packets),
        ("packets rejected", stats.rejected_packets),
        ("generations delivered", stats.generations),
        ("generations given up", stats.lost_generations),
        ("attempts", stats.attempts),
        ("missing packets done without", stats.missing_packets),
        ("corrupt packets removed", stats.corrupt_packets),
        ("words corrected", stats.corrected_words),
    ] {
        terminal::note(format_args!("{name}: {count}"));
    }
}

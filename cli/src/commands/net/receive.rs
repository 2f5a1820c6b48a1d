//! `bdlrpc net receive`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bdlrpc::net::{GenerationId, Pace, Receiver, Rejection, Stats};
use clap::Args;

use super::assembly::Assembly;
use super::inlet::Arrival;
use super::outlet::{Feed, Outlet};
use super::pacer::Inflow;
use super::packets::{PacketReader, Tally};
use super::{Source, Target, milliseconds};
use crate::commands::Status;
use crate::count::count;
use crate::options::Threads;
use crate::{files, terminal};

/// A silence that makes the receiver try what it holds.
const PAUSE: Duration = Duration::from_millis(2);
/// How often deadlines are checked.
const TICK: Duration = Duration::from_millis(10);
/// The sender of a file does not pause, so over UDP this silence means that the rest is lost.
const FILE_TIMEOUT: Duration = Duration::from_secs(5);

/// Turn packets back into the file; after a loss, the result is named NAME.partial
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc net receive received.pkt -o photo.jpg\n  \
                        bdlrpc net receive udp://127.0.0.1:9001 --stats -o photo.jpg")]
pub struct Receive {
    /// The code file [default: any built-in code]
    #[arg(long, value_name = "FILE")]
    pub(super) code: Option<PathBuf>,
    /// The most generations to hold while waiting for an earlier one
    #[arg(long, value_name = "G", default_value_t = 512, value_parser = count::<usize>)]
    window: usize,
    /// How long a generation may hold up later ones [default: from UDP or between two pipes, what the
    /// stream's pace and its late packets call for, and otherwise no limit]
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
    pub(super) source: Source,
    #[command(flatten)]
    pub(super) target: Target,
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
        let feed = if self.source.input.is_udp() { Feed::Live } else { Feed::Patient };
        let mut outlet = Outlet::for_data(&self.source, &self.target.output, feed)?;
        let mut reader = PacketReader::open(&self.source, rayon::current_num_threads())?;
        let is_live = feed == Feed::Live || reader.inlet.may_pause() && outlet.file().is_none();
        let builder = match self.deadline {
            None if is_live => builder.learn_deadline(),
            deadline => builder.deadline(deadline),
        };
        let builder = builder.window(self.window).pace(Pace::Patient);
        let mut receiver = builder.join(self.join).follow(self.follow).build()?;
        let mut assembly = Assembly::new(outlet, self.join);

        self.deliver(&mut reader, &mut receiver, &mut assembly)?;

        let (inlet, tally) = reader.finish();
        let name = &inlet.name;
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
        if self.follow && note_skipped_streams(stats, &tally) {
            assembly.count_as_partial();
        }
        // Dropped packets are a loss like any other, so they are worth a word only if data is missing.
        let status = assembly.finish(stats.generations > 0)?;
        if matches!(status, Status::SomeLost) {
            inlet.has_kept_all();
        }
        Ok(status)
    }

    /// Passes packets to the `receiver`, and its data to the `assembly`, until the input ends.
    fn deliver(
        &self,
        reader: &mut PacketReader,
        receiver: &mut Receiver,
        assembly: &mut Assembly,
    ) -> Result<()> {
        let has_deadline = receiver.deadline().is_some();
        // After a gap, much is delivered at once. The output then catches up with a UDP input, but without a burst.
        let follows_inflow =
            self.source.input.is_udp() && assembly.outlet.is_udp() && self.source.rate.is_none();
        let mut inflow = Inflow::default();
        let mut has_noted_restart = self.follow;
        let mut patience = TICK;
        let mut last_tick = Instant::now();
        loop {
            let arrival = reader.read(patience)?;
            let has_paused = arrival == Arrival::Pause;
            let (packets, tally) = reader.packets();
            let mut packets = packets.inspect(|packet| inflow.count(packet.len())).peekable();
            assembly.is_live |=
                packets.peek().is_some_and(|it| GenerationId::of(it).is_ok_and(|id| id.is_live()));
            receiver.push_all(packets, |why| tally.reject(why), |event| assembly.take(event));
            if tally.has(Rejection::OtherStream) && !std::mem::replace(&mut has_noted_restart, true)
            {
                terminal::note(
                    "note: packets of another stream have come; if the sender was restarted, --follow takes them",
                );
            }
            if has_paused || has_deadline && last_tick.elapsed() >= TICK {
                last_tick = Instant::now();
                if follows_inflow {
                    assembly.outlet.set_rate(inflow.rate_to_catch_up(last_tick));
                }
                receiver.tick(last_tick, |event| assembly.take(event));
            }
            if receiver.is_finished() { assembly.end_stream() } else { assembly.flush() }?;
            let has_timed_out = has_paused && reader.has_timed_out(self.timeout(receiver));
            if arrival == Arrival::End
                || has_timed_out
                || self.awaits_one_stream() && receiver.is_finished()
            {
                return Ok(());
            }
            patience = if has_paused { TICK } else { PAUSE };
        }
    }

    /// Whether the stream's end must stand in for the input's. A pipe is read to its own end, since
    /// its writer would otherwise fail.
    fn awaits_one_stream(&self) -> bool {
        self.source.input.is_udp() && !self.follow
    }

    fn timeout(&self, receiver: &Receiver) -> Option<Duration> {
        let is_file = self.awaits_one_stream() && receiver.length().is_some();
        self.source.timeout.or(is_file.then_some(FILE_TIMEOUT))
    }
}

/// Says which streams a follower met and delivered nothing of. Returns whether there were any.
fn note_skipped_streams(stats: Stats, tally: &Tally) -> bool {
    let Stats { unrecovered_streams: lost, repeated_streams: repeated, .. } = stats;
    if lost > 0 {
        let streams = terminal::counted(lost, "whole stream");
        terminal::note(format_args!("lost {streams}, of which no generation could be recovered"));
    }
    if repeated > 0 {
        let streams = terminal::counted(repeated, "repeated stream");
        terminal::note(format_args!(
            "skipped {streams}; to send a file again, give it another --seed"
        ));
    }
    lost + repeated > 0 || tally.has(Rejection::OtherCode) || tally.has_unknown_version()
}

fn report(stats: Stats) {
    for (name, count) in [
        ("packets taken", stats.packets),
        ("packets rejected", stats.rejected_packets),
        ("packets late", stats.late_packets),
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

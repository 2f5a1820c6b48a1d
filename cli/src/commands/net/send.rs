//! `bdlrpc net send`.

use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bdlrpc::Code;
use bdlrpc::net::{self, Preset, Sender};
use clap::Args;
use twox_hash::XxHash3_64;

use super::backlog::{Backlog, Cue};
use super::endpoint::Endpoint;
use super::inlet::{Inlet, LARGEST_PIECE};
use super::outlet::{Feed, Outlet};
use super::transmitter::Transmitter;
use super::{Source, Targets, datagrams, milliseconds};
use crate::commands::Status;
use crate::count::count;
use crate::files::{self, Input};
use crate::options::{Threads, choice};
use crate::{signals, terminal};

pub const EXTRA_FOR_OWN_CODE: usize = 8;

/// Turn a file into packets
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc net send --extra 24 photo.jpg -o sent.pkt\n  \
                        tail -f app.log | bdlrpc net send --flush-after 50 -o udp://127.0.0.1:9000")]
pub struct Send {
    /// A built-in code: robust for links that flip bits, or bulk for little overhead
    #[arg(long, value_name = "NAME", default_value = "robust", value_parser = choice(Preset::ALL, Preset::name))]
    preset: Preset,
    /// A code file, in place of a preset
    #[arg(long, value_name = "FILE", conflicts_with = "preset")]
    pub(super) code: Option<PathBuf>,
    /// The most bytes in a packet [default: 1452, which fits a 1,500-byte MTU over UDP]
    #[arg(long, value_name = "B", value_parser = count::<usize>)]
    packet_size: Option<usize>,
    /// Packets beyond n for each generation [default: 8, or 0 with bulk]
    #[arg(long, value_name = "E", value_parser = count::<u16>)]
    extra: Option<u16>,
    /// Packets for each generation, from k up
    #[arg(long, value_name = "P", conflicts_with = "extra", value_parser = count::<u16>)]
    packets: Option<u16>,
    /// Keep the bounds of each datagram of a UDP input, which is the default
    #[arg(long, overrides_with = "no_datagrams")]
    datagrams: bool,
    /// Take a UDP input as a stream of bytes
    #[arg(long)]
    no_datagrams: bool,
    /// Send a short generation once data has waited this long for more [default: 10 for datagrams,
    /// and otherwise never]
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    flush_after: Option<Duration>,
    /// Seed for the stream's identifier and its random sums [default: 0 for a file, random for a pipe]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    pub(super) source: Source,
    #[command(flatten)]
    pub(super) targets: Targets,
}

/// A file's identifier as a stream, and its length.
#[derive(Clone, Copy)]
struct Survey {
    stream: u64,
    length: u64,
}

impl Send {
    pub fn run(self) -> Result<Status> {
        self.threads.install(|| self.send())
    }

    fn send(&self) -> Result<Status> {
        let code = self.load_code()?;
        let each = self.packets_for_each_generation(&code)?;
        let is_from_udp = self.source.input.is_udp();
        ensure!(
            is_from_udp || !self.datagrams,
            "--datagrams needs an input of the form udp://HOST:PORT"
        );
        let is_file = self.source.input.path().is_some_and(files::is_regular);
        let feed = if is_from_udp || self.flush_after.is_some() && !is_file {
            Feed::Live
        } else {
            Feed::Patient
        };
        let outlets = Outlet::for_packets(&self.source, &self.targets.output, feed)?;
        match is_from_udp && !self.no_datagrams {
            true => self.send_datagrams(&code, each, outlets),
            false => self.send_bytes(&code, each, outlets),
        }
    }

    fn send_datagrams(&self, code: &Code, each: usize, outlets: Vec<Outlet>) -> Result<Status> {
        let builder =
            |stream| Sender::builder(code, stream).packet_size(self.packet_size).datagrams(true);
        // A packet size that is out of range is refused before any input comes.
        builder(0).build()?;
        let inlet = Inlet::open(&self.source, Input::open, true)?;
        let start = |first: &[u8]| {
            Ok(Transmitter::new(builder(self.identifier(first)).build()?, each, outlets))
        };
        let flush_after = self.flush_after.unwrap_or(datagrams::FLUSH_AFTER);
        datagrams::send(inlet, start, flush_after, self.source.timeout)
    }

    fn send_bytes(&self, code: &Code, each: usize, outlets: Vec<Outlet>) -> Result<Status> {
        let survey = match &self.source.input {
            Endpoint::Path(path) if files::is_regular(path) => Some(self.survey(path)?),
            _ => None,
        };
        let builder = |stream| {
            let builder = Sender::builder(code, stream).packet_size(self.packet_size);
            builder.length(survey.map(|file| file.length))
        };
        let capacity = builder(0).build()?.capacity();
        // Ctrl-C also ends the command that feeds a pipe, and only a live stream is whole after that.
        let is_feed = survey.is_none() && self.flush_after.is_some();
        if is_feed {
            signals::defer();
        }
        let mut backlog = Backlog::open(&self.source, capacity, self.flush_after)?;
        let mut cue = backlog.gather()?;
        let start = backlog.data().chunks(capacity).next().unwrap_or_default();
        let sender =
            builder(survey.map_or_else(|| self.identifier(start), |file| file.stream)).build()?;
        let mut transmitter = Transmitter::new(sender, each, outlets);
        let changed = format!("{}: it changed while it was read", backlog.inlet.name);
        let mut sent = 0;
        loop {
            let data = backlog.data();
            let seen = sent + data.len() as u64;
            let is_as_surveyed = |file: Survey| {
                if cue == Cue::Ended { seen == file.length } else { seen <= file.length }
            };
            ensure!(survey.is_none_or(is_as_surveyed), changed);
            if is_feed || self.source.input.is_udp() {
                transmitter.note_lag(backlog.inlet.lag);
            }
            let rest = transmitter.send_full(data)?;
            let kept = match cue {
                Cue::Full => rest.len(),
                Cue::Waited => transmitter.flush(rest).map(|()| 0)?,
                Cue::Ended => {
                    return transmitter.finish(rest, is_feed, backlog.inlet.has_kept_all());
                }
            };
            sent = seen - kept as u64;
            backlog.keep_last(kept);
            cue = backlog.gather()?;
        }
    }

    /// That of a stream that is no file, and has this `start`.
    fn identifier(&self, start: &[u8]) -> u64 {
        self.seed.map_or_else(net::random_seed, |seed| XxHash3_64::oneshot_with_seed(seed, start))
    }

    fn load_code(&self) -> Result<Code> {
        let Some(path) = &self.code else { return Ok(self.preset.code()) };
        let code = files::read_code(path)?;
        let loss = net::single_packet_loss(&code).with_context(|| path.display().to_string())?;
        if loss > 0.0 {
            terminal::note(format_args!(
                "warning: with this code, one corrupt packet can defeat {:.1}% of generations; \
                 use a --preset, or a code with a larger m and with d(n−k) well above n",
                100.0 * loss
            ));
        }
        Ok(code)
    }

    fn packets_for_each_generation(&self, code: &Code) -> Result<usize> {
        let default =
            if self.code.is_some() { code.n() + EXTRA_FOR_OWN_CODE } else { self.preset.packets() };
        let with_extra = self.extra.map(|extra| code.n() + usize::from(extra));
        let each = self.packets.map(usize::from).or(with_extra).unwrap_or(default);
        ensure!(
            each >= code.k(),
            "--packets is {each}, but a generation needs at least k = {}",
            code.k()
        );
        Ok(each)
    }

    /// Different files get different identifiers under any seed, so that their generations cannot be
    /// mixed up. Two senders of the same file get the same one, so their packets add up.
    fn survey(&self, path: &Path) -> Result<Survey> {
        let mut input = Input::open(path)?;
        let mut buffer = vec![0; LARGEST_PIECE];
        let mut hasher = XxHash3_64::with_seed(self.seed.unwrap_or(0));
        let mut length = 0;
        while let count @ 1.. = input.read(&mut buffer)? {
            hasher.write(&buffer[..count]);
            length += count as u64;
        }
        Ok(Survey { stream: hasher.finish(), length })
    }
}

//! A receiver that any number of threads may call.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bdlrpc::net::{self, Event, Pace};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use super::packet_error;
use crate::codes::Code;
use crate::{threads, value_error};

/// An event that owns its bytes. It reaches Python as a dict of its fields.
#[derive(IntoPyObject)]
enum Owned {
    Data { offset: u64, data: Vec<u8> },
    Lost { start: u64, end: Option<u64> },
    Restart { stream: u64 },
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    stream: Option<u64>,
    window: usize,
    pace: String,
    deadline: Option<f64>,
    learns_deadline: bool,
    join: bool,
    follow: bool,
}

#[derive(IntoPyObject)]
struct Progress {
    stream: u64,
    generation: u64,
    packets: usize,
    needed: usize,
}

#[derive(IntoPyObject)]
struct Stats {
    packets: u64,
    rejected_packets: u64,
    generations: u64,
    lost_generations: u64,
    attempts: u64,
    missing_packets: u64,
    corrupt_packets: u64,
    corrected_words: u64,
    unrecovered_streams: u64,
    repeated_streams: u64,
    late_packets: u64,
}

/// What stays known once the receiver is finished.
#[derive(Clone, Copy, Default)]
struct Summary {
    stats: net::Stats,
    length: Option<u64>,
    next_generation: u64,
}

#[derive(Default)]
struct State {
    receiver: Option<net::Receiver>,
    last: Summary,
}

#[pyclass(frozen, module = "bdlrpc._native")]
pub struct Receiver(Mutex<State>);

/// The instant that stands for a time on the caller's clock, in `seconds`.
fn instant(seconds: f64) -> PyResult<Instant> {
    static ZERO: LazyLock<Instant> = LazyLock::new(Instant::now);

    let time = Duration::try_from_secs_f64(seconds).ok().and_then(|time| ZERO.checked_add(time));
    time.ok_or_else(|| value_error("invalid time: it must be a number of seconds, from 0 up"))
}

type Deliver<'a> = &'a mut (dyn FnMut(Event<'_>) + Send);

impl State {
    fn open(&mut self) -> PyResult<&mut net::Receiver> {
        self.receiver.as_mut().ok_or_else(|| value_error("the receiver has been finished"))
    }

    fn summary(&self) -> Summary {
        self.receiver.as_ref().map_or(self.last, |receiver| Summary {
            stats: receiver.stats(),
            length: receiver.length(),
            next_generation: receiver.next_generation(),
        })
    }
}

impl Receiver {
    /// Waits for the lock without the GIL, which its holder may need.
    fn with<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut State) -> T + Send) -> T {
        py.detach(|| work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    fn events(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut State, Deliver<'_>) -> PyResult<()> + Send,
    ) -> PyResult<Vec<Owned>> {
        let mut events = Vec::new();
        let mut collect = |event: Event<'_>| match event {
            Event::Data { offset, bytes, .. } => {
                events.push(Owned::Data { offset, data: bytes.to_vec() })
            }
            Event::Lost { start, end, .. } => events.push(Owned::Lost { start, end }),
            Event::Restart { stream, .. } => events.push(Owned::Restart { stream }),
            _ => {}
        };
        self.with(py, |state| work(state, &mut collect))?;
        Ok(events)
    }
}

#[pymethods]
impl Receiver {
    #[new]
    fn new(code: Option<&Code>, options: Options) -> PyResult<Self> {
        let pace = match &*options.pace {
            "adaptive" => Pace::Adaptive,
            "eager" => Pace::Eager,
            "patient" => Pace::Patient,
            other => {
                return Err(value_error(format!(
                    "invalid pace: {other:?} is not adaptive, eager or patient"
                )));
            }
        };
        let deadline = options.deadline.map(Duration::try_from_secs_f64).transpose();
        let deadline = deadline.map_err(|_| {
            value_error("invalid deadline: it must be a number of seconds, from 0 up")
        })?;
        let builder =
            code.map_or_else(net::Receiver::for_presets, |code| net::Receiver::builder(&code.code));
        let builder =
            builder.stream(options.stream).window(options.window).pace(pace).deadline(deadline);
        let builder = if options.learns_deadline { builder.learn_deadline() } else { builder };
        let receiver =
            builder.join(options.join).follow(options.follow).build().map_err(value_error)?;
        Ok(Self(Mutex::new(State { receiver: Some(receiver), ..State::default() })))
    }

    fn is_finished(&self, py: Python<'_>) -> bool {
        self.with(py, |state| state.receiver.as_ref().is_none_or(net::Receiver::is_finished))
    }

    fn length(&self, py: Python<'_>) -> Option<u64> {
        self.with(py, |state| state.summary().length)
    }

    fn next_generation(&self, py: Python<'_>) -> u64 {
        self.with(py, |state| state.summary().next_generation)
    }

    fn progress(&self, py: Python<'_>) -> Vec<Progress> {
        let convert = |net::Progress { stream, generation, packets, needed, .. }| Progress {
            stream,
            generation,
            packets,
            needed,
        };
        self.with(py, |state| {
            state.receiver.iter().flat_map(net::Receiver::progress).map(convert).collect()
        })
    }

    fn stats(&self, py: Python<'_>) -> Stats {
        let stats = self.with(py, |state| state.summary().stats);
        Stats {
            packets: stats.packets,
            rejected_packets: stats.rejected_packets,
            generations: stats.generations,
            lost_generations: stats.lost_generations,
            attempts: stats.attempts,
            missing_packets: stats.missing_packets,
            corrupt_packets: stats.corrupt_packets,
            corrected_words: stats.corrected_words,
            unrecovered_streams: stats.unrecovered_streams,
            repeated_streams: stats.repeated_streams,
            late_packets: stats.late_packets,
        }
    }

    fn push(&self, py: Python<'_>, packet: &[u8]) -> PyResult<Vec<Owned>> {
        self.events(py, |state, deliver| state.open()?.push(packet, deliver).map_err(packet_error))
    }

    fn push_all(
        &self,
        py: Python<'_>,
        packets: Vec<PyBackedBytes>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Owned>> {
        let pool = threads::pool(py, threads)?;
        let packets = packets.iter().map(|packet| &packet[..]);
        self.events(py, |state, deliver| {
            state
                .open()
                .map(|receiver| pool.install(|| receiver.push_all(packets, |_| {}, deliver)))
        })
    }

    /// The seconds from `now` until a tick has something to do.
    fn until_tick(&self, py: Python<'_>, now: f64) -> PyResult<Option<f64>> {
        let now = instant(now)?;
        let next = self.with(py, |state| state.receiver.as_ref()?.next_tick(now));
        Ok(next.map(|next| (next - now).as_secs_f64()))
    }

    fn tick(&self, py: Python<'_>, now: f64) -> PyResult<Vec<Owned>> {
        let now = instant(now)?;
        self.events(py, |state, deliver| {
            // A timer may fire once more after the end.
            state.receiver.iter_mut().for_each(|receiver| receiver.tick(now, &mut *deliver));
            Ok(())
        })
    }

    fn flush(&self, py: Python<'_>) -> PyResult<Vec<Owned>> {
        self.events(py, |state, deliver| state.open().map(|receiver| receiver.flush(deliver)))
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Vec<Owned>> {
        self.events(py, |state, deliver| {
            state.open()?.flush(&mut *deliver);
            state.last = state.summary();
            state.receiver.take().expect("it is open").finish(deliver);
            Ok(())
        })
    }
}

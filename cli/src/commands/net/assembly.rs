//! Writing what a receiver delivers, and accounting for what it loses.

use anyhow::Result;
use bdlrpc::net::Event;

use super::outlet::Outlet;
use super::slicer::{DATAGRAM, Slicer};
use crate::commands::Status;
use crate::terminal;

/// The longest gaps that keep later data at its offset: as zeros in a live pipe, or as a hole in a file.
const LONGEST_FILL: u64 = 16 << 20;
const LONGEST_HOLE: u64 = 1 << 40;

pub struct Assembly {
    pub outlet: Outlet,
    slicer: Slicer,
    /// Whether to leave out all before the first data of a stream.
    joins: bool,
    failure: Result<()>,
    delivered: u64,
    /// The losses since the last data, which are reported as one.
    gap: Option<Gap>,
    has_lost: bool,
    /// Whether the stream is live, and so goes on in a pipe after a gap.
    pub is_live: bool,
    /// Whether a gap has ended the pipe.
    is_cut: bool,
}

#[derive(Clone, Copy)]
struct Gap {
    start: u64,
    end: Option<u64>,
}

impl Assembly {
    pub fn new(outlet: Outlet, joins: bool) -> Self {
        Self {
            outlet,
            slicer: Slicer::default(),
            joins,
            failure: Ok(()),
            delivered: 0,
            gap: None,
            has_lost: false,
            is_live: false,
            is_cut: false,
        }
    }

    pub fn take(&mut self, event: Event<'_>) {
        match event {
            Event::Data { offset, bytes, is_datagram, .. } if self.failure.is_ok() => {
                self.failure = self.write(offset, bytes, is_datagram);
            }
            Event::Lost { start, end, .. } => {
                self.gap = Some(Gap { start: self.gap.map_or(start, |gap| gap.start), end });
            }
            Event::Restart { .. } => {
                self.report_gap();
                terminal::note("the sender was restarted: following a new stream");
            }
            _ => {}
        }
    }

    /// Passes on the data so far, and fails if any of it could not be written.
    pub fn flush(&mut self) -> Result<()> {
        std::mem::replace(&mut self.failure, Ok(()))?;
        self.outlet.flush()
    }

    /// Passes on the last bytes of a stream too.
    pub fn end_stream(&mut self) -> Result<()> {
        self.slicer.flush(&mut self.outlet)?;
        self.flush()
    }

    /// Notes a loss that no event has told it of.
    pub fn count_as_partial(&mut self) {
        self.has_lost = true;
    }

    fn write(&mut self, offset: u64, bytes: &[u8], is_datagram: bool) -> Result<()> {
        // Zeros would pass for a datagram, and UDP has no offsets for them to keep.
        let keeps_offsets = !is_datagram && !self.outlet.is_udp();
        if let Some(Gap { start, end: Some(end) }) = self.report_gap()
            && keeps_offsets
            && !(self.joins && start == 0)
        {
            self.fill(end - start)?;
        }
        if self.is_cut {
            return Ok(());
        }
        self.delivered += bytes.len() as u64;
        match (is_datagram, self.outlet.is_udp()) {
            (true, _) => self.outlet.send_one(bytes),
            (false, true) => self.slicer.send(&mut self.outlet, offset, bytes, self.is_live),
            (false, false) => self.outlet.send(bytes, DATAGRAM),
        }
    }

    fn fill(&mut self, length: u64) -> Result<()> {
        match self.outlet.file() {
            Some(file) if length <= LONGEST_HOLE => file.skip(length),
            // The reader of a pipe acts on what it gets before it can see the exit status.
            None if !self.is_live || self.is_cut => {
                if !std::mem::replace(&mut self.is_cut, true) {
                    terminal::note(
                        "the output ends at that gap; a file named with -o would keep the rest",
                    );
                }
                Ok(())
            }
            None if length <= LONGEST_FILL => self.outlet.send(&vec![0; length as usize], DATAGRAM),
            _ => {
                terminal::note("that gap is too long to fill, so the next data follows directly");
                Ok(())
            }
        }
    }

    fn report_gap(&mut self) -> Option<Gap> {
        let Gap { start, end } = self.gap?;
        self.has_lost = true;
        terminal::note(match end {
            Some(end) => {
                format!("lost bytes {start}..{end} ({})", terminal::counted(end - start, "byte"))
            }
            None => {
                format!("lost bytes {start}.. (to the end of the stream, whose length is unknown)")
            }
        });
        self.gap.take()
    }

    pub fn finish(mut self, has_recovered: bool) -> Result<Status> {
        self.report_gap();
        self.end_stream()?;
        // Dropping the output leaves an existing file as it was.
        if !has_recovered {
            terminal::note("no generation could be recovered, so nothing was written");
            return Ok(Status::SomeLost);
        }
        if let Some(file) = self.outlet.file().filter(|_| self.has_lost) {
            file.mark_partial();
        }
        let is_sent = self.outlet.finish()?;
        terminal::note(format_args!("{} delivered", terminal::counted(self.delivered, "byte")));
        Ok(if self.has_lost || !is_sent { Status::SomeLost } else { Status::Done })
    }
}

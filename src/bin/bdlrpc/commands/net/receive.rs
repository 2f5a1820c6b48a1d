//! `bdlrpc net receive`.

use anyhow::{Result, ensure};
use bdlrpc::net::{Event, Receiver};
use clap::Args;

use super::{NetCode, Pipe, packets};
use crate::commands::Status;
use crate::files::{Input, Output};
use crate::terminal;

/// Turn packets back into the file; a lost range is reported, and filled with zeros if data follows
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc net receive received.pkt -o photo.jpg")]
pub struct Receive {
    #[command(flatten)]
    code: NetCode,
    /// The most generations to hold while waiting for an earlier one
    #[arg(long, value_name = "G", default_value_t = 512)]
    window: usize,
    #[command(flatten)]
    pipe: Pipe,
}

/// Writes the data at its offsets, and reports each run of losses once.
struct Assembly {
    output: Output,
    failure: Result<()>,
    written: u64,
    delivered: Option<u64>,
    gap: Option<(u64, Option<u64>)>,
    lost: bool,
}

impl Receive {
    pub fn run(self) -> Result<Status> {
        let mut receiver = Receiver::builder(&self.code.load()?).window(self.window).build()?;
        let input = Input::open(&self.pipe.input)?;
        let output = Output::create(self.pipe.output.as_deref())?;
        let name = input.name.clone();
        let mut assembly = Assembly {
            output,
            failure: Ok(()),
            written: 0,
            delivered: None,
            gap: None,
            lost: false,
        };
        let leftovers = packets::read(input, |packet| {
            let fate = receiver.push(packet, |event| assembly.take(event));
            std::mem::replace(&mut assembly.failure, Ok(())).map(|()| fate)
        })?;
        leftovers.report();
        ensure!(
            leftovers.accepted > 0 || !leftovers.has_unknown_version(),
            "{name}: its packets need a later release"
        );
        receiver.finish(|event| assembly.take(event));
        assembly.finish()
    }
}

impl Assembly {
    fn take(&mut self, event: Event<'_>) {
        match event {
            Event::Data { offset, bytes, .. } if self.failure.is_ok() => {
                self.report_gap();
                self.failure = self.write(offset, bytes);
            }
            Event::Lost { start, end, .. } => {
                self.gap = Some((self.gap.map_or(start, |(first, _)| first), end))
            }
            _ => {}
        }
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        static ZEROS: [u8; 4096] = [0; 4096];
        for start in (self.written..offset).step_by(ZEROS.len()) {
            self.output.write(&ZEROS[..(offset - start).min(ZEROS.len() as u64) as usize])?;
        }
        self.written = offset + bytes.len() as u64;
        *self.delivered.get_or_insert(0) += bytes.len() as u64;
        self.output.write_now(bytes)
    }

    fn report_gap(&mut self) {
        let Some((start, end)) = self.gap.take() else { return };
        self.lost = true;
        match end {
            Some(end) => terminal::note(format_args!(
                "lost bytes {start}..{end} ({})",
                terminal::counted(end - start, "byte")
            )),
            None => terminal::note(format_args!(
                "lost bytes {start}.. (to the end of the stream, whose length is unknown)"
            )),
        }
    }

    fn finish(mut self) -> Result<Status> {
        self.report_gap();
        self.failure?;
        // Dropping the output leaves an existing file as it was.
        let Some(delivered) = self.delivered else {
            terminal::note("no generation could be recovered, so nothing was written");
            return Ok(Status::SomeLost);
        };
        self.output.finish()?;
        terminal::note(format_args!("{} delivered", terminal::counted(delivered, "byte")));
        Ok(if self.lost { Status::SomeLost } else { Status::Done })
    }
}

//! Files and standard input.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::{gzip, signature};
use crate::terminal;

/// Above the size of the largest code's file. It stops a wrong name from filling the memory.
const LARGEST_TEXT: u64 = 256 << 20;

/// A stream of bytes that shows its progress.
pub struct Input {
    /// What messages call it.
    pub name: String,
    /// Whether a read can wait for a writer, which it cannot in a regular file.
    pub may_pause: bool,
    pub reader: Box<dyn Read + Send>,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        if super::is_standard(path) {
            let reader: Box<dyn Read + Send> = if io::stdin().is_terminal() {
                terminal::note("reading from the terminal; end the input with Ctrl-D");
                Box::new(io::stdin())
            } else {
                Box::new(terminal::byte_progress(None).wrap_read(io::stdin()))
            };
            return Ok(Self {
                name: "standard input".into(),
                may_pause: !is_redirected_from_file(),
                reader,
            });
        }
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let length = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        Ok(Self {
            name,
            may_pause: length.is_none(),
            reader: Box::new(terminal::byte_progress(length).wrap_read(file)),
        })
    }

    /// The same stream as UTF-8 without a byte-order mark, if it was UTF-8 or UTF-16.
    pub fn decoded(self) -> Result<Self> {
        let reader = bdlrpc::as_utf8(self.reader).context(format!("cannot read {}", self.name))?;
        Ok(Self { reader, ..self })
    }

    /// Its first bytes, which will be read again.
    fn peek(&mut self) -> Result<Vec<u8>> {
        const LENGTH: usize = 4096;

        let mut start = vec![0; LENGTH];
        let count = self.fill(&mut start)?;
        start.truncate(count);
        let rest = self.take_reader();
        let again = Cursor::new(start.clone());
        // A terminal that has ended would wait for more.
        self.reader = if count < LENGTH { Box::new(again) } else { Box::new(again.chain(rest)) };
        Ok(start)
    }

    /// Unpacks it for as long as it is gzip, and returns its first bytes then.
    ///
    /// If it `may_be_anything`, the signature alone is not proof enough.
    pub fn unzip(&mut self, may_be_anything: bool) -> Result<Vec<u8>> {
        /// A download may compress a compressed file, but a file can also unpack to itself.
        const MOST_LAYERS: usize = 4;

        for _ in 0..MOST_LAYERS {
            let start = self.peek()?;
            if !gzip::has_signature(&start) || may_be_anything && !gzip::inflates(&start) {
                return Ok(start);
            }
            self.reader = Box::new(gzip::Members::new(self.take_reader()));
        }
        bail!("{}: it is compressed {MOST_LAYERS} times or more", self.name)
    }

    fn take_reader(&mut self) -> Box<dyn Read + Send> {
        std::mem::replace(&mut self.reader, Box::new(io::empty()))
    }

    /// Reads what has come, which is nothing only at the end. Returns the bytes read.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        loop {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.with_context(|| format!("cannot read {}", self.name)),
            }
        }
    }

    /// Reads until `buffer` is full or the stream ends. Returns the bytes read.
    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len()
            && let count @ 1.. = self.read(&mut buffer[filled..])?
        {
            filled += count;
        }
        Ok(filled)
    }
}

fn is_redirected_from_file() -> bool {
    cfg!(unix) && Path::new("/dev/stdin").is_file()
}

/// The name and the whole content of a JSON file, which may be compressed with gzip.
pub fn read_whole(path: &Path) -> Result<(String, Vec<u8>)> {
    let mut input = Input::open(path)?;
    if let Some(format) = signature::foreign_format(&input.unzip(false)?, false) {
        bail!("{}: it is {format}, not JSON", input.name);
    }
    let Input { name, reader, .. } = input;
    let mut bytes = Vec::new();
    reader.take(LARGEST_TEXT).read_to_end(&mut bytes).context(format!("cannot read {name}"))?;
    ensure!(bytes.len() < LARGEST_TEXT as usize, "{name}: it is too large for this kind of file");
    Ok((name, bytes))
}

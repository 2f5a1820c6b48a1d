//! Files and standard input.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::names;
use crate::terminal;

/// Above the size of the largest code's file. It stops a wrong name from filling the memory.
const LARGEST_TEXT: u64 = 256 << 20;

/// A stream of bytes that shows its progress.
pub struct Input {
    /// What messages call it.
    pub name: String,
    /// Whether a read can wait for a writer, which it cannot in a regular file.
    pub may_pause: bool,
    is_gzip: bool,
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
                is_gzip: false,
                reader,
            });
        }
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let length = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        Ok(Self {
            name,
            may_pause: length.is_none(),
            is_gzip: false,
            reader: Box::new(terminal::byte_progress(length).wrap_read(file)),
        })
    }

    /// [`Self::open`] for a file that is compressed if its name says so.
    pub fn open_compressed(path: &Path) -> Result<Self> {
        let mut input = Self::open(path)?;
        input.is_gzip = names::is_gzip(path);
        if input.is_gzip {
            input.reader = Box::new(MultiGzDecoder::new(input.reader));
        }
        Ok(input)
    }

    /// The same stream without a byte-order mark, and as UTF-8 if the mark is that of UTF-16.
    pub fn decoded(self) -> Self {
        let reader =
            DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(self.reader);
        Self { reader: Box::new(reader), ..self }
    }

    /// Its first bytes, which will be read again.
    pub fn peek(&mut self) -> Result<Vec<u8>> {
        /// More than the longest header that NumPy reads.
        const LENGTH: usize = 1 << 14;

        let mut start = vec![0; LENGTH];
        let count = self.fill(&mut start)?;
        start.truncate(count);
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        let again = Cursor::new(start.clone());
        // A terminal that has ended would wait for more.
        self.reader = if count < LENGTH { Box::new(again) } else { Box::new(again.chain(rest)) };
        Ok(start)
    }

    /// Reads what has come, which is nothing only at the end. Returns the bytes read.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        loop {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.with_context(|| self.failure()),
            }
        }
    }

    fn failure(&self) -> String {
        let how =
            if self.is_gzip { " as gzip, which must be whole and have no padding" } else { "" };
        format!("cannot read {}{how}", self.name)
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

/// Gives `parse` the whole of a JSON file, as UTF-8. Errors name the file.
pub fn read_json<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let mut input = Input::open_compressed(path)?.decoded();
    let mut bytes = Vec::new();
    input
        .reader
        .by_ref()
        .take(LARGEST_TEXT)
        .read_to_end(&mut bytes)
        .with_context(|| input.failure())?;
    ensure!(
        bytes.len() < LARGEST_TEXT as usize,
        "{}: it is too large for this kind of file",
        input.name
    );
    parse(&bytes).context(input.name).map_err(|error| names::with_hint(error, &bytes))
}

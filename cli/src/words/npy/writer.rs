//! Writing words as an array of `uint64`.

use std::fs::File;
use std::io::{Read, Seek, Write};

use anyhow::{Context, Result};
use npyz::{DType, WriteOptions, WriterBuilder};

use super::super::binary::little_endian;
use super::super::shape::{Shape, Writer};
use crate::files::Output;

/// A header is padded to a multiple of 64 bytes, which is this for any count of words.
const HEADER_BYTES: usize = 128;

/// The header holds the number of words, so it is written last.
pub struct NpyWriter {
    output: Output,
    /// Holds the words meanwhile, when the output cannot be rewound.
    spool: Option<File>,
    shape: Shape,
    words: usize,
}

impl NpyWriter {
    pub fn new(mut output: Output, shape: Shape) -> Result<Self> {
        let spool = if output.is_file() {
            output.write(&[0; HEADER_BYTES])?;
            None
        } else {
            Some(tempfile::tempfile().context("cannot create a temporary file")?)
        };
        Ok(Self { output, spool, shape, words: 0 })
    }

    fn header(&self) -> Result<Vec<u8>> {
        let Shape { symbols, limbs, .. } = self.shape;
        let axes = [self.words, symbols, limbs].map(|length| length as u64);
        let options = WriteOptions::new_header_only().dtype(DType::Plain("<u8".parse()?));
        let options = options.shape(&axes[..if limbs > 1 { 3 } else { 2 }]);
        Ok(options.writer(Vec::new()).write_header_only()?)
    }
}

impl Writer for NpyWriter {
    fn write(&mut self, words: &[u64]) -> Result<()> {
        self.words += words.len() / self.shape.word_limbs();
        match &mut self.spool {
            Some(spool) => {
                spool.write_all(&little_endian(words)).context("cannot write a temporary file")
            }
            None => self.output.write(&little_endian(words)),
        }
    }

    fn output(&mut self) -> &mut Output {
        &mut self.output
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let header = self.header()?;
        if let Some(mut spool) = self.spool.take() {
            self.output.write(&header)?;
            spool.rewind()?;
            let mut buffer = vec![0; 1 << 16];
            while let length @ 1.. = spool.read(&mut buffer)? {
                self.output.write(&buffer[..length])?;
            }
        } else {
            self.output.rewrite_start(&header)?;
        }
        self.output.finish()
    }
}

//! NumPy word files: a header, and then the raw format.

mod header;

use std::fs::File;
use std::io::{Read, Seek, Write};

use anyhow::{Context, Result, bail, ensure};

use super::raw::{RawReader, little_endian};
use super::{Reader, Shape, Writer};
use crate::files::{Input, Output};
use header::Header;

/// The size of the header written, which leaves room for any count of words.
const HEADER_BYTES: usize = 128;

struct NpyReader {
    raw: RawReader,
    declared_words: u64,
    big_endian: bool,
    signed: bool,
    word_limbs: usize,
}

pub fn reader(mut input: Input, shape: Shape) -> Result<Box<dyn Reader>> {
    let name = input.name.clone();
    let header = Header::read(&mut input).with_context(|| format!("{name}: not a NumPy file"))?;
    let kind = header.kind.as_deref().unwrap_or("records");
    let (order, number) = kind.split_at_checked(1).unwrap_or_default();
    ensure!(
        matches!(order, "<" | ">") && (number == "u8" || number == "i8" && shape.limbs == 1),
        "{name}: the array's type is {kind}, not unsigned 64-bit: save it with dtype=numpy.uint64"
    );
    let symbols = shape.symbols as u64;
    let limbs = shape.limbs as u64;
    let declared_words = match header.shape[..] {
        [words, n] if n == symbols && limbs == 1 => words,
        [words, n, l] if n == symbols && l == limbs => words,
        [n] if n == symbols && limbs == 1 => 1,
        ref found if limbs == 1 => bail!("{name}: the shape is {found:?}, not [words, {symbols}]"),
        ref found => bail!("{name}: the shape is {found:?}, not [words, {symbols}, {limbs}]"),
    };
    ensure!(
        !header.fortran_order,
        "{name}: the array is in Fortran order: save numpy.ascontiguousarray of it"
    );
    Ok(Box::new(NpyReader {
        raw: RawReader::new(input, shape),
        declared_words,
        big_endian: order == ">",
        signed: number == "i8",
        word_limbs: shape.word_limbs(),
    }))
}

impl Reader for NpyReader {
    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        let count = self.raw.read(words)?;
        let read = self.raw.batch.end;
        let declared = self.declared_words;
        let name = &self.raw.input.name;
        ensure!(
            read <= declared,
            "{name}: data follows the {declared} words that its header declares"
        );
        ensure!(
            count * self.word_limbs == words.len() || read == declared,
            "{name}: the file is truncated, with {read} of its {declared} words"
        );
        let words = &mut words[..count * self.word_limbs];
        if self.big_endian {
            words.iter_mut().for_each(|limb| *limb = limb.swap_bytes());
        }
        if self.signed
            && let Some(index) = words.iter().position(|&limb| (limb as i64) < 0)
        {
            let word = index / self.word_limbs;
            let symbol = index % self.word_limbs;
            bail!("{}: symbol {symbol} (from 0) is negative", self.locate(word));
        }
        Ok(count)
    }

    fn locate(&self, word: usize) -> String {
        self.raw.locate(word)
    }
}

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

    fn header(&self) -> Vec<u8> {
        let words = self.words;
        let Shape { symbols, limbs, .. } = self.shape;
        let last_axis = if limbs > 1 { format!(", {limbs}") } else { String::new() };
        let shape = format!("({words}, {symbols}{last_axis})");
        let fields = format!("{{'descr': '<u8', 'fortran_order': False, 'shape': {shape}, }}");
        let length = HEADER_BYTES - 10;
        let padded = format!("{fields:0$}\n", length - 1);
        [b"\x93NUMPY\x01\x00", &(length as u16).to_le_bytes()[..], padded.as_bytes()].concat()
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

    fn finish(mut self: Box<Self>) -> Result<()> {
        let header = self.header();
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

//! Reading an array of any integer type, in either order.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use anyhow::{Context, Result, anyhow, bail, ensure};
use npyz::{DType, Deserialize, NpyHeader, Order, TypeRead};

use super::super::shape::{Reader, Shape};
use crate::files::Input;

/// Gives the value of the item with some bytes, or what is wrong with it.
type Value = Box<dyn Fn(&[u8]) -> Result<u64, &'static str>>;

/// The [`Value`] of a type that is an integer or a float.
fn value_of(kind: &DType) -> Option<Value> {
    fn by<T: Deserialize + 'static>(
        kind: &DType,
        value: fn(T) -> Result<u64, &'static str>,
    ) -> Option<Value> {
        let reader = T::reader(kind).ok()?;
        Some(Box::new(move |bytes| value(reader.read_one(bytes).or(Err("is damaged"))?)))
    }
    fn integer<T: Deserialize + TryInto<u64> + 'static>(kind: &DType) -> Option<Value> {
        by(kind, |item: T| item.try_into().or(Err("is negative")))
    }
    let unsigned = [integer::<bool>, integer::<u8>, integer::<u16>, integer::<u32>, integer::<u64>];
    let signed = [integer::<i8>, integer::<i16>, integer::<i32>, integer::<i64>];
    (unsigned.iter().chain(&signed).find_map(|integer| integer(kind)))
        .or_else(|| by(kind, |item: f32| exact(item.into(), f32::MANTISSA_DIGITS)))
        .or_else(|| by(kind, |item: f64| exact(item, f64::MANTISSA_DIGITS)))
}

fn exact(value: f64, mantissa_bits: u32) -> Result<u64, &'static str> {
    match value {
        _ if value.fract() != 0.0 => Err("is not an integer"),
        ..0.0 => Err("is negative"),
        _ if value >= (1u64 << mantissa_bits) as f64 => {
            Err("is a float so large that it may have lost digits")
        }
        _ => Ok(value as u64),
    }
}

/// Reads the header of an `input` that has this `start`.
fn read_header(input: &mut Input, start: &[u8]) -> Result<NpyHeader> {
    // The parser believes any length, and takes exponential time in the depth of brackets.
    let text = start.iter().skip(10).take_while(|&&byte| byte != b'\n');
    ensure!(
        text.filter(|byte| b"([{".contains(byte)).count() <= 8,
        "its type is one of records, or damaged"
    );
    ensure!(
        !matches!(start.get(6..12), Some([2 | 3, _, _, _, high @ ..]) if high != [0, 0]),
        "its header is too long"
    );
    Ok(NpyHeader::from_reader(input.reader.by_ref().take(start.len() as u64))?)
}

pub struct NpyReader {
    input: Input,
    shape: Shape,
    description: String,
    item_size: usize,
    value: Value,
    /// The items in a symbol: its limbs, or 1 if the array has no axis for them.
    depth: usize,
    declared_words: u64,
    /// In Fortran order, each word is spread over the whole array. So that is copied to this file.
    columns: Option<File>,
    bytes: Vec<u8>,
    /// The words before the last read, and up to its end.
    batch: std::ops::Range<u64>,
}

impl NpyReader {
    /// `start` is the first bytes of the `input`, which are still to be read.
    pub fn new(mut input: Input, start: &[u8], mut shape: Shape) -> Result<Self> {
        let name = input.name.clone();
        let header = read_header(&mut input, start).with_context(|| {
            format!("{name}: cannot read it as a NumPy file; save it anew with numpy.save")
        })?;
        let kind = header.dtype();
        let description =
            if let DType::Plain(name) = &kind { name.to_string() } else { "records".into() };
        let value = value_of(&kind).with_context(|| {
            // Such an array usually holds integers that no type of NumPy's has room for.
            let advice = match &*description {
                _ if description.starts_with("|O") => {
                    "write it as text, with numpy.savetxt(name, array, fmt=\"%d\")"
                }
                "records" => {
                    "save numpy.lib.recfunctions.structured_to_unstructured(array) instead"
                }
                _ => "save it with dtype=numpy.uint64",
            };
            format!("{name}: the array's type is {description}, which is not read: {advice}")
        })?;
        if shape.symbols == Shape::ANY_LENGTH {
            let columns = header.shape().get(1).filter(|columns| (1..=1024).contains(*columns));
            let flaw = || {
                format!("{name}: the shape is {:?}, not rows of 1 to 1024 symbols", header.shape())
            };
            shape.symbols = *columns.with_context(flaw)? as usize;
        }
        let symbols = shape.symbols as u64;
        let limbs = shape.limbs as u64;
        let has_limbs = |n: u64, l: u64| {
            n == symbols && l == limbs && (limbs == 1 || ["u8", "i8"].contains(&&description[1..]))
        };
        let (declared_words, depth) = match header.shape()[..] {
            [words, n, l] if has_limbs(n, l) => (words, shape.limbs),
            [n, l] if has_limbs(n, l) && (n != l || n == 1) => (1, shape.limbs),
            [words, n] if n == symbols && !has_limbs(words, n) => (words, 1),
            [n] if n == symbols => (1, 1),
            [0] => (0, 1),
            ref found if limbs == 1 => {
                bail!("{name}: the shape is {found:?}, not [words, {symbols}]")
            }
            ref found => bail!(
                "{name}: the shape is {found:?}, not [words, {symbols}, {limbs}] of 64-bit limbs"
            ),
        };
        let mut reader = Self {
            input,
            shape,
            description,
            item_size: kind.num_bytes().expect("a number has a size"),
            value,
            depth,
            declared_words,
            columns: None,
            bytes: Vec::new(),
            batch: 0..0,
        };
        if header.order() == Order::Fortran {
            reader.columns = Some(reader.spool()?);
        }
        Ok(reader)
    }

    fn word_bytes(&self) -> usize {
        self.shape.symbols * self.depth * self.item_size
    }

    fn spool(&mut self) -> Result<File> {
        let expected = self.declared_words.saturating_mul(self.word_bytes() as u64);
        let mut file = tempfile::tempfile().context("cannot create a temporary file")?;
        let copied = io::copy(&mut self.input.reader.by_ref().take(expected), &mut file);
        let name = &self.input.name;
        let copied = copied.with_context(|| format!("cannot copy {name} to a temporary file"))?;
        ensure!(
            copied == expected,
            "{name}: the file is truncated, with {copied} of its {expected} bytes"
        );
        Ok(file)
    }

    /// Reads the `bytes` of the batch in hand, from an array that lies word after word.
    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        let read = self.batch.start + (self.input.fill(bytes)? / self.word_bytes()) as u64;
        let declared = self.declared_words;
        let name = &self.input.name;
        ensure!(
            read == self.batch.end,
            "{name}: the file is truncated, with {read} of its {declared} words"
        );
        Ok(())
    }

    /// Fills `bytes` with the items of `count` words, in the file's order.
    fn fetch(&mut self, count: usize) -> Result<()> {
        self.bytes.resize(count * self.word_bytes(), 0);
        let Some(file) = &mut self.columns else {
            let mut bytes = std::mem::take(&mut self.bytes);
            return self.fill(&mut bytes).map(|()| self.bytes = bytes);
        };
        for (column, bytes) in (0..).zip(self.bytes.chunks_mut((count * self.item_size).max(1))) {
            file.seek(SeekFrom::Start(
                (column * self.declared_words + self.batch.start) * self.item_size as u64,
            ))?;
            file.read_exact(bytes)?;
        }
        Ok(())
    }
}

impl Reader for NpyReader {
    fn symbols(&self) -> usize {
        self.shape.symbols
    }

    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        let Shape { symbols, limbs, .. } = self.shape;
        let declared = self.declared_words;
        let count =
            (declared - self.batch.end).min((words.len() / (symbols * limbs)) as u64) as usize;
        self.batch = self.batch.end..self.batch.end + count as u64;
        let words = &mut words[..count * symbols * limbs];
        // The usual arrays need no conversion.
        let is_limbs =
            cfg!(target_endian = "little") && ["<u8", "<i8"].contains(&&*self.description);
        let mut is_raw = is_limbs && self.columns.is_none() && self.depth == limbs;
        match is_raw {
            true => self.fill(bytemuck::cast_slice_mut(words))?,
            false => self.fetch(count)?,
        }
        if is_raw
            && self.description == "<i8"
            && words.iter().fold(0, |union, limb| union | limb) >> 63 == 1
        {
            self.bytes = bytemuck::cast_slice(words).to_vec();
            is_raw = false;
        }
        ensure!(
            self.batch.end < declared || self.input.read(&mut [0])? == 0,
            "{}: data follows the {declared} words that its header declares",
            self.input.name
        );
        if is_raw {
            return Ok(count);
        }
        for (word, targets) in words.chunks_exact_mut(symbols * limbs).enumerate() {
            for (symbol, targets) in targets.chunks_exact_mut(limbs).enumerate() {
                for (limb, target) in targets.iter_mut().enumerate() {
                    let place = match self.columns {
                        _ if limb >= self.depth => {
                            *target = 0;
                            continue;
                        }
                        Some(_) => (limb * symbols + symbol) * count + word,
                        None => (word * symbols + symbol) * self.depth + limb,
                    };
                    let value =
                        (self.value)(&self.bytes[place * self.item_size..][..self.item_size]);
                    let value =
                        value.or_else(
                            |flaw| if self.shape.is_erased(symbol) { Ok(0) } else { Err(flaw) },
                        );
                    *target = value.map_err(|flaw| {
                        anyhow!(
                            "{}: symbol {symbol} (from 0) {flaw}, in an array of type {}",
                            self.locate(word),
                            self.description
                        )
                    })?;
                }
            }
        }
        Ok(count)
    }

    fn locate(&self, word: usize) -> String {
        format!("{}, word {} (from 0)", self.input.name, self.batch.start + word as u64)
    }
}

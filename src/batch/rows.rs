//! The caller's rows of bit planes: checking them, and sharing them among threads.

use std::ops::Range;

use bdlrpc_kernels::{Planes, PlanesMut};

use super::threads::{spread_in, take, threads_for};
use crate::{Code, Error, Result};

/// A code has at most this many symbols, so a table of its rows fits on the stack.
const MOST_ROWS: usize = 1024;
/// Threads take words in multiples of this, which are whole tiles on every backend.
const GRAIN: usize = 1024;

/// What an argument that holds rows must be like.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    code: &'a Code,
    name: &'static str,
    count: usize,
    words: usize,
}

impl<'a> Rows<'a> {
    /// The argument `name` must have `count` rows.
    pub(crate) fn new(code: &'a Code, name: &'static str, count: usize) -> Self {
        Self { code, name, count, words: 0 }
    }

    /// Their planes must also have room for so many `words`.
    pub(crate) fn holding(self, words: usize) -> Self {
        Self { words, ..self }
    }

    /// Checks `rows`, and lends them to `work`. It allocates nothing.
    pub(crate) fn read<T>(
        self,
        rows: &[impl AsRef<[u8]>],
        work: impl FnOnce(Planes<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut table = [&[][..]; MOST_ROWS];
        table.iter_mut().zip(rows).for_each(|(entry, row)| *entry = row.as_ref());
        self.check(rows.len(), &mut table.iter().map(|row| row.len()))?;
        work(Planes::of_rows(&table[..rows.len()], self.code.m()))
    }

    /// [`Self::read`] for rows to change.
    pub(crate) fn write<T>(
        self,
        rows: &mut [impl AsMut<[u8]>],
        work: impl FnOnce(RowsMut<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let count = rows.len();
        let mut table: [&mut [u8]; MOST_ROWS] = std::array::from_fn(|_| Default::default());
        table.iter_mut().zip(rows).for_each(|(entry, row)| *entry = row.as_mut());
        self.check(count, &mut table.iter().map(|row| row.len()))?;
        work(RowsMut { rows: &mut table[..count], degree: self.code.m() })
    }

    fn check(self, count: usize, lengths: &mut dyn Iterator<Item = usize>) -> Result<()> {
        let Self { code, name, words, .. } = self;
        let m = code.m();
        let refuse = |reason: String| Err(Error::parameter(name, reason));
        if code.q() != 2 {
            return refuse(format!("bit planes need q = 2, not {}", code.q()));
        }
        if count != self.count {
            return refuse(format!("there are {count}, but the code needs {}", self.count));
        }
        let first = lengths.next().unwrap_or(0);
        if let Some((row, length)) = (1..count).zip(lengths).find(|&(_, length)| length != first) {
            return refuse(format!("row {row} (from 0) has {length} bytes, but row 0 has {first}"));
        }
        if !first.is_multiple_of(m) {
            return refuse(format!("a row of {first} bytes is not m = {m} planes of equal length"));
        }
        if first / m < words.div_ceil(8) {
            let room = first / m * 8;
            return refuse(format!(
                "rows of {first} bytes have room for {room} words, not {words}"
            ));
        }
        Ok(())
    }
}

/// Rows that were checked.
pub(crate) struct RowsMut<'a, 'b> {
    rows: &'a mut [&'b mut [u8]],
    degree: usize,
}

impl<'a, 'b> RowsMut<'a, 'b> {
    /// The words that the planes have room for.
    pub(crate) fn words(&self) -> usize {
        self.rows[0].len() / self.degree * 8
    }

    /// All of them, for one thread.
    pub(crate) fn planes(self) -> PlanesMut<'a, 'b> {
        PlanesMut::of_rows(self.rows, self.degree)
    }

    /// Runs `work` on the first `words` of the planes, on the pool if they are many.
    ///
    /// `cut` gets the ranges of words in order, and gives what else the work on each needs.
    pub(crate) fn spread<T: Send>(
        self,
        words: usize,
        mut cut: impl FnMut(Range<usize>) -> T + Send,
        work: impl Fn(PlanesMut<'_, '_>, T) + Send + Sync,
    ) {
        let degree = self.degree;
        if threads_for(words, GRAIN) == 1 {
            return work(self.planes(), cut(0..words));
        }
        let plane_bytes = self.words() / 8;
        let mut planes: Vec<_> =
            self.rows.iter_mut().flat_map(|row| row.chunks_mut(plane_bytes)).collect();
        let cut = |range: Range<usize>| {
            let bytes = range.len().div_ceil(8);
            let parts: Vec<_> = planes.iter_mut().map(|plane| take(plane, bytes)).collect();
            (parts, cut(range))
        };
        spread_planes(words, cut, |(mut parts, task)| {
            work(PlanesMut::of_planes(&mut parts, degree), task)
        });
    }
}

/// [`spread`](super::spread) for work on planes, which cannot fail.
pub(crate) fn spread_planes<T: Send>(
    words: usize,
    cut: impl FnMut(Range<usize>) -> T + Send,
    work: impl Fn(T) + Send + Sync,
) {
    let work = |task| {
        work(task);
        Ok(())
    };
    spread_in(words, threads_for(words, GRAIN), GRAIN, cut, work).expect("the work cannot fail");
}

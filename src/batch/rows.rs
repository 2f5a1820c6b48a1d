//! The caller's rows of bit planes: checking them, and sharing them among threads.

use std::ops::Range;

use bdlrpc_kernels::planes::{Planes, PlanesMut, RowTable};

use super::threads::{spread_in, threads_for};
use super::{BadSymbol, Order};
use crate::{Code, Error, Result};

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

    /// Their planes must also have room for this number of `words`.
    pub(crate) fn holding(self, words: usize) -> Self {
        Self { words, ..self }
    }

    /// Checks `rows`, and lends them to `work`. It allocates nothing.
    pub(crate) fn read<T>(
        self,
        rows: &[impl AsRef<[u8]>],
        work: impl FnOnce(Planes<'_>) -> Result<T>,
    ) -> Result<T> {
        self.check(rows.iter().map(|row| row.as_ref().len()))?;
        work(RowTable::default().view(rows.iter().map(AsRef::as_ref), self.code.m()))
    }

    /// [`Self::read`] for rows to change.
    pub(crate) fn write<T>(
        self,
        rows: &mut [impl AsMut<[u8]>],
        work: impl FnOnce(PlanesMut<'_>) -> Result<T>,
    ) -> Result<T> {
        self.check(rows.iter_mut().map(|row| row.as_mut().len()))?;
        work(RowTable::default().view_mut(rows.iter_mut().map(AsMut::as_mut), self.code.m()))
    }

    fn check(self, mut lengths: impl ExactSizeIterator<Item = usize>) -> Result<()> {
        let count = lengths.len();
        let Self { code, name, words, .. } = self;
        let m = code.m();
        let refuse = |reason: String| Err(Error::Rows { buffer: name, reason });
        if code.q() != 2 {
            return Err(Error::parameter(
                "code",
                format!("bit planes need q = 2, not {}", code.q()),
            ));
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

/// [`spread`](super::spread) in whole tiles.
pub(crate) fn spread_tiles<T: Send>(
    words: usize,
    cut: impl FnMut(Range<usize>) -> T + Send,
    work: impl Fn(T) -> Result<(), BadSymbol> + Send + Sync,
) -> Result<(), BadSymbol> {
    spread_in(words, threads_for(words, GRAIN), GRAIN, cut, work)
}

/// [`spread_tiles`] for work on planes, which cannot fail.
pub(crate) fn spread_planes<T: Send>(
    words: usize,
    cut: impl FnMut(Range<usize>) -> T + Send,
    work: impl Fn(T) + Send + Sync,
) {
    spread_plane_bundles(words, Order::ONE, cut, work);
}

/// [`spread_planes`] without cutting through a bundle.
pub(crate) fn spread_plane_bundles<T: Send>(
    words: usize,
    order: Order,
    cut: impl FnMut(Range<usize>) -> T + Send,
    work: impl Fn(T) + Send + Sync,
) {
    let grain = GRAIN.next_multiple_of(8 * order.get());
    let work = |task| {
        work(task);
        Ok(())
    };
    spread_in(words, threads_for(words, grain), grain, cut, work).expect("the work cannot fail");
}

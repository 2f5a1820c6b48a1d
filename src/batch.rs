//! Checks and work splitting that all batch calls share.

use std::ops::Range;

use rayon::prelude::*;

use crate::field::Field;
use crate::{Error, Result};

/// The number of `unit`-limb words in a buffer.
pub(crate) fn count(buffer: &'static str, length: usize, unit: usize) -> Result<usize> {
    if !length.is_multiple_of(unit) {
        return Err(Error::PartialWord { buffer, length, unit });
    }
    Ok(length / unit)
}

pub(crate) fn expect_length(buffer: &'static str, length: usize, expected: usize) -> Result<()> {
    if length != expected {
        return Err(Error::Length { buffer, length, expected });
    }
    Ok(())
}

/// Finds the first symbol that is not an element of `field`, in words of `length` symbols.
pub(crate) fn check_symbols(field: &Field, words: &[u64], length: usize) -> Result<()> {
    // The union of all bits is a quick proof for one-limb binary symbols.
    if field.q() == 2 && field.limbs() == 1 && field.contains(&[words.iter().fold(0, |a, b| a | b)])
    {
        return Ok(());
    }
    match words.chunks_exact(field.limbs()).position(|symbol| !field.contains(symbol)) {
        Some(index) => Err(Error::SymbolTooLarge { word: index / length, symbol: index % length }),
        None => Ok(()),
    }
}

/// Runs `work` on a batch of `words`, on the pool if they are many. Returns whether it always succeeded.
///
/// `cut` makes a task of each range of words. It gets the ranges in order.
pub(crate) fn spread<T: Send>(
    words: usize,
    mut cut: impl FnMut(Range<usize>) -> T + Send,
    work: impl Fn(T) -> bool + Send + Sync,
) -> bool {
    /// Smaller batches gain too little to pay for waking a thread.
    const MOST_ALONE: usize = 512;

    if words <= MOST_ALONE || rayon::current_num_threads() == 1 {
        return work(cut(0..words));
    }
    let tasks = shrinking_ranges(words, rayon::current_num_threads()).map(cut);
    tasks.par_bridge().map(work).reduce(|| true, |a, b| a & b)
}

/// Long tasks run at the full rate, and short ones at the end let the threads finish together.
fn shrinking_ranges(words: usize, threads: usize) -> impl Iterator<Item = Range<usize>> {
    /// Shorter tasks spend too much on their last, part-filled vectors.
    const SHORTEST: usize = 256;
    /// A task is this fraction of a thread's share of the rest, in case that thread runs slowly.
    const FRACTION: usize = 4;

    let mut start = 0;
    std::iter::from_fn(move || {
        let length = (words - start).div_ceil(FRACTION * threads).next_multiple_of(SHORTEST);
        let range = start..words.min(start + length);
        start = range.end;
        (!range.is_empty()).then_some(range)
    })
}

/// Takes the first `length` items off `buffer`.
pub(crate) fn take<'a, T>(buffer: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    buffer.split_off_mut(..length).expect("the lengths of a batch are checked before it is cut")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_cover_a_batch_once_and_never_grow() {
        for (words, threads) in [(513, 2), (1024, 64), (16_385, 2), (1_000_003, 7)] {
            let ranges: Vec<_> = shrinking_ranges(words, threads).collect();
            assert!(ranges.iter().cloned().flatten().eq(0..words));
            assert!(ranges.is_sorted_by(|a, b| a.len() >= b.len()));
            assert!(ranges.len() >= threads.min(words / 256));
        }
    }
}

//! Spreading a batch over the threads of the current pool.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use bdlrpc_kernels::blocks::MOST_WORDS;

use super::{BadSymbol, Order};

/// Runs `work` on a batch of `words`, on the pool if they are many.
///
/// `cut` makes a task of each range of words. It gets the ranges in order. A task counts words from
/// its own start, and the result names the first bad symbol of the whole batch.
pub(crate) fn spread<T: Send>(
    words: usize,
    cut: impl FnMut(Range<usize>) -> T + Send,
    work: impl Fn(T) -> Result<(), BadSymbol> + Send + Sync,
) -> Result<(), BadSymbol> {
    spread_bundles(words, Order::ONE, cut, work)
}

/// [`spread`] without cutting through a bundle.
pub(crate) fn spread_bundles<T: Send>(
    words: usize,
    order: Order,
    cut: impl FnMut(Range<usize>) -> T + Send,
    work: impl Fn(T) -> Result<(), BadSymbol> + Send + Sync,
) -> Result<(), BadSymbol> {
    /// Smaller batches gain too little to pay for waking a thread.
    const MOST_ALONE: usize = 512;
    /// Shorter tasks spend too much on their last, part-filled blocks.
    const GRAIN: usize = 256;

    let grain = GRAIN.next_multiple_of(MOST_WORDS * order.get());
    spread_in(words, threads_for(words, MOST_ALONE), grain, cut, work)
}

pub(super) fn threads_for(words: usize, most_alone: usize) -> usize {
    if words <= most_alone { 1 } else { rayon::current_num_threads() }
}

/// [`spread`] on a number of `threads`. Each task but the last is a multiple of `grain` words.
pub(super) fn spread_in<T: Send>(
    words: usize,
    threads: usize,
    grain: usize,
    mut cut: impl FnMut(Range<usize>) -> T + Send,
    work: impl Fn(T) -> Result<(), BadSymbol> + Send + Sync,
) -> Result<(), BadSymbol> {
    if threads == 1 {
        return work(cut(0..words));
    }
    let tasks =
        Mutex::new(shrinking_ranges(words, threads, grain).map(|range| (range.start, cut(range))));
    let next_task = || tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_each_thread(threads, &|| {
        let results = std::iter::from_fn(next_task)
            .map(|(start, task)| work(task).map_err(|bad| bad.after(start)));
        results.fold(Ok(()), BadSymbol::earliest)
    })
}

/// Offers `worker` to a number of `threads`. It is not generic, so rayon is compiled only once.
fn on_each_thread(
    threads: usize,
    worker: &(dyn Fn() -> Result<(), BadSymbol> + Sync),
) -> Result<(), BadSymbol> {
    if threads == 1 {
        return worker();
    }
    let half = threads / 2;
    let (first, second) =
        rayon::join(|| on_each_thread(half, worker), || on_each_thread(threads - half, worker));
    BadSymbol::earliest(first, second)
}

/// Long tasks run at the full rate, and short ones at the end let the threads finish together.
fn shrinking_ranges(
    words: usize,
    threads: usize,
    grain: usize,
) -> impl Iterator<Item = Range<usize>> {
    /// A task is this fraction of a thread's share of the rest, in case that thread runs slowly.
    const FRACTION: usize = 4;

    let mut start = 0;
    std::iter::from_fn(move || {
        let length = (words - start).div_ceil(FRACTION * threads).next_multiple_of(grain);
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
            let ranges: Vec<_> = shrinking_ranges(words, threads, 256).collect();
            assert!(ranges.iter().cloned().flatten().eq(0..words));
            assert!(ranges.is_sorted_by(|a, b| a.len() >= b.len()));
            assert!(ranges.len() >= threads.min(words / 256));
        }
    }
}

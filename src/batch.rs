//! Checks and work splitting that all batch calls share.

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

/// How many words each parallel task should take, or `None` to stay on this thread.
pub(crate) fn words_per_task(words: usize) -> Option<usize> {
    /// Smaller tasks spend too much on waking a thread and on their last, part-filled vectors.
    const SMALLEST: usize = 512;
    /// Enough tasks that a thread which starts late or runs slowly does not hold up the rest.
    const TASKS_PER_THREAD: usize = 8;
    /// From here on a task runs at nearly the full rate, which is worth a coarser split.
    const EFFICIENT: usize = 2048;

    if words <= SMALLEST {
        return None;
    }
    let threads = rayon::current_num_threads();
    let size = words.div_ceil(threads * TASKS_PER_THREAD).max(EFFICIENT.min(words / (2 * threads)));
    (threads > 1).then(|| size.next_multiple_of(SMALLEST))
}

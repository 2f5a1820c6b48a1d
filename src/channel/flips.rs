//! Errors that flip single bits.

use crate::Code;
use crate::algebra::bits::flip;
use crate::random::Stream;

/// Flips `count` different bits of each word, drawn from the next of `streams`.
pub(super) fn add_errors(
    code: &Code,
    count: usize,
    words: &mut [u64],
    streams: &mut dyn Iterator<Item = Stream>,
) {
    let m = code.m();
    let mut places = Vec::with_capacity(count);
    for (word, mut stream) in words.chunks_exact_mut(code.word_limbs()).zip(streams) {
        places.clear();
        while places.len() < count {
            let place = stream.below(code.n() * m);
            if !places.contains(&place) {
                places.push(place);
                flip(&mut word[place / m * code.limbs()..], place % m);
            }
        }
    }
}

/// The rank of each of `errors`.
pub(super) fn ranks(code: &Code, errors: &[u64]) -> Vec<usize> {
    let rank = |error: &[u64]| code.field().rank(error.chunks_exact(code.limbs()), code.m());
    errors.chunks_exact(code.word_limbs()).map(rank).collect()
}

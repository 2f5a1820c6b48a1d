//! Errors over GF(2^m), drawn for a block of words at a time.
//!
//! An error of rank r is r independent elements, its support, and r independent vectors of n bits,
//! which say where each element goes.

use bdlrpc_kernels::arch::{Ahead, Backend, Isa, LaneSet, Task, dispatch};
use bdlrpc_kernels::blocks::{Block, ErrorAdder, Errors, Loader, MOST_WORDS, Words, WordsMut};

use crate::Code;
use crate::algebra::bits::members;
use crate::random::Stream;

/// Adds an error of `rank` to each word of `n` symbols, drawn from the next of `streams`.
pub(super) fn add_errors(
    code: &Code,
    n: usize,
    rank: usize,
    words: &mut [u64],
    streams: &mut dyn Iterator<Item = Stream>,
) {
    dispatch(Backend::best(), AddErrors { code, n, rank, words, streams })
        .expect("the best backend is available");
}

/// Room past the last vector, with which a [`Loader`] is fast for the lowest ranks too.
const SPARE: usize = 8;

struct AddErrors<'a> {
    code: &'a Code,
    n: usize,
    rank: usize,
    words: &'a mut [u64],
    streams: &'a mut dyn Iterator<Item = Stream>,
}

impl Task for AddErrors<'_> {
    type Output = ();

    fn run<I: Isa>(self, isa: I) {
        let Self { code, n, rank, words, streams } = self;
        let m = code.m();
        let stride = n * code.limbs();
        let mut errors = Errors::new(isa, rank + SPARE, m, n);
        errors.rank = rank;
        let mut directions = Independent::new(isa, rank, m);
        let mut locations = Independent::new(isa, rank, n);
        let mut adder = ErrorAdder::new(isa, m, n);
        let numbers = &Vec::from_iter(0..Block::<I>::WORDS);
        for limbs in words.chunks_mut(Block::<I>::WORDS * stride) {
            let streams = &mut Vec::from_iter(streams.take(limbs.len() / stride));
            directions.draw(streams, &mut errors.directions);
            locations.draw(streams, &mut errors.locations);
            adder.add(&errors, WordsMut { limbs, stride, numbers, chosen: all_of(streams) });
        }
    }
}

fn all_of(streams: &[Stream]) -> LaneSet {
    LaneSet::MAX >> (MOST_WORDS - streams.len())
}

/// Draws uniform independent vectors of bits, for each word of a block.
struct Independent<I: Isa> {
    count: usize,
    bits: usize,
    /// The vectors of one word after another, and where each word starts.
    limbs: Vec<u64>,
    starts: Vec<usize>,
    loader: Loader,
    scratch: Block<I>,
}

impl<I: Isa> Independent<I> {
    /// For `count` vectors of `bits` bits.
    fn new(isa: I, count: usize, bits: usize) -> Self {
        let length = count * bits.div_ceil(64);
        Self {
            count,
            bits,
            limbs: vec![0; Block::<I>::WORDS * length + SPARE],
            starts: (0..Block::<I>::WORDS).map(|word| word * length).collect(),
            loader: Loader::new(count, bits),
            scratch: Block::new(isa, count + 1, bits),
        }
    }

    /// Fills a word of `block` from each of `streams`, again and again until its vectors are independent.
    ///
    /// A stream gives the first limb of every vector, then the second, and so on.
    fn draw(&mut self, streams: &mut [Stream], block: &mut Block<I>) {
        let count = self.count;
        let limbs = self.bits.div_ceil(64);
        let last_mask = u64::MAX >> (self.bits.wrapping_neg() % 64);
        let mut open = all_of(streams);
        while open != 0 {
            for word in members(open) {
                let mut stream = streams[word].clone();
                let vectors = &mut self.limbs[self.starts[word]..][..count * limbs];
                for limb in 0..limbs {
                    let mask = if limb + 1 < limbs { u64::MAX } else { last_mask };
                    (0..count)
                        .for_each(|vector| vectors[vector * limbs + limb] = stream.bits() & mask);
                }
                streams[word] = stream;
            }
            let words = Words { limbs: &self.limbs, starts: &self.starts[..streams.len()] };
            self.loader.load(words, block, 0, &mut Ahead::default());
            self.scratch.planes_mut(0..count).copy_from_slice(block.planes(0..count));
            let ranks = self.scratch.ranks(count);
            // A rank of 256 wraps to 0, but no draw of that many vectors is all zeros.
            open = members(open)
                .filter(|&word| ranks[word] != count as u8)
                .map(|word| 1 << word)
                .sum();
        }
    }
}

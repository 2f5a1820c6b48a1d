//! Errors over GF(2^m), drawn for a word in each lane.

use bdlrpc_kernels::{
    Backend, Eliminator, Isa, LaneSet, Row, SELECTOR_BITS, Task, Vector, add_combinations,
    dispatch, row, vectorized,
};

use super::Channel;
use crate::field::BaseField;
use crate::group::members;
use crate::linear;
use crate::random::Stream;

pub(super) fn add_errors(
    channel: &Channel,
    words: &mut [u64],
    streams: impl Iterator<Item = Stream>,
) {
    dispatch(Backend::best(), channel.code.limbs(), AddErrors { channel, words, streams })
        .expect("the best backend is available");
}

struct AddErrors<'a, S> {
    channel: &'a Channel,
    words: &'a mut [u64],
    streams: S,
}

impl<S: Iterator<Item = Stream>> Task for AddErrors<'_, S> {
    type Output = ();

    fn run<I: Isa, const L: usize>(self, isa: I) {
        let Self { channel: Channel { code, rank, .. }, words, mut streams } = self;
        let (rank, word_limbs) = (*rank, code.word_limbs());
        let mut support = Independent::new(isa, rank, code.m());
        let mut coordinates = Independent::new(isa, rank, code.n());
        let mut elements = vec![row::zero::<I, L>(isa); rank];
        let mut selectors = vec![Vector::zero(isa); rank * code.n().div_ceil(SELECTOR_BITS)];
        let mut group = Vec::with_capacity(Vector::<I>::LANES);
        for words in words.chunks_mut(Vector::<I>::LANES * word_limbs) {
            group.clear();
            group.extend(streams.by_ref().take(words.len() / word_limbs));
            support.draw(&code.field().base, &mut group);
            coordinates.draw(&code.field().base, &mut group);
            let (support, coordinates) = (&support, &coordinates);
            let (elements, selectors) = (&mut elements[..], &mut selectors[..]);
            vectorized!(isa, {
                for (u, element) in elements.iter_mut().enumerate() {
                    (0..L).for_each(|limb| element[limb] = support.limb(limb)[u]);
                }
                for (half, selectors) in selectors.chunks_exact_mut(rank).enumerate() {
                    for (selector, &limb) in selectors.iter_mut().zip(coordinates.limb(half / 2)) {
                        *selector = limb >> (half % 2 * SELECTOR_BITS);
                    }
                }
                for (lane, word) in words.chunks_exact_mut(word_limbs).enumerate() {
                    let selectors = |index: usize| &selectors[index * rank..][..rank];
                    add_combinations(isa, (elements, selectors), lane, word);
                }
            })
        }
    }
}

/// Uniform independent vectors of bits, in each lane.
struct Independent<I: Isa> {
    isa: I,
    count: usize,
    bits: usize,
    /// The first limb of every vector, then the second, and so on.
    limbs: Vec<Vector<I>>,
    scratch: Vec<Row<I, 1>>,
    eliminator: Eliminator<I, 1>,
}

impl<I: Isa> Independent<I> {
    fn new(isa: I, count: usize, bits: usize) -> Self {
        Self {
            isa,
            count,
            bits,
            limbs: vec![Vector::zero(isa); count * bits.div_ceil(64)],
            scratch: vec![row::zero(isa); count],
            eliminator: Eliminator::new(isa, count),
        }
    }

    #[inline]
    fn limb(&self, index: usize) -> &[Vector<I>] {
        &self.limbs[index * self.count..][..self.count]
    }

    /// Fills a lane from each of `streams`, again and again until its vectors are independent.
    fn draw(&mut self, base: &BaseField, streams: &mut [Stream]) {
        let last_mask = u64::MAX >> (self.bits.wrapping_neg() % 64);
        let (last, mut open) = (self.limbs.len() - self.count, (1 << streams.len()) - 1);
        while open != 0 {
            for lane in members(open) {
                let mut stream = streams[lane].clone();
                for (index, limb) in self.limbs.iter_mut().enumerate() {
                    let mask = if index < last { u64::MAX } else { last_mask };
                    limb.lanes_mut()[lane] = stream.bits() & mask;
                }
                streams[lane] = stream;
            }
            open &= self.with_dependent_first_limbs();
            if self.bits > 64 {
                for lane in members(open).filter(|&lane| self.rank(base, lane) == self.count) {
                    open &= !(1 << lane);
                }
            }
        }
    }

    fn with_dependent_first_limbs(&mut self) -> LaneSet {
        self.scratch.as_flattened_mut().copy_from_slice(&self.limbs[..self.count]);
        self.eliminator.triangulate(&mut self.scratch, &mut vec![[]; self.count]);
        let (ranks, count) = (row::count_nonzero(self.isa, &self.scratch), self.count);
        !vectorized!(self.isa, ranks.above(count - 1))
    }

    #[cold]
    fn rank(&self, base: &BaseField, lane: usize) -> usize {
        let bit = |u: usize, i: usize| (self.limb(i / 64)[u].lanes()[lane] >> (i % 64)) as u8 & 1;
        let digits = |u: usize| (0..self.bits).map(|i| bit(u, i)).collect();
        linear::span(base, (0..self.count).map(digits).collect()).len()
    }
}

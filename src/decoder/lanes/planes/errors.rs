//! The errors of staged words, as their directions and the locations of those.

use bdlrpc_kernels::{Columns, Combinations, Isa, LaneSet, SELECTOR_BITS};

use crate::Code;
use crate::algebra::Symbol;
use crate::algebra::bits::{add, members};
use crate::decoder::lanes::group::Group;
use crate::decoder::strategy::Strategy;

/// Which column holds what. All directions come first, and then the locations, 32 symbols at a time.
#[derive(Clone, Copy)]
pub(in crate::decoder::lanes) struct Factoring {
    /// The most directions that the decoder writes for an error.
    pub(super) max_rank: usize,
    limbs: usize,
    parts: usize,
}

impl Factoring {
    pub(super) fn new(code: &Code, strategy: &Strategy) -> Self {
        let rescued = strategy.rescue.map_or(0, |limits| limits.max_rank.min(limits.max_dimension));
        let max_rank = rescued.max(code.m() / code.d());
        Self { max_rank, limbs: code.limbs(), parts: code.n().div_ceil(SELECTOR_BITS) }
    }

    pub(super) fn columns(&self) -> usize {
        self.max_rank * (self.limbs + self.parts)
    }

    /// The column of a limb of direction `u`.
    pub(super) fn direction(&self, u: usize, limb: usize) -> usize {
        u * self.limbs + limb
    }

    /// The column of a part of its location, in the low half of each limb.
    pub(super) fn location(&self, u: usize, part: usize) -> usize {
        (self.limbs + part) * self.max_rank + u
    }
}

/// The errors of some `words`, which start as zero.
pub(in crate::decoder::lanes) struct FactoredErrors<'a> {
    pub(super) factoring: Factoring,
    pub(super) columns: Columns<&'a mut [u64]>,
    pub(super) words: usize,
    /// The directions in use. An error with fewer has zeros among them, whose locations are arbitrary.
    pub(super) rank: &'a mut usize,
}

impl FactoredErrors<'_> {
    /// Takes the errors in some `lanes` of a group.
    pub(in crate::decoder::lanes) fn set_lanes<I: Isa, const L: usize>(
        &mut self,
        isa: I,
        group: &Group,
        lanes: LaneSet,
        errors: Combinations<'_, I, L>,
    ) {
        let factoring = self.factoring;
        let rank = errors.elements.len();
        self.widen(rank);
        self.starting_at(0).scatter(isa, lanes, &group.words, errors.elements.as_flattened());
        for part in 0..factoring.parts {
            let selectors = &errors.selectors[part * errors.stride..][..rank];
            self.starting_at(factoring.location(0, part)).scatter(
                isa,
                lanes,
                &group.words,
                selectors,
            );
        }
    }

    /// Factors the `error` of one word, which it uses up.
    pub(in crate::decoder::lanes) fn set<const L: usize>(
        &mut self,
        word: usize,
        error: &mut [Symbol<L>],
    ) {
        let factoring = self.factoring;
        let mut u = 0;
        // Each direction clears its own lowest bit from all symbols, and leaves an error of lower rank.
        while let Some(&direction) = error.iter().find(|symbol| **symbol != [0; L]) {
            let pivot = members(&direction[..]).next().expect("the direction is not zero");
            self.widen(u + 1);
            for (limb, &value) in direction.iter().enumerate() {
                self.starting_at(factoring.direction(u, limb)).limbs[word] = value;
            }
            for (part, symbols) in error.chunks_mut(SELECTOR_BITS).enumerate() {
                let mut location = 0;
                for (index, symbol) in symbols.iter_mut().enumerate() {
                    if symbol[pivot / 64] >> (pivot % 64) & 1 == 1 {
                        add(symbol, &direction);
                        location |= 1 << index;
                    }
                }
                self.starting_at(factoring.location(u, part)).limbs[word] = location;
            }
            u += 1;
        }
    }

    /// Brings at least so many directions into use.
    #[inline]
    fn widen(&mut self, rank: usize) {
        let words = self.words;
        for column in self.factoring.direction(*self.rank, 0)..self.factoring.direction(rank, 0) {
            self.starting_at(column).limbs[..words].fill(0);
        }
        *self.rank = rank.max(*self.rank);
    }

    #[inline]
    fn starting_at(&mut self, column: usize) -> Columns<&mut [u64]> {
        let stride = self.columns.stride;
        Columns { limbs: &mut self.columns.limbs[column * stride..], stride }
    }
}

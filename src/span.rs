//! A subspace of the field for a single word, for the few words that leave the lanes.

use bdlrpc_kernels::{Isa, Multiplier, Row};

/// A field element, or a vector of as many bits.
pub(crate) type Symbol<const L: usize> = [u64; L];

#[derive(Clone)]
pub(crate) struct Span<const L: usize> {
    /// The first `dimension` are the elements that were independent when they came.
    basis: Vec<Symbol<L>>,
    dimension: usize,
    /// For each bit, an element whose lowest bit it is and its coordinates, or zeros.
    by_lowest_bit: Vec<[Symbol<L>; 2]>,
}

impl<const L: usize> Span<L> {
    /// The zero subspace of GF(2^m).
    pub(crate) fn new(m: usize) -> Self {
        Self { basis: vec![[0; L]; m], dimension: 0, by_lowest_bit: vec![[[0; L]; 2]; m] }
    }

    pub(crate) fn clear(&mut self) {
        self.dimension = 0;
        self.by_lowest_bit.fill([[0; L]; 2]);
    }

    /// Becomes the span of `elements`, and returns the first independent ones.
    pub(crate) fn of(&mut self, elements: impl IntoIterator<Item = Symbol<L>>) -> &[Symbol<L>] {
        self.clear();
        for element in elements {
            self.insert(element);
        }
        self.basis()
    }

    pub(crate) fn basis(&self) -> &[Symbol<L>] {
        &self.basis[..self.dimension]
    }

    /// Grows to hold `element`, and returns its coordinates.
    pub(crate) fn insert(&mut self, element: Symbol<L>) -> Symbol<L> {
        let [remainder, mut coordinates] = self.reduce(element);
        let Some(lowest) = bits(&remainder).next() else { return coordinates };
        let mut unit = [0; L];
        unit[self.dimension / 64] = 1 << (self.dimension % 64);
        add(&mut coordinates, &unit);
        self.by_lowest_bit[lowest] = [remainder, coordinates];
        self.basis[self.dimension] = element;
        self.dimension += 1;
        unit
    }

    pub(crate) fn coordinates(&self, element: Symbol<L>) -> Option<Symbol<L>> {
        let [remainder, coordinates] = self.reduce(element);
        (remainder == [0; L]).then_some(coordinates)
    }

    /// The inverse of an `element` of GF(2^m): the coordinates of 1 over its multiples by x^i.
    pub(crate) fn inverse(&mut self, element: Symbol<L>, x: &Multiplier<L>, m: usize) -> Symbol<L> {
        self.of(std::iter::successors(Some(element), |&multiple| Some(x.times(multiple))).take(m));
        self.reduce(std::array::from_fn(|limb| u64::from(limb == 0)))[1]
    }

    fn reduce(&self, element: Symbol<L>) -> [Symbol<L>; 2] {
        let mut state = [element, [0; L]];
        loop {
            let owner = bits(&state[0]).next().map(|lowest| &self.by_lowest_bit[lowest]);
            match owner {
                Some(owner) if owner[0] != [0; L] => {
                    add(state.as_flattened_mut(), owner.as_flattened())
                }
                _ => return state,
            }
        }
    }
}

/// The elements that one lane of `rows` holds.
pub(crate) fn lane<I: Isa, const L: usize>(
    rows: &[Row<I, L>],
    lane: usize,
) -> impl Iterator<Item = Symbol<L>> + Clone {
    rows.iter().map(move |row| std::array::from_fn(|limb| row[limb].lanes()[lane]))
}

/// Adds `other` to the start of `sum`.
#[inline]
pub(crate) fn add(sum: &mut [u64], other: &[u64]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum ^= other);
}

/// The positions of the set bits, in order.
#[inline]
pub(crate) fn bits(limbs: &[u64]) -> impl Iterator<Item = usize> + Clone {
    limbs.iter().enumerate().flat_map(|(index, &limb)| {
        let rests = std::iter::successors(Some(limb), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

/// Each power x^b in symbol i of `symbols`, as (i, b).
pub(crate) fn terms(symbols: &[u64], limbs: usize) -> Vec<(usize, usize)> {
    bits(symbols).map(|bit| (bit / (64 * limbs), bit % (64 * limbs))).collect()
}

//! Errors over GF(2^m), drawn for a word in each lane.
//!
//! An error of rank r is r independent elements, its support, and r independent vectors of n bits,
//! which say where each element goes.

use bdlrpc_kernels::{
    Backend, Combinations, Eliminator, FieldTask, Isa, LaneSet, Row, SELECTOR_BITS, Vector,
    dispatch_field, row, vectorized,
};

use crate::Code;
use crate::algebra::XorBasis;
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
    dispatch_field(Backend::best(), code.limbs(), AddErrors { code, n, rank, words, streams })
        .expect("the best backend is available");
}

struct AddErrors<'a> {
    code: &'a Code,
    n: usize,
    rank: usize,
    words: &'a mut [u64],
    streams: &'a mut dyn Iterator<Item = Stream>,
}

impl FieldTask for AddErrors<'_> {
    type Output = ();

    fn run<I: Isa, const L: usize>(self, isa: I) {
        let Self { code, n, rank, words, streams } = self;
        let word_limbs = n * L;
        let mut errors = Errors::new(isa, code.m(), n, rank);
        let mut elements = vec![row::zero::<I, L>(isa); rank];
        for words in words.chunks_mut(Vector::<I>::LANES * word_limbs) {
            let count = words.len() / word_limbs;
            errors.draw(streams, count);
            for (index, limb) in errors.support.limbs.iter().enumerate() {
                elements[index % rank][index / rank] = *limb;
            }
            let errors =
                Combinations { elements: &elements, selectors: &errors.selectors, stride: rank };
            errors.add_to(
                isa,
                (1 << count) - 1,
                &std::array::from_fn(|lane| lane),
                words,
                word_limbs,
            );
        }
    }
}

/// An error in each lane.
struct Errors<I: Isa> {
    streams: Vec<Stream>,
    support: Independent<I>,
    locations: Independent<I>,
    /// The locations, cut into halves of limbs.
    selectors: Vec<Vector<I>>,
}

impl<I: Isa> Errors<I> {
    fn new(isa: I, m: usize, n: usize, rank: usize) -> Self {
        Self {
            streams: Vec::with_capacity(Vector::<I>::LANES),
            support: Independent::new(isa, rank, m),
            locations: Independent::new(isa, rank, n),
            selectors: vec![Vector::zero(isa); rank * n.div_ceil(SELECTOR_BITS)],
        }
    }

    /// Fills the first `lanes` lanes, each from the next of `streams`.
    fn draw(&mut self, streams: &mut dyn Iterator<Item = Stream>, lanes: usize) {
        self.streams.clear();
        self.streams.extend(streams.take(lanes));
        self.support.draw(&mut self.streams);
        self.locations.draw(&mut self.streams);
        let Self { ref locations, ref mut selectors, .. } = *self;
        vectorized!(locations.isa, {
            for (half, selectors) in selectors.chunks_exact_mut(locations.count).enumerate() {
                for (selector, &limb) in selectors.iter_mut().zip(locations.limb(half / 2)) {
                    *selector = limb >> (half % 2 * SELECTOR_BITS);
                }
            }
        })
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
            eliminator: Eliminator::new(isa, count, 64),
        }
    }

    #[inline]
    fn limb(&self, index: usize) -> &[Vector<I>] {
        &self.limbs[index * self.count..][..self.count]
    }

    /// Fills a lane from each of `streams`, again and again until its vectors are independent.
    fn draw(&mut self, streams: &mut [Stream]) {
        let last_mask = u64::MAX >> (self.bits.wrapping_neg() % 64);
        let first_of_last_limbs = self.limbs.len() - self.count;
        let mut open: LaneSet = (1 << streams.len()) - 1;
        while open != 0 {
            for lane in members(open) {
                let mut stream = streams[lane].clone();
                for (index, limb) in self.limbs.iter_mut().enumerate() {
                    let mask = if index < first_of_last_limbs { u64::MAX } else { last_mask };
                    limb.lanes_mut()[lane] = stream.bits() & mask;
                }
                streams[lane] = stream;
            }
            open &= self.with_dependent_first_limbs();
            if self.bits > 64 {
                for lane in members(open).filter(|&lane| self.is_independent(lane)) {
                    open &= !(1 << lane);
                }
            }
        }
    }

    fn with_dependent_first_limbs(&mut self) -> LaneSet {
        let Self { isa, count, .. } = *self;
        self.scratch.as_flattened_mut().copy_from_slice(&self.limbs[..count]);
        self.eliminator.triangulate(&mut self.scratch);
        let ranks = row::count_nonzero(isa, &self.scratch);
        !vectorized!(isa, ranks.above(count - 1))
    }

    #[cold]
    fn is_independent(&self, lane: usize) -> bool {
        let mut basis = XorBasis::new(self.count, self.bits, 0);
        let mut vector = vec![0; self.bits.div_ceil(64)];
        (0..self.count).all(|index| {
            for (limb, value) in vector.iter_mut().enumerate() {
                *value = self.limb(limb)[index].lanes()[lane];
            }
            basis.insert(&mut vector, &mut [])
        })
    }
}

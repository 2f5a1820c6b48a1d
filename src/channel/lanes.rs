//! Errors over GF(2^m), a word in each lane.

use bdlrpc_kernels::{
    Backend, Isa, LaneSet, Row, Task, Vector, combine, dispatch, echelon, row, scatter_add,
    vectorized,
};

use super::Channel;
use crate::group::{Group, members};
use crate::random::Stream;

pub(super) fn add_errors(channel: &Channel, words: &mut [u64], first_word: u64) {
    dispatch(Backend::best(), channel.code.limbs(), AddErrors { channel, words, first_word })
        .expect("the best backend is available");
}

struct AddErrors<'a> {
    channel: &'a Channel,
    words: &'a mut [u64],
    first_word: u64,
}

impl Task for AddErrors<'_> {
    type Output = ();

    fn run<I: Isa, const L: usize>(self, isa: I) {
        let Self { channel, words, first_word } = self;
        let mut draws = Draws::<I, L>::new(isa, channel);
        let mut streams = Vec::with_capacity(Vector::<I>::LANES);
        for group in Group::cover::<I>(words.len() / channel.code.word_limbs()) {
            let number = |lane: usize| first_word.wrapping_add(group.words[lane] as u64);
            streams.clear();
            streams.extend(members(group.lanes).map(|i| channel.seed.branch(number(i)).stream()));
            // Uniform draws, repeated until the rank is full, are uniform among errors of that rank.
            let mut unfinished = group.lanes;
            while unfinished != 0 {
                for lane in members(unfinished) {
                    draws.draw(lane, &mut streams[lane]);
                }
                unfinished &= !draws.expand();
            }
            row::clear_lanes(isa, &mut draws.errors, Vector::<I>::ALL_LANES & !group.lanes);
            scatter_add(isa, draws.errors.as_flattened(), &group.words, words);
        }
    }
}

struct Draws<I: Isa, const L: usize> {
    isa: I,
    /// The bits of a symbol's last limb that belong to the field.
    top_mask: u64,
    support: Vec<Row<I, L>>,
    /// Random limbs, each holding the coordinates of as many symbols as fit.
    packed: Vec<Vector<I>>,
    coordinates: Vec<Vector<I>>,
    errors: Vec<Row<I, L>>,
    scratch: Vec<Row<I, L>>,
}

impl<I: Isa, const L: usize> Draws<I, L> {
    fn new(isa: I, channel: &Channel) -> Self {
        let (n, rank) = (channel.code.n(), channel.rank);
        let coordinates = n * rank.div_ceil(64);
        Self {
            isa,
            top_mask: u64::MAX >> (64 * L - channel.code.m()),
            support: vec![row::zero(isa); rank],
            packed: vec![Vector::zero(isa); coordinates.div_ceil(symbols_per_limb(rank))],
            coordinates: vec![Vector::zero(isa); coordinates],
            errors: vec![row::zero(isa); n],
            scratch: vec![row::zero(isa); n],
        }
    }

    fn draw(&mut self, lane: usize, stream: &mut Stream) {
        for element in &mut self.support {
            for limb in element.iter_mut() {
                limb.lanes_mut()[lane] = stream.bits();
            }
            element[L - 1].lanes_mut()[lane] &= self.top_mask;
        }
        for limb in &mut self.packed {
            limb.lanes_mut()[lane] = stream.bits();
        }
    }

    /// Computes the errors from the draws. Returns the lanes where they have full rank.
    fn expand(&mut self) -> LaneSet {
        let (isa, rank) = (self.isa, self.support.len());
        let unpacked = self.coordinates.chunks_mut(symbols_per_limb(rank)).zip(&self.packed);
        vectorized!(isa, {
            for (coordinates, &packed) in unpacked {
                for (index, coordinates) in coordinates.iter_mut().enumerate() {
                    *coordinates = packed >> (index * rank);
                }
            }
        });
        combine(isa, &self.support, (&self.coordinates, self.errors.len(), 0), &mut self.errors);
        self.scratch.copy_from_slice(&self.errors);
        echelon(isa, &mut self.scratch);
        row::nonzero(&self.scratch[rank - 1]).to_set()
    }
}

fn symbols_per_limb(rank: usize) -> usize {
    (64 / rank).max(1)
}

//! Errors over GF(2^m).

use bdlrpc_kernels::{Backend, Isa, Task, add_combinations, dispatch, vectorized};

use super::Channel;
use crate::field::BaseField;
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
        let Self { channel: Channel { code, rank, .. }, words, streams } = self;
        let mut support = Independent::new(*rank, code.m());
        let mut coordinates = Independent::new(*rank, code.n());
        vectorized!(isa, {
            for (ref mut stream, word) in streams.zip(words.chunks_exact_mut(code.word_limbs())) {
                support.draw(&code.field().base, stream);
                coordinates.draw(&code.field().base, stream);
                let terms = |half: usize| {
                    let elements = (0..*rank).map(|u| std::array::from_fn(|l| support.limb(l)[u]));
                    let limbs = coordinates.limb(half / 2).iter();
                    elements.zip(limbs.map(move |limb| (limb >> (half % 2 * 32)) as u32))
                };
                add_combinations::<I, L, _>(isa, terms, word);
            }
        })
    }
}

/// Uniform independent vectors of bits.
struct Independent {
    count: usize,
    bits: usize,
    /// The first limb of every vector, then the second, and so on.
    limbs: Vec<u64>,
    /// Reduced first limbs, each with its lowest bit.
    scratch: Vec<(u64, u64)>,
}

impl Independent {
    fn new(count: usize, bits: usize) -> Self {
        Self {
            count,
            bits,
            limbs: vec![0; count * bits.div_ceil(64)],
            scratch: vec![(0, 0); count],
        }
    }

    #[inline]
    fn limb(&self, index: usize) -> &[u64] {
        &self.limbs[index * self.count..][..self.count]
    }

    #[inline(always)]
    fn draw(&mut self, base: &BaseField, stream: &mut Stream) {
        let (last, mask) =
            (self.limbs.len() - self.count, u64::MAX >> (self.bits.wrapping_neg() % 64));
        loop {
            for (index, limb) in self.limbs.iter_mut().enumerate() {
                *limb = stream.bits() & if index < last { u64::MAX } else { mask };
            }
            if self.first_limbs_are_independent() || self.bits > 64 && self.rank(base) == self.count
            {
                return;
            }
        }
    }

    #[inline(always)]
    fn first_limbs_are_independent(&mut self) -> bool {
        for (i, &(mut limb)) in self.limbs[..self.count].iter().enumerate() {
            // Where the limb has an earlier one's lowest bit, the negation covers all that one's bits.
            for &(earlier, lowest) in &self.scratch[..i] {
                limb ^= earlier & (limb & lowest).wrapping_neg();
            }
            if limb == 0 {
                return false;
            }
            self.scratch[i] = (limb, limb & limb.wrapping_neg());
        }
        true
    }

    #[cold]
    fn rank(&self, base: &BaseField) -> usize {
        let digits =
            |u: usize| (0..self.bits).map(move |i| (self.limb(i / 64)[u] >> (i % 64)) as u8 & 1);
        linear::span(base, (0..self.count).map(|u| digits(u).collect()).collect()).len()
    }
}

//! The fast decoder for q = 4, 8, …, 256, which runs on the code's [binary form](Code::binary_form).
//!
//! A block of words is lifted and decoded as binary words. The first n symbols of each corrected one
//! then come back.

use std::ops::Range;
use std::sync::Arc;

use bdlrpc_kernels::SymbolMap;

use super::engine::{Batch, Engine, Input, PlaneEngine};
use super::strategy::Strategy;
use super::{lanes, reference};
use crate::batch::BadSymbol;
use crate::{Backend, Code, Error, Failure, Outcome, Result};

/// A lifted block has about so many limbs, which stay in the second-level cache.
const BLOCK_LIMBS: usize = 1 << 14;
/// Fewer bundles than this would leave lanes idle.
const FEWEST_BUNDLES: usize = 32;

pub(super) fn engine(code: &Code, strategy: Strategy, backend: Backend) -> Result<Box<dyn Engine>> {
    let form = code.binary_form().expect("the builder has looked");
    let order = strategy.order.get();
    let bundles = (BLOCK_LIMBS / (order * form.code.word_limbs())).next_multiple_of(FEWEST_BUNDLES);
    let map = |images: &Vec<u64>| {
        SymbolMap::new(backend, code.limbs(), images).ok_or(Error::BackendUnavailable(backend))
    };
    let shared = Shared {
        code: code.clone(),
        strategy: strategy.clone(),
        block: order * bundles.max(FEWEST_BUNDLES),
        excess: form.code.field().excess(),
        lifts: form.lifts.iter().map(map).collect::<Result<_>>()?,
        back: map(&form.back)?,
    };
    let binary = lanes::engine(&form.code, strategy.scaled(form.digit_bits), backend)?;
    Ok(Box::new(Lifted::new(Arc::new(shared), binary)))
}

/// What all forks of an engine have in common.
struct Shared {
    code: Code,
    strategy: Strategy,
    /// The words in a block, which is whole bundles.
    block: usize,
    /// The bits of a symbol's last limb that lie outside the field.
    excess: u64,
    /// To the binary code's symbols, times each power of ω.
    lifts: Vec<SymbolMap>,
    back: SymbolMap,
}

struct Lifted {
    shared: Arc<Shared>,
    binary: Box<dyn Engine>,
    /// Room for a block in the caller's size, and for its lifted words and syndromes.
    images: Vec<u64>,
    words: Vec<u64>,
    syndromes: Vec<u64>,
}

impl Shared {
    /// Whether a word or a syndrome has a symbol outside the field.
    fn is_oversized(&self, symbols: &[u64]) -> bool {
        let last_limbs = symbols.iter().rev().step_by(self.code.limbs());
        self.excess != 0 && last_limbs.fold(0, |union, limb| union | limb) & self.excess != 0
    }

    /// Lifts each `length` limbs of `source` to `target`. Oversized ones become zero, and so clean.
    fn lift(&self, source: &[u64], length: usize, images: &mut [u64], target: &mut [u64]) {
        let images = &mut images[..source.len()];
        let lifted_length = self.lifts.len() * length;
        for (power, lift) in self.lifts.iter().enumerate() {
            lift.apply(source, images);
            for (image, lifted) in images.chunks(length).zip(target.chunks_mut(lifted_length)) {
                lifted[power * length..][..length].copy_from_slice(image);
            }
        }
        for (symbols, lifted) in source.chunks(length).zip(target.chunks_mut(lifted_length)) {
            if self.is_oversized(symbols) {
                lifted.fill(0);
            }
        }
    }
}

impl Lifted {
    fn new(shared: Arc<Shared>, binary: Box<dyn Engine>) -> Self {
        let Shared { ref code, block, ref lifts, .. } = *shared;
        let images = vec![0; block * code.word_limbs()];
        let words = vec![0; lifts.len() * images.len()];
        let syndromes = vec![0; lifts.len() * block * code.syndrome_limbs()];
        Self { shared, binary, images, words, syndromes }
    }

    /// Lifts each block of `batch` and lends it to `work`, with the binary engine. Then enters the
    /// results in `batch`.
    fn in_blocks(
        &mut self,
        mut batch: Batch<'_>,
        work: &mut dyn FnMut(&mut dyn Engine, Batch<'_>),
    ) -> Result<(), BadSymbol> {
        let count = batch.outcomes.len();
        let mut checked = Ok(());
        for first in (0..count).step_by(self.shared.block) {
            let block = first..count.min(first + self.shared.block);
            let Self { shared, images, .. } = self;
            let copies = shared.lifts.len();
            let words = &mut self.words[..copies * block.len() * shared.code.word_limbs()];
            let of_block = |length: usize| block.start * length..block.end * length;
            let syndromes = match batch.input() {
                Input::Words(all) => {
                    let length = shared.code.word_limbs();
                    shared.lift(&all[of_block(length)], length, images, words);
                    None
                }
                Input::Syndromes(all) => {
                    let length = shared.code.syndrome_limbs();
                    let lifted = &mut self.syndromes[..copies * block.len() * length];
                    shared.lift(&all[of_block(length)], length, images, lifted);
                    words.fill(0);
                    Some(&*lifted)
                }
            };
            let outcomes = &mut batch.outcomes[block.clone()];
            work(&mut *self.binary, Batch { syndromes, words, outcomes });
            checked = checked.and(self.bring_back(&mut batch, block));
        }
        checked
    }

    /// Turns the binary results of a `block` of words into the caller's.
    fn bring_back(&mut self, batch: &mut Batch<'_>, block: Range<usize>) -> Result<(), BadSymbol> {
        let Self { shared, images, words, .. } = self;
        let length = shared.code.word_limbs();
        let copies = shared.lifts.len();
        let images = &mut images[..block.len() * length];
        for (image, lifted) in images.chunks_mut(length).zip(words.chunks(copies * length)) {
            image.copy_from_slice(&lifted[..length]);
        }
        let results = &mut words[..images.len()];
        shared.back.apply(images, results);

        let mut checked = Ok(());
        for (word, result) in block.zip(results.chunks(length)) {
            match &mut batch.outcomes[word] {
                Outcome::Corrected { rank, space_dimension, .. } => {
                    *rank /= copies as u16;
                    *space_dimension /= copies as u16;
                    batch.words[word * length..][..length].copy_from_slice(result);
                }
                Outcome::Clean => {
                    if shared.is_oversized(batch.input().of_word(&shared.code, word)) {
                        batch.outcomes[word] = Outcome::Failed(Failure::SymbolTooLarge);
                        checked = checked.and_then(|()| batch.input().check(&shared.code, word));
                    }
                }
                Outcome::Failed(_) => {}
            }
        }
        checked
    }

    fn plain(&self) -> Box<dyn Engine> {
        reference::engine(&self.shared.code, self.shared.strategy.clone())
    }
}

impl Engine for Lifted {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        self.in_blocks(batch, &mut |binary, lifted| {
            binary.decode(lifted).expect("lifted symbols are in the field")
        })
    }

    /// Lifted, the system would have e² times the unknowns.
    fn decode_within(&mut self, batch: Batch<'_>, basis: &[u64]) -> Result<(), BadSymbol> {
        self.plain().decode_within(batch, basis)
    }

    fn count_exact_supports(&mut self, batch: Batch<'_>) -> usize {
        let mut exact = 0;
        // An oversized word is lifted to zero, and has no support to count.
        let _ = self.in_blocks(batch, &mut |binary, lifted| {
            exact += binary.count_exact_supports(lifted);
        });
        exact
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(Self::new(self.shared.clone(), self.binary.fork()))
    }

    fn for_planes(&self) -> Box<dyn PlaneEngine> {
        self.plain().for_planes()
    }
}

//! The caller's own syndromes of words, from the kernels that the decoder reads words with.

use bdlrpc_kernels::arch::{Ahead, Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, LinearMap, MOST_WORDS, Words, WordsMut};
use bdlrpc_kernels::words::{Destination, MatrixProduct};

use super::form::Form;
use super::reader::Reader;
use crate::Code;
use crate::batch::Pool;
use crate::decoder::strategy::Strategy;

pub(super) struct WordChecks<I: Isa> {
    code: Code,
    /// From a symbol of a syndrome as the reader gives it, unless that is the caller's already.
    back: Option<LinearMap>,
    /// The scratch space that the idle ones are copied from.
    original: Scratch<I>,
    idle: Pool<Scratch<I>>,
}

#[derive(Clone)]
struct Scratch<I: Isa> {
    reader: Reader<I>,
    read: Block<I>,
    mapped: Block<I>,
}

impl<I: Isa> WordChecks<I> {
    pub(super) fn new(isa: I, code: &Code, _: &Strategy) -> Self {
        let form = Form::new(code);
        let inner = &form.code;
        let original = Scratch {
            reader: Reader::of_words(isa, code, &form),
            read: Block::new(isa, inner.d() * inner.redundancy(), inner.m()),
            mapped: Block::new(isa, code.redundancy(), inner.m()),
        };
        let back =
            form.syndrome_images().map(|images| LinearMap::of_symbols::<I>(&images, inner.m()));
        Self { code: code.clone(), back, original, idle: Pool::default() }
    }
}

impl<I: Isa> MatrixProduct for WordChecks<I> {
    fn apply(&self, inputs: &[u64], Destination { words, stride, positions }: Destination<'_>) {
        let length = self.code.word_limbs();
        let symbols = 0..self.code.redundancy();
        let starts: [usize; MOST_WORDS] = std::array::from_fn(|word| word * length);
        let numbers: &[usize; MOST_WORDS] = &std::array::from_fn(|word| word);
        let blocks = inputs
            .chunks(Block::<I>::WORDS * length)
            .zip(words.chunks_mut(Block::<I>::WORDS * stride));
        self.idle.lend(
            || self.original.clone(),
            |Scratch { reader, read, mapped }| {
                for (input, limbs) in blocks {
                    let count = input.len() / length;
                    let words = Words { limbs: input, starts: &starts[..count] };
                    let screened = reader.read(words, &mut Ahead::default(), read, 0);
                    read.clear(symbols.clone(), !screened.nonzero);
                    if let Some(back) = &self.back {
                        back.apply(
                            read.isa(),
                            read.planes(symbols.clone()),
                            mapped.planes_mut(symbols.clone()),
                        );
                    }
                    let chosen = LaneSet::MAX >> (MOST_WORDS - count);
                    let block = if self.back.is_some() { &*mapped } else { &*read };
                    block.store(
                        positions.iter().copied(),
                        WordsMut { limbs, stride, numbers, chosen },
                    );
                }
            },
        )
    }
}

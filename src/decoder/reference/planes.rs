//! Bit planes for the reference decoder, which turns them into words and back.

use bdlrpc_kernels::{Planes, PlanesMut};

use super::Plain;
use crate::decoder::engine::{Batch, Engine, PlaneEngine};
use crate::planes::Shape;
use crate::{Backend, Outcome};

impl Plain {
    /// All words that the planes have room for.
    fn words_of(&self, planes: Planes<'_>) -> Vec<u64> {
        let mut words = vec![0; planes.words() * self.code.word_limbs()];
        self.shape(self.code.n()).unslice(Backend::Scalar, planes, &mut words);
        words
    }

    fn shape(&self, symbols: usize) -> Shape {
        Shape { degree: self.code.m(), symbols }
    }
}

impl PlaneEngine for Plain {
    fn decode(&mut self, planes: PlanesMut<'_>, outcomes: &mut [Outcome]) {
        let mut all = self.words_of(planes.shared());
        let words = &mut all[..outcomes.len() * self.code.word_limbs()];
        Engine::decode(self, Batch { syndromes: None, words, outcomes })
            .expect("planes hold only elements of the field");
        self.shape(self.code.n()).slice(Backend::Scalar, &all, planes);
    }

    fn syndromes(&mut self, words: Planes<'_>, syndromes: PlanesMut<'_>) {
        let field = self.code.field();
        let words =
            field.read(&self.words_of(words)).expect("planes hold only elements of the field");
        let of_word = |word| field.symbols(&self.reference.syndrome(word));
        let symbols: Vec<_> = words.chunks(self.code.n()).flat_map(of_word).collect();
        self.shape(self.code.redundancy()).slice(Backend::Scalar, &symbols, syndromes);
    }
}

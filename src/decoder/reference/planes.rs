//! Syndromes of bit planes for the reference decoder, which turns them into words and back.

use bdlrpc_kernels::planes::{Planes, PlanesMut};

use super::Plain;
use crate::Backend;
use crate::decoder::engine::PlaneSyndromes;
use crate::planes::Shape;

impl PlaneSyndromes for Plain {
    fn write(&mut self, planes: Planes<'_>, syndromes: PlanesMut<'_>) {
        let code = &self.code;
        let field = code.field();
        let shape = |symbols| Shape { degree: code.m(), symbols };
        let mut words = vec![0; planes.words() * code.word_limbs()];
        shape(code.n()).unslice(Backend::Scalar, planes, &mut words);
        let words = field.read(&words).expect("planes hold only elements of the field");
        let of_word = |word| field.symbols(&self.reference.syndrome(word));
        let symbols: Vec<_> = words.chunks(code.n()).flat_map(of_word).collect();
        shape(code.redundancy()).slice(Backend::Scalar, &symbols, syndromes);
    }
}

//! A linear map of symbols that lie one after another, as they do in the caller's words.

use super::{BLOCK, LinearMap};
use crate::{Backend, FieldTask, Isa, Vector, dispatch_field, row};

type Apply = Box<dyn Fn(&[u64], &mut [u64]) + Send + Sync>;

/// A [`LinearMap`] on one backend, for symbols of any number of limbs.
pub struct SymbolMap(Apply);

impl SymbolMap {
    /// The map that takes bit i to symbol i of `images`. Returns `None` if the CPU lacks the backend.
    pub fn new(backend: Backend, limbs: usize, images: &[u64]) -> Option<Self> {
        struct Prepare<'a>(&'a [u64]);
        impl FieldTask for Prepare<'_> {
            type Output = Apply;
            fn run<I: Isa, const L: usize>(self, isa: I) -> Apply {
                let map = LinearMap::<L>::new(self.0.as_chunks().0);
                Box::new(move |source, target| {
                    through_lanes(isa, &map, source.as_chunks().0, target.as_chunks_mut().0)
                })
            }
        }
        dispatch_field(backend, limbs, Prepare(images)).map(Self)
    }

    /// Sets the symbols of `target` to the images of those of `source`.
    pub fn apply(&self, source: &[u64], target: &mut [u64]) {
        assert_eq!(source.len(), target.len());
        self.0(source, target);
    }
}

fn through_lanes<I: Isa, const L: usize>(
    isa: I,
    map: &LinearMap<L>,
    source: &[[u64; L]],
    target: &mut [[u64; L]],
) {
    let lanes = Vector::<I>::LANES;
    let mut rows = [row::zero::<I, L>(isa); BLOCK];
    for (source, target) in source.chunks(BLOCK * lanes).zip(target.chunks_mut(BLOCK * lanes)) {
        for (row, symbols) in rows.iter_mut().zip(source.chunks(lanes)) {
            for (lane, symbol) in symbols.iter().enumerate() {
                (0..L).for_each(|limb| row[limb].lanes_mut()[lane] = symbol[limb]);
            }
        }
        map.apply(isa, &mut rows);
        for (row, symbols) in rows.iter().zip(target.chunks_mut(lanes)) {
            for (lane, symbol) in symbols.iter_mut().enumerate() {
                *symbol = row::in_lane(row, lane);
            }
        }
    }
}

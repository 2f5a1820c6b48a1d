//! Binary matrices times words that stay in the caller's layout. Only some CPUs gain from it.

#[cfg(target_arch = "x86_64")]
mod gfni;

#[cfg(not(target_arch = "x86_64"))]
pub use absent::ByteMatrix;
#[cfg(target_arch = "x86_64")]
pub use gfni::ByteMatrix;

use crate::LaneSet;

/// What multiplying a group of words showed.
pub struct Screened {
    /// The lanes whose product is not zero.
    pub nonzero: LaneSet,
    /// The lanes with a symbol too large for the field. Their products mean nothing.
    pub oversized: LaneSet,
}

#[cfg(not(target_arch = "x86_64"))]
#[allow(missing_docs, reason = "the type has no values here; see the x86-64 one")]
mod absent {
    use crate::{MAX_LANES, Modulus};

    #[derive(Clone)]
    pub enum ByteMatrix<const L: usize> {}

    impl<const L: usize> ByteMatrix<L> {
        pub fn new(
            _: Modulus<L>,
            _: (usize, usize, usize),
            _: impl Fn(usize, usize, usize) -> bool,
        ) -> Option<Self> {
            None
        }

        pub fn products(&self) -> &[u64] {
            match *self {}
        }

        pub fn apply(&mut self, _: &[u64], _: &[usize; MAX_LANES]) -> super::Screened {
            match *self {}
        }
    }
}

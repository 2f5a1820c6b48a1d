//! Shuffles of bytes, which every backend has but the portable and the scalar one.

use super::gfni::Absent;

/// Operations on each 16 bytes of registers `R`. Holding a value proves that the CPU has them.
pub trait Shuffles<R>: Copy {
    /// `table[index]` in each byte, for indices below 16.
    fn look_up_bytes(self, table: &[u8; 16], indices: R) -> R;

    /// The bytes of `a` and of `b` in turn: first those of their lower 8, then those of their upper 8.
    fn zip_bytes(self, a: R, b: R) -> [R; 2];
}

impl<R> Shuffles<R> for Absent {
    fn look_up_bytes(self, _: &[u8; 16], _: R) -> R {
        match self {}
    }

    fn zip_bytes(self, _: R, _: R) -> [R; 2] {
        match self {}
    }
}

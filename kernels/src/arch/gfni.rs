//! The bit-matrix instructions, which some CPUs have beside those of their backend.

/// Operations on registers `R` of 4 or 8 lanes. Holding a value proves that the CPU has them.
pub trait Gfni<R>: Copy + Send + Sync {
    /// The proof, if this CPU has them.
    fn detect() -> Option<Self>;

    /// Runs `body` with these CPU features enabled, and those of the backend.
    fn vectorize<T>(self, body: impl FnOnce() -> T) -> T;

    /// The even lanes of `a` and `b`, and the odd ones.
    fn deinterleave(self, a: R, b: R) -> [R; 2];

    /// Among each 8 lanes, moves byte i of lane j to byte j of a lane that depends only on i.
    fn split_bytes(self, registers: [R; 2]) -> [R; 2];

    /// Undoes [`Self::split_bytes`].
    fn join_bytes(self, registers: [R; 2]) -> [R; 2];

    /// In each lane, bit i of byte j is the dot product of byte j of `a` and byte 7 − i of `b`.
    fn times_transposed(self, a: R, b: R) -> R;
}

/// Stands for instructions on a backend that never has them.
#[derive(Clone, Copy)]
pub enum Absent {}

impl<R> Gfni<R> for Absent {
    fn detect() -> Option<Self> {
        None
    }

    fn vectorize<T>(self, _: impl FnOnce() -> T) -> T {
        match self {}
    }

    fn deinterleave(self, _: R, _: R) -> [R; 2] {
        match self {}
    }

    fn split_bytes(self, _: [R; 2]) -> [R; 2] {
        match self {}
    }

    fn join_bytes(self, _: [R; 2]) -> [R; 2] {
        match self {}
    }

    fn times_transposed(self, _: R, _: R) -> R {
        match self {}
    }
}

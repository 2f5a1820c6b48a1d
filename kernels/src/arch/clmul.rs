//! The carryless multiplier, which some CPUs have beside their backend's instructions.

use super::Isa;

/// A register of the multiplier `C`.
pub(crate) type Register<C> = <<C as Clmul>::Isa as Isa>::Register;

/// Products of 64-bit polynomials over GF(2). Holding a value proves that the CPU has them.
pub(crate) trait Clmul: Copy + Send + Sync + 'static {
    /// The instructions for registers of the multiplier's width.
    type Isa: Isa;

    /// Runs `body` with the multiplier's CPU features enabled.
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R;
    /// The 128-bit products of the even lanes, and those of the odd lanes.
    fn multiply(self, a: Register<Self>, b: Register<Self>) -> [Register<Self>; 2];
    /// Sorts such products into their low limbs and their high limbs, lane by lane.
    fn halves(self, products: [Register<Self>; 2]) -> [Register<Self>; 2];
}

/// Work that is generic over the carryless multiplier.
pub(crate) trait ClmulTask {
    type Output;

    #[cfg_attr(
        not(any(target_arch = "x86_64", target_arch = "aarch64")),
        expect(dead_code, reason = "this architecture has no multiplier")
    )]
    fn run<C: Clmul>(self, clmul: C, isa: C::Isa) -> Self::Output;
}

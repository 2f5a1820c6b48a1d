//! Products through the CPU's carryless multiplier.
//!
//! The multiplier gives products of polynomials, and Montgomery's method reduces them by any
//! modulus, dense or sparse. It divides by R = x^(64·L) on the way. So one factor is *scaled* by R
//! beforehand, and the result is the true product.

pub(super) mod matrix;
mod multiples;

pub(crate) use multiples::{AddMultiple, MultiplyLanes};

use crate::arch::{Clmul, Isa, Register};
use crate::inlined::{CopyFrom, array_of};
use crate::words::Modulus;

/// Limbs of an unreduced product of the largest elements.
const PRODUCT_LIMBS: usize = 8;

/// A sum of products, as [`Clmul::multiply`] gives them, for each limb offset.
type Unreduced<C> = [[Register<C>; 2]; PRODUCT_LIMBS - 1];

/// An element in each lane of the multiplier `C`.
type Elements<C, const L: usize> = [Register<C>; L];

/// A modulus with the constants of Montgomery's method.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Montgomery<const L: usize> {
    modulus: Modulus<L>,
    /// The modulus's inverse modulo x^64.
    inverse: u64,
    /// A product with this scales an element.
    r_squared: [u64; L],
}

impl<const L: usize> Montgomery<L> {
    pub(crate) fn new(modulus: Modulus<L>) -> Self {
        let one = array_of(|limb| u64::from(limb == 0));
        let r_squared = (0..128 * L).fold(one, |power, _| modulus.times_x(power));
        Self { modulus, inverse: inverse_series(modulus.limbs[0]), r_squared }
    }

    /// `element` times R, without the multiplier.
    pub(crate) fn scale(&self, element: [u64; L]) -> [u64; L] {
        (0..64 * L).fold(element, |element, _| self.modulus.times_x(element))
    }
}

/// The inverse modulo x^64 of a polynomial with constant term 1.
fn inverse_series(polynomial: u64) -> u64 {
    let mut inverse = 0;
    let mut remainder = 1;
    for bit in 0..64 {
        if remainder >> bit & 1 == 1 {
            inverse |= 1 << bit;
            remainder ^= polynomial << bit;
        }
    }
    inverse
}

/// Montgomery's method on one multiplier.
#[derive(Clone, Copy)]
struct Arithmetic<C: Clmul, const L: usize> {
    clmul: C,
    isa: C::Isa,
    field: Montgomery<L>,
}

impl<C: Clmul, const L: usize> Arithmetic<C, L> {
    #[inline(always)]
    fn empty_sum(&self) -> Unreduced<C> {
        [[self.isa.zero(); 2]; PRODUCT_LIMBS - 1]
    }

    #[inline(always)]
    fn splat(&self, element: &[u64; L]) -> Elements<C, L> {
        let mut limbs = [self.isa.zero(); L];
        for limb in 0..L {
            limbs[limb] = self.isa.splat(element[limb]);
        }
        limbs
    }

    /// a·b/R.
    #[inline(always)]
    fn product(&self, a: &Elements<C, L>, b: &Elements<C, L>) -> Elements<C, L> {
        let mut sum = self.empty_sum();
        self.add_product(&mut sum, a, b);
        self.reduce(&sum)
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Unreduced<C>, a: &Elements<C, L>, b: &Elements<C, L>) {
        for i in 0..L {
            for j in 0..L {
                let products = self.clmul.multiply(a[i], b[j]);
                for parity in 0..2 {
                    sum[i + j][parity] = self.isa.xor(sum[i + j][parity], products[parity]);
                }
            }
        }
    }

    /// Adds `products` to `limbs`, from limb `offset` up.
    #[inline(always)]
    fn add_at(&self, limbs: &mut [Register<C>], offset: usize, products: [Register<C>; 2]) {
        let [low, high] = self.clmul.halves(products);
        limbs[offset] = self.isa.xor(limbs[offset], low);
        limbs[offset + 1] = self.isa.xor(limbs[offset + 1], high);
    }

    /// Adds the multiple of the modulus that clears the low `L` limbs, and returns the others.
    #[inline(always)]
    fn reduce(&self, sum: &Unreduced<C>) -> Elements<C, L> {
        let Self { clmul, isa, ref field } = *self;
        let mut limbs = [isa.zero(); PRODUCT_LIMBS];
        for offset in 0..2 * L - 1 {
            self.add_at(&mut limbs, offset, sum[offset]);
        }
        let modulus = self.splat(&field.modulus.limbs);
        let mut result = modulus;
        for i in 0..L {
            let [quotient, _] = clmul.halves(clmul.multiply(limbs[i], isa.splat(field.inverse)));
            for j in 0..L {
                self.add_at(&mut limbs, i + j, clmul.multiply(quotient, modulus[j]));
            }
            if field.modulus.degree == 64 * L {
                limbs[i + L] = isa.xor(limbs[i + L], quotient);
            }
        }
        result.copy_from(&limbs[L..2 * L]);
        result
    }
}

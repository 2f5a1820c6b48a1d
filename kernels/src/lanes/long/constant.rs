//! Products of long rows with a constant of GF(2^m).

use super::{add, has_bit};
use crate::arch::Isa;
use crate::inlined::{CopyFrom, Zipped};
use crate::lanes::Vector;

/// Multiplies by Horner's rule, so a product with x is one shift, and any other takes up to m of them.
#[derive(Clone, Debug)]
pub struct Constant {
    degree: usize,
    modulus: Vec<u64>,
    /// The constant's coefficients below its leading one, highest first.
    coefficients: Vec<bool>,
}

impl Constant {
    /// For a `constant` that is not zero, in the field of this `degree`. The `modulus` has its leading term.
    pub fn new(degree: usize, modulus: &[u64], constant: &[u64]) -> Self {
        let bits = (0..degree).rev().map(|bit| constant[bit / 64] >> (bit % 64) & 1 == 1);
        let coefficients = bits.skip_while(|&bit| !bit).skip(1).collect();
        Self { degree, modulus: modulus.to_vec(), coefficients }
    }

    /// [`Self::apply`] as a function of elements of one limb. For x, it keeps all that it needs in registers.
    #[inline(always)]
    pub fn on_limbs<I: Isa>(&self, isa: I) -> impl Fn(Vector<I>) -> Vector<I> {
        let is_x = self.coefficients == [false];
        let [top, modulus] = [
            Vector::splat(isa, 1 << ((self.degree - 1) % 64)),
            Vector::splat(isa, self.modulus[0]),
        ];
        #[inline(always)]
        move |element| {
            if is_x {
                return (element << 1).xor_where(element.test(top), modulus);
            }
            let mut product = [element];
            self.apply(&[element], &mut product);
            product[0]
        }
    }

    /// Sets `product` to the constant times `element`. Both are as long as the field needs.
    #[inline(always)]
    pub fn apply<I: Isa>(&self, element: &[Vector<I>], product: &mut [Vector<I>]) {
        let isa = element[0].layout();
        product.copy_from(element);
        for &coefficient in &self.coefficients {
            let overflow = has_bit(product, self.degree - 1);
            let mut carry = Vector::zero(isa);
            for (limb, &modulus) in product.iter_mut().zipped(&self.modulus) {
                let shifted = (*limb << 1 | carry).xor_where(overflow, Vector::splat(isa, modulus));
                carry = *limb >> 63;
                *limb = shifted;
            }
            if coefficient {
                add(product, element);
            }
        }
    }
}

//! The polynomial that defines the field, and arithmetic on single elements.

use crate::inlined::array_of;

/// The polynomial of degree m that defines GF(2^m), for elements of `L` limbs.
#[derive(Clone, Copy, Debug)]
pub struct Modulus<const L: usize> {
    pub(crate) degree: usize,
    /// The leading term is here too, unless m is 64·`L`.
    pub(crate) limbs: [u64; L],
}

impl<const L: usize> Modulus<L> {
    /// Takes the polynomial's limbs, lowest first, with its leading term.
    #[inline]
    pub fn new(degree: usize, limbs: &[u64]) -> Self {
        assert_eq!(degree.div_ceil(64), L);
        Self { degree, limbs: array_of(|limb| limbs[limb]) }
    }

    /// The bits of an element's last limb that lie outside the field.
    pub fn excess(&self) -> u64 {
        !(u64::MAX >> (64 * L - self.degree))
    }

    /// x^−1, which is the polynomial without its constant term, divided by x.
    pub(crate) fn inverse_of_x(&self) -> [u64; L] {
        let mut inverse = halve(self.limbs);
        inverse[L - 1] |= self.top_bit();
        inverse
    }

    /// The bit of an element's last limb that multiplication by x carries out of the field.
    #[inline]
    pub(crate) fn top_bit(&self) -> u64 {
        1 << ((self.degree - 1) % 64)
    }

    /// `element` times 1, x, …, x^(m−1): the images of the bits under a product with it.
    pub fn multiples(&self, element: [u64; L]) -> impl Iterator<Item = [u64; L]> {
        let next = |&multiple: &[u64; L]| Some(self.times_x(multiple));
        std::iter::successors(Some(element), next).take(self.degree)
    }

    /// The inverse of an `element` that is not zero, by the binary form of Euclid's algorithm.
    ///
    /// Two polynomials shrink towards their greatest common divisor, which is 1. Each carries the
    /// factor that turns the element into it, so the last factor is the inverse.
    pub fn inverse(&self, element: [u64; L]) -> [u64; L] {
        assert_ne!(element, [0; L]);
        let inverse_of_x = self.inverse_of_x();
        let over_x = |factor: [u64; L]| add_if(factor[0] & 1 == 1, halve(factor), inverse_of_x);
        let mut odd = element;
        let mut odd_factor = array_of(|limb| u64::from(limb == 0));
        while odd[0] & 1 == 0 {
            odd = halve(odd);
            odd_factor = over_x(odd_factor);
        }
        // The modulus may not fit the limbs, so it starts one step on: (modulus + odd) / x.
        let mut other = add_if(true, inverse_of_x, halve(odd));
        let mut other_factor = over_x(odd_factor);
        while other != [0; L] {
            let is_odd = other[0] & 1 == 1;
            let swaps = is_odd & other.iter().rev().lt(odd.iter().rev());
            other = add_if(is_odd, other, odd);
            other_factor = add_if(is_odd, other_factor, odd_factor);
            odd = add_if(swaps, odd, other);
            odd_factor = add_if(swaps, odd_factor, other_factor);
            other = halve(other);
            other_factor = over_x(other_factor);
        }
        odd_factor
    }

    pub(crate) fn times_x(&self, element: [u64; L]) -> [u64; L] {
        let overflow = u64::from(element[L - 1] & self.top_bit() != 0).wrapping_neg();
        array_of(|limb| {
            let carry = if limb > 0 { element[limb - 1] >> 63 } else { 0 };
            (element[limb] << 1 | carry) ^ self.limbs[limb] & overflow
        })
    }
}

/// A polynomial without its constant term, divided by x.
fn halve<const L: usize>(limbs: [u64; L]) -> [u64; L] {
    array_of(|limb| limbs[limb] >> 1 | limbs.get(limb + 1).map_or(0, |next| next << 63))
}

/// It has no branch, because the condition is as good as random.
fn add_if<const L: usize>(condition: bool, sum: [u64; L], other: [u64; L]) -> [u64; L] {
    array_of(|limb| sum[limb] ^ std::hint::select_unpredictable(condition, other[limb], 0))
}

//! The products that are only a shift: by x and by 1/x.

use crate::lanes::{Layout, Row, Vector, row};
use crate::words::Modulus;

/// Multiplication by x in each lane: a shift up, and the modulus for a bit that leaves the field.
#[derive(Clone, Copy)]
pub(crate) struct TimesX<S: Layout, const L: usize> {
    top_bit: Vector<S>,
    modulus: Row<S, L>,
}

impl<S: Layout, const L: usize> TimesX<S, L> {
    #[inline(always)]
    pub(crate) fn new(layout: S, modulus: &Modulus<L>) -> Self {
        let top_bit = Vector::splat(layout, modulus.top_bit());
        Self { top_bit, modulus: row::splat(layout, modulus.limbs) }
    }

    #[inline(always)]
    pub(crate) fn apply(&self, element: &Row<S, L>) -> Row<S, L> {
        let mut product = *element;
        product[0] = element[0] << 1;
        for limb in 1..L {
            product[limb] = element[limb] << 1 | element[limb - 1] >> 63;
        }
        row::add_where(element[L - 1].test(self.top_bit), &mut product, &self.modulus);
        product
    }
}

/// Division by x in each lane: a shift down, and x^−1 for the constant term.
#[derive(Clone, Copy)]
pub(crate) struct OverX<S: Layout, const L: usize> {
    one: Vector<S>,
    inverse_of_x: Row<S, L>,
}

impl<S: Layout, const L: usize> OverX<S, L> {
    #[inline(always)]
    pub(crate) fn new(layout: S, modulus: &Modulus<L>) -> Self {
        Self {
            one: Vector::splat(layout, 1),
            inverse_of_x: row::splat(layout, modulus.inverse_of_x()),
        }
    }

    #[inline(always)]
    pub(crate) fn apply(&self, element: &Row<S, L>) -> Row<S, L> {
        let mut quotient = *element;
        quotient[L - 1] = element[L - 1] >> 1;
        for limb in 1..L {
            quotient[limb - 1] = element[limb - 1] >> 1 | element[limb] << 63;
        }
        row::add_where(element[0].test(self.one), &mut quotient, &self.inverse_of_x);
        quotient
    }
}

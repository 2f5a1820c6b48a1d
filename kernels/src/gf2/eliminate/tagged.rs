//! Rows of `L` limbs, each with a tag of `T` limbs that follows it through every addition.

use crate::{Isa, Mask, Row, row};

/// Rows, and a tag for each.
pub(super) struct Tagged<'a, I: Isa, const L: usize, const T: usize> {
    pub(super) rows: &'a mut [Row<I, L>],
    pub(super) tags: &'a mut [Row<I, T>],
}

/// One row and its tag, held in registers.
#[derive(Clone, Copy)]
pub(super) struct TaggedRow<I: Isa, const L: usize, const T: usize> {
    pub(super) row: Row<I, L>,
    pub(super) tag: Row<I, T>,
}

impl<'a, I: Isa, const L: usize, const T: usize> Tagged<'a, I, L, T> {
    /// There must be as many `tags` as `rows`.
    #[inline(always)]
    pub(super) fn new(rows: &'a mut [Row<I, L>], tags: &'a mut [Row<I, T>]) -> Self {
        assert!(rows.len() == tags.len());
        Self { rows, tags }
    }
}

impl<'a, I: Isa, const L: usize> Tagged<'a, I, L, 0> {
    /// Rows whose tags have no bits, and so cost nothing.
    #[inline(always)]
    pub(super) fn without_tags(rows: &'a mut [Row<I, L>]) -> Self {
        Self { tags: empty_tags(rows.len()), rows }
    }
}

/// Values of no size take no memory, so this neither allocates nor leaks.
#[inline]
pub(super) fn empty_tags<I: Isa>(count: usize) -> &'static mut [Row<I, 0>] {
    vec![[]; count].leak()
}

impl<I: Isa, const L: usize, const T: usize> TaggedRow<I, L, T> {
    #[inline(always)]
    pub(super) fn zero(isa: I) -> Self {
        Self { row: row::zero(isa), tag: row::zero(isa) }
    }

    /// Adds another row and its tag, in the lanes of `mask`.
    #[inline(always)]
    pub(super) fn add_where(&mut self, mask: Mask<I>, row: &Row<I, L>, tag: &Row<I, T>) {
        row::add_where(mask, &mut self.row, row);
        for limb in 0..T {
            self.tag[limb] = if const { L == 1 } {
                self.tag[limb].xor_where(mask, tag[limb])
            } else {
                self.tag[limb].xor_where_shared(mask, tag[limb])
            };
        }
    }
}

//! Rows of `L` limbs, each with a tag of `T` limbs that follows it through every addition.

use crate::lanes::{Layout, Row, row};

/// Rows, and a tag for each.
pub(super) struct Tagged<'a, S: Layout, const L: usize, const T: usize> {
    pub(super) rows: &'a mut [Row<S, L>],
    pub(super) tags: &'a mut [Row<S, T>],
}

/// One row and its tag, held in registers.
#[derive(Clone, Copy)]
pub(super) struct TaggedRow<S: Layout, const L: usize, const T: usize> {
    pub(super) row: Row<S, L>,
    pub(super) tag: Row<S, T>,
}

impl<'a, S: Layout, const L: usize, const T: usize> Tagged<'a, S, L, T> {
    /// There must be as many `tags` as `rows`.
    #[inline(always)]
    pub(super) fn new(rows: &'a mut [Row<S, L>], tags: &'a mut [Row<S, T>]) -> Self {
        assert!(rows.len() == tags.len());
        Self { rows, tags }
    }
}

impl<'a, S: Layout, const L: usize> Tagged<'a, S, L, 0> {
    /// Rows whose tags have no bits, and so cost nothing.
    #[inline(always)]
    pub(super) fn without_tags(rows: &'a mut [Row<S, L>]) -> Self {
        Self { tags: empty_tags(rows.len()), rows }
    }
}

/// Values of no size take no memory, so this neither allocates nor leaks.
#[inline]
pub(super) fn empty_tags<S: Layout>(count: usize) -> &'static mut [Row<S, 0>] {
    vec![[]; count].leak()
}

impl<S: Layout, const L: usize, const T: usize> TaggedRow<S, L, T> {
    #[inline(always)]
    pub(super) fn zero(layout: S) -> Self {
        Self { row: row::zero(layout), tag: row::zero(layout) }
    }

    /// Adds a `row` and its `tag`, in the lanes where it has that row's `pivot`, within `P` limbs.
    #[inline(always)]
    pub(super) fn clear<const P: usize>(
        &mut self,
        pivot: &Row<S, L>,
        row: &Row<S, L>,
        tag: &Row<S, T>,
    ) {
        let mask = row::has_pivot::<S, L, P>(&self.row, pivot);
        row::add_where(mask, &mut self.row, row);
        row::add_where(mask, &mut self.tag, tag);
    }
}

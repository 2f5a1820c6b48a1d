//! Reduction of rows modulo a subspace, in each lane.

use crate::row::{self, Row};
use crate::vector::PARTS;
use crate::{Isa, vectorized};

/// Replaces each of `rows` by its remainder modulo the span of the triangular `basis`.
///
/// The remainder is linear in the row, and zero exactly on the span. `pivots` is scratch space, at
/// least as long as `basis`.
pub fn reduce<I: Isa, const L: usize>(
    isa: I,
    basis: &[Row<I, L>],
    pivots: &mut [Row<I, L>],
    rows: &mut [Row<I, L>],
) {
    let mut tags = row::no_tags(rows.len());
    reduce_tagged(isa, (basis, &row::no_tags(basis.len())), pivots, (rows, &mut tags));
}

/// [`reduce`], which also sets each row's tag to the sum of the tags of the basis rows it gained.
pub fn reduce_tagged<I: Isa, const L: usize, const T: usize>(
    isa: I,
    (basis, basis_tags): (&[Row<I, L>], &[Row<I, T>]),
    pivots: &mut [Row<I, L>],
    (rows, tags): (&mut [Row<I, L>], &mut [Row<I, T>]),
) {
    assert!(basis.len() == basis_tags.len() && rows.len() == tags.len());
    let pivots = &mut pivots[..basis.len()];
    vectorized!(isa, {
        let all_pivots = find_pivots(isa, basis, pivots);
        let basis = Basis { isa, rows: basis, tags: basis_tags, pivots };
        if row::in_first_limb(isa, &all_pivots) {
            basis.reduce::<1>(rows, tags);
        } else {
            basis.reduce::<L>(rows, tags);
        }
    })
}

/// Gives each row the lowest bit that no later row has. Returns the union of those bits.
#[inline(always)]
fn find_pivots<I: Isa, const L: usize>(
    isa: I,
    basis: &[Row<I, L>],
    pivots: &mut [Row<I, L>],
) -> Row<I, L> {
    let mut later = row::zero::<I, L>(isa);
    let mut union = later;
    for (row, pivot) in basis.iter().zip(pivots).rev() {
        let mut own = *row;
        for limb in 0..L {
            own[limb] = row[limb] & !later[limb];
            later[limb] = later[limb] | row[limb];
        }
        *pivot = row::lowest_bit(&own);
        for limb in 0..L {
            union[limb] = union[limb] | pivot[limb];
        }
    }
    union
}

struct Basis<'a, I: Isa, const L: usize, const T: usize> {
    isa: I,
    rows: &'a [Row<I, L>],
    tags: &'a [Row<I, T>],
    pivots: &'a [Row<I, L>],
}

impl<I: Isa, const L: usize, const T: usize> Basis<'_, I, L, T> {
    /// Rows that fit in half of the registers.
    const TILE: usize = I::REGISTERS / (2 * PARTS * (L + T));

    #[inline(always)]
    fn reduce<const P: usize>(&self, rows: &mut [Row<I, L>], tags: &mut [Row<I, T>]) {
        let mut rest = (rows, tags);
        if const { Self::TILE >= 8 } {
            rest = self.reduce_tiles::<P, 8>(rest);
        }
        if const { Self::TILE >= 4 } {
            rest = self.reduce_tiles::<P, 4>(rest);
        }
        if const { Self::TILE >= 2 } {
            rest = self.reduce_tiles::<P, 2>(rest);
        }
        self.reduce_tiles::<P, 1>(rest);
    }

    /// Reduces `N` rows at a time, held in registers. Returns the rows left over.
    #[inline(always)]
    fn reduce_tiles<'r, const P: usize, const N: usize>(
        &self,
        (rows, tags): (&'r mut [Row<I, L>], &'r mut [Row<I, T>]),
    ) -> (&'r mut [Row<I, L>], &'r mut [Row<I, T>]) {
        let (row_tiles, other_rows) = rows.as_chunks_mut::<N>();
        let (tag_tiles, other_tags) = tags.as_chunks_mut::<N>();
        for (row_tile, tag_tile) in row_tiles.iter_mut().zip(tag_tiles) {
            let mut rows = *row_tile;
            let mut tags = [row::zero(self.isa); N];
            for ((row, tag), pivot) in self.rows.iter().zip(self.tags).zip(self.pivots) {
                for i in 0..N {
                    let hit = row::has_pivot::<I, L, P>(&rows[i], pivot);
                    row::add_where(hit, &mut rows[i], row);
                    row::add_where(hit, &mut tags[i], tag);
                }
            }
            (*row_tile, *tag_tile) = (rows, tags);
        }
        (other_rows, other_tags)
    }
}

//! Elimination on short rows, with each row's *leading*, or highest, bit as its pivot.
//!
//! Read as integers, x ^ b is less than x exactly if x has the leading bit of b. So a step needs no
//! test and no stored pivot. It is min(x, x ^ b): two instructions in place of three or four.
//!
//! Here rows are triangular if no row has the leading bit of an earlier one. An echelon form has two
//! stretches. While no lane has a hole, the rows are taken in order, a tile at a time as in
//! [`sweep`](super::sweep). These are the *head*. The rest is the *tail*, in which each lane chooses its
//! own next row, by taking the greatest:
//!
//! ```text
//! for each row of the head:  clear its leading bit from all later rows
//! while some row of the tail is not zero:
//!     b = the maximum of the tail; it is the next row of the basis
//!     each row x of the tail becomes min(x, x ^ b), which makes b's own row zero
//!
//!            tail             b = 1100           b = 0110
//! row 0      0110             0110               0
//! row 1      1100      →      0           →      0
//! row 2      1010             0110               0
//! ```
//!
//! A step of the tail costs twice as much, but leaves no holes to close. The head usually has all
//! but the last four rows of the basis.

use super::key::{Key, Term};
use crate::{Isa, Vector, row};

/// A shorter basis is not searched for rows to skip. Its last few pivots are always in the way.
const WORTH_SKIPPING: usize = 16;
/// The rows in a tile of the head.
const HEAD_TILE: usize = 4;

/// Elimination with keys of `P` registers.
pub(super) struct Leading<'a, I: Isa, const P: usize> {
    isa: I,
    /// Room for the keys of the tail.
    tail: &'a mut [[I::Register; P]],
}

/// The first rows of a basis, whose leading bits are above every bit of the tile in hand.
struct Skipped<I: Isa> {
    count: usize,
    /// Each of them exceeds this.
    bound: Vector<I>,
}

impl<'a, I: Isa, const P: usize> Leading<'a, I, P> {
    /// Whether half of the registers hold eight keys.
    const EIGHTS: bool = I::REGISTERS >= 16 * P;

    #[inline(always)]
    pub(super) fn new(isa: I, scratch: &'a mut [I::Register]) -> Self {
        Self { isa, tail: scratch.as_chunks_mut().0 }
    }

    /// Makes the head of `rows` triangular. The rows after it keep their span modulo the head.
    #[inline(always)]
    pub(super) fn triangulate_head(&self, rows: &mut [Vector<I>]) -> Head {
        let isa = self.isa;
        let mut done = 0;
        while let (basis, later) = rows.split_at_mut(done)
            && let Some(rows) = later.first_chunk_mut::<HEAD_TILE>()
        {
            let mut tile = Self::reduced_tile(isa, basis, rows);
            let mut least = tile[0];
            for i in 0..HEAD_TILE {
                let term = tile[i].term(isa);
                for later in i + 1..HEAD_TILE {
                    tile[later] = tile[later].reduced(isa, term);
                }
                rows[i] = term.row(isa);
                least = least.min(isa, tile[i]);
            }
            let zero = Vector::zero(isa);
            if !zero.all_below(least.term(isa).row(isa)) {
                let mut is_solid = true;
                let mut length = done;
                for row in rows {
                    is_solid &= zero.all_below(*row);
                    length += usize::from(is_solid);
                }
                return Head { length, reduced: done + HEAD_TILE };
            }
            done += HEAD_TILE;
        }
        Head { length: done, reduced: done }
    }

    /// Puts a triangular basis of their span at the front of `rows`, and returns its length.
    #[inline(always)]
    pub(super) fn sort_tail(self, rows: &mut [Vector<I>]) -> usize {
        let isa = self.isa;
        let tail = &mut self.tail[..rows.len()];
        let mut greatest = Key::zero(isa);
        for (slot, &row) in tail.iter_mut().zip(&*rows) {
            let key = Key::new(row);
            greatest = greatest.max(isa, key);
            *slot = key.0;
        }
        for (length, row) in rows.iter_mut().enumerate() {
            let term = greatest.term(isa);
            *row = term.row(isa);
            if row.nonzero().to_set() == 0 {
                return length;
            }
            greatest = Key::zero(isa);
            for slot in &mut *tail {
                let key = Key(*slot).reduced(isa, term);
                greatest = greatest.max(isa, key);
                *slot = key.0;
            }
        }
        rows.len()
    }

    /// Clears the leading bits of a triangular `basis` from each of `rows`.
    #[inline(always)]
    pub(super) fn reduce(&self, basis: &[Vector<I>], mut rows: &mut [Vector<I>]) {
        let skipped = &mut Skipped { count: 0, bound: Vector::zero(self.isa) };
        if const { Self::EIGHTS } {
            rows = self.reduce_tiles::<8>(basis, rows, skipped);
        }
        rows = self.reduce_tiles::<4>(basis, rows, skipped);
        rows = self.reduce_tiles::<2>(basis, rows, skipped);
        self.reduce_tiles::<1>(basis, rows, skipped);
    }

    /// Reduces `N` rows at a time, and returns those that are left.
    #[inline(always)]
    fn reduce_tiles<'r, const N: usize>(
        &self,
        basis: &[Vector<I>],
        rows: &'r mut [Vector<I>],
        skipped: &mut Skipped<I>,
    ) -> &'r mut [Vector<I>] {
        let isa = self.isa;
        let (tiles, rest) = rows.as_chunks_mut::<N>();
        for rows in tiles {
            if basis.len() >= WORTH_SKIPPING {
                skipped.advance(basis, row::union_of(isa, rows));
            }
            let tile = Self::reduced_tile(isa, &basis[skipped.count..], rows);
            for i in 0..N {
                rows[i] = tile[i].term(isa).row(isa);
            }
        }
        rest
    }

    #[inline(always)]
    fn reduced_tile<const N: usize>(
        isa: I,
        basis: &[Vector<I>],
        rows: &[Vector<I>; N],
    ) -> [Key<I, P>; N] {
        let mut tile = [Key::zero(isa); N];
        for i in 0..N {
            tile[i] = Key::new(rows[i]);
        }
        for &row in basis {
            let term = Term::new(row);
            for i in 0..N {
                tile[i] = tile[i].reduced(isa, term);
            }
        }
        tile
    }
}

/// How far [`Leading::triangulate_head`] came.
pub(super) struct Head {
    pub(super) length: usize,
    /// The rows up to this count have none of the head's leading bits.
    pub(super) reduced: usize,
}

impl<I: Isa> Skipped<I> {
    /// Moves on, in pairs of rows, for a tile with these `bits`.
    ///
    /// Triangular rows have ever more high bits clear. So do their products with a low power of x,
    /// and those are what the decoder reduces.
    #[inline(always)]
    fn advance(&mut self, basis: &[Vector<I>], bits: Vector<I>) {
        let bound = bits << 1;
        if !bound.all_below(self.bound) {
            self.count = 0;
        }
        self.bound = bound;
        for &[first, second] in basis[self.count..].as_chunks().0 {
            if !(bound.all_below(first) & bound.all_below(second)) {
                break;
            }
            self.count += 2;
        }
    }
}

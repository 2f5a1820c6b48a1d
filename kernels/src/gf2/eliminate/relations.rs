//! The kernel of a linear map, for rows that are short enough for [`leading`](super::leading).
//!
//! ```text
//! for each row, from the last to the first:
//!     clear the leading bits of the later images from its image, and add their rows alike
//!     the row stays in the lanes where its image has become zero
//! ```
//!
//! The rows that stay lie at the front, up to a boundary that differs a little from lane to lane. Near
//! it, a row can also gain one with a higher leading bit. So the rows from there on are left as a tail.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::key::{Key, TaggedKey, Term};
use crate::{Isa, Vector};

/// The search for relations, with keys of `P` registers.
pub(super) struct Relations<'a, I: Isa, const P: usize> {
    isa: I,
    /// The first `live` are the finished images that are not zero in every lane, each with its row.
    finished: &'a mut [[[I::Register; P]; 2]],
    live: usize,
    /// The union of the rows that have stayed so far.
    later_bits: Vector<I>,
    /// From the first row that is no part of a head, to the last that stays in some lane.
    tail: Range<usize>,
}

impl<'a, I: Isa, const P: usize> Relations<'a, I, P> {
    #[inline(always)]
    pub(super) fn new(isa: I, scratch: &'a mut [I::Register]) -> Self {
        let finished = scratch.as_chunks_mut().0.as_chunks_mut().0;
        Self { isa, finished, live: 0, later_bits: Vector::zero(isa), tail: 0..0 }
    }

    /// Makes `rows` span the kernel of the map that sends them to `images`, and returns their tail.
    #[inline(always)]
    pub(super) fn keep(mut self, images: &[Vector<I>], rows: &mut [Vector<I>]) -> Range<usize> {
        let mut left = rows.len();
        self.tail = left..left;
        if const { I::REGISTERS >= 16 * P } {
            left = self.keep_tiles::<4>(&images[..left], &mut rows[..left]);
        }
        left = self.keep_tiles::<2>(&images[..left], &mut rows[..left]);
        self.keep_tiles::<1>(&images[..left], &mut rows[..left]);
        self.tail
    }

    /// Takes `N` rows at a time from the back, and returns how many are left.
    #[inline(always)]
    fn keep_tiles<const N: usize>(
        &mut self,
        images: &[Vector<I>],
        rows: &mut [Vector<I>],
    ) -> usize {
        let isa = self.isa;
        let mut left = rows.len();
        let tiles = images.as_rchunks::<N>().1.iter().zip(rows.as_rchunks_mut::<N>().1);
        for (images, rows) in tiles.rev() {
            left -= N;
            let mut tile = [TaggedKey { key: Key::zero(isa), tag: Term([isa.splat(0); P]) }; N];
            for i in 0..N {
                tile[i] = TaggedKey { key: Key::new(images[i]), tag: Term::new(rows[i]) };
            }
            for &[image, row] in &self.finished[..self.live] {
                for i in 0..N {
                    tile[i].reduce(isa, Term(image), Term(row));
                }
            }
            for i in (0..N).rev() {
                let image = tile[i].key.term(isa);
                let row = tile[i].tag;
                for earlier in 0..i {
                    tile[earlier].reduce(isa, image, row);
                }
                rows[i] = self.finish(left + i, image, row);
            }
        }
        left
    }

    /// Enters a row whose `image` is final, and returns what stays of it.
    #[inline(always)]
    fn finish(&mut self, index: usize, image: Term<I, P>, row: Term<I, P>) -> Vector<I> {
        let goes = image.row(self.isa).nonzero();
        let mut kept = row.row(self.isa);
        if goes.to_set() != 0 {
            self.finished[self.live] = [image.0, row.0];
            self.live += 1;
            kept = kept.clear_where(goes);
            self.tail.start = index;
            if goes.to_set() == Vector::<I>::ALL_LANES && self.tail.end == index + 1 {
                self.tail.end = index;
            }
        } else {
            let shared_bits = kept & self.later_bits;
            let owns_its_leading_bit = shared_bits.all_below(kept ^ shared_bits);
            self.tail.start = select_unpredictable(owns_its_leading_bit, self.tail.start, index);
        }
        self.later_bits = self.later_bits | kept;
        kept
    }
}

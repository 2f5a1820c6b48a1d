//! The caller's buffers, read and written a tile at a time.
//!
//! Threads divide a batch by words, so each has a *share* of every plane of every row. Slices could
//! say that only with a list of m·n of them. The views here keep the rows' addresses instead, and
//! make a slice of a share when it is needed.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::STRIP;
use crate::arch::{Isa, prefetch_at};
use crate::bytes::LINE;
use crate::inlined::{CopyFrom, array_of};
use crate::lanes::{PARTS, Vector};
use crate::vectorized;

/// Room for the addresses of the rows of any code, which fits on the stack. Clearing it would slow a small call.
pub struct RowTable([MaybeUninit<*mut u8>; 1024]);

// SAFETY: the addresses are used only through a view, which borrows the table and the rows.
unsafe impl Send for RowTable {}
// SAFETY: a shared table gives no view.
unsafe impl Sync for RowTable {}

impl Default for RowTable {
    #[inline]
    fn default() -> Self {
        Self([const { MaybeUninit::uninit() }; _])
    }
}

impl RowTable {
    /// A view of `rows` of equal length, each of `degree` planes.
    pub fn view<'a>(
        &'a mut self,
        rows: impl Iterator<Item = &'a [u8]>,
        degree: usize,
    ) -> Planes<'a> {
        self.fill(rows.map(|row| std::ptr::from_ref(row).cast_mut()), degree)
    }

    /// [`Self::view`], to change.
    pub fn view_mut<'a>(
        &'a mut self,
        rows: impl Iterator<Item = &'a mut [u8]>,
        degree: usize,
    ) -> PlanesMut<'a> {
        PlanesMut(self.fill(rows.map(std::ptr::from_mut), degree))
    }

    fn fill(&mut self, rows: impl Iterator<Item = *mut [u8]>, degree: usize) -> Planes<'_> {
        let mut count = 0;
        let mut row_bytes = None;
        for row in rows {
            assert_eq!(row.len(), *row_bytes.get_or_insert(row.len()));
            self.0[count].write(row.cast());
            count += 1;
        }
        let plane_bytes = row_bytes.unwrap_or(0) / degree;
        // SAFETY: the loop wrote the first `count` addresses.
        let rows = unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), count) };
        Planes { rows, degree, plane_bytes, skipped: 0, bytes: plane_bytes, borrow: PhantomData }
    }
}

/// A share of rows of planes, to read.
#[derive(Clone, Copy)]
pub struct Planes<'a> {
    /// Each is the start of `degree * plane_bytes` bytes, whose shares are borrowed for `'a`.
    rows: &'a [*mut u8],
    degree: usize,
    plane_bytes: usize,
    /// The share starts after `skipped` bytes of each plane, and is `bytes` long.
    skipped: usize,
    bytes: usize,
    borrow: PhantomData<&'a [u8]>,
}

/// A share of rows of planes, to change. Its rows came from mutable slices, so they are disjoint.
pub struct PlanesMut<'a>(Planes<'a>);

// SAFETY: it stands for shared slices of bytes, and a `PlanesMut` for mutable ones.
unsafe impl Send for Planes<'_> {}
// SAFETY: a shared reference to either view can only read.
unsafe impl Sync for Planes<'_> {}

impl<'a> Planes<'a> {
    /// The words that the share has room for.
    pub fn words(&self) -> usize {
        8 * self.bytes
    }

    /// Only these `words`, of which the first is a multiple of 8.
    pub fn part(self, words: Range<usize>) -> Self {
        assert!(
            words.start.is_multiple_of(8) && words.start <= words.end && words.end <= self.words()
        );
        Self { skipped: self.skipped + words.start / 8, bytes: words.len().div_ceil(8), ..self }
    }

    /// Where a `tile` of some planes is in each row.
    ///
    /// A share of whole planes has no gaps, so a short tile may then run into the next plane. That
    /// spares a slow copy for each plane of a small batch.
    #[inline(always)]
    fn stripe<I: Isa>(&self, bits: Range<usize>, tile: usize) -> Stripe<'a> {
        let Self { rows, degree, plane_bytes, skipped, bytes, .. } = *self;
        let tile_start = tile * size_of::<Vector<I>>();
        assert!(bits.start < bits.end && bits.end <= degree && tile_start < bytes);
        let later_planes = if bytes == plane_bytes { degree - bits.end } else { 0 };
        let length = (bytes - tile_start + later_planes * plane_bytes).min(size_of::<Vector<I>>());
        let start = bits.start * plane_bytes + skipped + tile_start;
        Stripe { rows, start, plane_bytes, planes: bits.len(), length }
    }

    /// Compiles `work` once more for a `stripe` that is cut to one register, if the share fits that.
    #[inline(always)]
    fn shortened<I: Isa>(&self, stripe: Stripe<'a>, mut work: impl FnMut(Stripe<'a>)) {
        let length = size_of::<I::Register>();
        if Vector::<I>::is_short(self.words()) && stripe.length >= length {
            work(Stripe { length, ..stripe })
        } else {
            work(stripe)
        }
    }

    /// Only some of its `rows`.
    #[inline(always)]
    pub(crate) fn rows(self, rows: Range<usize>) -> Self {
        Self { rows: &self.rows[rows], ..self }
    }

    /// Copies a `tile` of two planes of each row, from `first_bit` on, to one of `pairs`.
    ///
    /// A plane past the last is zero. Bits past the share are arbitrary.
    #[inline(always)]
    pub(crate) fn read_pairs<I: Isa>(
        self,
        isa: I,
        first_bit: usize,
        tile: usize,
        pairs: &mut [[I::Register; 2 * PARTS]],
    ) {
        let bits = first_bit..self.degree.min(first_bit + 2);
        let pairs = &mut pairs[..self.rows.len()];
        self.stripe::<I>(bits, tile).specialized::<I>(
            #[inline(always)]
            |stripe| {
                for (row, pair) in pairs.iter_mut().enumerate() {
                    let second = if stripe.planes > 1 {
                        stripe.read(isa, row, 1)
                    } else {
                        Vector::zero(isa)
                    };
                    pair.copy_from(Vector::registers(&[stripe.read(isa, row, 0), second]));
                }
            },
        )
    }

    /// Asks for what [`Self::read_pairs`] reads of a `row`, if there is such a row. Planes lie too far
    /// apart for the hardware to foresee their use.
    #[inline(always)]
    pub(crate) fn prefetch_pair<I: Isa>(self, row: usize, first_bit: usize, tile: usize) {
        let Some(&row) = self.rows.get(row) else { return };
        let size = size_of::<Vector<I>>();
        for bit in first_bit..first_bit + 2 {
            let start = bit * self.plane_bytes + self.skipped + tile * size;
            (0..size.div_ceil(LINE)).for_each(|line| prefetch_at(row, start + line * LINE));
            prefetch_at(row, start + size - 1);
        }
    }

    /// Calls `visit` with the number of each plane of a `strip` of some `rows`, as they are sorted by bit, and
    /// with its bytes in the share. Their count is a constant there.
    #[inline(always)]
    fn visit_strip(self, rows: &[usize], strip: usize, mut visit: impl FnMut(usize, *mut [u8])) {
        let first = strip * STRIP / 8;
        assert!(first < self.bytes);
        let fours = rows.len() / 4 * 4;
        by_constant!(
            LENGTH = (self.bytes - first).min(STRIP / 8),
            [1, 2, 3, 4],
            true,
            {
                for index in (0..fours).step_by(4) {
                    self.visit_rows::<4, LENGTH>(rows, index, first, &mut visit);
                }
                for index in fours..rows.len() {
                    self.visit_rows::<1, LENGTH>(rows, index, first, &mut visit);
                }
            },
            unreachable!("the strip has a byte")
        )
    }

    /// [`Self::visit_strip`] for `N` of the `rows` from an `index` on, and `LENGTH` bytes from the `first` on.
    #[inline(always)]
    fn visit_rows<const N: usize, const LENGTH: usize>(
        self,
        rows: &[usize],
        index: usize,
        first: usize,
        visit: &mut impl FnMut(usize, *mut [u8]),
    ) {
        let starts: [_; N] = array_of(|offset| self.rows[rows[index + offset]]);
        for bit in 0..self.degree {
            for (offset, start) in starts.into_iter().enumerate() {
                let start = start.wrapping_add(self.skipped + first + bit * self.plane_bytes);
                let bytes = std::ptr::slice_from_raw_parts_mut(start, LENGTH);
                visit(bit * rows.len() + index + offset, bytes);
            }
        }
    }

    /// [`Self::load`] for a `strip`. Bits past the share are zero.
    pub fn load_strip(self, rows: &[usize], strip: usize, planes: &mut [u32]) {
        self.visit_strip(
            rows,
            strip,
            #[inline(always)]
            // SAFETY: the bytes lie in the share, which is borrowed.
            |plane, bytes| planes[plane] = strip_of(unsafe { &*bytes }),
        );
    }

    /// Copies a `tile` of some `rows` to `planes`, sorted by bit. Bits past the share are arbitrary.
    pub fn load<I: Isa>(self, isa: I, rows: &[usize], tile: usize, planes: &mut [Vector<I>]) {
        vectorized!(
            isa,
            for (bit, planes) in planes.chunks_exact_mut(rows.len()).enumerate() {
                let stripe = self.stripe::<I>(bit..bit + 1, tile);
                self.shortened::<I>(
                    stripe,
                    #[inline(always)]
                    |stripe| {
                        for (plane, &row) in planes.iter_mut().zip(rows) {
                            *plane = stripe.read(isa, row, 0);
                        }
                    },
                );
            }
        )
    }
}

impl PlanesMut<'_> {
    /// The same share, to read.
    pub fn shared(&self) -> Planes<'_> {
        self.0
    }

    /// Takes the first `words` off the share, rounded up to whole bytes.
    pub fn split_off(&mut self, words: usize) -> Self {
        let all = self.0;
        self.0 = all.part(words.next_multiple_of(8)..all.words());
        Self(all.part(0..words))
    }

    /// Adds `sums(row)` to a `tile` of up to `N` planes of each row, from `first_bit` on.
    ///
    /// The sums must be zero past the end of the share.
    #[inline(always)]
    pub(super) fn add_to_rows<I: Isa, const N: usize>(
        &mut self,
        first_bit: usize,
        tile: usize,
        sums: impl Fn(usize) -> [Vector<I>; N],
    ) {
        let bits = first_bit..self.0.degree.min(first_bit + N);
        self.0.stripe::<I>(bits, tile).specialized::<I>(
            #[inline(always)]
            |stripe| {
                for row in 0..stripe.rows.len() {
                    let sums = sums(row);
                    for plane in 0..N {
                        if plane < stripe.planes {
                            // SAFETY: the stripe lies in the share, which `self` alone has.
                            sums[plane].add_to_bytes(unsafe { &mut *stripe.bytes(row, plane) });
                        }
                    }
                }
            },
        )
    }

    /// [`Self::store`] for a `strip`.
    pub fn store_strip(&mut self, rows: &[usize], strip: usize, planes: &[u32]) {
        self.change_strip(rows, strip, |plane, _| planes[plane]);
    }

    /// Adds `planes`, which are sorted by bit, to a `strip` of some `rows`.
    pub(super) fn add_to_strip(&mut self, rows: &[usize], strip: usize, planes: &[u32]) {
        self.change_strip(rows, strip, |plane, old| old ^ planes[plane]);
    }

    #[inline(always)]
    fn change_strip(&mut self, rows: &[usize], strip: usize, new: impl Fn(usize, u32) -> u32) {
        self.0.visit_strip(
            rows,
            strip,
            #[inline(always)]
            |plane, bytes| {
                // SAFETY: the bytes lie in the share, which `self` alone has.
                let bytes = unsafe { &mut *bytes };
                let changed = new(plane, strip_of(bytes)).to_le_bytes();
                bytes.copy_from(&changed[..bytes.len()]);
            },
        );
    }

    /// Copies `planes`, which are sorted by bit, to a `tile` of some `rows`.
    pub fn store<I: Isa>(&mut self, isa: I, rows: &[usize], tile: usize, planes: &[Vector<I>]) {
        // Only a first tile may run into later planes, since those are then still to be written.
        let view = self.0;
        let view = if tile == 0 {
            view
        } else {
            view.part(8 * tile * size_of::<Vector<I>>()..view.words())
        };
        vectorized!(
            isa,
            for (bit, planes) in planes.chunks_exact(rows.len()).enumerate() {
                let stripe = view.stripe::<I>(bit..bit + 1, 0);
                view.shortened::<I>(
                    stripe,
                    #[inline(always)]
                    |stripe| {
                        for (plane, &row) in planes.iter().zip(rows) {
                            // SAFETY: the stripe lies in the share, which `self` alone has.
                            plane.write_bytes(unsafe { &mut *stripe.bytes(row, 0) });
                        }
                    },
                );
            }
        )
    }
}

/// The plane of a strip, from its first one to four `bytes`.
#[inline(always)]
fn strip_of(bytes: &[u8]) -> u32 {
    let mut whole = [0; STRIP / 8];
    whole[..bytes.len()].copy_from(bytes);
    u32::from_le_bytes(whole)
}

/// A stretch of `length` bytes in each of some consecutive `planes` of each row, all within a view's share.
#[derive(Clone, Copy)]
struct Stripe<'a> {
    rows: &'a [*mut u8],
    start: usize,
    plane_bytes: usize,
    planes: usize,
    length: usize,
}

impl Stripe<'_> {
    /// Compiles `work` once more for a whole tile, whose constant length spares it all checks.
    #[inline(always)]
    fn specialized<I: Isa>(self, mut work: impl FnMut(Self)) {
        let length = size_of::<Vector<I>>();
        if self.length == length { work(Self { length, ..self }) } else { work(self) }
    }

    #[inline(always)]
    fn bytes(&self, row: usize, plane: usize) -> *mut [u8] {
        assert!(plane < self.planes);
        let start = self.rows[row].wrapping_add(self.start + plane * self.plane_bytes);
        std::ptr::slice_from_raw_parts_mut(start, self.length)
    }

    /// One of its planes in a row.
    #[inline(always)]
    fn read<I: Isa>(&self, isa: I, row: usize, plane: usize) -> Vector<I> {
        // SAFETY: the stripe lies in the share of a view, which is borrowed while the stripe is in use.
        Vector::from_bytes(isa, unsafe { &*self.bytes(row, plane) })
    }
}

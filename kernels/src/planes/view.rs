//! The caller's buffers, read and written a tile at a time.
//!
//! Threads share a batch by words, so each has a *window* of every plane of every row. Slices could
//! say that only with a list of m·n of them. The views here keep the rows' addresses instead, and
//! make a slice of a window when it is needed.

use std::marker::PhantomData;
use std::ops::Range;

use crate::arch::prefetch_at;
use crate::gf2::LINE;
use crate::{Isa, SumTable, Vector, vectorized};

/// Room for the addresses of the rows of any code, which fits on the stack.
pub struct RowTable([*mut u8; 1024]);

// SAFETY: the addresses are used only through a view, which borrows the table and the rows.
unsafe impl Send for RowTable {}
// SAFETY: a shared table gives no view.
unsafe impl Sync for RowTable {}

impl Default for RowTable {
    fn default() -> Self {
        Self([std::ptr::null_mut(); _])
    }
}

impl RowTable {
    /// A view of `rows` of equal length, each of `degree` planes.
    pub fn view<'a>(
        &'a mut self,
        rows: impl Iterator<Item = &'a [u8]>,
        degree: usize,
    ) -> Planes<'a> {
        self.fill(&mut rows.map(|row| std::ptr::from_ref(row).cast_mut()), degree)
    }

    /// [`Self::view`], to change.
    pub fn view_mut<'a>(
        &'a mut self,
        rows: impl Iterator<Item = &'a mut [u8]>,
        degree: usize,
    ) -> PlanesMut<'a> {
        PlanesMut(self.fill(&mut rows.map(std::ptr::from_mut), degree))
    }

    /// The rows of `planes` at some `positions`, in that order.
    pub(crate) fn select<'a>(&'a mut self, planes: Planes<'a>, positions: &[usize]) -> Planes<'a> {
        let rows = &mut self.0[..positions.len()];
        rows.iter_mut().zip(positions).for_each(|(row, &position)| *row = planes.rows[position]);
        Planes { rows, ..planes }
    }

    fn fill(&mut self, rows: &mut dyn Iterator<Item = *mut [u8]>, degree: usize) -> Planes<'_> {
        let mut count = 0;
        let mut row_bytes = None;
        for row in rows {
            assert_eq!(row.len(), *row_bytes.get_or_insert(row.len()));
            self.0[count] = row.cast();
            count += 1;
        }
        let plane_bytes = row_bytes.unwrap_or(0) / degree;
        Planes {
            rows: &self.0[..count],
            degree,
            plane_bytes,
            skipped: 0,
            bytes: plane_bytes,
            borrow: PhantomData,
        }
    }
}

/// A window of rows of planes, to read.
#[derive(Clone, Copy)]
pub struct Planes<'a> {
    /// Each is the start of `degree * plane_bytes` bytes, whose windows are borrowed for `'a`.
    rows: &'a [*mut u8],
    degree: usize,
    plane_bytes: usize,
    /// The window is so many `bytes` of each plane, after those that are `skipped`.
    skipped: usize,
    bytes: usize,
    borrow: PhantomData<&'a [u8]>,
}

/// A window of rows of planes, to change. Its rows came from mutable slices, so they are disjoint.
pub struct PlanesMut<'a>(Planes<'a>);

// SAFETY: it stands for shared slices of bytes, and a `PlanesMut` for mutable ones.
unsafe impl Send for Planes<'_> {}
// SAFETY: a shared reference to either view can only read.
unsafe impl Sync for Planes<'_> {}

impl<'a> Planes<'a> {
    /// The words that the window has room for.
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
    /// A window of whole planes has no gaps, so a short tile may then run into the next plane. That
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

    /// Compiles `work` once more for a `stripe` that is cut to one register, if the window fits that.
    #[inline(always)]
    fn shortened<I: Isa>(&self, stripe: Stripe<'a>, mut work: impl FnMut(Stripe<'a>)) {
        let length = size_of::<I::Register>();
        if Vector::<I>::is_short(self.words()) && stripe.length >= length {
            work(Stripe { length, ..stripe })
        } else {
            work(stripe)
        }
    }

    /// Its rows, so many at a time.
    #[inline(always)]
    pub(crate) fn chunks(self, length: usize) -> impl Iterator<Item = Self> {
        self.rows.chunks(length).map(move |rows| Self { rows, ..self })
    }

    /// Fills `table` from a `tile` of plane `bit` of each row. Bits past the window are arbitrary.
    #[inline(always)]
    pub(crate) fn tabulate<I: Isa>(self, isa: I, bit: usize, tile: usize, table: &mut SumTable<I>) {
        self.stripe::<I>(bit..bit + 1, tile).specialized::<I>(
            #[inline(always)]
            |stripe| {
                table.fill(
                    isa,
                    stripe.rows.len(),
                    #[inline(always)]
                    |row| stripe.read(isa, row),
                )
            },
        )
    }

    /// Asks for a `tile` of plane `bit` of each row. Planes lie too far apart for the hardware to
    /// foresee their use.
    #[inline(always)]
    pub(crate) fn prefetch<I: Isa>(self, bit: usize, tile: usize) {
        let size = size_of::<Vector<I>>();
        let start = bit * self.plane_bytes + self.skipped + tile * size;
        for row in self.rows {
            let address = row.wrapping_add(start);
            (0..size.div_ceil(LINE)).for_each(|line| prefetch_at(address, line * LINE));
            prefetch_at(address, size - 1);
        }
    }

    /// Copies a `tile` of some `rows` to `planes`, sorted by bit. Bits past the window are arbitrary.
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
                            *plane = stripe.read(isa, row);
                        }
                    },
                );
            }
        )
    }
}

impl PlanesMut<'_> {
    /// The same window, to read.
    pub fn shared(&self) -> Planes<'_> {
        self.0
    }

    /// Takes the first `words` off the window, rounded up to whole bytes.
    pub fn split_off(&mut self, words: usize) -> Self {
        let all = self.0;
        self.0 = all.part(words.next_multiple_of(8)..all.words());
        Self(all.part(0..words))
    }

    /// The planes in a row.
    pub(super) fn degree(&self) -> usize {
        self.0.degree
    }

    /// The windows of `N` planes of a row, from `first_bit` on.
    #[inline]
    pub(super) fn planes<const N: usize>(
        &mut self,
        row: usize,
        first_bit: usize,
    ) -> [&mut [u8]; N] {
        let Planes { rows, degree, plane_bytes, skipped, bytes, .. } = self.0;
        assert!(first_bit + N <= degree);
        std::array::from_fn(|index| {
            let start = rows[row].wrapping_add((first_bit + index) * plane_bytes + skipped);
            // SAFETY: `self` alone has these windows, and those of different planes are disjoint.
            unsafe { std::slice::from_raw_parts_mut(start, bytes) }
        })
    }

    /// Adds `sums(row)` to a `tile` of up to `N` planes of each row, from `first_bit` on.
    ///
    /// The sums must be zero past the end of the window.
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
                            // SAFETY: the stripe lies in the window, which `self` alone has.
                            sums[plane].add_to_bytes(unsafe { &mut *stripe.bytes(row, plane) });
                        }
                    }
                }
            },
        )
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
                            // SAFETY: the stripe lies in the window, which `self` alone has.
                            plane.write_bytes(unsafe { &mut *stripe.bytes(row, 0) });
                        }
                    },
                );
            }
        )
    }
}

/// So many bytes of `length` in consecutive `planes` of each row, all within a view's window.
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

    /// The first plane of a row.
    #[inline(always)]
    fn read<I: Isa>(&self, isa: I, row: usize) -> Vector<I> {
        // SAFETY: the stripe lies in the window of a view, which is borrowed while the stripe is in use.
        Vector::from_bytes(isa, unsafe { &*self.bytes(row, 0) })
    }
}

//! A fixed binary matrix, as a short program of XORs.
//!
//! Each row of the product is a sum of inputs. Rows have many pairs of inputs in common, so the
//! program first computes such pairs, and each row then needs fewer terms:
//!
//! ```text
//! rows                  shared sums        rows again
//! a + b + c             e = a + b          f
//! a + b + c + d         f = e + c          f + d
//! a + b     + d                            e + d
//! ```
//!
//! Inputs and shared sums lie in a table of *slots*, and the program is only lists of their numbers.
//! It takes a *panel* of a few dozen columns at a time, which keeps the table in the first-level cache.
//!
//! With few rows, the pairs come from Paar's greedy search: always share the one that most rows have.
//! With many rows every pair is about as common, and a search would gain nothing. The program then
//! shares all sums of each four inputs, which is the method of the four Russians.

use std::ops::Range;

use crate::arch::{Ahead, Isa, opaque, opaque_pointer};
use crate::blocks::factors::TimesX;
use crate::blocks::{Block, even_share};
use crate::inlined::{CopyFrom, Flat, Zipped};
use crate::vectorized;

/// A byte names a slot. The last one stays zero, and fills up lists of terms.
pub(crate) const SLOTS: usize = 256;
const ZERO_SLOT: u8 = u8::MAX;
/// No two slots lie so close together.
const NO_TERM: isize = 1;
/// The most columns in a panel.
const MOST_COLUMNS: usize = 64;
/// The most registers in a slot.
const WIDEST: usize = 10;
/// The bytes of slots that a common first-level cache holds.
const CACHE: usize = 32 << 10;

/// A matrix over GF(2), the same for every word.
#[derive(Clone, Debug)]
pub struct XorProgram {
    /// The registers in a slot.
    width: usize,
    panels: Vec<Panel>,
}

/// The share of some columns in each row.
#[derive(Clone, Debug)]
pub(crate) struct Panel {
    /// Their inputs fill the first slots.
    pub(crate) columns: Range<usize>,
    /// The limbs in a slot. The lists name a slot by its first limb, which spares a product for each term.
    slot_limbs: usize,
    /// Each later slot is the sum of two earlier ones.
    shared: Vec<[u16; 2]>,
    /// For one row after another, its number of pairs of terms, then an odd term or [`NO_TERM`], and then the pairs.
    ///
    /// A term is the distance in bytes from the slot of the term before, so that one addition reaches it.
    terms: Vec<[isize; 2]>,
}

/// A table of slots with `K` registers each, at the start of `room`.
#[inline(always)]
pub(crate) fn table_in<I: Isa, const K: usize>(
    isa: I,
    room: &mut [I::Register],
) -> &mut [[I::Register; K]; SLOTS] {
    let table = room.as_chunks_mut().0.first_chunk_mut().expect("there is room for every slot");
    table[usize::from(ZERO_SLOT)] = [isa.zero(); K];
    table
}

impl XorProgram {
    /// A matrix with more rows than this takes no search.
    pub const SEARCHED_ROWS: usize = 128;

    /// The program for the matrix whose entries are `entry(row, column)`. Neither size may be zero.
    ///
    /// It runs on the backend `I`, on symbols that take a number of `planes`.
    pub(crate) fn new<I: Isa>(
        rows: usize,
        columns: usize,
        planes: usize,
        entry: &dyn Fn(usize, usize) -> bool,
    ) -> Self {
        Self::for_registers(I::WIDTH, [rows, columns], planes, entry)
    }

    fn for_registers(
        limbs: usize,
        [rows, columns]: [usize; 2],
        planes: usize,
        entry: &dyn Fn(usize, usize) -> bool,
    ) -> Self {
        let is_searched = rows <= Self::SEARCHED_ROWS;
        let width = if is_searched { even_share(columns, MOST_COLUMNS) } else { 32 };
        let draft = |first: usize| {
            let columns = first..columns.min(first + width);
            let users = vec![vec![0; rows.div_ceil(64)]; columns.len()];
            let mut draft = Draft { users, shared: Vec::new() };
            for row in 0..rows {
                for (users, column) in draft.users.iter_mut().zipped(columns.clone()) {
                    users[row / 64] |= u64::from(entry(row, column)) << (row % 64);
                }
            }
            if is_searched {
                draft.share_greedily()
            } else {
                draft.share_in_fours()
            }
            (columns, draft)
        };
        let drafts = Vec::from_iter((0..columns).step_by(width).map(draft));
        let widest = even_share(planes, WIDEST);
        let fits = drafts[0].1.users.len() * widest * limbs * size_of::<u64>() <= CACHE;
        // With fewer than four planes at a time, reading the program would cost more than the cache saves.
        let width = if fits { widest } else { even_share(planes, WIDEST / 2) };
        let finish = |(columns, draft): (_, Draft)| draft.finish(rows, columns, width * limbs);
        Self { width, panels: drafts.into_iter().map(finish).collect() }
    }

    pub(crate) fn panels(&self) -> &[Panel] {
        &self.panels
    }

    /// A block for its input, whose symbols have `bits` bits. It also has room for the slots.
    pub(super) fn input_block<I: Isa>(&self, isa: I, bits: usize) -> Block<I> {
        Block::new(isa, self.columns() + SLOTS, bits)
    }

    fn columns(&self) -> usize {
        self.panels.last().map_or(0, |panel| panel.columns.end)
    }

    /// Whether it takes all planes of a symbol of `bits` bits at once, as a product with x needs them.
    pub(super) fn takes_whole(&self, bits: usize) -> bool {
        self.width == bits.div_ceil(8) && self.width <= size_of::<u64>()
    }

    /// Sets `output` to the matrix times the symbols of an [`input`](Self::input_block).
    ///
    /// With `horner`, each symbol of the output sums that many rows, at least two, and multiplies the sum by x before each next one.
    #[inline]
    pub(super) fn apply<I: Isa>(
        &self,
        input: &mut Block<I>,
        horner: Option<(usize, &TimesX<I>)>,
        output: &mut [I::Register],
        ahead: &mut Ahead<'_>,
    ) {
        by_constant!(
            K = self.width,
            1..=10,
            self.apply_to_planes::<I, K>(input, horner, output, ahead)
        )
    }

    /// [`Self::apply`] on `K` planes of each symbol at a time.
    fn apply_to_planes<I: Isa, const K: usize>(
        &self,
        input: &mut Block<I>,
        horner: Option<(usize, &TimesX<I>)>,
        output: &mut [I::Register],
        ahead: &mut Ahead<'_>,
    ) {
        vectorized!(input.isa(), {
            let isa = input.isa();
            let bytes = input.bytes();
            // The inputs of a single panel are its first slots as they stand, unless they are wider.
            let copied = if self.panels.len() == 1 && bytes == K { 0 } else { self.columns() };
            let (inputs, room) = input.planes_mut(0..copied + SLOTS).split_at_mut(copied * bytes);
            let table = table_in::<I, K>(isa, room);
            let mut later = std::mem::take(ahead);
            for step in 0..bytes.div_ceil(K) {
                // The last planes may overlap those before.
                let first = (step * K).min(bytes - K);
                for panel in &self.panels {
                    if copied > 0 {
                        let symbols = inputs[panel.columns.start * bytes + first..].chunks(bytes);
                        for (slot, planes) in
                            table[..panel.columns.len()].iter_mut().zipped(symbols)
                        {
                            slot.copy_from(&planes[..K]);
                        }
                    }
                    let mut sums = panel.start(isa, table);
                    let is_first = panel.columns.start == 0;
                    if const { K <= size_of::<u64>() }
                        && let Some((terms, times_x)) = horner
                    {
                        let times_x = times_x.on_planes::<K>();
                        assert!(terms > 1);
                        for planes in output.as_chunks_mut::<K>().0 {
                            later.advance::<I>(2);
                            let mut sum = sums.next_row();
                            for _ in 1..terms {
                                sum = sums.add_next_row(times_x(sum));
                            }
                            *planes = if is_first { sum } else { add(isa, sum, planes) };
                        }
                        continue;
                    }
                    for row in output.chunks_exact_mut(bytes) {
                        later.advance::<I>(K.div_ceil(size_of::<u64>()));
                        let planes: &mut [_; K] =
                            row[first..].first_chunk_mut().expect("the planes fit");
                        let sum = sums.next_row();
                        *planes = if is_first { sum } else { add(isa, sum, planes) };
                    }
                }
            }
            *ahead = later;
        })
    }
}

/// A panel's share of each row, in order.
pub(crate) struct RowSums<'a, I: Isa, const K: usize> {
    isa: I,
    /// The slot of the last term, in a table that is borrowed like the terms.
    slot: *const [I::Register; K],
    terms: std::slice::Iter<'a, [isize; 2]>,
}

impl Panel {
    /// Computes the shared sums in a `table` that starts with the panel's inputs.
    #[inline(always)]
    pub(crate) fn start<'a, I: Isa, const K: usize>(
        &'a self,
        isa: I,
        table: &'a mut [[I::Register; K]; SLOTS],
    ) -> RowSums<'a, I, K> {
        assert!(self.slot_limbs * size_of::<u64>() == size_of::<[I::Register; K]>());
        let first = self.columns.len();
        assert!(first <= SLOTS && self.shared.len() <= SLOTS - first);
        for (index, &[a, b]) in self.shared.iter().enumerate() {
            // SAFETY: the panel's lists name slots of this size, by the assertion.
            table[first + index] = unsafe { add(isa, *slot(table, a), slot(table, b)) };
        }
        RowSums { isa, slot: table.as_ptr(), terms: self.terms.iter() }
    }
}

impl<I: Isa, const K: usize> RowSums<'_, I, K> {
    #[inline(always)]
    pub(crate) fn next_row(&mut self) -> [I::Register; K] {
        self.add_next_row([self.isa.zero(); K])
    }

    #[inline(always)]
    fn add_next_row(&mut self, mut sum: [I::Register; K]) -> [I::Register; K] {
        let Some(&[length, odd]) = self.terms.next() else { return sum };
        // SAFETY: `Draft::finish` gave the row that many pairs, and at least one. They name slots of the size that
        // `Panel::start` has checked.
        unsafe {
            std::hint::assert_unchecked(length > 0);
            if odd != NO_TERM {
                sum = self.add_term(sum, odd);
            }
            for _ in 0..length {
                let pair = self.terms.next().unwrap_unchecked();
                sum = self.add_term(sum, pair[0]);
                sum = self.add_term(sum, pair[1]);
            }
        }
        sum
    }

    /// # Safety
    ///
    /// A slot must lie at this `distance` from the last.
    #[inline(always)]
    unsafe fn add_term(&mut self, sum: [I::Register; K], distance: isize) -> [I::Register; K] {
        // SAFETY: the caller vouches that this is the address of a slot.
        unsafe {
            self.slot = opaque_pointer(self.slot.byte_offset(distance));
            add(self.isa, sum, &*self.slot)
        }
    }
}

/// The slot of a `table` that starts at some `limb`.
///
/// # Safety
///
/// One of its slots must start there.
#[inline(always)]
unsafe fn slot<T>(table: &[T; SLOTS], limb: u16) -> &T {
    // SAFETY: the caller vouches that this is the address of an item.
    opaque(unsafe { &*table.as_ptr().byte_add(size_of::<u64>() * usize::from(limb)) })
}

#[inline(always)]
fn add<I: Isa, const K: usize>(
    isa: I,
    mut sum: [I::Register; K],
    other: &[I::Register; K],
) -> [I::Register; K] {
    for index in 0..K {
        sum[index] = isa.xor(sum[index], other[index]);
    }
    sum
}

/// A panel while its shared sums are chosen.
struct Draft {
    /// For each slot, the set of rows that have it as a term.
    users: Vec<Vec<u64>>,
    shared: Vec<[u8; 2]>,
}

impl Draft {
    /// Adds a slot for the sum of two others, which replaces them in the rows that have both.
    fn share(&mut self, a: usize, b: usize) -> usize {
        let both = Vec::from_iter(self.users[a].iter().zipped(&self.users[b]).map(|(a, b)| a & b));
        for slot in [a, b] {
            self.users[slot].iter_mut().zipped(&both).for_each(|(users, both)| *users ^= both);
        }
        self.users.push(both);
        self.shared.push([a as u8, b as u8]);
        self.users.len() - 1
    }

    fn share_greedily(&mut self) {
        /// A shared sum costs two loads and a store, so it must save more loads than that.
        const FEWEST_USERS: u8 = 4;
        /// More would leave the cache, and make the search slow.
        const MOST_SLOTS: usize = 128;

        // For each two slots, the later one first, the number of rows that have both.
        let mut in_common = [[0; MOST_SLOTS]; MOST_SLOTS];
        let mut changed = Vec::from_iter(0..self.users.len());
        while self.users.len() < MOST_SLOTS {
            for &a in &changed {
                for b in (0..self.users.len()).filter(|&b| b != a) {
                    let both = self.users[a]
                        .iter()
                        .zipped(&self.users[b])
                        .map(|(a, b)| (a & b).count_ones());
                    in_common[a.max(b)][a.min(b)] = both.sum::<u32>() as u8;
                }
            }
            let counts = in_common[..self.users.len()].flat();
            let most = counts.iter().copied().fold(FEWEST_USERS, u8::max);
            let Some(a) = in_common.iter().position(|counts| counts.contains(&most)) else {
                return;
            };
            let b = in_common[a].iter().position(|&count| count == most).expect("the row has it");
            changed = vec![a, b, self.share(a, b)];
        }
    }

    fn share_in_fours(&mut self) {
        for first in (0..self.users.len() / 4).map(|four| 4 * four) {
            let low = [first, first + 1, self.share(first, first + 1)];
            let high = [first + 2, first + 3, self.share(first + 2, first + 3)];
            for (a, b) in low.into_iter().flat_map(|a| high.map(|b| (a, b))) {
                self.share(a, b);
            }
        }
    }

    fn finish(self, rows: usize, columns: Range<usize>, slot_limbs: usize) -> Panel {
        let is_searched = rows <= XorProgram::SEARCHED_ROWS;
        let mut lists = vec![[ZERO_SLOT; MOST_COLUMNS]; rows];
        let mut lengths = vec![0_u8; rows];
        for (slot, users) in self.users.iter().enumerate() {
            for (limb, mut users) in users.iter().copied().enumerate() {
                while users != 0 {
                    let row = 64 * limb + users.trailing_zeros() as usize;
                    lists[row][usize::from(lengths[row])] = slot as u8;
                    lengths[row] += 1;
                    users &= users - 1;
                }
            }
        }
        let longest = lengths.iter().copied().fold(0, u8::max);
        let first_limb =
            |slot| u16::try_from(usize::from(slot) * slot_limbs).expect("slots are narrow");
        let (mut terms, mut last) = (Vec::new(), 0);
        let mut distance = |slot: u8| {
            let before = std::mem::replace(&mut last, slot);
            (isize::from(slot) - isize::from(before)) * (slot_limbs * size_of::<u64>()) as isize
        };
        for (list, length) in lists.iter().zipped(lengths) {
            // The CPU learns the lengths of a few rows. Among many, only equal lengths are foreseen.
            let padded = if !is_searched && 2 * length > longest { longest } else { length };
            let (odd, pairs) = list[..padded.max(2).into()].as_rchunks::<2>();
            terms.push([pairs.len() as isize, odd.first().map_or(NO_TERM, |&slot| distance(slot))]);
            terms.extend(pairs.iter().map(|pair| pair.map(&mut distance)));
        }
        let shared = self.shared.iter().map(|pair| pair.map(first_limb)).collect();
        Panel { columns, slot_limbs, shared, terms }
    }
}

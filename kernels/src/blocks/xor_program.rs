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

use crate::arch::{Ahead, Isa, opaque};
use crate::blocks::{Block, even_share};
use crate::inlined::{CopyFrom, Flat, Zipped};
use crate::vectorized;

/// A byte names a slot. The last one stays zero, and fills up lists of terms.
pub(crate) const SLOTS: usize = 256;
const ZERO_SLOT: u8 = u8::MAX;
/// The most columns in a panel.
const MOST_COLUMNS: usize = 64;
/// The most registers in a slot.
const WIDEST: usize = 10;
/// The bytes of slots that a common first-level cache holds.
const CACHE: usize = 32 << 10;

/// A matrix over GF(2), the same for every word.
#[derive(Clone, Debug)]
pub struct XorProgram {
    rows: usize,
    panels: Vec<Panel>,
}

/// The share of some columns in each row.
#[derive(Clone, Debug)]
pub(crate) struct Panel {
    /// Their inputs fill the first slots.
    pub(crate) columns: Range<usize>,
    /// Each later slot is the sum of two earlier ones.
    shared: Vec<[u8; 2]>,
    /// The terms of one row after another, and how many of those pairs each row has.
    terms: Vec<[u8; 2]>,
    lengths: Vec<u8>,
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
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> bool) -> Self {
        let is_searched = rows <= Self::SEARCHED_ROWS;
        let width = if is_searched { even_share(columns, MOST_COLUMNS) } else { 32 };
        let panel = |first: usize| {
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
            draft.finish(rows, columns, is_searched)
        };
        Self { rows, panels: (0..columns).step_by(width).map(panel).collect() }
    }

    pub(crate) fn panels(&self) -> &[Panel] {
        &self.panels
    }

    /// A block for its input, whose symbols have `bits` bits. It also has room for the slots.
    pub fn input_block<I: Isa>(&self, isa: I, bits: usize) -> Block<I> {
        Block::new(isa, self.columns() + SLOTS, bits)
    }

    fn columns(&self) -> usize {
        self.panels.last().map_or(0, |panel| panel.columns.end)
    }

    /// Sets the symbols of `output` from `first` on to the matrix times the symbols of an
    /// [`input`](Self::input_block).
    pub fn apply<I: Isa>(
        &self,
        input: &mut Block<I>,
        output: &mut Block<I>,
        first: usize,
        ahead: &mut Ahead<'_>,
    ) {
        let in_use = self.panels[0].columns.len() + self.panels[0].shared.len();
        let widest = even_share(input.bytes(), WIDEST);
        let fits = in_use * widest * size_of::<I::Register>() <= CACHE;
        // With fewer than four planes at a time, reading the program would cost more than the cache saves.
        let width = if fits { widest } else { even_share(input.bytes(), WIDEST / 2) };
        let output = output.planes_mut(first..first + self.rows);
        by_constant!(K = width, 1..=10, self.apply_to_planes::<I, K>(input, output, ahead))
    }

    /// [`Self::apply`] on `K` planes of each symbol at a time.
    fn apply_to_planes<I: Isa, const K: usize>(
        &self,
        input: &mut Block<I>,
        output: &mut [I::Register],
        ahead: &mut Ahead<'_>,
    ) {
        let isa = input.isa();
        let bytes = input.bytes();
        // The inputs of a single panel are its first slots as they stand, unless they are wider.
        let copied = if self.panels.len() == 1 && bytes == K { 0 } else { self.columns() };
        let (inputs, room) = input.planes_mut(0..copied + SLOTS).split_at_mut(copied * bytes);
        vectorized!(isa, {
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
                    let mut rows = &mut *output;
                    while let Some(row) = rows.split_off_mut(..bytes) {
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
    table: &'a [[I::Register; K]; SLOTS],
    terms: &'a [[u8; 2]],
    lengths: std::slice::Iter<'a, u8>,
}

impl Panel {
    /// Computes the shared sums in a `table` that starts with the panel's inputs.
    #[inline(always)]
    pub(crate) fn start<'a, I: Isa, const K: usize>(
        &'a self,
        isa: I,
        table: &'a mut [[I::Register; K]; SLOTS],
    ) -> RowSums<'a, I, K> {
        for (slot, &[a, b]) in (self.columns.len()..).zipped(&self.shared) {
            table[slot % SLOTS] = add(isa, table[usize::from(a)], &table[usize::from(b)]);
        }
        RowSums { isa, table, terms: &self.terms, lengths: self.lengths.iter() }
    }
}

impl<I: Isa, const K: usize> RowSums<'_, I, K> {
    #[inline(always)]
    pub(crate) fn next_row(&mut self) -> [I::Register; K] {
        let length = usize::from(*self.lengths.next().expect("the matrix has the row"));
        let terms = self.terms.split_off(..length).expect("each row has its terms");
        let (&[a, b], terms) = terms.split_first().expect("each row has a pair of terms");
        let slot = |slot: u8| opaque(&self.table[usize::from(slot)]);
        let mut sum = add(self.isa, *slot(a), slot(b));
        for &[a, b] in terms {
            sum = add(self.isa, add(self.isa, sum, slot(a)), slot(b));
        }
        sum
    }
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
        const FEWEST_USERS: u8 = 5;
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

    fn finish(self, rows: usize, columns: Range<usize>, is_searched: bool) -> Panel {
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
        let mut terms = Vec::new();
        for (list, length) in lists.iter().zipped(&mut lengths) {
            // The CPU learns the lengths of a few rows. Among many, only equal lengths are foreseen.
            let padded = if !is_searched && 2 * *length > longest { longest } else { *length };
            *length = padded.max(1).div_ceil(2);
            terms.extend_from_slice(&list.as_chunks().0[..usize::from(*length)]);
        }
        Panel { columns, shared: self.shared, terms, lengths }
    }
}

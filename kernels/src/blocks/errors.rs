//! Adding errors to words in the caller's layout, from the factors that the decoder finds.
//!
//! An error of rank r is r *directions*, which are field elements, and for each a *location*: the set
//! of symbols that have it. This kernel works along one word, with a symbol in each lane, so only the
//! factors leave their block, and the result needs no transpose:
//!
//! ```text
//! direction 0, location 0110    |    | e0    | e0 |    |
//! direction 1, location 0011    | e1 | e1    |    |    |
//! added to symbols 0 to 3       | e1 | e0+e1 | e0 |    |
//! ```
//!
//! A symbol is cut into *pieces* of 32 bits. A register of eight pieces is a table of all sums of three
//! directions, and one of sixteen holds those of four. So the directions go in *bunches*, and each
//! symbol looks up its share of a bunch:
//!
//! ```text
//! for each few bunches, and each word:
//!     for each of those bunches, and each piece:
//!         table = | 0 | e0 | e1 | e0+e1 | e2 | … |
//!     for each run of 16 symbols, and each piece:
//!         sum = the sum of table[the bits that each symbol has in the bunch's locations]
//!         add the sum to the word
//! ```

use std::ops::Range;

use super::zips::{lane_of, place, unzip, widen};
use super::{Block, WordsMut};
use crate::arch::{Backend, Isa, lanes, lanes_mut, load};
use crate::inlined::{CopyFrom, Flat, Zipped, array_of};
use crate::lanes::{Short, Vector};
use crate::vectorized;

/// The symbols whose indices are the nibbles of one limb.
const RUN: usize = 16;

/// An error for each word of a block.
#[derive(Clone)]
pub struct Errors<I: Isa> {
    /// The directions in use. A word of lower rank has zeros among them.
    pub rank: usize,
    /// Symbol u is direction u.
    pub directions: Block<I>,
    /// Bit i of symbol u says whether symbol i of the word has direction u.
    pub locations: Block<I>,
}

impl<I: Isa> Errors<I> {
    /// Has room for `max_rank` directions of `bits` bits, in words of a number of `symbols`.
    ///
    /// One more symbol follows those, so that [`Block::ranks`] can run on either factor.
    pub fn new(isa: I, max_rank: usize, bits: usize, symbols: usize) -> Self {
        let directions = Block::new(isa, max_rank + 1, bits);
        let locations = Block::new(isa, max_rank + 1, symbols);
        Self { rank: 0, directions, locations }
    }

    /// Brings at least `rank` directions into use. The new ones are zero.
    pub fn extend_to(&mut self, rank: usize) {
        if self.rank < rank {
            let zero = self.directions.isa.zero();
            self.directions.planes_mut(self.rank..rank).fill(zero);
            self.locations.planes_mut(self.rank..rank).fill(zero);
            self.rank = rank;
        }
    }
}

/// Adds [`Errors`] to words of one shape.
#[derive(Clone)]
pub struct ErrorAdder<I: Isa> {
    isa: I,
    symbols: usize,
    pieces: usize,
    /// For each direction in hand, each of its limbs. Then come the *indices*: for each run and each bunch in hand, a nibble
    /// for each symbol of the run.
    factors: Vec<Limbs<I>>,
}

/// A limb for each word of a block.
type Limbs<I> = Vector<Short<I, u64, 8>>;

impl<I: Isa> ErrorAdder<I> {
    /// The directions in a bunch. A register of four pieces is too short to be a table.
    const BUNCH: usize = if I::WIDTH == 2 { 1 } else { (2 * I::WIDTH).ilog2() as usize };

    /// The most bunches that go to a word together, if a symbol has this number of `pieces`.
    ///
    /// Their tables about fill the registers, and each count is compiled on its own. So the fallback
    /// backends and the longest symbols get few.
    const fn most_bunches(pieces: usize) -> usize {
        let most = if I::WIDTH == 2 { 6 } else { 12 / Self::BUNCH };
        match I::BACKEND {
            Backend::Scalar => 1,
            Backend::Portable if pieces > 2 => 2,
            _ if pieces > 4 => 2 * most / 3,
            _ => most,
        }
    }

    /// For words of a number of `symbols`, each of `bits` bits.
    pub fn new(isa: I, bits: usize, symbols: usize) -> Self {
        let pieces = if bits <= 128 { bits.div_ceil(32) } else { 2 * bits.div_ceil(64) };
        let bunches = Self::most_bunches(pieces);
        let zero = Vector::zero(Short::new(isa));
        let factors =
            vec![zero; bunches * (Self::BUNCH * pieces.div_ceil(2) + symbols.div_ceil(RUN))];
        Self { isa, symbols, pieces, factors }
    }

    /// Adds its error to each of the chosen `words`. Locations may go on past the end of a word.
    pub fn add(&mut self, errors: &Errors<I>, mut words: WordsMut<'_>) {
        let mut in_hand = 0..0;
        while in_hand.end < errors.rank {
            in_hand = in_hand.end
                ..errors.rank.min(in_hand.end + Self::most_bunches(self.pieces) * Self::BUNCH);
            let bunches = (in_hand.len() as u8).div_ceil(Self::BUNCH as u8);
            self.take(errors, in_hand.clone(), bunches.into());
            by_constant!(
                P = self.pieces,
                [1, 2, 3, 4, 6, 8],
                true,
                by_constant!(
                    B = bunches.into(),
                    [1, 2, 3, 4, 5, 6],
                    B <= ErrorAdder::<I>::most_bunches(P),
                    self.add_bunches::<P, { P.div_ceil(2) }, B>(in_hand.len(), &mut words),
                    unreachable!("no more are in hand")
                ),
                unreachable!("no symbol is longer")
            )
        }
    }

    /// Fills the directions and the indices from those of the `errors` that are `in_hand`.
    #[inline(always)]
    fn take(&mut self, errors: &Errors<I>, in_hand: Range<usize>, bunches: usize) {
        let Self { isa, symbols, .. } = *self;
        vectorized!(isa, {
            let (layout, bytes, stride) =
                (Short::new(isa), errors.directions.bytes, errors.locations.bytes);
            let (directions, locations) =
                (errors.directions.planes(in_hand.clone()), errors.locations.planes(in_hand));
            let (limbs, indices) =
                self.factors.split_at_mut(bunches * Self::BUNCH * self.pieces.div_ceil(2));
            let (mut limbs, mut indices) = (limbs.iter_mut(), indices.iter_mut());
            specialized!(
                bytes <= 8,
                for symbol in directions.chunks_exact(bytes) {
                    for (planes, limb) in symbol.chunks(8).zipped(&mut limbs) {
                        [[*limb], ..] = widen(layout, planes);
                    }
                }
            );
            for run in 0..symbols.div_ceil(RUN) {
                let mut bunch = &locations[2 * run..];
                while !bunch.is_empty()
                    && let Some(indices) = indices.next()
                {
                    [[*indices], ..] = widen(layout, &nibbles_of(isa, bunch, stride));
                    bunch = bunch.get(Self::BUNCH * stride..).unwrap_or_default();
                }
            }
        })
    }

    /// Adds the directions `in_hand`, which make `B` bunches, to words whose symbols have `P` pieces in `L` limbs.
    fn add_bunches<const P: usize, const L: usize, const B: usize>(
        &self,
        in_hand: usize,
        words: &mut WordsMut<'_>,
    ) {
        vectorized!(self.isa, {
            let Self { isa, symbols, .. } = *self;
            let WordsMut { ref mut limbs, stride, numbers, mut chosen } = *words;
            let limbs = &mut **limbs;
            let (directions, indices) = self.factors.split_at(B * Self::BUNCH * L);
            let (indices, last_indices) = indices.as_chunks::<B>().0.split_at(symbols / RUN);
            let last_start = limbs.len().checked_sub(symbols * L).expect("the buffer holds a word");
            let numbers = &numbers[..Block::<I>::WORDS];
            let has_rest = !symbols.is_multiple_of(RUN);
            chosen &= Block::<I>::ALL;
            while chosen != 0 {
                let word = chosen.trailing_zeros() as usize;
                // SAFETY: only words of the block are left in the set.
                unsafe { std::hint::assert_unchecked(word < Block::<I>::WORDS) };
                chosen &= chosen - 1;
                let lane = lane_of::<I, u64>(word);
                let mut tables = [[isa.zero(); P]; B];
                unrolled!(bunch < B, {
                    let first = bunch * Self::BUNCH;
                    let members = if bunch == B - 1 { in_hand - first } else { Self::BUNCH };
                    tables[bunch] =
                        tables_of::<I, P, L>(isa, &directions[first * L..], members, lane);
                });
                let start = numbers[word] * stride;
                assert!(start <= last_start);
                // SAFETY: by the assertion a word starts there. It has a whole run for each item of the indices.
                let (mut runs, rest) = unsafe {
                    let target = limbs
                        .get_unchecked_mut(start..start + symbols * L)
                        .as_chunks_unchecked_mut::<L>();
                    let (runs, rest) = target.split_at_mut_unchecked(indices.len() * RUN);
                    (runs.as_chunks_unchecked_mut::<RUN>().iter_mut(), rest)
                };
                for indices in indices {
                    // SAFETY: there are as many runs.
                    add_to_run(isa, &tables, indices, lane, unsafe {
                        runs.next().unwrap_unchecked()
                    });
                }
                if has_rest {
                    add_to_run(isa, &tables, &last_indices[0], lane, rest);
                }
            }
        })
    }
}

/// The bit at which a `symbol` of a run has its nibble. Even symbols take the first half of the limb.
#[inline(always)]
fn place_of(symbol: usize) -> usize {
    place(symbol % 2, 2) * 32 + symbol / 8 * 16 + symbol / 2 % 2 * 8 + symbol / 4 % 2 * 4
}

/// The planes of a run's indices, from the `locations` of a bunch, which lie a `stride` apart.
#[inline(always)]
fn nibbles_of<I: Isa>(isa: I, locations: &[I::Register], stride: usize) -> [I::Register; 8] {
    let mut planes = [isa.zero(); 8];
    for member in 0..ErrorAdder::<I>::BUNCH {
        for octet in 0..2 {
            let Some(&location) = locations.get(member * stride + octet) else { break };
            // Symbols that are four apart share a byte.
            for symbol in 0..4 {
                let bits = isa.and(isa.shr::<u64>(location, symbol as u32), isa.splat(0x11_u8));
                let plane = &mut planes[place_of(8 * octet + symbol) / 8];
                *plane = isa.or(*plane, isa.shl::<u64>(bits, member as u32));
            }
        }
    }
    planes
}

/// For each piece, the table of all sums of a bunch of `directions` in one `lane`. Only some first `members` are in hand.
///
/// It sums whole limbs, without the second member and then with it, and only then cuts them into pieces.
#[inline(always)]
fn tables_of<I: Isa, const P: usize, const L: usize>(
    isa: I,
    directions: &[Limbs<I>],
    members: usize,
    lane: usize,
) -> [I::Register; P] {
    let mut sums = [[isa.zero(); 2]; L];
    for member in 0..ErrorAdder::<I>::BUNCH {
        if member > 0 && member == members {
            break;
        }
        // A lone member fills every lane.
        let bit = member.saturating_sub(1);
        let entries =
            in_lanes::<I>(
                |piece| if I::WIDTH == 2 || (piece / 2) >> bit & 1 == 1 { u32::MAX } else { 0 },
            );
        for (limb, [sum, second]) in sums.iter_mut().enumerate() {
            let term = isa.splat(directions[member * L + limb].lanes()[lane]);
            match member {
                1 => *second = term,
                _ => *sum = isa.xor(*sum, isa.and(term, entries)),
            }
        }
    }
    let mut tables = [isa.zero(); P];
    for piece in 0..P {
        let [sum, second] = sums[piece / 2];
        tables[piece] = unzip(isa, sum, isa.xor(sum, second))[piece % 2];
    }
    tables
}

/// The register with `value(i)` in its lane i of 32 bits.
#[inline(always)]
fn in_lanes<I: Isa>(value: impl Fn(usize) -> u32) -> I::Register {
    let mut register = bytemuck::Zeroable::zeroed();
    for (index, lane) in lanes_mut(&mut register).iter_mut().enumerate() {
        *lane = value(index);
    }
    register
}

/// Adds to a `run` of the word in one `lane` what the `indices` of each bunch name in its `tables`. A word's last run may be short.
#[inline(always)]
fn add_to_run<I: Isa, const P: usize, const L: usize, const B: usize>(
    isa: I,
    tables: &[[I::Register; P]; B],
    indices: &[Limbs<I>; B],
    lane: usize,
    run: &mut [[u64; L]],
) {
    let nibbles: [_; B] = array_of(|bunch| indices[bunch].lanes()[lane]);
    unrolled!(step < RUN / (2 * I::WIDTH), {
        let Some(run) = run.get_mut(2 * step * I::WIDTH..).filter(|run| !run.is_empty()) else {
            return;
        };
        // The zip below takes two lanes of each chunk to its first result, and two to its second.
        let symbol = |lane: usize| (2 * step + lane / 2 % 2) * I::WIDTH + lane / 4 * 2 + lane % 2;
        let shifts = in_lanes::<I>(|lane| place_of(symbol(lane)) as u32 % 32);
        let bits = in_lanes::<I>(|lane| 1 << (place_of(symbol(lane)) % 32));
        let mut sums = [[isa.zero(); 2]; L];
        for bunch in 0..B {
            let nibbles = isa.splat(nibbles[bunch]);
            for (sum, &table) in sums.flat_mut().iter_mut().zipped(&tables[bunch]) {
                *sum = match I::WIDTH {
                    2 => isa.xor_where_bit::<u32>(nibbles, bits, *sum, table),
                    _ => isa.xor(*sum, isa.look_up_pieces(table, nibbles, shifts)),
                };
            }
        }
        for pieces in &mut sums {
            *pieces = isa.zip::<u32>(pieces[place(0, 2)], pieces[place(1, 2)]);
        }
        for half in 0..2 {
            let Some(symbols) = run.get_mut(half * I::WIDTH..) else { return };
            add_to_symbols(isa, array_of(|limb| sums[limb][half]), symbols);
        }
    });
}

/// Adds `sums`, which have a register for each limb, to the first `symbols`: as many as that has lanes, if there are so many.
#[inline(always)]
fn add_to_symbols<I: Isa, const L: usize>(
    isa: I,
    mut sums: [I::Register; L],
    symbols: &mut [[u64; L]],
) {
    if L > 2 || symbols.len() < I::WIDTH {
        for (lane, symbol) in (0..I::WIDTH).zipped(symbols) {
            (0..L).for_each(|limb| symbol[limb] ^= lanes::<_, u64>(&sums[limb])[lane]);
        }
        return;
    }
    if let [low, high] = &mut sums[..] {
        [*low, *high] = isa.interleave(*low, *high);
    }
    for (limbs, sum) in symbols.flat_mut().chunks_exact_mut(I::WIDTH).zipped(sums) {
        limbs.copy_from(lanes(&isa.xor(load::<I>(limbs), sum)));
    }
}

//! Symbols of m bits that lie back to back in bytes, lowest bit first.
//!
//! Eight symbols fill exactly m bytes, so one pattern of offsets and shifts serves every such *group*. Its limbs
//! are taken eight at a time. Each goes to the eight bytes from its own first one on:
//!
//! ```text
//! bytes    | 0       | 1       | 2       | 3       | 4       |
//! limbs    | limb 0                  | limb 1                  | limb 2 …
//!                              └ limb 1's offset, and the shift that skips the end of limb 0
//! ```
//!
//! Those stretches overlap. In packing, each starts with the end of the limb before, and overwrites its tail.

use crate::arch::{Backend, Isa, Task, dispatch};
use crate::inlined::{CopyFrom, Flat, Zipped};
use crate::vectorized;

const GROUP: usize = 8;
/// The bytes that a group may touch. Any offset in a `u8` then needs no check.
const REACH: usize = 256 + 16;

/// Where the limbs of a group lie, for symbols of `L` limbs.
struct Pattern<const L: usize> {
    offsets: [[u8; GROUP]; L],
    shifts: [[u64; GROUP]; L],
    masks: [[u64; GROUP]; L],
    /// The bits in the limb before, less one and less the shift.
    carries: [[u64; GROUP]; L],
}

impl<const L: usize> Pattern<L> {
    #[inline(always)]
    fn new(degree: usize) -> Self {
        let zeros = [[0; GROUP]; L];
        let mut pattern =
            Self { offsets: [[0; GROUP]; L], shifts: zeros, masks: zeros, carries: zeros };
        let top = degree - 64 * (L - 1);
        for index in 0..GROUP * L {
            let start = index / L * degree + index % L * 64;
            let width = if index % L == L - 1 { top } else { 64 };
            let width_before = if index % L == 0 { top } else { 64 };
            pattern.offsets.flat_mut()[index] = (start / 8) as u8;
            pattern.shifts.flat_mut()[index] = start as u64 % 8;
            pattern.masks.flat_mut()[index] = u64::MAX >> (64 - width);
            pattern.carries.flat_mut()[index] = width_before.saturating_sub(1 + start % 8) as u64;
        }
        pattern
    }

    /// A limb of more than 57 bits may need a ninth byte, which only `IS_WIDE` reads.
    #[inline(always)]
    fn unpack<const IS_WIDE: bool>(&self, bytes: &[u8; REACH], limbs: &mut [[u64; GROUP]; L]) {
        let read = |offset: usize| {
            u64::from_le_bytes(*bytes[offset..].first_chunk().expect("it is in reach"))
        };
        for part in 0..L {
            let mut low = [0; GROUP];
            let mut high = [0; GROUP];
            for lane in 0..GROUP {
                low[lane] = read(self.offsets[part][lane].into());
                high[lane] =
                    if IS_WIDE { read(usize::from(self.offsets[part][lane]) + 1) } else { 0 };
            }
            for lane in 0..GROUP {
                let shift = self.shifts[part][lane] % 8;
                limbs[part][lane] =
                    (low[lane] >> shift | high[lane] << (8 - shift)) & self.masks[part][lane];
            }
        }
    }

    /// Adds the bits that do not fit to `excess`. Every limb must have at least eight bits.
    #[inline(always)]
    fn pack(&self, limbs: &[[u64; GROUP]; L], bytes: &mut [u8; REACH], excess: &mut [u64; GROUP]) {
        for part in 0..L {
            let mut before = [if part > 0 { limbs[part - 1][GROUP - 1] } else { 0 }; GROUP];
            before[1..].copy_from(&limbs[part][..GROUP - 1]);
            let mut stretches = [0; GROUP];
            for lane in 0..GROUP {
                let carry = before[lane] >> 1 >> (self.carries[part][lane] % 64);
                stretches[lane] = limbs[part][lane] << (self.shifts[part][lane] % 8) | carry;
                excess[lane] |= limbs[part][lane] & !self.masks[part][lane];
            }
            for lane in 0..GROUP {
                bytes[self.offsets[part][lane].into()..][..8]
                    .copy_from(&stretches[lane].to_le_bytes());
            }
        }
    }
}

/// The number of groups that can work in place, in this many `bytes` and `limbs`.
#[inline(always)]
fn groups_in_place<const L: usize>(degree: usize, bytes: usize, limbs: usize) -> usize {
    ((bytes + degree).saturating_sub(REACH) / degree).min(limbs / (GROUP * L))
}

/// Fills `symbols` of `degree` bits from `bytes`, and from zeros after those.
pub fn unpack_symbols(degree: usize, bytes: &[u8], symbols: &mut [u64]) {
    struct Unpack<'a> {
        degree: usize,
        bytes: &'a [u8],
        symbols: &'a mut [u64],
    }
    impl Task for Unpack<'_> {
        type Output = ();
        fn run<I: Isa>(self, isa: I) {
            let Self { degree, bytes, symbols } = self;
            if degree <= 57 {
                return vectorized!(isa, unpack::<1, false>(degree, bytes, symbols));
            }
            by_constant!(
                L = degree.div_ceil(64),
                [1, 2, 3, 4],
                true,
                vectorized!(isa, unpack::<L, true>(degree, bytes, symbols)),
                unreachable!("a symbol has one to four limbs")
            )
        }
    }
    dispatch(Backend::best(), Unpack { degree, bytes, symbols });
}

#[inline(always)]
fn unpack<const L: usize, const IS_WIDE: bool>(degree: usize, bytes: &[u8], symbols: &mut [u64]) {
    let pattern = Pattern::<L>::new(degree);
    let count = groups_in_place::<L>(degree, bytes.len(), symbols.len());
    let (front, back) = symbols.split_at_mut(count * GROUP * L);
    for (group, limbs) in front.as_chunks_mut().0.as_chunks_mut().0.iter_mut().enumerate() {
        pattern.unpack::<IS_WIDE>(
            bytes[group * degree..].first_chunk().expect("it is in place"),
            limbs,
        );
    }

    let rest = &bytes[count * degree..];
    let rest = &rest[..rest.len().min(REACH)];
    let mut padded = [0; 2 * REACH];
    padded[..rest.len()].copy_from(rest);
    for (group, target) in back.chunks_mut(GROUP * L).enumerate() {
        let mut limbs = [[0; GROUP]; L];
        let bytes = padded[REACH.min(group * degree)..].first_chunk().expect("it is padded");
        pattern.unpack::<IS_WIDE>(bytes, &mut limbs);
        target.copy_from(&limbs.flat()[..target.len()]);
    }
}

/// Fills `bytes` from `symbols` of `degree` bits, which must reach the last byte.
///
/// Returns false, and leaves the bytes arbitrary, if a symbol has more bits.
pub fn pack_symbols(degree: usize, symbols: &[u64], bytes: &mut [u8]) -> bool {
    struct Pack<'a> {
        degree: usize,
        symbols: &'a [u64],
        bytes: &'a mut [u8],
    }
    impl Task for Pack<'_> {
        type Output = bool;
        fn run<I: Isa>(self, isa: I) -> bool {
            let Self { degree, symbols, bytes } = self;
            by_constant!(
                L = degree.div_ceil(64),
                [1, 2, 3, 4],
                true,
                vectorized!(isa, pack::<L>(degree, symbols, bytes)),
                unreachable!("a symbol has one to four limbs")
            )
        }
    }
    if (1..8).contains(&(degree % 64)) {
        return pack_limb_by_limb(degree, symbols, bytes);
    }
    dispatch(Backend::best(), Pack { degree, symbols, bytes })
        .expect("the CPU has its best backend")
}

#[inline(always)]
fn pack<const L: usize>(degree: usize, symbols: &[u64], bytes: &mut [u8]) -> bool {
    let pattern = Pattern::<L>::new(degree);
    let mut excess = [0; GROUP];
    let count = groups_in_place::<L>(degree, bytes.len(), symbols.len());
    let (front, back) = symbols.split_at(count * GROUP * L);
    for (group, limbs) in front.as_chunks().0.as_chunks().0.iter().enumerate() {
        pattern.pack(
            limbs,
            bytes[group * degree..].first_chunk_mut().expect("it is in place"),
            &mut excess,
        );
    }

    let mut padded = [0; 2 * REACH];
    for (group, source) in back.chunks(GROUP * L).enumerate() {
        let mut limbs = [[0; GROUP]; L];
        limbs.flat_mut()[..source.len()].copy_from(source);
        let bytes = padded[REACH.min(group * degree)..].first_chunk_mut().expect("it is padded");
        pattern.pack(&limbs, bytes, &mut excess);
    }
    let rest = &mut bytes[count * degree..];
    rest.copy_from(&padded[..rest.len()]);
    excess == [0; GROUP]
}

/// For symbols whose top limb is so short that more than two limbs may share a byte.
fn pack_limb_by_limb(degree: usize, symbols: &[u64], bytes: &mut [u8]) -> bool {
    let limbs = degree.div_ceil(64);
    let widths = (0..limbs).map(|limb| (degree - 64 * limb).min(64)).cycle();
    let mut outputs = bytes.chunks_mut(8);
    let mut write = |bits: u128| {
        outputs
            .next()
            .into_iter()
            .for_each(|output| output.copy_from(&bits.to_le_bytes()[..output.len()]));
    };
    let mut pending = 0;
    let mut count = 0;
    let mut fits = true;
    for (&limb, width) in symbols.iter().zipped(widths) {
        fits &= u128::from(limb) >> width == 0;
        pending |= u128::from(limb) << count;
        count += width;
        if count >= 64 {
            write(pending);
            pending >>= 64;
            count -= 64;
        }
    }
    write(pending);
    fits
}

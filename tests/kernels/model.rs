//! A software model of an instruction set with `W` limbs and GFNI, after Intel's pseudocode.

use std::array::from_fn;

use bdlrpc_kernels::arch::{Backend, Gfni, Isa, Lane, LaneSet};

/// With 4 limbs it has the shape of AVX2, and with 8 that of AVX-512.
#[derive(Clone, Copy)]
pub struct Model<const W: usize>;

/// Lane by lane, for lanes of `bits` bits. It stays a call, which keeps the model quick to build.
#[inline(never)]
fn each<const W: usize>(bits: usize, a: [u64; W], b: [u64; W], operation: Operation) -> [u64; W] {
    if bits == 64 {
        return from_fn(|limb| operation(a[limb], b[limb]));
    }
    let ones = u64::MAX >> (64 - bits);
    let lane = |limb: usize, shift: usize| {
        (operation(a[limb] >> shift & ones, b[limb] >> shift & ones) & ones) << shift
    };
    from_fn(|limb| (0..64).step_by(bits).map(|shift| lane(limb, shift)).sum())
}

#[inline(never)]
fn set_of<const W: usize>(bits: usize, mask: [u64; W]) -> LaneSet {
    let bit = |lane: usize| mask[lane * bits / 64] >> (lane * bits % 64) & 1;
    (0..64 * W / bits).map(|lane| bit(lane) << lane).sum()
}

fn all_or_none(condition: bool) -> u64 {
    u64::from(condition).wrapping_neg()
}

/// Holds the kernels to the range in which every backend can compare.
fn comparable(value: u64) -> u64 {
    assert_eq!(value >> 61, 1);
    value
}

type Operation = fn(u64, u64) -> u64;

fn by_width<T: Lane>(of_halves: Operation, of_limbs: Operation) -> Operation {
    if T::BITS == 64 { of_limbs } else { of_halves }
}

impl<const W: usize> Isa for Model<W> {
    type Register = [u64; W];
    type Mask = [u64; W];
    type Gfni = Self;

    const BACKEND: Backend = if W == 8 { Backend::Avx512 } else { Backend::Avx2 };
    const REGISTERS: usize = 4 * W;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    fn xor(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(64, a, b, |a, b| a ^ b)
    }

    fn and(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(64, a, b, |a, b| a & b)
    }

    fn or(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(64, a, b, |a, b| a | b)
    }

    fn sub<T: Lane>(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(T::BITS, a, b, u64::wrapping_sub)
    }

    fn shl<T: Lane>(self, a: [u64; W], count: u32) -> [u64; W] {
        each(T::BITS, a, self.splat(T::truncate(count.into())), |a, count| a << count)
    }

    fn shr<T: Lane>(self, a: [u64; W], count: u32) -> [u64; W] {
        each(T::BITS, a, self.splat(T::truncate(count.into())), |a, count| a >> count)
    }

    fn min<T: Lane>(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(T::BITS, a, b, by_width::<T>(u64::min, |a, b| comparable(a).min(comparable(b))))
    }

    fn max<T: Lane>(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(T::BITS, a, b, by_width::<T>(u64::max, |a, b| comparable(a).max(comparable(b))))
    }

    fn test<T: Lane>(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(T::BITS, a, b, |a, b| all_or_none(a & b != 0))
    }

    fn xor_where<T: Lane>(self, mask: [u64; W], a: [u64; W], b: [u64; W]) -> [u64; W] {
        self.xor(a, self.and(mask, b))
    }

    fn mask_to_set<T: Lane>(self, mask: [u64; W]) -> LaneSet {
        set_of(T::BITS, mask)
    }

    #[inline(never)]
    fn look_up_bytes(self, table: &[u8; 16], indices: [u64; W]) -> [u64; W] {
        to_bytes(indices)
            .map(|lane| u64::from_le_bytes(lane.map(|index| table[usize::from(index)])))
    }

    #[inline(never)]
    fn zip<T: Lane>(self, a: [u64; W], b: [u64; W]) -> [[u64; W]; 2] {
        let sources = [a, b].map(to_bytes);
        let size = T::BITS / 8;
        let byte = |half: usize, limb: usize, i: usize| {
            let lane = (limb % 2 * 8 + i) / size;
            sources[lane % 2][limb / 2 * 2 + half][lane / 2 * size + i % size]
        };
        from_fn(|half| from_fn(|limb| u64::from_le_bytes(from_fn(|i| byte(half, limb, i)))))
    }

    #[inline(never)]
    fn interleave(self, a: [u64; W], b: [u64; W]) -> [[u64; W]; 2] {
        from_fn(|half| from_fn(|lane| [a, b][lane % 2][(half * W + lane) / 2]))
    }
}

fn to_bytes<const W: usize>(register: [u64; W]) -> [[u8; 8]; W] {
    register.map(u64::to_le_bytes)
}

/// The lane that takes byte i. The kernel may not rely on its being lane i.
const LANE_OF_BYTE: [usize; 8] = [0, 1, 4, 5, 2, 3, 6, 7];

impl<const W: usize> Gfni<[u64; W]> for Model<W> {
    fn detect() -> Option<Self> {
        Some(Self)
    }

    fn vectorize<T>(self, body: impl FnOnce() -> T) -> T {
        Isa::vectorize(self, body)
    }

    #[inline(never)]
    fn deinterleave(self, a: [u64; W], b: [u64; W]) -> [[u64; W]; 2] {
        from_fn(|parity| from_fn(|lane| [a, b].as_flattened()[2 * lane + parity]))
    }

    #[inline(never)]
    fn split_bytes(self, mut registers: [[u64; W]; 2]) -> [[u64; W]; 2] {
        for block in registers.as_flattened_mut().as_chunks_mut::<8>().0 {
            let bytes = block.map(u64::to_le_bytes);
            for (i, lane) in LANE_OF_BYTE.into_iter().enumerate() {
                block[lane] = u64::from_le_bytes(from_fn(|j| bytes[j][i]));
            }
        }
        registers
    }

    #[inline(never)]
    fn join_bytes(self, mut registers: [[u64; W]; 2]) -> [[u64; W]; 2] {
        for block in registers.as_flattened_mut().as_chunks_mut::<8>().0 {
            let bytes = block.map(u64::to_le_bytes);
            *block = from_fn(|j| u64::from_le_bytes(LANE_OF_BYTE.map(|lane| bytes[lane][j])));
        }
        registers
    }

    fn times_transposed(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(64, a, b, affine)
    }
}

/// GF2P8AFFINEQB on one lane, with no constant.
fn affine(bytes: u64, matrix: u64) -> u64 {
    let rows = matrix.to_le_bytes();
    let product =
        |byte: u8| (0..8).map(|i| ((byte & rows[7 - i]).count_ones() as u8 & 1) << i).sum();
    u64::from_le_bytes(bytes.to_le_bytes().map(product))
}

#[test]
fn the_affine_model_gives_the_aes_s_box() {
    // The matrix of AES in the instruction's form. The inverses of 0x01 and 0x53 are 0x01 and 0xca.
    assert_eq!(affine(0xca_01, 0xf1e3_c78f_1f3e_7cf8) ^ 0x63_63, 0xed_7c);
}

//! A software model of an instruction set with `W` lanes and GFNI, after Intel's pseudocode.

use std::array::from_fn;

use bdlrpc_kernels::{Backend, Gfni, Isa, Shuffles};

/// With 4 lanes it has the shape of AVX2, and with 8 that of AVX-512.
#[derive(Clone, Copy)]
pub struct Model<const W: usize>;

/// Lane by lane. It stays a call, which keeps the kernels on the model quick to build.
#[inline(never)]
fn each<const W: usize>(a: [u64; W], b: [u64; W], operation: fn(u64, u64) -> u64) -> [u64; W] {
    from_fn(|lane| operation(a[lane], b[lane]))
}

fn all_or_none(condition: bool) -> u64 {
    u64::from(condition).wrapping_neg()
}

/// Holds the kernels to the range in which every backend can compare.
fn comparable(value: u64) -> u64 {
    assert_eq!(value >> 61, 1);
    value
}

impl<const W: usize> Isa for Model<W> {
    type Register = [u64; W];
    type Mask = [u64; W];
    type Square = [[u64; W]; W];
    type Gfni = Self;
    type Shuffles = Self;

    const BACKEND: Backend = if W == 8 { Backend::Avx512 } else { Backend::Avx2 };
    const REGISTERS: usize = 4 * W;
    const SHUFFLES: Option<fn(Self) -> Self> = Some(std::convert::identity);

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    fn splat(self, value: u64) -> [u64; W] {
        [value; W]
    }

    fn xor(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(a, b, |a, b| a ^ b)
    }

    fn and(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(a, b, |a, b| a & b)
    }

    fn or(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(a, b, |a, b| a | b)
    }

    fn sub(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(a, b, u64::wrapping_sub)
    }

    fn shl(self, a: [u64; W], count: u32) -> [u64; W] {
        each(a, [count.into(); W], |a, count| a << count)
    }

    fn shr(self, a: [u64; W], count: u32) -> [u64; W] {
        each(a, [count.into(); W], |a, count| a >> count)
    }

    fn min(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(a, b, |a, b| comparable(a).min(comparable(b)))
    }

    fn max(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(a, b, |a, b| comparable(a).max(comparable(b)))
    }

    fn test(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(a, b, |a, b| all_or_none(a & b != 0))
    }

    fn equals(self, a: [u64; W], b: [u64; W]) -> [u64; W] {
        each(a, b, |a, b| all_or_none(a == b))
    }

    fn xor_where(self, mask: [u64; W], a: [u64; W], b: [u64; W]) -> [u64; W] {
        self.xor(a, self.and(mask, b))
    }

    fn xor_where_halves(
        self,
        tested: [u64; W],
        bits: [u64; W],
        a: [u64; W],
        b: [u64; W],
    ) -> [u64; W] {
        let hits = each(tested, bits, |tested, bits| {
            all_or_none((tested & bits) >> 32 != 0) << 32
                | all_or_none((tested & bits) << 32 != 0) >> 32
        });
        self.xor_where(hits, a, b)
    }

    #[inline(never)]
    fn mask_bits(self, mask: [u64; W]) -> u32 {
        mask.iter().rfold(0, |bits, &lane| bits << 1 | u32::from(lane != 0))
    }

    #[inline(never)]
    fn interleave(self, a: [u64; W], b: [u64; W]) -> [[u64; W]; 2] {
        from_fn(|half| from_fn(|lane| [a, b][lane % 2][(half * W + lane) / 2]))
    }

    #[inline(never)]
    fn transpose(self, square: [[u64; W]; W]) -> [[u64; W]; W] {
        from_fn(|register| from_fn(|lane| square[lane][register]))
    }
}

fn to_bytes<const W: usize>(register: [u64; W]) -> [[u8; 8]; W] {
    register.map(u64::to_le_bytes)
}

impl<const W: usize> Shuffles<[u64; W]> for Model<W> {
    #[inline(never)]
    fn look_up_bytes(self, table: &[u8; 16], indices: [u64; W]) -> [u64; W] {
        to_bytes(indices)
            .map(|lane| u64::from_le_bytes(lane.map(|index| table[usize::from(index)])))
    }

    #[inline(never)]
    fn zip_bytes(self, a: [u64; W], b: [u64; W]) -> [[u64; W]; 2] {
        let sources = [a, b].map(to_bytes);
        let byte = |half: usize, lane: usize, i: usize| {
            sources[i % 2][lane / 2 * 2 + half][lane % 2 * 4 + i / 2]
        };
        from_fn(|half| from_fn(|lane| u64::from_le_bytes(from_fn(|i| byte(half, lane, i)))))
    }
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
    fn zip_lanes(self, a: [u64; W], b: [u64; W]) -> [[u64; W]; 2] {
        from_fn(|parity| from_fn(|lane| [a, b][lane % 2][lane / 2 * 2 + parity]))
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
        each(a, b, affine)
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

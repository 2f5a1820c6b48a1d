//! A fixed linear map over GF(2), from some bytes of each word to others.
//!
//! It serves for a change of basis, the product with a constant, and the erasure solve. The method is
//! that of Plank, Greenan and Miller's split tables. The image of a byte is the sum of the images of
//! its two nibbles, and a shuffle looks up a byte of those for every word at once:
//!
//! ```text
//! for each few planes of the output:
//!     for each nibble of the input, and each of those planes:
//!         sum[plane] += table[nibble][plane](the nibble in each word)
//! ```
//!
//! A backend without shuffles takes a bit at a time, and adds that bit's image under a mask.

use bytemuck::pod_read_unaligned;

use super::even_share;
use crate::arch::{CHUNK, Isa};
use crate::inlined::{Flat, Zipped};
use crate::vectorized;

type Table = [u8; CHUNK];

/// A linear map of symbols that lie in byte planes.
#[derive(Clone, Debug)]
pub struct LinearMap {
    input_bytes: usize,
    output_bytes: usize,
    /// The bytes of the input that have any image.
    used: Vec<usize>,
    /// The planes of the output that are summed together, in registers.
    width: usize,
    /// For each `width` planes of the output, each used byte, and each digit of it: `width` tables.
    tables: Vec<Table>,
}

impl LinearMap {
    /// The map for the backend `I` that takes bit i to the i-th of `images`, each of `output_bytes`.
    pub fn new<I: Isa>(images: &[u8], output_bytes: usize) -> Self {
        Self::with_digits(images, output_bytes, digit_bits::<I>())
    }

    /// The map that takes bit i of a symbol to symbol i of `images`. It ignores any higher bits.
    pub fn of_symbols<I: Isa>(images: &[u64], bits: usize) -> Self {
        Self::new::<I>(&to_bytes(images, bits), bits.div_ceil(8))
    }

    /// [`Self::of_symbols`] for any backend that has shuffles.
    pub(crate) fn for_shuffles(images: &[u64], bits: usize) -> Self {
        Self::with_digits(&to_bytes(images, bits), bits.div_ceil(8), 4)
    }

    fn with_digits(images: &[u8], output_bytes: usize, digit_bits: usize) -> Self {
        let of_bytes = images.chunks(8 * output_bytes);
        let input_bytes = of_bytes.len();
        let has_image = of_bytes.map(|images| images.iter().any(|&byte| byte != 0));
        let used =
            Vec::from_iter(has_image.enumerate().filter_map(|(byte, has)| has.then_some(byte)));
        let width = even_share(output_bytes, 10);
        let image = |bit: usize, plane: usize| match plane < output_bytes {
            true => images.get(bit * output_bytes + plane).copied().unwrap_or(0),
            false => 0,
        };
        let table = |first_bit: usize, plane: usize| -> Table {
            let mut table = [image(first_bit, plane); CHUNK];
            if digit_bits > 1 {
                table[0] = 0;
                for bit in 1..digit_bits {
                    let image = image(first_bit + bit, plane);
                    (0..1 << bit).for_each(|lower| table[1 << bit | lower] = table[lower] ^ image);
                }
            }
            table
        };
        let mut tables = Vec::new();
        for first_plane in (0..output_bytes).step_by(width) {
            let planes = first_plane..first_plane + width;
            for digit in used.iter().flat_map(|byte| (8 * byte..8 * byte + 8).step_by(digit_bits)) {
                tables.extend(planes.clone().map(|plane| table(digit, plane)));
            }
        }
        Self { input_bytes, output_bytes, used, width, tables }
    }

    /// Sets each symbol of `output` to the image of that of `input`.
    pub fn apply<I: Isa>(&self, isa: I, input: &[I::Register], output: &mut [I::Register]) {
        by_constant!(N = self.width, 1..=10, self.map::<I, N>(isa, input, output, false))
    }

    /// Adds those images to `output`.
    pub fn apply_add<I: Isa>(&self, isa: I, input: &[I::Register], output: &mut [I::Register]) {
        by_constant!(N = self.width, 1..=10, self.map::<I, N>(isa, input, output, true))
    }

    fn map<I: Isa, const N: usize>(
        &self,
        isa: I,
        mut input: &[I::Register],
        mut output: &mut [I::Register],
        add: bool,
    ) {
        vectorized!(
            isa,
            while let Some(symbol) = input.split_off(..self.input_bytes) {
                let image =
                    output.split_off_mut(..self.output_bytes).expect("each symbol has an image");
                let mut tables = self.tables.as_chunks::<N>().0.chunks_exact(8 / digit_bits::<I>());
                for planes in image.chunks_mut(N) {
                    let mut sums = [isa.zero(); N];
                    for (&byte, tables) in self.used.iter().zipped(&mut tables) {
                        add_images(isa, &mut sums, symbol[byte], tables);
                    }
                    for index in 0..N {
                        if let Some(plane) = planes.get_mut(index) {
                            *plane = if add { isa.xor(*plane, sums[index]) } else { sums[index] };
                        }
                    }
                }
            }
        )
    }
}

/// The bits of the input that share one table.
const fn digit_bits<I: Isa>() -> usize {
    if I::HAS_SHUFFLES { 4 } else { 1 }
}

/// The bytes of each of some `symbols` of `bits` bits, lowest first.
fn to_bytes(symbols: &[u64], bits: usize) -> Vec<u8> {
    let bytes = |limbs: &[u64]| {
        Vec::from_iter(limbs.iter().flat_map(|limb| limb.to_le_bytes()).take(bits.div_ceil(8)))
    };
    symbols.chunks(bits.div_ceil(64)).flat_map(bytes).collect()
}

/// Adds the images of one `plane` of the input to `sums`, with the `tables` of each of its digits.
#[inline(always)]
fn add_images<I: Isa, const N: usize>(
    isa: I,
    sums: &mut [I::Register; N],
    plane: I::Register,
    tables: &[[Table; N]],
) {
    for digit in 0..8 / digit_bits::<I>() {
        if const { I::HAS_SHUFFLES } {
            let nibbles = isa.and(isa.shr::<u64>(plane, 4 * digit as u32), isa.splat(0x0f_u8));
            for index in 0..N {
                sums[index] =
                    isa.xor(sums[index], isa.look_up_bytes(&tables[digit][index], nibbles));
            }
        } else {
            let has_bit = isa.test::<u8>(plane, isa.splat(1_u8 << digit));
            for index in 0..N {
                let repeated = [tables[digit][index]; 4];
                let image = pod_read_unaligned(&repeated.flat()[..size_of::<I::Register>()]);
                sums[index] = isa.xor_where::<u8>(has_bit, sums[index], image);
            }
        }
    }
}

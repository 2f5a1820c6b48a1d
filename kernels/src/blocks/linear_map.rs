//! A fixed linear map over GF(2), from some bytes of each word to others.
//!
//! It serves for a change of basis, the product with a constant, and the erasure solve. The method is
//! that of Plank, Greenan and Miller's split tables. The image of a byte is the sum of the images of
//! its two nibbles, and a shuffle looks up a byte of those for every word at once:
//!
//! ```text
//! for each few symbols, and each few bytes of those:
//!     cut the bytes into nibbles
//!     for each plane of the output, with its tables in registers, and each symbol:
//!         add the sum of table[nibble](the nibble in each word) to that plane
//! ```
//!
//! A backend without shuffles takes a bit at a time, and adds that bit's image under a mask.

use std::mem::MaybeUninit;

use bytemuck::pod_read_unaligned;

use super::even_share;
use crate::arch::{CHUNK, Isa};
use crate::inlined::{Flat, Zipped, array_of};
use crate::vectorized;

type Table = [u8; CHUNK];

/// The most tables that stay in registers, and the symbols that pass by them.
const MOST_TABLES: usize = 12;
const TOGETHER: usize = 16;

/// A linear map of symbols that lie in byte planes.
#[derive(Clone, Debug)]
pub struct LinearMap {
    input_bytes: usize,
    output_bytes: usize,
    /// The bytes of the input that have any image. Repeats of the last, without an image, fill up the last pass.
    used: Vec<usize>,
    /// The used bytes that one pass takes.
    width: usize,
    /// For each pass and each plane of the output, a table for each digit of the pass.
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
        let mut used =
            Vec::from_iter(has_image.enumerate().filter_map(|(byte, has)| has.then_some(byte)));
        let width = even_share(used.len().max(1), MOST_TABLES * digit_bits / 8);
        let image =
            |bit: usize, plane: usize| images.get(bit * output_bytes + plane).copied().unwrap_or(0);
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
        used.resize(used.len().max(1).next_multiple_of(width), input_bytes);
        for pass in used.chunks(width) {
            for plane in 0..output_bytes {
                let digits =
                    pass.iter().flat_map(|byte| (8 * byte..8 * byte + 8).step_by(digit_bits));
                tables.extend(digits.map(|digit| table(digit, plane)));
            }
        }
        used.iter_mut().for_each(|byte| *byte = (input_bytes - 1).min(*byte));
        Self { input_bytes, output_bytes, used, width, tables }
    }

    /// Sets each symbol of `output` to the image of that of `input`.
    #[inline]
    pub fn apply<I: Isa>(&self, isa: I, input: &[I::Register], output: &mut [I::Register]) {
        self.map(isa, input, output, false)
    }

    /// Adds those images to `output`.
    #[inline]
    pub fn apply_add<I: Isa>(&self, isa: I, input: &[I::Register], output: &mut [I::Register]) {
        self.map(isa, input, output, true)
    }

    fn map<I: Isa>(&self, isa: I, input: &[I::Register], output: &mut [I::Register], add: bool) {
        by_constant!(
            W = self.width,
            [1, 2, 3, 4, 5, 6],
            8 * W <= MOST_TABLES * digit_bits::<I>(),
            self.map_in_passes::<I, W>(isa, input, output, add),
            unreachable!("the map was made for this backend")
        )
    }

    /// [`Self::map`] with `W` bytes in a pass.
    #[inline(always)]
    fn map_in_passes<I: Isa, const W: usize>(
        &self,
        isa: I,
        input: &[I::Register],
        output: &mut [I::Register],
        add: bool,
    ) {
        vectorized!(isa, {
            let Self { input_bytes, output_bytes, .. } = *self;
            let (in_byte, in_pass) = (8 / digit_bits::<I>(), 8 * W / digit_bits::<I>());
            let symbols = input.len() / input_bytes;
            let output = &mut output[..symbols * output_bytes];
            let mut room = [[MaybeUninit::uninit(); MOST_TABLES]; TOGETHER];
            for first in (0..symbols.div_ceil(TOGETHER)).map(|batch| batch * TOGETHER) {
                let room = &mut room[..TOGETHER.min(symbols - first)];
                let mut tables = self.tables.chunks_exact(in_pass);
                for (pass, &bytes) in self.used.as_chunks::<W>().0.iter().enumerate() {
                    for (symbol, digits) in (first..).zipped(&mut *room) {
                        // SAFETY: the input has this symbol, and each used byte is one of a symbol's.
                        let planes: [_; W] = array_of(|index| unsafe {
                            *input.get_unchecked(symbol * input_bytes + bytes[index])
                        });
                        for index in 0..in_pass {
                            digits[index].write(digit(
                                isa,
                                planes[index / in_byte],
                                index % in_byte,
                            ));
                        }
                    }
                    for (plane, tables) in (0..output_bytes).zipped(&mut tables) {
                        let tables: [Table; MOST_TABLES] =
                            array_of(|index| tables[index % in_pass]);
                        for (symbol, digits) in (first..).zipped(&*room) {
                            let mut sum = isa.zero();
                            for index in 0..in_pass {
                                // SAFETY: this pass has written these digits.
                                sum = isa.xor(
                                    sum,
                                    image(isa, &tables[index], unsafe {
                                        digits[index].assume_init()
                                    }),
                                );
                            }
                            // SAFETY: the output has this symbol.
                            let target =
                                unsafe { output.get_unchecked_mut(symbol * output_bytes + plane) };
                            *target = if add || pass > 0 { isa.xor(sum, *target) } else { sum };
                        }
                    }
                }
            }
        })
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

/// One digit of each byte of a `plane`. A single bit becomes a mask.
#[inline(always)]
fn digit<I: Isa>(isa: I, plane: I::Register, index: usize) -> I::Register {
    match const { I::HAS_SHUFFLES } {
        true => isa.and(isa.shr::<u64>(plane, 4 * index as u32), isa.splat(0x0f_u8)),
        false => isa.xor_where::<u8>(
            isa.test::<u8>(plane, isa.splat(1_u8 << index)),
            isa.zero(),
            isa.splat(u8::MAX),
        ),
    }
}

#[inline(always)]
fn image<I: Isa>(isa: I, table: &Table, digit: I::Register) -> I::Register {
    match const { I::HAS_SHUFFLES } {
        true => isa.look_up_bytes(table, digit),
        false => {
            isa.and(digit, pod_read_unaligned(&[*table; 4].flat()[..size_of::<I::Register>()]))
        }
    }
}

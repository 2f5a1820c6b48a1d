//! Products of a block's symbols with the few constants 1, g_1, …, g_(d−1) that span H's entries.

use std::ops::Range;

use crate::arch::Isa;
use crate::blocks::{Block, LinearMap};
use crate::inlined::{CopyFrom, Zipped};
use crate::vectorized;

/// The constants, ready to multiply symbols in byte planes.
#[derive(Clone)]
pub struct BlockFactors<I: Isa> {
    count: usize,
    method: Method<I>,
}

#[derive(Clone)]
enum Method<I: Isa> {
    /// g_v is x^v, so each product is a shift of the one before.
    Shifts(TimesX<I>),
    /// The products with g_1 onwards.
    Maps(Vec<LinearMap>),
}

/// Multiplication by x: each byte doubles and takes the top bit of the one below. A bit that leaves
/// the field adds the modulus.
#[derive(Clone)]
pub(super) struct TimesX<I: Isa> {
    isa: I,
    /// The bit of a symbol's last byte that leaves.
    top_bit: u8,
    /// Each byte of the modulus that a symbol has room for, in every word.
    modulus: Vec<I::Register>,
}

impl<I: Isa> BlockFactors<I> {
    /// The first `count` powers of x, in the field of this `degree` and `modulus`.
    pub fn powers_of_x(isa: I, count: usize, degree: usize, modulus: &[u64]) -> Self {
        let bytes = modulus.iter().flat_map(|limb| limb.to_le_bytes()).take(degree.div_ceil(8));
        let modulus = bytes.map(|byte| isa.splat(byte)).collect();
        let times_x = TimesX { isa, top_bit: 1 << ((degree - 1) % 8), modulus };
        Self { count, method: Method::Shifts(times_x) }
    }

    /// The constant 1, and those whose products are these `maps`.
    pub fn general(maps: Vec<LinearMap>) -> Self {
        Self { count: 1 + maps.len(), method: Method::Maps(maps) }
    }

    pub(super) fn times_x(&self) -> Option<&TimesX<I>> {
        match &self.method {
            Method::Shifts(times_x) => Some(times_x),
            Method::Maps(_) => None,
        }
    }

    /// Adds to some `symbols` as many of the next times g_1, as many after those times g_2, and so on.
    ///
    /// The later symbols are overwritten.
    pub(super) fn fold(&self, block: &mut Block<I>, symbols: Range<usize>) {
        let isa = block.isa();
        let length = symbols.len() * block.bytes();
        let planes = block.planes_mut(symbols.start..symbols.start + self.count * symbols.len());
        for v in (1..self.count).rev() {
            let (lower, upper) = planes.split_at_mut(v * length);
            match &self.method {
                // Horner's rule.
                Method::Shifts(times_x) => {
                    times_x.add(&upper[..length], &mut lower[(v - 1) * length..])
                }
                Method::Maps(maps) => maps[v - 1].apply_add(isa, &upper[..length], lower),
            }
        }
    }

    /// Sets symbol `u * d + v` of `products` to g_v times symbol u of `elements`, for each u below `count`.
    pub fn spread(&self, elements: &Block<I>, count: usize, products: &mut Block<I>) {
        let isa = elements.isa();
        let bytes = elements.bytes();
        let factors = self.count;
        let elements = elements.planes(0..count);
        let mut products = products.planes_mut(0..count * factors);
        vectorized!(
            isa,
            specialized!(bytes <= 9, {
                for element in elements.chunks_exact(bytes) {
                    let mut previous =
                        products.split_off_mut(..bytes).expect("each element has its products");
                    previous.copy_from(element);
                    for v in 1..factors {
                        let product =
                            products.split_off_mut(..bytes).expect("each element has its products");
                        match &self.method {
                            Method::Shifts(times_x) => times_x.of_symbol(previous, product, false),
                            Method::Maps(maps) => maps[v - 1].apply(isa, element, product),
                        }
                        previous = product;
                    }
                }
            })
        )
    }
}

impl<I: Isa> TimesX<I> {
    /// Adds x times each symbol of `source` to that of `sums`.
    fn add(&self, source: &[I::Register], sums: &mut [I::Register]) {
        let bytes = self.modulus.len();
        vectorized!(
            self.isa,
            specialized!(bytes <= 16, {
                for (symbol, sum) in source.chunks_exact(bytes).zipped(sums.chunks_exact_mut(bytes))
                {
                    self.of_symbol(symbol, sum, true);
                }
            })
        )
    }

    /// Writes or adds x times one `symbol` to the start of `target`.
    #[inline(always)]
    fn of_symbol(&self, symbol: &[I::Register], target: &mut [I::Register], add: bool) {
        times_x(self.isa, self.isa.splat(self.top_bit), &self.modulus, symbol, target, add)
    }

    /// The product as a function on `K` planes, which has its constants at hand.
    #[inline(always)]
    pub(super) fn on_planes<const K: usize>(
        &self,
    ) -> impl Fn([I::Register; K]) -> [I::Register; K] + use<I, K> {
        let (isa, top_bit) = (self.isa, self.isa.splat(self.top_bit));
        let modulus = *self.modulus.first_chunk::<K>().expect("a symbol has that many planes");
        #[inline(always)]
        move |symbol| {
            let mut product = symbol;
            times_x(isa, top_bit, &modulus, &symbol, &mut product, false);
            product
        }
    }
}

#[inline(always)]
fn times_x<I: Isa>(
    isa: I,
    top_bit: I::Register,
    modulus: &[I::Register],
    symbol: &[I::Register],
    target: &mut [I::Register],
    add: bool,
) {
    let bytes = symbol.len();
    let overflows = isa.test::<u8>(symbol[bytes - 1], top_bit);
    let (modulus, target) = (&modulus[..bytes], &mut target[..bytes]);
    let mut minus_carry = isa.zero();
    for byte in 0..bytes {
        let shifted = isa.sub::<u8>(isa.double_bytes(symbol[byte]), minus_carry);
        if byte + 1 < bytes {
            let carries = isa.test::<u8>(symbol[byte], isa.splat(0x80_u8));
            // The compiler would trade this comparison for a shift and a mask.
            minus_carry = isa.settle(isa.xor_where::<u8>(carries, isa.zero(), isa.splat(u8::MAX)));
        }
        let product = isa.xor_where::<u8>(overflows, shifted, modulus[byte]);
        target[byte] = if add { isa.xor(target[byte], product) } else { product };
    }
}

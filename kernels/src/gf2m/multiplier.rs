//! Multiplication by a constant of GF(2^m), in each lane.

use super::modulus::{Modulus, OverX, TimesX};
use crate::{Isa, Row, row, vectorized};

/// Multiplies field elements by one constant.
#[derive(Clone, Debug)]
pub struct Multiplier<const L: usize> {
    modulus: Modulus<L>,
    method: Method,
    /// For each 4 bits of an element, each limb of their 16 products.
    tables: Vec<[[u64; 16]; L]>,
}

/// Multiplication by x or by its inverse is a shift, and any other goes through the tables.
#[derive(Clone, Copy, Debug)]
enum Method {
    TimesX,
    OverX,
    Tables,
}

impl<const L: usize> Multiplier<L> {
    /// Prepares multiplication by the element with the limbs `constant`.
    pub fn new(modulus: Modulus<L>, constant: &[u64]) -> Self {
        let tables = vec![[[0; 16]; L]; modulus.degree.div_ceil(4)];
        let mut multiplier = Self { modulus, method: Method::Tables, tables };
        multiplier.set(std::array::from_fn(|limb| constant[limb]));
        multiplier
    }

    /// Changes the constant, without allocating.
    pub fn set(&mut self, constant: [u64; L]) {
        self.method = match constant.as_slice() {
            [2, high @ ..] if high.iter().all(|&limb| limb == 0) => Method::TimesX,
            _ if constant == self.modulus.inverse_of_x() => Method::OverX,
            _ => Method::Tables,
        };
        self.tabulate(constant);
    }

    fn tabulate(&mut self, mut product: [u64; L]) {
        for table in &mut self.tables {
            for bit in [1, 2, 4, 8] {
                for (entries, limb) in table.iter_mut().zip(product) {
                    for lower in 0..bit {
                        entries[bit + lower] = entries[lower] ^ limb;
                    }
                }
                product = self.modulus.times_x(product);
            }
        }
    }

    /// The product with a single element.
    #[inline]
    pub fn times(&self, element: [u64; L]) -> [u64; L] {
        if let Method::TimesX = self.method {
            return self.modulus.times_x(element);
        }
        let mut product = [0; L];
        for (index, table) in self.tables.iter().enumerate() {
            let bits = (element[index / 16] >> (index % 16 * 4)) as usize % 16;
            (0..L).for_each(|limb| product[limb] ^= table[limb][bits]);
        }
        product
    }

    /// Sets `target` to `source` times the constant's `power`.
    pub fn apply<I: Isa>(
        &self,
        isa: I,
        power: usize,
        source: &[Row<I, L>],
        target: &mut [Row<I, L>],
    ) {
        self.multiply(isa, Products { source, target, power, add: false });
    }

    /// Adds `source` times the constant to `target`.
    pub fn apply_add<I: Isa>(&self, isa: I, source: &[Row<I, L>], target: &mut [Row<I, L>]) {
        self.multiply(isa, Products { source, target, power: 1, add: true });
    }

    fn multiply<I: Isa>(&self, isa: I, products: Products<'_, I, L>) {
        assert!(products.source.len() == products.target.len() && products.power > 0);
        vectorized!(
            isa,
            match self.method {
                Method::TimesX => {
                    let times_x = TimesX::new(isa, &self.modulus);
                    products.compute(
                        #[inline(always)]
                        |row| times_x.apply(row),
                    )
                }
                Method::OverX => {
                    let over_x = OverX::new(isa, &self.modulus);
                    products.compute(
                        #[inline(always)]
                        |row| over_x.apply(row),
                    )
                }
                Method::Tables => products.compute(
                    #[inline(always)]
                    |row| look_up(isa, row, &self.tables),
                ),
            }
        )
    }
}

/// Rows to multiply by a power of the constant, and where their products go.
struct Products<'a, I: Isa, const L: usize> {
    source: &'a [Row<I, L>],
    target: &'a mut [Row<I, L>],
    power: usize,
    /// Whether the products are added to the target, and do not replace it.
    add: bool,
}

impl<I: Isa, const L: usize> Products<'_, I, L> {
    #[inline(always)]
    fn compute(self, times_constant: impl Fn(&Row<I, L>) -> Row<I, L>) {
        let Self { source, target, power, add } = self;
        let target = &mut target[..source.len()];
        for index in 0..source.len() {
            let mut product = source[index];
            for _ in 0..power {
                product = times_constant(&product);
            }
            for limb in 0..L {
                let sum = if add { target[index][limb] ^ product[limb] } else { product[limb] };
                target[index][limb] = sum;
            }
        }
    }
}

#[inline(always)]
fn look_up<I: Isa, const L: usize>(
    isa: I,
    element: &Row<I, L>,
    tables: &[[[u64; 16]; L]],
) -> Row<I, L> {
    let mut product = row::zero(isa);
    for (mut bits, tables) in element.iter().copied().zip(tables.chunks(16)) {
        for table in tables {
            for limb in 0..L {
                product[limb] ^= bits.lookup(&table[limb]);
            }
            bits = bits >> 4;
        }
    }
    product
}

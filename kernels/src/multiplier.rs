//! Multiplication by a constant of GF(2^m), in each lane.

use crate::row::{self, Row};
use crate::{Isa, Vector, vectorized};

/// The polynomial of degree m that defines GF(2^m), for elements of `L` limbs.
#[derive(Clone, Copy, Debug)]
pub struct Modulus<const L: usize> {
    pub(crate) degree: usize,
    /// The leading term is here too, unless m is 64·`L`.
    pub(crate) limbs: [u64; L],
}

impl<const L: usize> Modulus<L> {
    /// Takes the polynomial's limbs, lowest first, with its leading term.
    pub fn new(degree: usize, limbs: &[u64]) -> Self {
        assert_eq!(degree.div_ceil(64), L);
        Self { degree, limbs: std::array::from_fn(|limb| limbs[limb]) }
    }

    /// x^−1, which is the polynomial without its constant term, divided by x.
    fn inverse_of_x(&self) -> [u64; L] {
        let mut inverse = std::array::from_fn(|limb| {
            self.limbs[limb] >> 1 | self.limbs.get(limb + 1).map_or(0, |next| next << 63)
        });
        inverse[L - 1] |= self.top_bit();
        inverse
    }

    /// The bit of an element's last limb that multiplication by x carries out of the field.
    pub(crate) fn top_bit(&self) -> u64 {
        1 << ((self.degree - 1) % 64)
    }

    /// The bits of an element's last limb that lie outside the field.
    pub fn excess(&self) -> u64 {
        !(u64::MAX >> (64 * L - self.degree))
    }

    pub(crate) fn times_x(&self, element: [u64; L]) -> [u64; L] {
        let overflow = u64::from(element[L - 1] & self.top_bit() != 0).wrapping_neg();
        std::array::from_fn(|limb| {
            let carry = if limb > 0 { element[limb - 1] >> 63 } else { 0 };
            (element[limb] << 1 | carry) ^ self.limbs[limb] & overflow
        })
    }
}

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
    Up,
    Down,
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
            [2, high @ ..] if high.iter().all(|&limb| limb == 0) => Method::Up,
            _ if constant == self.modulus.inverse_of_x() => Method::Down,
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
        if let Method::Up = self.method {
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
        vectorized!(isa, self.multiply::<I, false>(isa, power, source, target))
    }

    /// Adds `source` times the constant to `target`.
    pub fn apply_add<I: Isa>(&self, isa: I, source: &[Row<I, L>], target: &mut [Row<I, L>]) {
        vectorized!(isa, self.multiply::<I, true>(isa, 1, source, target))
    }

    #[inline(always)]
    fn multiply<I: Isa, const ADD: bool>(
        &self,
        isa: I,
        power: usize,
        source: &[Row<I, L>],
        target: &mut [Row<I, L>],
    ) {
        assert_eq!(source.len(), target.len());
        let (modulus, rows) = (&self.modulus, (source, target));
        match self.method {
            Method::Up => {
                let top_bit = Vector::splat(isa, modulus.top_bit());
                let wrapped = row::splat(isa, modulus.limbs);
                repeat::<I, L, ADD>(
                    power,
                    rows,
                    #[inline(always)]
                    |row| shift_up(row, top_bit, &wrapped),
                )
            }
            Method::Down => {
                let (one, wrapped) =
                    (Vector::splat(isa, 1), row::splat(isa, modulus.inverse_of_x()));
                repeat::<I, L, ADD>(
                    power,
                    rows,
                    #[inline(always)]
                    |row| shift_down(row, one, &wrapped),
                )
            }
            Method::Tables => repeat::<I, L, ADD>(
                power,
                rows,
                #[inline(always)]
                |row| look_up(isa, row, &self.tables),
            ),
        }
    }
}

/// Applies `step` to each row of `source`, `power` times over. That is at least once.
#[inline(always)]
fn repeat<I: Isa, const L: usize, const ADD: bool>(
    power: usize,
    (source, target): (&[Row<I, L>], &mut [Row<I, L>]),
    step: impl Fn(&Row<I, L>) -> Row<I, L>,
) {
    assert!(power > 0);
    for (source, target) in source.iter().zip(target) {
        let mut product = step(source);
        for _ in 1..power {
            product = step(&product);
        }
        for limb in 0..L {
            target[limb] = if ADD { target[limb] ^ product[limb] } else { product[limb] };
        }
    }
}

#[inline(always)]
pub(crate) fn shift_up<I: Isa, const L: usize>(
    element: &Row<I, L>,
    top_bit: Vector<I>,
    wrapped: &Row<I, L>,
) -> Row<I, L> {
    let mut product = *element;
    product[0] = element[0] << 1;
    for limb in 1..L {
        product[limb] = element[limb] << 1 | element[limb - 1] >> 63;
    }
    row::add_where(element[L - 1].test(top_bit), &mut product, wrapped);
    product
}

#[inline(always)]
fn shift_down<I: Isa, const L: usize>(
    element: &Row<I, L>,
    one: Vector<I>,
    wrapped: &Row<I, L>,
) -> Row<I, L> {
    let mut product = *element;
    product[L - 1] = element[L - 1] >> 1;
    for limb in 1..L {
        product[limb - 1] = element[limb - 1] >> 1 | element[limb] << 63;
    }
    row::add_where(element[0].test(one), &mut product, wrapped);
    product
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

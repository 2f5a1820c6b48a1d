//! Multiplication by a constant of GF(2^m), in each lane: by a shift, by tables, or carryless.

use super::carryless::{Montgomery, MultiplyLanes};
use super::modulus::{Modulus, OverX, TimesX};
use crate::arch::{dispatch_clmul, unrolls};
use crate::gf2::BLOCK;
use crate::{Isa, LinearMap, Row, Vector, vectorized};

/// Multiplies field elements by one constant.
#[derive(Clone, Debug)]
pub struct Multiplier<const L: usize> {
    modulus: Modulus<L>,
    method: Method,
    tables: LinearMap<L>,
    field: Montgomery<L>,
    scaled_constant: [u64; L],
}

/// Multiplication by x or by its inverse is a shift.
#[derive(Clone, Copy, Debug)]
enum Method {
    TimesX,
    OverX,
    General,
}

impl<const L: usize> Multiplier<L> {
    /// Prepares multiplication by the element with the limbs `constant`.
    pub fn new(modulus: Modulus<L>, constant: &[u64]) -> Self {
        let constant: [u64; L] = std::array::from_fn(|limb| constant[limb]);
        let method = match constant.as_slice() {
            [2, high @ ..] if high.iter().all(|&limb| limb == 0) => Method::TimesX,
            _ if constant == modulus.inverse_of_x() => Method::OverX,
            _ => Method::General,
        };
        let tables = LinearMap::new(&modulus.multiples(constant).collect::<Vec<_>>());
        let field = Montgomery::new(modulus);
        Self { modulus, method, tables, field, scaled_constant: field.scale(constant) }
    }

    /// The product with a single element.
    #[inline]
    pub fn times(&self, element: [u64; L]) -> [u64; L] {
        match self.method {
            Method::TimesX => self.modulus.times_x(element),
            _ => self.tables.of(element),
        }
    }

    /// Sets `target` to `source` times the constant's `power`.
    pub fn apply<I: Isa>(
        &self,
        isa: I,
        power: usize,
        source: &[Row<I, L>],
        target: &mut [Row<I, L>],
    ) {
        assert!(source.len() == target.len() && power > 0);
        let shifts = Shifts { source, target, power };
        match self.method {
            Method::TimesX => vectorized!(isa, {
                let times_x = TimesX::new(isa, &self.modulus);
                shifts.compute(
                    #[inline(always)]
                    |row| times_x.apply(row),
                )
            }),
            Method::OverX => vectorized!(isa, {
                let over_x = OverX::new(isa, &self.modulus);
                shifts.compute(
                    #[inline(always)]
                    |row| over_x.apply(row),
                )
            }),
            Method::General => {
                target.copy_from_slice(source);
                (0..power).for_each(|_| self.apply_in_place(isa, target));
            }
        }
    }

    /// Multiplies `rows` by the constant, whatever it is.
    pub fn apply_in_place<I: Isa>(&self, isa: I, rows: &mut [Row<I, L>]) {
        let (by_tables, rest) = rows.split_at_mut(self.rows_for_tables(rows.len()));
        if !by_tables.is_empty() {
            self.tables.apply(isa, by_tables);
        }
        if !rest.is_empty() && !self.apply_carryless(rest) {
            self.tables.apply(isa, rest);
        }
    }

    /// How many of so many `rows` the tables multiply faster than a carryless multiplier would.
    ///
    /// The tables' cost grows with the bytes of an element, and the multiplier's with its limbs. So
    /// the tables win where the last limb is far from full, on blocks that are more than half full.
    fn rows_for_tables(&self, rows: usize) -> usize {
        if L > 2 || 64 * L - self.modulus.degree < 16 {
            return 0;
        }
        if 2 * (rows % BLOCK) > BLOCK { rows } else { rows - rows % BLOCK }
    }

    /// Multiplies `rows` on the carryless multiplier. Returns false if the backend has none.
    pub fn apply_carryless<I: Isa>(&self, rows: &mut [Row<I, L>]) -> bool {
        let task = MultiplyLanes {
            field: &self.field,
            scaled_factor: &self.scaled_constant,
            rows: Vector::lanes_of_all_mut(rows.as_flattened_mut()),
            lanes: Vector::<I>::LANES,
        };
        dispatch_clmul(I::BACKEND, task).is_some()
    }
}

/// Rows to shift so many times, and where the results go.
struct Shifts<'a, I: Isa, const L: usize> {
    source: &'a [Row<I, L>],
    target: &'a mut [Row<I, L>],
    power: usize,
}

impl<I: Isa, const L: usize> Shifts<'_, I, L> {
    #[inline(always)]
    fn compute(mut self, shift: impl Fn(&Row<I, L>) -> Row<I, L>) {
        let mut done = 0;
        if const { unrolls::<I>(L) } && self.power > 1 {
            done = if const { L == 1 } {
                self.tiles::<4>(0, &shift)
            } else {
                self.tiles::<2>(0, &shift)
            };
        }
        if self.power > 1 {
            self.tiles::<1>(done, &shift);
        } else {
            for (product, row) in self.target.iter_mut().zip(self.source) {
                *product = shift(row);
            }
        }
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped.
    #[inline(always)]
    fn tiles<const N: usize>(
        &mut self,
        done: usize,
        shift: &impl Fn(&Row<I, L>) -> Row<I, L>,
    ) -> usize {
        let (sources, rest) = self.source[done..].as_chunks::<N>();
        for (target, source) in self.target[done..].as_chunks_mut().0.iter_mut().zip(sources) {
            let mut tile = *source;
            for _ in 0..self.power {
                for i in 0..N {
                    tile[i] = shift(&tile[i]);
                }
            }
            *target = tile;
        }
        self.source.len() - rest.len()
    }
}

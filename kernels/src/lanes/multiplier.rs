//! Multiplication by a constant of GF(2^m), in each lane: by a shift, by tables, or carryless.

use bytemuck::cast_slice_mut;

use super::shifts::{OverX, TimesX};
use crate::arch::{Isa, Lane, dispatch_clmul};
use crate::blocks::{LinearMap, narrow, widen};
use crate::inlined::{CopyFrom, Flat, Zipped, array_of};
use crate::lanes::{Layout, Row, Vector, row};
use crate::vectorized;
use crate::words::carryless::{Montgomery, MultiplyLanes};
use crate::words::{LimbTables, Modulus};

/// Multiplies field elements by one constant.
#[derive(Clone, Debug)]
pub struct Multiplier<const L: usize> {
    modulus: Modulus<L>,
    method: Method,
    byte_tables: LinearMap,
    limb_tables: LimbTables<L>,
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
        let constant: [u64; L] = array_of(|limb| constant[limb]);
        let method = match constant.as_slice() {
            [2, high @ ..] if high.iter().all(|&limb| limb == 0) => Method::TimesX,
            _ if constant == modulus.inverse_of_x() => Method::OverX,
            _ => Method::General,
        };
        let images = Vec::from_iter(modulus.multiples(constant));
        let byte_tables = LinearMap::for_shuffles(images.flat(), modulus.degree);
        let mut limb_tables = LimbTables::new(modulus.degree);
        limb_tables.set(images.into_iter());
        let field = Montgomery::new(modulus);
        let scaled_constant = field.scale(constant);
        Self { modulus, method, byte_tables, limb_tables, field, scaled_constant }
    }

    /// The product with a single element.
    #[inline]
    pub fn times(&self, element: [u64; L]) -> [u64; L] {
        match self.method {
            Method::TimesX => self.modulus.times_x(element),
            _ => self.limb_tables.of(element),
        }
    }

    /// Sets `target` to `source` times the constant's `power`.
    pub fn apply<S: Layout>(
        &self,
        layout: S,
        power: usize,
        source: &[Row<S, L>],
        target: &mut [Row<S, L>],
    ) {
        assert!(source.len() == target.len() && power > 0);
        match self.method {
            Method::TimesX => self.shift::<S, true>(power, source, target),
            Method::OverX => self.shift::<S, false>(power, source, target),
            Method::General => {
                target.copy_from(source);
                (0..power).for_each(|_| self.apply_in_place(layout, target));
            }
        }
    }

    /// [`Self::apply`] for the constant x, which shifts `UP`, or for its inverse.
    fn shift<S: Layout, const UP: bool>(
        &self,
        power: usize,
        source: &[Row<S, L>],
        target: &mut [Row<S, L>],
    ) {
        let Some(layout) = source.first().map(|row| row[0].layout()) else { return };
        vectorized!(layout.isa(), {
            let times_x = TimesX::new(layout, &self.modulus);
            let over_x = OverX::new(layout, &self.modulus);
            specialized!(power <= 3, {
                for (product, &(mut row)) in target.iter_mut().zipped(source) {
                    for _ in 0..power {
                        row = if UP { times_x.apply(&row) } else { over_x.apply(&row) };
                    }
                    *product = row;
                }
            })
        })
    }

    /// Multiplies `rows` by the constant, whatever it is.
    ///
    /// The cost of tables grows with the bytes of an element, and that of the carryless multiplier
    /// with its limbs. So the tables win where the last limb is far from full.
    pub fn apply_in_place<S: Layout>(&self, layout: S, rows: &mut [Row<S, L>]) {
        let prefers_tables = L <= 2 && 64 * L - self.modulus.degree >= 16;
        // A few rows would leave most of a block of bytes idle.
        let by_tables = if prefers_tables { rows.len() - rows.len() % S::GROUPS } else { 0 };
        let (by_tables, rest) = rows.split_at_mut(by_tables);
        self.apply_tables(layout, by_tables);
        if !rest.is_empty() && !self.apply_carryless(rest) {
            self.apply_tables(layout, rest);
        }
    }

    /// Multiplies `rows` by tables: of bytes if the backend has shuffles, and of limbs otherwise.
    pub fn apply_tables<S: Layout>(&self, layout: S, rows: &mut [Row<S, L>]) {
        if const { !S::Isa::HAS_SHUFFLES } {
            for row in rows {
                for lane in 0..S::LANES {
                    let product = self.limb_tables.of(row::in_lane(row, lane));
                    (0..L).for_each(|limb| {
                        row[limb].lanes_mut()[lane] = S::Lane::truncate(product[limb])
                    });
                }
            }
            return;
        }
        let isa = layout.isa();
        let bytes = self.modulus.degree.div_ceil(8);
        // As many rows as a block has groups make one symbol of byte planes.
        vectorized!(
            isa,
            for rows in rows.chunks_mut(S::GROUPS) {
                let [mut planes, mut products] = [[[isa.zero(); 8]; L]; 2];
                narrow(layout, rows, 1, planes.flat_mut());
                let planes = &planes.flat()[..bytes];
                self.byte_tables.apply(isa, planes, products.flat_mut());
                let groups = widen(layout, products.flat());
                for group in 0..S::GROUPS {
                    if let Some(row) = rows.get_mut(group) {
                        *row = groups[group];
                    }
                }
            }
        )
    }

    /// Multiplies `rows` on the carryless multiplier. Returns false if the backend has none, or if
    /// the lanes are too narrow for it.
    pub fn apply_carryless<S: Layout>(&self, rows: &mut [Row<S, L>]) -> bool {
        let task = MultiplyLanes {
            field: &self.field,
            scaled_factor: &self.scaled_constant,
            rows: cast_slice_mut(Vector::registers_mut(rows.flat_mut())),
            lanes: Vector::<S>::LANES,
        };
        S::Lane::BITS == 64 && dispatch_clmul(S::Isa::BACKEND, task).is_some()
    }
}

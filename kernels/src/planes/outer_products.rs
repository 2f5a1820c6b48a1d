//! Adding errors to planes, in the factored form that the decoder finds.
//!
//! An error of rank r is Σ ε_u·x_u, for *directions* ε_u of m bits and *locations* x_u of n bits.
//! Bit b of its symbol i is Σ ε_u[b]·x_u[i]. With a word in each bit of a vector, that is r ANDs
//! for each plane. So only r·(m + n) bits of each word need a transpose, and not all m·n.

use super::PlanesMut;
use crate::{Isa, Vector, vectorized};

/// Planes of a row that share each load of its locations.
const BITS: usize = 4;

/// The errors of some tiles. For each tile, `rank` vectors for each bit, and then for each row.
pub struct OuterProducts<I: Isa> {
    isa: I,
    degree: usize,
    rows: usize,
    rank: usize,
    factors: Vec<Vector<I>>,
    /// The tiles that have errors.
    tiles: Vec<usize>,
}

/// Where one tile's factors go. Those of direction u start at index u, the rank apart.
pub struct TileFactors<'a, I: Isa> {
    /// The planes of the directions.
    pub directions: &'a mut [Vector<I>],
    /// The planes of the locations.
    pub locations: &'a mut [Vector<I>],
}

impl<I: Isa> OuterProducts<I> {
    /// For `rows` of `degree` planes. It has room for so many `tiles` of the highest rank.
    pub fn new(isa: I, degree: usize, rows: usize, max_rank: usize, tiles: usize) -> Self {
        let length = tiles * max_rank * (degree.next_multiple_of(BITS) + rows);
        let factors = vec![Vector::zero(isa); length];
        Self { isa, degree, rows, rank: 0, factors, tiles: Vec::with_capacity(tiles) }
    }

    /// Starts again, for errors with so many directions.
    pub fn clear(&mut self, rank: usize) {
        self.rank = rank;
        self.tiles.clear();
    }

    /// Takes one more `tile`, whose factors the caller then fills in.
    pub fn push(&mut self, tile: usize) -> TileFactors<'_, I> {
        let bits = self.degree.next_multiple_of(BITS);
        let length = self.rank * (bits + self.rows);
        let factors = &mut self.factors[self.tiles.len() * length..][..length];
        let (directions, locations) = factors.split_at_mut(self.rank * bits);
        self.tiles.push(tile);
        TileFactors { directions, locations }
    }

    /// Adds the errors to `planes`.
    pub fn add_to(&self, planes: &mut PlanesMut<'_, '_>) {
        let Self { isa, degree, rows, rank, .. } = *self;
        let bits = degree.next_multiple_of(BITS);
        let length = rank * (bits + rows);
        vectorized!(
            isa,
            for first_bit in (0..degree).step_by(BITS) {
                for row in 0..rows {
                    for (index, &tile) in self.tiles.iter().enumerate() {
                        let factors = &self.factors[index * length..];
                        let locations = &factors[(bits + row) * rank..][..rank];
                        let sums = products(isa, &factors[first_bit * rank..], locations);
                        for i in 0..BITS {
                            if first_bit + i < degree {
                                planes.add(row, first_bit + i, tile, sums[i]);
                            }
                        }
                    }
                }
            }
        )
    }
}

/// The dot products of `locations` with the first [`BITS`] planes of `directions`.
#[inline(always)]
fn products<I: Isa>(
    isa: I,
    directions: &[Vector<I>],
    locations: &[Vector<I>],
) -> [Vector<I>; BITS] {
    let rank = locations.len();
    let mut planes = [locations; BITS];
    for i in 0..BITS {
        planes[i] = &directions[i * rank..][..rank];
    }
    let mut sums = [Vector::zero(isa); BITS];
    for u in 0..rank {
        for i in 0..BITS {
            sums[i] ^= planes[i][u] & locations[u];
        }
    }
    sums
}

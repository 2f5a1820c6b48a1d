//! Adding errors to planes, in the factored form that the decoder finds.
//!
//! An error of rank r is Σ ε_u·x_u, for *directions* ε_u of m bits and *locations* x_u of n bits.
//! Bit b of its symbol i is Σ ε_u[b]·x_u[i]. With a word in each bit of a vector, that is r ANDs
//! for each plane. So only r·(m + n) bits of each word need a transpose, and not all m·n.

use super::{PlanesMut, Strips};
use crate::arch::Isa;
use crate::blocks::{Block, Errors};
use crate::lanes::Vector;
use crate::vectorized;

/// Planes of a row that share each load of its locations.
const BITS: usize = 4;

/// Adds the errors of a tile to its planes.
pub struct OuterProducts<I: Isa> {
    isa: I,
    degree: usize,
    rows: usize,
    /// A vector for each bit of each direction, and for each row of each location, sorted by bit.
    directions: Vec<Vector<I>>,
    locations: Vec<Vector<I>>,
    /// For a strip: 0, 1, …, n − 1, the planes of one location, and those of the errors.
    all_rows: Vec<usize>,
    location: Vec<u32>,
    strip: Vec<u32>,
}

impl<I: Isa> OuterProducts<I> {
    /// For `rows` of `degree` planes, and errors of up to `max_rank` directions.
    pub fn new(isa: I, degree: usize, rows: usize, max_rank: usize) -> Self {
        let zeros = |planes: usize| vec![Vector::zero(isa); planes * max_rank];
        let directions = zeros(degree.next_multiple_of(BITS));
        Self {
            isa,
            degree,
            rows,
            directions,
            locations: zeros(rows),
            all_rows: (0..rows).collect(),
            location: vec![0; rows],
            strip: vec![0; degree * rows],
        }
    }

    /// Adds `errors` of one rank, for each [block of the tile](Block::IN_TILE), to a `tile` of `planes`.
    ///
    /// They must be zero past the end of the planes.
    pub fn add(&mut self, errors: &[Errors<I>], planes: &mut PlanesMut<'_>, tile: usize) {
        let Self { isa, degree, rows, ref mut directions, ref mut locations, .. } = *self;
        let rank = errors[0].rank;
        Block::join_tile(errors.iter().map(|errors| &errors.directions), rank, directions);
        let locations = &mut locations[..rows * rank];
        Block::join_tile(errors.iter().map(|errors| &errors.locations), rank, locations);
        let strips = Strips::<I>::of_tile(tile, planes.shared().words());
        if !strips.is_empty() {
            for (in_tile, strip) in strips.enumerate() {
                self.multiply_strip(rank, in_tile);
                planes.add_to_strip(&self.all_rows, strip, &self.strip);
            }
            return;
        }
        let [directions, locations] = [&directions[..], &locations[..]];
        vectorized!(
            isa,
            for first_bit in (0..degree).step_by(BITS) {
                let directions = &directions[first_bit * rank..][..BITS * rank];
                planes.add_to_rows(
                    first_bit,
                    tile,
                    #[inline(always)]
                    |row| products(isa, directions, &locations[row * rank..][..rank]),
                );
            }
        )
    }

    /// Computes the errors of one `strip` of the tile, which have this `rank`.
    fn multiply_strip(&mut self, rank: usize, strip: usize) {
        let Self {
            isa,
            rows,
            ref directions,
            ref locations,
            ref mut location,
            strip: ref mut errors,
            ..
        } = *self;
        vectorized!(isa, {
            errors.fill(0);
            for u in 0..rank {
                for (row, plane) in location.iter_mut().enumerate() {
                    *plane = locations[row * rank + u].strip(strip);
                }
                for (bit, planes) in errors.chunks_exact_mut(rows).enumerate() {
                    let direction = directions[bit * rank + u].strip(strip);
                    for (plane, &location) in planes.iter_mut().zip(&*location) {
                        *plane ^= direction & location;
                    }
                }
            }
        })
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

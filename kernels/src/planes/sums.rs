//! The sums that algorithms on bit planes are made of, on tiles or on [strips](crate::planes::Strips).

use crate::arch::Isa;
use crate::lanes::{Vector, add_vectors};
use crate::planes::{BitMatrix, SumTable};

/// Binary matrices on planes that are sorted by bit.
pub trait PlaneSums {
    /// One bit of one symbol of many words.
    type Plane: Copy;

    /// A plane of zeros.
    fn zero(&self) -> Self::Plane;

    /// Adds `planes` to the start of `sums`.
    fn add(&self, sums: &mut [Self::Plane], planes: &[Self::Plane]);

    /// Readies `planes` to be outputs of [`Self::apply`] that are not kept. Tiles need nothing for that.
    fn clear(&self, _planes: &mut [Self::Plane]) {}

    /// Adds `matrix` times `input` to the first `kept` of `output`, and sets the [cleared](Self::clear) rest to it.
    fn apply(
        &mut self,
        matrix: &BitMatrix,
        input: &[Self::Plane],
        output: &mut [Self::Plane],
        kept: usize,
    );

    /// Sets the planes of each row of `output` to `matrix` times those of that row of `input`.
    fn apply_to_rows(
        &mut self,
        matrix: &BitMatrix,
        input: &[Self::Plane],
        output: &mut [Self::Plane],
    );
}

impl<I: Isa> PlaneSums for SumTable<I> {
    type Plane = Vector<I>;

    fn zero(&self) -> Vector<I> {
        Vector::zero(self.isa())
    }

    fn add(&self, sums: &mut [Vector<I>], planes: &[Vector<I>]) {
        add_vectors(self.isa(), sums, planes);
    }

    fn apply(
        &mut self,
        matrix: &BitMatrix,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
        kept: usize,
    ) {
        matrix.apply(self, input, output, kept);
    }

    fn apply_to_rows(&mut self, matrix: &BitMatrix, input: &[Vector<I>], output: &mut [Vector<I>]) {
        matrix.apply_to_rows(self, input, output);
    }
}

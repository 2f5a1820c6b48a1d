//! Products through the CPU's carryless multiplier: a matrix times one vector at a time, with a row
//! of the matrix in each lane.

use crate::arch::{Clmul, ClmulTask, Register, dispatch_clmul, lanes};
use crate::{Backend, Destination, FieldMatrix, Isa, MatrixProduct, Modulus, vectorized};

/// Limbs of an unreduced product of the largest elements.
const PRODUCT_LIMBS: usize = 8;

/// A sum of products, as [`Clmul::multiply`] gives them, for each limb offset.
type Unreduced<C> = [[Register<C>; 2]; PRODUCT_LIMBS - 1];

/// Entries are scaled by x^(64·`L`), so that Montgomery's reduction leaves the true product.
struct Product<C: Clmul, const L: usize> {
    clmul: C,
    isa: C::Isa,
    columns: usize,
    /// For each band of rows that fills a register, its entries in each column.
    bands: Vec<[Register<C>; L]>,
    modulus: Modulus<L>,
    /// The modulus's inverse modulo x^64.
    inverse: u64,
}

/// Lays `matrix` out for the widest multiplier that `backend` allows, if the CPU has one.
pub(super) fn prepare(
    matrix: &FieldMatrix<'_>,
    backend: Backend,
) -> Option<Box<dyn MatrixProduct>> {
    struct Prepare<'a>(&'a FieldMatrix<'a>);
    impl ClmulTask for Prepare<'_> {
        type Output = Box<dyn MatrixProduct>;
        fn run<C: Clmul>(self, clmul: C, isa: C::Isa) -> Self::Output {
            match self.0.limbs() {
                1 => Box::new(Product::<C, 1>::new(clmul, isa, self.0)),
                2 => Box::new(Product::<C, 2>::new(clmul, isa, self.0)),
                3 => Box::new(Product::<C, 3>::new(clmul, isa, self.0)),
                _ => Box::new(Product::<C, 4>::new(clmul, isa, self.0)),
            }
        }
    }
    dispatch_clmul(backend, Prepare(matrix))
}

/// The scaled entries of `matrix`: for each band of `width` rows, each column and each limb, a
/// value for each row.
fn scaled_bands<const L: usize>(matrix: &FieldMatrix<'_>, width: usize) -> Vec<u64> {
    let modulus = Modulus::<L>::new(matrix.degree, matrix.modulus);
    let mut bands = vec![0; matrix.rows().next_multiple_of(width) * matrix.columns * L];
    for row in 0..matrix.rows() {
        for column in 0..matrix.columns {
            let entry = std::array::from_fn(|limb| matrix.entry(row, column)[limb]);
            let scaled = (0..64 * L).fold(entry, |entry, _| modulus.times_x(entry));
            let first = (row / width * matrix.columns + column) * L;
            for limb in 0..L {
                bands[(first + limb) * width + row % width] = scaled[limb];
            }
        }
    }
    bands
}

/// The inverse modulo x^64 of a polynomial with constant term 1.
fn inverse_series(polynomial: u64) -> u64 {
    let mut inverse = 0;
    let mut remainder = 1;
    for bit in 0..64 {
        if remainder >> bit & 1 == 1 {
            inverse |= 1 << bit;
            remainder ^= polynomial << bit;
        }
    }
    inverse
}

impl<C: Clmul, const L: usize> Product<C, L> {
    fn new(clmul: C, isa: C::Isa, matrix: &FieldMatrix<'_>) -> Self {
        let modulus = Modulus::new(matrix.degree, matrix.modulus);
        let bands = bytemuck::pod_collect_to_vec(&scaled_bands::<L>(matrix, C::Isa::WIDTH));
        let inverse = inverse_series(modulus.limbs[0]);
        Self { clmul, isa, columns: matrix.columns, bands, modulus, inverse }
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Unreduced<C>, a: &[Register<C>; L], b: &[Register<C>; L]) {
        for i in 0..L {
            for j in 0..L {
                let products = self.clmul.multiply(a[i], b[j]);
                for parity in 0..2 {
                    sum[i + j][parity] = self.isa.xor(sum[i + j][parity], products[parity]);
                }
            }
        }
    }

    #[inline(always)]
    fn splat(&self, element: &[u64; L]) -> [Register<C>; L] {
        let mut limbs = [self.isa.splat(0); L];
        for limb in 0..L {
            limbs[limb] = self.isa.splat(element[limb]);
        }
        limbs
    }

    /// Adds `products` to `limbs`, from limb `offset` up.
    #[inline(always)]
    fn add_at(&self, limbs: &mut [Register<C>], offset: usize, products: [Register<C>; 2]) {
        let [low, high] = self.clmul.halves(products);
        limbs[offset] = self.isa.xor(limbs[offset], low);
        limbs[offset + 1] = self.isa.xor(limbs[offset + 1], high);
    }

    /// Montgomery's reduction: adds the multiple of the modulus that clears the low `L` limbs.
    #[inline(always)]
    fn reduce(&self, sum: &Unreduced<C>) -> [Register<C>; L] {
        let Self { clmul, isa, .. } = *self;
        let mut limbs = [isa.splat(0); PRODUCT_LIMBS];
        for offset in 0..2 * L - 1 {
            self.add_at(&mut limbs, offset, sum[offset]);
        }
        let modulus = self.splat(&self.modulus.limbs);
        let mut result = modulus;
        for i in 0..L {
            let [quotient, _] = clmul.halves(clmul.multiply(limbs[i], isa.splat(self.inverse)));
            for j in 0..L {
                self.add_at(&mut limbs, i + j, clmul.multiply(quotient, modulus[j]));
            }
            if self.modulus.degree == 64 * L {
                limbs[i + L] = isa.xor(limbs[i + L], quotient);
            }
        }
        result.copy_from_slice(&limbs[L..2 * L]);
        result
    }
}

impl<C: Clmul, const L: usize> MatrixProduct for Product<C, L> {
    fn apply(&self, inputs: &[u64], Destination { words, stride, positions }: Destination<'_>) {
        let inputs = inputs.as_chunks::<L>().0.chunks_exact(self.columns);
        vectorized!(self.clmul, {
            for (input, word) in inputs.zip(words.chunks_exact_mut(stride)) {
                let word = word.as_chunks_mut::<L>().0;
                let bands = self.bands.chunks_exact(self.columns);
                for (band, positions) in bands.zip(positions.chunks(C::Isa::WIDTH)) {
                    let mut sum = [[self.isa.splat(0); 2]; PRODUCT_LIMBS - 1];
                    for (entries, element) in band.iter().zip(input) {
                        self.add_product(&mut sum, entries, &self.splat(element));
                    }
                    let result = self.reduce(&sum);
                    for (lane, &position) in positions.iter().enumerate() {
                        for limb in 0..L {
                            word[position][limb] = lanes(&result[limb])[lane];
                        }
                    }
                }
            }
        })
    }
}

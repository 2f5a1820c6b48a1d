//! The kernels behind one interface on plain integers, so that each test is compiled only once.

use bdlrpc_kernels::*;
use num_bigint::BigUint;

use super::model::Model;
use super::{Matrices, Random, SeedableRng, degree, integer, multiply, to_limbs, unit};

/// A matrix, ready to multiply word `indices[lane]` of some words. It gives each lane's product.
pub type Syndromes = Box<dyn FnMut(&[u64], &[usize; MAX_LANES]) -> (Screened, Matrices)>;

/// The kernels of one instruction set, for one length of row.
pub trait Kernels {
    fn lanes(&self) -> usize;
    fn limbs(&self) -> usize;
    fn echelon(&self, bits: usize, rows: &Matrices) -> Matrices;
    fn compact(&self, rows: &Matrices) -> Matrices;
    fn reduce(&self, bits: usize, basis: &Matrices, rows: &Matrices) -> Matrices;
    /// The rows and their tags afterwards.
    fn express(&self, rows: &Matrices, tags: &Matrices, generators: usize) -> [Matrices; 2];
    fn keep_relations(&self, bits: usize, images: &Matrices, rows: &Matrices) -> Matrices;
    /// The count of pivots in each lane, and the coordinates of `rows`.
    fn window(&self, bits: usize, basis: &Matrices, rows: &Matrices) -> (Vec<u64>, Matrices);
    fn gather(&self, words: Strided<'_>, indices: &[usize]) -> Matrices;
    /// For 32 rows of one limb.
    fn transpose_bits(&self, square: &Matrices) -> Matrices;
    /// The products in the first so many `lanes`.
    fn bit_matrix(
        &self,
        matrix: &BitMatrix,
        rows: usize,
        input: &Matrices,
        lanes: usize,
    ) -> Matrices;
    fn add_combinations(
        &self,
        elements: &Matrices,
        selectors: &Matrices,
        lane: usize,
        word: &mut [u64],
    );
    /// `rows` times constant³, and the constant times the first row of lane 0.
    fn multiply(
        &self,
        modulus: &BigUint,
        constant: &BigUint,
        rows: &Matrices,
    ) -> (Matrices, BigUint);
    /// `vector` plus `factor` times it.
    fn add_multiple(&self, modulus: &BigUint, factor: &BigUint, vector: &[BigUint])
    -> Vec<BigUint>;
    fn linear_map(&self, images: &[BigUint], rows: &Matrices) -> Matrices;
    fn lane_matrix(&self, modulus: &BigUint, matrix: PolynomialMatrix<'_>) -> Syndromes;
    fn byte_matrix(&self, modulus: &BigUint, matrix: PolynomialMatrix<'_>) -> Option<Syndromes>;
    fn mapped_matrix(
        &self,
        modulus: &BigUint,
        matrix: PolynomialMatrix<'_>,
        factors: &[BigUint],
    ) -> Option<Syndromes>;
}

/// Runs `test` for 1 to 4 limbs on each backend that the CPU has, and for 1 and 2 on the model.
pub fn for_each_kernels(test: impl Fn(&dyn Kernels, &mut Random)) {
    for (name, kernels) in all_kernels() {
        println!("{name}, {} limbs", kernels.limbs());
        test(&*kernels, &mut Random::seed_from_u64(kernels.limbs() as u64));
    }
}

fn all_kernels() -> Vec<(&'static str, Box<dyn Kernels>)> {
    struct Adapt;
    impl FieldTask for Adapt {
        type Output = Box<dyn Kernels>;
        fn run<I: Isa, const L: usize>(self, isa: I) -> Self::Output {
            Box::new(Adapter::<I, L>(isa))
        }
    }
    let models = [Adapt::run::<_, 1>, Adapt::run::<_, 2>].map(|adapt| adapt(Adapt, Model::<8>));
    let mut all: Vec<_> = models.into_iter().map(|kernels| ("model", kernels)).collect();
    for backend in Backend::available() {
        all.extend(
            (1..=4).map(|limbs| (backend.name(), dispatch_field(backend, limbs, Adapt).unwrap())),
        );
    }
    all
}

struct Adapter<I, const L: usize>(I);

fn load<I: Isa>(isa: I, matrices: &Matrices, limbs: usize) -> Vec<Vector<I>> {
    let mut vectors = vec![Vector::zero(isa); matrices[0].len() * limbs];
    for (lane, rows) in matrices.iter().enumerate() {
        for (vector, limb) in vectors.iter_mut().zip(to_limbs(rows, limbs)) {
            vector.lanes_mut()[lane] = limb;
        }
    }
    vectors
}

fn store<I: Isa>(vectors: &[Vector<I>], limbs: usize) -> Matrices {
    let lane = |lane: usize| {
        let values: Vec<_> = vectors.iter().map(|vector| vector.lanes()[lane]).collect();
        symbols(&values, limbs)
    };
    (0..Vector::<I>::LANES).map(lane).collect()
}

fn symbols(values: &[u64], limbs: usize) -> Vec<BigUint> {
    values.chunks(limbs).map(integer).collect()
}

fn sized<const L: usize>(modulus: &BigUint) -> Modulus<L> {
    Modulus::new(degree(modulus), &modulus.to_u64_digits())
}

pub fn byte_matrix<I: Isa, const L: usize>(
    isa: I,
    modulus: &BigUint,
    matrix: PolynomialMatrix<'_>,
) -> Option<Syndromes> {
    fn products(
        Strided { limbs: all, stride }: Strided<'_>,
        rows: usize,
        limbs: usize,
    ) -> Matrices {
        all.chunks(stride).map(|product| symbols(&product[..rows * limbs], limbs)).collect()
    }
    let rows = matrix.rows;
    let mut matrix = ByteMatrix::new(isa, sized::<L>(modulus), matrix)?;
    Some(Box::new(move |words, indices| {
        (matrix.apply(words, indices), products(matrix.products(), rows, L))
    }))
}

pub fn mapped_matrix<I: Isa, const L: usize>(
    isa: I,
    modulus: &BigUint,
    matrix: PolynomialMatrix<'_>,
    factors: &[BigUint],
) -> Option<Syndromes> {
    fn images(modulus: &BigUint, factors: &[BigUint]) -> Vec<BigUint> {
        let of_bits =
            |factor| (0..degree(modulus)).map(move |bit| multiply(&unit(bit), factor, modulus));
        factors.iter().flat_map(of_bits).collect()
    }
    let images = to_limbs(&images(modulus, factors), L);
    let mut products = vec![Vector::splat(isa, 7); matrix.rows * L];
    let mut matrix = MappedMatrix::new(isa, sized::<L>(modulus), matrix, images.as_chunks().0)?;
    Some(Box::new(move |words, indices| {
        (matrix.apply(words, indices, products.as_chunks_mut().0), store(&products, L))
    }))
}

impl<I: Isa, const L: usize> Kernels for Adapter<I, L> {
    fn lanes(&self) -> usize {
        Vector::<I>::LANES
    }

    fn limbs(&self) -> usize {
        L
    }

    fn echelon(&self, bits: usize, rows: &Matrices) -> Matrices {
        let mut vectors = load(self.0, rows, L);
        let length =
            Eliminator::<I, L>::new(self.0, rows[0].len(), bits).echelon(vectors.as_chunks_mut().0);
        store(&vectors[..length * L], L)
    }

    fn compact(&self, rows: &Matrices) -> Matrices {
        let mut vectors = load(self.0, rows, L);
        let length = Eliminator::<I, L>::new(self.0, rows[0].len(), 64 * L)
            .compact(vectors.as_chunks_mut().0);
        store(&vectors[..length * L], L)
    }

    fn reduce(&self, bits: usize, basis: &Matrices, rows: &Matrices) -> Matrices {
        let mut rows = load(self.0, rows, L);
        let mut eliminator = Eliminator::<I, L>::new(self.0, basis[0].len(), bits);
        eliminator.reduce(load(self.0, basis, L).as_chunks().0, rows.as_chunks_mut().0);
        store(&rows, L)
    }

    fn express(&self, rows: &Matrices, tags: &Matrices, generators: usize) -> [Matrices; 2] {
        let mut eliminator = Eliminator::<I, L>::new(self.0, rows[0].len(), 64 * L);
        let mut rows = load(self.0, rows, L);
        let mut tags = load(self.0, tags, L);
        eliminator.express::<L>(rows.as_chunks_mut().0, tags.as_chunks_mut().0, generators);
        [store(&rows, L), store(&tags, L)]
    }

    fn keep_relations(&self, bits: usize, images: &Matrices, rows: &Matrices) -> Matrices {
        let mut eliminator = Eliminator::<I, L>::new(self.0, rows[0].len(), bits);
        let mut images = load(self.0, images, L);
        let mut rows = load(self.0, rows, L);
        let length = eliminator.keep_relations(images.as_chunks_mut().0, rows.as_chunks_mut().0);
        store(&rows[..length * L], L)
    }

    fn window(&self, bits: usize, basis: &Matrices, rows: &Matrices) -> (Vec<u64>, Matrices) {
        let mut window = Window::new(self.0, bits);
        let pivots = window.set_basis::<L>(load(self.0, basis, L).as_chunks().0);
        let mut coordinates = load(self.0, rows, 1);
        window.coordinates::<L>(load(self.0, rows, L).as_chunks().0, &mut coordinates);
        (pivots.lanes().to_vec(), store(&coordinates, 1))
    }

    fn gather(&self, words: Strided<'_>, indices: &[usize]) -> Matrices {
        let mut columns = vec![Vector::zero(self.0); words.stride];
        gather(self.0, words, indices, &mut columns);
        store(&columns, 1)
    }

    fn transpose_bits(&self, square: &Matrices) -> Matrices {
        let mut vectors = load(self.0, square, 1);
        transpose_bits(self.0, &mut vectors.as_chunks_mut().0[0]);
        store(&vectors, 1)
    }

    fn bit_matrix(
        &self,
        matrix: &BitMatrix,
        rows: usize,
        input: &Matrices,
        lanes: usize,
    ) -> Matrices {
        let mut output = vec![Vector::splat(self.0, 7); rows];
        let mut table = SumTable::new(self.0);
        table.limit_to(64 * lanes);
        matrix.apply(self.0, &mut table, &load(self.0, input, 1), &mut output);
        store(&output, 1)[..lanes].to_vec()
    }

    fn add_combinations(
        &self,
        elements: &Matrices,
        selectors: &Matrices,
        lane: usize,
        word: &mut [u64],
    ) {
        let isa = self.0;
        let stride = elements[0].len();
        let elements = load(isa, elements, L);
        let selectors = &load(isa, selectors, 1);
        let combinations =
            Combinations::<I, L> { elements: elements.as_chunks().0, selectors, stride };
        combinations.add_to(isa, 1 << lane, &[0; MAX_LANES], word, word.len());
    }

    fn multiply(
        &self,
        modulus: &BigUint,
        constant: &BigUint,
        rows: &Matrices,
    ) -> (Matrices, BigUint) {
        let multiplier =
            Multiplier::new(sized::<L>(modulus), &to_limbs(std::slice::from_ref(constant), L));
        let mut target = load(self.0, rows, L);
        let source = target.clone();
        let source = source.as_chunks().0;
        multiplier.apply(self.0, 2, source, target.as_chunks_mut().0);
        multiplier.apply_in_place(self.0, target.as_chunks_mut().0);
        (store(&target, L), integer(&multiplier.times(row::in_lane(&source[0], 0))))
    }

    fn add_multiple(
        &self,
        modulus: &BigUint,
        factor: &BigUint,
        vector: &[BigUint],
    ) -> Vec<BigUint> {
        let factor = to_limbs(std::slice::from_ref(factor), L).try_into().unwrap();
        let vector = to_limbs(vector, L);
        let mut sum = vector.clone();
        Scaler::new(I::BACKEND, sized::<L>(modulus)).add_multiple(
            sum.as_chunks_mut().0,
            factor,
            vector.as_chunks().0,
        );
        symbols(&sum, L)
    }

    fn linear_map(&self, images: &[BigUint], rows: &Matrices) -> Matrices {
        let mut vectors = load(self.0, rows, L);
        LinearMap::<L>::new(to_limbs(images, L).as_chunks().0)
            .apply(self.0, vectors.as_chunks_mut().0);
        store(&vectors, L)
    }

    fn lane_matrix(&self, modulus: &BigUint, matrix: PolynomialMatrix<'_>) -> Syndromes {
        let mut products = vec![Vector::splat(self.0, 7); matrix.rows * L];
        let mut matrix = LaneMatrix::new(self.0, sized::<L>(modulus), matrix);
        Box::new(move |words, indices| {
            (matrix.apply(words, indices, products.as_chunks_mut().0), store(&products, L))
        })
    }

    fn byte_matrix(&self, modulus: &BigUint, matrix: PolynomialMatrix<'_>) -> Option<Syndromes> {
        byte_matrix::<I, L>(self.0, modulus, matrix)
    }

    fn mapped_matrix(
        &self,
        modulus: &BigUint,
        matrix: PolynomialMatrix<'_>,
        factors: &[BigUint],
    ) -> Option<Syndromes> {
        mapped_matrix::<I, L>(self.0, modulus, matrix, factors)
    }
}

//! The kernels on lanes behind one interface on plain integers, so that each test is compiled only once.

use std::cell::RefCell;

use bdlrpc_kernels::{arch::*, blocks::*, lanes::*, words::*};

use super::blocks::{block_of, symbols_of};
use super::model::Model;
use super::*;

/// The most rows of any test's matrix.
const MOST_ROWS: usize = 300;

/// The kernels of one layout.
pub trait Kernels {
    fn lanes(&self) -> usize;
    /// The most bits in a row.
    fn bits(&self) -> usize;
    fn takes_leading_bits(&self) -> bool;
    /// It expects the rank of the call before.
    fn echelon(&self, rows: &Matrices) -> Matrices;
    fn compact(&self, rows: &Matrices) -> Matrices;
    fn reduce(&self, basis: &Matrices, rows: &Matrices) -> Matrices;
    /// The rows and their tags afterwards.
    fn express(&self, rows: &Matrices, tags: &Matrices, generators: usize) -> [Matrices; 2];
    fn keep_relations(&self, images: &Matrices, rows: &Matrices) -> Matrices;

    /// The words of a block.
    fn words(&self) -> usize;
    /// Those `words` as their lanes have them, and after their way back into a block.
    fn through_lanes(&self, words: &Matrices, bits: usize) -> [Matrices; 2];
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

    /// The moduli of the fields that fit.
    fn moduli(&self) -> Vec<BigUint> {
        let all = moduli(self.bits().div_ceil(64));
        all.into_iter().filter(|modulus| degree(modulus) <= self.bits()).collect()
    }
}

/// Runs `test` for each layout of each backend that the CPU has, and for two of the model.
pub fn for_each_kernels(test: impl Fn(&dyn Kernels, &mut Random)) {
    for (name, kernels) in all_kernels() {
        println!("{name}, {} bits", kernels.bits());
        test(&*kernels, &mut Random::seed_from_u64(kernels.bits() as u64));
    }
}

fn all_kernels() -> Vec<(&'static str, Box<dyn Kernels>)> {
    #[derive(Clone, Copy)]
    struct Adapt(usize);
    impl<I: Isa> LayoutTask<I> for Adapt {
        type Output = Box<dyn Kernels>;
        fn run<S: Layout<Isa = I>, const L: usize>(self, layout: S) -> Self::Output {
            let eliminator = RefCell::new(Eliminator::new(layout, MOST_ROWS));
            Box::new(Adapter::<S, L> { layout, bits: self.0, eliminator })
        }
    }
    impl Task for Adapt {
        type Output = Box<dyn Kernels>;
        fn run<I: Isa>(self, isa: I) -> Self::Output {
            with_layout(isa, self.0, self)
        }
    }
    let mut all = Vec::new();
    if is_chosen("model") {
        all.push((
            "model",
            LayoutTask::run::<_, 1>(Adapt(61), Short::<_, u64, 2>::new(Model::<8>)),
        ));
        all.push(("model", LayoutTask::run::<_, 2>(Adapt(128), Model::<8>)));
    }
    for backend in backends() {
        let of_length = |bits| (backend.name(), dispatch(backend, Adapt(bits)).unwrap());
        all.extend([32, 61, 64, 128, 192, 256].map(of_length));
    }
    all
}

struct Adapter<S: Layout, const L: usize> {
    layout: S,
    bits: usize,
    eliminator: RefCell<Eliminator<S, L>>,
}

pub fn load<S: Layout>(layout: S, matrices: &Matrices, limbs: usize) -> Vec<Vector<S>> {
    let mut vectors = vec![Vector::zero(layout); matrices[0].len() * limbs];
    for (lane, rows) in matrices.iter().enumerate() {
        for (vector, limb) in vectors.iter_mut().zip(to_limbs(rows, limbs)) {
            vector.lanes_mut()[lane] = S::Lane::truncate(limb);
        }
    }
    vectors
}

pub fn store<S: Layout>(vectors: &[Vector<S>], limbs: usize) -> Matrices {
    let lane = |lane: usize| {
        let values: Vec<_> = vectors.iter().map(|vector| vector.lanes()[lane].into()).collect();
        symbols(&values, limbs)
    };
    (0..S::LANES).map(lane).collect()
}

fn symbols(values: &[u64], limbs: usize) -> Vec<BigUint> {
    values.chunks(limbs).map(integer).collect()
}

fn sized<const L: usize>(modulus: &BigUint) -> Modulus<L> {
    Modulus::new(degree(modulus), &modulus.to_u64_digits())
}

impl<S: Layout, const L: usize> Adapter<S, L> {
    fn load(&self, matrices: &Matrices) -> Vec<Vector<S>> {
        load(self.layout, matrices, L)
    }

    fn eliminator(&self) -> std::cell::RefMut<'_, Eliminator<S, L>> {
        self.eliminator.borrow_mut().start_over();
        self.eliminator.borrow_mut()
    }
}

impl<S: Layout, const L: usize> Kernels for Adapter<S, L> {
    fn lanes(&self) -> usize {
        S::LANES
    }

    fn bits(&self) -> usize {
        self.bits
    }

    fn takes_leading_bits(&self) -> bool {
        Eliminator::<S, L>::TAKES_LEADING_BITS
    }

    fn echelon(&self, rows: &Matrices) -> Matrices {
        let mut vectors = self.load(rows);
        let length = self.eliminator().echelon(vectors.as_chunks_mut().0);
        store(&vectors[..length * L], L)
    }

    fn compact(&self, rows: &Matrices) -> Matrices {
        let mut vectors = self.load(rows);
        let length = self.eliminator().compact(vectors.as_chunks_mut().0);
        store(&vectors[..length * L], L)
    }

    fn reduce(&self, basis: &Matrices, rows: &Matrices) -> Matrices {
        let mut rows = self.load(rows);
        self.eliminator().reduce(self.load(basis).as_chunks().0, rows.as_chunks_mut().0);
        store(&rows, L)
    }

    fn express(&self, rows: &Matrices, tags: &Matrices, generators: usize) -> [Matrices; 2] {
        let mut rows = self.load(rows);
        let mut tags = self.load(tags);
        self.eliminator().express::<L>(rows.as_chunks_mut().0, tags.as_chunks_mut().0, generators);
        [store(&rows, L), store(&tags, L)]
    }

    fn keep_relations(&self, images: &Matrices, rows: &Matrices) -> Matrices {
        let mut images = self.load(images);
        let mut rows = self.load(rows);
        let length =
            self.eliminator().keep_relations(images.as_chunks_mut().0, rows.as_chunks_mut().0);
        store(&rows[..length * L], L)
    }

    fn words(&self) -> usize {
        S::GROUPS * S::LANES
    }

    fn through_lanes(&self, words: &Matrices, bits: usize) -> [Matrices; 2] {
        let count = words[0].len();
        let mut rows = vec![row::zero::<S, L>(self.layout); S::GROUPS * count];
        block_of(self.layout.isa(), words, bits).to_lanes(self.layout, 0..count, &mut rows);
        let mut in_lanes = vec![Vec::new(); words.len()];
        for (group, rows) in rows.chunks(count).enumerate() {
            for (lane, symbols) in store(rows.as_flattened(), L).into_iter().enumerate() {
                assert_eq!(S::words(group, 1 << lane), 1 << S::word(group, lane));
                in_lanes[S::word(group, lane)] = symbols;
            }
        }
        let mut block = Block::new(self.layout.isa(), 1 + count, bits);
        block.set_from_lanes(self.layout, 1..1 + count, &rows, count);
        [in_lanes, symbols_of(&block, 1..1 + count)]
    }

    fn multiply(
        &self,
        modulus: &BigUint,
        constant: &BigUint,
        rows: &Matrices,
    ) -> (Matrices, BigUint) {
        let multiplier =
            Multiplier::new(sized::<L>(modulus), &to_limbs(std::slice::from_ref(constant), L));
        let mut target = self.load(rows);
        let source = target.clone();
        let source = source.as_chunks().0;
        multiplier.apply(self.layout, 2, source, target.as_chunks_mut().0);
        multiplier.apply_in_place(self.layout, target.as_chunks_mut().0);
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
        Scaler::new(S::Isa::BACKEND, sized::<L>(modulus)).add_multiple(
            sum.as_chunks_mut().0,
            factor,
            vector.as_chunks().0,
        );
        symbols(&sum, L)
    }
}

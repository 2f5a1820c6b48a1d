//! Each kernel on each backend, at the sizes of the paper's code. Rates are in words a second,
//! and for general products in symbols a second.

use std::hint::black_box;
use std::time::Duration;

use bdlrpc_kernels::{arch::*, blocks::*, lanes::*, words::*};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

const M: usize = 37;
const MODULUS: [u64; 1] = [1 << M | 0x53];
const WORDS: usize = 1024;

struct Kernels<'a> {
    group: BenchmarkGroup<'a, WallTime>,
    /// Random symbols for `WORDS` words of 32.
    symbols: Vec<u64>,
}

impl Kernels<'_> {
    fn time<T>(&mut self, name: &str, words: usize, mut kernel: impl FnMut() -> T) {
        self.group.throughput(Throughput::Elements(words as u64));
        self.group.bench_function(name, |bencher| bencher.iter(&mut kernel));
    }

    /// The first `count` symbols of a block of words.
    fn block<I: Isa>(&self, isa: I, count: usize) -> Block<I> {
        let mut block = Block::new(isa, count, M);
        let starts = Vec::from_iter((0..Block::<I>::WORDS).map(|word| 32 * word));
        let words = Words { limbs: &self.symbols, starts: &starts };
        Loader::new(count, M).load(words, &mut block, 0, &mut Ahead::default());
        block
    }

    fn syndromes<I: Isa>(&mut self, isa: I) {
        let symbols = self.symbols.clone();
        let count = Block::<I>::WORDS;
        let starts = Vec::from_iter((0..count).map(|word| 32 * word));
        let words = Words { limbs: &symbols, starts: &starts };
        let entry = &|v: usize, i: usize, j: usize| symbols[16 * v + i] >> j & 1 == 1;
        let matrix = PolynomialMatrix { terms: 2, rows: 16, columns: 32, entry };
        let mut product =
            BlockMatrix::new(isa, M, matrix, BlockFactors::powers_of_x(isa, 2, M, &MODULUS));
        let mut output = Block::new(isa, 32, M);

        let loader = Loader::new(32, M);
        self.time("load", count, || {
            loader.load(words, &mut product.input, 0, &mut Ahead::default())
        });
        self.time("xor-program", count, || product.apply(&mut output, 0, &mut Ahead::default()));
        if let Some(mut matrix) = GfniMatrix::new(isa, M, &MODULUS, matrix, None) {
            self.time("gfni-matrix", count, || {
                matrix.apply(words, &mut Ahead::default(), &mut output, 0).nonzero
            });
        }
    }

    fn in_lanes<I: Isa>(&mut self, isa: I) {
        let layout = Short::<I, u64, 2>::new(isa);
        let lanes = Short::<I, u64, 2>::LANES;
        let block = self.block(isa, 32);
        let mut all = vec![row::zero::<_, 1>(layout); Short::<I, u64, 2>::GROUPS * 32];
        block.to_lanes(layout, 0..32, &mut all);
        self.time("to-lanes", Block::<I>::WORDS, || block.to_lanes(layout, 0..32, &mut all));
        let source: [_; 32] = *all.first_chunk().unwrap();
        let mut rows = source;
        let modulus = Modulus::new(M, &MODULUS);
        for (name, factor) in [("times-x", 2), ("times-constant", self.symbols[0])] {
            let multiplier = Multiplier::new(modulus, &[factor]);
            self.time(name, lanes, || multiplier.apply(layout, 1, &source, black_box(&mut rows)));
        }

        let mut eliminator = Eliminator::new(layout, 32);
        let mut basis = source;
        eliminator.echelon(&mut basis[..16]);
        self.time("echelon", lanes, || {
            eliminator.start_over();
            eliminator.echelon(&mut black_box(source)[..16])
        });
        self.time("reduce", lanes, || {
            eliminator.reduce(&basis[..16], &mut black_box(source)[16..])
        });
        self.time("keep-relations", lanes, || {
            eliminator.start_over();
            eliminator.keep_relations(&mut black_box(source)[..16], &mut black_box(basis)[..16])
        });
    }

    fn errors<I: Isa>(&mut self, isa: I) {
        let count = Block::<I>::WORDS;
        let block = self.block(isa, 16);
        let mut window = Window::new(isa, 16, M);
        let mut coordinates = Block::new(isa, 16, 10);
        let mut directions = block.clone();
        if let Some(mut kernel) = FirstLevel::new(isa, M, &MODULUS, 2, 16) {
            self.time("first-level", count, || {
                kernel.find(5, &block, u64::MAX, [&mut directions, &mut coordinates]).refused
            });
        }
        if let Some(mut kernel) = SecondLevel::new(isa, M, &MODULUS, 16) {
            self.time("second-level", count, || kernel.find(8, &block, &mut directions).refused);
        }
        let basis = WindowBasis { block: &block, length: 10, words: u64::MAX };
        self.time("window", count, || window.solve(basis, &block, &mut coordinates));

        let errors = Errors { rank: 5, directions: block.clone(), locations: block };
        let mut adder = ErrorAdder::new(isa, M, 32);
        let mut limbs = vec![0; count * 32];
        let numbers = Vec::from_iter(0..count);
        let chosen = u64::MAX >> (64 - count);
        self.time("add-errors", count, || {
            adder
                .add(&errors, WordsMut { limbs: &mut limbs, stride: 32, numbers: &numbers, chosen })
        });
    }

    fn parity<I: Isa>(&mut self) {
        let symbols = self.symbols.clone();
        let mut words = vec![0; WORDS * 32];
        let matrix =
            FieldMatrix { degree: M, modulus: &MODULUS, columns: 16, entries: &symbols[..256] };
        let product = matrix.prepare(I::BACKEND).unwrap();
        let positions = Vec::from_iter(16..32);
        self.time("field-matrix", WORDS, || {
            let destination = Destination { words: &mut words, stride: 32, positions: &positions };
            product.apply(&symbols[..WORDS * 16], destination);
        });
    }

    /// The rival ways to a general product, on 8 rows, and on one vector of 32 symbols.
    fn products<I: Isa, const L: usize>(&mut self, isa: I, m: usize, low_terms: u64) {
        let mut limbs = [low_terms, 0, 0, 0, 0];
        limbs[m / 64] |= 1 << (m % 64);
        let modulus = Modulus::<L>::new(m, &limbs);
        let constant =
            std::array::from_fn(|limb| if limb + 1 < L { self.symbols[limb] } else { 5 });
        let images: Vec<_> = modulus.multiples(constant).collect();
        let mut rows = [constant.map(|limb| Vector::splat(isa, limb)); 8];
        let symbols = rows.len() * Vector::<I>::LANES;

        let multiplier = Multiplier::new(modulus, &constant);
        self.time(&format!("products-{m}/tables"), symbols, || {
            multiplier.apply_tables(isa, black_box(&mut rows))
        });
        if multiplier.apply_carryless(&mut rows) {
            let name = format!("products-{m}/carryless");
            self.time(&name, symbols, || multiplier.apply_carryless(black_box(&mut rows)));
        }
        let mut scaler = Scaler::new(I::BACKEND, modulus);
        let mut sum = [constant; 32];
        self.time(&format!("products-{m}/new-factor"), sum.len(), || {
            scaler.add_multiple(black_box(&mut sum), constant, &images[..32])
        });
    }
}

impl Task for Kernels<'_> {
    type Output = ();

    fn run<I: Isa>(mut self, isa: I) {
        self.syndromes(isa);
        self.in_lanes(isa);
        self.errors(isa);
        self.parity::<I>();
        self.products::<I, 1>(isa, M, 0x53);
        self.products::<I, 2>(isa, 67, 0x27);
        self.products::<I, 2>(isa, 127, 0x3);
        self.products::<I, 4>(isa, 256, 0x425);
    }
}

fn main() {
    let short = Duration::from_millis(300);
    let mut criterion =
        Criterion::default().warm_up_time(short).measurement_time(short).configure_from_args();
    for backend in Backend::available() {
        let mut random = SplitMix64::seed_from_u64(1);
        let symbols = (0..WORDS * 32).map(|_| random.next_u64() >> (64 - M)).collect();
        dispatch(
            backend,
            Kernels { group: criterion.benchmark_group(format!("kernel/{backend}")), symbols },
        );
    }
    criterion.final_summary();
}

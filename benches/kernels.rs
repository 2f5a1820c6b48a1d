//! Each kernel on each backend, at the sizes of the paper's code. Rates are in words a second,
//! and for general products in symbols a second.

use std::hint::black_box;
use std::time::Duration;

use bdlrpc_kernels::*;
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

    fn in_lanes<I: Isa>(&mut self, isa: I) {
        let symbols = self.symbols.clone();
        let lanes = Vector::<I>::LANES;
        let indices: [usize; MAX_LANES] = std::array::from_fn(|lane| lane);
        let words = Strided { limbs: &symbols, stride: 32 };
        let mut source = [row::zero::<I, 1>(isa); 32];
        gather(isa, words, &indices, source.as_flattened_mut());
        let mut rows = source;
        let mut table = SumTable::new(isa);

        self.time("gather", lanes, || {
            gather(isa, words, &indices, black_box(&mut rows).as_flattened_mut())
        });
        let mut square: [_; 32] = source.map(|[vector]| vector);
        self.time("transpose-bits", lanes, || transpose_bits(isa, black_box(&mut square)));
        let matrix = BitMatrix::from_fn(32, 32, |i, j| symbols[i] >> j & 1 == 1);
        self.time("bit-matrix", lanes, || {
            matrix.apply(isa, &mut table, source.as_flattened(), black_box(&mut square))
        });
        for (name, factor) in [("times-x", 2), ("times-constant", symbols[0])] {
            let multiplier = Multiplier::new(Modulus::new(M, &MODULUS), &[factor]);
            self.time(name, lanes, || multiplier.apply(isa, 1, &source, black_box(&mut rows)));
        }

        let mut eliminator = Eliminator::new(isa, 32, M);
        let mut basis = source;
        eliminator.echelon(&mut basis[..16]);
        self.time("echelon", lanes, || eliminator.echelon(&mut black_box(source)[..16]));
        self.time("reduce", lanes, || {
            eliminator.reduce(&basis[..16], &mut black_box(source)[16..])
        });
        self.time("keep-relations", lanes, || {
            eliminator.keep_relations(&mut black_box(source)[..16], &mut black_box(basis)[..16])
        });

        let mut window = Window::new(isa, M);
        window.set_basis(&source[..10]);
        self.time("window-basis", lanes, || window.set_basis(&black_box(&source)[..10]));
        self.time("window-coordinates", lanes, || {
            window.coordinates(&source[16..], &mut black_box(&mut square)[..16])
        });
    }

    fn along_words<I: Isa>(&mut self, isa: I) {
        let symbols = self.symbols.clone();
        let mut words = vec![0; WORDS * 32];
        let terms: Vec<_> = symbols[..5].iter().map(|&x| [Vector::splat(isa, x)]).collect();
        let errors = Combinations { elements: &terms, selectors: terms.as_flattened(), stride: 5 };
        self.time("add-combinations", 1, || {
            let errors = black_box(errors);
            let word = black_box(&mut words[..32]);
            errors.add_to(isa, 1, &[0; MAX_LANES], word, 32);
        });

        let matrix =
            FieldMatrix { degree: M, modulus: &MODULUS, columns: 16, entries: &symbols[..256] };
        let product = matrix.prepare(I::BACKEND).unwrap();
        let positions = Vec::from_iter(16..32);
        self.time("field-matrix", WORDS, || {
            let destination = Destination { words: &mut words, stride: 32, positions: &positions };
            product.apply(&symbols[..WORDS * 16], destination);
        });

        let entry = &|v: usize, i: usize, j: usize| symbols[16 * v + i] >> j & 1 == 1;
        let polynomials = PolynomialMatrix { terms: 2, rows: 16, columns: 32, entry };
        let modulus = Modulus::<1>::new(M, &MODULUS);
        let indices = std::array::from_fn(|lane| lane);
        let lanes = Vector::<I>::LANES;
        let mut matrix = LaneMatrix::new(isa, modulus, polynomials);
        let mut products = [row::zero(isa); 16];
        self.time("lane-matrix", lanes, || matrix.apply(&symbols, &indices, &mut products).nonzero);
        if let Some(mut matrix) = ByteMatrix::new(isa, modulus, polynomials) {
            self.time("byte-matrix", lanes, || matrix.apply(&symbols, &indices).nonzero);
        }
    }
}

impl Kernels<'_> {
    /// The rival ways to a general product, on a block of 8 rows, and on one vector of 32 symbols.
    fn products<I: Isa, const L: usize>(&mut self, isa: I, m: usize, low_terms: u64) {
        let mut limbs = [low_terms, 0, 0, 0, 0];
        limbs[m / 64] |= 1 << (m % 64);
        let modulus = Modulus::<L>::new(m, &limbs);
        let constant =
            std::array::from_fn(|limb| if limb + 1 < L { self.symbols[limb] } else { 5 });
        let images: Vec<_> = modulus.multiples(constant).collect();
        let mut rows = [constant.map(|limb| Vector::splat(isa, limb)); 8];
        let symbols = rows.len() * Vector::<I>::LANES;

        let tables = LinearMap::new(&images);
        self.time(&format!("products-{m}/tables"), symbols, || {
            tables.apply(isa, black_box(&mut rows))
        });
        let multiplier = Multiplier::new(modulus, &constant);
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
        self.in_lanes(isa);
        self.along_words(isa);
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

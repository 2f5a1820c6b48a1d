//! The kernels that multiply words by a sum of binary matrices, each with its factor.

use bdlrpc_kernels::{LaneSet, PolynomialMatrix};

use super::adapter::{Syndromes, byte_matrix, mapped_matrix};
use super::model::Model;
use super::*;

/// Rows and columns, around each width that a kernel works in.
const SIZES: [(usize, usize); 13] = [
    (1, 2),
    (2, 7),
    (1, 8),
    (5, 13),
    (9, 23),
    (16, 31),
    (16, 32),
    (32, 32),
    (17, 33),
    (17, 43),
    (8, 64),
    (7, 65),
    (20, 139),
];
const WORDS: usize = 17;

/// Takes the modulus, the binary matrices and their factors.
type Prepare<'a> = &'a dyn Fn(&BigUint, PolynomialMatrix<'_>, &[BigUint]) -> Option<Syndromes>;

#[derive(Clone, Copy)]
enum Factors {
    PowersOfX,
    Random,
}

/// Checks a kernel on each shape that it accepts. Returns the numbers of columns that it refused.
fn check(random: &mut Random, limbs: usize, factors: Factors, prepare: Prepare<'_>) -> Vec<usize> {
    let mut refused = Vec::new();
    let moduli = moduli(limbs);
    for (index, (rows, columns)) in SIZES.into_iter().enumerate() {
        // Terms with any factors are taken 4, 2 and 1 at a time.
        let most = if let (Factors::Random, ..30) = (factors, columns) { 7 } else { 3 };
        for terms in [1, 2, most] {
            let modulus = &moduli[(index + terms) % moduli.len()];
            let factors = match factors {
                Factors::PowersOfX => (0..terms).map(unit).collect(),
                Factors::Random => draw_many(random, terms, degree(modulus)),
            };
            let entries = draw_many(random, rows * columns, terms);
            let entry = &|v: usize, i: usize, j: usize| entries[i * columns + j].bit(v as u64);
            let Some(mut kernel) =
                prepare(modulus, PolynomialMatrix { terms, rows, columns, entry }, &factors)
            else {
                refused.push(columns);
                continue;
            };
            let mut words = draw_many(random, WORDS * columns, degree(modulus));
            words[..columns].fill(BigUint::ZERO);
            let entries: Vec<_> = entries.iter().map(|bits| select(&factors, bits)).collect();
            check_products(&mut kernel, modulus, &entries, &words);
            check_stray_bits(&mut kernel, degree(modulus), &words);
        }
    }
    refused.dedup();
    refused
}

fn word_in(lane: usize) -> usize {
    5 * lane % WORDS
}

fn check_products(
    kernel: &mut Syndromes,
    modulus: &BigUint,
    entries: &[BigUint],
    words: &[BigUint],
) {
    let columns = words.len() / WORDS;
    let limbs = to_limbs(words, degree(modulus).div_ceil(64));
    let (screened, products) = kernel(&limbs, &std::array::from_fn(word_in));
    for (lane, product) in products.iter().enumerate() {
        let word = &words[word_in(lane) * columns..][..columns];
        let dot = |row: &[BigUint]| {
            row.iter().zip(word).fold(BigUint::ZERO, |sum, (a, b)| sum ^ multiply(a, b, modulus))
        };
        assert_eq!(*product, entries.chunks(columns).map(dot).collect::<Vec<_>>());
        assert_eq!(screened.nonzero >> lane & 1 == 0, product.iter().all(is_zero));
    }
    assert_eq!(screened.oversized, 0);
}

fn check_stray_bits(kernel: &mut Syndromes, degree: usize, words: &[BigUint]) {
    let columns = words.len() / WORDS;
    let limbs = degree.div_ceil(64);
    let clean = to_limbs(words, limbs);
    let mut check = |symbols: &[usize], bit: usize, expected: LaneSet| {
        let mut words = clean.clone();
        symbols.iter().for_each(|symbol| words[(symbol + 1) * limbs - 1] |= 1 << bit);
        let (screened, products) = kernel(&words, &std::array::from_fn(word_in));
        let outside_field = if degree < 64 * limbs { expected } else { 0 };
        assert_eq!(screened.oversized, outside_field & ((1 << products.len()) - 1));
    };
    // One symbol in each block of 8, at a place that moves along the block.
    for symbol in (0..columns).step_by(7) {
        check(&[word_in(1) * columns + symbol], [degree % 64, 63][symbol % 2], 0b10);
    }
    check(&[(word_in(1) + 1) * columns - 1, word_in(3) * columns], 63, 0b1010);
}

#[test]
fn lane_matrices_agree_with_schoolbook_products() {
    for_each_kernels(|kernels, random| {
        check(random, kernels.limbs(), Factors::PowersOfX, &|modulus, matrix, _| {
            Some(kernels.lane_matrix(modulus, matrix))
        });
    });
}

#[test]
fn byte_matrices_agree_with_schoolbook_products() {
    // The CPU may lack GFNI, and refuse every shape. The models must not.
    for_each_kernels(|kernels, random| {
        check(random, kernels.limbs(), Factors::PowersOfX, &|modulus, matrix, _| {
            kernels.byte_matrix(modulus, matrix)
        });
    });
    let random = &mut Random::seed_from_u64(1);
    let kernels: [(usize, Prepare<'_>); 4] = [
        (1, &|modulus, matrix, _| byte_matrix::<_, 1>(Model::<4>, modulus, matrix)),
        (2, &|modulus, matrix, _| byte_matrix::<_, 2>(Model::<4>, modulus, matrix)),
        (1, &|modulus, matrix, _| byte_matrix::<_, 1>(Model::<8>, modulus, matrix)),
        (2, &|modulus, matrix, _| byte_matrix::<_, 2>(Model::<8>, modulus, matrix)),
    ];
    for (limbs, prepare) in kernels {
        assert_eq!(
            check(random, limbs, Factors::PowersOfX, prepare),
            [2, 7],
            "only words shorter than a block are refused"
        );
    }
}

#[test]
fn mapped_matrices_agree_with_schoolbook_products() {
    for_each_kernels(|kernels, random| {
        check(random, kernels.limbs(), Factors::Random, &|modulus, matrix, factors| {
            kernels.mapped_matrix(modulus, matrix, factors)
        });
    });
    // The model must take these shapes, whatever the CPU has.
    let random = &mut Random::seed_from_u64(1);
    let kernels: [(usize, Prepare<'_>); 2] = [
        (1, &|modulus, matrix, factors| {
            mapped_matrix::<_, 1>(Model::<8>, modulus, matrix, factors)
        }),
        (2, &|modulus, matrix, factors| {
            mapped_matrix::<_, 2>(Model::<8>, modulus, matrix, factors)
        }),
    ];
    for (limbs, prepare) in kernels {
        assert_eq!(check(random, limbs, Factors::Random, prepare), [2, 7]);
    }
}

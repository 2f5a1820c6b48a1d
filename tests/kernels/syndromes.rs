//! The kernels that multiply words by a sum of binary matrices, each with its factor.

use bdlrpc_kernels::{arch::*, blocks::*, words::*};

use super::blocks::symbols_of;
use super::model::Model;
use super::*;

/// A matrix, ready to multiply the words that start at some limbs. It can give each word's product.
type Syndromes = Box<dyn FnMut(Words<'_>, Option<&mut Matrices>) -> Screened>;

/// Rows and columns, around each width that a kernel works in.
const SIZES: [(usize, usize); 14] = [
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
    (66, 70),
];
const WORDS: usize = 7;

/// A matrix Σ g_v·M_v over a field.
#[derive(Clone, Copy)]
struct Matrix<'a> {
    modulus: &'a BigUint,
    binary: PolynomialMatrix<'a>,
    /// The products of each g_v with the bits of a symbol, unless g_v is x^v.
    images: Option<&'a [u64]>,
}

/// A kernel for blocks of a number of `words`.
struct Kernel<'a> {
    words: usize,
    prepare: &'a dyn Fn(Matrix<'_>) -> Option<Syndromes>,
}

#[derive(Clone, Copy)]
enum Factors {
    PowersOfX,
    Random,
}

/// Checks a kernel on each shape that it accepts. Returns the numbers of columns that it refused.
fn check(random: &mut Random, limbs: usize, kind: Factors, kernel: &Kernel<'_>) -> Vec<usize> {
    let mut refused = Vec::new();
    let moduli = moduli(limbs);
    // Longer symbols take no other way through a matrix, so every third size will do.
    for (index, (rows, columns)) in
        SIZES.into_iter().enumerate().step_by(if limbs > 2 { 3 } else { 1 })
    {
        // Terms with any factors are taken 4, 2 and 1 at a time.
        let most = if let (Factors::Random, ..30) = (kind, columns) { 7 } else { 3 };
        // A quick run gives each size one number of terms, in turn.
        let (all, turn) = ([1, 2, most], (index + limbs) % 3);
        let is_thorough = std::env::var_os("BDLRPC_THOROUGH").is_some();
        for &terms in if is_thorough { &all[..] } else { &all[turn..=turn] } {
            let modulus = &moduli[(index + terms) % moduli.len()];
            let factors = match kind {
                Factors::PowersOfX => (0..terms).map(unit).collect(),
                Factors::Random => {
                    [vec![unit(0)], draw_many(random, terms - 1, degree(modulus))].concat()
                }
            };
            let entries = draw_many(random, rows * columns, terms);
            let entry = &|v: usize, i: usize, j: usize| entries[i * columns + j].bit(v as u64);
            let images = to_limbs(&product_images(&factors, modulus), limbs);
            let Some(mut syndromes) = (kernel.prepare)(Matrix {
                modulus,
                binary: PolynomialMatrix { terms, rows, columns, entry },
                images: matches!(kind, Factors::Random).then_some(&images),
            }) else {
                refused.push(columns);
                continue;
            };
            let mut words = draw_many(random, WORDS * columns, degree(modulus));
            words[..columns].fill(BigUint::ZERO);
            let count = [kernel.words, kernel.words - 3, 4][(index + terms) % 3];
            let starts = Vec::from_iter((0..count).map(|lane| word_in(lane) * columns * limbs));
            let product = |word: &[BigUint]| {
                let term = |v: usize, i: usize| {
                    let symbols = (0..columns).filter(|&j| entry(v, i, j));
                    let sum = symbols.fold(BigUint::ZERO, |sum, j| sum ^ &word[j]);
                    multiply(&factors[v], &sum, modulus)
                };
                let row = |i| (0..terms).fold(BigUint::ZERO, |sum, v| sum ^ term(v, i));
                (0..rows).map(row).collect()
            };
            let expected = words.chunks(columns).map(product).collect();
            check_products(&mut syndromes, &starts, &to_limbs(&words, limbs), &expected);
            check_stray_bits(&mut syndromes, &starts, degree(modulus), &words);
        }
    }
    refused.dedup();
    refused
}

fn word_in(lane: usize) -> usize {
    (5 * lane + lane / WORDS) % WORDS
}

fn check_products(syndromes: &mut Syndromes, starts: &[usize], limbs: &[u64], expected: &Matrices) {
    let mut products = Vec::new();
    let screened = syndromes(Words { limbs, starts }, Some(&mut products));
    for (lane, product) in products[..starts.len()].iter().enumerate() {
        assert_eq!(*product, expected[word_in(lane)]);
        assert_eq!(screened.nonzero >> lane & 1 == 0, product.iter().all(is_zero));
    }
    assert_eq!(screened.oversized, 0);
}

fn check_stray_bits(syndromes: &mut Syndromes, starts: &[usize], degree: usize, words: &[BigUint]) {
    let columns = words.len() / WORDS;
    let limbs = degree.div_ceil(64);
    let clean = to_limbs(words, limbs);
    let mut check = |symbols: &[usize], bit: usize| {
        let mut words = clean.clone();
        symbols.iter().for_each(|symbol| words[(symbol + 1) * limbs - 1] |= 1 << bit);
        let screened = syndromes(Words { limbs: &words, starts }, None);
        for lane in 0..starts.len() {
            let is_hit = symbols.iter().any(|symbol| symbol / columns == word_in(lane));
            assert_eq!(screened.oversized >> lane & 1 == 1, is_hit && degree < 64 * limbs);
        }
    };
    // One symbol in many an octet, at a place that moves along the octet.
    for symbol in (0..columns).step_by(if columns < 40 { 7 } else { 23 }) {
        check(&[word_in(1) * columns + symbol], [degree % 64, 63][symbol % 2]);
    }
    check(&[(word_in(1) + 1) * columns - 1, word_in(3) * columns], 63);
}

fn by_program<I: Isa>(isa: I, Matrix { modulus, binary, images }: Matrix<'_>) -> Option<Syndromes> {
    let PolynomialMatrix { terms, rows, columns, .. } = binary;
    let bits = degree(modulus);
    let factors = match images {
        None => BlockFactors::powers_of_x(isa, terms, bits, &modulus.to_u64_digits()),
        Some(images) => {
            let of_factors = images.chunks(images.len() / terms).skip(1);
            BlockFactors::general(
                of_factors.map(|it| LinearMap::of_symbols::<I>(it, bits)).collect(),
            )
        }
    };
    let mut matrix = BlockMatrix::new(isa, bits, binary, factors);
    let mut output = Block::new(isa, 1 + terms * rows, bits);
    Some(Box::new(move |words, products| {
        let ahead = &mut Ahead::new(words.limbs);
        let oversized = Loader::new(columns, bits).load(words, &mut matrix.input, 0, ahead);
        matrix.apply(&mut output, 1, ahead);
        products.into_iter().for_each(|it| *it = symbols_of(&output, 1..1 + rows));
        Screened { nonzero: output.nonzero(1..1 + rows), oversized }
    }))
}

fn by_gfni<I: Isa>(isa: I, Matrix { modulus, binary, images }: Matrix<'_>) -> Option<Syndromes> {
    let bits = degree(modulus);
    let mut matrix = GfniMatrix::new(isa, bits, &modulus.to_u64_digits(), binary, images)?;
    let rows = binary.rows;
    let mut output = Block::new(isa, 1 + rows, bits);
    Some(Box::new(move |words, products| {
        let screened = matrix.apply(words, &mut Ahead::new(words.limbs), &mut output, 1);
        products.into_iter().for_each(|it| *it = symbols_of(&output, 1..1 + rows));
        screened
    }))
}

fn programs<I: Isa>(isa: I, random: &mut Random) {
    let kernel = Kernel { words: Block::<I>::WORDS, prepare: &|matrix| by_program(isa, matrix) };
    for limbs in 1..=4 {
        for kind in [Factors::PowersOfX, Factors::Random] {
            assert_eq!(check(random, limbs, kind, &kernel).len(), 0);
        }
    }
}

#[test]
fn programs_of_xors_agree_with_schoolbook_products() {
    on_every_isa!(programs);
}

fn squares<I: Isa>(isa: I, random: &mut Random) {
    if !GfniMatrix::<I>::is_available() {
        return;
    }
    let kernel = Kernel { words: Block::<I>::WORDS, prepare: &|matrix| by_gfni(isa, matrix) };
    for limbs in 1..=2 {
        for kind in [Factors::PowersOfX, Factors::Random] {
            assert_eq!(check(random, limbs, kind, &kernel), [2, 7], "only short words are refused");
        }
    }
}

#[test]
fn the_gfni_kernels_agree_with_schoolbook_products() {
    // The CPU may lack GFNI. The models of both widths have it.
    assert!(GfniMatrix::<Model<4>>::is_available() && GfniMatrix::<Model<8>>::is_available());
    on_every_isa!(squares);
    if is_chosen("model") {
        squares(Model::<4>, &mut Random::seed_from_u64(1));
    }
}

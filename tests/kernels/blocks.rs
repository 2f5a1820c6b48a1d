//! The kernels on blocks, which have a word in each byte.

use std::ops::Range;

use bdlrpc_kernels::{arch::*, blocks::*};

use super::*;

/// Lengths of symbol around each size of lane, with every number of bytes up to 9.
const LENGTHS: [usize; 14] = [3, 16, 17, 32, 37, 41, 56, 64, 65, 127, 128, 163, 193, 256];

/// A block with these `words`, whose symbols have `bits` bits, and a spare symbol.
pub fn block_of<I: Isa>(isa: I, words: &Matrices, bits: usize) -> Block<I> {
    let mut block = Block::new(isa, words[0].len() + 1, bits);
    for (word, symbols) in words.iter().enumerate() {
        for (index, limbs) in to_limbs(symbols, 4).chunks(4).enumerate() {
            block.set_symbol(word, index, limbs.iter().copied());
        }
    }
    block
}

/// For each word of a `block`, some `symbols`.
pub fn symbols_of<I: Isa>(block: &Block<I>, symbols: Range<usize>) -> Matrices {
    let word = |word: usize| {
        let bytes = Vec::from_iter(block.word(word, symbols.clone()));
        bytes.chunks(block.bytes()).map(BigUint::from_bytes_le).collect()
    };
    (0..Block::<I>::WORDS).map(word).collect()
}

fn draw_words<I: Isa>(random: &mut Random, symbols: usize, bits: usize) -> Matrices {
    (0..Block::<I>::WORDS).map(|_| draw_many(random, symbols, bits)).collect()
}

fn load<I: Isa>(isa: I, random: &mut Random) {
    for (bits, symbols) in LENGTHS.into_iter().flat_map(|bits| (1..12).map(move |it| (bits, it))) {
        let limbs = bits.div_ceil(64);
        let words = draw_words::<I>(random, symbols, bits);
        let count = if symbols % 3 == 0 { words.len() } else { 1 + bits * symbols % words.len() };
        let source = |word: usize| (5 * word + 3) % words.len();
        let starts = Vec::from_iter((0..count).map(|word| source(word) * symbols * limbs));
        // Short words take another way unless the block has room to spare.
        let mut block = Block::new(isa, 2 + symbols + symbols % 2 * 8, bits);
        let words_in_buffer = Words { limbs: &to_limbs(&words.concat(), limbs), starts: &starts };
        let oversized =
            Loader::new(symbols, bits).load(words_in_buffer, &mut block, 2, &mut Ahead::default());
        assert_eq!([oversized, block.nonzero(0..2)], [0, 0]);
        for (word, loaded) in symbols_of(&block, 2..2 + symbols).iter().enumerate().take(count) {
            assert_eq!(*loaded, words[source(word)], "{symbols} symbols of {bits} bits");
        }

        let stride = (2 + symbols + 1) * limbs;
        let mut stored = vec![7; words.len() * stride];
        let chosen = random.next_u64() >> (64 - count);
        let numbers = &Vec::from_iter((0..count).map(source));
        block.store(1..3 + symbols, WordsMut { limbs: &mut stored, stride, numbers, chosen });
        let mut expected = vec![7; stored.len()];
        for word in (0..count).filter(|word| chosen >> word & 1 == 1).map(source) {
            let symbols = [vec![0; 2 * limbs], to_limbs(&words[word], limbs)].concat();
            expected[word * stride..][limbs..stride].copy_from_slice(&symbols);
        }
        assert_eq!(stored, expected);
    }
}

#[test]
fn words_go_into_blocks_and_back() {
    on_every_isa!(load);
}

#[test]
fn blocks_go_into_lanes_and_back() {
    for_each_kernels(|kernels, random| {
        let shortest = kernels.bits().div_ceil(64) * 64 - 63;
        for bits in (shortest..kernels.bits()).step_by(8).chain([kernels.bits()]) {
            let words: Matrices =
                (0..kernels.words()).map(|_| draw_many(random, 3, bits)).collect();
            assert_eq!(kernels.through_lanes(&words, bits), [words.clone(), words]);
        }
    });
}

fn transpose<I: Isa>(isa: I, random: &mut Random) {
    for (symbols, bits) in [(1, 1), (8, 8), (16, 10), (17, 25), (5, 70), (83, 56)] {
        let before = draw_words::<I>(random, 1 + symbols, bits);
        let mut target = Block::new(isa, bits.next_multiple_of(8), symbols);
        block_of(isa, &before, bits).transpose_into(1..1 + symbols, &mut target);
        for (before, after) in before.iter().zip(symbols_of(&target, 0..bits)) {
            let column = |bit| (0..symbols).filter(|j| before[1 + j].bit(bit)).map(unit).sum();
            assert_eq!(after, (0..bits as u64).map(column).collect::<Vec<BigUint>>());
        }
    }
}

#[test]
fn each_word_of_a_block_transposes() {
    on_every_isa!(transpose);
}

fn by_word<I: Isa>(isa: I, random: &mut Random) {
    for (symbols, bits) in [(1, 10), (5, 32), (12, 37), (40, 70)] {
        let words = matrices(random, Block::<I>::WORDS, symbols, bits);
        let mut block = block_of(isa, &words, bits);
        let [cleared, added] = [(); 2].map(|()| random.next_u64());
        block.clear(0..symbols, cleared);
        block.add(&block_of(isa, &words, bits), 0..symbols, added);
        let nonzero = block.nonzero(0..symbols);
        let ranks = block.ranks(symbols);
        for (index, word) in words.iter().enumerate() {
            let expected = if (cleared ^ added) >> index & 1 == 0 { rank(word) } else { 0 };
            assert_eq!(usize::from(ranks[index]), expected);
            assert_eq!(nonzero >> index & 1 == 1, expected > 0);
        }
    }
}

#[test]
fn chosen_words_are_cleared_and_added_and_each_has_its_rank() {
    on_every_isa!(by_word);
}

fn linear_maps<I: Isa>(isa: I, random: &mut Random) {
    for bits in LENGTHS {
        let mut images = draw_many(random, bits, bits);
        // A byte without any image takes no tables.
        images.iter_mut().skip(8).take(8).for_each(|image| *image = BigUint::ZERO);
        let map = LinearMap::of_symbols::<I>(&to_limbs(&images, bits.div_ceil(64)), bits);
        let words = draw_words::<I>(random, 2, bits);
        let input = block_of(isa, &words, bits);
        let mut output = input.clone();
        map.apply(isa, input.planes(0..1), output.planes_mut(0..1));
        map.apply_add(isa, input.planes(1..2), output.planes_mut(1..2));
        for (word, mapped) in words.iter().zip(symbols_of(&output, 0..2)) {
            assert_eq!(mapped, [select(&images, &word[0]), select(&images, &word[1]) ^ &word[1]]);
        }
    }
}

#[test]
fn linear_maps_sum_the_images_of_bits() {
    on_every_isa!(linear_maps);
}

fn spread<I: Isa>(isa: I, random: &mut Random) {
    for modulus in (1..=4).flat_map(moduli) {
        let bits = degree(&modulus);
        let powers = Vec::from_iter((0..3).map(unit));
        let map = |factor: &[BigUint]| {
            let images = to_limbs(&product_images(factor, &modulus), bits.div_ceil(64));
            LinearMap::of_symbols::<I>(&images, bits)
        };
        let words = draw_words::<I>(random, 2, bits);
        for factors in [
            BlockFactors::powers_of_x(isa, 3, bits, &modulus.to_u64_digits()),
            BlockFactors::general(powers[1..].chunks(1).map(map).collect()),
        ] {
            let mut products = Block::new(isa, 6, bits);
            factors.spread(&block_of(isa, &words, bits), 2, &mut products);
            for (word, products) in words.iter().zip(symbols_of(&products, 0..6)) {
                let product =
                    |index: usize| multiply(&powers[index % 3], &word[index / 3], &modulus);
                assert_eq!(products, Vec::from_iter((0..6).map(product)));
            }
        }
    }
}

#[test]
fn factors_spread_into_products() {
    on_every_isa!(spread);
}

fn add_errors<I: Isa>(isa: I, random: &mut Random) {
    for symbols in (1..=34).chain([63, 64, 65, 139]) {
        let bits = LENGTHS[symbols % LENGTHS.len()];
        let limbs = bits.div_ceil(64);
        let rank = 1 + symbols * 7 % 15;
        let directions = draw_words::<I>(random, rank, bits);
        // A lifted word has more locations than the caller's has symbols.
        let locations = draw_words::<I>(random, rank, symbols + 9);
        let errors = Errors {
            rank,
            directions: block_of(isa, &directions, bits),
            locations: block_of(isa, &locations, symbols + 9),
        };
        let mut expected = draw_words::<I>(random, symbols, bits);
        let mut buffer = to_limbs(&expected.concat(), limbs);
        let numbers =
            Vec::from_iter((0..expected.len()).map(|word| (5 * word + 3) % expected.len()));
        let chosen = random.next_u64() >> (64 - expected.len());
        let words =
            WordsMut { limbs: &mut buffer, stride: symbols * limbs, numbers: &numbers, chosen };
        ErrorAdder::new(isa, bits, symbols).add(&errors, words);
        for word in (0..numbers.len()).filter(|word| chosen >> word & 1 == 1) {
            for (direction, location) in directions[word].iter().zip(&locations[word]) {
                let hit = (0..).zip(&mut expected[numbers[word]]).filter(|it| location.bit(it.0));
                hit.for_each(|(_, symbol)| *symbol ^= direction);
            }
        }
        assert_eq!(buffer, to_limbs(&expected.concat(), limbs), "{symbols} symbols of {bits} bits");
    }
}

#[test]
fn errors_reach_the_symbols_that_their_locations_name() {
    on_every_isa!(add_errors);
}

fn windows<I: Isa>(isa: I, random: &mut Random) {
    let mut roomy = 0;
    let mut missed = 0;
    for (length, bits) in (1..=51).flat_map(|length| [29, 64, 100].map(|bits| (length, bits))) {
        let count = 1 + length % 19;
        let mut bases = draw_words::<I>(random, length, bits);
        bases[1][length / 2] = BigUint::ZERO;
        if length % 5 == 0 {
            bases[length % 16][2] = &bases[length % 16][0] ^ &bases[length % 16][length - 1];
        }
        let sums_of =
            |basis: &Vec<_>| (0..count).map(|_| select(basis, &draw(random, 64))).collect();
        let sums = Matrices::from_iter(bases.iter().map(sums_of));
        let basis =
            WindowBasis { block: &block_of(isa, &bases, bits), length, words: LaneSet::MAX };
        let mut coordinates = Block::new(isa, count, length);
        let ranks = Window::new(isa, count, bits).solve(
            basis,
            &block_of(isa, &sums, bits),
            &mut coordinates,
        );
        for (word, coordinates) in symbols_of(&coordinates, 0..count).iter().enumerate() {
            let (basis, in_window) = (&bases[word], usize::from(ranks[word]));
            let nonzero = basis.iter().filter(|row| !is_zero(row)).count();
            assert!(in_window <= rank(basis));
            if in_window == nonzero {
                assert!(coordinates.iter().map(|x| select(basis, x)).eq(sums[word].clone()));
            }
            if rank(basis) == nonzero && length + 15 <= bits.min(64) {
                roomy += 1;
                missed += usize::from(in_window < nonzero);
            }
        }
    }
    assert!(300 * missed < roomy, "the window missed {missed} of {roomy} independent bases");
}

#[test]
fn windows_give_coordinates_only_over_independent_rows() {
    on_every_isa!(windows);
}

fn misfits<I: Isa>(isa: I, _: &mut Random) {
    let limbs = [0; 16];
    let is_refused = |words: usize, bits: usize| {
        let (starts, mut block) = (vec![0; words], Block::new(isa, 8, 64));
        let words = Words { limbs: &limbs, starts: &starts };
        let load = || Loader::new(8, bits).load(words, &mut block, 0, &mut Ahead::default());
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(load)).is_err()
    };
    let most = Block::<I>::WORDS;
    assert!(!is_refused(most, 64) && is_refused(most + 16, 64) && is_refused(most, 128));
}

#[test]
fn a_loader_refuses_a_block_of_another_shape() {
    on_every_isa!(misfits);
}

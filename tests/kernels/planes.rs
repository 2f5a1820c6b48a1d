//! The kernels on bit planes, whose tiles differ in width from backend to backend.

use bdlrpc_kernels::{arch::*, blocks::*, bytes::*, lanes::*, planes::*, words::*};

use super::*;

const DEGREE: usize = 37;
const MODULUS: u64 = 1 << DEGREE | 0x53;
const ROWS: usize = 35;
const CHECKS: usize = 3;

fn bit(rows: &[Vec<u8>], row: usize, bit: usize, word: usize) -> u64 {
    u64::from(rows[row][bit * rows[row].len() / DEGREE + word / 8] >> (word % 8) & 1)
}

fn symbol(rows: &[Vec<u8>], row: usize, word: usize) -> u64 {
    (0..DEGREE).map(|b| bit(rows, row, b, word) << b).sum()
}

/// Takes the second of two tiles, which lacks a byte, through every kernel.
fn round_trip<I: Isa>(isa: I, random: &mut Random) {
    let tile = Vector::<I>::BITS;
    let count = tile - 8;
    let mut rows = vec![vec![0; DEGREE * (tile + count) / 8]; ROWS];
    rows.iter_mut().for_each(|row| random.fill_bytes(row));
    let before = rows.clone();
    let mut table = RowTable::default();
    let mut planes = table.view_mut(rows.iter_mut().map(Vec::as_mut_slice), DEGREE);

    let modulus = &BigUint::from(MODULUS);
    let entries = draw_many(random, CHECKS * ROWS, 3);
    let entry = &|v: usize, j: usize, i: usize| entries[j * ROWS + i].bit(v as u64);
    let matrix = PolynomialMatrix { terms: 3, rows: CHECKS, columns: ROWS, entry };
    let general = draw_many(random, 3, DEGREE);
    let images = to_limbs(&product_images(&general, modulus), 1);
    let mut words = vec![0; count * CHECKS];
    for (factors, values) in [
        (TermFactors::PowersOfX(&[MODULUS]), (0..3).map(unit).collect()),
        (TermFactors::General(&images), general),
    ] {
        let mut matrix = PlaneMatrix::new(isa, DEGREE, matrix, factors);
        matrix.apply(planes.shared(), 1);
        let expected = |word: usize, j: usize| {
            let product = |i: usize| {
                let symbol = symbol(&before, i, tile + word).into();
                multiply(&select(&values, &entries[j * ROWS + i]), &symbol, modulus)
            };
            u64::try_from((0..ROWS).map(product).fold(BigUint::ZERO, |sum, term| sum ^ term))
                .unwrap()
        };
        let destination = Destination { words: &mut words, stride: CHECKS, positions: &[0, 1, 2] };
        Slicer::new(isa, DEGREE, CHECKS).unslice(matrix.product(), destination);
        for word in (0..count).step_by(7).chain([count - 1]) {
            assert_eq!(words[word * CHECKS..][..CHECKS], [0, 1, 2].map(|j| expected(word, j)));
        }
    }

    // Each word gains its first syndrome symbol in the rows that its second selects.
    let mut errors = vec![Errors::new(isa, 1, DEGREE, ROWS); Block::<I>::IN_TILE];
    for (index, errors) in errors.iter_mut().enumerate() {
        errors.extend_to(1);
        let syndromes = words.chunks(CHECKS).skip(Block::<I>::first_in_tile(index)).step_by(8);
        for (word, syndrome) in syndromes.take(Block::<I>::WORDS).enumerate() {
            errors.directions.set_symbol(word, 0, [syndrome[0]].into_iter());
            errors.locations.set_symbol(word, 0, [syndrome[1]].into_iter());
        }
    }
    OuterProducts::new(isa, DEGREE, ROWS, 1).add(&errors, &mut planes, 1);
    for (row, word) in (0..ROWS).flat_map(|row| (0..tile + count).map(move |word| (row, word))) {
        let error = word
            .checked_sub(tile)
            .map_or(0, |word| words[word * CHECKS] * (words[word * CHECKS + 1] >> row & 1));
        assert_eq!(symbol(&rows, row, word), symbol(&before, row, word) ^ error);
    }
}

#[test]
fn tiles_of_every_width_are_multiplied_moved_and_corrected() {
    on_every_isa!(round_trip);
}

/// Copies a row of planes to another, in each of two shares whose planes end inside a tile.
fn copy_in_shares<I: Isa>(isa: I, random: &mut Random) {
    const BITS: usize = 3;
    let mut no_errors = vec![Errors::new(isa, 1, BITS, 3); Block::<I>::IN_TILE];
    no_errors.iter_mut().for_each(|errors| errors.extend_to(1));
    for plane_bytes in [1, 3, size_of::<Vector<I>>() / 2, size_of::<Vector<I>>() + 5] {
        for first_words in [8 * plane_bytes, 8] {
            let mut rows = [(); 3].map(|()| vec![0; BITS * plane_bytes]);
            rows.iter_mut().for_each(|row| random.fill_bytes(row));
            let [source, _, bystander] = rows.clone();
            let mut table = RowTable::default();
            let mut second = table.view_mut(rows.iter_mut().map(Vec::as_mut_slice), BITS);
            for mut share in [second.split_off(first_words), second] {
                for tile in 0..share.shared().words().div_ceil(Vector::<I>::BITS) {
                    let mut planes = [Vector::zero(isa); BITS];
                    share.shared().load(isa, &[0], tile, &mut planes);
                    share.store(isa, &[1], tile, &planes);
                    OuterProducts::new(isa, BITS, 3, 1).add(&no_errors, &mut share, tile);
                }
            }
            assert_eq!(rows, [source.clone(), source, bystander]);
        }
    }
}

#[test]
fn views_stay_within_their_shares() {
    on_every_isa!(copy_in_shares);
}

fn select_rows<I: Isa>(isa: I, random: &mut Random) {
    for columns in 1..=70 {
        let input: Matrices = (0..I::LANES).map(|_| draw_many(random, columns, 64)).collect();
        let rows = draw_many(random, 7, columns);
        let matrix = BitMatrix::from_fn(7, columns, |i, j| rows[i].bit(j as u64));
        // Half the lanes are one register, which the widest vectors take alone.
        let lanes = [I::LANES / 2, I::LANES / 2 + 1, I::LANES][columns % 3];
        let mut output = [Vector::splat(isa, 7); 7];
        let mut table = SumTable::new(isa);
        table.limit_to(64 * lanes);
        matrix.apply(&mut table, &adapter::load(isa, &input, 1), &mut output, 0);
        for (input, product) in input.iter().zip(adapter::store(&output, 1)).take(lanes) {
            assert_eq!(product, rows.iter().map(|row| select(input, row)).collect::<Vec<_>>());
        }
    }
}

#[test]
fn bit_matrices_select_rows() {
    on_every_isa!(select_rows);
}

#[test]
fn many_sums_of_rows_match_plain_sums() {
    let random = &mut Random::seed_from_u64(1);
    for backend in backends() {
        for (count, length, sum_count) in [(3, 5, 2), (32, 200, 128), (70, 131, 90), (128, 64, 128)]
        {
            let mut rows = Payloads::new(backend);
            rows.reshape(count, length);
            rows.rows_mut().for_each(|row| random.fill_bytes(row));
            let sets: Vec<u128> = draw_many(random, sum_count, count)
                .iter()
                .map(|set| set.try_into().unwrap())
                .collect();
            let stride = length + 3;
            let mut sums = vec![9; sum_count * stride];
            rows.sums(&sets, SpacedRows { bytes: &mut sums, stride });
            for (set, sum) in sets.iter().zip(sums.chunks(stride)) {
                let byte = |place: usize| {
                    (0..count)
                        .filter(|row| set >> row & 1 == 1)
                        .fold(0, |sum, row| sum ^ rows.row(row)[place])
                };
                assert!((0..length).map(byte).chain([9; 3]).eq(sum.iter().copied()));
            }
        }
    }
}

//! Sums and products.

use bdlrpc_kernels::bytes::Payloads;
use bdlrpc_kernels::planes::{PlaneProducts, Term};
use bdlrpc_kernels::words::{Destination, FieldMatrix};

use super::*;

#[test]
fn multipliers_agree_with_schoolbook_products() {
    for_each_kernels(|kernels, random| {
        for modulus in kernels.moduli() {
            // x and its inverse are shifts, and any other constant may split 9 rows between two kernels.
            for constant in [unit(1), &modulus >> 1, &modulus / 3u8] {
                let source: Matrices =
                    (0..kernels.lanes()).map(|_| draw_many(random, 9, degree(&modulus))).collect();
                let (products, single) = kernels.multiply(&modulus, &constant, &source);
                let factor =
                    multiply(&multiply(&constant, &constant, &modulus), &constant, &modulus);
                for (x, product) in source.iter().flatten().zip(products.iter().flatten()) {
                    assert_eq!(*product, multiply(x, &factor, &modulus));
                }
                assert_eq!(single, multiply(&source[0][0], &constant, &modulus));
            }
        }
    });
}

#[test]
fn multiples_of_vectors_agree_with_schoolbook_products() {
    for_each_kernels(|kernels, random| {
        for (modulus, length) in kernels.moduli().into_iter().zip([19, 8, 1]) {
            let factor = draw(random, degree(&modulus));
            let vector = draw_many(random, length, degree(&modulus));
            let expected: Vec<_> =
                vector.iter().map(|x| x ^ multiply(x, &factor, &modulus)).collect();
            assert_eq!(kernels.add_multiple(&modulus, &factor, &vector), expected);
        }
    });
}

#[test]
fn field_matrices_agree_with_schoolbook_products() {
    let random = &mut Random::seed_from_u64(1);
    let positions = [10, 3, 4, 5, 6, 7, 8, 9, 0];
    for modulus in (1..=4).flat_map(moduli) {
        let degree = degree(&modulus);
        let limbs = degree.div_ceil(64);
        let entries = draw_many(random, positions.len() * 2, degree);
        let inputs = draw_many(random, 2 * 3, degree);
        let mut expected = vec![BigUint::ZERO; 3 * 11];
        for (input, word) in inputs.chunks(2).zip(expected.chunks_mut(11)) {
            for (row, position) in entries.chunks(2).zip(positions) {
                word[position] =
                    multiply(&row[0], &input[0], &modulus) ^ multiply(&row[1], &input[1], &modulus);
            }
        }
        let entries = &to_limbs(&entries, limbs);
        let matrix = FieldMatrix { degree, modulus: &modulus.to_u64_digits(), columns: 2, entries };
        for backend in backends() {
            let mut words = vec![0; expected.len() * limbs];
            let destination =
                Destination { words: &mut words, stride: 11 * limbs, positions: &positions };
            matrix.prepare(backend).unwrap().apply(&to_limbs(&inputs, limbs), destination);
            assert_eq!(words, to_limbs(&expected, limbs), "m = {degree} on {backend}");
        }
    }
}

#[test]
fn byte_rows_sum() {
    let random = &mut Random::seed_from_u64(1);
    for mut rows in backends().into_iter().map(Payloads::new) {
        for (count, length) in [(0, 9), (1, 1), (3, 63), (64, 65), (130, 777)] {
            rows.reshape(count, length);
            (0..count).for_each(|index| random.fill_bytes(rows.row_mut(index)));
            let mut sum = vec![9; length];
            rows.sum(0..count, &mut sum);
            let expected =
                |byte: usize| (0..count).fold(0, |sum, index| sum ^ rows.row(index)[byte]);
            assert_eq!(sum, (0..length).map(expected).collect::<Vec<_>>());
        }
    }
}

/// The symbols in a row of `degree` planes.
fn symbols(row: &[u8], degree: usize) -> Vec<BigUint> {
    let plane_bytes = row.len() / degree;
    let has = |word: usize, bit: usize| row[bit * plane_bytes + word / 8] >> (word % 8) & 1 == 1;
    (0..8 * plane_bytes)
        .map(|word| (0..degree).filter(|&bit| has(word, bit)).map(unit).sum())
        .collect()
}

#[test]
fn plane_products_agree_with_schoolbook_products() {
    let random = &mut Random::seed_from_u64(1);
    // The last has a high second term, so that its planes fold one at a time.
    let all_moduli = (1..=4).flat_map(moduli).chain([0b11001u8.into()]);
    for (modulus, plane_bytes) in all_moduli.zip([70, 11, 8, 4, 9, 3, 2, 5, 1, 2, 1, 2, 70]) {
        let degree = degree(&modulus);
        let constant = &modulus / 3u8;
        let powers = (0..degree).filter(|&bit| constant.bit(bit as u64));
        let terms =
            powers.map(|exponent| Term { row: 1, exponent }).chain([Term { row: 0, exponent: 0 }]);
        for backend in backends() {
            let mut products = PlaneProducts::new(backend, degree, &modulus.to_u64_digits());
            products.reshape(2, plane_bytes);
            (0..2).for_each(|index| random.fill_bytes(products.row_mut(index)));
            let [a, b] = [0, 1].map(|index| symbols(products.row_mut(index), degree));
            let expected: Vec<_> =
                a.iter().zip(b).map(|(a, b)| a ^ multiply(&b, &constant, &modulus)).collect();
            assert_eq!(symbols(products.sum(terms.clone()), degree), expected);
        }
    }
}

fn check_inverses<const L: usize>(random: &mut Random) {
    for modulus in moduli(L) {
        let m = degree(&modulus);
        let field = bdlrpc_kernels::words::Modulus::<L>::new(m, &modulus.to_u64_digits());
        let elements =
            [unit(0), unit(m - 1), unit(m) - 1u8].into_iter().chain(draw_many(random, 50, m));
        for element in elements.filter(|element| !is_zero(element)) {
            let limbs = to_limbs(std::slice::from_ref(&element), L).try_into().unwrap();
            assert_eq!(multiply(&integer(&field.inverse(limbs)), &element, &modulus), unit(0));
        }
    }
}

#[test]
fn an_element_times_its_inverse_is_one() {
    let random = &mut Random::seed_from_u64(1);
    check_inverses::<1>(random);
    check_inverses::<2>(random);
    check_inverses::<3>(random);
    check_inverses::<4>(random);
}

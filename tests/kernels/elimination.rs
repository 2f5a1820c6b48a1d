//! Gaussian elimination.

use super::adapter::Kernels;
use super::*;

/// Whether no value has the pivot of an earlier one.
fn is_triangular(kernels: &dyn Kernels, values: &[BigUint]) -> bool {
    let mut later = BigUint::ZERO;
    values.iter().rev().all(|value| {
        let has_own_bit = match kernels.takes_leading_bits() {
            true => !later.bit(value.bits().saturating_sub(1)),
            false => (value | &later) != later,
        };
        later |= value;
        has_own_bit || is_zero(value)
    })
}

fn count_nonzero(values: &[BigUint]) -> usize {
    values.iter().filter(|value| !is_zero(value)).count()
}

fn units(lanes: usize, count: usize) -> Matrices {
    vec![(0..count).map(unit).collect(); lanes]
}

#[test]
fn echelon_gives_a_shortest_triangular_basis() {
    for_each_kernels(|kernels, random| {
        let bits = kernels.bits();
        for count in (0..20).chain([39, 70, 135, 12]) {
            let mut before = matrices(random, kernels.lanes(), count, bits);
            // With every lane nearly full, the first hole comes late.
            if count % 2 == 1 {
                for rows in &mut before {
                    rows.splice(..count * 2 / 3, draw_many(random, count * 2 / 3, bits));
                }
            }
            // The first call expects the rank of other matrices, and the second the right one.
            for after in [kernels.echelon(&before), kernels.echelon(&before)] {
                for (before, after) in before.iter().zip(&after) {
                    let dimension = rank(before);
                    assert!(is_triangular(kernels, after));
                    assert_eq!(count_nonzero(after), dimension);
                    assert_eq!(rank(&[&before[..], after].concat()), dimension);
                }
                assert_eq!(before.iter().map(|rows| rank(rows)).max(), Some(after[0].len()));
            }
        }
    });
}

#[test]
fn compact_keeps_the_order_of_many_rows() {
    for_each_kernels(|kernels, random| {
        let edges = [0, 1, 63, 64, 65, 128, 150];
        for (solid, end) in edges.into_iter().flat_map(|solid| edges.map(|end| (solid, end))) {
            let mut row = |index| {
                let stays = index < end && (index < solid || random.next_u32().is_multiple_of(2));
                if stays {
                    unit(random.next_u32() as usize % kernels.bits())
                } else {
                    BigUint::ZERO
                }
            };
            let before: Matrices =
                (0..kernels.lanes()).map(|_| (0..150).map(&mut row).collect()).collect();
            for (mut expected, after) in before.clone().into_iter().zip(kernels.compact(&before)) {
                expected.retain(|row| !is_zero(row));
                expected.resize(after.len().max(expected.len()), BigUint::ZERO);
                assert_eq!(after, expected);
            }
        }
    });
}

#[test]
fn reduce_leaves_remainders_modulo_the_basis() {
    for_each_kernels(|kernels, random| {
        let bits = kernels.bits();
        for count in (0..8).chain([17, 39, bits - 3]) {
            let generators = matrices(random, kernels.lanes(), count, bits);
            let mut before = matrices(random, kernels.lanes(), 7, bits);
            before
                .iter_mut()
                .zip(&generators)
                .for_each(|(rows, more)| rows.extend_from_slice(more));
            let after = kernels.reduce(&kernels.echelon(&generators), &before);
            for (lane, generators) in generators.iter().enumerate() {
                let gains = before[lane].iter().zip(&after[lane]).map(|(a, b)| a ^ b);
                let together: Vec<_> = gains.chain(generators.clone()).collect();
                assert_eq!(rank(&together), rank(generators));
                assert_eq!(rank(&after[lane]) + rank(generators), rank(&before[lane]));
            }
        }
    });
}

#[test]
fn express_gives_coordinates_or_shows_a_row_outside_the_span() {
    for_each_kernels(|kernels, random| {
        const OTHERS: usize = 7;
        let bits = kernels.bits();
        for count in (0..8).chain([17, 29, bits - 3]) {
            let mut before = matrices(random, kernels.lanes(), count, bits);
            for (lane, rows) in before.iter_mut().enumerate() {
                let mut others: Vec<_> =
                    (0..OTHERS).map(|_| select(rows, &draw(random, count))).collect();
                others[count % OTHERS] ^= draw(random, bits) * (lane % 2);
                rows.splice(..0, others);
            }
            let tags = [vec![BigUint::ZERO; OTHERS], (0..count).map(unit).collect()].concat();
            let [after, tags] = kernels.express(&before, &vec![tags; kernels.lanes()], count);
            for (lane, before) in before.iter().enumerate() {
                let (others, generators) = before.split_at(OTHERS);
                let (remainders, basis) = after[lane].split_at(OTHERS);
                assert_eq!(count_nonzero(basis), rank(generators));
                let inside = rank(before) == rank(generators);
                assert_eq!(remainders.iter().all(is_zero), inside);
                let spelt = tags[lane][..OTHERS].iter().map(|tag| select(generators, tag));
                assert_eq!(spelt.eq(others.iter().cloned()), inside);
            }
        }
    });
}

#[test]
fn keep_relations_leaves_the_kernel_triangular() {
    for_each_kernels(|kernels, random| {
        let bits = kernels.bits();
        for count in (0..20).chain([29, bits]) {
            let mut images = matrices(random, kernels.lanes(), count, bits);
            let mut rows = units(kernels.lanes(), count);
            // The first lane has only holes, which must not count.
            images[0].fill(BigUint::ZERO);
            rows[0].fill(BigUint::ZERO);
            let relations = kernels.keep_relations(&images, &rows);
            for (images, kernel) in images.iter().zip(&relations).skip(1) {
                assert!(
                    is_triangular(kernels, kernel)
                        && kernel.iter().all(|x| is_zero(&select(images, x)))
                );
                assert_eq!(rank(kernel), count - rank(images));
            }
            assert_eq!(relations.iter().map(|kernel| rank(kernel)).max(), Some(relations[0].len()));
        }
    });
}

#[test]
fn reduce_skips_only_the_pivots_that_rows_lack() {
    for_each_kernels(|kernels, random| {
        let bits = kernels.bits();
        let mut row = |index: usize| match kernels.takes_leading_bits() {
            true => (draw(random, bits) | unit(bits - 1)) >> index,
            false => (draw(random, bits - index) | unit(0)) << index,
        };
        let basis: Matrices =
            (0..kernels.lanes()).map(|_| (0..30).map(&mut row).collect()).collect();
        // Rows that lack many pivots come before, between and after rows that lack few.
        for run in [1, 3, 8] {
            let starts =
                [20, 21, 2, 29, 10, 11, 12, 28, 0, 9].map(|start| vec![start; run]).concat();
            let rows = basis
                .iter()
                .map(|basis| starts[1..].iter().map(|&start| &basis[start] ^ &basis[29]).collect());
            assert!(kernels.reduce(&basis, &rows.collect()).iter().flatten().all(is_zero));
        }
    });
}

#[test]
fn keep_relations_gives_a_basis_of_the_kernel_of_any_map() {
    for_each_kernels(|kernels, random| {
        let bits = kernels.bits();
        for count in (1..14).chain([23, 30, 30, 5]) {
            let lanes = 0..kernels.lanes();
            let generators = lanes.clone().map(|_| draw_many(random, count, bits)).collect();
            let rows = kernels.echelon(&generators);
            let maps = Matrices::from_iter(lanes.map(|_| {
                let range = draw_many(random, count % 7, bits);
                (0..bits).map(|_| select(&range, &draw(random, 7))).collect()
            }));
            let apply = |map, rows: &Vec<_>| rows.iter().map(|row| select(map, row)).collect();
            let images =
                Matrices::from_iter(maps.iter().zip(&rows).map(|(map, it)| apply(map, it)));
            for (lane, kernel) in kernels.keep_relations(&images, &rows).iter().enumerate() {
                assert!(is_triangular(kernels, kernel));
                assert!(kernel.iter().all(|row| is_zero(&select(&maps[lane], row))));
                assert_eq!(rank(&[&rows[lane][..], kernel].concat()), rank(&rows[lane]));
                assert_eq!(rank(kernel), rank(&rows[lane]) - rank(&images[lane]));
            }
        }
    });
}

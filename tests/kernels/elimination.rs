//! Gaussian elimination.

use super::*;

fn rank(values: &[BigUint]) -> usize {
    let mut basis: Vec<BigUint> = Vec::new();
    for value in values {
        let mut remainder = value.clone();
        for row in &basis {
            if remainder.bit(row.bits() - 1) {
                remainder ^= row;
            }
        }
        basis.extend((!is_zero(&remainder)).then_some(remainder));
    }
    basis.len()
}

/// Rows of up to so many bits take their leading bits as pivots.
const SHORT: usize = 61;

/// The lengths of row at which each method of elimination starts and ends.
fn lengths(limbs: usize) -> Vec<usize> {
    if limbs == 1 { vec![32, 33, SHORT, SHORT + 1, 64] } else { vec![64 * limbs] }
}

/// Each of `counts` with each of the [`lengths`].
fn shapes(limbs: usize, counts: impl Iterator<Item = usize> + Clone) -> Vec<(usize, usize)> {
    lengths(limbs).into_iter().flat_map(|bits| counts.clone().map(move |it| (it, bits))).collect()
}

fn is_triangular(values: &[BigUint], bits: usize) -> bool {
    let mut later = BigUint::ZERO;
    values.iter().rev().all(|value| {
        let has_own_bit = match bits {
            ..=SHORT => !later.bit(value.bits().saturating_sub(1)),
            _ => (value | &later) != later,
        };
        later |= value;
        has_own_bit || is_zero(value)
    })
}

fn units(lanes: usize, count: usize) -> Matrices {
    vec![(0..count).map(unit).collect(); lanes]
}

#[test]
fn echelon_gives_a_dense_triangular_basis() {
    for_each_kernels(|kernels, random| {
        for (count, bits) in shapes(kernels.limbs(), (0..20).chain([39, 70, 135])) {
            let mut before = matrices(random, kernels.lanes(), count, bits);
            // With every lane nearly full, the first hole comes late.
            if count % 2 == 1 {
                for rows in &mut before {
                    rows.splice(..count * 2 / 3, draw_many(random, count * 2 / 3, bits));
                }
            }
            let after = kernels.echelon(bits, &before);
            for (before, after) in before.iter().zip(&after) {
                let dimension = rank(before);
                assert!(is_triangular(after, bits) && after[dimension..].iter().all(is_zero));
                assert_eq!(rank(after), dimension);
                assert_eq!(rank(&[&before[..], after].concat()), dimension);
            }
            assert_eq!(before.iter().map(|rows| rank(rows)).max(), Some(after[0].len()));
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
                    unit(random.next_u32() as usize % (64 * kernels.limbs()))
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
        for (count, bits) in
            shapes(kernels.limbs(), (0..8).chain([17, 39, 64 * kernels.limbs() - 3]))
        {
            let generators = matrices(random, kernels.lanes(), count, bits);
            let mut before = matrices(random, kernels.lanes(), 7, bits);
            before
                .iter_mut()
                .zip(&generators)
                .for_each(|(rows, more)| rows.extend_from_slice(more));
            let after = kernels.reduce(bits, &kernels.echelon(bits, &generators), &before);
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
        let bits = 64 * kernels.limbs();
        for count in (0..8).chain([17, 39, bits - 3]) {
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
                assert_eq!(basis.iter().filter(|row| !is_zero(row)).count(), rank(generators));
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
        let bits = 64 * kernels.limbs();
        for count in (0..20).chain([39, bits]) {
            let mut images = matrices(random, kernels.lanes(), count, bits);
            let mut rows = units(kernels.lanes(), count);
            // The first lane has only holes, which must not count.
            images[0].fill(BigUint::ZERO);
            rows[0].fill(BigUint::ZERO);
            let relations = kernels.keep_relations(bits, &images, &rows);
            for (images, kernel) in images.iter().zip(&relations).skip(1) {
                assert!(
                    is_triangular(kernel, bits)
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
        let mut row = |index: usize| BigUint::from((random.next_u64() | 1) << index);
        let basis: Matrices =
            (0..kernels.lanes()).map(|_| (0..40).map(&mut row).collect()).collect();
        // Rows with many low bits clear come before, between and after rows with few.
        let starts = [30, 31, 33, 36, 2, 39, 20, 21, 22, 23, 24, 25, 38, 38, 38, 38, 0, 9, 39];
        let rows = basis.iter().map(|basis| starts.map(|start| &basis[start] ^ &basis[39]).into());
        assert!(
            kernels
                .reduce(64 * kernels.limbs(), &basis, &rows.collect())
                .iter()
                .flatten()
                .all(is_zero)
        );
    });
}

#[test]
fn reduce_skips_only_the_leading_bits_that_rows_lack() {
    for_each_kernels(|kernels, random| {
        for bits in lengths(kernels.limbs()).into_iter().filter(|&bits| bits <= SHORT) {
            let mut row = |index: usize| (draw(random, bits) | unit(bits - 1)) >> index;
            let basis: Matrices =
                (0..kernels.lanes()).map(|_| (0..30).map(&mut row).collect()).collect();
            // Tiles with many high bits clear come before, between and after tiles with few.
            let starts = [20, 21, 2, 29, 10, 11, 12, 28, 0, 9].map(|start| [start; 8]);
            let rows = basis.iter().map(|basis| {
                starts.as_flattened()[1..].iter().map(|&start| &basis[start] ^ &basis[29]).collect()
            });
            assert!(kernels.reduce(bits, &basis, &rows.collect()).iter().flatten().all(is_zero));
        }
    });
}

#[test]
fn keep_relations_gives_a_basis_of_the_kernel_of_any_map() {
    for_each_kernels(|kernels, random| {
        for (count, bits) in shapes(kernels.limbs(), (1..14).chain([23, 30])) {
            let lanes = 0..kernels.lanes();
            let generators = lanes.clone().map(|_| draw_many(random, count, bits)).collect();
            let rows = kernels.echelon(bits, &generators);
            let maps = Matrices::from_iter(lanes.map(|_| {
                let range = draw_many(random, count % 7, bits);
                (0..bits).map(|_| select(&range, &draw(random, 7))).collect()
            }));
            let apply = |map, rows: &Vec<_>| rows.iter().map(|row| select(map, row)).collect();
            let images =
                Matrices::from_iter(maps.iter().zip(&rows).map(|(map, it)| apply(map, it)));
            for (lane, kernel) in kernels.keep_relations(bits, &images, &rows).iter().enumerate() {
                assert!(is_triangular(kernel, bits));
                assert!(kernel.iter().all(|row| is_zero(&select(&maps[lane], row))));
                assert_eq!(rank(&[&rows[lane][..], kernel].concat()), rank(&rows[lane]));
                assert_eq!(rank(kernel), rank(&rows[lane]) - rank(&images[lane]));
            }
        }
    });
}

#[test]
fn windows_give_coordinates_only_over_independent_rows() {
    for_each_kernels(|kernels, random| {
        let mut roomy = 0;
        let mut missed = 0;
        for (count, bits) in (1..=51).flat_map(|count| [(count, 29), (count, 64 * kernels.limbs())])
        {
            let mut bases = Matrices::new();
            let mut sums = Matrices::new();
            for _ in 0..kernels.lanes() {
                let mut basis = draw_many(random, count, bits);
                match random.next_u32() % 4 {
                    0 => basis[count / 2] = BigUint::ZERO,
                    1 => basis[count / 2] = &basis[0] ^ &basis[count - 1],
                    _ => {}
                }
                sums.push((0..count % 20).map(|_| select(&basis, &draw(random, 64))).collect());
                bases.push(basis);
            }
            let (pivots, coordinates) = kernels.window(bits, &bases, &sums);
            for (lane, basis) in bases.iter().enumerate() {
                let nonzero = basis.iter().filter(|row| !is_zero(row)).count();
                let trusted = pivots[lane] == nonzero as u64;
                if trusted {
                    assert_eq!(rank(basis), nonzero);
                    let spelt: Vec<_> =
                        coordinates[lane].iter().map(|x| select(basis, x)).collect();
                    assert_eq!(spelt, sums[lane]);
                }
                if rank(basis) == nonzero && count + 14 <= bits {
                    roomy += 1;
                    missed += usize::from(!trusted);
                }
            }
        }
        assert!(50 * missed < roomy, "the window missed {missed} of {roomy} independent bases");
    });
}

//! Gaussian elimination.

use super::*;

fn rank(values: &[u128]) -> usize {
    let mut basis: Vec<u128> = Vec::new();
    for &value in values {
        basis.extend(Some(basis.iter().fold(value, |x, b| x.min(x ^ b))).filter(|&x| x != 0));
    }
    basis.len()
}

fn is_triangular(values: &[u128]) -> bool {
    (0..values.len())
        .all(|i| values[i] == 0 || values[i + 1..].iter().fold(values[i], |own, v| own & !v) != 0)
}

kernel_test! {
    fn echelon_gives_a_dense_triangular_basis(isa, random) {
        for count in 0..40 {
            let before = rows::<I, L>(isa, random, count, 64 * L);
            let mut after = before.clone();
            let length = Eliminator::new(isa, count).echelon(&mut after);
            let ranks = (0..Vector::<I>::LANES).map(|index| {
                let (before, after) = (lane(&before, index), lane(&after[..length], index));
                let dimension = rank(&before);
                assert!(is_triangular(&after) && after[dimension..].iter().all(|&row| row == 0));
                assert_eq!((rank(&after), rank(&[before, after].concat())), (dimension, dimension));
                dimension
            });
            assert_eq!(ranks.max(), Some(length));
        }
    }
}

kernel_test! {
    fn compact_keeps_the_order_of_many_rows(isa, random) {
        let edges = [0, 1, 63, 64, 65, 128, 150];
        for (solid, end) in edges.into_iter().flat_map(|solid| edges.map(|end| (solid, end))) {
            let mut before = vec![row::zero::<I, L>(isa); 150];
            for index in 0..Vector::<I>::LANES {
                let value = |i| if i < solid || random.next_u32().is_multiple_of(2) { draw(random, 64 * L) } else { 0 };
                set_lane(&mut before, index, &(0..end).map(value).collect::<Vec<_>>());
            }
            let mut after = before.clone();
            let length = Eliminator::new(isa, 150).compact(&mut after);
            for index in 0..Vector::<I>::LANES {
                let mut expected = lane(&before, index);
                expected.retain(|&row| row != 0);
                expected.resize(length.max(expected.len()), 0);
                assert_eq!(lane(&after[..length], index), expected);
            }
        }
    }
}

kernel_test! {
    fn reduce_finds_remainders_and_coordinates(isa, random) {
        for count in 0..40 {
            let mut basis = rows::<I, L>(isa, random, 40 - count, 64 * L);
            let before = [basis.clone(), rows(isa, random, count, 64 * L)].concat();
            let mut eliminator = Eliminator::new(isa, 40);
            let length = eliminator.echelon(&mut basis);
            basis.truncate(length);
            let units: Vec<_> = (0..length).map(|i| [Vector::splat(isa, 1 << i)]).collect();
            let (mut after, mut tags) = (before.clone(), vec![[Vector::splat(isa, 9)]; before.len()]);
            eliminator.reduce_tagged((&basis, &units), (&mut after, &mut tags));
            for index in 0..Vector::<I>::LANES {
                let [basis, before, after] = [&basis, &before, &after].map(|rows| lane(rows, index));
                for (i, tag) in lane(&tags, index).into_iter().enumerate() {
                    assert_eq!(before[i] ^ after[i], select(&basis, tag));
                }
                assert_eq!(rank(&after) + rank(&basis), rank(&before));
            }
        }
    }
}

kernel_test! {
    fn keep_relations_leaves_the_kernel_triangular(isa, random) {
        for count in 0..40 {
            let mut images = rows::<I, L>(isa, random, count, 64 * L);
            let mut units = vec![row::zero::<I, L>(isa); count];
            (0..count).for_each(|i| units[i][0] = Vector::splat(isa, 1 << i));
            // The first lane has only holes, which must not count.
            [&mut images, &mut units].into_iter().for_each(|rows| row::clear_lanes(isa, rows, 1));
            let length = Eliminator::new(isa, count).keep_relations(&mut images.clone(), &mut units);
            let dimensions = (1..Vector::<I>::LANES).map(|index| {
                let (images, kernel) = (lane(&images, index), lane(&units[..length], index));
                assert!(is_triangular(&kernel) && kernel.iter().all(|&x| select(&images, x) == 0));
                assert_eq!(rank(&kernel), count - rank(&images));
                rank(&kernel)
            });
            assert_eq!(dimensions.max(), Some(length));
        }
    }
}

kernel_test! {
    fn reduce_skips_only_the_pivots_that_rows_lack(isa, random) {
        let mut basis = vec![row::zero::<I, L>(isa); 40];
        for (i, row) in basis.iter_mut().enumerate() {
            row[0].lanes_mut().fill_with(|| (random.next_u64() | 1) << i);
        }
        // Rows with many low bits clear come before, between and after rows with few.
        let starts = [30, 31, 33, 36, 2, 39, 20, 21, 22, 23, 24, 25, 38, 38, 38, 38, 0, 9, 39];
        let mut rows = starts.map(|start| basis[start]);
        rows.iter_mut().for_each(|row| row[0] ^= basis[39][0]);
        Eliminator::new(isa, 40).reduce(&basis, &mut rows);
        assert_eq!(row::any_nonzero(isa, &rows), 0);
    }
}

kernel_test! {
    fn windows_give_coordinates_only_over_independent_rows(isa, random) {
        let (mut roomy, mut missed) = (0, 0);
        for (count, bits) in (1..=Window::<I>::MOST_ROWS).flat_map(|count| [(count, 29), (count, 64 * L)]) {
            let mut basis = vec![row::zero::<I, L>(isa); count];
            let mut sums = vec![row::zero::<I, L>(isa); count % 20];
            for index in 0..Vector::<I>::LANES {
                let mut values: Vec<_> = (0..count).map(|_| draw(random, bits)).collect();
                match random.next_u32() % 4 {
                    0 => values[count / 2] = 0,
                    1 => values[count / 2] = values[0] ^ values[count - 1],
                    _ => {}
                }
                let members: Vec<_> = sums.iter().map(|_| select(&values, draw(random, 64))).collect();
                set_lane(&mut basis, index, &values);
                set_lane(&mut sums, index, &members);
            }
            let (mut window, mut found) = (Window::new(isa, bits), vec![[Vector::zero(isa)]; sums.len()]);
            let pivots = window.set_basis(&basis);
            window.coordinates(&sums, found.as_flattened_mut());
            for (index, &pivots) in pivots.lanes().iter().enumerate() {
                let basis = lane(&basis, index);
                let nonzero = basis.iter().filter(|&&row| row != 0).count();
                let trusted = pivots == nonzero as u64;
                if trusted {
                    assert_eq!(rank(&basis), nonzero);
                    let spelt: Vec<_> = lane(&found, index).iter().map(|&x| select(&basis, x)).collect();
                    assert_eq!(spelt, lane(&sums, index));
                }
                if rank(&basis) == nonzero && count + 14 <= bits {
                    roomy += 1;
                    missed += usize::from(!trusted);
                }
            }
        }
        assert!(50 * missed < roomy, "the window missed {missed} of {roomy} independent bases");
    }
}

//! Sums and products.

use super::*;

kernel_test! {
    fn bit_matrices_select_rows(isa, random) {
        let mut table = SumTable::new(isa);
        for columns in (1..=70).rev() {
            let input = rows::<I, 1>(isa, random, columns, 64);
            let bits = lane(&rows::<I, 2>(isa, random, 7, 128), 0);
            let mut product = vec![input[0]; 7];
            let matrix = BitMatrix::from_fn(7, columns, |i, j| bits[i] >> j & 1 == 1);
            matrix.apply(isa, &mut table, input.as_flattened(), product.as_flattened_mut());
            for index in 0..Vector::<I>::LANES {
                let expected: Vec<_> = bits.iter().map(|&bits| select(&lane(&input, index), bits)).collect();
                assert_eq!(lane(&product, index), expected);
            }
        }
    }
}

kernel_test! {
    fn combinations_reach_the_symbols_that_their_selectors_name(isa, random) {
        for length in 1..=70 {
            let elements = rows::<I, L>(isa, random, 5, 64 * L);
            let selectors = [0; 3].map(|_| rows::<I, 1>(isa, random, 5, 64));
            let index = length % Vector::<I>::LANES;
            let mut word = vec![7; length * L];
            add_combinations(isa, (&elements, |i| selectors[i].as_flattened()), index, &mut word);
            for (place, limb) in word.into_iter().enumerate() {
                let symbol = place / L;
                let chosen = lane(&selectors[symbol / 32], index).iter().rfold(0, |bits, x| bits << 1 | x >> (symbol % 32) & 1);
                assert_eq!(limb, 7 ^ (select(&lane(&elements, index), chosen) >> (place % L * 64)) as u64);
            }
        }
    }
}

kernel_test! {
    fn multipliers_agree_with_schoolbook_products(isa, random) {
        let moduli: [u128; 2] = if L == 1 { [1 << 37 | 0x53, 1 << 64 | 0x1b] } else { [1 << 65 | 0x40001, 1 << 127 | 3] };
        for (modulus, constant) in moduli.into_iter().flat_map(|f| [(f, 2), (f, f >> 1), (f, f / 3)]) {
            let (m, limbs) = (modulus.ilog2() as usize, |x: u128| [x as u64, (x >> 64) as u64]);
            let multiplier = Multiplier::<L>::new(Modulus::new(m, &limbs(modulus)), &limbs(constant));
            let source = rows::<I, L>(isa, random, 9, m);
            let mut target = source.clone();
            multiplier.apply(isa, 2, &source, &mut target);
            multiplier.apply_add(isa, &source, &mut target);
            let factor = multiply(constant, constant, modulus) ^ constant;
            for index in 0..Vector::<I>::LANES {
                let expected: Vec<_> = lane(&source, index).iter().map(|&x| multiply(x, factor, modulus)).collect();
                assert_eq!(lane(&target, index), expected);
                let single = multiplier.times(source[0].map(|limb| limb.lanes()[index]));
                assert_eq!(single, limbs(multiply(lane(&source, index)[0], constant, modulus))[..L]);
            }
        }
    }
}

kernel_test! {
    fn byte_rows_sum(_isa, random) {
        let mut rows = ByteRows::new(I::BACKEND);
        for (count, length) in [(0, 9), (1, 1), (3, 63), (64, 65), (130, 777)] {
            rows.reshape(count, length);
            (0..count).for_each(|index| random.fill_bytes(rows.row_mut(index)));
            let mut sum = vec![9; length];
            rows.sum(0..count, &mut sum);
            assert!((0..length).all(|i| (0..count).fold(sum[i], |sum, index| sum ^ rows.row(index)[i]) == 0));
        }
    }
}

kernel_test! {
    fn plane_products_agree_with_schoolbook_products(_isa, random) {
        for (modulus, plane) in [(1u128 << 37 | 0x53, 11), (1 << 65 | 0x40001, 8), (0b11001, 70)] {
            let (m, constant) = (modulus.ilog2() as usize, modulus / 3);
            let mut products = PlaneProducts::new(I::BACKEND, m, &[modulus as u64, (modulus >> 64) as u64]);
            products.reshape(2, plane);
            (0..2).for_each(|index| random.fill_bytes(products.row_mut(index)));
            let symbols = |row: &[u8]| -> Vec<u128> {
                let symbol = |word: usize| (0..m).map(|bit| u128::from(row[bit * plane + word / 8] >> (word % 8) & 1) << bit).sum();
                (0..8 * plane).map(symbol).collect()
            };
            let [a, b] = [0, 1].map(|index| symbols(products.row_mut(index)));
            let terms = (0..m).filter(|bit| constant >> bit & 1 == 1).map(|bit| (1, bit)).chain([(0, 0)]);
            let expected: Vec<_> = a.iter().zip(b).map(|(a, b)| a ^ multiply(b, constant, modulus)).collect();
            assert_eq!(symbols(products.sum(terms)), expected);
        }
    }
}

//! Sums and products.

use super::*;

fn multiply(a: u128, b: u128, modulus: u128) -> u128 {
    (0..modulus.ilog2())
        .rfold(0, |sum, bit| (sum << 1).min(sum << 1 ^ modulus) ^ (a * (b >> bit & 1)))
}

kernel_test! {
    fn bit_matrices_select_rows(isa, random) {
        let mut table = SumTable::new(isa);
        for columns in (1..=70).rev() {
            let input = rows::<I, L>(isa, random, columns, 64 * L);
            let bits = lane(&rows::<I, 2>(isa, random, 7, 128), 0);
            let mut product = vec![input[0]; 7];
            let union = BitMatrix::from_fn(7, columns, |i, j| bits[i] >> j & 1 == 1).apply(isa, &mut table, &input, &mut product);
            for index in 0..Vector::<I>::LANES {
                let expected: Vec<_> = bits.iter().map(|&bits| select(&lane(&input, index), bits)).collect();
                assert_eq!(lane(&product, index), expected);
                let all = lane(&input, index).iter().fold(0, |all, row| all | row);
                assert_eq!(u128::from(union.lanes()[index]), all >> (64 * (L - 1)));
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
    fn byte_matrices_agree_with_schoolbook_products(isa, random) {
        let moduli: [u128; 3] = if L == 1 { [0x13, 1 << 37 | 0x53, 1 << 64 | 0x1b] } else { [1 << 65 | 0x40001, 1 << 127 | 3, 1 << 127 | 3] };
        let limbs = |symbols: &[u128]| -> Vec<u64> {
            symbols.iter().flat_map(|&x| (0..L).map(move |limb| (x >> (64 * limb)) as u64)).collect()
        };
        let indices: [usize; MAX_LANES] = std::array::from_fn(|lane| 5 * lane % 17);
        let sizes = [(1, 8), (5, 13), (9, 23), (16, 32), (17, 43), (8, 64), (7, 65), (20, 139)];
        for (modulus, (height, width)) in moduli.into_iter().flat_map(|f| sizes.map(|size| (f, size))) {
            let m = modulus.ilog2() as usize;
            let entries: Vec<_> = (0..height * width).map(|_| draw(random, 3)).collect();
            let entry = |v: usize, row: usize, column: usize| entries[row * width + column] >> v & 1 == 1;
            let Some(mut matrix) = ByteMatrix::<I, L>::new(isa, Modulus::new(m, &limbs(&[modulus])), (3, height, width), entry) else {
                return println!("skipped GFNI on {}", I::BACKEND);
            };
            let mut words: Vec<_> = (0..17 * width).map(|_| draw(random, m)).collect();
            words[..width].fill(0);
            let screened = matrix.apply(&limbs(&words), &indices);
            let (products, stride) = matrix.products();
            for lane in 0..Vector::<I>::LANES {
                let word = &words[indices[lane] * width..][..width];
                let dot = |row: &[u128]| row.iter().zip(word).fold(0, |sum, (&a, &b)| sum ^ multiply(a, b, modulus));
                let expected: Vec<_> = entries.chunks(width).map(dot).collect();
                assert_eq!(products[lane * stride..][..height * L], limbs(&expected));
                assert_eq!(screened.nonzero >> lane & 1 == 1, expected.iter().any(|&symbol| symbol != 0));
            }
            // The last symbol of the word in lane 1, and the first of that in lane 3.
            [6 * width - 1, 15 * width].into_iter().for_each(|place| words[place] |= 1 << (64 * L - 1));
            let oversized = matrix.apply(&limbs(&words), &indices).oversized;
            assert_eq!((screened.oversized, oversized), (0, if m < 64 * L { 0b1010 } else { 0 }));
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

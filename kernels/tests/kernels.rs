//! Each kernel against plain integer code, on every backend and for one and two limbs.

use bdlrpc_kernels::*;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Defines a test whose body is generic over the backend.
macro_rules! kernel_test {
    (fn $name:ident($isa:ident, $random:ident) $body:block) => {
        #[test]
        fn $name() {
            struct Test;
            impl Task for Test {
                type Output = ();
                fn run<I: Isa, const L: usize>(self, $isa: I) {
                    let $random = &mut Random::seed_from_u64(L as u64);
                    if const { L <= 2 } {
                        $body
                    }
                }
            }
            for &backend in Backend::ALL {
                if dispatch(backend, 1, Test).and(dispatch(backend, 2, Test)).is_none() {
                    println!("skipped {backend}");
                }
            }
        }
    };
}

fn lane<I: Isa, const L: usize>(rows: &[Row<I, L>], lane: usize) -> Vec<u128> {
    let value = |row: &Row<I, L>| {
        row.iter().rfold(0, |high, limb| high << 64 | u128::from(limb.lanes()[lane]))
    };
    rows.iter().map(value).collect()
}

/// Rows of `bits` bits. Each lane has its own rank, and some have bits only at the top.
fn rows<I: Isa, const L: usize>(
    isa: I,
    random: &mut Random,
    count: usize,
    bits: usize,
) -> Vec<Row<I, L>> {
    let mut rows = vec![row::zero::<I, L>(isa); count];
    for lane in 0..Vector::<I>::LANES {
        let shift = if random.next_u32().is_multiple_of(4) { bits - 9 } else { 0 };
        let rank = random.next_u32() as usize % (count + 2);
        let mut draw = || {
            (u128::from(random.next_u64()) << 64 | u128::from(random.next_u64())) >> (128 - bits)
        };
        let basis: Vec<_> = (0..rank).map(|_| draw() >> shift << shift).collect();
        for row in &mut rows {
            let value = select(&basis, u128::from(random.next_u64()));
            for (limb, vector) in row.iter_mut().enumerate() {
                vector.lanes_mut()[lane] = (value >> (64 * limb)) as u64;
            }
        }
    }
    rows
}

fn select(values: &[u128], bits: u128) -> u128 {
    (0..values.len()).filter(|i| bits >> i & 1 == 1).fold(0, |sum, i| sum ^ values[i])
}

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

fn multiply(a: u128, b: u128, modulus: u128) -> u128 {
    (0..modulus.ilog2())
        .rfold(0, |sum, bit| (sum << 1).min(sum << 1 ^ modulus) ^ (a * (b >> bit & 1)))
}

kernel_test! {
    fn echelon_gives_a_dense_triangular_basis(isa, random) {
        for count in 0..40 {
            let before = rows::<I, L>(isa, random, count, 64 * L);
            let mut after = before.clone();
            let length = Eliminator::new(isa, count).echelon(&mut after);
            let ranks = (0..Vector::<I>::LANES).map(|index| {
                let (before, after) = (lane(&before, index), lane(&after, index));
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
    fn reduce_finds_remainders_and_coordinates(isa, random) {
        for count in 0..40 {
            let mut basis = rows::<I, L>(isa, random, 12, 64 * L);
            let before = [basis.clone(), rows(isa, random, count, 64 * L)].concat();
            let mut eliminator = Eliminator::new(isa, 12);
            eliminator.echelon(&mut basis);
            let units: Vec<_> = (0..12).map(|i| [Vector::splat(isa, 1 << i)]).collect();
            let (mut after, mut tags) = (before.clone(), vec![units[0]; before.len()]);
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
            let images = rows::<I, L>(isa, random, count, 64 * L);
            let mut units = vec![row::zero::<I, L>(isa); count];
            (0..count).for_each(|i| units[i][0] = Vector::splat(isa, 1 << i));
            let length = Eliminator::new(isa, count).keep_relations(&mut images.clone(), &mut units);
            for index in 0..Vector::<I>::LANES {
                let (images, kernel) = (lane(&images, index), lane(&units[..length], index));
                assert!(is_triangular(&kernel) && kernel.iter().all(|&x| select(&images, x) == 0));
                assert_eq!(rank(&kernel), count - rank(&images));
            }
        }
    }
}

kernel_test! {
    fn bit_matrices_select_rows(isa, random) {
        let mut table = SumTable::new(isa);
        for columns in (1..=70).rev() {
            let input = rows::<I, L>(isa, random, columns, 64 * L);
            let bits = lane(&rows::<I, 2>(isa, random, 7, 128), 0);
            let mut product = vec![input[0]; 7];
            BitMatrix::from_fn(7, columns, |i, j| bits[i] >> j & 1 == 1).apply(isa, &mut table, &input, &mut product);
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
            let terms: Vec<([u64; L], [u32; 3])> = (0..5)
                .map(|_| (std::array::from_fn(|_| random.next_u64()), [0; 3].map(|_| random.next_u32())))
                .collect();
            let mut word = vec![7; length * L];
            add_combinations::<I, L, _>(isa, |i| terms.iter().map(move |term| (term.0, term.1[i])), &mut word);
            for (place, limb) in word.into_iter().enumerate() {
                let chosen = terms.iter().filter(|term| term.1[place / L / 32] >> (place / L % 32) & 1 == 1);
                assert_eq!(limb, chosen.fold(7, |sum, term| sum ^ term.0[place % L]));
            }
        }
    }
}

fn check_byte_matrix<const L: usize>(modulus: u128, height: usize, width: usize) {
    let (random, m) = (&mut Random::seed_from_u64(1), modulus.ilog2() as usize);
    let limbs = |symbols: &[u128]| -> Vec<u64> {
        symbols.iter().flat_map(|&x| (0..L).map(move |limb| (x >> (64 * limb)) as u64)).collect()
    };
    let indices: [usize; MAX_LANES] = std::array::from_fn(|lane| 5 * lane % 17);
    let entries: Vec<_> = (0..height * width).map(|_| u128::from(random.next_u32() % 8)).collect();
    let entry = |v: usize, row: usize, column: usize| entries[row * width + column] >> v & 1 == 1;
    let Some(mut matrix) =
        ByteMatrix::<L>::new(Modulus::new(m, &limbs(&[modulus])), (3, height, width), entry)
    else {
        return println!("skipped GFNI");
    };
    let mut draw =
        || (u128::from(random.next_u64()) << 64 | u128::from(random.next_u64())) >> (128 - m);
    let mut words: Vec<_> = (0..17 * width).map(|_| draw()).collect();
    words[..width].fill(0);
    let screened = matrix.apply(&limbs(&words), &indices);
    for (lane, product) in matrix.products().chunks(height.next_multiple_of(8) * L).enumerate() {
        let word = &words[indices[lane] * width..][..width];
        let dot = |row: &[u128]| {
            row.iter().zip(word).fold(0, |sum, (&a, &b)| sum ^ multiply(a, b, modulus))
        };
        let expected: Vec<_> = entries.chunks(width).map(dot).collect();
        assert_eq!(product[..height * L], limbs(&expected));
        assert_eq!(screened.nonzero >> lane & 1 == 1, expected.iter().any(|&symbol| symbol != 0));
    }
    words[6 * width - 1] |= 1 << (64 * L - 1);
    let oversized = matrix.apply(&limbs(&words), &indices).oversized;
    assert_eq!((screened.oversized, oversized), (0, if m < 64 * L { 2 } else { 0 }));
}

#[test]
fn byte_matrices_agree_with_schoolbook_products() {
    check_byte_matrix::<1>(1 << 37 | 0x53, 16, 32);
    check_byte_matrix::<1>(1 << 64 | 0x1b, 9, 23);
    check_byte_matrix::<1>(0x13, 1, 3);
    check_byte_matrix::<2>(1 << 127 | 3, 17, 43);
    check_byte_matrix::<2>(1 << 65 | 0x40001, 5, 13);
}

kernel_test! {
    fn multipliers_agree_with_schoolbook_products(isa, random) {
        let moduli: [u128; 2] = if L == 1 { [1 << 37 | 0x53, 1 << 64 | 0x1b] } else { [1 << 65 | 0x40001, 1 << 127 | 3] };
        for (modulus, constant) in moduli.into_iter().flat_map(|f| [(f, 2), (f, f / 3)]) {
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
    fn words_go_to_lanes(isa, random) {
        let indices: [usize; MAX_LANES] = std::array::from_fn(|lane| (5 * lane + 3) % 17);
        for length in 1..=33 {
            let words: Vec<_> = (0..17 * length).map(|_| random.next_u64() | 1).collect();
            let mut columns = vec![[Vector::zero(isa)]; length];
            gather(isa, (&words, length), &indices, columns.as_flattened_mut());
            for (index, word) in indices[..Vector::<I>::LANES].iter().enumerate() {
                let expected = words[word * length..][..length].iter().map(|&limb| u128::from(limb));
                assert!(lane(&columns, index).into_iter().eq(expected));
            }
        }
    }
}

kernel_test! {
    fn bit_squares_transpose(isa, random) {
        let before: [_; 64] = std::array::from_fn(|_| random.next_u64());
        let (mut whole, mut halves) = (before.map(|x| Vector::splat(isa, x)), [Vector::zero(isa); 32]);
        halves.copy_from_slice(&whole[..32]);
        transpose_bits(isa, &mut whole);
        transpose_bits(isa, &mut halves);
        for (i, j) in (0..64).flat_map(|i| (0..64).map(move |j| (i, j))) {
            assert!(whole[j].lanes().iter().all(|lane| lane >> i & 1 == before[i] >> j & 1));
            assert!(i >= 32 || halves[j % 32].lanes()[1] >> (j / 32 * 32 + i) & 1 == before[i] >> j & 1);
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

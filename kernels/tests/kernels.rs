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
            let length = echelon(isa, &mut after);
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
            echelon(isa, &mut basis);
            let units: Vec<_> = (0..12).map(|i| [Vector::splat(isa, 1 << i)]).collect();
            let (mut after, mut tags) = (before.clone(), vec![units[0]; before.len()]);
            reduce_tagged(isa, (&basis, &units), &mut basis.clone(), (&mut after, &mut tags));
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
            let length = keep_relations(isa, &mut images.clone(), &mut units);
            for index in 0..Vector::<I>::LANES {
                let (images, kernel) = (lane(&images, index), lane(&units[..length], index));
                assert!(is_triangular(&kernel) && kernel.iter().all(|&x| select(&images, x) == 0));
                assert_eq!(rank(&kernel), count - rank(&images));
            }
        }
    }
}

kernel_test! {
    fn bit_matrices_and_combinations_select_rows(isa, random) {
        let mut table = SumTable::new(isa);
        for columns in (1..=70).rev() {
            let input = rows::<I, L>(isa, random, columns, 64 * L);
            let bits = rows::<I, 2>(isa, random, 7, 128);
            let matrix = BitMatrix::from_fn(7, columns, |i, j| lane(&bits, 0)[i] >> j & 1 == 1);
            let (mut product, mut sums) = (vec![input[0]; 7], vec![input[0]; 7]);
            matrix.apply(isa, &mut table, &input, &mut product);
            let planes: Vec<_> = (0..14).map(|i| bits[i % 7][i / 7]).collect();
            combine(isa, &input, (&planes, 7, 0), &mut sums);
            for index in 0..Vector::<I>::LANES {
                let expected = |of| -> Vec<_> {
                    lane(&bits, of).iter().map(|&bits| select(&lane(&input, index), bits)).collect()
                };
                assert_eq!((lane(&product, index), lane(&sums, index)), (expected(0), expected(index)));
            }
        }
    }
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
            }
        }
    }
}

kernel_test! {
    fn words_go_to_lanes_and_back(isa, random) {
        let indices: [usize; MAX_LANES] = std::array::from_fn(|lane| (5 * lane + 3) % 17);
        for length in 1..=33 {
            let mut words: Vec<_> = (0..17 * length).map(|_| random.next_u64() | 1).collect();
            let mut columns = vec![[Vector::zero(isa)]; length];
            gather(isa, &words, &indices, columns.as_flattened_mut());
            for (index, word) in indices[..Vector::<I>::LANES].iter().enumerate() {
                let expected = words[word * length..][..length].iter().map(|&limb| u128::from(limb));
                assert!(lane(&columns, index).into_iter().eq(expected));
            }
            scatter_add(isa, columns.as_flattened(), &indices, &mut words);
            for (word, limbs) in words.chunks(length).enumerate() {
                let cancelled = indices[..Vector::<I>::LANES].contains(&word);
                assert!(limbs.iter().all(|&limb| (limb == 0) == cancelled));
            }
        }
    }
}

//! The two kernels that multiply a matrix of short polynomials by the caller's words.

use super::*;

/// Terms, rows and columns.
type Shape = (usize, usize, usize);
type Entry<'a> = &'a dyn Fn(usize, usize, usize) -> bool;

/// Rows and columns, around each width that a kernel works in.
const SIZES: [(usize, usize); 13] = [
    (1, 2),
    (2, 7),
    (1, 8),
    (5, 13),
    (9, 23),
    (16, 31),
    (16, 32),
    (32, 32),
    (17, 33),
    (17, 43),
    (8, 64),
    (7, 65),
    (20, 139),
];
const WORDS: usize = 17;

fn limbs<const L: usize>(symbols: &[u128]) -> Vec<u64> {
    symbols.iter().flat_map(|&x| (0..L).map(move |limb| (x >> (64 * limb)) as u64)).collect()
}

/// Checks a kernel on each shape that `new` accepts. `apply` returns the limbs of each lane's product.
fn check<I: Isa, const L: usize, M>(
    random: &mut Random,
    new: impl Fn(Modulus<L>, Shape, Entry) -> Option<M>,
    apply: impl Fn(&mut M, &[u64], &[usize; MAX_LANES], usize) -> (Screened, Vec<Vec<u64>>),
) {
    let moduli: &[u128] = match L {
        1 => &[0x13, 1 << 37 | 0x53, 1 << 64 | 0x1b],
        _ => &[1 << 65 | 0x40001, 1 << 127 | 3],
    };
    let indices = std::array::from_fn(|lane| 5 * lane % WORDS);
    let shapes = (1..=3).flat_map(|terms| SIZES.map(|(rows, columns)| (terms, rows, columns)));
    for (&modulus, shape) in shapes.flat_map(|shape| moduli.iter().map(move |f| (f, shape))) {
        let (m, (terms, height, width)) = (modulus.ilog2() as usize, shape);
        let entries: Vec<_> = (0..height * width).map(|_| draw(random, terms)).collect();
        let entry = |v: usize, i: usize, j: usize| entries[i * width + j] >> v & 1 == 1;
        let Some(mut matrix) = new(Modulus::new(m, &limbs::<L>(&[modulus])), shape, &entry) else {
            println!("skipped {shape:?} on {}", I::BACKEND);
            continue;
        };
        let mut words: Vec<_> = (0..WORDS * width).map(|_| draw(random, m)).collect();
        words[..width].fill(0);
        let (screened, products) = apply(&mut matrix, &limbs::<L>(&words), &indices, height);
        for lane in 0..Vector::<I>::LANES {
            let word = &words[indices[lane] * width..][..width];
            let dot = |row: &[u128]| {
                row.iter().zip(word).fold(0, |sum, (&a, &b)| sum ^ multiply(a, b, modulus))
            };
            let expected: Vec<_> = entries.chunks(width).map(dot).collect();
            assert_eq!(products[lane], limbs::<L>(&expected));
            assert_eq!(screened.nonzero >> lane & 1 == 1, expected.iter().any(|&x| x != 0));
        }
        assert_eq!(screened.oversized, 0);

        // A stray bit in each symbol of lane 1's word in turn.
        let mut words = limbs::<L>(&words);
        for symbol in (0..width).filter(|_| m < 64 * L) {
            let last_limb = (indices[1] * width + symbol + 1) * L - 1;
            let stray = 1 << [m % 64, 63][symbol % 2];
            words[last_limb] ^= stray;
            assert_eq!(apply(&mut matrix, &words, &indices, height).0.oversized, 0b10);
            words[last_limb] ^= stray;
        }

        // The last symbol of the word in lane 1, and the first of that in lane 3.
        for symbol in [6 * width - 1, 15 * width] {
            words[(symbol + 1) * L - 1] |= 1 << 63;
        }
        let oversized = apply(&mut matrix, &words, &indices, height).0.oversized;
        assert_eq!(oversized, if m < 64 * L { 0b1010 & Vector::<I>::ALL_LANES } else { 0 });
    }
}

kernel_test! {
    fn lane_matrices_agree_with_schoolbook_products(isa, random) {
        check::<I, L, _>(
            random,
            |modulus, shape, entry| Some(LaneMatrix::new(isa, modulus, shape, entry)),
            |matrix, words, indices, height| {
                let mut products = vec![[Vector::splat(isa, 7); L]; height];
                let screened = matrix.apply(words, indices, &mut products);
                (screened, (0..Vector::<I>::LANES).map(|i| limbs::<L>(&lane(&products, i))).collect())
            },
        );
    }
}

kernel_test! {
    fn byte_matrices_agree_with_schoolbook_products(isa, random) {
        check::<I, L, _>(
            random,
            |modulus, shape, entry| ByteMatrix::new(isa, modulus, shape, entry),
            |matrix, words, indices, height| {
                let screened = matrix.apply(words, indices);
                let (products, stride) = matrix.products();
                (screened, products.chunks(stride).map(|x| x[..height * L].to_vec()).collect())
            },
        );
    }
}

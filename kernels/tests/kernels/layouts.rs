//! Moves between layouts.

use super::*;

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

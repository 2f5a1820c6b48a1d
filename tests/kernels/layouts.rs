//! Moves between layouts.

use bdlrpc_kernels::{MAX_LANES, Strided};

use super::*;

#[test]
fn words_go_to_lanes() {
    for_each_kernels(|kernels, random| {
        let indices: [usize; MAX_LANES] = std::array::from_fn(|lane| (5 * lane + 3) % 17);
        for stride in 1..=33 {
            let words = draw_many(random, 17 * stride, 64);
            let lanes = kernels.gather(Strided { limbs: &to_limbs(&words, 1), stride }, &indices);
            for (lane, word) in lanes.iter().zip(indices) {
                assert_eq!(lane, &words[word * stride..][..stride]);
            }
        }
    });
}

#[test]
fn bit_squares_transpose() {
    for_each_kernels(|kernels, random| {
        let before: Matrices = (0..kernels.lanes()).map(|_| draw_many(random, 32, 64)).collect();
        for (before, after) in before.iter().zip(kernels.transpose_bits(&before)) {
            for (i, j) in (0..32).flat_map(|i| (0..64).map(move |j| (i, j))) {
                assert_eq!(after[j % 32].bit((j / 32 * 32 + i) as u64), before[i].bit(j as u64));
            }
        }
    });
}

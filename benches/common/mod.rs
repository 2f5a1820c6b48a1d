//! The workloads that the benchmarks share.

use std::time::Duration;

use bdlrpc::{Channel, Code, Decoder, DecoderBuilder};
use criterion::Criterion;

/// A name, and m, n, k, d and the rank of the errors.
pub const WORKLOADS: [(&str, [usize; 5]); 4] = [
    ("paper-5", [37, 32, 16, 2, 5]),
    ("paper-8", [37, 32, 16, 2, 8]),
    ("deep", [61, 32, 16, 5, 5]),
    ("wide", [127, 64, 32, 3, 12]),
];

pub const WORDS: usize = 16_384;

/// A decoder for a workload, and words for it. The work does not depend on the codeword, so it is 0.
pub fn prepare([m, n, k, d, rank]: [usize; 5], count: usize) -> (DecoderBuilder, Vec<u64>) {
    let code = Code::builder(m, n, k, d).alpha_x().build().unwrap();
    let mut words = vec![0; count * n * code.limbs()];
    Channel::new(&code, rank, 1).unwrap().corrupt(&mut words, 0).unwrap();
    (Decoder::builder(&code).max_rank(rank), words)
}

pub fn quick() -> Criterion {
    let criterion = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(200));
    criterion.measurement_time(Duration::from_secs(1)).configure_from_args()
}

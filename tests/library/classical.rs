//! The stronger decoders of classical codes.

use bdlrpc::Algorithm::{Auto, ClassicalExpanded, ClassicalShifted, Successive};
use bdlrpc::{Algorithm, Backend, Channel, Code, Decoder, Family, Outcome, Simulation};

fn classical([m, n, k, d]: [usize; 4]) -> Code {
    Code::builder(m, n, k, d).family(Family::Classical).build().unwrap()
}

fn lost(code: &Code, rank: usize, algorithm: Algorithm, words: u64) -> f64 {
    let builder = Simulation::builder(code, [rank]).decoders([algorithm]).expansion(2).words(words);
    builder.build().unwrap().run().points()[0].lost() as f64
}

fn errors(code: &Code, rank: usize, count: usize) -> Vec<u64> {
    let mut words = vec![0; count * code.n() * code.limbs()];
    Channel::new(code, rank, 1).unwrap().corrupt(&mut words, 0).unwrap();
    words
}

#[test]
fn shifts_reach_past_the_classical_radius() {
    for (sizes, rank, share) in
        [([37, 32, 16, 2], 8, 0.05), ([61, 32, 16, 2], 10, 0.3), ([61, 32, 16, 3], 6, 0.01)]
    {
        for algorithm in [ClassicalShifted, Auto] {
            let lost = lost(&classical(sizes), rank, algorithm, 20_000);
            assert!(lost <= share * 20_000.0, "{algorithm} on {sizes:?}: {lost}");
        }
    }
}

#[test]
fn at_d_2_shifts_tie_with_successive_intersections() {
    let deviations = |m: usize, rank: usize| {
        let ours =
            lost(&Code::builder(m, 32, 16, 2).alpha_x().build().unwrap(), rank, Successive, 50_000);
        let theirs = lost(&classical([m, 32, 16, 2]), rank, ClassicalShifted, 50_000);
        assert!(theirs > 500.0, "{theirs}");
        (ours - theirs) / (ours + theirs).sqrt()
    };
    for rank in 8..=10 {
        assert!(deviations(61, rank).abs() < 3.0, "rank {rank}");
    }
    // In a tight field, a fixed t = 2 also spoils some spaces that were complete. Shifts keep those.
    assert!(deviations(37, 8) > 3.0);
}

#[test]
fn shifts_work_for_any_q_with_and_without_a_rank_limit() {
    for q in [3, 4] {
        let code = Code::builder(31, 18, 9, 2).q(q).family(Family::Classical).build().unwrap();
        for max_rank in [None, Some(5)] {
            let corrected = |algorithm| {
                let builder = Decoder::builder(&code).algorithm(algorithm).max_rank(max_rank);
                let mut words = errors(&code, 5, 20);
                builder.build().unwrap().decode(&mut words).unwrap();
                words
                    .chunks(words.len() / 20)
                    .filter(|word| word.iter().all(|&limb| limb == 0))
                    .count()
            };
            assert!(corrected(ClassicalExpanded) == 0 && corrected(ClassicalShifted) >= 18);
        }
    }
}

#[test]
fn auto_decodes_all_that_growth_does_and_matches_the_reference() {
    let mut rescued = 0;
    for (sizes, rank) in
        [([15, 20, 8, 3], 4), ([31, 16, 8, 3], 3), ([70, 24, 12, 2], 7), ([21, 30, 10, 4], 4)]
    {
        let code = classical(sizes);
        for max_rank in [None, Some(rank), Some(rank + 1)] {
            let builder = Decoder::builder(&code).max_rank(max_rank);
            let decode = |builder: bdlrpc::DecoderBuilder| {
                let mut words = errors(&code, rank, 50);
                (builder.build().unwrap().decode(&mut words).unwrap(), words)
            };
            let expected = decode(builder.clone().plain(true));
            for backend in Backend::available() {
                assert!(
                    decode(builder.clone().backend(backend)) == expected,
                    "{sizes:?} on {backend}"
                );
            }
            let weaker = decode(builder.algorithm(ClassicalExpanded)).0;
            assert!(
                expected
                    .0
                    .iter()
                    .zip(weaker)
                    .all(|(auto, weaker)| weaker.is_failure() || !auto.is_failure())
            );
            rescued += expected
                .0
                .iter()
                .filter(|it| matches!(it, Outcome::Corrected { rescued: true, .. }))
                .count();
        }
    }
    assert!(rescued > 10, "{rescued}");
}

#[test]
fn auto_finds_the_rank_by_itself() {
    for (sizes, rank, words, share) in [
        ([61, 32, 16, 3], 6, 20_000, 0.01),
        ([61, 32, 16, 2], 10, 20_000, 0.06),
        ([61, 32, 16, 5], 3, 20_000, 0.002),
        ([256, 64, 32, 8], 5, 20, 0.0),
    ] {
        let run = Simulation::builder(&classical(sizes), [rank]).without_rank_limit().words(words);
        let results = run.build().unwrap().run();
        assert!(results.points()[0].failure_rate() <= Some(share), "{results:?}");
    }
}

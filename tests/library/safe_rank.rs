//! The default rank limit: noise does not pass, and errors within the safe rank do.

use bdlrpc::{
    Algorithm, Channel, Code, Decoder, DecoderBuilder, DesignSearch, Error, ErrorModel, Failure,
    Family, Known, Outcome, RankLimit,
};
use num_bigint::BigUint;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use crate::common::{noise, seeded};

fn code(m: usize) -> Code {
    Code::builder(m, 32, 16, 2).build().unwrap()
}

/// Decodes a copy of the `words`, and checks that those that fail stay as they were.
fn decode(builder: DecoderBuilder, words: &[u64]) -> Vec<Outcome> {
    let mut copy = words.to_vec();
    let outcomes = builder.build().unwrap().decode(&mut copy).unwrap();
    let length = words.len() / outcomes.len();
    for ((after, before), outcome) in copy.chunks(length).zip(words.chunks(length)).zip(&outcomes) {
        assert!(!outcome.is_failure() || after == before);
    }
    outcomes
}

fn passed(outcomes: &[Outcome]) -> usize {
    outcomes.iter().filter(|outcome| !outcome.is_failure()).count()
}

fn bundles(code: &Code, order: usize, rank: usize, count: usize) -> Vec<u64> {
    let mut words = vec![0; count * order * code.n() * code.limbs()];
    Channel::interleaved(code, order, ErrorModel::Uniform, rank, 5)
        .unwrap()
        .corrupt(&mut words, 0)
        .unwrap();
    words
}

#[test]
fn the_safe_rank_is_that_of_an_exact_count() {
    assert_eq!([37, 61].map(|m| code(m).safe_rank()), [9, 11]);
    for (q, m, n, k) in [2, 3, 16]
        .into_iter()
        .flat_map(|q| (2..60).map(move |m| (q, m, 4 + m % 7 * 4, 1 + m % 7 * 2)))
    {
        let code = Code::builder(m, n, k, 2).q(q).alpha_x().build().unwrap();
        let power = |exponent: usize| BigUint::from(q).pow(exponent as u32);
        let of_rank = |rank: usize| {
            let frames =
                |size: usize| (0..rank).map(|i| power(size) - power(i)).product::<BigUint>();
            frames(m) * frames(n) / frames(rank)
        };
        let syndromes = power(m * (n - k));
        let is_safe = |&rank: &usize| {
            let errors: BigUint = (0..=rank).map(of_rank).sum();
            &errors << 32 <= syndromes || errors.pow(3) <= syndromes.pow(2)
        };
        assert_eq!(Some(code.safe_rank()), (0..=m.min(n)).take_while(is_safe).last(), "{code:?}");
    }
}

#[test]
fn noise_passes_only_where_the_limit_is_lifted() {
    for (m, family) in
        [(24, Family::BoundedDegree), (60, Family::BoundedDegree), (127, Family::Classical)]
    {
        let code = Code::builder(m, 32, 16, 2).family(family).build().unwrap();
        let words = noise(&code, 300, 1);
        assert!(passed(&decode(Decoder::builder(&code).rank_limit(RankLimit::None), &words)) > 10);
        for &algorithm in Algorithm::ALL.iter().filter(|it| it.suits(family)) {
            assert_eq!(passed(&decode(Decoder::builder(&code).algorithm(algorithm), &words)), 0);
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_noise_is_accepted(
        (m, checks, d) in (8..70usize, 4..20usize, 2..4usize),
        (is_classical, q) in (any::<bool>(), prop_oneof![9 => Just(2), 1 => Just(4)]),
        (erased, directions, order) in (0..4usize, prop_oneof![Just(0), 0..3usize], 1..5usize),
        seed in any::<u64>(),
    ) {
        prop_assume!(m * (checks - erased) >= 96);
        let family = if is_classical { Family::Classical } else { Family::BoundedDegree };
        let n = checks * d - seed as usize % 2;
        let code = Code::builder(m, n, n - checks, d).q(q).family(family).seed(seed).build().unwrap();
        let known = Known::drawn(&code, erased, directions, seed).unwrap();
        let builder = Decoder::builder(&code).known(known).interleave(order);
        prop_assume!(builder.clone().build().is_ok());

        // Noise takes the place of the first words of each bundle: one, two, or all.
        let mut words = bundles(&code, order, 1 + seed as usize % 2, 64);
        let length = n * code.limbs();
        let is_noise = |word: usize| word % order <= word / order % order;
        let stream = &mut rand::rngs::SmallRng::seed_from_u64(seed);
        for (_, word) in words.chunks_mut(length).enumerate().filter(|it| is_noise(it.0)) {
            let bits = m * q.ilog2() as usize;
            for symbol in word.chunks_mut(code.limbs()) {
                stream.fill(symbol);
                *symbol.last_mut().unwrap() >>= 64 * code.limbs() - bits;
            }
        }
        for (word, outcome) in decode(builder, &words).iter().enumerate() {
            prop_assert!(outcome.is_failure() || !is_noise(word), "word {word}: {outcome:?}");
        }
    }
}

#[test]
fn noise_cannot_hide_among_the_good_words_of_a_bundle() {
    // In each, the noise has as many errors as syndromes, so a third of it has some.
    for (m, noisy, rank) in [(24, 1, 0), (27, 1, 1), (48, 2, 0), (51, 2, 1)] {
        let code = code(m);
        let mut words = bundles(&code, 8, rank, 100);
        for (bundle, noise) in
            words.chunks_mut(8 * 32).zip(noise(&code, 100 * noisy, 1).chunks(32 * noisy))
        {
            bundle[..noise.len()].copy_from_slice(noise);
        }
        let count = |limit, words_of: fn(&[Outcome], usize) -> &[Outcome]| {
            let outcomes = decode(Decoder::builder(&code).interleave(8).rank_limit(limit), &words);
            outcomes.chunks(8).map(|bundle| passed(words_of(bundle, noisy))).sum::<usize>()
        };
        assert!(count(RankLimit::None, |all, noisy| &all[..noisy]) > 10, "m = {m}");
        assert_eq!(count(RankLimit::Safe, |all, noisy| &all[..noisy]), 0, "m = {m}");
        let [safe, unlimited] = [RankLimit::Safe, RankLimit::None]
            .map(|limit| count(limit, |all, noisy| &all[noisy..]));
        assert_eq!(safe, unlimited, "the good words stay corrected");
    }
}

#[test]
fn the_limit_refuses_no_error_within_reach() {
    // The last support is wider than a word, so no word spans it alone.
    for (m, order, ranks) in [(37, 1, 1..=9), (61, 4, 10..=19), (256, 8, 58..=60)] {
        let code = Code::builder(m, 32, 16, 2).alpha_x().build().unwrap();
        for rank in ranks {
            let words = bundles(&code, order, rank, 500 / order / order);
            let builder = Decoder::builder(&code).interleave(order);
            let outcomes = decode(builder.clone(), &words);
            assert!(passed(&outcomes) > 0);
            assert_eq!(
                outcomes,
                decode(builder.rank_limit(RankLimit::None), &words),
                "m = {m}, rank {rank}"
            );
        }
    }
}

#[test]
fn the_limit_steers_no_named_decoder() {
    let code = Code::builder(40, 32, 16, 3).build().unwrap();
    let words = [3, 5, 6, 7, 30].map(|rank| bundles(&code, 1, rank, 100)).concat();
    for &algorithm in &Algorithm::ALL[1..] {
        let builder = Decoder::builder(&code).algorithm(algorithm);
        let limited = |outcome: Outcome| match outcome.rank() {
            Some(rank) if usize::from(rank) > code.safe_rank() => {
                Outcome::Failed(Failure::RankTooHigh)
            }
            _ => outcome,
        };
        let unlimited = decode(builder.clone().rank_limit(RankLimit::None), &words);
        assert!(
            decode(builder, &words).into_iter().eq(unlimited.into_iter().map(limited)),
            "{algorithm}"
        );
    }
}

#[test]
fn a_caller_must_vouch_where_no_check_is_left() {
    let code = code(37);
    let no_check = Decoder::builder(&code).known(Known::new().erasures(16..32));
    let too_many_directions = Decoder::builder(&code).known(Known::drawn(&code, 0, 18, 1).unwrap());
    for builder in [
        no_check.clone(),
        no_check.clone().max_rank(1),
        no_check.clone().rank_limit(RankLimit::None),
        too_many_directions,
    ] {
        assert!(matches!(builder.build(), Err(Error::Parameter { name: "rank limit", .. })));
    }
    let mut word = [[0; 16], [7; 16]].concat();
    no_check.max_rank(0).build().unwrap().decode(&mut word).unwrap();
    assert_eq!(word, [0; 32]);
}

#[test]
fn a_safe_superspace_needs_no_other_limit() {
    let code = code(61);
    let mut word = bundles(&code, 1, 15, 1);
    let superspace = word.clone();
    let outcomes = Decoder::new(&code).decode_in_superspace(&mut word, &superspace).unwrap();
    assert_eq!(outcomes[0].rank(), Some(15));
}

#[test]
fn designs_hold_for_the_default_code_and_decoder() {
    for (rank, failure_rate, order) in [(1, 0.3, 1), (2, 0.1, 1), (4, 0.01, 1), (6, 0.01, 3)] {
        let designs =
            DesignSearch::new(rank, failure_rate).interleave(order).max_n(100).run().unwrap();
        for design in &designs[..2] {
            let code = Code::builder(design.m, design.n, design.k, design.d).build().unwrap();
            assert!(order > 1 || code.safe_rank() >= rank, "{design:?}");
            let outcomes = decode(
                Decoder::builder(&code).interleave(order),
                &bundles(&code, order, rank, 2000),
            );
            let lost = 1.0 - passed(&outcomes) as f64 / outcomes.len() as f64;
            assert!(lost <= 1.3 * failure_rate, "{design:?}: {lost}");
        }
    }
}

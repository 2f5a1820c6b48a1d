//! Seeded property tests that hold every backend to the reference decoder.

use bdlrpc::{Algorithm, Channel, Code, Decoder, DecoderBuilder, Encoder, Family, Outcome};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{self, backends, codewords, noise, seeded, syndromes};

/// Around the widths of every backend's vectors.
const SIZES: [usize; 15] = [0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33];

fn code() -> impl Strategy<Value = Code> {
    let m =
        prop_oneof![2..=62usize, select(&[63, 64, 65, 128, 129, 192, 193, 256][..]), 66..=256usize];
    let d = prop_oneof![6 => 2..=5usize, 1 => 6..=16usize];
    let alpha = proptest::option::weighted(0.3, any::<[u64; 4]>());
    let parameters = (m, 2..=40usize, 0.0..1.0, d, alpha, any::<u64>());
    parameters.prop_filter_map("no such code", |(m, n, rate, d, alpha, seed)| {
        let k = 1 + (rate * (n - n.div_ceil(d)) as f64) as usize;
        let builder = Code::builder(m, n, k, d).alpha_x().seed(seed);
        let Some(mut alpha) = alpha else { return builder.build().ok() };
        alpha[(m - 1) / 64] &= u64::MAX >> (63 - (m - 1) % 64);
        builder.alpha(&alpha[..m.div_ceil(64)]).build().ok()
    })
}

#[derive(Clone, Debug)]
struct Case {
    code: Code,
    expansion: usize,
    max_rank: Option<usize>,
    /// For each word, what kind of damage it gets and how much.
    damage: Vec<(u8, f64)>,
    seed: u64,
}

fn case() -> impl Strategy<Value = Case> {
    let damage =
        select(&SIZES[..]).prop_flat_map(|size| prop::collection::vec((0..10u8, 0.0..1.0), size));
    let max_rank = proptest::option::weighted(0.3, 0..8usize);
    (code(), 1..=5usize, max_rank, damage, any::<u64>()).prop_map(
        |(code, expansion, max_rank, damage, seed)| Case {
            code,
            expansion,
            max_rank,
            damage,
            seed,
        },
    )
}

impl Case {
    fn builder(&self, algorithm: Algorithm) -> DecoderBuilder {
        let builder = Decoder::builder(&self.code).algorithm(algorithm);
        builder.expansion(self.expansion).max_rank(self.max_rank)
    }

    fn word_limbs(&self) -> usize {
        self.code.n() * self.code.limbs()
    }

    /// The words sent, and a mix of clean words, noise, bit flips and errors around the radius.
    fn words(&self) -> (Vec<u64>, Vec<u64>) {
        let Self { code, seed, .. } = self;
        let (m, n) = (code.m(), code.n());
        let sent = codewords(code, self.damage.len(), *seed);
        let mut received = sent.clone();
        let radius = (m / (code.d() + 1)).min(n - code.k());
        let words = received.chunks_mut(self.word_limbs()).zip(&self.damage);
        for (index, (word, &(kind, amount))) in (0..).zip(words) {
            match kind {
                0 => {}
                1 => word.copy_from_slice(&noise(code, 1, seed ^ index)),
                // Flipped bits put the pivots in any limb, where uniform errors rarely do.
                2 | 3 => {
                    for flip in 1..=usize::from(kind) {
                        let place = (amount * 1e9) as usize / flip;
                        word[place / m % n * code.limbs() + place % m / 64] ^=
                            1 << (place % m % 64);
                    }
                }
                _ => {
                    let rank = (1 + (amount * (radius + 1) as f64) as usize).min(m.min(n));
                    Channel::new(code, rank, *seed).unwrap().corrupt(word, index).unwrap();
                }
            }
        }
        (sent, received)
    }
}

/// A case on a code of either family.
fn any_family() -> impl Strategy<Value = Case> {
    (case(), any::<bool>()).prop_map(|(case, classical)| {
        let (code, seed) = (&case.code, case.seed);
        let builder =
            Code::builder(code.m(), code.n(), code.k(), code.d()).family(Family::Classical);
        let code =
            classical.then(|| builder.seed(seed).build().ok()).flatten().unwrap_or(case.code);
        Case { code, ..case }
    })
}

fn decoded(builder: DecoderBuilder, received: &[u64]) -> (Vec<u64>, Vec<Outcome>) {
    let mut words = received.to_vec();
    let outcomes = builder.build().unwrap().decode(&mut words).unwrap();
    (words, outcomes)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn successive_equals_the_reference(case in case()) {
        let (_, received) = case.words();
        let expected = decoded(case.builder(Algorithm::Reference), &received);
        for backend in backends() {
            let found = decoded(case.builder(Algorithm::Successive).backend(backend), &received);
            prop_assert_eq!(&found, &expected, "on {}", backend);
        }
    }

    #[test]
    fn auto_decodes_what_successive_does_whatever_the_backend_and_neighbours(case in case()) {
        let (sent, received) = case.words();
        let auto = decoded(case.builder(Algorithm::Auto), &received);
        for backend in backends() {
            let found = decoded(case.builder(Algorithm::Auto).backend(backend), &received);
            prop_assert_eq!(&found, &auto, "on {}", backend);
        }

        let (successive, outcomes) = decoded(case.builder(Algorithm::Successive), &received);
        let mut workspace = case.builder(Algorithm::Auto).build().unwrap().workspace();
        for index in (0..outcomes.len()).rev() {
            let word = index * case.word_limbs()..(index + 1) * case.word_limbs();
            if successive[word.clone()] == sent[word.clone()] {
                prop_assert_eq!(&auto.0[word.clone()], &sent[word.clone()]);
                prop_assert_eq!(auto.1[index], outcomes[index]);
            }
            let (mut alone, mut outcome) = (received[word.clone()].to_vec(), [Outcome::Clean]);
            workspace.decode_into(&mut alone, &mut outcome).unwrap();
            prop_assert_eq!((&alone[..], outcome[0]), (&auto.0[word], auto.1[index]));
        }
    }

    #[test]
    fn a_word_becomes_a_codeword_or_is_left_alone(case in any_family()) {
        let (_, received) = case.words();
        let (words, outcomes) = decoded(case.builder(Algorithm::Auto), &received);
        let pairs = words.chunks(case.word_limbs()).zip(received.chunks(case.word_limbs()));
        let checks = syndromes(&case.code, &words);
        let checks = checks.chunks((case.code.n() - case.code.k()) * case.code.limbs());
        for (((word, before), outcome), syndrome) in pairs.zip(outcomes).zip(checks) {
            prop_assert_eq!(syndrome.iter().any(|&limb| limb != 0), outcome.is_failure());
            prop_assert_eq!(word != before, matches!(outcome, Outcome::Corrected { .. }));
        }
    }

    #[test]
    fn syndromes_give_the_errors_that_words_do(case in any_family()) {
        let (_, received) = case.words();
        let syndromes = syndromes(&case.code, &received);
        for plain in [false, true] {
            let builder = case.builder(if plain { Algorithm::Classical } else { Algorithm::Auto }).plain(plain);
            let (words, expected) = decoded(builder.clone(), &received);
            let (mut errors, mut outcomes) = (vec![!0; words.len()], vec![Outcome::Clean; expected.len()]);
            let decoder = builder.build().unwrap();
            decoder.decode_syndromes(&syndromes, &mut errors, &mut outcomes).unwrap();
            prop_assert_eq!(outcomes, expected);
            prop_assert_eq!(errors, words.iter().zip(&received).map(|(a, b)| a ^ b).collect::<Vec<_>>());
        }
    }

    #[test]
    fn every_encoder_makes_the_same_codewords(
        code in code(),
        count in select(&[0, 1, 2, 127, 128, 129, 255, 256, 257, 513][..]),
    ) {
        let messages = Encoder::new(&code).extract(&noise(&code, count, 5)).unwrap();
        let expected = Encoder::new(&code).encode(&messages).unwrap();
        let last = &expected[count.saturating_sub(1) * code.n() * code.limbs()..];
        prop_assert!(syndromes(&code, last).iter().all(|&limb| limb == 0));
        for backend in backends() {
            let encoder = Encoder::with_backend(&code, backend).unwrap();
            prop_assert_eq!(&encoder.encode(&messages).unwrap(), &expected, "on {}", backend);
            prop_assert_eq!(&encoder.extract(&expected).unwrap(), &messages);
        }
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn the_rivals_equal_their_plain_forms(
        case in any_family().prop_filter("plain growth is slow", |case| case.code.d() <= 6),
        algorithm in select(&[Algorithm::Auto, Algorithm::FranchLi, Algorithm::Classical, Algorithm::ClassicalExpanded][..]),
    ) {
        prop_assume!(algorithm.suits(case.code.family()));
        let ((_, received), builder) = (case.words(), case.builder(algorithm).rescue(false));
        let expected = decoded(builder.clone().plain(true), &received);
        for backend in backends() {
            prop_assert_eq!(&decoded(builder.clone().backend(backend), &received), &expected, "on {}", backend);
        }
    }

    #[test]
    fn the_direct_solve_equals_its_plain_form(case in any_family(), count in 0..7usize) {
        let ((sent, received), limbs) = (case.words(), case.code.limbs());
        // Some symbols of the last error, and the code's support, which brings relations.
        let error = sent.iter().zip(&received).map(|(a, b)| a ^ b).skip(sent.len().saturating_sub(case.word_limbs()));
        let superspace: Vec<_> = error.take(count * limbs).chain(case.code.support().into_iter().take(count % 3 * limbs)).collect();
        let solve = |builder: DecoderBuilder| {
            let mut words = received.clone();
            (builder.build().unwrap().decode_in_superspace(&mut words, &superspace).unwrap(), words)
        };
        let expected = solve(case.builder(Algorithm::Auto).plain(true));
        for backend in backends() {
            prop_assert_eq!(&solve(case.builder(Algorithm::Auto).backend(backend)), &expected, "on {}", backend);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn shifts_equal_their_plain_form(
        case in any_family().prop_filter("plain shifts are slow", |case| case.code.d() <= 4 && case.code.m() <= 140),
    ) {
        let ((_, received), builder) = (case.words(), case.builder(Algorithm::ClassicalShifted));
        let expected = decoded(builder.clone().plain(true), &received);
        for backend in backends() {
            prop_assert_eq!(&decoded(builder.clone().backend(backend), &received), &expected, "on {}", backend);
        }
    }
}

/// Random cases seldom reach growth or the rescue, so these sit where the syndrome is deficient.
#[test]
fn deficient_syndromes_are_recovered_alike_on_every_path() {
    for (m, family, algorithm) in [
        (61, Family::Classical, Algorithm::ClassicalExpanded),
        (130, Family::BoundedDegree, Algorithm::ClassicalExpanded),
        (70, Family::BoundedDegree, Algorithm::Auto),
        (200, Family::BoundedDegree, Algorithm::Auto),
    ] {
        let (redundancy, rival) =
            if algorithm == Algorithm::Auto { (7, algorithm) } else { (12, Algorithm::Classical) };
        let mut code = Code::builder(m, 2 * redundancy, redundancy, 4).family(family);
        if m == 200 {
            code = code.alpha(&[0x1234_5678_9abc, 77]);
        }
        let code = code.build().unwrap();
        let mut received = vec![0; 100 * code.n() * code.limbs()];
        Channel::new(&code, 3, 1).unwrap().corrupt(&mut received, 0).unwrap();
        let builder = Decoder::builder(&code).algorithm(algorithm).max_rank(3);
        let expected = decoded(builder.clone().plain(algorithm != Algorithm::Auto), &received);
        let without = decoded(builder.clone().algorithm(rival).rescue(false), &received);
        let left = |words: &[u64]| {
            words
                .chunks(words.len() / 100)
                .filter(|word| word.iter().any(|&limb| limb != 0))
                .count()
        };
        assert!(2 * left(&expected.0) < left(&without.0), "{code:?}");
        for backend in backends() {
            assert_eq!(
                decoded(builder.clone().backend(backend), &received),
                expected,
                "on {backend}"
            );
        }
    }
}

/// Supports of more than 64 dimensions, and coordinates of several limbs, take their own paths.
#[test]
fn large_ranks_equal_the_reference() {
    for (m, n, k, d, ranks) in
        [(256, 300, 140, 2, [63, 65, 78, 3]), (200, 130, 30, 3, [21, 22, 37, 70])]
    {
        let code = Code::builder(m, n, k, d).alpha_x().build().unwrap();
        let sent = codewords(&code, ranks.len(), 1);
        let mut received = sent.clone();
        for (word, rank) in received.chunks_mut(n * code.limbs()).zip(ranks) {
            Channel::new(&code, rank, 2).unwrap().corrupt(word, 0).unwrap();
        }
        let builder = Decoder::builder(&code).expansion(if d == 2 { 1 } else { 2 });
        let expected = decoded(builder.clone().algorithm(Algorithm::Reference), &received);
        assert_eq!(expected.0[..3 * n * code.limbs()], sent[..3 * n * code.limbs()]);
        for backend in backends() {
            let builder = builder.clone().algorithm(Algorithm::Successive).backend(backend);
            assert_eq!(decoded(builder.clone(), &received), expected, "on {backend}");
            if d == 2 {
                assert_eq!(decoded(builder.algorithm(Algorithm::FranchLi), &received), expected);
            }
        }
    }
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let code = common::paper_code();
    let run = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let mut received = codewords(&code, 5001, 1);
            // Stretches of each kind, so that the queues and the starting expansion both change.
            for (part, rank) in received.chunks_mut(700 * 32).zip([8, 0, 2, 9, 5, 20, 7, 1]) {
                Channel::new(&code, rank, 3).unwrap().corrupt(part, 0).unwrap();
            }
            let (mut errors, mut outcomes) = (received.clone(), vec![Outcome::Clean; 5001]);
            let syndromes = syndromes(&code, &received);
            Decoder::new(&code).decode_syndromes(&syndromes, &mut errors, &mut outcomes).unwrap();
            let in_place = decoded(Decoder::builder(&code), &received);
            assert_eq!(outcomes, in_place.1);
            let mut copy = vec![0; received.len()];
            let outcomes = Decoder::new(&code).decode_copy(&received, &mut copy).unwrap();
            assert!((copy, outcomes) == in_place);
            (in_place, errors)
        })
    };
    assert_eq!(run(1), run(3));
}

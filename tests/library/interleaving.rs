//! Bundles of words whose errors share a support.

use bdlrpc::{
    Algorithm, Bounds, Channel, Code, Decoder, DecoderBuilder, DesignSearch, Error, ErrorModel,
    Failure, Family, Outcome, Point, Results, Simulation, SimulationBuilder, planes,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{backends, codewords, noise, paper_code, seeded, syndromes};

fn channel(code: &Code, order: usize, rank: usize) -> Channel {
    Channel::interleaved(code, order, ErrorModel::Uniform, rank, 7).unwrap()
}

fn errors(code: &Code, order: usize, rank: usize, bundles: usize) -> Vec<u64> {
    let mut words = vec![0; bundles * order * code.n() * code.limbs()];
    channel(code, order, rank).corrupt(&mut words, 0).unwrap();
    words
}

fn decoded(builder: DecoderBuilder, received: &[u64]) -> (Vec<u64>, Vec<Outcome>) {
    let mut words = received.to_vec();
    let outcomes = builder.build().unwrap().decode(&mut words).unwrap();
    (words, outcomes)
}

fn simulated(builder: SimulationBuilder) -> Point {
    builder.build().unwrap().run().points()[0].clone()
}

fn code() -> impl Strategy<Value = Code> {
    let m = prop_oneof![3 => 8..=64usize, 1 => 65..=140usize];
    (m, 4..=20usize, 0.0..1.0, 2..=4usize, 0..3, any::<u64>()).prop_filter_map(
        "no such code",
        |(m, n, rate, d, kind, seed)| {
            let k = 1 + (rate * (n - n.div_ceil(d)) as f64) as usize;
            let builder = Code::builder(m, n, k, d).alpha_x().seed(seed);
            match kind {
                0 => builder.family(Family::Classical).build().ok(),
                1 => builder.alpha(&[seed >> (64 - m.min(64))]).build().ok(),
                _ => builder.build().ok(),
            }
        },
    )
}

/// Bundles with errors around the radius. In some, one word is clean, noise or has an error of its own.
fn received(code: &Code, order: usize, damage: &[(u8, f64)]) -> Vec<u64> {
    let limbs = code.n() * code.limbs();
    let sent = codewords(code, damage.len() * order, 1);
    let mut words = sent.clone();
    let radius = (code.m() / (code.d() + 1)).min(order * (code.n() - code.k()) / 2);
    let bundles = words.chunks_mut(order * limbs).zip(sent.chunks(order * limbs));
    for (index, ((bundle, sent), &(kind, amount))) in bundles.zip(damage).enumerate() {
        let rank = (amount * (radius + 2) as f64) as usize;
        channel(code, order, rank).corrupt(bundle, (index * order) as u64).unwrap();
        let odd = index % order * limbs..(index % order + 1) * limbs;
        match kind {
            0 => bundle[odd.clone()].copy_from_slice(&sent[odd]),
            1 => bundle[odd].copy_from_slice(&noise(code, 1, index as u64)),
            2 => bundle[odd.start] ^= 1,
            _ => {}
        }
    }
    words
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_backend_and_input_equals_the_reference(
        code in code(),
        order in select(&[2, 3, 4, 8][..]),
        algorithm in select(Algorithm::ALL),
        expansion in 1..=3usize,
        max_rank in proptest::option::weighted(0.4, 1..12usize),
        damage in prop::collection::vec((0..8u8, 0.0..1.0), 0..20),
    ) {
        let algorithm = if algorithm.suits(code.family()) { algorithm } else { Algorithm::Auto };
        let builder = Decoder::builder(&code).algorithm(algorithm).interleave(order);
        let builder = builder.expansion(expansion).max_rank(max_rank);
        let received = received(&code, order, &damage);
        let expected = decoded(builder.clone().plain(true), &received);
        let count = expected.1.len();

        let checks = syndromes(&code, &expected.0);
        for (syndrome, outcome) in checks.chunks((code.n() - code.k()) * code.limbs()).zip(&expected.1) {
            prop_assert_eq!(syndrome.iter().any(|&limb| limb != 0), outcome.is_failure());
        }
        let given = syndromes(&code, &received);
        let removed = Vec::from_iter(expected.0.iter().zip(&received).map(|(a, b)| a ^ b));
        for backend in backends() {
            let builder = builder.clone().backend(backend);
            prop_assert_eq!(&decoded(builder.clone(), &received), &expected, "words on {}", backend);

            let decoder = builder.build().unwrap();
            let (mut words, mut outcomes) = (vec![!0; received.len()], vec![Outcome::Clean; count]);
            decoder.decode_syndromes(&given, &mut words, &mut outcomes).unwrap();
            prop_assert_eq!((&words, &outcomes), (&removed, &expected.1), "syndromes on {}", backend);

            let mut rows = vec![vec![0; planes::row_bytes(&code, count)]; code.n()];
            planes::from_words(&code, &received, &mut rows).unwrap();
            let outcomes = decoder.decode_planes(&mut rows, count).unwrap();
            planes::to_words(&code, &rows, &mut words).unwrap();
            prop_assert_eq!(&(words, outcomes), &expected, "planes on {}", backend);
        }
    }

    #[test]
    fn an_order_of_one_is_plain_decoding(
        code in code(),
        damage in prop::collection::vec((0..8u8, 0.0..1.0), 0..20),
    ) {
        let mut alone = vec![0; 5 * code.n() * code.limbs()];
        Channel::new(&code, 2, 7).unwrap().corrupt(&mut alone, 0).unwrap();
        prop_assert_eq!(errors(&code, 1, 2, 5), alone);

        let received = received(&code, 1, &damage);
        let builder = Decoder::builder(&code);
        prop_assert_eq!(decoded(builder.clone().interleave(1), &received), decoded(builder, &received));
    }
}

#[test]
fn each_word_keeps_its_own_rank() {
    let code = Code::builder(61, 32, 16, 2).alpha_x().build().unwrap();
    let mut words = errors(&code, 4, 12, 1);
    let support = words[..32].to_vec();
    words[32..96].fill(0);
    words[64..67].copy_from_slice(&support[..3]);
    let (found, outcomes) = decoded(Decoder::builder(&code).interleave(4), &words);
    assert_eq!(Vec::from_iter(outcomes.iter().map(|it| it.rank().unwrap())), [12, 0, 3, 12]);
    assert_eq!(found, [0; 4 * 32]);
}

#[test]
fn bundles_reach_ranks_that_words_do_not() {
    for ([m, n, k, d], rank, order) in [([61, 32, 16, 2], 15, 4), ([127, 64, 48, 4], 20, 8)] {
        let code = Code::builder(m, n, k, d).alpha_x().build().unwrap();
        let run = Simulation::builder(&code, [rank]);
        assert_eq!(simulated(run.clone().words(100)).lost(), 100);
        assert!(
            simulated(run.interleave(order).words(2000 * order as u64)).lost() <= 2 * order as u64
        );
    }
    for (q, family) in [(3, Family::BoundedDegree), (4, Family::Classical)] {
        let code = Code::builder(25, 12, 6, 2).q(q).family(family).build().unwrap();
        let (words, _) = decoded(Decoder::builder(&code).interleave(4), &errors(&code, 4, 7, 3));
        assert!(words.iter().all(|&limb| limb == 0), "q = {q}");
    }
}

#[test]
fn the_bound_holds_and_is_close() {
    for ([m, n, k, d], rank, order, t) in [
        ([61, 32, 16, 2], 14, 2, 1),
        ([80, 32, 16, 2], 19, 2, 2),
        ([61, 24, 16, 3], 7, 3, 1),
        ([90, 24, 16, 3], 10, 3, 2),
    ] {
        let code = Code::builder(m, n, k, d).alpha_x().build().unwrap();
        let run = Simulation::builder(&code, [rank]).decoders([Algorithm::Successive]).expansion(t);
        let point = simulated(run.interleave(order).words(30_000 * order as u64));
        let bounds = Bounds::new(2, m, n, k, d).unwrap().interleave(order).unwrap();
        let bound = bounds.at(rank, t).unwrap().d_new;
        let [low, high] = point.interval();
        assert_eq!(point.bound, Some(bound));
        assert!(low <= 1.05 * bound && bound < 1.0, "{point:?}");
        // At t = 1, and at d = t = 2, the first phase has an exact formula.
        assert!(t > 1 && d > 2 || bound <= 1.1 * high, "{point:?}");
    }
}

#[test]
fn designs_for_bundles_are_shorter_and_meet_their_target() {
    let search = DesignSearch::new(12, 1e-3).min_rate(0.5);
    let alone = search.clone().run().unwrap().remove(0);
    let design = search.interleave(4).run().unwrap().remove(0);
    assert!(design.m * design.n < alone.m * alone.n);
    let code = Code::builder(design.m, design.n, design.k, design.d).alpha_x().build().unwrap();
    let point = simulated(Simulation::builder(&code, [12]).interleave(4).words(40_000));
    assert!(point.interval()[0] <= 1e-3, "{point:?}");
}

#[test]
fn threads_and_shards_never_cut_a_bundle() {
    let code = paper_code();
    let run = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let received = errors(&code, 3, 11, 1500);
            let decoder = Decoder::builder(&code).interleave(3).build().unwrap();
            let mut copy = vec![0; received.len()];
            let outcomes = decoder.decode_copy(&received, &mut copy).unwrap();
            let mut rows = vec![vec![0; planes::row_bytes(&code, 4500)]; 32];
            planes::from_words(&code, &received, &mut rows).unwrap();
            assert_eq!(decoder.decode_planes(&mut rows, 4500).unwrap(), outcomes);
            assert!(
                (copy, outcomes.clone())
                    == decoded(Decoder::builder(&code).interleave(3), &received)
            );
            outcomes
        })
    };
    let outcomes = run(1);
    let failures = outcomes.iter().filter(|outcome| outcome.is_failure()).count();
    assert!(outcomes == run(3) && (1..1000).contains(&failures), "{failures}");

    let whole = Simulation::builder(&code, [11]).interleave(3).seed(7).max_rank(32).words(4500);
    let mut shards = (0..4).map(|index| whole.clone().shard(index, 4).build().unwrap().run());
    let mut merged = shards.next().unwrap();
    shards.for_each(|shard| merged.merge(&shard).unwrap());
    let stored = Results::from_json(merged.to_json()).unwrap();
    assert_eq!(
        (stored.points()[0].failures, stored.points()[0].interleave()),
        (failures as u64, 3)
    );
}

#[test]
fn a_batch_that_ends_inside_a_bundle_is_refused_untouched() {
    let code = paper_code();
    let decoder = Decoder::builder(&code).interleave(4).build().unwrap();
    let mut words = errors(&code, 2, 3, 3);
    let before = words.clone();
    let mut rows = vec![vec![0; planes::row_bytes(&code, 6)]; 32];
    for error in [
        decoder.decode(&mut words).unwrap_err(),
        decoder.workspace().decode_into(&mut words, &mut [Outcome::Clean; 6]).unwrap_err(),
        decoder.decode_syndromes(&[0; 6 * 16], &mut words, &mut [Outcome::Clean; 6]).unwrap_err(),
        decoder.decode_planes(&mut rows, 6).unwrap_err(),
        channel(&code, 4, 3).corrupt(&mut words, 0).unwrap_err(),
        Simulation::builder(&code, [3]).interleave(4).words(6).build().unwrap_err(),
    ] {
        assert!(matches!(error, Error::PartialBundle { words: 6, order: 4, .. }), "{error}");
    }
    assert_eq!(words, before);
    for order in [0, 65] {
        assert!(Decoder::builder(&code).interleave(order).build().is_err());
    }
    assert!(Channel::interleaved(&code, 2, ErrorModel::Flips, 1, 0).is_err());
}

#[test]
fn an_oversized_symbol_fails_only_its_own_word() {
    let code = paper_code();
    let mut received = errors(&code, 4, 9, 2);
    received[5 * 32 + 3] = 1 << 40;
    let builder = Decoder::builder(&code).interleave(4);
    let on_backends = backends().into_iter().map(|backend| builder.clone().backend(backend));
    for builder in on_backends.chain([builder.clone().plain(true)]) {
        let (mut words, mut outcomes) = (received.clone(), [Outcome::Clean; 8]);
        let error = builder.build().unwrap().decode_into(&mut words, &mut outcomes).unwrap_err();
        assert!(matches!(error, Error::SymbolTooLarge { word: 5, .. }), "{error}");
        assert_eq!(outcomes[5], Outcome::Failed(Failure::SymbolTooLarge));
        assert_eq!(words[5 * 32..6 * 32], received[5 * 32..6 * 32]);
        words[5 * 32..6 * 32].fill(0);
        assert_eq!(words, [0; 8 * 32]);
    }
}

//! The rescue on every backend, against its plain reference.

use bdlrpc::{
    Channel, Code, Decoder, DecoderBuilder, ErrorModel, Known, Outcome, RankLimit, Simulation,
};
use proptest::prelude::*;

use crate::common::{backends, seeded};

fn decoded(builder: DecoderBuilder, received: &[u64]) -> (Vec<Outcome>, Vec<u64>) {
    let mut words = received.to_vec();
    (builder.build().unwrap().decode(&mut words).unwrap(), words)
}

/// Errors of `rank` on which every expansion fails, among which the rescue has its work.
fn hard_words(builder: &DecoderBuilder, code: &Code, rank: usize, count: usize) -> Vec<u64> {
    let limbs = code.n() * code.limbs();
    let mut words = vec![0; 4000 * limbs];
    Channel::new(code, rank, 1).unwrap().corrupt(&mut words, 0).unwrap();
    let (outcomes, _) = decoded(builder.clone().rescue(false), &words);
    let failed = words.chunks(limbs).zip(outcomes).filter(|(_, outcome)| outcome.is_failure());
    failed.take(count).flat_map(|(word, _)| word).copied().collect()
}

#[test]
fn the_rescue_equals_its_plain_form() {
    let mut rescued = 0;
    let mut lost = 0;
    // Small redundancies hide directions, and small fields make products dependent.
    for ([m, n, k, d], alpha, rank, max_rank) in [
        ([31, 14, 7, 4], None, 3, Some(3)),
        ([40, 12, 6, 3], Some(0x1234_5678), 3, None),
        ([14, 16, 8, 3], None, 3, Some(3)),
        ([11, 12, 4, 2], None, 3, Some(5)),
        ([19, 9, 4, 3], None, 3, Some(4)),
        ([8, 8, 3, 3], None, 2, Some(8)),
        ([33, 14, 7, 4], None, 4, Some(3)),
        ([70, 12, 6, 4], None, 2, Some(2)),
        ([130, 10, 5, 3], Some(77), 2, Some(2)),
        ([200, 10, 5, 4], None, 2, Some(2)),
    ] {
        let code = Code::builder(m, n, k, d).alpha(&[alpha.unwrap_or(2)]).build().unwrap();
        let builder = Decoder::builder(&code).max_rank(max_rank);
        let received = hard_words(&builder, &code, rank, if m > 64 { 20 } else { 70 });
        let expected = decoded(builder.clone().plain(true), &received);
        for backend in backends() {
            let found = decoded(builder.clone().backend(backend), &received);
            assert_eq!(found, expected, "{code:?} on {backend}");
        }
        let is_rescued =
            |outcome: &&Outcome| matches!(outcome, Outcome::Corrected { rescued: true, .. });
        rescued += expected.0.iter().filter(is_rescued).count();
        lost += expected.0.iter().filter(|outcome| outcome.is_failure()).count();
    }
    assert!(rescued > 150 && lost > 100, "{rescued} words were rescued, and {lost} were not");
}

/// Past the reach, counting rules out most systems. It must rule out none that succeeds.
#[test]
fn errors_around_the_reach_are_rescued_as_in_plain_code() {
    let mut rescued = 0;
    for (m, [n, k, d], rank) in (9..=27).flat_map(|m| {
        let sizes = [[10, 5, 4], [12, 4, 3], [9, 3, 2], [8, 2, 5]];
        sizes.map(|size| (m, size, (m / (size[2] + 1)).min(6) + m % 2))
    }) {
        let Ok(code) = Code::builder(m, n, k, d).alpha_x().seed(m as u64).build() else { continue };
        let builder = Decoder::builder(&code).max_rank(rank + m % 3 / 2 * 4);
        let received = hard_words(&builder, &code, rank, 24);
        let expected = decoded(builder.clone().plain(true), &received);
        assert_eq!(decoded(builder, &received), expected, "{code:?} at rank {rank}");
        rescued += expected.0.iter().filter(|outcome| !outcome.is_failure()).count();
    }
    assert!(rescued > 100, "only {rescued} words were rescued");
}

#[test]
fn a_batch_that_needs_the_rescue_throughout_allocates_nothing() {
    let code = Code::builder(31, 14, 7, 4).alpha_x().build().unwrap();
    for backend in backends() {
        let builder = Decoder::builder(&code).backend(backend);
        let mut words = hard_words(&builder, &code, 3, 500).repeat(4);
        let mut outcomes = vec![Outcome::Clean; words.len() / code.n()];
        let mut workspace = builder.build().unwrap().workspace();
        let usage = allocation_counter::measure(|| {
            workspace.decode_into(&mut words, &mut outcomes).unwrap()
        });
        assert_eq!(usage.count_total, 0);
        assert!(outcomes.iter().filter(|outcome| !outcome.is_failure()).count() > 1000);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Each word is at or near the radius, beside whatever is known.
    #[test]
    fn lanes_decode_by_locations_as_plain_code_does(
        (q, m) in prop_oneof![
            6 => (Just(2), 12..40usize),
            1 => (Just(2), prop::sample::select(vec![64, 65, 130, 256])),
            2 => (Just(4), 10..24usize),
        ],
        (k, redundancy, d) in (2..7usize, 4..10usize, 2..6usize),
        order in prop_oneof![3 => Just(1), 1 => 2..4usize],
        (erased, directions) in prop_oneof![Just((0, 0)), (0..4usize, Just(0)), (0..3usize, 0..3usize)],
        (has_alpha_x, limit, seed) in (any::<bool>(), 0..3usize, any::<u64>()),
    ) {
        let builder = Code::builder(m, k + redundancy, k, d).q(q).seed(seed);
        let Ok(code) = (if has_alpha_x { builder.alpha_x() } else { builder }).build() else { return Ok(()) };
        let known = Known::drawn(&code, erased, directions, seed).unwrap();
        let bounds = bdlrpc::Bounds::new(q, m, code.n(), k, d).unwrap().interleave(order).unwrap();
        let radius = bounds.decoding_radius(erased, directions).clamp(1, code.n() - 1);
        let limbs = order * code.n() * code.limbs();
        let mut received = vec![0; if m > 60 { 3 } else { 9 } * limbs];
        for (index, bundle) in received.chunks_mut(limbs).enumerate() {
            let channel = Channel::interleaved(&code, order, ErrorModel::Uniform, radius + index % 3 - 1, seed).unwrap();
            channel.with_known(&known).unwrap().corrupt(bundle, (index * order) as u64).unwrap();
        }
        let limit = [RankLimit::Safe, RankLimit::AtMost(radius), RankLimit::None][limit];
        let builder = Decoder::builder(&code).interleave(order).known(known).rank_limit(limit);
        if builder.clone().build().is_ok() {
            let expected = decoded(builder.clone().plain(true), &received);
            for backend in backends() {
                prop_assert_eq!(&decoded(builder.clone().backend(backend), &received), &expected, "{:?} on {}", code, backend);
            }
        }
    }
}

/// Algorithm 1 alone loses most words of each of these, or at least one in twenty.
#[test]
fn locations_reach_past_algorithm_1() {
    for (q, [m, n, k, d], order, [erased, known], rank, most_lost) in [
        (2, [61, 32, 16, 5], 1, [0, 0], 7, 0.04),
        (2, [61, 32, 16, 3], 1, [0, 0], 9, 0.01),
        (2, [32, 32, 16, 3], 1, [0, 0], 6, 0.005),
        (2, [67, 166, 83, 8], 1, [0, 0], 7, 0.002),
        (2, [53, 26, 5, 8], 1, [0, 0], 5, 0.005),
        (2, [131, 70, 35, 6], 1, [0, 0], 14, 0.06),
        (2, [37, 32, 16, 2], 1, [1, 0], 2, 0.002),
        (2, [37, 32, 16, 2], 1, [4, 0], 4, 0.015),
        (2, [37, 32, 16, 2], 1, [8, 0], 2, 0.05),
        (2, [61, 32, 16, 3], 1, [8, 0], 3, 0.001),
        (2, [61, 32, 16, 5], 1, [0, 2], 8, 0.05),
        (2, [61, 32, 16, 5], 2, [0, 0], 9, 0.05),
        (4, [30, 16, 8, 3], 1, [2, 0], 3, 0.01),
    ] {
        let code = Code::builder(m, n, k, d).q(q).build().unwrap();
        let words = if q == 2 { 1000 } else { 200 };
        let run = Simulation::builder(&code, [rank])
            .interleave(order)
            .erased(erased)
            .known(known)
            .words(words);
        let results = run.build().unwrap().run();
        let point = &results.points()[0];
        assert!(
            point.failure_rate().unwrap() <= most_lost && point.miscorrections == 0,
            "{point:?}"
        );
        assert!(point.rescued * 40 > words, "{point:?}");
    }
}

#[test]
fn an_odd_field_decodes_by_locations_in_plain_code() {
    let code = Code::builder(23, 12, 6, 4).q(3).build().unwrap();
    let run = Simulation::builder(&code, [3]).words(60);
    let lost = |rescue| run.clone().rescue(rescue).build().unwrap().run().points()[0].lost();
    assert!(4 * lost(true) < lost(false), "{} against {}", lost(true), lost(false));
}

//! The rescue on every backend, against its plain reference.

use bdlrpc::{Channel, Code, Decoder, DecoderBuilder, Outcome};

use crate::common::backends;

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

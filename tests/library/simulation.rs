//! Simulations: their counts, and what must not change them.

use std::ops::ControlFlow;

use bdlrpc::{Algorithm, Channel, Code, Decoder, Point, Results, Simulation, SimulationBuilder};

use crate::common::{backends, paper_code};

const RIVALS: [Algorithm; 5] = [
    Algorithm::Auto,
    Algorithm::Successive,
    Algorithm::FranchLi,
    Algorithm::Classical,
    Algorithm::ClassicalExpanded,
];

fn run(builder: SimulationBuilder) -> Results {
    builder.build().unwrap().run()
}

fn counts(results: &Results) -> Vec<([u64; 5], Vec<u64>)> {
    let counts = |p: &Point| [p.words, p.failures, p.miscorrections, p.support_misses, p.rescued];
    results.points().iter().map(|point| (counts(point), point.failed_words.clone())).collect()
}

fn small_run() -> SimulationBuilder {
    let code = Code::builder(23, 14, 7, 3).alpha_x().build().unwrap();
    Simulation::builder(&code, [2, 3, 5])
        .decoders(RIVALS)
        .seed(5)
        .words(3001)
        .keep_failed(usize::MAX)
}

#[test]
fn failure_rates_keep_to_the_bounds_and_come_close_to_them() {
    for (q, m, n, rank, words) in
        [(2, 37, 16, 3, 100_000), (3, 18, 12, 3, 2500), (4, 13, 8, 2, 2500)]
    {
        let code = Code::builder(m, n, n / 2, 2).alpha_x().q(q).build().unwrap();
        let decoders = [Algorithm::Successive, Algorithm::FranchLi, Algorithm::Classical];
        let results =
            run(Simulation::builder(&code, [rank]).decoders(decoders).expansion(2).words(words));
        for point in results.points() {
            let ([low, high], bound) = (point.interval(), point.bound.unwrap());
            assert!(low <= bound && high >= 0.5 * bound && bound < 0.6, "{point:?}");
        }
    }
}

#[test]
fn a_bound_is_given_only_under_a_rank_limit_that_it_holds_for() {
    let bounded = |max_rank| {
        let builder = Simulation::builder(&paper_code(), [3])
            .decoders([Algorithm::Classical, Algorithm::ClassicalExpanded]);
        Vec::from_iter(
            run(builder.max_rank(max_rank).words(1))
                .points()
                .iter()
                .map(|point| point.bound.is_some()),
        )
    };
    assert_eq!([2, 3, 4].map(bounded), [[false, false], [true, true], [true, false]]);
}

#[test]
fn the_papers_code_fails_as_often_as_expected() {
    let builder = Simulation::builder(&paper_code(), [5, 8]).decoders([Algorithm::Successive]);
    let results = run(builder.expansion(2).words(200_000));
    for (point, expected) in results.points().iter().zip([0.0014, 0.045]) {
        let [low, high] = point.interval();
        assert!(low < 1.03 * expected && high > 0.97 * expected, "{point:?}");
    }
}

#[test]
fn the_rescue_breaks_the_ceiling() {
    for (n, d, rank, factor) in [(20, 4, 3, 30.0), (24, 4, 5, 30.0), (20, 3, 4, 10.0)] {
        let code = Code::builder(61, n, n / 2, d).alpha_x().seed(2).build().unwrap();
        assert!(code.is_rescuable());
        let builder = Simulation::builder(&code, [rank]).words(40_000);
        let [with, without] =
            [true, false].map(|on| run(builder.clone().rescue(on)).points()[0].clone());
        assert!(factor * with.failure_rate().unwrap() < with.ceiling.unwrap(), "{with:?}");
        assert_eq!((with.miscorrections, with.failures + with.rescued), (0, without.failures));
    }
}

#[test]
fn the_rescue_also_helps_when_the_field_is_tight() {
    let code = Code::builder(19, 24, 4, 2).alpha_x().build().unwrap();
    let point = &run(Simulation::builder(&code, [6]).words(3000)).points()[0].clone();
    assert!(point.rescued > 10 * point.lost() && point.rescued > 300, "{point:?}");
}

#[test]
fn counts_do_not_depend_on_threads_or_backends() {
    for builder in [small_run(), small_run().failures(40)] {
        let expected = counts(&run(builder.clone()));
        for (threads, backend) in (1..).zip(backends()) {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert_eq!(counts(&pool.install(|| run(builder.clone().backend(backend)))), expected);
        }
    }
    assert!(
        run(small_run().failures(40)).points().iter().all(|p| p.lost() == 40 || p.words == 3001)
    );
}

#[test]
fn support_misses_are_those_that_the_reference_sees() {
    let code = Code::builder(11, 12, 6, 2).alpha_x().build().unwrap();
    let builder =
        Simulation::builder(&code, 0..=4).decoders([Algorithm::Successive, Algorithm::Reference]);
    for builder in [builder.clone(), builder.max_rank(2)] {
        let results = run(builder.expansion(1).words(600));
        assert!(counts(&results).chunks(2).all(|pair| pair[0] == pair[1]));
    }
    // A rank limit fails a word without touching its support, and a superspace misses without failing.
    let limited = run(Simulation::builder(&paper_code(), [3])
        .decoders([Algorithm::Successive])
        .max_rank(2)
        .words(100));
    let franch_li =
        run(Simulation::builder(&paper_code(), [8]).decoders([Algorithm::FranchLi]).words(100));
    let [limited, franch_li] = [&limited, &franch_li].map(|results| &results.points()[0]);
    assert_eq!((limited.failures, limited.support_misses), (100, 0));
    assert!(franch_li.failures < 20 && franch_li.support_misses == 100);
}

#[test]
fn a_failed_word_can_be_drawn_again() {
    let code = paper_code();
    let results = run(Simulation::builder(&code, [8]).seed(3).words(500).keep_failed(1000));
    let mut words = vec![0; 500 * 32];
    Channel::new(&code, 8, 3).unwrap().corrupt(&mut words, 0).unwrap();
    let outcomes = Decoder::builder(&code).max_rank(8).build().unwrap().decode(&mut words).unwrap();
    let failed: Vec<_> = (0..500).filter(|&i| outcomes[i as usize].is_failure()).collect();
    assert!(!failed.is_empty() && results.points()[0].failed_words == failed);
}

#[test]
fn shards_add_up_to_the_whole_and_only_they_merge() {
    let shard = |builder: SimulationBuilder, index| {
        Results::from_json(run(builder.shard(index, 3)).to_json()).unwrap()
    };
    let mut merged = shard(small_run(), 3);
    merged.merge(&shard(small_run(), 1)).unwrap();
    assert_eq!(merged.missing_shards(), 1);

    let other_code =
        Simulation::builder(&Code::builder(23, 14, 7, 3).alpha_x().seed(1).build().unwrap(), [2]);
    let strangers = [
        (shard(small_run(), 0), "twice"),
        (shard(small_run().seed(6), 2), "seed"),
        (shard(small_run().words(9), 2), "limits"),
        (shard(small_run().decoders([Algorithm::Auto]), 2), "decoders"),
        (shard(other_code.words(9), 2), "code"),
        (run(small_run().shard(2, 4)), "number of shards"),
    ];
    for (stranger, cause) in strangers {
        let message = merged.merge(&stranger).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    merged.merge(&shard(small_run(), 2)).unwrap();
    assert_eq!(counts(&merged), counts(&run(small_run())));
}

#[test]
fn a_run_resumes_from_any_point_and_past_its_old_limits() {
    let (whole, mut saved) =
        (small_run().build().unwrap(), run(small_run().words(700).failures(30)));
    while whole.progress(&saved) < 1.0 {
        let mut rounds = 0..20;
        let stop_soon = |_: &Results| {
            rounds.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        };
        saved =
            Results::from_json(whole.resume(Some(saved), stop_soon).unwrap().to_json()).unwrap();
    }
    assert_eq!(counts(&saved), counts(&whole.run()));
    let shorter = small_run().words(10).build().unwrap();
    assert!(shorter.resume(Some(saved), |_| ControlFlow::Continue(())).is_err());
}

#[test]
fn damaged_results_are_refused_with_their_cause() {
    let json = run(small_run().words(5)).to_json();
    let damage = [
        ("\"version\":2", "\"version\":3", "version 3"),
        ("\"miscorrections\":0", "\"miscorrections\":6", "impossible"),
        ("\"shards\":[0]", "\"shards\":[]", "impossible"),
        ("\"seed\":5", "\"seed\":4", "another run"),
        ("\"auto\"", "\"=1+1\"", "unknown decoder"),
        ("\"words\":5,", "", "missing field `words`"),
    ];
    for (from, to, cause) in damage {
        let message = Results::from_json(json.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_ideal_code_is_closed_under_the_product_with_x() {
    // X^17 + X^3 + 1 is the lowest trinomial of its degree.
    let times_x = |half: &[u64]| {
        let mut product = [&half[16..], &half[..16]].concat();
        product[3] ^= half[16];
        product
    };
    for &family in bdlrpc::Family::ALL {
        let is_closed = |is_ideal| {
            let code = Code::builder(41, 34, 17, 3).family(family).ideal(is_ideal).build().unwrap();
            assert!(code.earns_bounds() && Code::from_json(code.to_json()).unwrap() == code);
            let word = bdlrpc::Encoder::new(&code).encode(&Vec::from_iter(1..=17)).unwrap();
            let mut turned = Vec::from_iter(word.chunks(17).flat_map(times_x));
            Decoder::new(&code).decode(&mut turned).unwrap() == [bdlrpc::Outcome::Clean]
        };
        assert!(is_closed(true) && !is_closed(false));
    }
    assert!(Code::builder(9, 12, 6, 2).q(3).ideal(true).build().unwrap().has_maximal_row_span());
}

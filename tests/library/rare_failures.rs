//! Importance sampling, against plain sampling and against exact formulas.

use std::ops::ControlFlow;

use bdlrpc::Algorithm::{self, Auto, Classical, ClassicalExpanded, FranchLi, Successive};
use bdlrpc::{
    Bounds, Code, Decoder, ErrorModel, Family, Point, Results, Sampling, Simulation,
    SimulationBuilder,
};

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::common;

fn code([m, n, k, d]: [usize; 4], family: Family) -> Code {
    Code::builder(m, n, k, d).family(family).build().unwrap()
}

fn aimed(code: &Code, rank: usize, words: u64) -> SimulationBuilder {
    Simulation::builder(code, [rank]).sampling(Sampling::Importance).words(words)
}

fn point(builder: SimulationBuilder) -> Point {
    builder.build().unwrap().run().points()[0].clone()
}

#[track_caller]
fn assert_holds([low, high]: [f64; 2], truth: f64) {
    assert!(low < truth && truth < high && high < 1.5 * low, "{truth:e}: {low:e} to {high:e}");
}

#[test]
fn estimates_agree_with_plain_counts() {
    use Family::{BoundedDegree as Bd, Classical as Any};
    for (sizes, family, algorithm, rank, order) in [
        ([37, 32, 16, 2], Bd, Successive, 5, 1),
        ([31, 32, 16, 2], Bd, FranchLi, 5, 1),
        ([37, 32, 16, 2], Bd, Auto, 6, 1),
        ([61, 12, 6, 2], Bd, Auto, 7, 3),
        ([61, 32, 16, 3], Any, Auto, 5, 1),
        ([61, 32, 16, 3], Any, ClassicalExpanded, 4, 1),
        ([23, 60, 30, 4], Any, Classical, 4, 1),
    ] {
        let run = aimed(&code(sizes, family), rank, 3000).decoders([algorithm]).interleave(order);
        let plain = point(run.clone().sampling(Sampling::Plain).words(if order > 1 {
            480_000
        } else {
            120_000
        }));
        let estimate = point(run);
        assert!(plain.lost() > 100 && plain.failure_rate() < Some(0.02), "{plain:?}");
        for interval in [Point::interval, Point::support_miss_interval] {
            let ([low, high], [least, most]) = (interval(&estimate), interval(&plain));
            // A span that is often short is left to the plain draws, which limit the rate less.
            let widest = if estimate.bound > Some(0.1) { 6.0 } else { 2.0 };
            assert!(low < most && least < high && high < widest * low, "{estimate:?}, {plain:?}");
        }
    }
}

#[test]
fn rates_that_no_count_could_show_match_their_formulas() {
    // At d = t = 2 the paper's P_t is exact, and the second phase adds next to nothing here.
    for sizes @ [m, n, k, d] in [[163, 160, 80, 2], [200, 280, 140, 2]] {
        let truth = Bounds::new(2, m, n, k, d).unwrap().at(6, 2).unwrap().pt.unwrap().complement();
        let run = aimed(&code(sizes, Family::BoundedDegree), 6, 600).decoders([Successive]);
        assert_holds(point(run.expansion(2)).interval(), truth);
    }
    // Here the classical decoder's intersection is too large more often than its span is short.
    let estimate = Bounds::new(2, 38, 94, 47, 3).unwrap().at(7, 1).unwrap().classical_miss_estimate;
    assert!((estimate / (2f64.powi(-26) + 2f64.powi(-20)) - 1.0).abs() < 1e-5);
    let classical =
        point(aimed(&code([38, 94, 47, 3], Family::Classical), 7, 1500).decoders([Classical]));
    assert_holds(classical.support_miss_interval(), estimate);
    assert_eq!(classical.aims(), ["dependent-products", "large-intersection", "short-span"]);
}

#[test]
fn estimates_do_not_depend_on_threads_shards_or_interruptions() {
    let run = aimed(&code([61, 40, 20, 3], Family::BoundedDegree), 4, 601).keep_failed(1000);
    let figures = |it: &Point| (it.failure_rate(), it.interval(), it.failed_words.clone());
    let whole = point(run.clone());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(figures(&pool.install(|| point(run.clone()))), figures(&whole));

    let stored = |run: SimulationBuilder| Results::from_json(run.build().unwrap().run().to_json());
    let early = stored(run.clone().words(77)).unwrap();
    let simulation = run.clone().build().unwrap();
    let resumed = simulation.resume(Some(early), |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(figures(&resumed.points()[0]), figures(&whole));

    let mut merged = stored(run.clone().shard(0, 3)).unwrap();
    merged.merge_all([2, 1].map(|index| stored(run.clone().shard(index, 3)).unwrap())).unwrap();
    let merged_rate = merged.points()[0].failure_rate().unwrap();
    assert!((merged_rate / whole.failure_rate().unwrap() - 1.0).abs() < 1e-12);
    assert_eq!(merged.points()[0].failed_words, whole.failed_words);
    let plain = stored(run.sampling(Sampling::Plain).shard(0, 3)).unwrap();
    assert!(merged.merge(&plain).unwrap_err().to_string().contains("sampling"));
}

#[test]
fn the_words_that_were_lost_can_be_drawn_again() {
    let code = code([61, 64, 32, 2], Family::BoundedDegree);
    let simulation = aimed(&code, 4, 40).keep_failed(40).build().unwrap();
    let point = &simulation.run().points()[0].clone();
    let mut words = simulation.errors(point, &Vec::from_iter(0..40)).unwrap();
    let outcomes = Decoder::builder(&code).max_rank(4).build().unwrap().decode(&mut words).unwrap();
    let failed = Vec::from_iter((0..40).filter(|&word| outcomes[word as usize].is_failure()));
    assert!(failed.len() > 5 && failed == point.failed_words);
}

#[test]
fn causes_that_the_draws_cannot_show_are_in_the_upper_end() {
    let holds =
        |[low, high]: [f64; 2], truth: f64| low < truth && truth < high && high < 4.0 * truth;
    // One direction has no relation, however tight the field, so only the short span counts: 2^16 forms in 2^34.
    let tight = Code::builder(17, 68, 34, 16).alpha_x().build().unwrap();
    assert!(holds(point(aimed(&tight, 1, 300).decoders([Successive])).interval(), 2f64.powi(-18)));
    // With d > r, no error can be drawn to have a large intersection.
    for (sizes @ [m, n, k, d], rank, order) in [([24, 96, 48, 6], 3, 1), ([113, 34, 17, 10], 9, 13)]
    {
        let run = aimed(&code(sizes, Family::Classical), rank, 260).interleave(order);
        let found = point(run.decoders([Classical]));
        let bounds = Bounds::new(2, m, n, k, d).unwrap().interleave(order).unwrap();
        assert!(holds(
            found.support_miss_interval(),
            bounds.at(rank, 1).unwrap().classical_miss_estimate
        ));
        assert!(found.unsampled_causes().contains(&("large-intersection".into(), true)));
        assert!(found.to_json().contains("\"upper_end\":\"estimate\""));
    }
}

#[test]
fn seeds_agree_on_the_long_chains_that_auto_fails_on() {
    let code = Code::builder(79, 96, 48, 5).alpha_x().build().unwrap();
    // Two of the six directions have a relation of width 5 in about 2^18 ways, and each has the chance 2^−79.
    for seed in [1, 7] {
        let found = point(aimed(&code, 6, 1500).seed(seed));
        let [low, high] = found.interval();
        assert!((1e-19..1e-18).contains(&found.failure_rate().unwrap()), "{found:?}");
        assert!(low < 4e-19 && (4e-19..1e-12).contains(&high));
    }
}

#[test]
fn the_sampler_finds_the_extra_locations_that_auto_fails_on() {
    // A plain count lost 213 of 10^7 words.
    let code = Code::builder(61, 16, 8, 3).alpha_x().build().unwrap();
    let found = point(aimed(&code, 3, 3000));
    assert!((1.3e-5..2.7e-5).contains(&found.failure_rate().unwrap()), "{found:?}");
}

#[test]
fn intervals_hold_the_counts_at_random_points() {
    let random = &mut SmallRng::seed_from_u64(34);
    let (mut points, mut misses) = (0, 0);
    while points < 24 {
        let algorithm: Algorithm = *[Successive, Classical, Auto].choose(random).unwrap();
        let family = if algorithm == Classical { Family::Classical } else { Family::BoundedDegree };
        let (d, rank) = (random.random_range(2..=6), random.random_range(1..=3));
        let checks = rank * d + random.random_range(3..=12);
        let m = rank * (d + 1) + random.random_range(1..=12);
        let run =
            aimed(&code([m, 2 * checks, checks, d], family), rank, 1000).decoders([algorithm]);
        let plain = point(run.clone().sampling(Sampling::Plain).words(20_000).failures(200));
        if plain.lost() < 10 || plain.failure_rate() > Some(0.03) {
            continue;
        }
        points += 1;
        let ([low, high], [least, most]) = (point(run).interval(), plain.interval());
        misses += u32::from(low > most || high < least);
        assert!(low < 2.0 * most && least < 2.0 * high, "{plain:?}");
        assert!(high < 10.0 * most || algorithm == Auto, "{plain:?}");
    }
    assert!(misses <= 2, "{misses}");
}

#[test]
fn a_limit_on_failures_biases_no_rate() {
    let code = Code::builder(17, 12, 6, 2).build().unwrap();
    for sampling in [Sampling::Plain, Sampling::Importance] {
        let run = Simulation::builder(&code, [1]).decoders([Classical]).sampling(sampling);
        let truth = point(run.clone().words(50_000)).failure_rate().unwrap();
        let rate = |seed| point(run.clone().failures(3).seed(seed)).failure_rate().unwrap();
        // Counting the last word too would give 1.5 times the truth.
        let mean = (0..600).map(rate).sum::<f64>() / 600.0;
        assert!((mean / truth - 1.0).abs() < 0.15, "{mean}, {truth}");
    }
}

#[test]
fn what_it_cannot_sample_and_damaged_weights_are_refused() {
    let ternary = Code::builder(13, 12, 6, 2).alpha_x().q(3).build().unwrap();
    let flips = aimed(&common::paper_code(), 2, 9).errors(ErrorModel::Flips);
    for (run, cause) in [(aimed(&ternary, 2, 9), "q = 2"), (flips, "uniform errors")] {
        assert!(run.build().unwrap_err().to_string().contains(cause));
    }
    let json = aimed(&common::paper_code(), 2, 50).build().unwrap().run().to_json();
    for (from, to, cause) in [
        ("\"version\":2", "\"version\":3", "version 3"),
        ("\"total\":", "\"total\":-", "impossible"),
        ("\"sampling\":\"importance\"", "\"sampling\":\"plain\"", "impossible"),
        ("hidden-direction", "=1+1", "impossible"),
    ] {
        let message = Results::from_json(json.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

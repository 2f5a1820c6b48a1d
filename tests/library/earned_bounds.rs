//! Which codes get a bound on their failure rate, and which bound.

use bdlrpc::{Algorithm, Bounds, Code, DesignSearch, Point, Sampling, Simulation};
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// The estimated failures of `successive` at t = 2, and D_New for the code's sizes.
fn measured(code: &Code, rank: usize, order: usize) -> (Point, f64) {
    let run = Simulation::builder(code, [rank]).decoders([Algorithm::Successive]).expansion(2);
    let run = run.sampling(Sampling::Importance).interleave(order).words(2000);
    let sizes = Bounds::new(2, code.m(), code.n(), code.k(), code.d()).unwrap();
    let d_new = sizes.interleave(order).unwrap().at(rank, 2).unwrap().d_new;
    (run.build().unwrap().run().points()[0].clone(), d_new)
}

#[test]
fn drawn_codes_that_fail_more_often_than_the_bound_get_none() {
    for (builder, order) in [
        (Code::builder(145, 22, 13, 3).alpha_x().seed(2023), 2),
        (Code::builder(43, 21, 1, 5).alpha_x(), 1),
    ] {
        let code = builder.build().unwrap();
        let (point, d_new) = measured(&code, 4, order);
        assert!(point.interval()[0] > d_new, "{point:?}");
        assert!(!code.earns_bounds() && point.bound.is_none());
    }
}

#[test]
fn double_circulant_codes_get_a_bound_only_if_they_keep_to_it() {
    let random = &mut SplitMix64::seed_from_u64(1);
    let draw = || {
        let first = Vec::from_iter((0..30).map(|_| random.next_u64() % 8));
        let entry = |at: usize| first[at % 30 / 15 * 15 + (at % 15 + at / 30) % 15];
        let h = Vec::from_iter((0..15 * 30).map(entry));
        Code::builder(61, 30, 15, 3).parity_check(&h).build().ok()
    };
    let mut over = 0;
    for code in std::iter::repeat_with(draw).flatten().take(20) {
        let (point, d_new) = measured(&code, 4, 1);
        let is_over = point.interval()[0] > 1.02 * d_new;
        assert_eq!(point.bound, code.earns_bounds().then_some(d_new));
        assert!(!(is_over && code.earns_bounds()), "{point:?}");
        over += usize::from(is_over);
    }
    assert!(over > 5, "{over}");
    assert!(Code::builder(61, 30, 15, 3).alpha_x().build().unwrap().earns_bounds());
}

#[test]
fn layers_with_one_row_space_do_not_earn_it_although_every_sum_has_full_rank() {
    // H_2 is H_0 with its rows mixed as by a product with x modulo x^15 + x + 1.
    let sizes = Code::builder(61, 30, 15, 3).alpha_x();
    let with_seed = |seed| {
        let drawn = sizes.clone().seed(seed).build().unwrap().parity_check();
        let low = |row: usize, column: usize| drawn[row * 30 + column] & 1;
        let entry = |at: usize| {
            let (row, column) = (at / 30, at % 30);
            let mixed = low((row + 14) % 15, column) ^ if row == 1 { low(14, column) } else { 0 };
            drawn[at] & 3 | mixed << 2
        };
        sizes.clone().parity_check(&Vec::from_iter((0..15 * 30).map(entry))).build().ok()
    };
    let code = (0..).find_map(with_seed).unwrap();
    assert!(!code.earns_bounds() && measured(&code, 3, 1).0.bound.is_none());
}

#[test]
fn a_support_that_is_a_subfield_earns_no_bound() {
    // Modulo x^6 + x^3 + 1, the elements 1 and x^3 span GF(4).
    let with = |second| Code::builder(6, 8, 4, 2).modulus(&[0b100_1001]).support(&[1, second]);
    assert_eq!([2, 8].map(|it| with(it).build().unwrap().earns_bounds()), [true, false]);
}

#[test]
fn the_codes_of_a_design_earn_its_bound() {
    let low_rate = DesignSearch::new(4, 1e-4).min_rate(0.01);
    let bundles = DesignSearch::new(4, 2f64.powi(-128)).min_rate(0.5).interleave(16);
    for search in [low_rate, bundles] {
        let designs = search.max_n(64).run().unwrap();
        assert!(designs.len() > 4);
        for design in designs.iter().filter(|design| design.d <= 6) {
            let sizes = Code::builder(design.m, design.n, design.k, design.d).alpha_x();
            let earns = |seed| sizes.clone().seed(seed).build().unwrap().earns_bounds();
            assert!([0, 1, 2023].into_iter().all(earns), "{design:?}");
        }
    }
}

#[test]
fn the_bound_of_auto_is_the_least_over_t() {
    let code = Code::builder(86, 158, 79, 2).alpha_x().build().unwrap();
    let results = Simulation::builder(&code, [7]).words(1).build().unwrap().run();
    let at = |t| Bounds::new(2, 86, 158, 79, 2).unwrap().at(7, t).unwrap().d_new;
    assert!(at(1) < at(2) / 60.0);
    assert_eq!(results.points()[0].bound, Some(at(1)));
}

#[test]
fn rollos_sizes_have_an_estimate() {
    let at = |m, half: usize| Bounds::new(2, m, 2 * half, half, 8).unwrap().at(7, 1).unwrap();
    for (bounds, [first, second]) in [(at(67, 83), [-27, -28]), (at(83, 189), [-133, -140])] {
        let expected = 2f64.powi(first) + 2f64.powi(second);
        assert!(
            bounds.d_g == 1.0 && (bounds.classical_miss_estimate / expected - 1.0).abs() < 1e-6
        );
    }
}

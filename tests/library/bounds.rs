//! The formulas, against the paper's table, exhaustive enumeration and exact arithmetic.

use bdlrpc::{Bounds, DesignSearch, RankBounds, gaussian_binomial};
use num_bigint::BigUint;

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected, "{found:e} is not {expected:e}");
}

/// The first phase depends only on q, n − k, d, r and t.
fn first_phase(q: usize, redundancy: usize, d: usize, r: usize, t: usize) -> RankBounds {
    Bounds::new(q, 256, redundancy + r, r, d).unwrap().at(r, t).unwrap()
}

#[test]
fn the_papers_table_is_reproduced() {
    let table = [
        "0.99953 0.99991 0.99995",
        "0.98447 0.99982 0.99986",
        "0.57759 0.99957 0.99968",
        "0.00000 0.99536 0.99931",
        "0.00000 0.74854 0.99858",
    ];
    for (r, expected) in (1..).zip(table) {
        let at = first_phase(2, 16, 5, r, 2);
        assert_eq!(
            [at.p1, at.pt_lower, at.pt_max].map(|p| format!("{:.5}", p.value())).join(" "),
            expected
        );
    }
}

#[test]
fn the_papers_figure_has_its_shape() {
    let at = |r| Bounds::new(2, 37, 32, 16, 2).unwrap().at(r, 2).unwrap();
    assert!((1..=5).map(at).all(|at| at.d_new <= at.d_fl && at.d_fl < 1.2 * at.d_new));
    assert!((6..=9).map(at).all(|at| 1.9 * at.d_new < at.d_fl.min(at.d_g)));
    assert_close(at(7).d_fl, 1.0 - 0.75 * at(7).pt.unwrap().value());
    assert_close(at(5).d_g, 1.0 / 64.0 + (32768.0 + 1024.0) / (2f64.powi(37) - 16.0));
    assert_eq!([at(10).d_new, at(10).d_fl, at(10).d_g], [1.0; 3]);
}

/// The share of all choices of the blocks X_v for which M_t has full rank, for a prime q.
fn enumerate(q: usize, redundancy: usize, d: usize, r: usize, t: usize) -> f64 {
    let (width, total) = (r * (d + t - 1), q.pow((redundancy * d * r) as u32));
    let full = (0..total).filter(|&choice| {
        let digit = |place: usize| choice / q.pow(place as u32) % q;
        let mut basis: Vec<Option<Vec<usize>>> = vec![None; width];
        for (shift, j) in (0..t).flat_map(|shift| (0..redundancy).map(move |j| (shift, j))) {
            let mut row = vec![0; width];
            (0..d * r).for_each(|i| row[shift * r + i] = digit(j * d * r + i));
            while let Some(column) = row.iter().position(|&entry| entry != 0) {
                let Some(pivot) = &basis[column] else {
                    basis[column] = Some(row);
                    break;
                };
                row.iter_mut().zip(pivot).for_each(|(a, b)| *a = (*a + b) % q);
            }
        }
        basis.iter().all(Option::is_some)
    });
    full.count() as f64 / total as f64
}

#[test]
fn the_formulas_agree_with_exhaustive_enumeration() {
    let sizes = [
        (2, 3, 2, 2),
        (2, 4, 2, 2),
        (2, 4, 3, 1),
        (2, 3, 4, 1),
        (2, 3, 3, 2),
        (2, 2, 2, 2),
        (3, 2, 2, 1),
        (3, 3, 3, 1),
        (3, 3, 2, 2),
    ];
    let mut exact_cases = 0;
    for (q, redundancy, d, r) in sizes {
        for t in 1..=r * (d - 1) {
            let (truth, at) =
                (enumerate(q, redundancy, d, r, t), first_phase(q, redundancy, d, r, t));
            if let Some(pt) = at.pt {
                assert_close(pt.value(), truth);
                assert_close(pt.complement(), 1.0 - truth);
                exact_cases += 1;
            }
            let lower = [Some(at.pt_lower), at.pt_lower_simple, at.pt_lower_d2];
            assert!(lower.into_iter().flatten().all(|p| p.value() <= truth + 1e-12), "{at:?}");
            assert!(truth <= at.pt_max.value() + 1e-12 && at.pt_max.value() <= at.pt_upper.value());
        }
    }
    assert!(exact_cases >= 18, "{exact_cases}");
}

/// 1 − Σ terms, where each term is a ratio of products of integers, by exact arithmetic.
fn exact_complement(terms: impl Iterator<Item = (BigUint, BigUint)>) -> f64 {
    let one = BigUint::from(1u8) << 900;
    let sum: BigUint = terms.map(|(above, below)| above * &one / below).sum();
    format!("{}", one - sum).parse::<f64>().unwrap() / 2f64.powi(900)
}

#[test]
fn tiny_failure_probabilities_keep_their_digits() {
    for (q, redundancy, r) in [(2, 263, 5), (3, 170, 7), (256, 36, 4), (2, 9, 5), (4, 8, 5)] {
        let (u, power) = (redundancy - r, |e: usize| BigUint::from(q).pow(e as u32));
        let bases = |rows: usize, count: usize| {
            (0..count).map(|i| power(rows) - power(i)).product::<BigUint>()
        };
        let term = |v: usize| {
            let above = bases(redundancy, r) * bases(u, v) * bases(r, v) * bases(v, r - v);
            (above, power(redundancy * r + u * r + v * (r - v)) * bases(v, v))
        };
        let at = first_phase(q, redundancy, 2, r, 2);
        assert_close(
            at.pt.unwrap().complement(),
            exact_complement((r.div_ceil(2)..=r.min(u)).map(term)),
        );
        let highest =
            (bases(redundancy, r) * bases(redundancy - 1, r), power((2 * redundancy - 1) * r));
        assert_close(at.pt_max.complement(), exact_complement([highest].into_iter()));
    }
    let overall = Bounds::new(2, 280, 526, 263, 2).unwrap().at(5, 2).unwrap();
    assert_close(overall.d_new, overall.pt.unwrap().complement() + 2f64.powi(20 - 280));
}

#[test]
fn the_simple_bounds_enclose_what_they_bound() {
    for (q, redundancy, d, r) in
        [(2, 16, 2, 3), (2, 16, 5, 5), (2, 40, 2, 24), (7, 12, 3, 6), (65537, 9, 4, 2)]
    {
        let t = first_phase(q, redundancy, d, r, 1).recommended_expansion.unwrap();
        let at = first_phase(q, redundancy, d, r, t);
        let ordered = |low: bdlrpc::Probability, high: bdlrpc::Probability| {
            low.complement() * (1.0 + 1e-12) >= high.complement()
        };
        assert!(
            ordered(at.pt_max_lower, at.pt_max) && ordered(at.pt_max, at.pt_max_upper),
            "{at:?}"
        );
        assert!(
            ordered(at.p1_lower, at.p1) && ordered(at.pt_lower_simple.unwrap(), at.pt_lower),
            "{at:?}"
        );
        assert_eq!(
            at.pt_lower_d2.map(|p| p.value() > 0.99 && p.value() < 1.0),
            (r == 24).then_some(true)
        );
        assert!(at.conjecture_k.value() <= at.pt_max.value() / at.pt_upper.value().sqrt() + 1e-12);
    }
}

#[test]
fn gaussian_binomials_count_subspaces() {
    let counts = [(2, 4, 2), (3, 5, 2), (2, 9, 0), (2, 3, 4), (2, 4000, 2000)]
        .map(|(q, n, k)| gaussian_binomial(q, n, k).unwrap());
    assert_eq!(counts, [35.0, 1210.0, 1.0, 0.0, f64::INFINITY]);
    assert!(gaussian_binomial(6, 4, 2).is_err());
}

#[test]
fn designs_meet_their_target_and_nothing_shorter_does() {
    let designs = DesignSearch::new(3, 1e-3).min_rate(0.5).max_m(40).max_n(40).run().unwrap();
    let meets = |m, n, k, d, t| Bounds::new(2, m, n, k, d).unwrap().at(3, t).unwrap().d_new <= 1e-3;
    assert!(designs.iter().all(|x| meets(x.m, x.n, x.k, x.d, x.expansion) && 2 * x.k >= x.n));
    let all = (9..=40).flat_map(|m| (4..=40usize).map(move |n| (m, n)));
    let feasible =
        all.filter(|&(m, n)| (2..=8).any(|d| (1..=6).any(|t| meets(m, n, n.div_ceil(2), d, t))));
    assert_eq!(feasible.map(|(m, n)| m * n).min(), Some(designs[0].m * designs[0].n));
    assert_eq!(DesignSearch::new(9, 1e-30).max_n(64).run().unwrap(), []);
}

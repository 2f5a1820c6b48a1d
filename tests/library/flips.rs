//! Flipped bits, and the drawn α that withstands them.

use std::ops::ControlFlow;

use bdlrpc::{
    Algorithm, Channel, Code, Decoder, ErrorModel, Family, RankLimit, Results, Simulation,
};
use twox_hash::XxHash3_64;

fn lost(code: &Code, flips: usize, words: u64) -> u64 {
    let builder = Simulation::builder(code, [flips]).errors(ErrorModel::Flips).words(words);
    builder.build().unwrap().run().points()[0].lost()
}

#[test]
fn a_drawn_alpha_loses_at_most_one_word_in_a_thousand() {
    for (m, d) in [(37, 2), (32, 3)] {
        for seed in 1..=5 {
            let code = Code::builder(m, 32, 16, d).seed(seed).random_alpha().build().unwrap();
            assert_eq!(code.withstands_flips(), Some(true));
            for flips in 1..=3 {
                assert!(lost(&code, flips, 30_000) <= 30, "m = {m}, seed {seed}, {flips} flips");
            }
        }
    }
}

#[test]
fn codes_that_lose_flips_say_so() {
    let builder = || Code::builder(37, 32, 16, 2).alpha_x().seed(1);
    // Columns 0 to 9 of this H agree at z = 0, so flips in two of them hide a direction.
    let tall = Code::builder(37, 32, 8, 2).random_alpha().build().unwrap();
    let alpha = tall.support()[1];
    let mut h = tall.parity_check();
    for row in h.chunks_mut(32) {
        let has_one = |entry: u64| u64::from(entry == 1 || entry == alpha ^ 1);
        (1..10).for_each(|column| row[column] ^= has_one(row[column]) ^ has_one(row[0]));
    }
    let weak_columns = Code::builder(37, 32, 8, 2).alpha(&[alpha]).parity_check(&h);
    let weak_alphas = [2, 1 << 9, 0b11].map(|alpha| builder().alpha(&[alpha]));
    for builder in weak_alphas.into_iter().chain([weak_columns]) {
        let code = builder.build().unwrap();
        assert_eq!(code.withstands_flips(), Some(false));
        let simulation = Simulation::builder(&code, [2]).errors(ErrorModel::Flips).rescue(false);
        assert!(simulation.words(5000).build().unwrap().run().points()[0].lost() > 10);
    }
    let classical = Code::builder(37, 32, 16, 2).family(Family::Classical);
    assert_eq!(classical.clone().build().unwrap().withstands_flips(), Some(true));
    assert_eq!(classical.support(&[1, 8]).build().unwrap().withstands_flips(), Some(false));
    assert_eq!(
        Code::builder(9, 8, 4, 2).q(3).random_alpha().build().unwrap().withstands_flips(),
        None
    );
}

#[test]
fn an_alpha_can_be_drawn_in_the_smallest_fields() {
    for (m, d) in (2..=40).flat_map(|m| (2..=m.min(16)).map(move |d| (m, d))) {
        let code = Code::builder(m, 16, 8, d).random_alpha().build().unwrap();
        assert_eq!(Code::from_json(code.to_json()).unwrap(), code);
    }
}

#[test]
fn given_syndromes_are_decoded_in_the_basis_of_alpha() {
    for m in [37, 67, 200] {
        let code = Code::builder(m, 20, 10, 3).random_alpha().build().unwrap();
        let decoder = Decoder::new(&code);
        // The syndrome of a unit at symbol 7 is column 7 of H.
        let limbs = code.limbs();
        let column: Vec<_> =
            code.parity_check().chunks(limbs).skip(7).step_by(20).flatten().copied().collect();
        let mut error = vec![9; 20 * limbs];
        decoder.decode_syndromes(&column, &mut error, &mut [Default::default()]).unwrap();
        assert!((0..).zip(error).all(|(index, limb)| limb == u64::from(index == 7 * limbs)));
    }
}

#[test]
fn flips_are_distinct_and_reach_every_bit() {
    let code = Code::builder(67, 4, 2, 2).alpha_x().build().unwrap();
    let mut words = vec![0u64; 2000 * 8];
    Channel::with_model(&code, ErrorModel::Flips, 4, 1).unwrap().corrupt(&mut words, 0).unwrap();
    let mut union = [0; 8];
    for word in words.chunks(8) {
        assert_eq!(word.iter().map(|limb| limb.count_ones()).sum::<u32>(), 4);
        union.iter_mut().zip(word).for_each(|(union, limb)| *union |= limb);
    }
    assert_eq!(union, [[u64::MAX, 0b111]; 4].concat()[..]);
}

#[test]
fn flips_that_share_a_direction_are_no_support_misses() {
    let code = Code::builder(37, 32, 16, 2).random_alpha().build().unwrap();
    let builder = Simulation::builder(&code, [3]).errors(ErrorModel::Flips).words(3000);
    let results = builder.decoders([Algorithm::Auto, Algorithm::Successive]).build().unwrap().run();
    for point in results.points() {
        assert!(point.support_misses <= 6 && point.bound.is_none() && point.ceiling.is_none());
    }
}

#[test]
fn runs_with_different_errors_neither_merge_nor_resume() {
    let code = Code::builder(37, 32, 16, 2).alpha_x().build().unwrap();
    let shard = |errors, index| {
        Simulation::builder(&code, [2]).errors(errors).words(100).shard(index, 2).build().unwrap()
    };
    let mut flips = Results::from_json(shard(ErrorModel::Flips, 0).run().to_json()).unwrap();
    let uniform = shard(ErrorModel::Uniform, 1);
    let resumed = uniform.resume(Some(flips.clone()), |_| ControlFlow::Continue(()));
    for error in [flips.merge(&uniform.run()).unwrap_err(), resumed.unwrap_err()] {
        assert!(error.to_string().contains("error model"), "{error}");
    }
    flips.merge(&shard(ErrorModel::Flips, 1).run()).unwrap();
    assert_eq!(flips.points()[0].errors(), ErrorModel::Flips);
    assert!(Results::from_json(flips.to_json().replace("flips", "bursts")).is_err());
}

#[test]
fn a_shard_of_release_1_merges_with_a_new_one() {
    let stored = |name| {
        std::fs::read(format!("{}/tests/stored/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    let code = Code::from_json(stored("code-v1.json")).unwrap();
    let builder = Simulation::builder(&code, [2, 3]).decoders([Algorithm::Successive]).seed(3);
    let mut results = Results::from_json(stored("results-v1.json")).unwrap();
    results.merge(&builder.shard(0, 2).words(1000).build().unwrap().run()).unwrap();
    assert_eq!((results.points()[0].words, results.missing_shards()), (1000, 0));
}

/// Users store seeds. Never regenerate these values.
#[test]
fn seeds_draw_the_same_alphas_and_flips() {
    let builders = [
        Code::builder(37, 32, 16, 2).alpha_x(),
        Code::builder(18, 20, 10, 3).alpha_x().seed(1),
        Code::builder(130, 24, 12, 4).alpha_x().seed(2),
    ];
    let hashes = builders.map(|builder| {
        let code = builder.random_alpha().build().unwrap();
        let mut limbs = vec![0; 40 * code.n() * code.limbs()];
        Channel::with_model(&code, ErrorModel::Flips, 3, 7)
            .unwrap()
            .corrupt(&mut limbs, 1 << 40)
            .unwrap();
        limbs.extend(code.parity_check());
        XxHash3_64::oneshot(&limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>())
    });
    assert_eq!(hashes, [1806013908874978774, 1547727770316646623, 5329645704558390083]);
}

#[test]
fn the_default_code_neither_loses_nor_miscorrects_flips() {
    let code = Code::builder(37, 32, 16, 2).build().unwrap();
    assert_eq!(code, Code::builder(37, 32, 16, 2).random_alpha().build().unwrap());
    let run =
        Simulation::builder(&code, [2, 13]).errors(ErrorModel::Flips).rank_limit(RankLimit::Safe);
    let results = run.words(20_000).build().unwrap().run();
    assert_eq!((results.points()[0].lost(), results.points()[1].miscorrections), (0, 0));
}

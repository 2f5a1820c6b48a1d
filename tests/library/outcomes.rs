//! Whole outcomes of every decoder, as release 2 gave them.
//!
//! The reference decoder shares its strategy with the fast path, so it cannot judge a change to
//! that. These answers can. Each line of `stored/outcomes-release-2.txt` is one decoder on one batch.

use std::collections::HashMap;

use bdlrpc::{Algorithm, Code, Decoder, Family, Outcome, RankLimit, planes};
use num_bigint::BigUint;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::common;

const WORDS: usize = 120;

struct Setting {
    name: &'static str,
    code: Code,
    interleave: usize,
    /// The errors of a batch have ranks from 0 up to this, which is past the code's reach.
    highest_rank: usize,
}

fn settings() -> Vec<Setting> {
    let setting = |name, code: bdlrpc::CodeBuilder, interleave, highest_rank| Setting {
        name,
        code: code.seed(7).build().unwrap(),
        interleave,
        highest_rank,
    };
    let classical = |m, n, k, d| Code::builder(m, n, k, d).family(Family::Classical);
    vec![
        setting("paper", Code::builder(37, 32, 16, 2).alpha_x(), 1, 10),
        setting("drawn", Code::builder(37, 32, 16, 2).random_alpha(), 1, 10),
        setting("small", Code::builder(32, 32, 16, 3).alpha_x(), 1, 7),
        setting("tight", Code::builder(23, 20, 10, 3).alpha_x(), 1, 5),
        setting("deep", Code::builder(61, 32, 16, 5).alpha_x(), 1, 7),
        setting("full-limb", Code::builder(64, 21, 10, 4).alpha_x(), 1, 5),
        setting("two-limbs", Code::builder(89, 40, 19, 3).alpha_x(), 1, 12),
        setting("three-limbs", Code::builder(131, 24, 12, 3).alpha_x(), 1, 8),
        setting("classical", classical(67, 32, 16, 2), 1, 10),
        setting("classical-short", classical(31, 30, 15, 3), 1, 6),
        setting("bundles", Code::builder(61, 32, 16, 2).alpha_x(), 3, 20),
        setting("q4", Code::builder(20, 16, 8, 2).alpha_x().q(4), 1, 5),
    ]
}

#[derive(Clone, Copy, Debug)]
enum Errors {
    Uniform,
    /// Each direction is one bit, in one symbol.
    Flips,
    /// The first two directions are e and x^s·e, for s from 1 to 4.
    Related,
}

fn draw(random: &mut SplitMix64, bits: usize) -> BigUint {
    let limbs =
        (0..bits.div_ceil(64)).fold(BigUint::ZERO, |high, _| (high << 64) + random.next_u64());
    limbs % (BigUint::from(1u8) << bits)
}

/// Errors on the zero codeword, drawn without the library.
fn draw_errors(setting: &Setting, errors: Errors) -> Vec<u64> {
    let Setting { code, interleave, highest_rank, .. } = setting;
    let random = &mut SplitMix64::seed_from_u64(errors as u64);
    let digit_bits = code.q().ilog2() as usize;
    let bits = digit_bits * code.m();
    let mut words = Vec::new();
    for _ in 0..WORDS / interleave {
        let rank = random.next_u32() as usize % (highest_rank + 1);
        let mut directions: Vec<_> = (0..rank).map(|_| draw(random, bits)).collect();
        if let (Errors::Related, [first, second, ..]) = (errors, &mut directions[..]) {
            let shift = digit_bits * (1 + random.next_u32() as usize % 4);
            *first >>= shift;
            *second = &*first << shift;
        }
        let mut symbols = vec![BigUint::ZERO; interleave * code.n()];
        for direction in directions {
            if let Errors::Flips = errors {
                let place = random.next_u32() as usize % symbols.len();
                symbols[place] ^= BigUint::from(1u8) << (random.next_u32() as usize % bits);
            } else {
                let hit = symbols.iter_mut().filter(|_| random.next_u32() % 2 == 1);
                hit.for_each(|symbol| *symbol ^= &direction);
            }
        }
        for symbol in symbols {
            words.extend(symbol.iter_u64_digits().chain([0; 4]).take(code.limbs()));
        }
    }
    words
}

/// A word's outcome in a few letters. A `!` marks a correction to another codeword than zero.
fn describe(outcome: Outcome, word: &[u64], received: &[u64]) -> String {
    match outcome {
        Outcome::Corrected { rank, space_dimension, rescued, .. } => {
            let space =
                if space_dimension == rank { "".into() } else { format!("/{space_dimension}") };
            let rescued = if rescued { "r" } else { "" };
            let wrong = if word.iter().all(|&limb| limb == 0) { "" } else { "!" };
            format!("{rank}{space}{rescued}{wrong}")
        }
        Outcome::Failed(failure) => {
            assert_eq!(word, received);
            failure.name().split('-').map(|part| &part[..1]).collect()
        }
        _ => "0".into(),
    }
}

fn describe_all(outcomes: &[Outcome], words: &[u64], received: &[u64]) -> String {
    let length = words.len() / WORDS;
    let words = words.chunks(length).zip(received.chunks(length));
    let each =
        outcomes.iter().zip(words).map(|(&it, (word, received))| describe(it, word, received));
    each.collect::<Vec<_>>().join(" ")
}

/// What the decoder makes of the words, of their syndromes and of their planes.
fn answers(decoder: &Decoder, received: &[u64], syndromes: &[u64]) -> Vec<String> {
    let code = decoder.code();
    let mut words = received.to_vec();
    let mut outcomes = decoder.decode(&mut words).unwrap();
    let mut answers = vec![describe_all(&outcomes, &words, received)];

    decoder.decode_syndromes(syndromes, &mut words, &mut outcomes).unwrap();
    words.iter_mut().zip(received).for_each(|(error, limb)| *error ^= limb);
    answers.push(describe_all(&outcomes, &words, received));

    if code.q() == 2 {
        let mut rows = vec![vec![0; planes::row_bytes(code, WORDS)]; code.n()];
        planes::from_words(code, received, &mut rows).unwrap();
        let outcomes = decoder.decode_planes(&mut rows, WORDS).unwrap();
        planes::to_words(code, &rows, &mut words).unwrap();
        answers.push(describe_all(&outcomes, &words, received));
    }
    answers
}

/// Holds every named decoder of every setting to the known answers for one kind of `errors`.
fn check(errors: Errors) {
    let lines = include_str!("../stored/outcomes-release-2.txt").lines();
    let of_this_kind = lines.filter(|line| line.contains(&format!(" {errors:?} ")));
    let mut known: HashMap<_, _> =
        of_this_kind.map(|line| line.split_once(": ").unwrap()).collect();
    for setting in settings() {
        let Setting { name, ref code, interleave, highest_rank } = setting;
        let received = draw_errors(&setting, errors);
        let syndromes = Decoder::new(code).syndromes(&received).unwrap();
        let suits = |it: &&Algorithm| {
            it.suits(code.family()) && ![Algorithm::Auto, Algorithm::Reference].contains(it)
        };
        for &algorithm in Algorithm::ALL.iter().filter(suits) {
            for max_rank in [None, Some(highest_rank * 2 / 3)] {
                let case = format!("{name} {errors:?} {algorithm} {max_rank:?}");
                let expected = known.remove(&*case).unwrap();
                // A quick run gives each case one backend, in turn.
                let backends = common::backends();
                let turn = known.len() % backends.len();
                for &backend in
                    if common::is_thorough() { &backends[..] } else { &backends[turn..=turn] }
                {
                    let builder = Decoder::builder(code)
                        .algorithm(algorithm)
                        .rank_limit(max_rank.map_or(RankLimit::None, RankLimit::AtMost));
                    let decoder = builder.interleave(interleave).backend(backend).build().unwrap();
                    for (path, answer) in
                        answers(&decoder, &received, &syndromes).iter().enumerate()
                    {
                        assert_eq!(answer, expected, "{case} on {backend}, path {path}");
                    }
                }
            }
        }
    }
    assert!(known.is_empty(), "some known answers were not checked");
}

#[test]
fn uniform_errors_have_the_outcomes_of_release_2() {
    check(Errors::Uniform);
}

#[test]
fn flipped_bits_have_the_outcomes_of_release_2() {
    check(Errors::Flips);
}

#[test]
fn related_directions_have_the_outcomes_of_release_2() {
    check(Errors::Related);
}

//! The first try and the windows, against the reference decoder.
//!
//! They serve small ranks in long batches, which the cases of `properties.rs` seldom are.

use bdlrpc::{Algorithm, Backend, Code, Decoder, DecoderBuilder, Failure, Outcome};
use proptest::prelude::*;
use proptest::sample::select;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::common::{backends, seeded};

/// Around the size of each backend's blocks.
const SIZES: [usize; 10] = [1, 8, 9, 15, 17, 31, 33, 64, 70, 150];

#[derive(Clone, Copy, Debug)]
enum Directions {
    Uniform,
    /// Each is one bit.
    Sparse,
    /// They have only high bits.
    High,
    /// They have only low bits, which the window of a long symbol does not see.
    Low,
    /// The last is the first times a power of x.
    Related,
}

#[derive(Clone, Debug)]
struct Case {
    code: Code,
    rank: usize,
    max_rank: Option<usize>,
    words: usize,
    /// Most words have the usual rank and uniform directions. This share of them is unusual.
    unusual: f64,
    directions: Directions,
    seed: u64,
}

fn case() -> impl Strategy<Value = Case> {
    use Directions::*;
    let sizes = (20..=61usize, 10..=20usize, select(&[2, 2, 3, 4][..]), 1..=12usize, any::<bool>());
    let directions = select(&[Uniform, Sparse, High, Low, Related][..]);
    let batch = (select(&SIZES[..]), select(&[0.1, 0.3, 1.0][..]), directions, 0..3usize);
    (sizes, batch, any::<u64>()).prop_filter_map("no such code", |(sizes, batch, seed)| {
        let (m, redundancy, d, rank, draws_alpha) = sizes;
        let (words, unusual, directions, slack) = batch;
        let builder = Code::builder(m, 2 * redundancy, redundancy, d).alpha_x().seed(seed);
        let code = if draws_alpha { builder.random_alpha() } else { builder }.build().ok()?;
        // At d = 2 the try also works at t = 2.
        let t = if d == 2 && rank > 5 { 2 } else { 1 };
        let rank =
            rank.min((t * redundancy - 3) / (d + t - 1)).min((m - 3) / (2 * d + t - 2)).max(1);
        let max_rank = (slack < 2).then_some(rank + slack);
        Some(Case { code, rank, max_rank, words, unusual, directions, seed })
    })
}

impl Case {
    fn draw_directions(&self, random: &mut SmallRng) -> Vec<u64> {
        let m = self.code.m();
        let is_unusual = random.random_bool(self.unusual);
        let rank = if is_unusual { random.random_range(0..=self.rank + 1) } else { self.rank };
        let mut directions = Vec::from_iter((0..rank).map(|_| random.random_range(0..1 << m)));
        match (self.directions, &mut directions[..]) {
            _ if !is_unusual => {}
            (Directions::Sparse, all) => all.iter_mut().for_each(|it| *it = 1 << (*it % m as u64)),
            (Directions::High, all) => all.iter_mut().for_each(|it| *it &= u64::MAX << (m - 8)),
            (Directions::Low, all) => all.iter_mut().for_each(|it| *it &= 0xfff),
            (Directions::Related, [first, .., last]) => {
                *first >>= 4;
                *last = *first << random.random_range(1..=4);
            }
            _ => {}
        }
        directions
    }

    /// Errors on the zero codeword.
    fn errors(&self) -> Vec<u64> {
        let random = &mut SmallRng::seed_from_u64(self.seed);
        let mut words = vec![0; self.words * self.code.n()];
        for word in words.chunks_mut(self.code.n()) {
            for direction in self.draw_directions(random) {
                word.iter_mut().filter(|_| random.random()).for_each(|symbol| *symbol ^= direction);
            }
        }
        words
    }

    fn builder(&self, algorithm: Algorithm) -> DecoderBuilder {
        Decoder::builder(&self.code).algorithm(algorithm).max_rank(self.max_rank)
    }
}

fn decoded(builder: DecoderBuilder, mut words: Vec<u64>) -> (Vec<u64>, Vec<Outcome>) {
    let outcomes = builder.build().unwrap().decode(&mut words).unwrap();
    (words, outcomes)
}

fn solved(builder: DecoderBuilder, syndromes: &[u64], case: &Case) -> (Vec<u64>, Vec<Outcome>) {
    let mut errors = vec![0; case.words * case.code.n()];
    let mut outcomes = vec![Outcome::Clean; case.words];
    builder.build().unwrap().decode_syndromes(syndromes, &mut errors, &mut outcomes).unwrap();
    (errors, outcomes)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn it_gives_what_the_paper_does(case in case()) {
 let t = 1 + usize::from(case.code.d() * case.rank + 3 > case.code.n() - case.code.k());
        let expected = decoded(case.builder(Algorithm::Reference).expansion(t), case.errors());
        for backend in backends() {
            let builder = case.builder(Algorithm::Successive).expansion(t).backend(backend);
prop_assert_eq!(&decoded(builder, case.errors()), &expected, "on {}", backend);
        }
    }

    /// The scalar backend has no first try, so there `auto` gives every word the full algorithm.
    #[test]
    fn it_changes_no_outcome_of_auto(case in case()) {
        let auto = |backend| decoded(case.builder(Algorithm::Auto).backend(backend), case.errors());
        let expected = auto(Backend::Scalar);
        for backend in backends().into_iter().filter(|&backend| backend != Backend::Scalar) {
            prop_assert_eq!(&auto(backend), &expected, "on {}", backend);
        }
    }

    /// A sum of two symbols keeps the syndrome's span, so only H_ext's spare rows can refuse it.
    #[test]
    fn spare_rows_refuse_a_syndrome_that_no_error_has(case in case()) {
        prop_assume!(case.code.d() > 2 && case.words > 30 && case.unusual < 1.0);
        let mut syndromes = Decoder::new(&case.code).syndromes(&case.errors()).unwrap();
        for syndrome in syndromes.chunks_mut(case.code.n() - case.code.k()).step_by(2) {
            syndrome[0] ^= syndrome[1];
        }
        let expected = solved(case.builder(Algorithm::Reference).expansion(1), &syndromes, &case);
        prop_assert!(expected.1.contains(&Outcome::Failed(Failure::Inconsistent)));
        for backend in backends() {
            let builder = case.builder(Algorithm::Successive).expansion(1).backend(backend);
            prop_assert_eq!(&solved(builder, &syndromes, &case), &expected, "on {}", backend);
        }
    }
}

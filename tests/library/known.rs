//! Decoding with erasures, known locations and known directions. The errors are made here.

use bdlrpc::{Algorithm, Code, Decoder, DecoderBuilder, Failure, Family, Known, Outcome, planes};
use rand::rngs::SmallRng;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};

use crate::common::{backends, codewords, noise, syndromes};

/// Words of a binary code with symbols of one limb.
struct Trial {
    code: Code,
    sent: Vec<u64>,
    received: Vec<u64>,
    random: SmallRng,
}

impl Trial {
    fn new(code: Code, words: usize) -> Self {
        let sent = codewords(&code, words, 1);
        Self { code, received: sent.clone(), sent, random: SmallRng::seed_from_u64(1) }
    }

    fn symbol(&mut self) -> u64 {
        self.random.random::<u64>() >> (64 - self.code.m())
    }

    fn digits(&mut self) -> Vec<u8> {
        (0..self.code.n()).map(|_| self.random.random_range(0..2)).collect()
    }

    /// Adds a direction at a location to each word. What is not given is drawn for each.
    fn add(&mut self, direction: Option<u64>, location: Option<&[u8]>) {
        for start in (0..self.sent.len()).step_by(self.code.n()) {
            let direction = direction.unwrap_or_else(|| self.symbol());
            let location = location.map_or_else(|| self.digits(), <[u8]>::to_vec);
            for (symbol, digit) in self.received[start..].iter_mut().zip(location) {
                *symbol ^= direction * u64::from(digit);
            }
        }
    }

    fn damage(
        &mut self,
        erasures: usize,
        locations: usize,
        directions: usize,
        rank: usize,
    ) -> Known {
        let n = self.code.n();
        let erased = sample(&mut self.random, n, erasures).into_vec();
        let locations = Vec::from_iter((0..locations).map(|_| self.digits()));
        let directions = Vec::from_iter((0..directions).map(|_| self.symbol()));
        for &position in &erased {
            self.add(None, Some(&Vec::from_iter((0..n).map(|at| u8::from(at == position)))));
        }
        locations.iter().for_each(|location| self.add(None, Some(location)));
        directions.iter().for_each(|&direction| self.add(Some(direction), None));
        (0..rank).for_each(|_| self.add(None, None));
        Known::new().erasures(erased).locations(&locations.concat()).directions(&directions)
    }

    /// The share of words that come back. Any other must have failed, and be unchanged.
    fn recovered(&self, builder: DecoderBuilder) -> f64 {
        let mut words = self.received.clone();
        let outcomes = builder.build().unwrap().decode(&mut words).unwrap();
        let n = self.code.n();
        for (index, outcome) in outcomes.iter().enumerate() {
            let expected = if outcome.is_failure() { &self.received } else { &self.sent };
            assert_eq!(words[index * n..][..n], expected[index * n..][..n], "{outcome:?}");
        }
        outcomes.iter().filter(|outcome| !outcome.is_failure()).count() as f64
            / outcomes.len() as f64
    }
}

fn code(d: usize) -> Code {
    Code::builder(61, 32, 16, d).alpha_x().build().unwrap()
}

#[test]
fn what_is_known_costs_far_less_than_rank() {
    for (d, [erasures, locations, directions, rank], least) in [
        (3, [14, 0, 0, 0], 1.0),
        (3, [8, 0, 0, 2], 0.999),
        (3, [4, 4, 0, 2], 0.999),
        (3, [3, 2, 1, 2], 0.99),
        (2, [0, 0, 10, 4], 0.99),
        (2, [2, 1, 4, 2], 0.95),
    ] {
        let mut trial = Trial::new(code(d), 1000);
        let known = trial.damage(erasures, locations, directions, rank);
        for backend in backends() {
            let builder = Decoder::builder(&trial.code).backend(backend).known(known.clone());
            for limit in [None, Some(rank)] {
                let share = trial.recovered(builder.clone().max_rank(limit));
                assert!(share >= least, "{known:?} and rank {rank}, limit {limit:?}: {share}");
            }
        }
    }
}

#[test]
fn naming_an_erasure_loses_no_word_that_would_be_decoded_without() {
    for ([m, n, k, d], erasures, rank) in [
        ([37, 32, 16, 2], 1, 2),
        ([37, 32, 16, 2], 3, 5),
        ([53, 26, 5, 8], 1, 4),
        ([24, 16, 8, 3], 2, 2),
    ] {
        let mut trial = Trial::new(Code::builder(m, n, k, d).build().unwrap(), 500);
        let known = trial.damage(erasures, 0, 0, rank);
        let builder = Decoder::builder(&trial.code);
        let untold = trial.recovered(builder.clone().max_rank(erasures + rank));
        let told = trial.recovered(builder.max_rank(rank).known(known));
        assert!(untold > 0.5 && told >= untold, "{:?}: {told} against {untold}", trial.code);
    }
}

#[test]
fn erasures_with_a_call_are_those_of_a_decoder_built_for_them() {
    let code = Code::builder(61, 32, 16, 3).build().unwrap();
    let own = Decoder::builder(&code).known(Known::new().erasures([31])).build().unwrap();
    for (decoder, always) in [(Decoder::new(&code), vec![]), (own, vec![31])] {
        for (lost, rank) in
            [(vec![], 2), (vec![7, 0, 7], 0), (Vec::from_iter(9..15), 2), (vec![3], 14)]
        {
            let all = [always.clone(), lost.clone()].concat();
            let mut trial = Trial::new(code.clone(), 100);
            for &position in &all {
                trial.add(None, Some(&Vec::from_iter((0..32).map(|at| u8::from(at == position)))));
            }
            (0..rank).for_each(|_| trial.add(None, None));
            let built = Decoder::builder(&code).known(Known::new().erasures(all)).build().unwrap();
            let mut expected = trial.received.clone();
            let outcomes = built.decode(&mut expected).unwrap();
            assert_eq!(expected == trial.sent, rank < 14);

            let erased = decoder.with_erasures(lost).unwrap();
            let mut rows = vec![vec![0; planes::row_bytes(&code, 100)]; 32];
            planes::from_words(&code, &trial.received, &mut rows).unwrap();
            assert_eq!(erased.decode(&mut trial.received).unwrap(), outcomes);
            assert!(trial.received == expected);
            assert_eq!(erased.decode_planes(&mut rows, 100).unwrap(), outcomes);
            planes::to_words(&code, &rows, &mut trial.received).unwrap();
            assert!(trial.received == expected);
        }
        assert!(decoder.with_erasures([32]).unwrap_err().to_string().contains("between 0 and 31"));
        assert!(decoder.with_erasures(16..32).unwrap_err().to_string().contains("too few checks"));
    }
}

#[test]
fn a_classical_code_and_the_reference_decoder_take_it_too() {
    let classical = Code::builder(61, 32, 16, 3).family(Family::Classical).build().unwrap();
    for [erasures, directions, rank] in [[14, 0, 0], [2, 0, 1], [0, 4, 2]] {
        for (code, algorithm) in
            [(classical.clone(), Algorithm::Auto), (code(3), Algorithm::Reference)]
        {
            let mut trial = Trial::new(code, 30);
            let known = trial.damage(erasures, 0, directions, rank);
            let builder = Decoder::builder(&trial.code).algorithm(algorithm).known(known);
            assert!(
                trial.recovered(builder) > 0.8,
                "{algorithm}: {erasures}, {directions}, {rank}"
            );
        }
    }
}

#[test]
fn planes_get_what_words_get() {
    let mut trial = Trial::new(code(3), 200);
    let known = trial.damage(3, 2, 1, 2);
    let code = &trial.code;
    let decoder = Decoder::builder(code).known(known).build().unwrap();
    let mut rows = vec![vec![0; planes::row_bytes(code, 200)]; 32];
    planes::from_words(code, &trial.received, &mut rows).unwrap();
    let mut outcomes = vec![Outcome::Clean; 200];
    decoder.decode_planes_into(&mut rows, &mut outcomes).unwrap();
    let mut from_planes = trial.sent.clone();
    planes::to_words(code, &rows, &mut from_planes).unwrap();
    assert_eq!(outcomes, decoder.decode(&mut trial.received).unwrap());
    assert!(outcomes.iter().any(|it| it.rank() == Some(2)), "{outcomes:?}");
    assert!(from_planes == trial.received);
}

#[test]
fn other_fields_fill_in_erasures() {
    for builder in [
        Code::builder(13, 12, 6, 3).alpha_x().q(3),
        Code::builder(15, 12, 6, 3).alpha_x().q(4),
        Code::builder(131, 12, 6, 3).alpha_x(),
    ] {
        let code = builder.build().unwrap();
        let sent = codewords(&code, 20, 1);
        let mut words = sent.clone();
        let limbs = code.limbs();
        words.chunks_mut(12 * limbs).for_each(|word| word[2 * limbs..7 * limbs].fill(0));
        let decoder = Decoder::builder(&code).known(Known::new().erasures(2..7)).build().unwrap();
        decoder.decode(&mut words).unwrap();
        assert_eq!(words, sent, "{code:?}");
    }
}

#[test]
fn an_ambiguous_result_is_a_failure() {
    let mut trial = Trial::new(code(3), 10);
    let known = trial.damage(17, 0, 0, 0);
    let decoder = Decoder::builder(&trial.code).known(known).max_rank(0).build().unwrap();
    for words in [&mut trial.received, &mut trial.sent] {
        assert_eq!(
            decoder.decode(words).unwrap(),
            [Outcome::Failed(Failure::AmbiguousErasures); 10]
        );
    }
    // There are more errors in so many directions than there are syndromes.
    let mut trial = Trial::new(code(2), 10);
    let known = trial.damage(0, 0, 31, 0);
    assert_eq!(trial.recovered(Decoder::builder(&trial.code).known(known).max_rank(0)), 0.0);
}

#[test]
fn whatever_is_accepted_of_noise_is_a_codeword() {
    let code = Code::builder(11, 12, 4, 2).alpha_x().build().unwrap();
    let mut accepted = 0;
    for (erasures, directions) in [(1, 0), (5, 0), (7, 0), (0, 5), (2, 2)] {
        let known = Known::drawn(&code, erasures, directions, 1).unwrap();
        let mut words = noise(&code, 200, 2);
        let decoder = Decoder::builder(&code)
            .known(known)
            .rank_limit(bdlrpc::RankLimit::None)
            .build()
            .unwrap();
        let outcomes = decoder.decode(&mut words).unwrap();
        for (word, _) in words.chunks(12).zip(outcomes).filter(|(_, it)| !it.is_failure()) {
            assert!(syndromes(&code, word).iter().all(|&symbol| symbol == 0));
            accepted += 1;
        }
    }
    assert!(accepted > 0);
}

#[test]
fn what_does_not_fit_the_code_is_refused() {
    for (known, cause) in [
        (Known::new().erasures([32]), "between 0 and 31"),
        (Known::new().erasures(0..), "erased position"),
        (Known::new().locations(&[1; 33]), "n = 32"),
        (Known::new().locations(&[2; 32]), "digit"),
        (Known::new().directions(&[1 << 61]), "too large"),
    ] {
        let error = Decoder::builder(&code(3)).known(known).build().unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

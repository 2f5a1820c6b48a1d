//! Codes over GF(4) to GF(256) on the binary kernels, against the reference decoder.

use bdlrpc::{
    Algorithm, Channel, Code, Decoder, DecoderBuilder, Encoder, Error, ErrorModel, Failure, Family,
    Outcome,
};

use crate::common::backends;

fn decoded(builder: DecoderBuilder, received: &[u64]) -> (Vec<Outcome>, Vec<u64>) {
    let mut words = received.to_vec();
    (builder.build().unwrap().decode(&mut words).unwrap(), words)
}

/// Codewords with errors of every rank up to `highest`, in bundles of `order`.
fn received(code: &Code, order: usize, highest: usize, bundles: usize) -> Vec<u64> {
    let mut words = vec![0; bundles * order * code.n() * code.limbs()];
    Channel::new(code, code.m().min(code.n()), 1).unwrap().corrupt(&mut words, 0).unwrap();
    let encoder = Encoder::new(code);
    let mut words = encoder.encode(&encoder.extract(&words).unwrap()).unwrap();
    for (index, bundle) in words.chunks_mut(order * code.n() * code.limbs()).enumerate() {
        let rank = index % (highest + 1);
        let channel = Channel::interleaved(code, order, ErrorModel::Uniform, rank, index as u64);
        channel.unwrap().corrupt(bundle, 0).unwrap();
    }
    words
}

fn codes() -> Vec<Code> {
    let mut codes = Vec::new();
    // Symbols end below, at and above the ends of limbs.
    for (q, m, d) in [
        (4, 9, 2),
        (4, 16, 3),
        (4, 32, 3),
        (8, 11, 2),
        (8, 22, 3),
        (16, 12, 2),
        (32, 27, 2),
        (256, 32, 3),
    ] {
        let builder = Code::builder(m, 10, 5, d).q(q).seed(m as u64);
        codes.push(builder.clone().alpha_x().build().unwrap());
        codes.push(builder.clone().family(Family::Classical).build().unwrap());
        codes.extend((m < 12).then(|| builder.random_alpha().build().unwrap()));
    }
    // This modulus is x^13 + x^4 + x^3 + x + 1, so α lies in the subfield GF(2^13).
    let modulus = [13, 4, 3, 1, 0].map(|exponent| 1 << (2 * exponent)).iter().sum();
    codes.push(Code::builder(13, 10, 5, 3).alpha_x().q(4).modulus(&[modulus]).build().unwrap());
    codes
}

#[test]
fn every_decoder_equals_its_plain_form() {
    let mut outcomes = Vec::new();
    for (index, code) in codes().iter().enumerate() {
        let suited = Algorithm::ALL.iter().filter(|algorithm| algorithm.suits(code.family()));
        for (turn, &algorithm) in (index..).zip(suited) {
            let order = [1, 1, 2][turn % 3];
            let max_rank = [None, Some(2), None, Some(3)][turn % 4];
            let builder =
                Decoder::builder(code).algorithm(algorithm).interleave(order).max_rank(max_rank);
            let received = received(code, order, 4, if code.m() < 20 { 35 } else { 10 });
            let expected = decoded(builder.clone().plain(true), &received);
            for backend in backends() {
                let builder = builder.clone().backend(backend);
                let path = builder.clone().build().unwrap().backend();
                assert_eq!(path, (algorithm != Algorithm::Reference).then_some(backend));
                let found = decoded(builder, &received);
                assert_eq!(found, expected, "{algorithm} for {code:?} on {backend}");
            }
            outcomes.extend(expected.0);
        }
    }
    assert!(outcomes.iter().filter(|outcome| outcome.rank() > Some(1)).count() > 300);
    assert!(outcomes.iter().filter(|outcome| outcome.is_failure()).count() > 300);
}

#[test]
fn syndromes_give_the_errors_that_words_do() {
    for code in codes() {
        let received = received(&code, 1, 3, 12);
        let decoder = Decoder::new(&code);
        let (expected, words) = decoded(Decoder::builder(&code), &received);
        let mut errors = vec![!0; received.len()];
        let mut outcomes = vec![Outcome::Clean; expected.len()];
        let syndromes = decoder.syndromes(&received).unwrap();
        decoder.decode_syndromes(&syndromes, &mut errors, &mut outcomes).unwrap();
        assert_eq!(outcomes, expected);
        assert_eq!(errors, Vec::from_iter(words.iter().zip(&received).map(|(a, b)| a ^ b)));
    }
}

#[test]
fn a_long_batch_names_its_first_oversized_symbol_and_allocates_nothing() {
    let code = Code::builder(35, 10, 5, 2).alpha_x().q(4).build().unwrap();
    let mut received = received(&code, 1, 2, 7).repeat(200);
    let decoder = Decoder::new(&code);
    let mut outcomes = vec![Outcome::Clean; 1400];
    let mut words = received.clone();
    let mut workspace = decoder.workspace();
    let decode = || workspace.decode_into(&mut words, &mut outcomes).unwrap();
    assert_eq!(allocation_counter::measure(decode).count_total, 0);
    assert_eq!(words, words[..7 * 20].repeat(200));

    for word in [1000, 1390] {
        received[20 * word + 7] |= 1 << 6;
        outcomes[word] = Outcome::Failed(Failure::SymbolTooLarge);
        words[20 * word..][..20].copy_from_slice(&received[20 * word..][..20]);
    }
    let mut found = vec![Outcome::Clean; 1400];
    let result = decoder.workspace().decode_into(&mut received, &mut found);
    assert!(matches!(result, Err(Error::SymbolTooLarge { word: 1000, symbol: 3, .. })));
    assert_eq!((found, received), (outcomes, words));
}

#[test]
fn codes_whose_binary_form_is_too_large_take_the_plain_code() {
    for (m, n) in [(33, 10), (8, 130)] {
        let code = Code::builder(m, n, n / 2, 2).alpha_x().q(256).build().unwrap();
        assert_eq!(Decoder::new(&code).backend(), None);
    }
}

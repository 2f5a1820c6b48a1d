//! What the library promises about bad input, memory and seeds.

use bdlrpc::{Algorithm, Backend, Channel, Code, CodeBuilder, Decoder, Encoder, Error};
use bdlrpc::{Failure, Outcome, Workspace};

use crate::common::{backends, codewords, paper_code};

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} does not mention {cause:?}");
}

#[test]
fn impossible_codes_are_refused_with_their_cause() {
    let small = || Code::builder(4, 4, 2, 2).alpha_x();
    let cases: [(CodeBuilder, &str); 19] = [
        (Code::builder(1, 8, 4, 2).alpha_x(), "invalid m"),
        (Code::builder(257, 8, 4, 2).alpha_x(), "invalid m"),
        (Code::builder(37, 1025, 4, 2).alpha_x(), "invalid n"),
        (Code::builder(37, 8, 0, 2).alpha_x(), "invalid k"),
        (Code::builder(37, 8, 8, 2).alpha_x(), "invalid k"),
        (Code::builder(37, 32, 17, 2).alpha_x(), "d(n−k) ≥ n"),
        (Code::builder(37, 32, 16, usize::MAX).alpha_x(), "between 2 and 16"),
        (Code::builder(3, 8, 4, 4).alpha_x(), "exceeds m"),
        (Code::builder(37, 3, 1, 4).alpha_x(), "cannot span"),
        (small().q(6), "power of a prime"),
        (small().q(257), "invalid q"),
        (small().modulus(&[0b10101]), "reducible"),
        (small().modulus(&[0b11]), "degree is 1"),
        (small().alpha(&[0b110]), "degree is 2"),
        (small().alpha(&[16]), "too large"),
        (Code::builder(4, 4, 2, 2).support(&[3, 3]), "dependent"),
        (small().parity_check(&[1, 2, 0, 0, 0, 0, 4, 2]), "row 1, column 2"),
        (small().parity_check(&[1, 2, 0, 1, 0, 0, 1, 0]), "unique-decoding"),
        (Code::builder(4, 2, 1, 2).parity_check(&[1]), "length 1"),
    ];
    for (builder, cause) in cases {
        assert_refused(builder.build(), cause);
    }
    let repeated_row = Code::builder(5, 3, 1, 3).parity_check(&[1, 2, 4, 1, 2, 4]);
    assert_eq!(repeated_row.build(), Err(Error::DependentChecks));
}

#[test]
fn every_small_feasible_code_can_be_drawn() {
    for (m, n, d) in
        (2..=5).flat_map(|m| (2..=7).flat_map(move |n| (2..=m.min(n)).map(move |d| (m, n, d))))
    {
        for k in (1..n).filter(|k| d * (n - k) >= n) {
            assert!(Code::builder(m, n, k, d).alpha_x().build().unwrap().has_maximal_row_span());
        }
    }
}

#[test]
fn damaged_code_files_are_refused_with_their_cause() {
    let json = Code::builder(11, 4, 2, 2)
        .parity_check(&[1, 2, 0, 0, 0, 0, 1, 2])
        .build()
        .unwrap()
        .to_json();
    let cases = [
        ("\"version\": 1", "\"version\": 2", "unknown code file version 2"),
        ("bdlrpc-code", "other", "its format is"),
        ("\"n\": 4", "\"n\": 4.5", "floating-point"),
        ("\"k\": 2", "\"k\": 1", "h has 2 rows"),
        ("\"k\": 2,", "", "missing field `k`"),
        ("\"0x805\"", "\"0x801\"", "reducible"),
        ("\"0x805\"", "2.053e3", "floating-point"),
        ("\"alpha\": \"0x2\",", "", "exactly one of"),
        ("[\"0x1\", ", "[", "h[0] has 3 entries"),
        ("[\"0x1\"", "[\"0x800\"", "h[0][0] is too large"),
        ("[\"0x1\"", "[-1", "h[0][0] is -1"),
        ("\"q\": 2", "\"q\": 4", "degree is 5"),
    ];
    for (from, to, cause) in cases {
        assert_refused(Code::from_json(json.replace(from, to)), cause);
    }
    let saved =
        format!("\u{feff}# a \"code\"\n{json} # end").replace("0x", "0X").replace('\n', "\r\n");
    assert_eq!(Code::from_json(&saved), Code::from_json(&json));
    for (from, to) in [
        (": 1,", ": 1.0,"),
        (": 2,", ": \"2\","),
        ("\"0x1\"", "1.0"),
        ("0x805", "x^11 + x^2 + 1"),
        ("0x2", "z11"),
    ] {
        assert_eq!(Code::from_json(json.replace(from, to)).unwrap().to_json(), json, "{to}");
    }
}

#[test]
fn json_integers_keep_all_their_digits() {
    let code = Code::builder(127, 4, 2, 2).alpha_x().build().unwrap();
    let json = code
        .to_json()
        .replace("\"0x80000000000000000000000000000003\"", &((1u128 << 127) + 3).to_string());
    assert!(json.contains("170141183460469231731687303715884105731,"));
    assert_eq!(Code::from_json(&json), Ok(code));
}

#[test]
fn wrong_lengths_and_options_are_refused() {
    let code = paper_code();
    let (decoder, encoder) = (Decoder::new(&code), Encoder::new(&code));
    assert_refused(decoder.decode(&mut [0; 33]), "not a multiple of 32");
    assert_refused(decoder.decode_into(&mut [0; 32], &mut []), "outcomes has length 0");
    assert_refused(
        decoder.decode_syndromes(&[0; 16], &mut [0; 16], &mut [Outcome::Clean]),
        "errors",
    );
    assert_refused(encoder.encode(&[0; 17]), "not a multiple of 16");
    assert_refused(encoder.extract_into(&[0; 32], &mut [0; 15]), "needs 16");
    assert_refused(Channel::new(&code, 33, 0), "invalid rank");
    assert_refused(Decoder::builder(&code).expansion(0).build(), "invalid expansion");
    let missing = *Backend::ALL.iter().find(|backend| !backend.is_available()).unwrap();
    assert_refused(Decoder::builder(&code).backend(missing).build(), missing.name());
    assert_refused(Encoder::with_backend(&code, missing), missing.name());
}

#[test]
fn a_symbol_of_more_than_m_bits_is_named_and_its_word_left_alone() {
    let code = paper_code();
    let sent = codewords(&code, 700, 1);
    let mut received = sent.clone();
    Channel::new(&code, 1, 1).unwrap().corrupt(&mut received, 0).unwrap();
    received[600 * 32 + 9] |= 1 << 37;
    let cause = "symbol 9 of word 600";

    for algorithm in [Algorithm::Auto, Algorithm::Reference] {
        let decoder = Decoder::builder(&code).algorithm(algorithm).build().unwrap();
        let (mut words, mut outcomes) = (received.clone(), vec![Outcome::Clean; 700]);
        assert_refused(decoder.decode_into(&mut words, &mut outcomes), cause);
        assert_eq!(outcomes[600], Outcome::Failed(Failure::SymbolTooLarge));
        assert_eq!(words[600 * 32..601 * 32], received[600 * 32..601 * 32]);
        assert_eq!(words[601 * 32..], sent[601 * 32..]);
    }
    assert_refused(Encoder::new(&code).extract(&received), cause);
    assert_refused(Encoder::new(&code).encode(&received), "symbol 9 of word 1200");
    assert_refused(Channel::new(&code, 1, 1).unwrap().corrupt(&mut received, 0), cause);
}

#[test]
fn dependent_products_are_a_failure_and_never_a_guess() {
    let code = paper_code();
    let sent = codewords(&code, 2000, 1);
    let mut words = sent.clone();
    Channel::new(&code, 9, 1).unwrap().corrupt(&mut words, 0).unwrap();
    let decoder = Decoder::builder(&code).algorithm(Algorithm::Successive).build().unwrap();
    let outcomes = decoder.decode(&mut words).unwrap();
    let degenerate = Outcome::Failed(Failure::DegenerateSupport);
    assert!(outcomes.iter().filter(|&&outcome| outcome == degenerate).count() > 600);
    for ((word, sent), outcome) in words.chunks(32).zip(sent.chunks(32)).zip(outcomes) {
        assert_eq!(word != sent, outcome.is_failure());
    }
}

#[test]
fn a_workspace_allocates_nothing() {
    for (m, n, k, d) in [(37, 32, 16, 2), (130, 24, 12, 4)] {
        let code = Code::builder(m, n, k, d).alpha_x().build().unwrap();
        let mut received = codewords(&code, 1200, 1);
        for (part, rank) in received.chunks_mut(50 * n * code.limbs()).zip((0..12).cycle()) {
            Channel::new(&code, rank, 1).unwrap().corrupt(part, 0).unwrap();
        }
        for backend in backends() {
            let mut workspace =
                Decoder::builder(&code).backend(backend).build().unwrap().workspace();
            let (mut words, mut outcomes) = (received.clone(), vec![Outcome::Clean; 1200]);
            let decode = || workspace.decode_into(&mut words, &mut outcomes).unwrap();
            assert_eq!(allocation_counter::measure(decode).count_total, 0, "on {backend}");
        }
    }
}

#[test]
fn errors_have_exactly_the_rank_asked_for_however_the_stream_is_cut() {
    let code = Code::builder(9, 12, 6, 2).alpha_x().build().unwrap();
    for rank in 0..=9 {
        let channel = Channel::new(&code, rank, 4).unwrap();
        let (mut whole, mut cut) = (vec![0; 100 * 12], vec![0; 100 * 12]);
        channel.corrupt(&mut whole, 0).unwrap();
        for (index, part) in (0..).zip(cut.chunks_mut(7 * 12)) {
            channel.corrupt(part, 7 * index).unwrap();
        }
        assert_eq!(whole, cut);
        for word in whole.chunks(12) {
            let mut basis: Vec<u64> = Vec::new();
            for &symbol in word {
                basis.extend(
                    Some(basis.iter().fold(symbol, |x, b| x.min(x ^ b))).filter(|&x| x != 0),
                );
            }
            assert_eq!(basis.len(), rank);
        }
    }
}

/// Compiles only while the public types can be shared between threads.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    shared::<(Code, Encoder, Decoder, Workspace, Channel, Error)>();
};

#[test]
fn syndromes_are_zero_for_codewords_and_decode_to_the_errors() {
    for builder in [
        Code::builder(70, 12, 6, 2).alpha_x(),
        Code::builder(37, 16, 8, 2).family(bdlrpc::Family::Classical),
        Code::builder(13, 12, 6, 2).alpha_x().q(9),
    ] {
        let code = builder.build().unwrap();
        let decoder = Decoder::new(&code);
        let mut words =
            bdlrpc::Encoder::new(&code).encode(&vec![1; 3 * code.k() * code.limbs()]).unwrap();
        assert!(decoder.syndromes(&words).unwrap().iter().all(|&limb| limb == 0));
        words.fill(0);
        bdlrpc::Channel::new(&code, 1, 1).unwrap().corrupt(&mut words, 0).unwrap();
        let mut errors = vec![0; words.len()];
        decoder
            .decode_syndromes(
                &decoder.syndromes(&words).unwrap(),
                &mut errors,
                &mut [Outcome::Clean; 3],
            )
            .unwrap();
        assert_eq!(errors, words);
    }
}

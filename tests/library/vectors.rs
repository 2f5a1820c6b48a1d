//! Known answers from independent implementations, on every backend.
//!
//! `BDLRPC_EXTRA_VECTORS` may name one more folder of the same form. Under emulation,
//! `BDLRPC_EXPECTED_BACKEND` names the backend that must be chosen.

use std::fs;
use std::path::{Path, PathBuf};

use bdlrpc::{Algorithm, Code, Decoder, Encoder, Outcome};

use crate::common::{self, backends, parse_symbols};

fn sets() -> Vec<(PathBuf, Code)> {
    let committed = fs::read_dir(common::vectors()).unwrap().map(|entry| entry.unwrap().path());
    let extra = std::env::var_os("BDLRPC_EXTRA_VECTORS").map(PathBuf::from);
    let load = |set: PathBuf| {
        let code = Code::from_json(fs::read_to_string(set.join("code.json")).unwrap()).unwrap();
        (set, code)
    };
    let sets: Vec<_> = committed.filter(|set| set.is_dir()).chain(extra).map(load).collect();
    assert!(sets.len() >= 12);
    sets
}

fn words(set: &Path, file: &str, code: &Code) -> Vec<u64> {
    parse_symbols(&fs::read_to_string(set.join(file)).unwrap(), code.limbs())
}

/// Checks a decoder against each of the set's files named `expected-{name}[-tT].txt`.
fn check(set: &Path, code: &Code, name: &str, algorithm: Algorithm) -> usize {
    let (sent, received) = (words(set, "sent.txt", code), words(set, "received.txt", code));
    let length = code.n() * code.limbs();
    let mut files = 0;
    for expansion in [None, Some(2), Some(3), Some(4)] {
        let suffix = expansion.map_or(String::new(), |t| format!("-t{t}"));
        let path = set.join(format!("expected-{name}{suffix}.txt"));
        let Ok(expected) = fs::read_to_string(&path) else { continue };
        assert_eq!(expected.lines().count() * length, received.len());
        files += 1;
        for backend in backends().into_iter().map(Some).chain([None]) {
            let builder = Decoder::builder(code)
                .algorithm(algorithm)
                .expansion(expansion)
                .rank_limit(bdlrpc::RankLimit::None);
            let decoder = builder.backend(backend).plain(backend.is_none()).build().unwrap();
            let mut decoded = received.clone();
            let outcomes = decoder.decode(&mut decoded).unwrap();
            for (index, line) in expected.lines().enumerate() {
                let word = index * length..(index + 1) * length;
                let wanted = match line {
                    "sent" => sent[word.clone()].to_vec(),
                    "failure" => received[word.clone()].to_vec(),
                    other => parse_symbols(other, code.limbs()),
                };
                let place = format!("{}, word {index}, {decoder:?}", path.display());
                assert_eq!(outcomes[index].is_failure(), line == "failure", "{place}");
                assert_eq!(decoded[word], wanted, "{place}");
            }
            if decoder.backend().is_none() {
                break;
            }
        }
    }
    files
}

fn check_all(name: &str, algorithm: Algorithm) -> usize {
    sets().iter().map(|(set, code)| check(set, code, name, algorithm)).sum()
}

#[test]
fn successive_reproduces_the_vectors() {
    assert!(check_all("successive", Algorithm::Successive) >= 11);
}

#[test]
fn the_reference_reproduces_the_vectors() {
    assert!(check_all("successive", Algorithm::Reference) >= 11);
}

#[test]
fn the_rivals_reproduce_the_vectors() {
    assert!(check_all("franch-li", Algorithm::FranchLi) >= 10);
    assert!(check_all("classical", Algorithm::Classical) >= 11);
}

#[test]
fn encoding_reproduces_the_sent_words() {
    for (set, code) in sets().into_iter().filter(|(set, _)| set.join("messages.txt").exists()) {
        let (messages, sent) = (words(&set, "messages.txt", &code), words(&set, "sent.txt", &code));
        for backend in backends() {
            let encoder = Encoder::with_backend(&code, backend).unwrap();
            assert_eq!(encoder.encode(&messages).unwrap(), sent, "{set:?} on {backend}");
            assert_eq!(encoder.extract(&sent).unwrap(), messages, "{set:?}");
        }
    }
}

#[test]
fn sent_words_are_clean_and_code_files_round_trip() {
    for (set, code) in sets() {
        assert_eq!(Code::from_json(code.to_json()).unwrap(), code, "{set:?}");
        let outcomes = Decoder::new(&code).decode(&mut words(&set, "sent.txt", &code)).unwrap();
        assert!(outcomes.iter().all(|&outcome| outcome == Outcome::Clean), "{set:?}");
    }
}

/// Asks the standard library, so that the answer does not come from the code under test.
fn widest_backend() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2") {
        let has_avx512 =
            is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512dq");
        return if has_avx512 { "avx512" } else { "avx2" };
    }
    if cfg!(target_arch = "aarch64") { "neon" } else { "portable" }
}

#[test]
fn the_default_backend_is_the_widest_that_runs() {
    let expected = std::env::var("BDLRPC_EXPECTED_BACKEND").unwrap_or(widest_backend().into());
    assert_eq!(Decoder::new(&common::paper_code()).backend().unwrap().name(), expected);
}

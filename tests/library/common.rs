//! Helpers for the integration tests.

use std::path::{Path, PathBuf};

use bdlrpc::{Backend, Code};
use num_bigint::BigUint;
use proptest::test_runner::{Config, RngSeed};

/// The backends that this CPU runs. Names the others, so that no skip is silent.
pub fn backends() -> Vec<Backend> {
    static ANNOUNCED: std::sync::Once = std::sync::Once::new();
    ANNOUNCED.call_once(|| {
        let skipped: Vec<_> = Backend::ALL.iter().filter(|b| !b.is_available()).collect();
        let note = format!("best backend: {}; skipped here: {skipped:?}\n", Backend::best());
        // Written directly, because the harness hides what a passing test prints.
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
    });
    Backend::available().collect()
}

/// Whether the tests take all their cases, as they do in CI.
pub fn is_thorough() -> bool {
    std::env::var_os("BDLRPC_THOROUGH").is_some()
}

/// An eighth of some `cases`, unless the tests are thorough.
pub fn effort(cases: u32) -> u32 {
    if is_thorough() { cases } else { cases.div_ceil(8) }
}

/// The same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    let fixed =
        Config { rng_seed: RngSeed::Fixed(2504), failure_persistence: None, ..Config::default() };
    // The usual variable overrides the count, for long runs by hand and short ones under emulation.
    if std::env::var_os("PROPTEST_CASES").is_some() {
        fixed
    } else {
        Config { cases: effort(cases), ..fixed }
    }
}

pub fn paper_code() -> Code {
    Code::builder(37, 32, 16, 2).alpha_x().seed(1).build().unwrap()
}

pub fn vectors() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/vectors")
}

/// The limbs of the symbols in some lines of a clean text word file.
pub fn parse_symbols(text: &str, limbs: usize) -> Vec<u64> {
    let parse = |symbol: &str| {
        let (digits, radix) = symbol.strip_prefix("0x").map_or((symbol, 10), |hex| (hex, 16));
        let mut symbol = BigUint::parse_bytes(digits.as_bytes(), radix).unwrap().to_u64_digits();
        symbol.resize(limbs, 0);
        symbol
    };
    text.split_whitespace().flat_map(parse).collect()
}

/// `count` words of uniform noise.
pub fn noise(code: &Code, count: usize, seed: u64) -> Vec<u64> {
    let mut words = vec![0; count * code.n() * code.limbs()];
    let full_rank = bdlrpc::Channel::new(code, code.m().min(code.n()), seed).unwrap();
    full_rank.corrupt(&mut words, 0).unwrap();
    words
}

/// `count` random codewords.
pub fn codewords(code: &Code, count: usize, seed: u64) -> Vec<u64> {
    let encoder = bdlrpc::Encoder::new(code);
    encoder.encode(&encoder.extract(&noise(code, count, seed)).unwrap()).unwrap()
}

/// y·Hᵀ for each word of a binary code, by schoolbook multiplication that the library never sees.
pub fn syndromes(code: &Code, words: &[u64]) -> Vec<u64> {
    let integer =
        |limbs: &[u64]| limbs.iter().rfold(BigUint::ZERO, |high, &low| (high << 64) + low);
    let (limbs, m, modulus) = (code.limbs(), code.m() as u64, integer(&code.modulus()));
    let h: Vec<_> = code.parity_check().chunks(limbs).map(integer).collect();
    let mut syndromes = Vec::new();
    for word in words.chunks(code.n() * limbs) {
        for row in h.chunks(code.n()) {
            let mut sum = BigUint::ZERO;
            for (entry, symbol) in row.iter().zip(word.chunks(limbs).map(integer)) {
                (0..entry.bits())
                    .filter(|&bit| entry.bit(bit))
                    .for_each(|bit| sum ^= &symbol << bit);
            }
            while sum.bits() > m {
                sum ^= &modulus << (sum.bits() - 1 - m);
            }
            syndromes.extend(sum.iter_u64_digits().chain([0; 4]).take(limbs));
        }
    }
    syndromes
}

/// The code that release 1 sent packets with by default.
pub fn first_code() -> Code {
    Code::builder(32, 32, 16, 3).alpha_x().build().unwrap()
}

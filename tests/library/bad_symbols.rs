//! Every batch call names the first symbol that is too large, wherever its threads and blocks end.

use bdlrpc::{Decoder, Encoder, Error, Outcome, Result};

use crate::common;

const WORDS: usize = 9000;

/// Zeros in words of `length` symbols, but for a stray bit in three of them from `word` on.
fn spoilt(length: usize, word: usize) -> Vec<u64> {
    let mut symbols = vec![0; WORDS * length];
    for place in [word * length + 5, word * length + 9, WORDS * length - 1] {
        symbols[place] = 1 << 37;
    }
    symbols
}

fn place<T>(result: Result<T>) -> Option<[usize; 2]> {
    match result {
        Err(Error::SymbolTooLarge { word, symbol, .. }) => Some([word, symbol]),
        _ => None,
    }
}

#[test]
fn the_first_bad_symbol_is_named() {
    let code = common::paper_code();
    let decoder = Decoder::new(&code);
    let mut words = vec![0; WORDS * 32];
    let mut outcomes = vec![Outcome::Clean; WORDS];
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for word in [0, 7, 255, 256, 2047, 2048, 4100, WORDS - 1] {
            let places = pool.install(|| {
                [
                    place(decoder.decode(&mut spoilt(32, word))),
                    place(decoder.decode_copy(&spoilt(32, word), &mut words)),
                    place(decoder.decode_syndromes(&spoilt(16, word), &mut words, &mut outcomes)),
                    place(decoder.decode_in_superspace(&mut spoilt(32, word), &[1])),
                    place(decoder.workspace().decode_into(&mut spoilt(32, word), &mut outcomes)),
                    place(Encoder::new(&code).encode(&spoilt(16, word))),
                ]
            });
            assert_eq!(places, [Some([word, 5]); 6], "on {threads} threads");
        }
    }
}

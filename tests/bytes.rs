//! Bytes and packed symbols, in the library and the commands. They are held to a loop over single bits.

#[path = "common/command.rs"]
mod command;
mod common;

use bdlrpc::{Code, packed};
use command::Sandbox;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const ENCODE: &str = "encode --code c.json --input-format bytes";
const DECODE: &str = "decode --code c.json --messages --output-format bytes";
/// The bytes in a packed word of the paper's code.
const WORD: usize = 148;

fn random_bytes(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    Xoshiro256PlusPlus::seed_from_u64(length as u64).fill_bytes(&mut bytes);
    bytes
}

fn cut_bit_by_bit(m: usize, bytes: &[u8], count: usize) -> Vec<u64> {
    let limbs = m.div_ceil(64);
    let mut symbols = vec![0; count * limbs];
    for bit in (0..8 * bytes.len()).filter(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 1) {
        symbols[bit / m * limbs + bit % m / 64] |= 1 << (bit % m % 64);
    }
    symbols
}

fn with_code(options: &str) -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.succeed(&format!("code new {options} -o c.json"));
    sandbox
}

#[test]
fn every_degree_packs_as_a_bit_loop_does_and_allocates_nothing() {
    for m in 2..=256 {
        let code = Code::builder(m, 4, 2, 2).build().unwrap();
        for length in [0, 1, m - 1, m, 271, 272, 273, 272 + m, 1400] {
            let bytes = random_bytes(length);
            for spare in [0, 1, 300] {
                let count = (8 * length).div_ceil(m) + spare;
                let mut symbols = vec![u64::MAX; count * code.limbs()];
                let mut back = vec![0xff; length];
                let mut all = vec![0xff; (count * m).div_ceil(8)];
                let allocations = allocation_counter::measure(|| {
                    packed::to_symbols(&code, &bytes, &mut symbols).unwrap();
                    packed::from_symbols(&code, &symbols, &mut back).unwrap();
                    packed::from_symbols(&code, &symbols, &mut all).unwrap();
                });
                assert!(symbols == cut_bit_by_bit(m, &bytes, count), "m = {m}, {length} bytes");
                assert!(back == bytes && all[..length] == bytes, "m = {m}, {length} bytes");
                assert!(all[length..].iter().all(|&byte| byte == 0));
                assert_eq!(allocations.count_total, 0);
            }
        }
    }
}

#[test]
fn no_bit_is_dropped_in_silence() {
    for m in [5, 37, 61, 67, 127] {
        let code = Code::builder(m, 4, 2, 2).build().unwrap();
        let limbs = code.limbs();
        for bad in [0, 7, 8, 500, 998] {
            let mut symbols = vec![0; 999 * limbs];
            symbols[(bad + 1) * limbs - 1] = 1 << (m % 64);
            let error = packed::from_symbols(&code, &symbols, &mut vec![0; 999 * m / 8]);
            assert!(error.unwrap_err().to_string().contains(&format!("symbol {bad} ")));
        }
        let mut symbol = vec![0; limbs];
        assert!(packed::to_symbols(&code, &vec![0xff; m.div_ceil(8)], &mut symbol).is_err());
        assert!(packed::from_symbols(&code, &symbol, &mut vec![0; m / 8 + 2]).is_err());
    }
    let ternary = Code::builder(9, 4, 2, 2).q(3).build().unwrap();
    assert!(packed::to_symbols(&ternary, &[], &mut []).unwrap_err().to_string().contains("q = 2"));
}

#[test]
fn a_packed_file_has_each_word_on_a_byte_of_its_own() {
    for (m, n) in [(37, 32), (37, 13), (67, 9)] {
        let sandbox = with_code(&format!("--m {m} --n {n} --k 4 --d 2"));
        let code = Code::builder(m, n, 4, 2).build().unwrap();
        let noise = common::noise(&code, 3000, 1);
        let raw = Vec::from_iter(noise.iter().flat_map(|limb| limb.to_le_bytes()));
        sandbox.write("w.bin", &raw);
        sandbox.succeed("corrupt --code c.json --rank 0 w.bin -o w.packed");
        let file = sandbox.bytes("w.packed");
        let words = file.chunks((n * m).div_ceil(8)).flat_map(|word| cut_bit_by_bit(m, word, n));
        assert!(words.eq(noise));
        sandbox.succeed("corrupt --code c.json --rank 0 w.packed -o back.bin");
        assert!(sandbox.bytes("back.bin") == raw);

        sandbox.write("short.packed", &file[..file.len() - 1]);
        sandbox.refuse("decode --code c.json short.packed -o x.bin", &["word 2999", "truncated"]);
    }
}

#[test]
fn any_file_comes_back() {
    for (sizes, lengths) in [
        ("--m 37 --n 32 --k 16 --d 2", &[0, 1, 57, 58, 59, 74, 1400, 74 * 8192, 1_000_003][..]),
        ("--m 67 --n 29 --k 3 --d 2", &[0, 9, 10, 25, 300_001]),
        ("--m 23 --n 24 --k 1 --d 2", &[0, 1, 2, 3, 50_000]),
    ] {
        let sandbox = with_code(sizes);
        for &length in lengths {
            let mut file = random_bytes(length);
            // Neither a file's first bytes nor its last may be given a meaning.
            file.iter_mut().zip(b"\x1f\x8b\x08\0").for_each(|(byte, &magic)| *byte = magic);
            file.iter_mut().rev().take(length / 3).for_each(|byte| *byte = 0);
            sandbox.write("file", &file);
            sandbox.succeed(&format!("{ENCODE} file -o sent.packed"));
            sandbox
                .succeed("corrupt --code c.json --rank 1 --share 0.01 sent.packed -o got.packed");
            sandbox.succeed(&format!("{DECODE} got.packed -o back"));
            assert!(sandbox.bytes("back") == file, "{sizes}: {length} bytes");
            assert!(
                !sizes.contains("37")
                    || sandbox.bytes("sent.packed").len() <= 2 * length + 3 * WORD
            );
        }
    }
}

#[test]
fn a_wrong_file_never_has_exit_status_0() {
    let sandbox = with_code("--m 37 --n 32 --k 16 --d 2");
    let sent =
        sandbox.pipe(&format!("{ENCODE} --output-format packed"), &random_bytes(1400)).stdout;
    let words = Vec::from_iter(sent.chunks(WORD));
    let other_codeword = [0; WORD];
    let mut damaged = vec![Vec::new(), [&sent[..], &sent].concat()];
    for index in 0..words.len() {
        let (before, after) = (&words[..index], &words[index + 1..]);
        damaged.push([before, after].concat().concat());
        damaged.push([before, &[&other_codeword], after].concat().concat());
        damaged.push([before, &[words[index]; 2], after].concat().concat());
        damaged.extend((index > 0).then(|| [&[words[index]], before, after].concat().concat()));
    }
    for file in damaged {
        let run = sandbox.pipe(&format!("{DECODE} --input-format packed"), &file);
        assert_eq!(run.status, 1, "{}", run.stderr);
        assert!(run.stderr.contains("not the file that was encoded"), "{}", run.stderr);
    }

    sandbox.write("cut.packed", &sent[WORD..]);
    sandbox.write("precious", "old");
    assert_eq!(sandbox.run(&format!("{DECODE} cut.packed -o precious")).status, 1);
    assert_eq!(sandbox.text("precious"), "old");
}

#[test]
fn the_formats_are_refused_where_they_have_no_meaning() {
    let sandbox = with_code("--m 37 --n 32 --k 16 --d 2");
    sandbox.write("photo.bin", [0xff; 128]);
    sandbox.refuse("encode --code c.json photo.bin -o w.bin", &["--input-format bytes"]);
    sandbox.refuse("decode --code c.json --input-format bytes photo.bin -o w.bin", &["bytes"]);
    sandbox.refuse("decode --code c.json --output-format bytes photo.bin -o w", &["--messages"]);
    let ternary = with_code("--q 3 --m 9 --n 8 --k 4 --d 2");
    ternary.refuse(ENCODE, &["q = 2"]);
    ternary.refuse("encode --code c.json -o w.packed", &["q = 2"]);
}

#[test]
fn a_share_of_the_words_gets_the_errors_that_all_would() {
    let sandbox = with_code("--m 37 --n 32 --k 16 --d 2");
    sandbox.write("zeros.packed", vec![0; 4000 * WORD]);
    let corrupt = |share: f64| {
        sandbox.succeed(&format!(
            "corrupt --code c.json --rank 2 --share {share} zeros.packed -o w.packed"
        ));
        sandbox.bytes("w.packed")
    };
    let (all, some) = (corrupt(1.0), corrupt(0.25));
    let pairs = some.chunks(WORD).zip(all.chunks(WORD));
    let damaged = Vec::from_iter(pairs.filter(|(word, _)| *word != [0; WORD]));
    assert!((900..1100).contains(&damaged.len()) && damaged.iter().all(|(a, b)| a == b));
    assert!(corrupt(0.0) == sandbox.bytes("zeros.packed"));
    sandbox.refuse(
        "corrupt --code c.json --rank 2 --share 1.5 zeros.packed",
        &["share", "between 0 and 1"],
    );
}

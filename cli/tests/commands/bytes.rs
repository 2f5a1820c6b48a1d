//! Packed words, and any file as bytes.

use crate::sandbox::Sandbox;
use bdlrpc::{Channel, Code, packed};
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

fn with_code(options: &str) -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.succeed(&format!("code new {options} -o c.json"));
    sandbox
}

#[test]
fn a_packed_file_has_each_word_on_a_byte_of_its_own() {
    for (m, n) in [(37, 32), (37, 13), (67, 9)] {
        let sandbox = with_code(&format!("--m {m} --n {n} --k 4 --d 2"));
        let code = Code::builder(m, n, 4, 2).build().unwrap();
        let mut noise = vec![0; 3000 * n * code.limbs()];
        Channel::new(&code, n, 1).unwrap().corrupt(&mut noise, 0).unwrap();
        let raw = Vec::from_iter(noise.iter().flat_map(|limb| limb.to_le_bytes()));
        sandbox.write("w.bin", &raw);
        sandbox.succeed("corrupt --code c.json --rank 0 w.bin -o w.packed");
        let file = sandbox.bytes("w.packed");
        for (bytes, word) in file.chunks((n * m).div_ceil(8)).zip(noise.chunks(n * code.limbs())) {
            let mut symbols = vec![0; word.len()];
            packed::to_symbols(&code, bytes, &mut symbols).unwrap();
            assert_eq!(symbols, word);
        }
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
    let mut damaged = vec![[&sent[..], &sent].concat()];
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
            "corrupt --code c.json --rank 2 --seed 1 --share {share} zeros.packed -o w.packed"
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

#[test]
fn a_file_comes_back_whatever_its_first_bytes() {
    // At m = 64, raw words start with the file's own bytes too.
    for m in [37, 64] {
        let sandbox = with_code(&format!("--m {m} --n 32 --k 16 --d 2"));
        let starts: [&[u8]; 7] = [
            b"\x1f\x8b\x08\0",
            b"\x89PNG\r\n\x1a\n",
            b"%PDF-1.7\n",
            b"PK\x03\x04",
            b"\x93NUMPY\x01\0",
            b"\xff\xfe",
            &[b'a'; 999],
        ];
        for (start, words) in
            starts.iter().flat_map(|start| [(start, "w.packed"), (start, "w.bin")])
        {
            let file = [start, &random_bytes(100)[..]].concat();
            sandbox.write("file.gz", &file);
            sandbox.succeed(&format!("{ENCODE} file.gz -o {words}"));
            sandbox.succeed(&format!("{DECODE} {words} -o copy.gz"));
            assert!(sandbox.bytes("copy.gz") == file, "{start:?}");
        }
    }
}

#[test]
fn a_file_that_is_cut_padded_or_shifted_gives_what_it_holds() {
    let sandbox = with_code("--m 37 --n 32 --k 16 --d 2");
    let file = random_bytes(300_000);
    for (format, word) in [("packed", WORD), ("raw", 256)] {
        let sent = sandbox.pipe(&format!("{ENCODE} --output-format {format}"), &file).stdout;
        let decode = |words: &[&[u8]], name: &str| {
            sandbox
                .pipe(
                    &format!("{DECODE} --threads 1 --input-format {format} -o {name}"),
                    &words.concat(),
                )
                .status
        };
        for padding in [&[0; 77][..], b"\n", &[0; 2_000_000], &[0xff; 4096], &random_bytes(5000)] {
            assert!(decode(&[&sent, padding], "whole") == 0 && sandbox.bytes("whole") == file);
        }
        assert!(
            decode(&[&sent[..sent.len() - 60]], "whole") == 0 && sandbox.bytes("whole") == file
        );
        let (before, after) = sent.split_at(3600 * word + 50);
        let damaged = [
            [&before[..3600 * word], &[], &[]],
            [before, &[], &[]],
            [before, &after[1..], &[]],
            [before, b"?", after],
        ];
        for (index, words) in damaged.iter().enumerate() {
            let name = format!("{format}{index}");
            assert!(decode(words, &name) == 1 && !sandbox.path(&name).exists());
            assert!(sandbox.bytes(&format!("{name}.partial")).starts_with(&file[..3600 * 74]));
        }
    }
}

#[test]
fn a_file_may_hold_what_looks_like_its_own_end() {
    let sandbox = with_code("--m 37 --n 32 --k 16 --d 2");
    let inner = sandbox.pipe(&format!("{ENCODE} --output-format packed"), b"inner").stdout;
    let file = [&inner[..74], &[0; 1_000_000], b"more"].concat();
    let sent = sandbox.pipe(&format!("{ENCODE} --output-format packed"), &file).stdout;
    let back = sandbox.pipe(&format!("{DECODE} --threads 1 --input-format packed"), &sent);
    assert!(back.status == 0 && back.stdout == file);
}

#[test]
fn a_packed_file_of_release_3_comes_back() {
    let sandbox = with_code("--m 37 --n 32 --k 16 --d 2 --seed 1 --alpha x");
    sandbox.write("old.packed", include_bytes!("../../../tests/stored/bytes-release-3.packed"));
    assert_eq!(
        sandbox.succeed(&format!("{DECODE} old.packed")),
        include_str!("../../../tests/stored/code-v1.json")
    );
}

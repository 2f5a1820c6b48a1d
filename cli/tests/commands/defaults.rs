//! With default settings, no command gives a wrong result or loses data in silence.

use std::io::Read;

use crate::sandbox::{Finished, Sandbox};

const PAPER: &str = "--m 37 --n 32 --k 16 --d 2";

fn with_code(sizes: &str) -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.succeed(&format!("code new {sizes} -o c.json"));
    sandbox
}

/// A code, and four of its words as `sent.txt`.
fn with_words(sizes: &str) -> Sandbox {
    let sandbox = with_code(sizes);
    let line =
        |word: u64| (1..=16).map(|symbol| format!("{} ", 977 * word + symbol)).collect::<String>();
    sandbox.write("m.txt", Vec::from_iter((1..=4).map(line)).join("\n"));
    sandbox.succeed("encode --code c.json m.txt -o sent.txt");
    sandbox
}

#[track_caller]
fn assert_status(finished: &Finished, status: i32, mention: &str) {
    assert!(
        finished.status == status && finished.stderr.contains(mention),
        "{}: {}",
        finished.status,
        finished.stderr
    );
}

#[test]
fn noise_fails_unless_the_limit_is_lifted() {
    let sandbox = with_code("--m 24 --n 32 --k 16 --d 2");
    assert!(sandbox.succeed("code info c.json").contains("safe rank          7\n"));
    sandbox.write("zeros.bin", [0; 256 * 100]);
    sandbox.succeed("corrupt --code c.json --rank 24 --seed 1 zeros.bin -o noise.bin");
    for (limit, is_safe) in [("", true), ("--max-rank safe", true), ("--max-rank none", false)] {
        let decoded = sandbox.run(&format!("decode --code c.json {limit} noise.bin -o out.bin"));
        assert_eq!(decoded.stderr.contains(" 0 corrected"), is_safe, "{}", decoded.stderr);
        let timed = sandbox
            .json(&format!("bench --code c.json --input noise.bin {limit} --time 10ms --json"));
        assert_eq!(timed["failures"] == 100, is_safe);
    }
}

#[test]
fn a_new_code_draws_alpha_and_a_measurement_takes_x_unless_bits_flip() {
    let sandbox = with_code(PAPER);
    assert_eq!(
        sandbox.text("c.json"),
        sandbox.succeed(&format!("code new {PAPER} --alpha random"))
    );
    for (errors, alpha) in [("uniform", "x"), ("flips", "random")] {
        for command in ["simulate", "compare --decoders auto --time 1"] {
            let code = |options: &str| {
                sandbox.json(&format!(
                    "{command} --ranks 1 --words 9 --errors {errors} --json {options}"
                ))[0]["code"]
                    .clone()
            };
            assert!(code("").is_string() && code("") == code(&format!("--alpha {alpha}")));
        }
    }
    assert!(sandbox.succeed("simulate --ranks 1 --words 9").contains("α = x"));
    assert!(sandbox.succeed("compare --ranks 1 --words 9 --time 0.1").contains("α = x"));
    assert!(sandbox.succeed("bench --time 0.01").contains("α = x"));
}

#[test]
fn erasures_that_leave_no_check_need_a_rank_limit_of_zero() {
    let sandbox = with_words(PAPER);
    sandbox.refuse("decode --code c.json --erasures 0-15 sent.txt", &["--max-rank 0"]);
    assert_eq!(
        sandbox.succeed("decode --code c.json --erasures 0-15 --max-rank 0 sent.txt"),
        sandbox.text("sent.txt")
    );
}

#[test]
fn an_erased_position_may_hold_any_cell() {
    let sandbox = with_words("--m 61 --n 32 --k 16 --d 3");
    let sent = sandbox.text("sent.txt");
    let erased = [0, 3, 4, 5, 6, 7, 8, 9, 20, 31];
    let decode = "decode --code c.json --erasures 0,3-9,20,31";
    for mark in ["0", "0xffffffffffffffff", "-1", "", "?", "NaN", "#N/A", "x", "1.5"] {
        for delimiter in
            [",", ";", "\t", " "].into_iter().filter(|&it| it != " " || !mark.is_empty())
        {
            let line = |word: &str| {
                let cells = word
                    .split(' ')
                    .enumerate()
                    .map(|(at, cell)| if erased.contains(&at) { mark } else { cell });
                Vec::from_iter(cells).join(delimiter) + "\n"
            };
            let decoded =
                sandbox.pipe(decode, sent.lines().map(line).collect::<String>().as_bytes());
            assert!(
                decoded.stdout == sent.as_bytes(),
                "{mark:?}, {delimiter:?}: {}",
                decoded.stderr
            );
        }
    }
    for (name, header) in [("w.bin", 0), ("w.npy", 128)] {
        sandbox.succeed(&format!("decode --code c.json sent.txt -o {name}"));
        let mut bytes = sandbox.bytes(name);
        bytes[header..header + 8].fill(0xff);
        sandbox.write(name, bytes);
        assert_eq!(sandbox.succeed(&format!("{decode} {name}")), sent);
    }
}

#[test]
fn a_run_that_loses_words_never_replaces_its_input() {
    let sandbox = with_words(PAPER);
    let sent = sandbox.text("sent.txt");
    sandbox.succeed(&format!("code new {PAPER} --seed 9 -o other.json"));
    assert_status(
        &sandbox.run("decode --code other.json --messages sent.txt -o sent.txt"),
        1,
        "sent.txt.partial",
    );
    assert_eq!(
        (sandbox.text("sent.txt"), sandbox.text("sent.txt.partial").lines().count()),
        (sent, 4)
    );
    assert_eq!(sandbox.run("decode --code other.json sent.txt -o new.txt").status, 1);
    assert_eq!(sandbox.text("new.txt"), sandbox.text("sent.txt"));
}

#[test]
fn an_input_with_no_words_empties_no_file() {
    let sandbox = with_words(PAPER);
    for command in ["decode", "encode", "syndrome", "corrupt --rank 1"] {
        sandbox.refuse(
            &format!("{command} --code c.json -o sent.txt"),
            &["no words", "--accept empty"],
        );
    }
    assert_eq!(sandbox.text("sent.txt").lines().count(), 4);
    assert_eq!(sandbox.succeed("decode --code c.json --accept empty"), "");
}

#[test]
fn a_doubtful_table_is_refused_with_the_option_that_settles_it() {
    let sandbox = with_code("--m 8 --n 24 --k 12 --d 2");
    let row = |cell: &dyn Fn(usize) -> String| Vec::from_iter((0..12).map(cell)).join(",") + "\n";
    let word = row(&|at| (100 + at).to_string());
    let encode = |options: &str, text: &str| {
        sandbox.pipe(&format!("encode --code c.json {options}"), text.as_bytes())
    };
    let clean = encode("", &word).stdout;
    for (header, cause, settles) in [
        (row(&|at| at.to_string()), "header or a word", "--header yes"),
        (row(&|at| format!("c{}", 11 - at)), "out of order", "--accept column-order"),
        (row(&|at| format!("x[{}]", at ^ 1)), "out of order", "--accept column-order"),
        ("b,a,c,d,e,f,g,h,i,j,k,l\n".into(), "out of order", "--accept column-order"),
    ] {
        assert_status(&encode("", &(header.clone() + &word)), 2, cause);
        assert_status(&encode("", &(header.clone() + &word)), 2, settles);
        assert_eq!(encode(settles, &(header + &word)).stdout, clean);
    }
    let swapped = row(&|at| (at ^ 1).to_string()) + &word;
    assert_status(&encode("", &swapped), 2, "--header");
    assert_status(&encode("--header yes", &swapped), 2, "out of order");
    assert_status(&encode("", &word.replace('\n', ",looks good\n")), 2, "remarks");
    assert_status(&encode("", &format!("first,{word}")), 2, "remarks");
    assert_eq!(encode("", &row(&|at| format!("{:#X}", 100 + at)).to_uppercase()).stdout, clean);
    assert_status(&encode("", &(row(&|at| format!("{at:#b}")) + &word)), 2, "line 1");
}

#[test]
fn powers_are_read_only_of_a_generator_that_can_be_x() {
    // x is not primitive for the default modulus at m = 8, which is that of AES.
    let sandbox = with_code("--m 8 --n 4 --k 2 --d 2");
    sandbox.succeed("code new --m 8 --n 4 --k 2 --d 2 --modulus 0x11d -o primitive.json");
    let encode = |options: &str, text: &str| {
        sandbox.pipe(&format!("encode --code {options}"), text.as_bytes())
    };
    for text in ["GF([α^200, α], order=2^8)", "[α^5 1]", "[ F.1^200, 0 ]"] {
        assert_status(&encode("c.json", text), 2, "--accept powers-of-x");
        assert_eq!(
            [
                encode("c.json --accept powers-of-x", text).status,
                encode("primitive.json", text).status
            ],
            [0, 0]
        );
    }
    assert_eq!(encode("c.json", "α^5,α + 1").stdout, encode("c.json", "32 3").stdout);
}

#[test]
fn a_matrix_needs_its_moduli_and_no_index() {
    let sandbox = with_code(&format!("{PAPER} --alpha x"));
    let h = sandbox.succeed("code info c.json --parity-check -");
    sandbox.write("h.txt", &h);
    sandbox.refuse("code new --parity-check h.txt --m 37", &["--modulus"]);
    sandbox.write(
        "indexed.txt",
        h.lines().enumerate().map(|(index, row)| format!("{index} {row}\n")).collect::<String>(),
    );
    sandbox.refuse("code new --parity-check indexed.txt --modulus 0x2000000053", &["index", "--n"]);

    let code = sandbox
        .succeed("code new --q 8 --m 3 --n 6 --k 3 --d 2 --alpha x --base-modulus x^3+x^2+1");
    sandbox.write("eight.json", &code);
    sandbox.succeed("code info eight.json --parity-check h8.csv");
    let modulus =
        code.parse::<serde_json::Value>().unwrap()["modulus"].as_str().unwrap().to_owned();
    let load = format!("code new --q 8 --n 6 --d 2 --parity-check h8.csv --modulus {modulus}");
    sandbox.refuse(&load, &["--base-modulus"]);
    assert_eq!(sandbox.succeed(&format!("{load} --base-modulus 13")), code);
}

#[test]
fn an_output_gets_the_format_that_its_name_says_or_is_refused() {
    let sandbox = with_words(PAPER);
    let sent = sandbox.text("sent.txt");
    for (name, start) in [
        ("a.csv", "0x3d2,"),
        ("a.TSV", "0x3d2\t"),
        ("a.json", "[\n["),
        ("a.gz", "0x3d2 "),
        ("a.csv.gz", "0x3d2,"),
        ("a.npy.gz", "\u{fffd}NUMPY"),
    ] {
        let written = sandbox.run(&format!("encode --code c.json m.txt -o {name}"));
        let mut bytes = sandbox.bytes(name);
        if name.ends_with("gz") {
            flate2::read::GzDecoder::new(&std::mem::take(&mut bytes)[..])
                .read_to_end(&mut bytes)
                .unwrap();
        }
        assert!(
            written.stderr.is_empty() && String::from_utf8_lossy(&bytes).starts_with(start),
            "{name}"
        );
        assert_eq!(sandbox.succeed(&format!("decode --code c.json {name}")), sent);
    }
    sandbox.succeed(&format!("code new {PAPER} -o c.json.gz"));
    assert!(sandbox.bytes("c.json.gz").starts_with(b"\x1f\x8b"));
    sandbox.succeed("net send --code c.json.gz sent.txt -o p.pkt.gz");
    assert_eq!(sandbox.succeed("net receive --code c.json p.pkt.gz"), sent);
    for line in [
        "encode --code c.json m.txt -o b.xlsx",
        "bounds --plot b.png",
        "simulate --ranks 1 --words 9 --plot b.pdf",
        "decode --code c.json sent.txt --report b.json",
    ] {
        sandbox.refuse(line, &["name it"]);
    }
}

#[test]
fn corrupt_draws_new_errors_and_names_their_seed() {
    let sandbox = with_words(PAPER);
    let line = "corrupt --code c.json --rank 3 sent.txt";
    let [first, second] = [line; 2].map(|line| sandbox.run(line));
    assert_ne!(first.stdout, second.stdout);
    let seed = first.stderr.split("--seed ").nth(1).unwrap();
    assert_eq!(sandbox.run(&format!("{line} --seed {seed}")).stdout, first.stdout);
}

#[test]
fn a_gap_gives_a_partial_file_and_ends_a_pipe_unless_the_stream_is_live() {
    const GENERATION: usize = 40 * 1452;

    let sandbox = Sandbox::empty();
    let data = Vec::from_iter((0..100_000u32).map(|index| (index % 251) as u8));
    sandbox.write("data", &data);
    let with_gap = |packets: Vec<u8>| [&packets[..GENERATION], &packets[2 * GENERATION..]].concat();
    sandbox.write("file.pkt", with_gap(sandbox.run("net send data").stdout));
    sandbox.write("live.pkt", with_gap(sandbox.pipe("net send --flush-after 1h", &data).stdout));

    assert_status(&sandbox.run("net receive file.pkt -o new"), 1, "new.partial");
    assert!(
        !sandbox.path("new").exists() && sandbox.bytes("new.partial").ends_with(&data[50_000..])
    );
    let [file, live] = ["file", "live"].map(|name| sandbox.run(&format!("net receive {name}.pkt")));
    assert!(file.status == 1 && file.stdout == data[..22_520]);
    assert!(
        live.status == 1
            && live.stdout.len() == data.len()
            && live.stdout.ends_with(&data[50_000..])
    );
}

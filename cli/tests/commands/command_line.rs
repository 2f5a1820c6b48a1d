//! The commands that work on word files, and `bench`, as scripts see them.

use std::io::Read;

use crate::sandbox::Sandbox;

#[test]
fn messages_survive_the_whole_pipeline_in_every_format() {
    for set in ["paper", "wide"] {
        let sandbox = Sandbox::with_vectors(set);
        for format in ["txt", "bin", "npy"] {
            sandbox.succeed(&format!("encode --code code.json messages.txt -o a.{format}"));
            sandbox.succeed(&format!("corrupt --code code.json --rank 2 a.{format} -o b.{format}"));
            assert_ne!(
                sandbox.bytes(&format!("a.{format}")),
                sandbox.bytes(&format!("b.{format}"))
            );
            let messages =
                sandbox.succeed(&format!("decode --code code.json --messages b.{format}"));
            assert_eq!(messages, sandbox.text("messages.txt"));
        }
        assert_eq!(sandbox.text("a.txt"), sandbox.text("sent.txt"));
        assert_eq!(sandbox.bytes("a.npy")[128..], sandbox.bytes("a.bin"));
        let piped = sandbox.pipe("decode --code code.json --format npy -", &sandbox.bytes("b.npy"));
        assert_eq!(piped.stdout, sandbox.bytes("a.npy"));
    }
}

#[test]
fn failures_are_reported_and_written_unchanged() {
    let sandbox = Sandbox::with_vectors("paper");
    let line =
        "decode --code code.json --decoder successive received.txt -o out.txt --report r.csv";
    assert_eq!(sandbox.run(line).status, 1);
    let [out, sent, received, report, expected] =
        ["out.txt", "sent.txt", "received.txt", "r.csv", "expected-successive-t2.txt"]
            .map(|name| sandbox.text(name).lines().map(String::from).collect::<Vec<_>>());
    assert_eq!(report[0], "word,outcome,rank,reason");
    assert_eq!((out.len(), report.len()), (sent.len(), sent.len() + 1));
    for (index, verdict) in expected.iter().enumerate() {
        let (word, outcome) = match verdict.as_str() {
            "failure" => (&received[index], "failure,,"),
            _ if sent[index] == received[index] => (&sent[index], "clean,0,"),
            _ => (&sent[index], "corrected,"),
        };
        assert_eq!(&out[index], word);
        assert!(report[index + 1].starts_with(&format!("{index},{outcome}")));
    }
}

#[test]
fn text_reads_the_same_however_it_was_saved() {
    let sandbox = Sandbox::with_vectors("tiny");
    let expected = sandbox.pipe("encode --code code.json -", b"1 26 3 4\n5 6 7 8\n").stdout;
    assert!(expected.starts_with(b"0x1 0x1a "));
    let variants = [
        "\u{feff}1 26 3 4\r\n\r\n5 6 7 8",
        "# comment\n\ns0,s1,s2,s3\n1,0X1A,3,4, # more\n,,,\n5;6;7;8\n",
        "\"symbol 0\"\t\"symbol 1\"\tc\td\r\"1\"\t0x1a\t3\t4\r5\u{a0}6 7 8\r",
        "[1, 26, 3, 4]\n(5, 6, 7, 8)\n",
        "[[1, 26, 3, 4], ['0x5', 6, 7, np.uint64(8)]]",
        "[[ 1 26\n   3  4]\n [ 5  6  7  8]]\n",
    ];
    for text in variants {
        let units = || text.encode_utf16();
        let little: Vec<u8> =
            [0xfeff].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = [0xfeff].into_iter().chain(units()).flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes(), &little, &big] {
            let finished = sandbox.pipe("encode --code code.json -", bytes);
            assert_eq!(finished.stdout, expected, "{text:?}: {}", finished.stderr);
        }
    }
    let code = format!("\u{feff}{}", sandbox.text("code.json"));
    sandbox.write("wide.json", code.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(sandbox.succeed("code info wide.json"), sandbox.succeed("code info code.json"));
}

#[test]
fn bad_text_is_refused_with_its_line_and_cause() {
    let sandbox = Sandbox::with_vectors("tiny");
    let cases = [
        ("1 2 3 4\n\n1 2 3\n", "line 3: expected 4 symbols, found 3"),
        ("1 2 3 4 5\n", "line 1: expected 4 symbols, found 5"),
        ("1 2 3 4\n1 2048 3 4\n", "line 2: symbol 1 (from 0) has more than m = 11 bits"),
        ("1 2 3 99999999999999999999\n", "more than m = 11 bits"),
        ("1 2 3.5 4\n", "floating-point"),
        ("1e3 2 3 4\n", "floating-point"),
        ("1 -2 3 4\n", "negative"),
        ("1,,2,3,4\n", "is empty"),
        ("x 2 3 4\n1 2 3 4\n", "line 1: symbol 0"),
        ("nan nan nan nan\n1 2 3 4\n", "line 1: symbol 0"),
        ("1 2 3 4\na b c d\n", "line 2"),
        ("just some prose\n", "line 1: this is text"),
        ("[[1, 2, 3, 4],\n[1, 2", "ends inside brackets"),
        ("(1, 2, 3, 4]", "unmatched"),
        ("\x01\0\0\0\0\0\0\0", "--format raw"),
    ];
    for (text, cause) in cases {
        sandbox.write("in.txt", text);
        sandbox.refuse("encode --code code.json in.txt", &["in.txt", cause]);
    }
}

#[test]
fn bad_binary_files_are_refused_with_their_word_and_cause() {
    let sandbox = Sandbox::with_vectors("tiny");
    // More than one batch, so that places count from the start of the file.
    let mut raw = vec![0; 70_000 * 64];
    raw[69_000 * 64 + 17] = 8;
    sandbox.write("wide.bin", &raw);
    sandbox.refuse("decode --code code.json wide.bin", &["wide.bin, word 69000", "symbol 2"]);
    sandbox.write("cut.bin", &raw[..130]);
    sandbox.refuse("decode --code code.json cut.bin", &["cut.bin, word 2", "truncated"]);

    sandbox.succeed("encode --code code.json messages.txt -o good.npy");
    let good = sandbox.bytes("good.npy");
    let edited = |from: &str, to: &str| {
        let header = String::from_utf8_lossy(&good[10..128]).replace(from, to);
        [&good[..10], header.as_bytes(), &good[128..]].concat()
    };
    let cases = [
        (good[..good.len() - 64].to_vec(), "truncated"),
        ([&good[..], &[0; 64]].concat(), "data follows"),
        (edited("<u8", "<f8"), "<f8"),
        (edited(", 8,", ", 9,"), "shape"),
        (raw[..200].to_vec(), "cannot read it as a NumPy file"),
    ];
    for (bytes, cause) in cases {
        sandbox.write("bad.npy", bytes);
        sandbox.refuse("decode --code code.json bad.npy", &["bad.npy", cause]);
    }
}

#[test]
fn an_output_is_replaced_only_by_a_complete_one() {
    let sandbox = Sandbox::with_vectors("paper");
    let sent = sandbox.text("sent.txt");
    sandbox.write("bad.txt", format!("{sent}oops\n"));
    sandbox.write("kept.csv", "kept");
    let files = || std::fs::read_dir(sandbox.path("")).unwrap().count();
    let before = files();
    sandbox.refuse("decode --code code.json bad.txt -o sent.txt --report kept.csv", &["oops"]);
    sandbox.refuse("decode --code code.json sent.txt -o x --report ./x", &["file of its own"]);
    assert_eq!((sandbox.text("sent.txt"), sandbox.text("kept.csv")), (sent.clone(), "kept".into()));
    assert_eq!(files(), before);

    sandbox.succeed("corrupt --code code.json --rank 1 sent.txt -o sent.txt");
    assert_ne!(sandbox.text("sent.txt"), sent);
    sandbox.succeed("decode --code code.json sent.txt -o sent.txt");
    assert_eq!(sandbox.text("sent.txt"), sent);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let sandbox = Sandbox::with_vectors("paper");
    sandbox.write("long.txt", sandbox.text("sent.txt").repeat(100));
    let mut child = sandbox.command("decode --code code.json long.txt").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn a_new_code_is_described_and_impossible_ones_are_refused() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 8 --n 6 --k 3 --d 2 --modulus 0x11d --alpha 3 -o code.json");
    let info = sandbox.succeed("code info code.json");
    assert!(
        ["GF(2^8)", "0x11d", "0x3", "6, 3, 2"].iter().all(|fact| info.contains(fact)),
        "{info}"
    );
    sandbox.refuse("code new --m 37 --n 32 --k 20 --d 2", &["d(n−k) ≥ n"]);
    sandbox.refuse("code new --m 37", &["--n"]);
    sandbox.refuse("code info missing.json", &["missing.json"]);
    sandbox.write("other.json", "[]");
    sandbox.refuse("code info other.json", &["other.json", "not a valid code file"]);
}

#[test]
fn bench_counts_the_same_failures_on_any_backend() {
    let sandbox = Sandbox::empty();
    let line = "bench --rank 8 --words 1000 --json --decoder successive";
    let (best, scalar) =
        (sandbox.json(line), sandbox.json(&format!("{line} --backend scalar --threads 1")));
    assert_eq!((&scalar["backend"], &scalar["threads"]), (&"scalar".into(), &1.into()));
    assert_eq!((&best["words"], &best["miscorrections"]), (&1000.into(), &0.into()));
    assert_eq!(best["failures"], scalar["failures"]);
    assert!((20..80).contains(&best["failures"].as_u64().unwrap()));
    assert!(best["ns_per_word"].as_f64().unwrap() > 0.0);
    let foreign = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    sandbox.refuse(&format!("bench --backend {foreign}"), &["cannot run"]);
}

#[test]
fn every_command_has_an_example_and_completions() {
    let (sandbox, mut pending, mut seen) = (Sandbox::empty(), vec![String::new()], 0);
    let completions = sandbox.succeed("completions bash");
    while let Some(command) = pending.pop() {
        let help = sandbox.succeed(&format!("{command} --help"));
        assert!(
            help.split_once("Example:")
                .is_some_and(|(_, text)| text.contains(&format!("bdlrpc{command}"))),
            "{help}"
        );
        let listed = help
            .lines()
            .skip_while(|&line| line != "Commands:")
            .skip(1)
            .take_while(|line| !line.starts_with("  help"));
        for name in listed
            .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
            .filter(|name| !name.is_empty())
        {
            assert!(completions.contains(name));
            pending.push(format!("{command} {name}"));
        }
        seen += 1;
    }
    assert_eq!(seen, 20);
}

#[test]
fn syndromes_decode_to_the_errors() {
    for set in ["paper", "q3"] {
        let sandbox = Sandbox::with_vectors(set);
        let zeros = sandbox.succeed("syndrome --code code.json sent.txt --output-radix 10");
        assert!(!zeros.is_empty() && zeros.split_whitespace().all(|symbol| symbol == "0"));
        sandbox.succeed("syndrome --code code.json received.txt -o syndromes.txt");
        sandbox.run("decode --code code.json received.txt --report words.csv");
        sandbox.run(
            "decode --code code.json --syndromes syndromes.txt -o errors.txt --report errors.csv",
        );
        assert_eq!(sandbox.text("errors.csv"), sandbox.text("words.csv"));

        let (report, given) = (sandbox.text("errors.csv"), sandbox.text("syndromes.txt"));
        let found = sandbox.succeed("syndrome --code code.json errors.txt");
        let rows = report.lines().skip(1).zip(given.lines().zip(found.lines()));
        let corrected = Vec::from_iter(rows.filter(|(outcome, _)| outcome.contains("corrected")));
        assert!(
            !corrected.is_empty() && corrected.iter().all(|(_, (given, found))| given == found)
        );
        sandbox.refuse("decode --code code.json --syndromes received.txt", &["line 1"]);
    }
}

#[test]
fn decode_takes_what_is_known() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 61 --n 32 --k 16 --d 3 -o code.json");
    let zeros = vec!["0x0"; 32].join(" ") + "\n";
    let location = Vec::from_iter((0..32).map(|position| u64::from(position % 3 == 0)));
    let symbol = |position: usize| {
        let erased = if (3..8).contains(&position) { 7u64.pow(10 + position as u32) } else { 0 };
        (erased ^ (location[position] * 0x1234_5678_9abc) ^ (u64::from(position > 20) * 0xfedc))
            .to_string()
    };
    sandbox.write("word", Vec::from_iter((0..32).map(symbol)).join(" "));
    sandbox.write("locations", Vec::from_iter(location.iter().map(u64::to_string)).join(" "));
    let decode = "decode --code code.json word --max-rank 0";
    let known = "--known-locations locations --known-directions 0xfedc";
    assert_eq!(sandbox.succeed(&format!("{decode} --erasures 3,4-7 {known}")), zeros);
    assert_eq!(sandbox.run(&format!("{decode} --erasures 3-6 {known}")).status, 1);
    assert!(sandbox.run(&format!("{decode} --erasures 0-16")).stderr.contains("several codewords"));
    sandbox.refuse(&format!("{decode} --erasures 32"), &["between 0 and 31"]);
    sandbox.refuse(&format!("{decode} --known-locations word"), &["line 1", "no digit"]);

    let told = "--m 61 --erased 2 --known 4 --words 64 --json";
    assert_eq!(sandbox.json(&format!("simulate {told} --ranks 5"))[0]["failures"], 0);
    assert_eq!(sandbox.json(&format!("bench {told} --time 0.01"))["erased"], 2);
    sandbox.refuse(&format!("bench {told} --rank 3"), &["known directions"]);
}

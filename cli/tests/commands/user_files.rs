//! Word files as other tools write them, and damaged ones.

use std::io::Write;

use crate::sandbox::{Finished, Sandbox};
#[cfg(unix)]
use rand::{RngExt, SeedableRng, rngs::SmallRng};

fn input(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/inputs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn encode(sandbox: &Sandbox, options: &str, content: impl AsRef<[u8]>) -> Finished {
    sandbox.pipe(&format!("encode --code code.json {options}"), content.as_ref())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn npy(kind: &str, order: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': {shape}}}\n");
    [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes(), &Vec::from_iter(data)]
        .concat()
}

#[track_caller]
fn assert_refused(finished: Finished, cause: &str) {
    assert!(
        finished.status == 2 && finished.stderr.contains(cause),
        "{cause:?}: {}",
        finished.stderr
    );
}

#[test]
fn the_collected_files_give_their_words() {
    let sandbox = Sandbox::with_vectors("paper");
    let clean = encode(&sandbox, "", input("clean.txt")).stdout;
    for name in [
        "plain.npy",
        "clean.txt.gz",
        "pandas-index.csv",
        "savetxt-default.txt",
        "fortran-order.npy",
        "uint32.npy",
        "numpy-repr.txt",
        "sage-polynomials.txt",
        "matlab.txt",
        "matlab-one-line.txt",
    ] {
        sandbox.write(name, input(name));
        let is_text = !name.ends_with("npy") && !name.ends_with("gz");
        let piped = is_text.then(|| encode(&sandbox, "", input(name)));
        for finished in piped.into_iter().chain([encode(&sandbox, name, "")]) {
            assert!(finished.stdout == clean, "{name}: {}", finished.stderr);
            assert_eq!(finished.stderr.is_empty(), name != "pandas-index.csv", "{name}");
        }
    }
    let third = encode(&sandbox, "", input("polynomials-one-word.csv")).stdout;
    assert_eq!(third, clean.split_inclusive(|&byte| byte == b'\n').nth(2).unwrap());

    assert_refused(encode(&sandbox, "", input("pandas-header.csv")), "--header");
    assert_eq!(encode(&sandbox, "--header yes", input("pandas-header.csv")).stdout, clean);
    assert_eq!(encode(&sandbox, "--header no", input("pandas-header.csv")).stderr, "");

    assert_refused(encode(&sandbox, "", input("spreadsheet-error.csv")), "spreadsheet");
    assert_refused(encode(&sandbox, "", input("plain.npy")), "--input-format npy");
    assert_refused(encode(&sandbox, "", input("clean.txt.gz")), "ends in .gz");
    assert_refused(encode(&sandbox, "", input("bare-hex.txt")), "--input-radix 16");
    let in_decimal = ["255 171 ".repeat(8), "16 32 ".repeat(8)].join("\n");
    assert_eq!(
        encode(&sandbox, "--input-radix 16", input("bare-hex.txt")).stdout,
        encode(&sandbox, "", in_decimal).stdout
    );
}

#[test]
fn other_texts_give_their_words_and_name_what_they_skip() {
    let sandbox = Sandbox::with_vectors("tiny");
    let expected = encode(&sandbox, "", "1 2 3 4\n5 6 7 8").stdout;
    for (text, note) in [
        ("\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",1,2,3,4\n\"7\",5,6,7,8\n", "index"),
        ("\"V1\" \"V2\" \"V3\" \"V4\"\n\"1\" 1 2 3 4\n\"2\" 5 6 7 8\n", "index"),
        ("Unnamed: 0,0,1,2,3\n0,1,2,3,4\n1,5,6,7,8\n", "index"),
        ("\t0\t1\t2\t3\nfirst\t1\t2\t3\t4\nsecond\t5\t6\t7\t8\n", "index"),
        ("a,b,c,d\n1.0,2.0,3.0,4.0\n5.,6.,7.,8.\n", "skipped a header"),
        ("c0 c1 c2 c3\n1 2 3 4\n5 6 7 8", "skipped a header"),
        ("x[0],x[1],x[2],x[3]\n1,2,3,4\n5,6,7,8", "skipped a header"),
        (",,,\n1,2,3,4\n,,,\n5,6,7,8", "2 rows of empty cells"),
        ("#NOTE: one\n#9,9,9,9\n1 +2 3 4 #N/Any\n5 6 7 8", ""),
        (
            "m = np.array([[1, 2, 3, 4],\n [5, 6, 7, np.uint8(8)]], shape=(2, 4), dtype=np.uint8)",
            "",
        ),
        ("GF([[1, 2, 3, 4],\n [5, 6, 7, 8]], order=2^11)", ""),
        ("[array([1, 2, 3, 4], dtype=uint64), array([5, 6, 7, 8])]", ""),
        ("M=[1, 2, 3, 4\n5, 6, 7, 8];", ""),
        ("[1;2;3;4]\n[5; 6; 7; 8]", ""),
        ("[1 a a + 1 a^2]\n[a^2 + 1 a^2 + a a**2+a+1 a^3]", ""),
        ("1,α,α + 1,α^2\n1 + α^2,α^2 + α,α^2 + α + 1,α^3", ""),
    ] {
        let finished = encode(&sandbox, "", text);
        assert!(finished.stdout == expected, "{text:?}: {}", finished.stderr);
        assert!(
            finished.stderr.contains(note) && finished.stderr.is_empty() == note.is_empty(),
            "{text:?}: {}",
            finished.stderr
        );
    }
    for text in ["", "# nothing\n", "a,b,c,d\n", "[]"] {
        assert!(encode(&sandbox, "", text).stderr.contains("holds no words"), "{text:?}");
    }
}

#[test]
fn doubtful_texts_are_refused() {
    let sandbox = Sandbox::with_vectors("tiny");
    for (text, cause) in [
        ("#REF!,2,3,4", "spreadsheet"),
        ("1;2;3;4\n#WERT!;6;7;8", "line 2: symbol 0"),
        ("1,2,3,#DIV/0!", "spreadsheet"),
        ("a,b,c,d\n1,2\tmore,3,4\n5,6,7,8", "line 2"),
        ("a,b,c,d\n1,<b>2</b>&nbsp;,3,4\n5,6,7,8", "line 2"),
        ("a,b,c,d\n1,\"2\nmore\",3,4\n5,6,7,8", "line 3"),
        ("1 2 3 1.37439E+11", "lost digits"),
        ("1;2;3;1.000", "floating-point"),
        ("ff ff ff ff", "--input-radix"),
        ("1 2 3 4\nz z z z", "line 2"),
        ("z^2 1 1 1\n5 6 7 8", "among polynomials"),
        ("z^2 y^2 1 1", "symbol 1"),
        ("z^11 1 1 1", "m = 11"),
        ("2*z 1 1 1", "coefficient"),
        ("[1 2; 3 4]", "found 2"),
        ("[[1, 2, 3, 4], []]", "found 0"),
        ("a,b,c,d\n1,1,2,3,4\n9,5,6,7,8", "row's number"),
        ("a,b,c,d,e\n0,1,2,3,4", "found 5"),
        ("array([[1, 2, 3, 4], ..., [5, 6, 7, 8]])", "left out"),
        ("PK\x03\x04", ".xlsx"),
        ("s3 s2 s1 s0\n1 2 3 4", "out of order"),
        ("1\0 \x002\0 \x003\0 \x004\0", "byte-order mark"),
    ] {
        assert_refused(encode(&sandbox, "", text), cause);
    }
    assert_refused(encode(&sandbox, "", "1 ".repeat(1 << 20)), "found more than");
    for start in ["", "#", "1 2 3 4\n1"] {
        assert_refused(encode(&sandbox, "", [start, &" ".repeat(17 << 20)].concat()), "16 MiB");
    }
}

#[test]
fn arrays_of_any_type_and_order_give_their_words() {
    let sandbox = Sandbox::with_vectors("tiny");
    let expected = encode(&sandbox, "", "1 2 3 4\n5 6 7 8").stdout;
    let raw = Vec::from_iter((1..=8u64).flat_map(u64::to_le_bytes));
    for array in [
        npy("|i1", "False", "(2, 4)", 1..=8),
        npy(">u2", "False", "(2, 4, 1)", (1..=8u16).flat_map(u16::to_be_bytes)),
        npy(
            "<f4",
            "True",
            "(2, 4)",
            [1., 5., 2., 6., 3., 7., 4., 8.].into_iter().flat_map(f32::to_le_bytes),
        ),
        npy("<i8", "False", "(2, 4)", raw.clone()),
    ] {
        assert_eq!(encode(&sandbox, "--input-format npy", &array).stdout, expected);
    }
    sandbox.write("raw.bin.gz", gzip(&raw));
    assert_eq!(encode(&sandbox, "raw.bin.gz", "").stdout, expected);
    for (array, cause) in [
        (npy("<i2", "False", "(4,)", [255; 8]), "negative"),
        (
            npy("<f8", "False", "(4,)", [0., 1., 1e16, 3.].into_iter().flat_map(f64::to_le_bytes)),
            "lost digits",
        ),
        (
            npy("<f8", "False", "(4,)", [f64::NAN; 4].into_iter().flat_map(f64::to_le_bytes)),
            "not an integer",
        ),
        (npy("|O", "False", "(4,)", []), "|O"),
        (npy("<u8", "True", "(18446744073709551615, 4)", []), "truncated"),
        (npy("<i8", "False", "(4,)", [255; 32]), "negative"),
        (npy("<u8", "False", "(4L,)", [0; 32]), "numpy.save"),
        (npy("<u8", "False", &"(".repeat(99), []), "damaged"),
        (npy("<f2", "False", "(4,)", [0; 8]), "uint64"),
    ] {
        assert_refused(encode(&sandbox, "--input-format npy", array), cause);
    }

    let paper = Sandbox::with_vectors("paper");
    let like_gzip = [0x08_8b1f; 16].map(u64::to_le_bytes).concat();
    assert!(encode(&paper, "--format raw", &like_gzip).stdout.starts_with(&like_gzip));
}

#[test]
fn wide_and_long_arrays_keep_their_layout() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 70 --n 6 --k 3 --d 2 -o code.json");
    let limbs =
        |values: &mut dyn Iterator<Item = u64>| Vec::from_iter(values.flat_map(u64::to_le_bytes));
    let single =
        encode(&sandbox, "--input-format npy", npy("<u8", "False", "(3, 2)", limbs(&mut (1..=6))));
    let in_text =
        encode(&sandbox, "", "0x20000000000000001 0x40000000000000003 0x60000000000000005");
    assert!(single.status == 0 && single.stdout == in_text.stdout);

    // More than one batch.
    let value = |word: u64, symbol: u64, limb: u64| (word * 7 + symbol * 3 + limb) % 61;
    let by_rows = limbs(&mut (0..300_000).map(|i| value(i / 6, i / 2 % 3, i % 2)));
    let by_columns =
        limbs(&mut (0..300_000).map(|i| value(i % 50_000, i / 50_000 % 3, i / 150_000)));
    let [expected, found] = [("False", by_rows), ("True", by_columns)].map(|(order, data)| {
        encode(
            &sandbox,
            "--input-format npy --output-format raw",
            npy("<u8", order, "(50000, 3, 2)", data),
        )
        .stdout
    });
    assert!(found == expected && found.len() == 50_000 * 96);
}

#[test]
fn each_output_format_is_what_it_says_and_reads_back() {
    let sandbox = Sandbox::with_vectors("tiny");
    let sent = encode(&sandbox, "", "1 26 3 4\n5 6 7 8").stdout;
    for (options, expected) in [
        ("csv --output-radix 10", "1,26,3,4\n5,6,7,8\n"),
        ("tsv", "0x1\t0x1a\t0x3\t0x4\n0x5\t0x6\t0x7\t0x8\n"),
        ("json --output-radix 10", "[\n[1, 26, 3, 4],\n[5, 6, 7, 8]\n]\n"),
        (
            "json",
            "[\n[\"0x1\", \"0x1a\", \"0x3\", \"0x4\"],\n[\"0x5\", \"0x6\", \"0x7\", \"0x8\"]\n]\n",
        ),
    ] {
        let written = sandbox
            .pipe(&format!("decode --code code.json --messages --output-format {options}"), &sent)
            .stdout;
        assert_eq!(String::from_utf8_lossy(&written), expected);
        assert_eq!(encode(&sandbox, "", written).stdout, sent);
    }
    assert_eq!(encode(&sandbox, "--output-format json --accept empty", "").stdout, b"[]\n");
}

#[test]
fn syndromes_decode_to_the_errors() {
    let sandbox = Sandbox::with_vectors("wide");
    sandbox.write(
        "zeros",
        ("0 ".repeat(sandbox.text("sent.txt").lines().next().unwrap().split(' ').count()) + "\n")
            .repeat(sandbox.text("sent.txt").lines().count()),
    );
    let [errors, received] = ["zeros", "sent.txt"].map(|words| {
        sandbox.run(&format!("corrupt --code code.json --rank 2 --seed 1 {words}")).stdout
    });
    let syndromes = sandbox.pipe("syndrome --code code.json", &received).stdout;
    assert!(
        !errors.is_empty()
            && sandbox.pipe("decode --code code.json --syndromes", &syndromes).stdout == errors
    );
}

#[test]
fn options_take_polynomials() {
    let sandbox = Sandbox::empty();
    let new = "code new --n 6 --k 3 --d 2";
    for (polynomials, integers) in [
        ("--m 8 --modulus x^8+x^4+x^3+x^2+1 --alpha z8+1", "--m 8 --modulus 0x11d --alpha 3"),
        ("--q 3 --m 3 --modulus y^3+2*y+1", "--q 3 --m 3 --modulus 34"),
    ] {
        assert_eq!(
            sandbox.succeed(&format!("{new} {polynomials}")),
            sandbox.succeed(&format!("{new} {integers}"))
        );
    }
    sandbox.refuse(&format!("{new} --m 3 --modulus x^3+2*x+1"), &["--modulus", "coefficient"]);
}

#[test]
fn words_of_another_code_get_a_hint() {
    let sandbox = Sandbox::with_vectors("paper");
    sandbox.succeed("code new --m 37 --n 32 --k 16 --d 2 --seed 99 -o other.json");
    assert!(sandbox.run("decode --code other.json sent.txt").stderr.contains("modulus"));
    assert!(!sandbox.run("decode --code code.json received.txt").stderr.contains("modulus"));
}

#[test]
fn tables_and_arrays_from_public_reports_give_their_words() {
    let sandbox = Sandbox::with_vectors("paper");
    let clean = encode(&sandbox, "", input("clean.txt")).stdout;
    let tables = [
        "title-rows.csv",
        "two-row-header.csv",
        "units-row.csv",
        "sep-line.csv",
        "quoted-header.csv",
    ];
    let others = ["page-header.npy", "magma.txt"];
    for name in tables.iter().chain(&others) {
        sandbox.write(name, input(name));
        let finished = encode(&sandbox, name, "");
        assert!(finished.stdout == clean, "{name}: {}", finished.stderr);
        assert_eq!(finished.stderr.contains("skipped"), tables.contains(name), "{name}");
    }
    for name in ["padded.bin.gz", "padded.txt.gz", "long-shape.npy", "native-order.npy"] {
        sandbox.write(name, input(name));
        assert_refused(
            encode(&sandbox, name, ""),
            if name.ends_with("gz") { "padding" } else { "numpy.save" },
        );
    }
    for name in ["thousands.csv", "decimal-commas.csv"] {
        assert_refused(encode(&sandbox, "", input(name)), "expected 16 symbols, found 8");
    }
}

#[test]
fn a_cell_is_one_number_or_is_refused() {
    let sandbox = Sandbox::with_vectors("tiny");
    let expected = encode(&sandbox, "", "1107 7 2046 3").stdout;
    for text in [
        "\"1,107\",7,\"2,046\",3",
        "1,107;7;2,046;3",
        "1.107,00;7,00;2.046,0;3,0000",
        "1,107.00\t7.00\t2,046.00\t3",
        "1 107;7;2\u{202f}046;3",
        "1'107 7 2\u{a0}046 3",
        "\"1,107\" \"7,0\" \"2 046\" 3",
        "[\"1,107\", \"7\", \"2,046\", \"3\"]",
        "=\"1107\",'7, \"2046\" ,3",
        "\"1107,7,2046,3\",,",
        "sep=|\n1107|7|2046|3",
        "Run 3 of 5,,,\nTrial 3\n2026-12-01 10:00\n\"first\n(V)\",b,c,d\n[-],[-],[m/s],[%]\n1107,7,2046,3",
        "Title\n,a,b,c,d\n,(int),(int),(int),(int)\n0,1107,7,2046,3",
        "[ 11\\\n07, 7, 2046, 3 ]",
    ] {
        let finished = encode(&sandbox, "", text);
        assert!(finished.stdout == expected, "{text:?}: {}", finished.stderr);
    }
    for (text, cause) in [
        ("1,5;2,5", "decimal comma"),
        ("1,000;2;3;4", "decimal comma"),
        ("1.107;2;3;4", "floating-point"),
        ("\"1,5\" \"2,5\"", "decimal comma"),
        ("1,00 2,00", "several numbers"),
        ("1 107\t1 108", "found 2"),
        ("1'107 1'108", "found 2"),
        ("Trial 3\nx,2,3,4\n1,2,3,4", "line 2"),
        ("Trial 3\n1,2,3\n1,2,3,4", "line 2"),
    ] {
        assert_refused(encode(&sandbox, "", text), cause);
    }
}

#[test]
fn powers_of_magmas_generator_are_reduced() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 4 --modulus x^4+x+1 --n 6 --k 3 --d 2 -o code.json");
    let expected = encode(&sandbox, "", "3 9 7").stdout;
    for text in
        ["[ w^4, w^14, w^10 ]", "($.1^19 $.1^3 +\r\n1 $.1^2\n + $.1 + 1)", "F.1^4 F.1^14 F.1^10"]
    {
        let finished = encode(&sandbox, "", text);
        assert!(
            finished.stdout == expected && finished.stderr.contains("modulus"),
            "{text}: {}",
            finished.stderr
        );
    }
}

#[test]
fn symbols_that_a_spreadsheet_has_rounded_are_refused() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 61 --n 8 --k 4 --d 2 -o code.json");
    let exact = Vec::from_iter((1..=8).map(|index| 123_456_789_123_456_789 * index + 7u64));
    for (unit, options, status) in [(1, "", 0), (10_000, "", 2), (10_000, "--accept rounded", 0)] {
        let symbols = Vec::from_iter(exact.iter().map(|symbol| (symbol / unit * unit).to_string()));
        let finished =
            encode(&sandbox, options, symbols[..4].join(",") + "\n" + &symbols[4..].join(","));
        assert_eq!((finished.status, finished.stderr.contains("15 digits")), (status, status == 2));
    }
}

#[test]
fn a_name_decides_what_is_unpacked_and_a_text_is_no_raw_file() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 64 --n 2 --k 1 --d 2 -o code.json");
    let words = [1, 2].map(u64::to_le_bytes).concat();
    sandbox.write("members.bin.gz", [gzip(&words[..8]), gzip(&words[8..])].concat());
    assert_eq!(encode(&sandbox, "members.bin.gz", "").stdout, encode(&sandbox, "", "1\n2").stdout);
    sandbox.write("cut.bin.gz", &gzip(&words)[..15]);
    assert_refused(encode(&sandbox, "cut.bin.gz", ""), "as gzip");
    sandbox.write("text.bin", "1234567\n".repeat(8));
    assert_refused(encode(&sandbox, "text.bin", ""), "text throughout");
    assert_eq!(encode(&sandbox, "text.bin --input-format raw", "").status, 0);
}

#[cfg(unix)]
fn mutate(bytes: &mut Vec<u8>, random: &mut SmallRng) {
    const PIECES: [&str; 20] = [
        "[",
        "]",
        "(",
        ")",
        ",",
        ";",
        "#",
        "\n",
        "\"",
        " + ",
        "^",
        "=",
        "np.",
        "e+",
        ".",
        "\0",
        "é",
        "-",
        "99999999999999999999",
        "1024",
    ];
    for _ in 0..random.random_range(1..4) {
        // Headers and first lines decide most.
        let reach = if random.random() { bytes.len().min(100) } else { bytes.len() };
        let start = random.random_range(0..=reach);
        let end = bytes.len().min(start + random.random_range(0..4));
        match random.random_range(0..8) {
            0 => bytes.truncate(start),
            1 => _ = bytes.splice(start..end, [random.random()]),
            2 => _ = bytes.splice(start..start, bytes[start..end].repeat(5000)),
            _ => _ = bytes.splice(start..end, PIECES[random.random_range(0..PIECES.len())].bytes()),
        }
    }
}

/// Damage seldom passes the check of a packet's header, so half of it gets a new one.
#[cfg(unix)]
fn mend_header(packets: &mut [u8], random: &mut SmallRng) {
    if packets.len() >= 40 && random.random() {
        packets[random.random_range(2..36)] =
            [0, 1, 3, 0xff, random.random()][random.random_range(0..5)];
        let check = twox_hash::XxHash3_64::oneshot(&packets[..36]).to_le_bytes();
        packets[36..40].copy_from_slice(&check[..4]);
    }
}

/// The packets of a short stream in each version.
#[cfg(unix)]
fn packets_of_each_version() -> [Vec<u8>; 3] {
    use bdlrpc::net::{Preset, Sender};

    [1, 2, 3].map(|version| {
        let builder = Sender::builder(&Preset::Robust.code(), 1).packet_size(300);
        let mut sender = builder.live(version == 2).datagrams(version == 3).build().unwrap();
        if version == 3 { sender.load_datagrams(&["a", "b"]) } else { sender.load(b"ab") }.unwrap();
        let mut packet = [0; 300];
        let emit = |_| sender.emit(&mut packet).map(|size| packet[..size].to_vec()).unwrap();
        (0..18).flat_map(emit).collect()
    })
}

/// The shell limits each run to 20 s of CPU time and 500 MB of data. Passing either kills it.
///
/// `FUZZ_CASES` sets the number of files, for long runs.
#[cfg(unix)]
#[test]
fn damaged_files_are_read_or_refused_within_bounds() {
    let sandbox = Sandbox::with_vectors("paper");
    let random = &mut SmallRng::seed_from_u64(1);
    let words = [
        "pandas-index.csv",
        "numpy-repr.txt",
        "matlab.txt",
        "sage-polynomials.txt",
        "savetxt-default.txt",
        "fortran-order.npy",
        "uint32.npy",
        "clean.txt.gz",
        "magma.txt",
        "units-row.csv",
        "sep-line.csv",
        "quoted-header.csv",
        "thousands.csv",
        "long-shape.npy",
        "padded.txt.gz",
    ];
    let mut cases = Vec::from(words.map(|name| {
        (input(name), &*format!("encode --threads 1 --code code.json damaged.{name}").leak())
    }));
    for sizes in ["--m 11", "--q 9 --m 5", "--m 70 --family classical"] {
        cases.push((
            sandbox.run(&format!("code new {sizes} --n 6 --k 3 --d 2")).stdout,
            "code info damaged",
        ));
    }
    sandbox.succeed("code new --m 11 --n 8 --k 4 --d 3 --alpha random -o small.json");
    for format in ["csv", "json", "npy"] {
        let h = sandbox
            .run(&format!("code info small.json --parity-check - --output-format {format}"))
            .stdout;
        cases.push((h, format!("code new --modulus 0x805 --parity-check damaged.{format}").leak()));
    }
    let utf16 = ("\u{feff}".to_owned() + str::from_utf8(&input("title-rows.csv")).unwrap())
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    cases.push((utf16, "encode --threads 1 --code code.json damaged"));
    cases.push((
        b"1 0 ".repeat(16),
        "decode --threads 1 --code code.json --known-locations damaged",
    ));
    let results = sandbox.run("simulate --ranks 8 --words 64 --sampling importance --json").stdout;
    cases.push((results, "merge damaged"));
    for packets in packets_of_each_version() {
        cases.push((packets.clone(), "net receive --threads 1 --follow damaged -o /dev/null"));
        cases.push((packets, "net relay --packets 20 damaged"));
    }
    let usual = if std::env::var_os("BDLRPC_THOROUGH").is_some() { 1100 } else { 400 };
    let count = std::env::var("FUZZ_CASES").map_or(usual, |count| count.parse().unwrap());
    let mut statuses = [0; 3];
    for (original, line) in cases.iter().cycle().take(count) {
        let mut bytes = original.clone();
        mutate(&mut bytes, random);
        if line.starts_with("net") {
            mend_header(&mut bytes, random);
        }
        sandbox.write(line.split(' ').find(|word| word.starts_with("damaged")).unwrap(), &bytes);
        let script = format!("ulimit -t 20; ulimit -d 500000; exec \"$0\" {line}");
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_bdlrpc")])
            .current_dir(sandbox.path(""))
            .output()
            .unwrap();
        let may_lose = line.starts_with("net receive");
        let status = output
            .status
            .code()
            .filter(|&status| [0, 2].contains(&status) || status == 1 && may_lose);
        statuses
            [status.unwrap_or_else(|| panic!("{}: {output:?}", bytes.escape_ascii())) as usize] +=
            1;
    }
    assert!(statuses[0] > count / 25 && statuses[2] > count / 2, "{statuses:?}");
}

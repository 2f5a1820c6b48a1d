//! A researcher's own matrix, and commands that must not destroy what they read.

use std::path::PathBuf;

use crate::sandbox::Sandbox;
use bdlrpc::Code;

/// A binary H as SageMath's `print` shows it, in columns that are aligned to the right.
fn as_sage_prints(code: &Code) -> String {
    let entry = |limbs: &[u64]| {
        let term = |bit: usize| match bit {
            0 => "1".into(),
            1 => format!("z{}", code.m()),
            _ => format!("z{}^{bit}", code.m()),
        };
        let bits = (0..code.m()).rev().filter(|bit| limbs[bit / 64] >> (bit % 64) & 1 == 1);
        Some(Vec::from_iter(bits.map(term)).join(" + "))
            .filter(|sum| !sum.is_empty())
            .unwrap_or("0".into())
    };
    let entries = Vec::from_iter(code.parity_check().chunks(code.limbs()).map(entry));
    let width = entries.iter().map(String::len).max().unwrap();
    let row =
        |row: &[String]| Vec::from_iter(row.iter().map(|it| format!("{it:>width$}"))).join(" ");
    entries.chunks(code.n()).map(|entries| format!("[{}]\n", row(entries))).collect()
}

#[test]
fn a_matrix_as_sagemath_prints_it_gives_the_same_code() {
    let own = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../tests/vectors/paper");
    for set in std::env::var_os("BDLRPC_EXTRA_VECTORS").map(PathBuf::from).into_iter().chain([own])
    {
        let code = Code::from_json(std::fs::read(set.join("code.json")).unwrap()).unwrap();
        let line = format!("code new --parity-check - --modulus {:#x}", code.modulus()[0]);
        let made = Sandbox::empty().pipe(&line, as_sage_prints(&code).as_bytes());
        assert_eq!(Code::from_json(made.stdout), Ok(code), "{}", made.stderr);
    }
}

#[test]
fn every_kind_of_matrix_comes_back_from_every_format() {
    let sandbox = Sandbox::empty();
    for (field, kind, files) in [
        ("--m 37", "--d 2", &["h.txt", "h.csv", "h.tsv", "h.json", "h.npy", "h.bin"][..]),
        ("--m 70", "--d 4 --alpha random", &["h.npy", "h.csv"]),
        ("--m 37", "--d 3 --family classical", &["h.txt"]),
        ("--m 9 --q 3", "--d 3 --alpha 100", &["h.txt"]),
    ] {
        sandbox.succeed(&format!("code new --n 16 --k 7 {field} {kind} -o code.json"));
        let original = Code::from_json(sandbox.bytes("code.json")).unwrap();
        let modulus = sandbox.text("code.json").parse::<serde_json::Value>().unwrap()["modulus"]
            .as_str()
            .unwrap()
            .to_owned();
        for file in files {
            sandbox.succeed(&format!("code info code.json --parity-check {file}"));
            let length = if file.ends_with("bin") { "--n 16" } else { "" };
            let found = Code::from_json(sandbox.succeed(&format!(
                "code new {field} {length} --modulus {modulus} --parity-check {file}"
            )))
            .unwrap();
            assert_eq!(
                (found.d(), found.family()),
                (original.d(), original.family()),
                "{kind}, {file}"
            );
            assert_eq!(found.parity_check(), original.parity_check());
        }
    }
}

#[test]
fn a_matrix_may_have_a_header_an_index_or_matlabs_brackets() {
    let sandbox = Sandbox::empty();
    let load =
        |text: &str| sandbox.pipe("code new --modulus 0x805 --parity-check -", text.as_bytes());
    let expected = load("3 2 0 3\n3 0 1 1").stdout;
    assert!(!expected.is_empty());
    for text in [
        ",0,1,2,3\n0,3,2,0,3\n1,3,0,1,1",
        "My matrix\na;b;c;d\n3,0;2,0;0,0;3,0\n3,0;0,0;1,0;1,0",
        "H = [3 2 0 3\n3 0 1 1];",
        "[F.1 + 1   F.1 0 F.1 +\n1]\n[F.1 + 1 0 1 1]",
        "z + 1 z 0 z + 1\nz + 1 0 1 1",
    ] {
        assert!(load(text).stdout == expected, "{text}: {}", load(text).stderr);
    }
}

#[test]
fn an_unfit_matrix_is_refused_with_the_entry_or_the_property() {
    let sandbox = Sandbox::empty();
    for (text, options, cause) in [
        ("3 2 0 3\n3 0 1 1", "", "--modulus"),
        ("3 2 0 3\n3 0 1", "--modulus 0x805", "line 2"),
        ("3 2 0 3\n3 0 2048 1", "--modulus 0x805", "line 2: symbol 2"),
        ("3 2 0 3\n3 0 4 1", "--modulus 0x805 --d 2", "row 1, column 2"),
        ("3 2 0 3\n3 0 0x100000 1", "--modulus 0x2000000053 --alpha x", "row 1, column 2"),
        ("3 2 0 3\n3 0 0x100000 1", "--modulus 0x2000000053 --family bd", "row 1, column 2"),
        ("1 2 1 3\n3 0 3 1", "--modulus 0x805", "unique-decoding"),
        ("3 2 0 3\n3 0 1 1\n0 2 1 2", "--modulus 0x805", "dependent"),
        ("1 2 0 3 1\n3 0 1 1 2", "--modulus 0x805", "d(n−k) ≥ n"),
        ("1 3\n2 0\n0 1\n3 1", "--modulus 0x805", "transposed"),
        ("3 2 0 3\n3 0 1 1", "--modulus 0x805 --k 1", "k is 2"),
        ("", "--modulus 0x805", "no rows"),
    ] {
        sandbox.write("h", text);
        sandbox.refuse(&format!("code new --parity-check h {options}"), &[cause]);
    }
    sandbox.succeed("code new --m 37 --n 32 --k 16 --d 2 --alpha x -o code.json");
    let h = sandbox.succeed("code info code.json --parity-check -");
    let slipped = sandbox.pipe(
        "code new --modulus 0x2000000053 --parity-check -",
        ["0x3", &h[2..]].concat().as_bytes(),
    );
    assert!(
        slipped.status == 2 && slipped.stderr.contains("row 0, column 0 (from 0) is like no other"),
        "{}",
        slipped.stderr
    );
}

/// Each command with its files. A name with `<` is read and one with `>` is written. `*` marks the data, which may
/// replace itself. The last is standard output.
#[cfg(unix)]
const COMMANDS: [&str; 14] = [
    "encode --code <code.json <*messages.txt -o >*out >stdout",
    "corrupt --rank 1 --code <code.json <*sent.txt -o >*out >stdout",
    "syndrome --code <code.json <*sent.txt -o >*out >stdout",
    "decode --code <code.json <*sent.txt --known-locations <locations -o >*out --report >report >stdout",
    "code new --modulus 0x2000000053 --parity-check <h -o >out >stdout",
    "code info <code.json --parity-check >out >stdout",
    "bench --words 64 --time 0.01 --code <code.json --baseline <baseline --plot >out >stdout",
    "simulate --ranks 1 --words 9 --code <code.json --checkpoint >kept --dump >out --plot >report >stdout",
    "compare --ranks 1 --words 9 --plot >out >stdout",
    "bounds --plot >out >stdout",
    "merge <results --plot >out >stdout",
    "net send --code <code.json <*sent.txt -o >*out >stdout",
    "net relay <*packets -o >*out >stdout",
    "net receive --code <code.json <*packets -o >*out >stdout",
];

#[cfg(unix)]
#[test]
fn no_two_files_of_a_command_may_be_one_by_name_by_link_or_by_redirection() {
    let sandbox = Sandbox::with_vectors("paper");
    sandbox.succeed("code info code.json --parity-check h");
    sandbox.succeed("net send --code code.json sent.txt -o packets");
    sandbox.write("locations", "1 0 ".repeat(16));
    sandbox.write("results", sandbox.succeed("simulate --ranks 1 --words 9 --json"));
    sandbox
        .write("baseline", sandbox.succeed("bench --words 64 --time 0.01 --code code.json --json"));
    let bare = |word: &'static str| word.trim_start_matches(['<', '>', '*']);
    let mut refusals = 0;
    for command in COMMANDS {
        let words = Vec::from_iter(command.split(' '));
        let files =
            Vec::from_iter((0..words.len()).filter(|&index| words[index].starts_with(['<', '>'])));
        let pairs =
            files.iter().flat_map(|&first| files.iter().map(move |&second| (first, second)));
        for (first, second) in
            pairs.filter(|&(first, second)| first < second && words[second].starts_with('>'))
        {
            let is_read = words[first].starts_with('<');
            let content = if is_read { sandbox.bytes(bare(words[first])) } else { b"kept".into() };
            for way in ["shared", "symbolic", "hard", "redirected"] {
                ["shared", "symbolic", "hard"]
                    .iter()
                    .for_each(|name| _ = std::fs::remove_file(sandbox.path(name)));
                sandbox.write("shared", &content);
                std::os::unix::fs::symlink("shared", sandbox.path("symbolic")).unwrap();
                std::fs::hard_link(sandbox.path("shared"), sandbox.path("hard")).unwrap();
                let is_to_stdout = second == words.len() - 1;
                let mut line = Vec::from_iter(words[..words.len() - 1].iter().copied().map(bare));
                let redirected = if is_read { "- < shared" } else { "/dev/fd/3 3>> shared" };
                line[first] = if way == "redirected" { redirected } else { way };
                match line.iter().position(|&word| word == "-o") {
                    _ if !is_to_stdout => line[second] = "shared",
                    // With `-o`, nothing goes to standard output.
                    Some(option) if option + 1 == first => continue,
                    Some(option) => line[option + 1] = "- >> shared",
                    None => line.push(">> shared"),
                }
                let script = format!("exec \"$0\" {}", line.join(" "));
                let mut shell = std::process::Command::new("sh");
                let shell = shell
                    .args(["-c", &script, env!("CARGO_BIN_EXE_bdlrpc")])
                    .current_dir(sandbox.path(""));
                let output = shell.output().unwrap();
                if words[first].contains('*') && words[second].contains('*') {
                    assert_eq!(output.status.code(), Some(0), "{script}: {output:?}");
                    continue;
                }
                let message = String::from_utf8(output.stderr).unwrap();
                assert!(
                    output.status.code() == Some(2) && message.contains("a file of its own"),
                    "{script}: {message}"
                );
                assert!(sandbox.bytes("shared") == content, "{script}");
                refusals += 1;
            }
        }
    }
    assert!(refusals > 200, "{refusals}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_no_other_output_is_replaced() {
    let sandbox = Sandbox::with_vectors("paper");
    sandbox.write("kept", "kept");
    for line in [
        "decode --code code.json sent.txt -o kept --report /dev/full",
        "simulate --ranks 9 --words 9 --plot kept --dump /dev/full",
        "net send sent.txt -o kept -o /dev/full",
    ] {
        sandbox.refuse(line, &["/dev/full"]);
        assert_eq!(sandbox.text("kept"), "kept");
    }
    for line in ["--help", "--version", "decode --help"] {
        let full = std::fs::File::create("/dev/full").unwrap();
        assert_eq!(sandbox.command(line).stdout(full).status().unwrap().code(), Some(2));
    }
}

#[test]
fn a_refused_value_is_told_its_range() {
    let sandbox = Sandbox::empty();
    sandbox.refuse("design --rank 3 --failure-rate 1", &["strictly between 0 and 1"]);
    sandbox.refuse("net send --extra 70000", &["at most 65535"]);
    sandbox.refuse("simulate --words 1e30", &["at most 18446744073709551615"]);
}

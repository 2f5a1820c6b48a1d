//! `simulate`, `merge`, `bounds` and `design`, and the other commands for q > 2.

use crate::sandbox::Sandbox;
use serde_json::Value;

fn counts(results: &Value) -> Vec<[Value; 6]> {
    let fields = ["decoder", "rank", "words", "failures", "miscorrections", "support_misses"];
    results.as_array().unwrap().iter().map(|point| fields.map(|name| point[name].clone())).collect()
}

#[test]
fn printed_shards_merge_into_the_whole() {
    let (sandbox, run) =
        (Sandbox::empty(), "simulate --ranks 7-8 --decoders all --words 2e3 --json");
    for index in 1..=2 {
        sandbox
            .write(&format!("{index}.json"), sandbox.succeed(&format!("{run} --shard {index}/2")));
    }
    let merged = sandbox.json("merge 2.json 1.json --json --plot rates.svg");
    assert_eq!((counts(&merged).len(), counts(&merged)), (12, counts(&sandbox.json(run))));
    assert!(
        ["franch-li", "bound D_G"].iter().all(|label| sandbox.text("rates.svg").contains(label))
    );
    assert!(
        sandbox
            .succeed("merge 1.json --csv")
            .lines()
            .nth(1)
            .unwrap()
            .starts_with("auto,7,2,7,1000,")
    );
    sandbox.refuse("merge 1.json 1.json", &["1.json", "twice"]);
    sandbox.refuse("merge 1.json 2.json --plot 2.json", &["a file of its own"]);
}

#[test]
fn dumped_words_fail_again() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 37 --n 32 --k 16 --d 2 -o code.json");
    let point =
        &sandbox.json("simulate --code code.json --ranks 8 --words 900 --dump bad.txt --json")[0];
    let decoded = sandbox.run("decode --code code.json --max-rank 8 bad.txt");
    assert!(
        decoded.stderr.contains(&format!("0 corrected, {} failed", point["failures"])),
        "{}",
        decoded.stderr
    );
    let replayed =
        sandbox.succeed(&format!("simulate --ranks 8 --replay {}", point["failed_words"][0]));
    assert!(replayed.len() > 100 && sandbox.text("bad.txt").starts_with(&replayed));
}

#[cfg(unix)]
#[test]
fn an_interrupted_or_killed_run_resumes_exactly() {
    for signal in ["INT", "KILL"] {
        let (sandbox, run) = (Sandbox::empty(), "simulate --ranks 8 --json");
        let child =
            sandbox.command(&format!("{run} --time 60 --checkpoint saved.json")).spawn().unwrap();
        for _ in (0..6000).take_while(|_| !sandbox.path("saved.json").exists()) {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
        let output = child.wait_with_output().unwrap();
        let saved: Value = serde_json::from_str(&sandbox.text("saved.json")).unwrap();
        if signal == "INT" {
            assert_eq!(output.status.code(), Some(130));
            assert_eq!(counts(&serde_json::from_slice(&output.stdout).unwrap()), counts(&saved));
        }
        let longer = format!("{run} --words {}", saved[0]["words"].as_u64().unwrap() + 3000);
        let resumed = sandbox.json(&format!("{longer} --checkpoint saved.json"));
        assert_eq!(counts(&resumed), counts(&sandbox.json(&longer)));
        sandbox.refuse(
            &format!("{longer} --seed 1 --checkpoint saved.json"),
            &["saved.json", "another run"],
        );
    }
}

#[test]
fn bounds_and_designs_are_printed() {
    let sandbox = Sandbox::empty();
    let rows =
        sandbox.json("bounds --m 61 --d 5 --ranks 1,4-5 --expansion 2 --json --plot bounds.svg");
    assert_eq!((&rows[1]["rank"], &rows[1]["pt"]), (&4.into(), &Value::Null));
    assert_eq!(format!("{:.5}", rows[2]["pt_lower"].as_f64().unwrap()), "0.74854");
    assert!(sandbox.text("bounds.svg").contains("D_New"));
    let design = &sandbox.json("design --rank 4 --failure-rate 2^-20 --min-rate 2/3 --json")[0];
    assert!(
        design["d_new"].as_f64().unwrap() <= 2f64.powi(-20)
            && design["rate"].as_f64().unwrap() > 0.66
    );
}

#[test]
fn bad_options_are_refused_with_their_cause() {
    let sandbox = Sandbox::empty();
    let refusals = [
        ("simulate --ranks 5-1", "1-10"),
        ("simulate --ranks 33", "invalid rank"),
        ("simulate --ranks 1,1", "each once"),
        ("simulate --shard 3/2", "I ≤ N"),
        ("simulate --checkpoint -", "needs a file"),
        ("simulate --words 0", "invalid words"),
        ("simulate --time -1", "-1"),
        ("simulate --plot nowhere/rates.svg", "nowhere/rates.svg"),
        ("simulate --family classical --decoders franch-li", "franch-li needs alpha"),
        ("bounds --q 6", "power of a prime"),
        ("design --rank 4 --failure-rate 2", "between 0 and 1"),
        ("design --rank 40 --failure-rate 1e-9 --max-m 50", "no code meets"),
    ];
    refusals.into_iter().for_each(|(line, cause)| sandbox.refuse(line, &[cause]));
}

#[test]
fn other_base_fields_decode_and_name_their_path() {
    let sandbox = Sandbox::empty();
    sandbox.write("messages.txt", "1 2 3 4 5 6\n70 0 9 100000 11 12\n");
    for (q, family) in [(3, "bd"), (4, "classical"), (251, "bd"), (256, "bd")] {
        sandbox.succeed(&format!(
            "code new --q {q} --m 13 --n 12 --k 6 --d 2 --family {family} -o code.json"
        ));
        sandbox.succeed("encode --code code.json messages.txt -o sent.txt");
        sandbox.succeed("corrupt --code code.json --rank 1 sent.txt -o received.txt");
        let decoded = sandbox.run("decode --code code.json --messages received.txt");
        assert_eq!(decoded.stdout, sandbox.bytes("messages.txt"));
        let path = if q % 2 == 0 { bdlrpc::Backend::best().name() } else { "reference" };
        let summary = format!("2 corrected, 0 failed (auto on {path})");
        assert!(decoded.stderr.contains(&summary), "{}", decoded.stderr);
    }
}

#[test]
fn a_known_superspace_decodes() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 9 --n 6 --k 3 --d 3 -o code.json");
    sandbox.write("errors.txt", "0x1 0x40 0x41 0 0 0x1\n");
    assert_eq!(
        sandbox.succeed("decode --code code.json --superspace 1,0x40,8 errors.txt"),
        "0x0 0x0 0x0 0x0 0x0 0x0\n"
    );
    sandbox.refuse(
        "decode --code code.json --superspace 512 errors.txt",
        &["superspace", "too large"],
    );
}

#[test]
fn bundles_go_through_every_command() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 61 --n 32 --k 16 --d 2 --alpha x -o code.json");
    // More words than a command reads at once, in bundles that divide no power of two.
    sandbox.write("zeros.bin", vec![0; 30_000 * 32 * 8]);
    sandbox.succeed("corrupt --code code.json --rank 13 --interleave 3 zeros.bin -o received.bin");
    sandbox.succeed(
        "decode --code code.json --interleave 3 received.bin -o back.bin --report report.csv",
    );
    assert!(sandbox.bytes("back.bin") == sandbox.bytes("zeros.bin"));
    assert_eq!(sandbox.text("report.csv").matches(",corrected,").count(), 30_000);
    for command in ["decode", "corrupt --rank 1"] {
        let line = format!("{command} --code code.json --interleave 7 received.bin -o partial.bin");
        sandbox.refuse(&line, &["30000", "not a multiple", "7"]);
        assert!(!sandbox.path("partial.bin").exists());
    }

    let bundles = "--m 61 --interleave 4 --json";
    let timed = sandbox.json(&format!("bench {bundles} --rank 15 --words 64"));
    assert_eq!((&timed["failures"], &timed["interleave"]), (&0.into(), &4.into()));
    sandbox.refuse("bench --interleave 4 --words 6", &["not a multiple"]);
    let simulated =
        &sandbox.json(&format!("simulate {bundles} --ranks 19 --words 400 --dump bad.txt"))[0];
    assert_eq!(
        simulated["bound"],
        sandbox.json(&format!("bounds {bundles} --ranks 19"))[0]["d_new"]
    );
    let again = sandbox.run("decode --code code.json --interleave 4 --max-rank 19 bad.txt").stderr;
    assert!(again.contains(&format!("0 corrected, {} failed", simulated["failures"])), "{again}");
    let length = |options: &str| {
        let line = format!("design --rank 12 --failure-rate 1e-3 --min-rate 0.5 --json {options}");
        sandbox.json(&line)[0]["n"].as_u64().unwrap()
    };
    assert!(length("--interleave 4") < length(""));
}

#[test]
fn the_commands_take_alphas_flips_and_layouts() {
    let sandbox = Sandbox::empty();
    let sizes = "--m 37 --n 32 --k 16 --d 2";
    sandbox.succeed(&format!("code new {sizes} --alpha random --seed 3 -o drawn.json"));
    sandbox.succeed(&format!("code new {sizes} --alpha x -o plain.json"));
    assert!(sandbox.succeed("code info drawn.json").contains("withstands flips   yes"));
    assert!(sandbox.succeed("code info plain.json").contains("withstands flips   no; "));

    let simulate = "simulate --ranks 2 --errors flips --words 500 --seed 3";
    let by_file = sandbox.json(&format!("{simulate} --json --code drawn.json"));
    assert_eq!(
        by_file[0]["run"],
        sandbox.json(&format!("{simulate} --json --alpha random"))[0]["run"]
    );
    sandbox.write("zero.txt", "0 ".repeat(32));
    let corrupted =
        sandbox.succeed("corrupt --code drawn.json --rank 2 --errors flips --seed 3 zero.txt");
    assert_eq!(corrupted, sandbox.succeed(&format!("{simulate} --code drawn.json --replay 0")));

    let bench = "bench --json --rank 2 --errors flips --words 2000";
    let failures =
        |options: &str| sandbox.json(&format!("{bench} {options}"))["failures"].as_u64().unwrap();
    assert!(
        failures("--alpha x") > 100
            && failures("--layout planes --alpha x") == failures("--alpha 0x2")
    );
    assert!(failures("--layout planes") <= 2);
    assert_eq!(
        sandbox.json("bench --json --operation encode --layout planes")["operation"],
        "encode"
    );

    sandbox.refuse("bench --alpha any", &["--alpha", "random"]);
    sandbox.refuse("bench --alpha random --family classical", &["alpha"]);
    sandbox.refuse("bench --alpha random --code drawn.json", &["--alpha"]);
    sandbox.refuse("bench --q 3 --m 9 --layout planes --words 8 --rank 1", &["q = 2"]);
    sandbox.refuse("simulate --q 3 --m 9 --errors flips", &["q = 2"]);
}

//! `bench`: its sweeps, outputs and baselines. No test depends on how long anything took.

use crate::sandbox::Sandbox;
use bdlrpc::Backend;
use serde_json::{Value, json};

const QUICK: &str = "bench --time 0.001 --words 64";

fn points(sandbox: &Sandbox, options: &str) -> Vec<Value> {
    sandbox.json(&format!("{QUICK} --json {options}")).as_array().unwrap().clone()
}

fn column(points: &[Value], field: &str) -> Value {
    points.iter().map(|point| point[field].clone()).collect()
}

#[test]
fn one_point_names_its_code_and_machine_and_stays_short() {
    let sandbox = Sandbox::empty();
    let point = sandbox.json(&format!("{QUICK} --m 61 --d 3 --rank 4 --json --phases"));
    assert_eq!(
        ["m", "n", "k", "d", "rank"].map(|field| point[field].as_u64().unwrap()),
        [61, 32, 16, 3, 4]
    );
    assert_eq!(point["version"], env!("CARGO_PKG_VERSION"));
    assert!(!point["cpu"].as_str().unwrap().is_empty() && point["cores"].as_u64() >= Some(1));

    let number = |field: &str| point[field].as_f64().unwrap();
    assert!((number("gbit_per_second") * number("ns_per_word") - 16.0 * 61.0).abs() < 1e-6);
    assert!(["ns_per_word_low", "ns_per_word", "ns_per_word_high"].map(number).is_sorted());
    assert!(["p50", "p90", "p99", "max"].map(|it| number(&format!("latency_{it}_ns"))).is_sorted());
    let shares = point["phases"].as_object().unwrap().values().map(|share| share.as_f64().unwrap());
    assert!((shares.sum::<f64>() - 1.0).abs() < 1e-9);

    assert_eq!(sandbox.succeed(QUICK).lines().count(), 4);
    assert!(sandbox.json(&format!("{QUICK} --ranks 3 --threads 1,1 --json")).is_object());
}

#[test]
fn a_sweep_has_every_combination_that_makes_a_difference() {
    let sandbox = Sandbox::empty();
    let swept = points(&sandbox, "--ranks 0,12 --threads 1,2 --layout words,planes");
    assert_eq!(column(&swept, "rank"), json!([0, 0, 12, 12, 0, 0, 12, 12]));
    assert_eq!(column(&swept, "threads"), json!([1, 2, 1, 2, 1, 2, 1, 2]));
    assert_eq!(column(&swept, "failures"), json!([0, 0, 64, 64, 0, 0, 64, 64]));
    assert_eq!(swept[7]["point"], "planes, rank 12, 2 threads");
    assert!(swept.iter().all(|point| point["turns"] == swept[0]["turns"]));

    let swept = points(&sandbox, "--backends all");
    assert_eq!(
        column(&swept, "backend"),
        json!(Vec::from_iter(Backend::available().map(Backend::name)))
    );
    assert_eq!(swept.last().unwrap()["extensions"], json!([]));
    assert_eq!(swept[0]["extensions"] == json!([]), Backend::best() == Backend::Portable);

    let swept =
        points(&sandbox, "--operation decode,encode,send,relay,receive --decoders auto,classical");
    assert_eq!(
        column(&swept, "operation"),
        json!(["decode", "decode", "encode", "send", "relay", "receive"])
    );
    assert_eq!(column(&swept, "m"), json!([37, 37, 37, 32, 32, 32]));
    assert_eq!(column(&swept, "words"), json!([64, 64, 64, 352, 352, 352]));
}

#[test]
fn lost_and_wrong_words_are_counted() {
    let sandbox = Sandbox::empty();
    let received = points(&sandbox, "--operation receive --preset bulk --ranks 2,20");
    assert_eq!(column(&received, "failures"), json!([0, received[1]["words"]]));
    assert_eq!(sandbox.json(&format!("{QUICK} --operation send --m 37 --json"))["m"], 37);
    // So small a code has codewords everywhere.
    let tiny = sandbox.json("bench --time 0.001 --m 6 --n 4 --k 2 --rank 3 --words 2000 --json");
    assert!(tiny["miscorrections"].as_u64() > Some(0));
    sandbox.refuse(&format!("{QUICK} --operation receive --rank 41"), &["40 packets"]);
    sandbox.refuse(&format!("{QUICK} --operation send --q 3 --m 9"), &["q = 2"]);
}

#[test]
fn the_suite_fills_a_sheet_and_a_table_and_is_its_own_baseline() {
    let sandbox = Sandbox::empty();
    sandbox
        .write("suite.json", sandbox.succeed("bench --suite --time 0.001 --json --plot suite.svg"));
    let run = sandbox.run("bench --suite --time 0.001 --baseline suite.json");
    let table = String::from_utf8(run.stdout).unwrap();
    for group in
        ["Workloads", "Backends", "Decoders", "Batch sizes", "Threads", "Layouts", "Network"]
    {
        assert!(sandbox.text("suite.svg").contains(group) && table.contains(group), "{group}");
    }
    let count = sandbox.text("suite.json").matches("\"point\"").count();
    assert!(table.contains(&format!("of {count} points changed")), "{table}");
    assert!(run.stderr.contains("to trust"), "{}", run.stderr);
    assert!(table.lines().skip(1).all(|line| line.chars().count() <= 80), "{table}");
    sandbox.refuse("bench --suite --rank 3", &["--rank"]);
}

#[test]
fn csv_has_the_fields_of_the_json() {
    let sandbox = Sandbox::empty();
    let csv = sandbox.succeed(&format!("{QUICK} --csv --phases --ranks 1,2 --layout words,planes"));
    let header = Vec::from_iter(csv.lines().next().unwrap().split(','));
    let point = sandbox.json(&format!("{QUICK} --json"));
    assert!(point.as_object().unwrap().keys().all(|field| header.contains(&field.as_str())));
    assert!(header.contains(&"phases.support"));
    assert_eq!(csv.lines().count(), 5);
    assert!(csv.lines().last().unwrap().starts_with("\"planes, rank 2\","), "{csv}");
}

#[test]
fn a_baseline_tells_changes_from_noise() {
    let sandbox = Sandbox::empty();
    let mut stored = points(&sandbox, "--ranks 1-3 --backend scalar");
    for (point, times) in stored.iter_mut().zip([[1e12; 3], [1e-3; 3], [1e-3, 1.0, 1e12]]) {
        for (field, time) in
            ["ns_per_word_low", "ns_per_word", "ns_per_word_high"].into_iter().zip(times)
        {
            point[field] = json!(time);
        }
    }
    let utf16 = format!("\u{feff}{}", json!(stored))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect::<Vec<_>>();
    sandbox.write("old.json", utf16);
    let now = points(&sandbox, "--ranks 1-4 --baseline old.json");
    let changed = Vec::from_iter(now.iter().map(|point| point["baseline"]["changed"].clone()));
    assert_eq!(json!(changed), json!([true, true, false, null]));
    let table = sandbox.run(&format!("{QUICK} --ranks 1-4 --baseline old.json"));
    let text = String::from_utf8(table.stdout).unwrap();
    assert!(
        ["faster", "slower", "noise"].map(|word| text.find(word).unwrap()).is_sorted(),
        "{text}"
    );
    assert!(table.stderr.contains("lacks 1 point") && table.stderr.contains("another backend"));
}

#[test]
fn a_baseline_that_does_not_fit_is_refused() {
    let sandbox = Sandbox::empty();
    sandbox.write("old.json", sandbox.succeed(&format!("{QUICK} --json")));
    let refuse = |options: &str, causes| {
        sandbox.refuse(&format!("{QUICK} --baseline old.json {options}"), causes)
    };
    refuse("--rank 3", &["other parameters", "rank 5 in place of 3"]);
    refuse("--alpha random", &["other parameters", "code"]);
    refuse("--plot old.json", &["a file of its own"]);
    let unnamed = r#"{"words":64,"failures":0,"ns_per_word":99.5,"decoder":"auto","threads":1}"#;
    for (content, causes) in [
        (unnamed, &["names no code"]),
        ("[]", &["no points"]),
        ("[{}]", &["ns_per_word"]),
        ("a,b", &["line 1"]),
    ] {
        sandbox.write("old.json", content);
        refuse("", causes);
    }
}

#[test]
fn a_sweep_too_large_to_finish_is_refused() {
    let sandbox = Sandbox::empty();
    sandbox
        .refuse("bench --ranks 0-32 --decoders all --words 1,2,3,4,5,6", &["too large", "points"]);
    sandbox.refuse("bench --ranks 0-9 --words 1e6", &["too large", "MiB"]);
    sandbox.refuse("bench --threads 1020,1021,1022,1023,1024", &["too large", "threads"]);
    sandbox.refuse(
        "bench --q 3 --m 40 --n 4 --k 2 --ranks 1,2 --words 3e7 --expansion 200",
        &["too large", "an hour"],
    );
}

#[test]
fn a_gate_fails_only_a_slow_point() {
    let sandbox = Sandbox::empty();
    let mut stored = points(&sandbox, "--ranks 1,2");
    for (point, time) in stored.iter_mut().zip([1e12, 1e-3]) {
        for field in ["ns_per_word_best", "ns_per_word_low", "ns_per_word", "ns_per_word_high"] {
            point[field] = json!(time);
        }
    }
    sandbox.write("old.json", json!(stored).to_string());
    let gate = |ranks: &str| {
        sandbox.run(&format!("{QUICK} --baseline old.json --fail-below 0.8 --ranks {ranks}"))
    };
    assert_eq!(gate("1").status, 0);
    let slow = gate("1,2");
    assert_eq!(slow.status, 1);
    assert!(slow.stderr.contains("rank 2 is too slow") && !slow.stderr.contains("rank 1 is"));

    stored[0]["ns_per_word_best"] = json!(1e11);
    sandbox.write("old.json", json!(stored).to_string());
    assert!(gate("1").stderr.contains("too noisy to judge by"));
    sandbox.refuse("bench --fail-below 0.8", &["--baseline"]);
    sandbox.refuse("bench --baseline old.json --fail-below 0", &["above 0"]);
}

#[test]
fn a_users_own_traffic_is_timed() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 37 --n 32 --k 16 --d 2 -o c.json");
    sandbox.write("zeros.bin", [0; 100 * 256]);
    sandbox.succeed("corrupt --code c.json --rank 20 --share 0.3 zeros.bin -o got.bin");
    let lost = sandbox.bytes("got.bin").chunks(256).filter(|word| *word != [0; 256]).count();
    for layout in ["words", "planes"] {
        let line =
            format!("bench --time 0.001 --code c.json --input got.bin --layout {layout} --json");
        let point = sandbox.json(&line);
        assert_eq!([&point["words"], &point["failures"]], [100, lost]);
        let number = |field: &str| point[field].as_f64().unwrap();
        let delivered = number("goodput_gbit_per_second") / number("gbit_per_second");
        assert!((delivered - (1.0 - lost as f64 / 100.0)).abs() < 1e-9);
    }
    sandbox.write("empty.bin", []);
    sandbox.refuse("bench --code c.json --input empty.bin", &["no rows"]);
    sandbox.refuse("bench --input got.bin", &["--code"]);

    let point =
        sandbox.json(&format!("{QUICK} --rank 20 --share 0.5 --cold --backends auto --json"));
    assert!((16..48).contains(&point["failures"].as_u64().unwrap()));
    assert_eq!(point["cold"], true);
    assert_eq!(point["backend"], Backend::best().name());
}

#[test]
fn a_sweep_is_drawn_as_curves() {
    let sandbox = Sandbox::empty();
    let table = sandbox.succeed("bench --time 0.001 --words 8,64,512 --threads 1,2 --plot w.svg");
    assert!(table.contains("rests on too few calls"), "{table}");
    for text in ["words in a batch", "latency of a call", "1 thread", "2 threads"] {
        assert!(sandbox.text("w.svg").contains(text), "{text}");
    }
    sandbox.succeed(&format!("{QUICK} --ranks 1-3 --backends portable,scalar --plot r.svg"));
    let by_rank = sandbox.text("r.svg");
    assert!(by_rank.contains("portable") && !by_rank.contains("latency"));
}

//! `compare`, and what `simulate` says of its settings and keeps of a long run.

use crate::sandbox::Sandbox;
use serde_json::{Value, json};

fn rows(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn each_row_of_a_comparison_can_be_repeated() {
    let sandbox = Sandbox::empty();
    for options in ["--alpha random --seed 4", "--sampling importance --max-rank none --alpha x+1"]
    {
        let line = format!("compare --m 61 --d 3 --ranks 7 --words 300 {options} --plot both.svg");
        let compared = sandbox.json(&format!("{line} --json"));
        let names =
            rows(&compared).iter().map(|row| format!("{} {}", row["family"], row["decoder"]));
        assert_eq!(
            Vec::from_iter(names).join(", ").replace('"', ""),
            "bd auto, bd successive, bd franch-li, classical auto, classical classical-shifted, \
             classical classical-expanded, classical classical"
        );
        for row in rows(&compared) {
            let time = |end: &str| row[format!("ns_per_word{end}")].as_f64().unwrap();
            assert!(0.0 < time("_low") && time("_low") <= time("") && time("") <= time("_high"));
            let command = row["command"].as_str().unwrap().strip_prefix("bdlrpc").unwrap();
            let again = &sandbox.json(&format!("{command} --json"))[0];
            for field in ["run", "failure_rate", "interval", "support_misses", "max_rank"] {
                assert_eq!(row[field], again[field], "{command}");
            }
        }
        let plot = sandbox.text("both.svg");
        assert!(
            ["time of a word", "failure rate", "successive, t = 3"]
                .iter()
                .all(|it| plot.contains(it))
        );
    }
}

#[test]
fn a_comparison_gives_each_decoder_its_best_expansion() {
    let sandbox = Sandbox::empty();
    for sizes in ["--m 61 --ranks 10", "--m 61 --d 5 --ranks 5"] {
        let run = format!("{sizes} --decoders successive,franch-li --words 3000 --json");
        let compared = sandbox.json(&format!("compare {run}"));
        for t in 1..=5 {
            let fixed = sandbox.json(&format!("simulate {run} --expansion {t}"));
            for (best, other) in rows(&compared).iter().zip(rows(&fixed)) {
                assert!(best["interval"][0].as_f64() <= other["failure_rate"].as_f64(), "{other}");
            }
        }
    }
}

#[test]
fn every_output_shows_the_limit_and_the_expansion() {
    let sandbox = Sandbox::empty();
    let run = "--m 61 --d 5 --ranks 5 --decoders successive --words 2000";
    for (option, limit, t, lost) in
        [("", json!(5), 3, 0.0..0.01), ("--max-rank none", json!(null), 2, 0.2..0.3)]
    {
        let line = format!("simulate {run} {option}");
        let row = &sandbox.json(&format!("{line} --json --plot rates.svg"))[0];
        assert_eq!(
            (&row["max_rank"], &row["expansion"], &row["family"]),
            (&limit, &t.into(), &"bd".into())
        );
        assert!(lost.contains(&row["failure_rate"].as_f64().unwrap()));

        let shown = limit.as_u64().map_or("none".into(), |limit| limit.to_string());
        let cell = limit.as_u64().map_or(String::new(), |limit| limit.to_string());
        assert!(
            sandbox
                .succeed(&format!("{line} --csv"))
                .contains(&format!("successive,5,{t},{cell},"))
        );
        let table = sandbox.succeed(&line);
        assert!(table.split_whitespace().rev().take(2).eq([&*t.to_string(), &shown]), "{table}");
        let plot = sandbox.text("rates.svg");
        assert!(plot.contains(&format!("t = {t}")) && plot.contains("Rank limit"));
        let timed = sandbox.json(&format!("bench --rank 5 --words 8 --time 0.001 --json {option}"));
        assert_eq!(timed["max_rank"].to_string().trim_matches('"'), shown);
    }
    sandbox.refuse("simulate --max-rank any", &["a whole number"]);
}

#[test]
fn a_baseline_of_release_2_had_the_rank_as_its_limit() {
    let sandbox = Sandbox::empty();
    sandbox.write("old.json", include_bytes!("../../../tests/stored/bench-release-2.json"));
    let line = "bench --rank 3 --words 8 --threads 1 --time 0.001 --json --baseline old.json";
    assert!(sandbox.json(line)["baseline"]["best_speed_up"].is_number());
    sandbox.refuse(&format!("{line} --max-rank none"), &["max_rank 3"]);
}

#[test]
fn an_estimate_says_that_it_is_one_even_after_a_merge() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("simulate --ranks 2 --words 99 --sampling importance --checkpoint part.json");
    let merged = sandbox.run("merge part.json --plot rates.svg");
    assert!(merged.stderr.contains("estimates") && merged.stderr.contains("hidden-direction"));
    assert!(sandbox.text("rates.svg").contains("no proof"));
    sandbox.refuse("simulate --ranks 2 --checkpoint part.json", &["sampling"]);
}

#[test]
fn a_code_that_does_not_earn_the_bounds_is_named() {
    let sandbox = Sandbox::empty();
    for (seed, verdict) in [(2023, "no"), (0, "yes")] {
        let drawn =
            sandbox.run(&format!("code new --m 145 --n 22 --k 13 --d 3 --seed {seed} -o c.json"));
        assert_eq!((drawn.status, drawn.stderr.contains("warning")), (0, verdict == "no"));
        assert!(
            sandbox.succeed("code info c.json").contains(&format!("earns the bounds   {verdict}"))
        );
    }
}

#[test]
fn a_checkpoint_in_use_is_refused_until_its_run_is_killed() {
    let sandbox = Sandbox::empty();
    let line = "simulate --ranks 8 --threads 1 --checkpoint saved.json";
    let mut first = sandbox.command(&format!("{line} --time 60")).spawn().unwrap();
    for _ in (0..6000).take_while(|_| !sandbox.path("saved.json").exists()) {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let second = sandbox.run(&format!("{} --time 0.01", line.replace("saved", "./saved")));
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(second.status == 2 && second.stderr.contains("in use"), "{}", second.stderr);
    sandbox.succeed(&format!("{line} --time 0.01"));
    assert_eq!(sandbox.path(".saved.json.lock").exists(), !cfg!(unix));

    // A lock that cannot be had at all, as on some network file systems, stops no run.
    std::fs::create_dir(sandbox.path(".other.json.lock")).unwrap();
    let unlocked = sandbox.run("simulate --ranks 8 --words 9 --checkpoint other.json");
    assert!(unlocked.status == 0 && unlocked.stderr.contains("cannot lock"));
}

#[test]
fn a_dump_says_which_lost_words_it_lacks() {
    let sandbox = Sandbox::empty();
    let run = |options: &str| sandbox.run(&format!("simulate --ranks 8 --json {options}"));
    let lost = |options: &str| {
        sandbox.json(&format!("simulate --ranks 8 --json {options}"))[0]["failures"]
            .as_u64()
            .unwrap()
    };
    let early = lost("--words 500 --checkpoint bare.json");
    let all = lost("--words 900 --dump all.txt");
    let resumed = run("--words 900 --checkpoint bare.json --dump late.txt");
    assert!(
        resumed.stderr.contains(&format!("lacks {early} of the {all} words")),
        "{}",
        resumed.stderr
    );
    assert_eq!(sandbox.text("late.txt").lines().count() as u64, all - early);

    let cut = run("--words 500 --checkpoint cut.json --dump cut.txt --dump-limit 3");
    assert!(cut.stderr.contains("past --dump-limit"));
    run("--words 500 --checkpoint kept.json --dump first.txt");
    assert_eq!(run("--words 900 --checkpoint kept.json --dump both.txt").stderr, "");
    assert_eq!(sandbox.text("both.txt"), sandbox.text("all.txt"));
}

//! Sweeps over anything but the rank, their metrics and titles, and ideal codes.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

fn fields(rows: &Value, names: &str) -> Value {
    let row = |row: &Value| Value::from_iter(names.split(' ').map(|name| row[name].clone()));
    rows.as_array().unwrap().iter().map(row).collect()
}

#[test]
fn each_point_of_a_sweep_is_that_of_its_own_run_in_shards_or_resumed() {
    let sandbox = Sandbox::empty();
    let counts =
        |rows: &Value| fields(rows, "m n k d interleave erased expansion rank words failures");
    let line = "simulate --m 23,29 --n 12,18 --k 6,9 --d 3 --interleave 1,3 --erased 0-1 \
                --expansion 1-2 --ranks 3 --decoder successive --json";
    let whole = sandbox.json(&format!("{line} --words 100"));
    assert_eq!(whole.as_array().unwrap().len(), 32);
    let alone = "simulate --m 29 --n 18 --k 9 --d 3 --erased 1 --expansion 2 --ranks 3 --decoder successive";
    assert_eq!(
        counts(&whole)[27],
        counts(&sandbox.json(&format!("{alone} --words 100 --json")))[0]
    );
    assert_eq!(whole[31]["words"], 102);

    for shard in [1, 2] {
        sandbox.succeed(&format!("{line} --words 30 --shard {shard}/2 --checkpoint {shard}.json"));
        sandbox.succeed(&format!("{line} --words 100 --shard {shard}/2 --checkpoint {shard}.json"));
    }
    assert_eq!(counts(&sandbox.json("merge 1.json 2.json --json --plot all.svg")), counts(&whole));
    assert!(sandbox.text("all.svg").contains("successive, n = 18, L = 3, erased = 1, t = 2"));
    sandbox.refuse("merge 1.json 1.json", &["twice"]);
}

#[test]
fn comparisons_merge_with_their_times_and_are_drawn_again() {
    let sandbox = Sandbox::empty();
    let line = "compare --ranks 4 --decoders auto,classical --words 200 --time 2";
    sandbox.succeed(&format!("{line} --d 3,4 --checkpoint high.json"));
    sandbox.write("low.json", sandbox.succeed(&format!("{line} --json")));
    let merged = sandbox.json("merge high.json low.json --json --metric missed --plot d.svg");
    let expected =
        [2, 3, 4].map(|d| [json!([d, "bd"]), json!([d, "classical"]), json!([d, "classical"])]);
    assert_eq!(fields(&merged, "d family"), json!(expected.concat()));
    assert!(merged.as_array().unwrap().iter().all(|row| row["ns_per_word_low"].is_f64()));
    let svg = sandbox.text("d.svg");
    for text in
        ["BD-LRPC and classical codes", "support of H, d", "support misses", "time of a word"]
    {
        assert!(svg.contains(text), "{text}");
    }
    sandbox.write("other.json", sandbox.succeed(&format!("{line} --alpha random --json")));
    sandbox.refuse("merge low.json other.json", &["code"]);

    sandbox.write("old.json", include_bytes!("../../../tests/stored/results-v2-compare.json"));
    let old: Value = sandbox.text("old.json").parse().unwrap();
    let kept = "decoder family failures ns_per_word ns_per_word_high";
    assert_eq!(fields(&sandbox.json("merge old.json --json"), kept), fields(&old, kept));
}

#[test]
fn a_table_names_its_code_and_shows_the_chosen_metric() {
    let sandbox = Sandbox::empty();
    let line = "simulate --ranks 8 --words 100 --decoder franch-li";
    let table = sandbox.succeed(&format!("{line} --metric missed"));
    assert!(table.starts_with("BD-LRPC code, m = 37, n = 32, k = 16, d = 2, α = x\n"));
    assert!(table.contains("miss_rate") && table.contains("1.00e0"));
    assert!(!sandbox.succeed(line).contains("miss_rate"));
    let classical = sandbox.succeed("simulate --ranks 1 --words 9 --family classical --ideal");
    assert!(classical.starts_with("Classical LRPC code, m = 37, n = 32, k = 16, d = 2, ideal\n"));
}

#[test]
fn bounds_sweep_too_and_bad_sweeps_are_refused() {
    let sandbox = Sandbox::empty();
    let rows =
        sandbox.json("bounds --m 37,41 --n 32 --k 16,20 --d 3 --erased 0,2 --ranks 4 --json");
    let alone = sandbox.json("bounds --m 41 --k 20 --d 3 --ranks 4 --json");
    assert!(rows[6] == alone[0] && rows[6]["d_new"].is_f64() && rows[7]["d_new"].is_null());
    assert_eq!(fields(&rows, "m k erased")[7], json!([41, 20, 2]));
    for (options, cause) in [
        ("--n 32,40 --k 16,20,24", "pair up"),
        ("--m 37,37", "twice"),
        ("--m 2-256 --d 2-16 --erased 0-3", "combinations"),
        ("--m 37,41 --replay 1", "ranks alone"),
        ("--interleave 0-2", "interleav"),
        ("--ideal --k 15", "n = 2k"),
    ] {
        sandbox.refuse(&format!("simulate {options}"), &[cause]);
    }
}

//! `net send`, `net channel` and `net receive`.

use crate::sandbox::Sandbox;

const CAPACITY: usize = 22_520;

fn data(length: usize) -> Vec<u8> {
    (0..length).map(|i| (i * i % 251 + 1) as u8).collect()
}

#[test]
fn files_come_back_identical_through_pipes() {
    let sandbox = Sandbox::empty();
    for length in [0, 1, CAPACITY - 1, CAPACITY, CAPACITY + 1, 300_000] {
        sandbox.write("file", data(length));
        for (source, piped) in [("file", Vec::new()), ("-", data(length))] {
            let sent = sandbox.pipe(&format!("net send --extra 24 {source}"), &piped).stdout;
            let arrived =
                sandbox.pipe("net channel --hops 3 --loss 0.05 --corrupt 4 -", &sent).stdout;
            let received = sandbox.pipe("net receive", &arrived);
            assert_eq!(received.status, 0, "{}", received.stderr);
            assert!(
                received.stdout == data(length) && arrived != sent,
                "{length} bytes from {source}"
            );
        }
    }
}

#[test]
fn losses_are_named_and_the_rest_keeps_its_place() {
    let (sandbox, generation) = (Sandbox::empty(), 32 * 1452);
    sandbox.write("file", data(100_000));
    let mut packets = sandbox.run("net send --extra 0 file").stdout;
    packets.truncate(3 * generation + 5000);
    packets[generation..2 * generation].fill(0xbd);
    let received = sandbox.pipe("net receive -o out", &packets);
    assert_eq!(received.status, 1);
    for range in ["lost bytes 22520..45040", "lost bytes 67560..100000"] {
        assert!(received.stderr.contains(range), "{}", received.stderr);
    }
    let mut expected = data(3 * CAPACITY);
    expected[CAPACITY..2 * CAPACITY].fill(0);
    assert!(sandbox.bytes("out.partial") == expected && !sandbox.path("out").exists());
}

#[test]
fn noise_and_strangers_deliver_nothing_and_replace_nothing() {
    let sandbox = Sandbox::empty();
    sandbox.write("out", "precious");
    sandbox.write("noise", data(50_000));
    sandbox.succeed("code new --m 37 --n 32 --k 16 --d 3 -o code.json");
    sandbox.succeed("net send --code code.json noise -o other.pkt");
    for (input, cause) in [("noise", "no whole packet"), ("other.pkt", "another code")] {
        let received = sandbox.run(&format!("net receive {input} -o out"));
        assert!(received.status == 1 && received.stderr.contains(cause), "{}", received.stderr);
    }
    sandbox.refuse("net channel noise -o out", &["no packet"]);
    assert_eq!(sandbox.text("out"), "precious");
}

#[test]
fn generations_of_two_files_are_never_mixed() {
    let (sandbox, mut other) = (Sandbox::empty(), data(2 * CAPACITY));
    other[2 * CAPACITY - 1] ^= 1;
    sandbox.write("a", data(2 * CAPACITY));
    sandbox.write("b", other);
    let [a, b] = ["a", "b"].map(|file| sandbox.run(&format!("net send --seed 1 {file}")).stdout);
    let received = sandbox.pipe("net receive", &[&a[..a.len() / 2], &b[b.len() / 2..]].concat());
    assert!(
        received.status == 1 && received.stderr.contains("another stream"),
        "{}",
        received.stderr
    );
    assert!(received.stdout == data(CAPACITY));
}

/// The generations that `net receive` delivers of some `packets`.
fn generations_in(sandbox: &Sandbox, packets: &[u8]) -> usize {
    let notes = sandbox.pipe("net receive --stats", packets).stderr;
    let count = notes.lines().find_map(|line| line.strip_prefix("generations delivered: "));
    count.unwrap().parse().unwrap()
}

#[test]
fn a_follower_delivers_every_stream_or_says_which_it_did_not() {
    let sandbox = Sandbox::empty();
    let lines = Vec::from_iter((1..=5).map(|line| format!("line {line}\n")));
    let sent =
        Vec::from_iter(lines.iter().map(|line| sandbox.pipe("net send", line.as_bytes()).stdout));
    let long = sandbox.pipe("net send", &data(5 * CAPACITY)).stdout;
    let lossy = sandbox.pipe("net channel --loss 0.9", &long).stdout;
    let [a, b, ..] = &sent[..] else { unreachable!() };
    for threads in [1, 2] {
        let follow = |parts: &[&[u8]]| {
            sandbox.pipe(&format!("net receive --follow --threads {threads}"), &parts.concat())
        };
        let all = follow(&[&sent.concat()]);
        assert!(all.status == 0 && all.stdout == lines.concat().as_bytes(), "{}", all.stderr);
        for (parts, note) in [
            ([a, &lossy, b], "lost 1 whole stream"),
            ([a, b, &lossy], "lost 1 whole stream"),
            ([a, b, a], "1 repeated stream"),
        ] {
            let received = follow(&parts.map(Vec::as_slice));
            assert_eq!((received.status, &received.stdout[..]), (1, &b"line 1\nline 2\n"[..]));
            assert!(received.stderr.contains(note), "{}", received.stderr);
        }
        let cut_short = follow(&[&long[..long.len() / 2], a]);
        assert!(cut_short.status == 1 && cut_short.stderr.contains("lost bytes 67524.."));
        let again = follow(&[&long, &long]);
        assert!(again.status == 1 && again.stderr.contains("1 repeated stream"));
    }
    assert!(sandbox.pipe("net receive", &sent.concat()).stderr.contains("restarted, --follow"));
}

#[test]
fn more_packets_lose_no_more() {
    let sandbox = Sandbox::empty();
    sandbox.write("file", data(50 * CAPACITY));
    let hard = "--hops 3 --loss 0.05 --corrupt 4 --ber 1e-4";
    for (extra, faults, least) in
        [(24, hard, 45), (48, hard, 45), (96, hard, 45), (96, "--ber 3e-4", 50)]
    {
        let sent = sandbox.run(&format!("net send file --extra {extra}")).stdout;
        let arrived = sandbox.pipe(&format!("net channel {faults}"), &sent).stdout;
        let count = generations_in(&sandbox, &arrived);
        assert!(count >= least, "{extra} extra, {faults}: {count}");
    }
}

/// Nothing in the later packets depends on the early ones but through those in the gap.
#[test]
fn runs_of_one_seed_are_joined_only_across_a_reported_gap_as_the_manual_says() {
    let sandbox = Sandbox::empty();
    let [first, second] = [1, 2].map(|byte| [data(CAPACITY), vec![byte; 4 * CAPACITY]].concat());
    let [early, late] =
        [&first, &second].map(|data| sandbox.pipe("net send --seed 5", data).stdout);
    let generation = 40 * 1452;
    let received =
        sandbox.pipe("net receive", &[&early[..2 * generation], &late[3 * generation..]].concat());
    assert!(received.status == 1 && received.stderr.contains("lost bytes 45016..67524"));
    assert!(include_str!("../../../docs/network-coding.md").contains("cannot be told"));
    let received =
        sandbox.pipe("net receive", &[&early[..2 * generation], &late[2 * generation..]].concat());
    assert!(received.status == 1 && received.stdout == first[..45_016]);
}

#[test]
fn a_relay_sends_its_number_of_sums_however_many_it_gets() {
    let sandbox = Sandbox::empty();
    sandbox.write("file", data(20 * CAPACITY));
    for packets in [20, 60] {
        let sent = sandbox.run(&format!("net send file --packets {packets}")).stdout;
        let lossy = sandbox.pipe("net channel --hops 0 --loss 0.03", &sent).stdout;
        let in_turns = Vec::from_iter(
            (0..packets).flat_map(|first| sent.chunks(1452).skip(first).step_by(packets)),
        )
        .concat();
        for (line, input) in
            [("relay --window 1", &lossy), ("relay", &in_turns), ("channel", &lossy)]
        {
            let sums = sandbox.pipe(&format!("net {line} --packets 24"), input).stdout;
            assert_eq!(
                (sums.len(), generations_in(&sandbox, &sums)),
                (20 * 24 * 1452, 20),
                "{line}"
            );
        }
    }
    sandbox.refuse("net channel --hops 0 --packets 24", &["no relay"]);
}

#[test]
fn each_output_gets_other_sums() {
    let sandbox = Sandbox::empty();
    sandbox.write("file", data(3 * CAPACITY));
    sandbox.succeed("net send file --packets 20 -o a -o b");
    sandbox.succeed("net relay a --seed 1 -o c -o d");
    for pair in [["a", "b"], ["c", "d"]] {
        let outputs = pair.map(|name| sandbox.bytes(name));
        assert!(outputs.iter().all(|packets| generations_in(&sandbox, packets) == 3));
        // Neither output's last ten packets of each generation would do alone.
        let halves =
            outputs.iter().flat_map(|packets| packets.chunks(10 * 1452).skip(1).step_by(2));
        assert_eq!(generations_in(&sandbox, &Vec::from_iter(halves).concat()), 3);
    }
    sandbox.refuse("net send file -o a -o ./a", &["a file of its own"]);
}

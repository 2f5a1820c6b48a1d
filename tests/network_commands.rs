//! `net send`, `net channel` and `net receive`.

#[path = "common/command.rs"]
mod command;

use command::Sandbox;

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
    assert!(sandbox.bytes("out") == expected);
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

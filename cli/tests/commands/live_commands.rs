//! The network commands on live streams, on UDP, and on input that must not pass as whole.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::UdpSocket;
use std::process::{Child, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::sandbox::Sandbox;

const CAPACITY: usize = 22_508;
const PACKET: usize = 1452;
/// Bounds every wait, so that a fault fails a test and does not hang it.
const PATIENCE: Duration = Duration::from_secs(60);

fn text(length: usize) -> Vec<u8> {
    include_bytes!("../../LICENSE-APACHE").iter().cycle().take(length).copied().collect()
}

/// A command that runs beside the test, and does not outlive it.
struct Running {
    child: Child,
    notes: mpsc::Receiver<String>,
}

fn lines_of(stream: impl Read + Send + 'static) -> mpsc::Receiver<String> {
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(stream).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    lines
}

impl Running {
    fn start(sandbox: &Sandbox, line: &str, input: Stdio) -> Self {
        let mut child = sandbox.command(line).stdin(input).spawn().unwrap();
        Self { notes: lines_of(child.stderr.take().unwrap()), child }
    }

    fn then(&mut self, sandbox: &Sandbox, line: &str) -> Self {
        Self::start(sandbox, line, self.child.stdout.take().unwrap().into())
    }

    fn address(&self) -> String {
        self.notes.recv_timeout(PATIENCE).unwrap().strip_prefix("listening on ").unwrap().into()
    }

    #[track_caller]
    fn ends_with(&mut self, status: i32) -> String {
        let notes: Vec<_> = std::iter::from_fn(|| self.notes.recv_timeout(PATIENCE).ok()).collect();
        assert_eq!(self.notes.try_recv(), Err(mpsc::TryRecvError::Disconnected), "it still runs");
        assert_eq!(self.child.wait().unwrap().code(), Some(status), "{notes:?}");
        notes.join("\n")
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_file_passes_three_processes_over_udp() {
    let sandbox = Sandbox::empty();
    sandbox.write("file", text(200_000));
    let mut receive =
        Running::start(&sandbox, "net receive udp://127.0.0.1:0 --stats -o copy", Stdio::null());
    let line = format!("net relay udp://127.0.0.1:0 --timeout 3000 -o {}", receive.address());
    let mut relay = Running::start(&sandbox, &line, Stdio::null());
    let sent = sandbox.run(&format!("net send file --rate 4M -o {}", relay.address()));
    assert_eq!((sent.status, &*sent.stderr), (0, ""));
    let notes = receive.ends_with(0);
    assert!(notes.contains("generations delivered: 9") && notes.contains("packets late: 0"));
    assert!(sandbox.bytes("copy") == text(200_000));
    assert_eq!(relay.ends_with(0), "", "the receiver left first, which is no alarm");
}

#[test]
fn a_typed_line_comes_out_while_the_input_is_open() {
    let sandbox = Sandbox::empty();
    let mut send = Running::start(&sandbox, "net send --flush-after 50", Stdio::piped());
    let mut channel = send.then(&sandbox, "net channel --corrupt 2 --loss 0.3");
    let mut relay = channel.then(&sandbox, "net relay");
    let mut receive = relay.then(&sandbox, "net receive");
    let lines = lines_of(receive.child.stdout.take().unwrap());
    let mut keyboard = send.child.stdin.take().unwrap();
    for line in ["first", "second", "third"] {
        writeln!(keyboard, "{line}").unwrap();
        assert_eq!(lines.recv_timeout(PATIENCE).unwrap(), line);
    }
    drop(keyboard);
    receive.ends_with(0);
    assert_eq!(sandbox.pipe("net send --flush-after 50", b"x").stdout.len(), 40 * 76);
}

#[test]
fn a_missing_generation_does_not_stall_an_open_pipe() {
    let sandbox = Sandbox::empty();
    let sent = sandbox.pipe("net send", &b"line\n".repeat(CAPACITY)).stdout;
    let mut receive = Running::start(&sandbox, "net receive --deadline 20", Stdio::piped());
    let lines = lines_of(receive.child.stdout.take().unwrap());
    let mut input = receive.child.stdin.take().unwrap();
    input.write_all(&sent[40 * PACKET..80 * PACKET]).unwrap();
    assert!(lines.recv_timeout(PATIENCE).unwrap() == "\0".repeat(CAPACITY) + "e");
    drop(input);
    receive.ends_with(1);
}

#[test]
fn only_one_whole_input_exits_with_zero() {
    let sandbox = Sandbox::empty();
    let long = text(6 * CAPACITY);
    let other = [&long[..CAPACITY], &vec![7; 2 * CAPACITY]].concat();
    let [sent, sent_other] =
        [&long, &other].map(|data| sandbox.pipe("net send --seed 1", data).stdout);
    let (front, back) = sent.split_at(100 * PACKET);
    let with_stray = [front, &sent_other[sent_other.len() - PACKET..], back].concat();
    for (packets, whole) in [(with_stray, &long), ([&sent_other[..], &sent].concat(), &other)] {
        let received = sandbox.pipe("net receive", &packets);
        assert!(received.status == 0 && received.stdout == *whole, "{}", received.stderr);
    }
    let spliced = sandbox.pipe("net receive", &[&sent_other[..80 * PACKET], &sent].concat());
    assert!(spliced.status == 1 && other.starts_with(&spliced.stdout));
}

#[test]
fn a_partial_result_goes_beside_an_existing_file() {
    let sandbox = Sandbox::empty();
    sandbox.write("out", "precious");
    let sent = sandbox.pipe("net send", &text(3 * CAPACITY)).stdout;
    for name in ["out.partial", "out.partial-2"] {
        let received = sandbox.pipe("net receive -o out", &sent[..40 * PACKET]);
        assert!(received.status == 1 && received.stderr.contains(name), "{}", received.stderr);
        assert!(sandbox.bytes(name) == text(CAPACITY));
    }
    assert_eq!(sandbox.text("out"), "precious");
}

#[test]
fn a_long_gap_is_a_hole_or_is_left_out() {
    let sandbox = Sandbox::empty();
    let data = [vec![0; 1000 * CAPACITY], text(100)].concat();
    let sent = sandbox.pipe("net send --packets 16", &data).stdout;
    let tail = &sent[1000 * 16 * PACKET..];
    let piped = sandbox.pipe("net receive", tail);
    assert!(piped.status == 1 && piped.stdout == text(100) && piped.stderr.contains("too long"));
    assert_eq!(sandbox.pipe("net receive -o holes", tail).status, 1);
    assert!(sandbox.bytes("holes.partial") == data);
    #[cfg(unix)]
    assert!(
        std::os::unix::fs::MetadataExt::blocks(&sandbox.path("holes.partial").metadata().unwrap())
            < 1000
    );
    assert_eq!(sandbox.pipe("net receive --join -o joined", tail).status, 1);
    assert!(sandbox.bytes("joined.partial") == text(100));
}

#[test]
fn a_follower_writes_each_stream_in_turn() {
    let sandbox = Sandbox::empty();
    let sent = [
        sandbox.pipe("net send", b"one ").stdout,
        sandbox.pipe("net send --preset bulk", b"two").stdout,
    ];
    assert_eq!(sandbox.pipe("net receive --follow", &sent.concat()).stdout, b"one two");
    assert_eq!(sandbox.pipe("net receive", &sent.concat()).stdout, b"one ");
}

#[test]
fn presets_threads_and_bit_errors_leave_the_file_whole() {
    let sandbox = Sandbox::empty();
    sandbox.write("file", text(2_000_000));
    for (options, faults) in
        [("--preset robust", "--hops 0 --ber 1e-4"), ("--preset bulk", "--hops 3 --corrupt 4")]
    {
        let [alone, shared] = [1, 3].map(|threads| {
            sandbox.run(&format!("net send file {options} --threads {threads}")).stdout
        });
        assert!(alone == shared);
        let arrived = sandbox.pipe(&format!("net channel {faults}"), &alone).stdout;
        for threads in [1, 3] {
            let received = sandbox.pipe(&format!("net receive --threads {threads}"), &arrived);
            assert!(arrived != alone && received.stdout == text(2_000_000), "{}", received.stderr);
        }
    }
}

#[test]
fn defaults_are_drawn_anew_and_seeds_repeat() {
    let sandbox = Sandbox::empty();
    let sent = sandbox.pipe("net send", b"data").stdout;
    for (line, input) in [("net send", &b"data"[..]), ("net relay", &sent)] {
        let repeats =
            |line: &str| sandbox.pipe(line, input).stdout == sandbox.pipe(line, input).stdout;
        assert!(!repeats(line) && repeats(&format!("{line} --seed 5")));
    }
}

#[test]
fn weak_codes_and_bad_options_are_named() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 32 --n 32 --k 28 --d 8 -o weak.json");
    sandbox.succeed("code new --m 37 --n 32 --k 16 --d 3 -o good.json");
    assert!(sandbox.run("net send --code weak.json").stderr.contains("one corrupt packet"));
    assert_eq!(sandbox.run("net send --code good.json").stderr, "");
    sandbox.refuse("net send --packets 15", &["k = 16"]);
    sandbox.refuse("net send --packets 20 --extra 2", &["--extra"]);
    sandbox.refuse("net send --rate 0", &["50M"]);
    sandbox.refuse("net send -o udp://127.0.0.1", &["HOST:PORT"]);
    for name in [
        "127.0.0.1:9000",
        "host.example:9000",
        "[::1]:9000",
        ":9000",
        "UDP://host:9000",
        "udp:host:9000",
        "tcp://host",
    ] {
        sandbox.refuse(&format!("net send -o {name}"), &["udp://HOST:PORT", "./"]);
        sandbox.refuse(&format!("net receive {name}"), &["udp://HOST:PORT"]);
    }
    #[cfg(unix)]
    sandbox.succeed("net send -o ./host:9000 -o at-12:30:45");
    sandbox.refuse("net send --ttl 2 -o udp://127.0.0.1:9", &["--ttl", "multicast"]);
    sandbox.refuse("net receive --interface 127.0.0.1", &["--interface", "multicast"]);
    sandbox.refuse("net receive udp://239.255.7.7:0 --interface nothing0", &["no such interface"]);
    sandbox.refuse("net relay udp://127.0.0.1:9 -o udp://127.0.0.1:9", &["go round"]);
    sandbox.refuse("net channel --ber 2", &["bit error rate"]);
    sandbox.refuse("net receive --deadline soon", &["milliseconds"]);
}

#[cfg(unix)]
fn press_ctrl_c(running: &Running) {
    use rustix::process::{Pid, Signal, kill_process};
    kill_process(Pid::from_child(&running.child), Signal::INT).unwrap();
}

fn socket() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

fn next_datagram(socket: &UdpSocket) -> Vec<u8> {
    let mut buffer = [0; 2000];
    let size = socket.recv(&mut buffer).unwrap();
    buffer[..size].to_vec()
}

#[cfg(unix)]
#[test]
fn datagrams_pass_a_lossy_link_whole_until_ctrl_c() {
    let sandbox = Sandbox::empty();
    let socket = socket();
    let mut send = Running::start(&sandbox, "net send udp://127.0.0.1:0 --seed 1", Stdio::null());
    let mut relay = send.then(&sandbox, "net channel --loss 0.05");
    let mut receive =
        relay.then(&sandbox, &format!("net receive -o udp://{}", socket.local_addr().unwrap()));
    let address = send.address().replace("udp://", "");
    socket.send_to(&text(30_000), &address).unwrap();
    for lengths in [&[1][..], &[1400, 0, 160, 1317], &[700; 40]] {
        lengths.iter().for_each(|&length| _ = socket.send_to(&text(length), &address).unwrap());
        assert!(lengths.iter().all(|&length| next_datagram(&socket) == text(length)));
    }
    press_ctrl_c(&send);
    assert!(send.ends_with(1).contains("dropped 1 datagram"));
    receive.ends_with(0);
    sandbox.refuse("net send --datagrams", &["udp://"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_sends_what_a_live_sender_holds() {
    let sandbox = Sandbox::empty();
    let mut send = Running::start(&sandbox, "net send --flush-after 1000000", Stdio::piped());
    let mut receive = send.then(&sandbox, "net receive");
    let lines = lines_of(receive.child.stdout.take().unwrap());
    let mut keyboard = send.child.stdin.take().unwrap();
    let full = "x".repeat(22_507);
    keyboard.write_all(format!("{full}\nheld\n").as_bytes()).unwrap();
    assert!(lines.recv_timeout(PATIENCE).unwrap() == full);
    press_ctrl_c(&send);
    assert_eq!(lines.recv_timeout(PATIENCE).unwrap(), "held");
    send.ends_with(0);
    receive.ends_with(0);
}

#[test]
fn udp_input_may_be_bytes_and_is_said_to_outrun_the_rate() {
    let sandbox = Sandbox::empty();
    let line = "net send udp://127.0.0.1:0 --no-datagrams --timeout 1000 --rate 8M -o sent";
    let mut send = Running::start(&sandbox, line, Stdio::null());
    let address = send.address().replace("udp://", "");
    for _ in 0..10 {
        socket().send_to(&text(30_000), &address).unwrap();
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(send.ends_with(0).contains("outruns --rate"));
    assert!(sandbox.run("net receive sent").stdout == text(30_000).repeat(10));
}

#[test]
fn input_that_finds_no_room_ends_in_exit_one() {
    let sandbox = Sandbox::empty();
    let mut send = Running::start(
        &sandbox,
        "net send udp://127.0.0.1:0 --no-datagrams --timeout 1000 --packets 16",
        Stdio::null(),
    );
    let (address, socket, datagram) =
        (send.address().replace("udp://", ""), socket(), text(60_000));
    // Nothing reads its output meanwhile.
    (0..1000).for_each(|_| _ = socket.send_to(&datagram, &address).unwrap());
    std::io::copy(&mut send.child.stdout.take().unwrap(), &mut std::io::sink()).unwrap();
    assert!(send.ends_with(1).contains("dropped at least"));
}

/// The datagrams that a receiver makes of some packets, until it has sent a number of `bytes`.
fn as_datagrams(sandbox: &Sandbox, packets: &[u8], status: i32, bytes: usize) -> Vec<Vec<u8>> {
    let socket = socket();
    let line = format!("net receive -o udp://{}", socket.local_addr().unwrap());
    assert_eq!(sandbox.pipe(&line, packets).status, status);
    let mut datagrams: Vec<Vec<u8>> = Vec::new();
    while datagrams.concat().len() < bytes {
        datagrams.push(next_datagram(&socket));
    }
    datagrams
}

#[test]
fn bytes_go_out_in_whole_transport_packets_and_a_gap_not_at_all() {
    let sandbox = Sandbox::empty();
    let stream = [vec![0x47], text(187)].concat().repeat(400);
    sandbox.write("file", text(stream.len()));
    for (sent, data) in [
        (sandbox.run("net send file").stdout, text(stream.len())),
        (sandbox.pipe("net send", &stream).stdout, stream),
    ] {
        let datagrams = as_datagrams(&sandbox, &sent, 0, data.len());
        assert!(
            datagrams.concat() == data
                && datagrams.iter().all(|it| it.len() % 188 == 0 && it.len() <= 1316)
        );
    }
    let sent = sandbox.pipe("net send", &text(CAPACITY + 100)).stdout;
    assert_eq!(
        as_datagrams(&sandbox, &sent[40 * PACKET..], 1, 100),
        [&text(CAPACITY + 100)[CAPACITY..]]
    );
}

#[test]
fn a_short_generation_gets_its_share_from_every_relay() {
    let sandbox = Sandbox::empty();
    sandbox.succeed("code new --m 37 --n 32 --k 16 --d 3 -o own.json");
    for (code, length, share, of_relay) in [
        ("", 11, 5, 5),
        ("", 22_000, 24, 24),
        ("--code own.json", 11, 5, 5),
        ("--code own.json", 11_000, 12, 24),
    ] {
        let line = format!("net send udp://127.0.0.1:0 {code} --packets 24 --timeout 50 -o sent");
        let mut send = Running::start(&sandbox, &line, Stdio::null());
        socket().send_to(&text(length), send.address().replace("udp://", "")).unwrap();
        send.ends_with(0);
        let in_first = |packets: &[u8]| {
            let size = bdlrpc::net::find_packet(packets).len();
            packets.chunks(size).take_while(|packet| packet.starts_with(&packets[..36])).count()
        };
        assert_eq!(in_first(&sandbox.bytes("sent")), share);
        for relay in ["relay", "channel"] {
            assert_eq!(
                in_first(&sandbox.run(&format!("net {relay} sent --packets 24")).stdout),
                of_relay
            );
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn receivers_share_a_multicast_group() {
    let sandbox = Sandbox::empty();
    sandbox.write("file", text(300_000));
    let lossy = |address: &str, seed: u8| {
        let line = format!(
            "net channel {address} --interface lo --loss 0.05 --seed {seed} --timeout 1500"
        );
        let mut channel = Running::start(&sandbox, &line, Stdio::null());
        (channel.address(), channel.then(&sandbox, &format!("net receive -o copy-{seed}")), channel)
    };
    let first = lossy("udp://239.255.7.7:0", 1);
    let second = lossy(&first.0, 2);
    sandbox
        .succeed(&format!("net send file --rate 8M --interface 127.0.0.1 --ttl 0 -o {}", first.0));
    for (seed, (_, mut receive, _channel)) in [(1, first), (2, second)] {
        receive.ends_with(0);
        assert!(sandbox.bytes(&format!("copy-{seed}")) == text(300_000));
    }
}

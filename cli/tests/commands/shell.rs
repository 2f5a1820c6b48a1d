//! The commands among signals, pipes, terminals and permissions.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::sandbox::Sandbox;
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty;

fn wait_until(mut holds: impl FnMut() -> bool) {
    let poll = |_| {
        holds() || {
            std::thread::sleep(Duration::from_millis(10));
            false
        }
    };
    assert!((0..6000).any(poll), "it never happened");
}

fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

fn drafts(sandbox: &Sandbox) -> usize {
    let names = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().ends_with(".part")).count()
}

/// The controlling end of a new terminal, and the end for a command.
fn terminal() -> [File; 2] {
    let controller = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY).unwrap();
    pty::grantpt(&controller).and_then(|()| pty::unlockpt(&controller)).unwrap();
    let name = pty::ptsname(&controller, Vec::new()).unwrap();
    [controller.into(), File::options().write(true).open(name.to_str().unwrap()).unwrap()]
}

#[test]
fn an_ignored_hang_up_stays_ignored() {
    let sandbox = Sandbox::empty();
    let mut command = Command::new("nohup");
    command.arg(env!("CARGO_BIN_EXE_bdlrpc")).current_dir(sandbox.path(""));
    command.args("simulate --ranks 5 --time 2 --threads 1 --checkpoint run.json".split(' '));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| sandbox.path("run.json").exists());
    signal(&child, Signal::HUP);
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_signal_leaves_the_old_file_and_no_draft() {
    let sandbox = Sandbox::with_vectors("paper");
    sandbox.write("out", "precious");
    for line in ["decode --code code.json -o out --report new.csv", "net send -o out"] {
        let mut child = sandbox.command(line).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(&sandbox.bytes("sent.txt")).unwrap();
        wait_until(|| drafts(&sandbox) > 0);
        signal(&child, Signal::TERM);
        // Waiting closes its input, as a signal to the whole pipeline would.
        assert_eq!(child.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
        assert_eq!((drafts(&sandbox), sandbox.text("out")), (0, "precious".into()));
    }
}

#[test]
fn a_closed_pipe_does_not_cost_a_named_file() {
    let sandbox = Sandbox::with_vectors("paper");
    let long = sandbox.text("sent.txt").repeat(300);
    sandbox.write("long.txt", &long);
    for (outputs, lines) in [("-o out --report -", 0), ("--report out", 1)] {
        sandbox.write("out", "old");
        let mut child = sandbox
            .command(&format!("decode --code code.json long.txt {outputs}"))
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        assert_eq!(child.wait().unwrap().code(), Some(0));
        assert_eq!(sandbox.text("out").lines().count(), long.lines().count() + lines);
    }
}

#[test]
fn a_replaced_file_keeps_its_mode_its_owner_and_its_link() {
    let sandbox = Sandbox::empty();
    let new = "code new --m 8 --n 6 --k 3 --d 2 -o link";
    symlink("target", sandbox.path("link")).unwrap();
    sandbox.succeed(new);
    assert!(sandbox.path("link").is_symlink() && sandbox.text("target").contains("bdlrpc-code"));
    let identity = || {
        sandbox
            .path("target")
            .metadata()
            .map(|about| [about.mode(), about.uid(), about.gid()])
            .unwrap()
    };
    // Only root may give a file away. For others the owner stays their own.
    let _ = chown(sandbox.path("target"), Some(1234), Some(5678));
    for mode in [0o600, 0o666, 0o775] {
        fs::set_permissions(sandbox.path("target"), fs::Permissions::from_mode(mode)).unwrap();
        let before = identity();
        sandbox.succeed(new);
        assert_eq!(identity(), before);
    }
}

#[test]
fn no_binary_goes_to_a_terminal() {
    let sandbox = Sandbox::with_vectors("tiny");
    for line in [
        "encode --code code.json messages.txt --output-format raw",
        "corrupt --code code.json --rank 1 sent.txt --output-format npy",
        "net send sent.txt",
        "net relay",
        "net channel",
    ] {
        let [_controller, screen] = terminal();
        let output = sandbox.command(line).stdout(screen).output().unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains("terminal"),
            "{line}"
        );
    }
}

#[test]
fn a_simulation_shows_its_failures_and_the_time_left() {
    let sandbox = Sandbox::empty();
    let [mut controller, screen] = terminal();
    let mut child = sandbox
        .command("simulate --ranks 9 --time 0.5 --threads 1")
        .env("TERM", "xterm")
        .stderr(screen)
        .spawn()
        .unwrap();
    let mut shown = Vec::new();
    // Linux reports the end of a terminal as an error.
    let _ = controller.read_to_end(&mut shown);
    assert!(child.wait().unwrap().success());
    assert!(String::from_utf8_lossy(&shown).contains(" failures, 0 s left"));
}

#[test]
fn the_commands_agree_on_counts_standard_input_and_width() {
    let sandbox = Sandbox::with_vectors("paper");
    assert_eq!(sandbox.json("bench --words 1e2 --json")["words"], 100);
    assert_eq!(sandbox.pipe("net send --packets 2e1 --packet-size 3e2", b"x").stdout.len(), 6000);
    assert_eq!(
        sandbox.succeed("simulate --ranks 2 --replay 1e3"),
        sandbox.succeed("simulate --ranks 2 --replay 1000")
    );
    assert_eq!(
        sandbox.pipe("code info", &sandbox.bytes("code.json")).stdout,
        sandbox.run("code info code.json").stdout
    );
    sandbox.refuse("encode --code -", &["both"]);
    for line in [
        "simulate --decoders all --words 1e2",
        "bounds --m 256 --n 1024 --k 512 --ranks 1,100",
        "design --rank 4 --failure-rate 1e-9 --max-n 1e2",
        "bench --words 1e2",
        "decode --help",
    ] {
        assert!(sandbox.succeed(line).lines().all(|line| line.chars().count() <= 80), "{line}");
    }
}

#[test]
fn runs_over_different_ranks_merge() {
    let sandbox = Sandbox::empty();
    for (name, options) in [
        ("a", "--ranks 8,9 --words 300 --shard 0/2"),
        ("b", "--ranks 8 --words 300 --shard 1/2"),
        ("c", "--ranks 7 --words 500"),
    ] {
        sandbox.write(name, sandbox.succeed(&format!("simulate --json {options}")));
    }
    let merged = sandbox.run("merge a b c --json --plot all.svg");
    assert!(merged.stderr.contains("lack 1 shard"));
    let table = String::from_utf8(sandbox.pipe("merge --csv", &merged.stdout).stdout).unwrap();
    let starts = ["decoder,", "auto,7,2,7,500,", "auto,8,2,8,300,", "auto,9,2,9,150,"];
    assert!(
        table.lines().count() == 4
            && table.lines().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{table}"
    );
    sandbox.refuse("merge a b c b", &["rank 8", "twice"]);
}

//! Runs the command in a scratch folder.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Sandbox(tempfile::TempDir);

pub struct Finished {
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    /// A folder with a copy of one set of vectors.
    pub fn with_vectors(set: &str) -> Self {
        let sandbox = Self::empty();
        let set = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/vectors").join(set);
        for file in std::fs::read_dir(set).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), sandbox.0.path().join(file.file_name())).unwrap();
        }
        sandbox
    }

    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        #[cfg(unix)]
        restore_ctrl_c();
        let mut command = Command::new(env!("CARGO_BIN_EXE_bdlrpc"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Finished {
        self.pipe(line, &[])
    }

    pub fn pipe(&self, line: &str, input: &[u8]) -> Finished {
        let mut child = self.command(line).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The command may refuse its input before it has read it all.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        let stderr = String::from_utf8(output.stderr).unwrap();
        Finished { status: output.status.code().unwrap(), stdout: output.stdout, stderr }
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn succeed(&self, line: &str) -> String {
        let finished = self.run(line);
        assert_eq!(finished.status, 0, "{line}: {}", finished.stderr);
        String::from_utf8(finished.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.succeed(line)).unwrap()
    }

    /// Checks that a command is refused with a message that mentions each of `causes`.
    #[track_caller]
    pub fn refuse(&self, line: &str, causes: &[&str]) {
        let Finished { status, stderr, .. } = self.run(line);
        assert_eq!(status, 2, "{line}: {stderr}");
        for cause in causes {
            assert!(stderr.contains(cause), "{line}: {stderr:?} does not mention {cause:?}");
        }
    }
}

/// Tests that run in the background have SIGINT ignored, and so would their commands. A handler is not
/// inherited, and leaves them with the default.
#[cfg(unix)]
fn restore_ctrl_c() {
    static RESTORED: std::sync::Once = std::sync::Once::new();
    RESTORED.call_once(|| {
        let always = std::sync::Arc::new(true.into());
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always)
            .unwrap();
    });
}

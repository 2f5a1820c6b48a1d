//! Output that replaces an existing file only once it is complete.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempPath;

/// A file, a device or standard output. Dropping it unfinished leaves an existing file as it was.
pub struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    Stream(BufWriter<Box<dyn Write + Send>>),
    Draft { file: BufWriter<File>, draft: TempPath, target: PathBuf },
}

impl Output {
    /// Standard output if there is no `path`, or it is `-`.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| !super::is_standard(path)) else {
            let sink = Sink::Stream(BufWriter::new(Box::new(io::stdout())));
            return Ok(Self { name: "standard output".into(), sink });
        };
        let name = path.display().to_string();
        let sink = Sink::open(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Self { name, sink })
    }

    /// Writes a whole file at once.
    pub fn save(path: Option<&Path>, text: &str) -> Result<()> {
        let mut output = Self::create(path)?;
        output.write(text.as_bytes())?;
        output.finish()
    }

    /// Whether [`Self::rewrite_start`] can work.
    pub fn is_file(&self) -> bool {
        matches!(self.sink, Sink::Draft { .. })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.sink {
            Sink::Stream(stream) => stream.write_all(bytes),
            Sink::Draft { file, .. } => file.write_all(bytes),
        };
        written.with_context(|| format!("cannot write {}", self.name))
    }

    /// Writes, and lets a reader at the other end of a pipe see everything so far.
    pub fn write_now(&mut self, bytes: &[u8]) -> Result<()> {
        self.write(bytes)?;
        let Sink::Stream(stream) = &mut self.sink else { return Ok(()) };
        stream.flush().with_context(|| format!("cannot write {}", self.name))
    }

    /// Overwrites the first bytes of a file. Nothing may be written afterwards.
    pub fn rewrite_start(&mut self, bytes: &[u8]) -> Result<()> {
        let rewound = match &mut self.sink {
            Sink::Stream(_) => Err(io::ErrorKind::NotSeekable.into()),
            Sink::Draft { file, .. } => file.rewind(),
        };
        rewound.with_context(|| format!("cannot write {}", self.name))?;
        self.write(bytes)
    }

    /// Leaves a hole in a file, which reads as so many zeros once more is written.
    pub fn skip(&mut self, length: u64) -> Result<()> {
        let skipped = match (&mut self.sink, i64::try_from(length)) {
            (Sink::Draft { file, .. }, Ok(length)) => file.seek_relative(length),
            _ => Err(io::ErrorKind::NotSeekable.into()),
        };
        skipped.with_context(|| format!("cannot write {}", self.name))
    }

    /// If finishing would replace a file with content, chooses a free name beside it and returns that.
    pub fn spare_existing(&mut self) -> Option<PathBuf> {
        let Sink::Draft { target, .. } = &mut self.sink else { return None };
        fs::metadata(&target).ok().filter(|about| about.len() > 0)?;
        let beside = |number: u64| {
            let mut name = target.clone().into_os_string();
            name.push(if number == 1 { ".partial".into() } else { format!(".partial-{number}") });
            PathBuf::from(name)
        };
        *target = (1..).map(beside).find(|path| fs::symlink_metadata(path).is_err())?;
        Some(target.clone())
    }

    pub fn finish(self) -> Result<()> {
        self.sink.finish().with_context(|| format!("cannot write {}", self.name))
    }
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        let mut draft = tempfile::Builder::new();
        draft.prefix(".bdlrpc-").suffix(".part");
        // Opening it first refuses a read-only file, which a rename would replace.
        match OpenOptions::new().append(true).open(path) {
            Ok(existing) if !existing.metadata()?.is_file() || is_descriptor(path) => {
                return Ok(Self::Stream(BufWriter::new(Box::new(existing))));
            }
            Ok(existing) => {
                draft.permissions(existing.metadata()?.permissions());
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            Err(_) => {
                #[cfg(unix)]
                draft.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
            }
        }
        let target = resolve(path)?;
        let (file, draft) = draft.tempfile_in(target.parent().unwrap_or(&target))?.into_parts();
        Ok(Self::Draft { file: BufWriter::new(file), draft, target })
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Stream(mut stream) => stream.flush(),
            Self::Draft { file, draft, target } => {
                file.into_inner()?.sync_all()?;
                Ok(draft.persist(target)?)
            }
        }
    }
}

/// Such a name leads to a stream that someone else has open, which must not be replaced.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|p| path.starts_with(p))
}

/// The absolute path of a file that need not exist yet, with links followed.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|error| {
        let absolute = std::path::absolute(path)?;
        let (folder, name) = absolute.parent().zip(absolute.file_name()).ok_or(error)?;
        Ok(fs::canonicalize(folder)?.join(name))
    })
}

/// Whether writing to one path would overwrite or garble the other.
pub fn same_file(a: &Path, b: &Path) -> bool {
    a == b || matches!((resolve(a), resolve(b)), (Ok(a), Ok(b)) if a == b)
}

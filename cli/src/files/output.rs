//! Output that replaces an existing file only once it is complete.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flate2::write::GzEncoder;
use tempfile::TempPath;

use super::names;
use super::staging::Finished;
use crate::{signals, terminal};

/// A file, a device or standard output. Dropping it unfinished leaves an existing file as it was.
pub struct Output {
    name: String,
    sink: Sink,
    /// What compresses the bytes on their way to the sink.
    gzip: Option<GzEncoder<Vec<u8>>>,
    is_terminal: bool,
    /// Whether to go on when the reader of a pipe has left, and whether it has.
    outlasts_reader: bool,
    has_no_reader: bool,
}

enum Sink {
    Stream(BufWriter<Box<dyn Write + Send>>),
    Draft { file: BufWriter<File>, draft: TempPath, target: PathBuf },
}

impl Output {
    /// Standard output if there is no `path`, or it is `-`.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        let new = |name, sink, is_terminal| Self {
            name,
            sink,
            gzip: None,
            is_terminal,
            outlasts_reader: false,
            has_no_reader: false,
        };
        let Some(path) = path.filter(|path| !super::is_standard(path)) else {
            // `Stdout` would scan every byte for the end of a line.
            #[cfg(unix)]
            let stream = File::from(std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?);
            #[cfg(not(unix))]
            let stream = io::stdout();
            let sink = Sink::Stream(BufWriter::new(Box::new(stream)));
            return Ok(new("standard output".into(), sink, io::stdout().is_terminal()));
        };
        let name = path.display().to_string();
        let (sink, is_terminal) =
            Sink::open(path).with_context(|| format!("cannot write {name}"))?;
        Ok(new(name, sink, is_terminal))
    }

    /// [`Self::create`] for a file that is compressed if its name says so.
    pub fn create_compressed(path: Option<&Path>) -> Result<Self> {
        let gzip = path
            .is_some_and(names::is_gzip)
            .then(|| GzEncoder::new(Vec::new(), Default::default()));
        Ok(Self { gzip, ..Self::create(path)? })
    }

    /// [`Self::create_compressed`] for the one format with this `extension`, which the name must allow.
    pub fn create_as(path: Option<&Path>, extension: &str) -> Result<Self> {
        names::check(path, extension)?;
        Self::create_compressed(path)
    }

    /// Refuses a terminal, for data that would garble it.
    pub fn binary(self) -> Result<Self> {
        ensure!(
            !self.is_terminal,
            "the output is binary, and would garble the terminal: name a file with -o, or use a pipe"
        );
        Ok(self)
    }

    /// Discards what follows once a pipe is closed, for a command that has another output to finish.
    pub fn outlast_reader(&mut self) {
        self.outlasts_reader = true;
    }

    pub fn has_no_reader(&self) -> bool {
        self.has_no_reader
    }

    fn conclude(&mut self, result: io::Result<()>) -> Result<()> {
        match result {
            Err(error) if self.outlasts_reader && error.kind() == io::ErrorKind::BrokenPipe => {
                self.has_no_reader = true;
                self.sink = Sink::Stream(BufWriter::new(Box::new(io::sink())));
                Ok(())
            }
            result => result.with_context(|| format!("cannot write {}", self.name)),
        }
    }

    /// Writes a whole JSON file, and puts it in its place at once.
    pub fn save(path: Option<&Path>, text: &str) -> Result<()> {
        let mut output = Self::create_as(path, "json")?;
        output.write(text.as_bytes())?;
        let finished = output.close()?;
        signals::obey_pending();
        finished.map_or(Ok(()), Finished::replace_target)
    }

    /// Whether [`Self::rewrite_start`] can work.
    pub fn is_file(&self) -> bool {
        matches!(self.sink, Sink::Draft { .. }) && self.gzip.is_none()
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(gzip) = &mut self.gzip else { return self.write_to_sink(bytes) };
        gzip.write_all(bytes)?;
        let compressed = std::mem::take(gzip.get_mut());
        self.write_to_sink(&compressed)
    }

    fn write_to_sink(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.sink {
            Sink::Stream(stream) => stream.write_all(bytes),
            Sink::Draft { file, .. } => file.write_all(bytes),
        };
        self.conclude(written)
    }

    /// Writes, and lets a reader at the other end of a pipe see everything so far.
    pub fn write_now(&mut self, bytes: &[u8]) -> Result<()> {
        self.write(bytes)?;
        let Sink::Stream(stream) = &mut self.sink else { return Ok(()) };
        let flushed = stream.flush();
        self.conclude(flushed)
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

    /// Leaves a hole in a file, which reads as zeros once more is written.
    pub fn skip(&mut self, length: u64) -> Result<()> {
        let skipped = match (&mut self.sink, i64::try_from(length)) {
            (Sink::Draft { file, .. }, Ok(length)) => file.seek_relative(length),
            _ => Err(io::ErrorKind::NotSeekable.into()),
        };
        skipped.with_context(|| format!("cannot write {}", self.name))
    }

    /// Gives a damaged file a free name such as `NAME.partial`, so that nobody takes it for a whole one.
    pub fn mark_partial(&mut self) {
        let Sink::Draft { target, .. } = &mut self.sink else { return };
        let beside = |number: u64| {
            let mut name = target.clone().into_os_string();
            name.push(if number == 1 { ".partial".into() } else { format!(".partial-{number}") });
            PathBuf::from(name)
        };
        let is_free = |path: &PathBuf| fs::symlink_metadata(path).is_err();
        *target = (1..).map(beside).find(is_free).expect("a folder has finitely many files");
        terminal::note(format_args!(
            "the damaged result goes to {}, and not to {}",
            target.display(),
            self.name
        ));
    }

    /// A file takes its place once the command has finished all others too.
    pub fn finish(self) -> Result<()> {
        self.close()?.into_iter().for_each(Finished::stage);
        Ok(())
    }

    fn close(mut self) -> Result<Option<Finished>> {
        let rest = self.gzip.take().map(GzEncoder::finish).transpose()?;
        self.write_now(&rest.unwrap_or_default())?;
        let Self { name, sink: Sink::Draft { mut file, draft, target }, .. } = self else {
            return Ok(None);
        };
        let synced = file.flush().and_then(|()| sync(file.get_ref()));
        synced.with_context(|| format!("cannot write {name}"))?;
        Ok(Some(Finished { name, draft, target }))
    }
}

impl Sink {
    /// Also returns whether it is a terminal.
    fn open(path: &Path) -> io::Result<(Self, bool)> {
        // Opening it first refuses a read-only file, which a rename would replace.
        let existing = match OpenOptions::new().append(true).open(path) {
            Ok(existing) if !existing.metadata()?.is_file() || is_descriptor(path) => {
                let is_terminal = existing.is_terminal();
                return Ok((Self::Stream(BufWriter::new(Box::new(existing))), is_terminal));
            }
            Ok(existing) => Some(existing.metadata()?),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let mut draft = tempfile::Builder::new();
        draft.prefix(".bdlrpc-").suffix(".part");
        #[cfg(unix)]
        if existing.is_none() {
            draft.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let target = resolve(path)?;
        let (file, draft) =
            signals::watch_draft(|| draft.tempfile_in(target.parent().unwrap_or(&target)))?
                .into_parts();
        if let Some(existing) = existing {
            inherit(&file, &existing);
        }
        Ok((Self::Draft { file: BufWriter::new(file), draft, target }, false))
    }
}

/// Some file systems cannot promise that a `file` is on the disk, which is no reason to write none.
fn sync(file: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    file.sync_all().or_else(|it| {
        if matches!(it.kind(), InvalidInput | Unsupported) { Ok(()) } else { Err(it) }
    })
}

/// Gives a `file` the owner, group and mode of the one that it replaces, as far as that is allowed.
fn inherit(file: &File, existing: &fs::Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(existing.gid()));
        let _ = fchown(file, Some(existing.uid()), None);
    }
    let _ = file.set_permissions(existing.permissions());
}

/// Such a name leads to a stream that someone else has open, which must not be replaced.
pub(super) fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|p| path.starts_with(p))
}

/// The absolute path of a file that need not exist yet, with links followed.
pub(super) fn resolve(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;

    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let error = match fs::canonicalize(&path) {
            Ok(existing) => return Ok(existing),
            Err(error) => error,
        };
        let (folder, name) = path.parent().zip(path.file_name()).ok_or(error)?;
        let folder = fs::canonicalize(folder)?;
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(folder.join(name)),
        }
    }
    Err(io::Error::other("it is a loop of links"))
}

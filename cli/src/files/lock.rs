//! Keeping a file to one process, although it is replaced again and again.
//!
//! A replaced file loses its locks, so the lock is on a hidden file beside it. The system releases it
//! when the process ends in any way. A file that a killed process left behind is therefore harmless.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::terminal;

pub struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Refuses a `target` that is in use. Where it cannot be locked, says so and returns `None`.
    pub fn take(target: &Path) -> Result<Option<Self>> {
        let name = target.display();
        match Self::try_take(target) {
            Ok(lock) => Ok(Some(lock)),
            Err(TryLockError::WouldBlock) => {
                bail!("{name} is in use by another run: wait for that, or name another file")
            }
            // Writing the target fails too, with a better message.
            Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(TryLockError::Error(error)) => {
                terminal::note(format_args!(
                    "note: cannot lock {name}, so let no other run use it: {error}"
                ));
                Ok(None)
            }
        }
    }

    fn try_take(target: &Path) -> Result<Self, TryLockError> {
        let target = super::output::resolve(target).map_err(TryLockError::Error)?;
        let mut name = OsString::from(".");
        name.extend([target.file_name().unwrap_or_default(), ".lock".as_ref()]);
        let path = target.with_file_name(name);
        loop {
            let file = File::options().append(true).read(true).create(true).open(&path);
            let file = file.map_err(TryLockError::Error)?;
            if let Err(error) = file.try_lock() {
                if let TryLockError::Error(_) = error {
                    let _ = fs::remove_file(&path);
                }
                return Err(error);
            }
            // The last holder may have removed this file since it was opened.
            if is_at(&file, &path) {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if cfg!(unix) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let number = |about: io::Result<fs::Metadata>| about.ok().map(|about| about.ino());
    number(file.metadata()) == number(fs::metadata(path))
}

/// Other systems do not tell, so there the file is never removed.
#[cfg(not(unix))]
fn is_at(_: &File, _: &Path) -> bool {
    true
}

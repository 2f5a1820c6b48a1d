//! Finished drafts wait here, so that a command replaces no file until it has written them all.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};
use tempfile::TempPath;

use crate::signals;

static FINISHED: Mutex<Vec<Finished>> = Mutex::new(Vec::new());

/// A draft whose bytes are all on the disk. Dropping it removes it.
pub(super) struct Finished {
    pub(super) name: String,
    pub(super) draft: TempPath,
    pub(super) target: PathBuf,
}

impl Finished {
    pub(super) fn stage(self) {
        FINISHED.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }

    pub(super) fn replace_target(self) -> Result<()> {
        let Err(refused) = self.draft.persist(&self.target) else { return Ok(()) };
        let mut draft = refused.path;
        // A file that is mounted, as in a container, can be written but not replaced.
        let copy = || io::copy(&mut File::open(&draft)?, &mut File::create(&self.target)?);
        copy().map(drop).with_context(|| {
            draft.disable_cleanup(true);
            format!("cannot write {}, so the result stays in {}", self.name, draft.display())
        })
    }
}

fn take_all() -> Vec<Finished> {
    std::mem::take(&mut FINISHED.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Puts every finished draft in its place.
pub fn commit() -> Result<()> {
    signals::obey_pending();
    take_all().into_iter().try_for_each(Finished::replace_target)
}

pub fn discard() {
    drop(take_all());
}

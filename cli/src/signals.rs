//! Ctrl-C, SIGTERM and hang-ups.
//!
//! A signal removes the drafts of unfinished files, and then ends the process as it would have.
//! A command that can end in good order [defers](defer) the first one. Ignored signals stay ignored.

use std::ffi::c_int;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// Some programs signal both a process and its group, which must count as one request.
const ECHO: Duration = Duration::from_millis(500);

/// The latest signal, or 0. Its first use starts the watch.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(start_watch);
static IS_DEFERRED: AtomicBool = AtomicBool::new(false);
static WAS_REQUESTED: AtomicBool = AtomicBool::new(false);
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// From now on, the first signal only makes [`stop_requested`] true.
pub fn defer() {
    IS_DEFERRED.store(true, Ordering::SeqCst);
    LazyLock::force(&PENDING);
}

/// Process 1, as in a container, gets no signal that it does not catch.
pub fn catch_as_init() {
    if std::process::id() == 1 {
        LazyLock::force(&PENDING);
    }
}

pub fn stop_requested() -> bool {
    WAS_REQUESTED.load(Ordering::SeqCst)
}

/// Creates a draft, which a signal removes if it still exists.
pub fn watch_draft<T: AsRef<Path>>(create: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    LazyLock::force(&PENDING);
    let mut drafts = drafts();
    drafts.retain(|path| path.exists());
    create().inspect(|draft| drafts.push(draft.as_ref().into()))
}

/// Ends the process if a signal has come that is not deferred.
///
/// Ctrl-C also ends the command that feeds this one, and a file cut short so must not pass as whole.
pub fn obey_pending() {
    let signal = PENDING.load(Ordering::SeqCst);
    if signal != 0 && !IS_DEFERRED.load(Ordering::SeqCst) {
        end(signal as c_int);
    }
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn end(signal: c_int) -> ! {
    // The lock is kept, so that no further draft is made.
    let drafts = drafts();
    drafts.iter().for_each(|path| _ = std::fs::remove_file(path));
    // The system spares process 1 every default action, and the emulation would then crash.
    if std::process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(128 + signal)
}

fn start_watch() -> Arc<AtomicUsize> {
    let pending = Arc::new(AtomicUsize::new(0));
    // A signal that cannot be caught, perhaps for want of a thread, still ends the process.
    let _ = watch(&pending);
    pending
}

fn watch(pending: &Arc<AtomicUsize>) -> io::Result<()> {
    let mut signals = Signals::new([0; 0])?;
    let handle = signals.handle();
    std::thread::Builder::new().spawn(move || {
        let mut first = None;
        for signal in signals.forever() {
            if !IS_DEFERRED.load(Ordering::SeqCst)
                || first.get_or_insert_with(Instant::now).elapsed() > ECHO
            {
                end(signal);
            }
            WAS_REQUESTED.store(true, Ordering::SeqCst);
        }
    })?;
    signals_to_catch().into_iter().try_for_each(|signal| {
        signal_hook::flag::register_usize(signal, pending.clone(), signal as usize)?;
        handle.add_signal(signal)
    })
}

/// Only Linux tells safe code which signals are ignored. Elsewhere hang-ups are left alone, for `nohup`.
fn signals_to_catch() -> Vec<c_int> {
    const SIGHUP: c_int = 1;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let ignored = mask.unwrap_or(1 << (SIGHUP - 1));
    [SIGHUP, SIGINT, SIGTERM]
        .into_iter()
        .filter(|signal| ignored >> (signal - 1) & 1 == 0)
        .collect()
}

//! Thread pools that survive `fork`, after which rayon's global one would wait for ever.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::value_error;

/// How often a waiting thread lets Python look for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

struct Entry {
    process: u32,
    threads: Option<usize>,
    pool: Arc<ThreadPool>,
}

/// A pool of this number of `threads` that no other call is using, or the shared one for all cores.
///
/// It takes the GIL so that no thread can fork while the list is locked.
pub fn pool(_: Python<'_>, threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    static POOLS: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

    if threads.is_some_and(|threads| !(1..=1024).contains(&threads)) {
        return Err(value_error("invalid threads: it must be from 1 to 1024"));
    }
    let process = std::process::id();
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let is_free = |entry: &&Entry| threads.is_none() || Arc::strong_count(&entry.pool) == 1;
    let mut fitting =
        pools.iter().filter(|entry| entry.process == process && entry.threads == threads);
    if let Some(entry) = fitting.find(is_free) {
        return Ok(entry.pool.clone());
    }
    let pool = Arc::new(
        ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build().map_err(value_error)?,
    );
    pools.push(Entry { process, threads, pool: pool.clone() });
    Ok(pool)
}

/// Runs `work` on a pool, without the GIL.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce() -> bdlrpc::Result<T> + Send,
) -> PyResult<T> {
    let pool = pool(py, threads)?;
    py.detach(|| pool.install(work)).map_err(value_error)
}

/// Runs `work` on a thread of its own. After Ctrl-C it goes on there, and its result is dropped.
pub fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> bdlrpc::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || _ = sender.send(work()))?;
    py.detach(move || await_result(&receiver))
}

/// Waits, without the GIL. Only the calling thread can see a signal, so it cannot do the work itself.
pub fn await_result<T>(receiver: &mpsc::Receiver<bdlrpc::Result<T>>) -> PyResult<T> {
    loop {
        match receiver.recv_timeout(POLL) {
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            received => return received.map_err(value_error)?.map_err(value_error),
        }
    }
}

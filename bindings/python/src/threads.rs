//! Thread pools that survive `fork`, after which rayon's global one would wait for ever.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::value_error;

/// The pool of this process with so many threads, or with one for each core.
///
/// It takes the GIL so that no thread can fork while the list is locked.
pub fn pool(_: Python<'_>, threads: Option<usize>) -> PyResult<&'static ThreadPool> {
    type Key = (u32, Option<usize>);
    static POOLS: Mutex<Vec<(Key, &ThreadPool)>> = Mutex::new(Vec::new());

    if threads.is_some_and(|threads| !(1..=1024).contains(&threads)) {
        return Err(value_error("invalid threads: it must be from 1 to 1024"));
    }
    let key = (std::process::id(), threads);
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(&(_, pool)) = pools.iter().find(|(known, _)| *known == key) {
        return Ok(pool);
    }
    let pool =
        ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build().map_err(value_error)?;
    let pool = Box::leak(Box::new(pool));
    pools.push((key, pool));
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

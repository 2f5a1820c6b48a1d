//! Bounds, designs and simulations. Results cross as JSON, the form that the command prints.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bdlrpc::{Algorithm, Bounds, DesignSearch, Results, Simulation};
use pyo3::prelude::*;

use crate::codes::{Code, Decoding};
use crate::{backend, threads, value_error};

/// How often a waiting thread lets Python look for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

#[pyfunction]
pub fn bounds(sizes: [usize; 5], rank: usize, expansion: Option<usize>) -> PyResult<String> {
    let [q, m, n, k, d] = sizes;
    let bounds = Bounds::new(q, m, n, k, d).and_then(|bounds| bounds.at(rank, expansion));
    Ok(bounds.map_err(value_error)?.to_json())
}

#[pyfunction]
pub fn design(
    py: Python<'_>,
    rank: usize,
    failure_rate: f64,
    min_rate: Option<f64>,
    limits: [usize; 3],
) -> PyResult<String> {
    let [q, max_m, max_n] = limits;
    let search =
        DesignSearch::new(rank, failure_rate).q(q).min_rate(min_rate).max_m(max_m).max_n(max_n);
    serde_json::to_string(&py.detach(|| search.run()).map_err(value_error)?).map_err(value_error)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Plan {
    ranks: Vec<usize>,
    decoders: Vec<String>,
    errors: String,
    seed: u64,
    words: Option<u64>,
    failures: Option<u64>,
    seconds: Option<f64>,
    shard: (u64, u64),
    keep_failed: usize,
}

#[pyfunction]
pub fn simulate(py: Python<'_>, code: &Code, plan: Plan, options: Decoding) -> PyResult<String> {
    let decoders: Result<Vec<Algorithm>, _> =
        plan.decoders.iter().map(|name| name.parse()).collect();
    let time = plan.seconds.map(Duration::try_from_secs_f64).transpose().map_err(value_error)?;
    let builder = Simulation::builder(&code.code, plan.ranks)
        .decoders(decoders.map_err(value_error)?)
        .expansion(options.expansion)
        .max_rank(options.max_rank)
        .rescue(options.rescue)
        .backend(backend(&options.backend)?)
        .errors(plan.errors.parse().map_err(value_error)?)
        .seed(plan.seed)
        .words(plan.words)
        .failures(plan.failures)
        .time(time)
        .shard(plan.shard.0, plan.shard.1)
        .keep_failed(plan.keep_failed);
    let pool = threads::pool(py, options.threads)?;
    let stop = &AtomicBool::new(false);
    let watch = |_: &Results| {
        if stop.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };

    // Only the calling thread can see a signal, so it waits while the pool works.
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let results = builder.build().and_then(|simulation| simulation.resume(None, watch));
                sender.send(results.map(|results| results.to_json())).ok();
            });
            loop {
                match receiver.recv_timeout(POLL) {
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| stop.store(true, Ordering::Relaxed))?,
                    received => return received.map_err(value_error)?.map_err(value_error),
                }
            }
        })
    })
}

#[pyfunction]
pub fn merge(parts: Vec<String>) -> PyResult<String> {
    let mut parts = parts.iter().map(Results::from_json);
    let first = parts.next().ok_or_else(|| value_error("there is nothing to merge"))?;
    let merged = first
        .and_then(|first| parts.try_fold(first, |mut sum, part| sum.merge(&part?).map(|()| sum)));
    Ok(merged.map_err(value_error)?.to_json())
}

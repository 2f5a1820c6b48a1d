//! Bounds, designs and simulations. Results cross as JSON, the form that the command prints.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use bdlrpc::{Algorithm, Bounds, DesignSearch, Results, Simulation};
use pyo3::prelude::*;

use crate::codes::{Code, Decoding};
use crate::{backend, threads, value_error};

#[pyfunction]
pub fn bounds(
    sizes: [usize; 5],
    rank: usize,
    expansion: Option<usize>,
    interleave: usize,
) -> PyResult<String> {
    let [q, m, n, k, d] = sizes;
    let bounds = Bounds::new(q, m, n, k, d)
        .and_then(|bounds| bounds.interleave(interleave)?.at(rank, expansion));
    Ok(bounds.map_err(value_error)?.to_json())
}

#[pyfunction]
pub fn design(
    py: Python<'_>,
    rank: usize,
    failure_rate: f64,
    min_rate: Option<f64>,
    limits: [usize; 3],
    interleave: usize,
) -> PyResult<String> {
    let [q, max_m, max_n] = limits;
    let search =
        DesignSearch::new(rank, failure_rate).q(q).min_rate(min_rate).max_m(max_m).max_n(max_n);
    serde_json::to_string(&threads::interruptibly(py, move || search.interleave(interleave).run())?)
        .map_err(value_error)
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
    /// The results to go on from, and the seconds after which to return whatever there is.
    earlier: Option<String>,
    pause_after: Option<f64>,
}

#[derive(IntoPyObject)]
pub struct Leg {
    results: String,
    is_done: bool,
    seconds: f64,
}

#[pyfunction]
pub fn simulate(py: Python<'_>, code: &Code, plan: Plan, options: Decoding) -> PyResult<Leg> {
    let suits = |algorithm: &&Algorithm| {
        **algorithm != Algorithm::Reference && algorithm.suits(code.code.family())
    };
    let named = |name: &String| match name.as_str() {
        "all" => Algorithm::ALL.iter().filter(suits).copied().map(Ok).collect(),
        name => vec![name.parse()],
    };
    let decoders: Result<Vec<Algorithm>, _> = plan.decoders.iter().flat_map(named).collect();
    let earlier = plan.earlier.map(Results::from_json).transpose().map_err(value_error)?;
    let time = plan.seconds.map(Duration::try_from_secs_f64).transpose().map_err(value_error)?;
    let builder = Simulation::builder(&code.code, plan.ranks)
        .decoders(decoders.map_err(value_error)?)
        .expansion(options.expansion)
        .max_rank(options.max_rank)
        .rescue(options.rescue)
        .interleave(options.interleave)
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
    let run = move || {
        let simulation = builder.build()?;
        let start = Instant::now();
        let watch = |_: &Results| {
            let pauses =
                plan.pause_after.is_some_and(|limit| start.elapsed().as_secs_f64() >= limit);
            if pauses || stop.load(Ordering::Relaxed) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let results = simulation.resume(earlier, watch)?;
        let elapsed = start.elapsed();
        let is_done =
            simulation.progress(&results) >= 1.0 || time.is_some_and(|time| elapsed >= time);
        Ok(Leg { results: results.to_json(), is_done, seconds: elapsed.as_secs_f64() })
    };
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(run()));
            threads::await_result(&receiver).inspect_err(|_| stop.store(true, Ordering::Relaxed))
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

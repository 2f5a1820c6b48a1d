//! Bounds, designs and simulations. Results cross as JSON, the form that the command prints.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use bdlrpc::{Algorithm, Bounds, Compared, DesignSearch, Results, Simulation, SimulationBuilder};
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
    decoders: Option<Vec<String>>,
    errors: String,
    sampling: String,
    erased: usize,
    known: usize,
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

impl Plan {
    fn time(&self) -> PyResult<Option<Duration>> {
        self.seconds.map(Duration::try_from_secs_f64).transpose().map_err(value_error)
    }

    fn builder(&self, code: &bdlrpc::Code, options: &Decoding) -> PyResult<SimulationBuilder> {
        let builder = Simulation::builder(code, self.ranks.iter().copied())
            .expansion(options.expansion)
            .rank_limit(options.rank_limit()?)
            .rescue(options.rescue)
            .interleave(options.interleave)
            .backend(backend(&options.backend)?)
            .errors(self.errors.parse().map_err(value_error)?)
            .sampling(self.sampling.parse().map_err(value_error)?)
            .erased(self.erased)
            .known(self.known)
            .seed(self.seed)
            .words(self.words)
            .failures(self.failures)
            .time(self.time()?)
            .shard(self.shard.0, self.shard.1)
            .keep_failed(self.keep_failed);

        let Some(names) = &self.decoders else { return Ok(builder) };
        let suits = |it: &&Algorithm| **it != Algorithm::Reference && it.suits(code.family());
        let named = |name: &String| match name.as_str() {
            "all" => Algorithm::ALL.iter().filter(suits).copied().map(Ok).collect(),
            name => vec![name.parse()],
        };
        let decoders: Result<Vec<Algorithm>, _> = names.iter().flat_map(named).collect();
        Ok(builder.decoders(decoders.map_err(value_error)?))
    }
}

/// Runs `work` on a pool. After Ctrl-C, the function that it is given tells it to end.
fn run_until_interrupted<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&dyn Fn() -> ControlFlow<()>) -> bdlrpc::Result<T> + Send,
) -> PyResult<T> {
    // A long run would hold a thread of the shared pool, and a few would hold them all.
    let all = || threads::pool(py, None).map(|shared| shared.current_num_threads().min(1024));
    let pool = threads::pool(py, Some(threads.map_or_else(all, Ok)?))?;
    let stop = &AtomicBool::new(false);
    let flow = || match stop.load(Ordering::Relaxed) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(work(&flow)));
            threads::await_result(&receiver).inspect_err(|_| stop.store(true, Ordering::Relaxed))
        })
    })
}

#[pyfunction]
pub fn simulate(py: Python<'_>, code: &Code, plan: Plan, options: Decoding) -> PyResult<Leg> {
    let builder = plan.builder(&code.code, &options)?;
    let time = plan.time()?;
    let earlier = plan.earlier.map(Results::from_json).transpose().map_err(value_error)?;
    run_until_interrupted(py, options.threads, move |flow| {
        let simulation = builder.build()?;
        let start = Instant::now();
        let watch = |_: &Results| {
            let pauses =
                plan.pause_after.is_some_and(|limit| start.elapsed().as_secs_f64() >= limit);
            if pauses { ControlFlow::Break(()) } else { flow() }
        };
        let results = simulation.resume(earlier, watch)?;
        let elapsed = start.elapsed();
        let is_done =
            simulation.progress(&results) >= 1.0 || time.is_some_and(|time| elapsed >= time);
        Ok(Leg { results: results.to_json(), is_done, seconds: elapsed.as_secs_f64() })
    })
}

#[pyfunction]
pub fn compare(
    py: Python<'_>,
    code: &Code,
    classical: &Code,
    plan: Plan,
    options: Decoding,
) -> PyResult<Vec<String>> {
    let builder = plan.builder(&code.code, &options)?;
    let classical = &classical.code;
    run_until_interrupted(py, options.threads, move |flow| {
        let rows = builder.compare_with(classical)?.run(|_| flow());
        Ok(rows.iter().map(Compared::to_json).collect())
    })
}

#[pyfunction]
pub fn merge(parts: Vec<String>) -> PyResult<String> {
    let parts: Result<Vec<_>, _> = parts.iter().map(Results::from_json).collect();
    let mut parts = parts.map_err(value_error)?.into_iter();
    let mut merged = parts.next().ok_or_else(|| value_error("there is nothing to merge"))?;
    merged.merge_all(parts).map_err(value_error)?;
    Ok(merged.to_json())
}

//! The share of each phase in decoding a batch on one thread, for each workload and backend.

#[allow(dead_code, reason = "this bench needs no statistics")]
mod common;

use std::time::Duration;

use bdlrpc::Backend;
use common::{WORDS, WORKLOADS, prepare};

const RUNS: usize = 7;

fn main() {
    for (workload, parameters) in WORKLOADS {
        let (builder, received) = prepare(parameters, WORDS);
        for backend in Backend::available() {
            let mut workspace = builder.clone().backend(backend).build().unwrap().workspace();
            let total =
                |phases: &Vec<(_, Duration)>| phases.iter().map(|phase| phase.1).sum::<Duration>();
            let runs = (0..RUNS).map(|_| workspace.time_phases(&mut received.clone()));
            let best = runs.min_by_key(total).unwrap();
            print!("{workload:8} {backend:9}");
            for (phase, time) in &best {
                print!(" {phase} {:2.0}%", 100.0 * time.div_duration_f64(total(&best)));
            }
            println!();
        }
    }
}

//! Each phase of the decoder, on each backend.

mod common;

use bdlrpc::Backend;
use common::{WORDS, WORKLOADS, prepare, quick};
use criterion::Throughput;

fn main() {
    let mut criterion = quick();
    for (name, parameters) in WORKLOADS {
        let (builder, received) = prepare(parameters, WORDS);
        let mut words = received.clone();
        let mut group = criterion.benchmark_group(format!("phase/{name}"));
        group.throughput(Throughput::Elements(WORDS as u64)).sample_size(10);
        for backend in Backend::available() {
            let mut workspace = builder.clone().backend(backend).build().unwrap().workspace();
            let mut time = || {
                words.copy_from_slice(&received);
                workspace.time_phases(&mut words)
            };
            for (index, (phase, _)) in time().into_iter().enumerate() {
                group.bench_function(format!("{backend}/{phase}"), |bencher| {
                    bencher.iter_custom(|runs| (0..runs).map(|_| time()[index].1).sum());
                });
            }
        }
    }
    criterion.final_summary();
}

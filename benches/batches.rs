//! Whole batches through the public API, by workload, size and thread count.

mod common;

use std::hint::black_box;
use std::time::{Duration, Instant};

use bdlrpc::{Backend, Code, Decoder, Encoder, Outcome, planes};
use common::{WORDS, WORKLOADS, prepare, quick};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput};
use rayon::ThreadPoolBuilder;

/// Times batches of `size` words. Each is cut afresh from `received`, so no branch is learnt.
fn decode(
    group: &mut BenchmarkGroup<WallTime>,
    name: impl ToString,
    decoder: &Decoder,
    received: &[u64],
    size: usize,
    threads: usize,
) {
    let mut words = vec![0; size * decoder.code().n() * decoder.code().limbs()];
    let mut batches = received.chunks_exact(words.len()).cycle();
    let mut outcomes = vec![Outcome::Clean; size];
    let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let mut time = || {
        words.copy_from_slice(batches.next().unwrap());
        let start = Instant::now();
        decoder.decode_into(&mut words, &mut outcomes).unwrap();
        start.elapsed()
    };
    group.throughput(Throughput::Elements(size as u64)).bench_function(
        name.to_string(),
        |bencher| {
            bencher
                .iter_custom(|runs| pool.install(|| (0..runs).map(|_| time()).sum::<Duration>()));
        },
    );
}

fn rows_of(code: &Code, words: &[u64]) -> Vec<Vec<u8>> {
    let mut rows = vec![vec![0; planes::row_bytes(code, WORDS)]; code.n()];
    planes::from_words(code, words, &mut rows).unwrap();
    rows
}

/// Times a batch of [`WORDS`] in bit planes, on one thread.
fn decode_planes(
    group: &mut BenchmarkGroup<WallTime>,
    name: &str,
    decoder: &Decoder,
    received: &[u64],
) {
    let received = rows_of(decoder.code(), received);
    let mut rows = received.clone();
    let mut outcomes = vec![Outcome::Clean; WORDS];
    let mut workspace = decoder.plane_workspace();
    let mut time = || {
        rows.clone_from(&received);
        let start = Instant::now();
        workspace.decode_into(&mut rows, &mut outcomes).unwrap();
        start.elapsed()
    };
    group.bench_function(name, |bencher| {
        bencher.iter_custom(|runs| (0..runs).map(|_| time()).sum())
    });
}

fn workloads(criterion: &mut Criterion) {
    for (name, parameters) in WORKLOADS {
        let (builder, received) = prepare(parameters, WORDS);
        let mut group = criterion.benchmark_group(format!("decode/{name}"));
        for backend in Backend::available() {
            let decoder = builder.clone().backend(backend).build().unwrap();
            decode(&mut group, backend, &decoder, &received, WORDS, 1);
        }
        let without_rescue = builder.clone().rescue(false).build().unwrap();
        decode(&mut group, "no-rescue", &without_rescue, &received, WORDS, 1);
        let [m, n, k, d, _] = parameters;
        let (_, noise) = prepare([m, n, k, d, m.min(n)], WORDS);
        decode(&mut group, "noise", &builder.build().unwrap(), &noise, WORDS, 1);
    }
}

fn sizes(criterion: &mut Criterion) {
    let (builder, received) = prepare(WORKLOADS[0].1, 16 * WORDS);
    let decoder = builder.build().unwrap();
    for threads in 1..=rayon::current_num_threads().min(4) {
        let mut group = criterion.benchmark_group(format!("size/threads-{threads}"));
        for size in [1, 16, 128, 1024, WORDS, 16 * WORDS] {
            decode(&mut group, size, &decoder, &received, size, threads);
        }
    }
}

/// The passes that bound the speed, and the batches that come closest to them or stray furthest.
fn limits(criterion: &mut Criterion) {
    let (builder, received) = prepare(WORKLOADS[0].1, WORDS);
    let decoder = builder.build().unwrap();
    let mut words = vec![0; received.len()];
    let n = decoder.code().n();
    let k = decoder.code().k();
    let mut group = criterion.benchmark_group("limit");
    decode(&mut group, "clean", &decoder, &words, WORDS, 1);
    decode_planes(&mut group, "planes/clean", &decoder, &words);
    decode_planes(&mut group, "planes/paper-5", &decoder, &received);
    for (word, bad) in words.chunks_mut(n).zip(received.chunks(n)).step_by(100) {
        word.copy_from_slice(bad);
    }
    decode(&mut group, "one-bad-in-100", &decoder, &words, WORDS, 1);
    decode_planes(&mut group, "planes/one-bad-in-100", &decoder, &words);
    group.bench_function("copy", |bencher| {
        bencher.iter(|| black_box(&mut words).copy_from_slice(&received))
    });

    let pool = ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for backend in Backend::available() {
        let encoder = Encoder::with_backend(decoder.code(), backend).unwrap();
        group.bench_function(format!("encode/{backend}"), |bencher| {
            bencher.iter(|| {
                pool.install(|| encoder.encode_into(&received[..WORDS * k], &mut words).unwrap())
            });
        });
        let mut rows = rows_of(decoder.code(), &received);
        group.bench_function(format!("planes/encode/{backend}"), |bencher| {
            bencher.iter(|| pool.install(|| encoder.encode_planes(&mut rows).unwrap()));
        });
    }
}

fn main() {
    let mut criterion = quick();
    workloads(&mut criterion);
    sizes(&mut criterion);
    limits(&mut criterion);
    criterion.final_summary();
}

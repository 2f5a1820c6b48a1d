//! The time that each phase takes, for the benchmarks.

use std::time::{Duration, Instant};

use bdlrpc_kernels::Isa;

use super::Pipeline;
use crate::decoder::engine::Batch;
use crate::group::Group;

impl<I: Isa, const L: usize> Pipeline<I, L> {
    /// Makes the first attempt at every word, with a clock between the phases.
    pub(super) fn time(&mut self, mut batch: Batch<'_>) -> [(&'static str, Duration); 4] {
        let mut phases =
            ["syndrome", "support", "decomposition", "erasure"].map(|name| (name, Duration::ZERO));
        let mut last = Instant::now();
        let mut lap = |phase: usize| {
            let now = Instant::now();
            phases[phase].1 += now - std::mem::replace(&mut last, now);
        };
        for mut group in Group::cover::<I>(batch.outcomes.len()) {
            self.syndromes.load(&self.factors, &group, &batch);
            let syndrome = self.syndromes.rows();
            lap(0);
            let support = self.support.find(
                (&self.factors, &self.strategy),
                self.strategy.steps[self.strategy.start],
                syndrome,
            );
            lap(1);
            let found = self.decomposer.decompose(&self.factors, support, syndrome);
            lap(2);
            group.lanes &= !(found.degenerate | found.incomplete);
            if group.lanes != 0 {
                self.erasure.submit(group, &found, &mut batch);
            }
            lap(3);
        }
        self.erasure.flush(&mut batch);
        lap(3);
        phases
    }
}

//! All that is reported of one point. The names of the fields are those of the JSON and the CSV.

use std::hash::Hasher;
use std::time::Duration;

use bdlrpc::Code;
use serde::{Serialize, Serializer};
use twox_hash::XxHash3_64;

use super::baseline::Comparison;
use super::job::Load;
use super::machine::Machine;
use super::point::{Layout, Operation, Point};
use super::samples::{Counts, Timing};
use super::turns::Entrant;
use crate::options::{backend_named, family_name};

#[derive(Serialize)]
pub struct Record {
    pub point: String,
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub timing: Timing,
    #[serde(flatten)]
    pub counts: Counts,
    #[serde(skip_serializing_if = "Phases::is_empty")]
    pub phases: Phases,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Comparison>,
    /// The CPU features that the backend uses.
    pub extensions: Vec<&'static str>,
    #[serde(flatten)]
    pub machine: Machine,
}

/// What was timed.
#[derive(Serialize)]
pub struct Setting {
    pub group: &'static str,
    pub operation: Operation,
    pub layout: Layout,
    pub q: usize,
    pub m: usize,
    pub n: usize,
    pub k: usize,
    pub d: usize,
    pub family: &'static str,
    /// A hash that tells apart the codes of one size.
    pub code: String,
    pub rank: usize,
    pub errors: &'static str,
    pub interleave: usize,
    pub decoder: &'static str,
    pub expansion: Option<usize>,
    pub max_rank: Option<usize>,
    pub rescue: bool,
    /// The packets of a generation, in the network layer.
    pub packets: Option<usize>,
    pub words: usize,
    pub threads: usize,
    pub backend: &'static str,
}

/// The name and the share of each phase, in the order in which a word meets them.
pub struct Phases(pub Vec<(&'static str, f64)>);

impl Record {
    pub fn new(entrant: &Entrant, machine: &Machine) -> Self {
        let Entrant { point, job, samples, .. } = entrant;
        let load = job.load();
        let total: Duration = samples.phases().iter().map(|phase| phase.time).sum();
        let total = total.max(Duration::from_nanos(1));
        let shares = samples.phases().iter().map(|it| (it.name, it.time.div_duration_f64(total)));
        Self {
            point: point.label.clone(),
            setting: entrant.setting(),
            timing: samples.timing(load),
            counts: samples.counts(),
            phases: Phases(shares.collect()),
            baseline: None,
            extensions: backend_named(load.backend)
                .map(bdlrpc_kernels::extensions)
                .unwrap_or_default(),
            machine: machine.clone(),
        }
    }

    /// The share of all words that failed or were miscorrected.
    pub fn share_lost(&self) -> f64 {
        let Counts { calls, total_failures, total_miscorrections, .. } = self.counts;
        (total_failures + total_miscorrections) as f64 / (calls as f64 * self.setting.words as f64)
    }
}

impl Setting {
    pub fn new(point: &Point, load: Load, threads: usize) -> Self {
        let Point { operation, code, decoding, .. } = point;
        Self {
            group: point.group,
            operation: *operation,
            layout: if operation.is_network() { Layout::Planes } else { point.layout },
            q: code.q(),
            m: code.m(),
            n: code.n(),
            k: code.k(),
            d: code.d(),
            family: family_name(code.family()),
            code: hash(code),
            rank: point.rank,
            errors: point.errors.name(),
            interleave: decoding.interleave.order,
            decoder: decoding.decoder.name(),
            expansion: decoding.expansion,
            max_rank: decoding.max_rank,
            rescue: !decoding.no_rescue,
            packets: operation.is_network().then_some(point.packets),
            words: load.words,
            threads,
            backend: load.backend,
        }
    }

    pub fn sizes(&self) -> String {
        let Self { q, m, n, k, d, .. } = self;
        format!("GF({q}^{m}), n = {n}, k = {k}, d = {d}")
    }
}

fn hash(code: &Code) -> String {
    let mut hasher = XxHash3_64::new();
    for limb in code.modulus().into_iter().chain(code.parity_check()) {
        hasher.write(&limb.to_le_bytes());
    }
    format!("{:016x}", hasher.finish())
}

impl Phases {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Serialize for Phases {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().copied())
    }
}

//! All that is reported of one point. The names of the fields are those of the JSON and the CSV.

use std::time::Duration;

use serde::{Serialize, Serializer};

use super::baseline::Comparison;
use super::machine::Machine;
use super::samples::{Counts, Timing};
use super::setting::Setting;
use super::turns::Entrant;
use crate::options::backend_named;

#[derive(Serialize)]
pub struct Record {
    pub point: String,
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub timing: Timing,
    /// The speed in messages that came out right.
    pub goodput_gbit_per_second: f64,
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

/// The name and the share of each phase, in the order in which a word meets them.
pub struct Phases(pub Vec<(&'static str, f64)>);

impl Record {
    pub fn new(entrant: &Entrant, machine: &Machine) -> Self {
        let Entrant { point, job, samples, .. } = entrant;
        let load = job.load();
        let total: Duration = samples.phases().iter().map(|phase| phase.time).sum();
        let total = total.max(Duration::from_nanos(1));
        let shares = samples.phases().iter().map(|it| (it.name, it.time.div_duration_f64(total)));
        let mut record = Self {
            point: point.label.clone(),
            setting: entrant.setting(),
            timing: samples.timing(load),
            goodput_gbit_per_second: 0.0,
            counts: samples.counts(),
            phases: Phases(shares.collect()),
            baseline: None,
            extensions: backend_named(load.backend)
                .map(bdlrpc_kernels::arch::extensions)
                .unwrap_or_default(),
            machine: machine.clone(),
        };
        record.goodput_gbit_per_second =
            record.timing.gbit_per_second * (1.0 - record.share_lost());
        record
    }

    /// The share of all words that failed or were miscorrected.
    pub fn share_lost(&self) -> f64 {
        let Counts { calls, total_failures, total_miscorrections, .. } = self.counts;
        (total_failures + total_miscorrections) as f64 / (calls as f64 * self.setting.words as f64)
    }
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

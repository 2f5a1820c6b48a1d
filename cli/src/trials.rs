//! The options that `simulate` and `compare` share.

use std::time::Duration;

use bdlrpc::{Code, Sampling, Simulation, SimulationBuilder};
use clap::Args;

use crate::count::{count, seconds};
use crate::known::Drawn;
use crate::options::{Errors, Limits, Machine, Ranks, choice};

#[derive(Args)]
pub struct Trials {
    /// Ranks of the errors, such as 1-10 or 3,5,7 [default: from 1 to 10, or to m or n]
    #[arg(long)]
    ranks: Option<Ranks>,
    #[command(flatten)]
    pub errors: Errors,
    #[command(flatten)]
    side_information: Drawn,
    /// How errors are chosen; importance aims at known causes of failure, and estimates any rate
    #[arg(long, value_name = "HOW", default_value = "plain", value_parser = choice(Sampling::ALL, Sampling::name))]
    sampling: Sampling,
    /// End each point after this many words [default: 100000, if nothing else ends it]
    #[arg(long, value_name = "W", value_parser = count::<u64>)]
    words: Option<u64>,
    /// End each point at this many failures and miscorrections
    #[arg(long, value_name = "F", value_parser = count::<u64>)]
    failures: Option<u64>,
    /// End the run after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time: Option<Duration>,
}

impl Trials {
    pub fn builder(
        &self,
        code: &Code,
        seed: u64,
        limits: Limits,
        machine: &Machine,
    ) -> SimulationBuilder {
        let mut ranks = Ranks::or_default(self.ranks.clone(), code.m().min(code.n()));
        if self.ranks.is_none() {
            ranks.iter_mut().for_each(|rank| *rank += self.side_information.known);
            ranks.retain(|&rank| rank <= code.m().min(code.n()));
        }
        Simulation::builder(code, ranks)
            .expansion(limits.expansion)
            .rescue(!limits.no_rescue)
            .interleave(limits.interleave.order)
            .backend(machine.backend())
            .errors(self.errors.model)
            .erased(self.side_information.erased)
            .known(self.side_information.known)
            .sampling(self.sampling)
            .seed(seed)
            .words(self.words)
            .failures(self.failures)
            .time(self.time)
            .rank_limit(limits.max_rank)
    }
}

//! `bdlrpc compare`.

use anyhow::Result;
use bdlrpc::{Code, Comparison, Family, Point, Sampling};
use clap::Args;

use super::Status;
use crate::options::Drawing;
use crate::trials::{self, PROGRESS_STEPS, Trials};
use crate::{signals, terminal};

/// Compare the failure rates and times of all decoders, each on a code of its own family
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc compare --m 61 --d 3 --ranks 1-7 --plot comparison.svg")]
#[command(mut_arg("expansion", |it| it.help("The paper's t [default: the best for each decoder and rank]")))]
#[command(mut_arg("decoders", |it| it.help("Decoders to compare [default: all but the reference]")))]
#[command(mut_arg("family", |it| it.hide(true)))]
pub struct Compare {
    #[command(flatten)]
    pub trials: Trials,
    #[command(flatten, next_help_heading = "Codes")]
    drawing: Drawing,
}

impl Compare {
    pub fn run(self) -> Result<Status> {
        anyhow::ensure!(
            self.drawing.family.is_none(),
            "compare takes no --family, since it draws both"
        );
        let Trials { sweep, errors, report, .. } = &self.trials;
        let _lock = self.trials.lock_checkpoint()?;
        let classical = self.drawing.classical();
        let pair =
            |sizes| Ok([self.drawing.draw_for(sizes, errors)?, classical.draw_for(sizes, errors)?]);
        let codes = sweep.sizes()?.into_iter().map(pair).collect::<Result<Vec<_>>>()?;
        let comparison = terminal::with_spinner("testing the codes", || self.comparison(&codes))?;
        let plot = report.open_plot()?;

        let (mut results, mut saved) = self.trials.run(comparison.simulation())?;
        if saved.is_ok() && !signals::stop_requested() {
            let bar = terminal::progress(PROGRESS_STEPS as u64).with_message("timing the decoders");
            comparison.time(&mut results, |done| {
                bar.set_position((done * PROGRESS_STEPS) as u64);
                trials::until_stopped()
            });
            saved = self.trials.save(&results);
        }
        let remarks = self.drawing.remarks(&codes[0][0]);
        trials::status([
            saved,
            report.show(&results, &remarks, plot, |it| Some(self.repeating(it))),
        ])
    }

    fn comparison(&self, codes: &[[Code; 2]]) -> Result<Comparison> {
        let mut parts = Vec::new();
        for [bounded_degree, classical] in codes {
            for mut builder in self.trials.builders(bounded_degree, self.drawing.seed) {
                if let Some(decoders) = self.trials.decoders.named(Family::BoundedDegree) {
                    builder = builder.decoders(decoders);
                }
                parts.push(builder.compare_with(classical)?);
            }
        }
        Ok(Comparison::sweep(parts)?)
    }

    /// The command that gives the counts of a `point` again.
    fn repeating(&self, point: &Point) -> String {
        let [q, m, n, k, d] = point.sizes();
        let Point { decoder, rank, expansion, words, .. } = point;
        let (shard, shards) = self.trials.shard;
        let family = point.family().unwrap_or_default();
        let limit = point.rank_limit();
        let alpha = self.drawing.alpha.as_ref().filter(|_| family == Family::BoundedDegree);
        let unusual = [
            alpha.map(|alpha| format!("--alpha {}", alpha.as_option(q))),
            self.drawing.ideal.then(|| "--ideal".into()),
            (point.interleave() > 1).then(|| format!("--interleave {}", point.interleave())),
            (point.errors() != Default::default()).then(|| format!("--errors {}", point.errors())),
            (point.sampling() != Sampling::Plain)
                .then(|| format!("--sampling {}", point.sampling())),
            (point.erased() > 0).then(|| format!("--erased {}", point.erased())),
            (point.known() > 0).then(|| format!("--known {}", point.known())),
            self.trials.acceptance.no_rescue.then(|| "--no-rescue".into()),
            (shards > 1).then(|| format!("--shard {shard}/{shards}")),
        ];
        let usual = format!(
            "bdlrpc simulate --family {} --q {q} --m {m} --n {n} --k {k} --d {d} --seed {} \
             --decoder {decoder} --expansion {expansion} --max-rank {limit} --ranks {rank} --words {}",
            family.name(),
            point.seed(),
            words.saturating_mul(shards),
        );
        unusual.into_iter().flatten().fold(usual, |line, option| format!("{line} {option}"))
    }
}

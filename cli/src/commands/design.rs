//! `bdlrpc design`.

use anyhow::{Result, ensure};
use bdlrpc::DesignSearch;
use clap::Args;

use crate::count::count;
use crate::options::Interleave;
use crate::table::{Column, Style};

/// List the codes with the shortest words that meet a failure rate, one for each d
///
/// d_new is a proved bound. estimated_radius is the highest rank that the default decoder reaches; it is not proved.
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc design --rank 4 --failure-rate 1e-6 --min-rate 0.5")]
pub struct Design {
    /// The rank of the errors to correct
    #[arg(long, value_name = "R")]
    rank: usize,
    /// The highest bound on the failure rate, such as 1e-9 or 2^-64
    #[arg(long, value_name = "P", value_parser = parse_rate)]
    failure_rate: f64,
    /// The lowest k/n [default: the highest that each d allows]
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    min_rate: Option<f64>,
    /// The highest m
    #[arg(long, value_name = "M", default_value_t = 256, value_parser = count::<usize>)]
    max_m: usize,
    /// The highest n
    #[arg(long, value_name = "N", default_value_t = 1024, value_parser = count::<usize>)]
    max_n: usize,
    /// Order of the base field, a prime power
    #[arg(long, default_value_t = 2)]
    q: usize,
    #[command(flatten)]
    interleave: Interleave,
    #[command(flatten)]
    style: Style,
}

impl Design {
    pub fn run(self) -> Result<()> {
        let search =
            DesignSearch::new(self.rank, self.failure_rate).q(self.q).min_rate(self.min_rate);
        let search = search.max_m(self.max_m).max_n(self.max_n).interleave(self.interleave.order);
        let designs = crate::terminal::with_spinner("searching", || search.run())?;
        ensure!(
            !designs.is_empty(),
            "no code meets these limits: allow a higher m, n or failure rate, or a lower rate"
        );
        let mut columns = Vec::from(["m", "n", "k", "d", "expansion"].map(Column::of));
        columns.push(Column::of("rate").fixed(3));
        columns.extend(["d_new", "d_fl", "d_g", "estimated_radius"].map(Column::of));
        let objects: Vec<_> = designs.iter().map(serde_json::to_value).collect::<Result<_, _>>()?;
        self.style.print(&objects, &columns, 4)
    }
}

fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let number = |text: &str| {
        text.trim().parse::<f64>().map_err(|_| "write it like 0.5, 2/3, 1e-9 or 2^-64")
    };
    match (text.split_once('^'), text.split_once('/')) {
        (Some((base, exponent)), _) => Ok(number(base)?.powf(number(exponent)?)),
        (_, Some((above, below))) => Ok(number(above)? / number(below)?),
        _ => number(text),
    }
}

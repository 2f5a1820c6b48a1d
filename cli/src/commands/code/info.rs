//! `bdlrpc code info`.

use std::path::PathBuf;

use anyhow::Result;
use bdlrpc::{Code, Family};
use clap::Args;

use super::earns_bounds;
use crate::files::{self, Uses};
use crate::terminal;
use crate::words::{Shape, Writing, format_symbols};

/// Check a code file and describe the code
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc code info code.json --parity-check h.npy")]
#[command(mut_arg("output_format", |it| it.requires("parity_check")))]
#[command(mut_arg("output_radix", |it| it.requires("parity_check")))]
pub struct Info {
    /// The code file, or - for standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Write H to this word file; with -, it takes the place of the description
    #[arg(long, value_name = "FILE")]
    parity_check: Option<PathBuf>,
    #[command(flatten)]
    writing: Writing,
}

impl Info {
    pub fn uses(&self) -> Uses {
        Uses::printing()
            .reading("the code", [&self.file])
            .writing("--parity-check", &self.parity_check)
    }

    pub fn run(self) -> Result<()> {
        let code = files::read_code(&self.file)?;
        if let Some(path) = &self.parity_check {
            let mut writer = self.writing.create(Some(path), &code, Shape::new(&code, code.n()))?;
            writer.write(&code.parity_check())?;
            writer.finish()?;
            if files::is_standard(path) {
                return Ok(());
            }
        }
        describe(&code)
    }
}

fn describe(code: &Code) -> Result<()> {
    let q = code.q();
    let n = code.n();
    let k = code.k();
    let limbs = code.limbs();
    let modulus = code.modulus();
    let support = code.support();
    let runs = code.message_positions().chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    let yes_or_no = |holds| if holds { "yes" } else { "no" }.to_string();
    let flips = match (
        terminal::with_spinner("testing flips", || code.withstands_flips()),
        code.family(),
    ) {
        (None, _) => "not tested for q > 2",
        (Some(true), _) => "yes",
        (Some(false), Family::Classical) => "no",
        (Some(false), _) => "no; for bit errors, draw a code without --alpha",
    };
    let radius = match code.decoding_radius() {
        radius if radius > code.proved_radius() => {
            format!("{radius} (measured to follow a count; not proved)")
        }
        radius => radius.to_string(),
    };
    let facts = [
        ("family", code.family().name().to_string()),
        ("field", format!("GF({q}^{})", code.m())),
        ("modulus", format_symbols(&modulus, modulus.len(), q)),
        match code.family() {
            Family::Classical => ("support", format_symbols(&support, limbs, q)),
            _ => ("alpha", format_symbols(&support[limbs..2 * limbs], limbs, q)),
        },
        ("n, k, d", format!("{n}, {k}, {}", code.d())),
        ("rate", format!("{:.3}", k as f64 / n as f64)),
        ("message positions", runs.collect::<Vec<_>>().join(", ")),
        // A code that lacks these two is refused when it is read.
        ("full rank", yes_or_no(true)),
        ("unique decoding", yes_or_no(true)),
        ("maximal row span", yes_or_no(code.has_maximal_row_span())),
        ("earns the bounds", yes_or_no(earns_bounds(code))),
        (
            "rescuable",
            yes_or_no(terminal::with_spinner("testing the rescue", || code.is_rescuable())),
        ),
        ("withstands flips", flips.to_string()),
        ("decoding radius", radius),
        ("proved radius", code.proved_radius().to_string()),
        ("safe rank", code.safe_rank().to_string()),
    ];
    facts.iter().try_for_each(|(name, value)| terminal::print(format_args!("{name:19}{value}")))
}

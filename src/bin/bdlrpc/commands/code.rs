//! `bdlrpc code new` and `bdlrpc code info`.

use std::path::PathBuf;

use anyhow::Result;
use bdlrpc::{Code, Family};
use clap::{Arg, Args, Subcommand};

use crate::files::{self, Output};
use crate::options::{DrawnCode, draw};
use crate::terminal;
use crate::words::{Element, format_symbols};

/// Draw or inspect a code
#[derive(Subcommand)]
#[command(
    after_help = "Example:\n  bdlrpc code new --m 37 --n 32 --k 16 --d 2 | bdlrpc code info -"
)]
pub enum CodeCommand {
    New(New),
    Info(Info),
}

/// Draw a code and write its file
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc code new --m 37 --n 32 --k 16 --d 2 --seed 1 -o code.json"
)]
#[command(mut_args(require_sizes))]
pub struct New {
    #[command(flatten)]
    drawn: DrawnCode,
    /// Irreducible polynomial of degree m, as an integer or like x^7 + x + 1 [default: for q = 2, the lowest
    /// trinomial, else pentanomial]
    #[arg(long, value_name = "POLYNOMIAL", value_parser = Element::parse)]
    modulus: Option<Element>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Check a code file and describe the code
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc code info code.json")]
pub struct Info {
    /// The code file, or - for standard input
    #[arg(default_value = "-")]
    file: PathBuf,
}

/// A stored code should not depend on defaults.
fn require_sizes(argument: Arg) -> Arg {
    match argument.get_id().as_str() {
        "m" | "n" | "k" | "d" => argument.default_value(None).required(true),
        _ => argument,
    }
}

impl CodeCommand {
    pub fn run(self) -> Result<()> {
        match self {
            Self::New(new) => new.run(),
            Self::Info(info) => describe(&files::read_code(&info.file)?),
        }
    }
}

impl New {
    fn run(self) -> Result<()> {
        let mut builder = self.drawn.builder()?;
        if let Some(modulus) = &self.modulus {
            builder = builder.modulus(&modulus.limbs(self.drawn.sizes.q, "--modulus")?);
        }
        files::signature::check_name(self.output.as_deref(), "json", "plain JSON");
        let code = draw(builder)?;
        if !earns_bounds(&code) {
            terminal::note(
                "warning: this code does not earn the paper's bounds, and may fail more often than \
                 they say; try another --seed or a higher k, or measure it with simulate",
            );
        }
        Output::save(self.output.as_deref(), &code.to_json())
    }
}

fn earns_bounds(code: &Code) -> bool {
    terminal::patiently("testing the bounds", || code.earns_bounds())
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
    let flips =
        match (terminal::patiently("testing flips", || code.withstands_flips()), code.family()) {
            (None, _) => "not tested for q > 2",
            (Some(true), _) => "yes",
            (Some(false), Family::Classical) => "no",
            (Some(false), _) => "no; for bit errors, draw a code with --alpha random",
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
        ("rescuable", yes_or_no(terminal::patiently("testing the rescue", || code.is_rescuable()))),
        ("withstands flips", flips.to_string()),
        ("decoding radius", code.decoding_radius().to_string()),
    ];
    facts.iter().try_for_each(|(name, value)| terminal::print(format_args!("{name:19}{value}")))
}

//! `bdlrpc code new`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::ArgPredicate;
use clap::{Arg, Args};

use super::earns_bounds;
use super::field::FieldChoice;
use super::matrix;
use crate::files::{self, Output, Uses};
use crate::options::{Drawing, Sizes, draw};
use crate::terminal;
use crate::words::Reading;

/// Draw a code, or take a parity-check matrix, and write the code's file
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc code new --m 37 --n 32 --k 16 --d 2 --seed 1 -o code.json\n  \
                        bdlrpc code new --parity-check h.csv --modulus 'x^37 + x^6 + x^4 + x + 1'"
)]
#[command(mut_args(adapt))]
pub struct New {
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    drawing: Drawing,
    #[command(flatten)]
    field: FieldChoice,
    /// Read H from this word file, and find n, k, d and the family from it; it needs --modulus
    #[arg(long, value_name = "FILE")]
    parity_check: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn adapt(argument: Arg) -> Arg {
    match argument.get_id().as_str() {
        // A stored code should not depend on defaults. With a matrix, a size that is not given is 0.
        "m" | "n" | "k" | "d" => argument
            .default_value(None)
            .default_value_if("parity_check", ArgPredicate::IsPresent, "0")
            .required(false)
            .required_unless_present("parity_check"),
        "input_format" | "header" | "input_radix" | "accept" => argument.requires("parity_check"),
"ideal" => argument.conflicts_with("parity_check"),
        "alpha" => argument.help("Element of degree m whose powers span the entries of H, such as the paper's x, or `random` to draw one that withstands flipped bits [default: random]"),
        _ => argument,
    }
}

impl New {
    pub fn uses(&self) -> Uses {
        let output = self.output.as_deref().unwrap_or(Path::new("-"));
        Uses::default().reading("the matrix", &self.parity_check).writing("the output", [output])
    }

    pub fn run(self) -> Result<()> {
        files::names::check(self.output.as_deref(), "json")?;
        let (code, advice) = match &self.parity_check {
            Some(path) => {
                (matrix::read(self.sizes, &self.drawing, &self.field, &self.reading, path)?, "")
            }
            None => (
                draw(self.field.apply(self.drawing.builder_for(self.sizes)?, self.sizes.q)?)?,
                "try another --seed or a higher k, or ",
            ),
        };
        if !earns_bounds(&code) {
            terminal::note(format_args!(
                "warning: this code does not earn the paper's bounds, and may fail more often than \
                 they say; {advice}measure it with simulate"
            ));
        }
        Output::save(self.output.as_deref(), &code.to_json())
    }
}

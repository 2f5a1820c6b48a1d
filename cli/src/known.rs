//! The options that tell a decoder something about the errors.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use bdlrpc::{Code, Known};
use clap::Args;

use crate::options::List;
use crate::words::{Element, Reading, Shape};

/// What the user knows of the errors in a file.
#[derive(Args)]
#[command(next_help_heading = "Known of every word (--max-rank then limits the unknown part)")]
pub struct Given {
    /// Positions whose symbols are unknown, from 0, such as 0,3-7
    #[arg(long, value_name = "I,J", conflicts_with_all = ["syndromes", "superspace"])]
    erasures: Option<List>,
    /// A file with a line of n digits for each vector along which an error may lie
    #[arg(long, value_name = "FILE", conflicts_with_all = ["syndromes", "superspace"])]
    pub known_locations: Option<PathBuf>,
    /// Field elements that lie in the support of the errors, which may have others
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = Element::parse, conflicts_with = "superspace")]
    known_directions: Vec<Element>,
}

impl Given {
    pub fn erasures(&self) -> &[usize] {
        self.erasures.as_ref().map_or(&[], |positions| &positions.0)
    }

    pub fn read(&self, code: &Code) -> Result<Known> {
        /// Far more than can be independent.
        const MOST_LOCATIONS: usize = 4096;

        let mut digits = Vec::new();
        if let Some(path) = &self.known_locations {
            let symbols = Reading::default()
                .open(path, code, Shape::of_digits(code))?
                .read_all(MOST_LOCATIONS)?;
            digits.extend(symbols.into_iter().map(|digit| digit as u8));
        }
        Ok(Known::new()
            .erasures(self.erasures().iter().copied())
            .locations(&digits)
            .directions(&symbols_of(&self.known_directions, code, "--known-directions")?))
    }
}

/// The `elements` of an `option`, as symbols of a `code`.
pub fn symbols_of(elements: &[Element], code: &Code, option: &str) -> Result<Vec<u64>> {
    let mut symbols = Vec::new();
    for element in elements {
        let limbs = element.limbs(code.q(), option)?;
        let (symbol, excess) = limbs.split_at(code.limbs());
        let fits = excess.iter().all(|&limb| limb == 0);
        ensure!(fits, "{option}: an element is too large for the field");
        symbols.extend(symbol);
    }
    Ok(symbols)
}

/// What a measurement draws, and tells its decoder.
#[derive(Args, Clone, Copy, Default)]
pub struct Drawn {
    /// Also erase this many positions of every word, and tell the decoder which
    #[arg(long, value_name = "E", default_value_t = 0)]
    pub erased: usize,
    /// Tell the decoder this many of the directions that make up the rank
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub known: usize,
}

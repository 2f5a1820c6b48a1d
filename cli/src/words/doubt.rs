//! Inputs that are probably not what their user means, and are read only on request.

use std::fmt::Display;

use anyhow::{Result, ensure};
use clap::ValueEnum;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Doubt {
    /// Columns whose names are out of order, read from left to right
    ColumnOrder,
    /// Decimals that mostly end in zeros after 15 digits
    Rounded,
    /// An input with no words
    Empty,
    /// Powers of a generator, read as powers of x although x is not primitive
    PowersOfX,
}

impl Doubt {
    /// An error with this `cause`, unless the doubt is among the `accepted` ones.
    pub fn raise(self, accepted: &[Self], cause: impl Display) -> Result<()> {
        let name = self.to_possible_value().expect("no value is hidden");
        ensure!(
            accepted.contains(&self),
            "{cause}; if that is meant, pass --accept {}",
            name.get_name()
        );
        Ok(())
    }
}

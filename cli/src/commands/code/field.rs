//! The options that choose the moduli of a new code.

use anyhow::{Result, ensure};
use bdlrpc::CodeBuilder;
use clap::Args;

use crate::words::Element;

#[derive(Args)]
pub struct FieldChoice {
    /// Irreducible polynomial of degree m, as an integer or like x^7 + x + 1 [default: for q = 2, the lowest
    /// trinomial, else pentanomial]
    #[arg(long, value_name = "POLYNOMIAL", value_parser = Element::parse)]
    pub modulus: Option<Element>,
    /// Where q is not prime, the modulus of GF(q) over its prime field [default: the lowest]
    #[arg(long, value_name = "POLYNOMIAL", value_parser = Element::parse)]
    pub base_modulus: Option<Element>,
}

impl FieldChoice {
    /// Gives the `builder` of a code over GF(q) the moduli that there are.
    pub fn apply(&self, mut builder: CodeBuilder, q: usize) -> Result<CodeBuilder> {
        if let Some(modulus) = &self.modulus {
            builder = builder.modulus(&modulus.limbs(q, "--modulus")?);
        }
        let Some(base_modulus) = &self.base_modulus else { return Ok(builder) };
        let prime = (2..=256).find(|&prime| q.is_multiple_of(prime)).unwrap_or(2);
        let limbs = base_modulus.limbs(prime, "--base-modulus")?;
        ensure!(
            limbs[1..].iter().all(|&limb| limb == 0),
            "--base-modulus is too large for any base field"
        );
        Ok(builder.base_modulus(limbs[0]))
    }
}

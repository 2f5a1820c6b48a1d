//! Polynomials as SageMath and the `galois` package print them, such as `2*z^5 + z + 1`.

use num_bigint::BigUint;

use super::shape::Flaw;

/// No modulus has a higher degree.
const HIGHEST_DEGREE: u32 = 256;

#[derive(Clone)]
pub struct Polynomial {
    pub variable: String,
    terms: Vec<Term>,
}

#[derive(Clone, Copy)]
struct Term {
    coefficient: u32,
    exponent: u32,
}

/// Whether some text would be an integer in hex.
pub fn is_hex(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether a word stands for a missing value, and so is neither a name nor a variable.
pub fn is_missing_value(text: &str) -> bool {
    ["nan", "na", "none", "null", "inf", "true", "false"]
        .iter()
        .any(|word| text.eq_ignore_ascii_case(word))
}

impl Polynomial {
    /// Returns `None` unless `text` is a polynomial in exactly one variable.
    pub fn parse(text: &str) -> Option<Self> {
        let mut variable = None;
        let mut terms = Vec::new();
        for term in text.split('+').map(str::trim) {
            let (digits, power) =
                term.split_at(term.find(|c: char| !c.is_ascii_digit()).unwrap_or(term.len()));
            let coefficient =
                if digits.is_empty() && !power.is_empty() { 1 } else { digits.parse().ok()? };
            if power.is_empty() {
                terms.push(Term { coefficient, exponent: 0 });
                continue;
            }
            let starred = power.trim_start().strip_prefix('*').filter(|_| !digits.is_empty());
            let power = starred.unwrap_or(power).trim_start();
            let (name, exponent) =
                power.split_once('^').or(power.split_once("**")).unwrap_or((power, "1"));
            let name = name.trim_end();
            let is_name = name.starts_with(char::is_alphabetic)
                && name.chars().all(|c| c.is_alphanumeric() || c == '_');
            // Neither 2f nor 0x1g is a product.
            let is_product =
                digits.is_empty() || starred.is_some() || coefficient > 1 && !is_hex(name);
            if !is_name
                || !is_product
                || is_missing_value(name)
                || *variable.get_or_insert(name) != name
            {
                return None;
            }
            terms.push(Term { coefficient, exponent: exponent.trim().parse().ok()? });
        }
        Some(Self { variable: variable?.into(), terms })
    }

    /// Sets `limbs` to the integer whose base-q digits are the coefficients.
    pub fn evaluate(&self, q: usize, limbs: &mut [u64]) -> Result<(), Flaw> {
        let mut digits = [0; HIGHEST_DEGREE as usize + 1];
        for &Term { coefficient, exponent } in &self.terms {
            let digit = digits.get_mut(exponent as usize).ok_or(Flaw::TooLarge)?;
            if *digit != 0 {
                return Err(Flaw::Malformed("has two terms of the same degree"));
            }
            if coefficient as usize >= q {
                return Err(Flaw::Malformed("has a coefficient that is not below q"));
            }
            *digit = coefficient as u8;
        }
        let value = BigUint::from_radix_le(&digits, q as u32).expect("the digits are below q");
        let mut value = value.iter_u64_digits();
        limbs.fill_with(|| value.next().unwrap_or(0));
        if value.next().is_none() { Ok(()) } else { Err(Flaw::TooLarge) }
    }
}

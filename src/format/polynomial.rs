//! Polynomials as SageMath, Magma and the `galois` package print them, such as `2*z^5 + z + 1`.

use num_bigint::BigUint;

/// No modulus has a higher degree.
const HIGHEST_DEGREE: u32 = 256;

/// Why some text is not a field element.
#[derive(Debug, PartialEq, Eq)]
pub enum Flaw {
    /// It does not fit.
    TooLarge,
    /// What to tell the user.
    Malformed(&'static str),
}

/// A polynomial whose coefficients are not yet checked against a field.
#[derive(Clone)]
pub struct Polynomial {
    /// The variable's name.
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

/// Magma calls the generator of a field F `F.1`, or `$.1` if it does not know the field's name.
fn is_variable(name: &str) -> bool {
    let stem = name.strip_suffix(".1").unwrap_or(name);
    name == "$.1"
        || stem.starts_with(char::is_alphabetic)
            && stem.chars().all(|c| c.is_alphanumeric() || c == '_')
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
            // Neither 2f nor 0x1g is a product.
            let is_product =
                digits.is_empty() || starred.is_some() || coefficient > 1 && !is_hex(name);
            if !is_variable(name)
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

    /// [`Self::parse`] for a value that stands alone, where a word such as `ff` or `randon` is more likely a slip.
    pub fn parse_alone(text: &str) -> Option<Self> {
        let letters = text.chars().filter(|c| c.is_alphabetic()).count();
        let is_word = letters > 1 && text.chars().all(char::is_alphanumeric);
        Self::parse(text).filter(|_| !is_word && (text == "a" || !is_hex(text)))
    }

    /// Its exponent, if it is a power of the variable.
    pub fn as_power(&self) -> Option<u32> {
        let [Term { coefficient: 1, exponent }] = self.terms[..] else { return None };
        Some(exponent)
    }

    /// The integer whose base-q digits are the coefficients, for a q from 2 to 256.
    ///
    /// # Errors
    ///
    /// It fails if a degree is too high or repeated, or if a coefficient is not below q.
    pub fn value(&self, q: usize) -> Result<BigUint, Flaw> {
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
        Ok(BigUint::from_radix_le(&digits, q as u32).expect("the digits are below q"))
    }
}

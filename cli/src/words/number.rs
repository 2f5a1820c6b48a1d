//! Integers of several limbs, as text.

use std::fmt::Write;

use anyhow::anyhow;
use bdlrpc::{Flaw, Polynomial};
use num_bigint::BigUint;

use super::format::Radix;
use super::grouped;

/// Parses an integer into `limbs`. With `0x` it is hex, and otherwise in the given `radix`.
pub fn parse(text: &[u8], radix: Radix, limbs: &mut [u64]) -> Result<(), Flaw> {
    match (text.strip_prefix(b"+").unwrap_or(text), radix) {
        ([b'0', b'x' | b'X', digits @ ..], _) | (digits, Radix::Hex) => {
            parse_digits(digits, 16, limbs)
        }
        (digits, Radix::Decimal) => parse_digits(digits, 10, limbs).or_else(|| {
            let text = str::from_utf8(digits).ok()?;
            let plain = grouped::in_plain_form(text).unwrap_or(text.into());
            let value = exact_float(&plain).map_or(plain, |value| value.to_string());
            parse_digits(value.as_bytes(), 10, limbs)
        }),
    }
    .unwrap_or_else(|| Err(diagnose(text)))
}

/// The value of a float that shows all its digits, and that a double holds exactly.
fn exact_float(text: &str) -> Option<u64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.')?;
    let shift = usize::from(exponent.parse::<u8>().ok()?);
    let (moved, rest) = fraction.split_at_checked(shift)?;
    // In much of the world, 1.000 is a thousand.
    let is_grouped = mantissa == text && fraction.len() == 3 && whole.len() <= 3 && whole != "0";
    let value: u64 = [whole, moved].concat().parse().ok()?;
    (!is_grouped && rest.bytes().all(|digit| digit == b'0') && value < 1 << f64::MANTISSA_DIGITS)
        .then_some(value)
}

/// Returns `None` if these are not all digits.
fn parse_digits(digits: &[u8], radix: u32, limbs: &mut [u64]) -> Option<Result<(), Flaw>> {
    if digits.is_empty() {
        return None;
    }
    limbs.fill(0);
    let mut overflow = 0;
    // Fifteen digits fit in a limb in either radix.
    for digits in digits.chunks(15) {
        let mut carry = 0;
        let mut scale = 1;
        for &digit in digits {
            let digit = char::from(digit).to_digit(radix)?;
            carry = carry * u64::from(radix) + u64::from(digit);
            scale *= u64::from(radix);
        }
        for limb in &mut *limbs {
            let product = u128::from(*limb) * u128::from(scale) + u128::from(carry);
            *limb = product as u64;
            carry = (product >> 64) as u64;
        }
        overflow |= carry;
    }
    Some(if overflow == 0 { Ok(()) } else { Err(Flaw::TooLarge) })
}

fn diagnose(text: &[u8]) -> Flaw {
    let is_float =
        str::from_utf8(text).is_ok_and(|text| text.parse::<f64>().is_ok_and(f64::is_finite));
    let is_hex = text.iter().all(u8::is_ascii_hexdigit);
    Flaw::Malformed(match text {
        [b'#', ..] => "is a spreadsheet's error",
        [b'-', b'0'..=b'9', ..] => "is negative",
        _ if is_float && is_hex => {
            "is in floating-point form: write the whole integer, or pass --input-radix 16 if it is hex"
        }
        _ if is_float => {
            "is in floating-point form, and has a fraction or may have lost digits: write the whole integer"
        }
        _ if str::from_utf8(text).is_ok_and(grouped::is_one_number) => {
            "has a decimal comma and a fraction, or may have one: write the whole integer, without separators"
        }
        _ if text.iter().all(|byte| byte.is_ascii_digit() || b" ,;\t".contains(byte))
            && !text.is_empty() =>
        {
            "is a cell with several numbers: put the same separator between all symbols of a line"
        }
        _ if is_hex => "is not an integer: for hex without 0x, pass --input-radix 16",
        _ => "is not an integer",
    })
}

/// Sets `limbs` to the integer that stands for a `polynomial` over GF(q).
pub fn evaluate(polynomial: &Polynomial, q: usize, limbs: &mut [u64]) -> Result<(), Flaw> {
    let value = polynomial.value(q)?;
    let mut value = value.iter_u64_digits();
    limbs.fill_with(|| value.next().unwrap_or(0));
    if value.next().is_none() { Ok(()) } else { Err(Flaw::TooLarge) }
}

/// An option that holds a field element or a modulus, whose value may depend on q.
#[derive(Clone)]
pub enum Element {
    Integer(Vec<u64>),
    Polynomial(Polynomial),
}

impl Element {
    /// Enough for a modulus of degree 256 over GF(256).
    const LIMBS: usize = 33;

    pub fn parse(text: &str) -> Result<Self, String> {
        let mut limbs = vec![0; Self::LIMBS];
        match parse(text.as_bytes(), Radix::Decimal, &mut limbs) {
            Ok(()) => Ok(Self::Integer(limbs)),
            Err(Flaw::TooLarge) => Err("it is too large for any field".into()),
            Err(_) => Polynomial::parse_alone(text).map(Self::Polynomial).ok_or(
                "it is not an integer, in decimal or with 0x, or a polynomial such as x^2 + 1"
                    .into(),
            ),
        }
    }

    /// Its degree as a polynomial over GF(q).
    pub fn degree(&self, q: usize, option: &str) -> anyhow::Result<usize> {
        let digits = integer(&self.limbs(q, option)?).to_radix_le(q.clamp(2, 256) as u32);
        Ok(digits.len() - 1)
    }

    /// Its limbs over GF(q). Errors name the `option`.
    pub fn limbs(&self, q: usize, option: &str) -> anyhow::Result<Vec<u64>> {
        let polynomial = match self {
            Self::Integer(limbs) => return Ok(limbs.clone()),
            Self::Polynomial(polynomial) => polynomial,
        };
        let mut limbs = vec![0; Self::LIMBS];
        // The code's builder refuses a q that is out of range.
        match evaluate(polynomial, q.clamp(2, 256), &mut limbs) {
            Ok(()) => Ok(limbs),
            Err(Flaw::TooLarge) => Err(anyhow!("{option} is too large for any field")),
            Err(Flaw::Malformed(flaw)) => Err(anyhow!("{option} {flaw}")),
        }
    }
}

/// Symbols of `limbs` limbs each, separated by spaces: in hex for q = 2, otherwise in decimal.
pub fn format_symbols(symbols: &[u64], limbs: usize, q: usize) -> String {
    join(symbols, limbs, Radix::usual(q), " ")
}

pub fn join(symbols: &[u64], limbs: usize, radix: Radix, separator: &str) -> String {
    let mut text = String::new();
    for (index, symbol) in symbols.chunks_exact(limbs).enumerate() {
        text.push_str(if index == 0 { "" } else { separator });
        append(symbol, radix, &mut text);
    }
    text
}

pub fn integer(limbs: &[u64]) -> BigUint {
    limbs.iter().rfold(BigUint::ZERO, |high, &limb| (high << 64) + limb)
}

fn append(limbs: &[u64], radix: Radix, text: &mut String) {
    let top = limbs.iter().rposition(|&limb| limb != 0).unwrap_or(0);
    // Writing to a string cannot fail.
    let _ = if radix == Radix::Hex {
        write!(text, "{:#x}", limbs[top]).and_then(|()| {
            limbs[..top].iter().rev().try_for_each(|limb| write!(text, "{limb:016x}"))
        })
    } else if top == 0 {
        write!(text, "{}", limbs[0])
    } else {
        write!(text, "{}", integer(limbs))
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<[u64; 2], Flaw> {
        let mut limbs = [7; 2];
        parse(text.as_bytes(), Radix::Decimal, &mut limbs).map(|()| limbs)
    }

    #[test]
    fn integers_carry_across_limbs_and_overflow_is_caught() {
        assert_eq!(parsed("18446744073709551617"), Ok([1, 1]));
        assert_eq!(parsed("0X0000000000000000000000000000000000Ff"), Ok([255, 0]));
        assert_eq!(parsed(&u128::MAX.to_string()), Ok([u64::MAX; 2]));
        assert_eq!(parsed("340282366920938463463374607431768211456"), Err(Flaw::TooLarge));
        assert_eq!(
            ["1.", "1.0", "1.000000e+00", "1.2345E4"].map(|text| parsed(text).unwrap()[0]),
            [1, 1, 1, 12345]
        );
        for text in [
            "",
            "0x",
            "+",
            "1e3",
            "1.5",
            "1.000",
            "1.37439E+11",
            "9007199254740992.0",
            "1.0e-1",
            ".",
            "-1",
            "0x1g",
            "1_0",
        ] {
            assert!(matches!(parsed(text), Err(Flaw::Malformed(_))), "{text:?}");
        }
    }
}

//! Integers of several limbs, as text.

use std::fmt::Write;

use num_bigint::BigUint;

/// Why some text is not a symbol.
#[derive(Debug, PartialEq, Eq)]
pub enum Flaw {
    TooLarge,
    /// What to tell the user.
    Malformed(&'static str),
}

/// Parses a decimal or `0x` integer into `limbs`.
pub fn parse(text: &[u8], limbs: &mut [u64]) -> Result<(), Flaw> {
    let unsigned = text.strip_prefix(b"+").unwrap_or(text);
    let (digits, radix) = match unsigned {
        [b'0', b'x' | b'X', digits @ ..] => (digits, 16),
        digits => (digits, 10),
    };
    if digits.is_empty() {
        return Err(diagnose(text));
    }
    limbs.fill(0);
    let mut overflow = 0;
    // Fifteen digits fit in a limb in either radix.
    for digits in digits.chunks(15) {
        let mut carry = 0;
        let mut scale = 1;
        for &digit in digits {
            let digit = char::from(digit).to_digit(radix).ok_or_else(|| diagnose(text))?;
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
    if overflow == 0 { Ok(()) } else { Err(Flaw::TooLarge) }
}

fn diagnose(text: &[u8]) -> Flaw {
    let is_float =
        str::from_utf8(text).is_ok_and(|text| text.parse::<f64>().is_ok_and(f64::is_finite));
    Flaw::Malformed(match text {
        [b'-', b'0'..=b'9', ..] => "is negative",
        b"..." => "marks symbols that were left out when the array was printed",
        _ if is_float => "is in floating-point form, which loses digits: write the whole integer",
        _ if text.contains(&0) => "is binary data: name a raw file .bin, or pass --format raw",
        _ if text.iter().all(u8::is_ascii_hexdigit) => "is not an integer: write hex with 0x",
        _ => "is not an integer",
    })
}

/// Parses an option that holds a field element or a modulus.
pub fn parse_integer(text: &str) -> Result<Box<[u64]>, String> {
    let mut limbs = Box::new([0; 33]);
    match parse(text.as_bytes(), &mut *limbs) {
        Ok(()) => Ok(limbs),
        Err(Flaw::TooLarge) => Err("it is too large for any field".into()),
        Err(Flaw::Malformed(flaw)) => Err(format!("it {flaw}")),
    }
}

/// Symbols of `limbs` limbs each, separated by spaces: in hex for q = 2, otherwise in decimal.
pub fn format_symbols(symbols: &[u64], limbs: usize, q: usize) -> String {
    let mut text = String::new();
    for symbol in symbols.chunks_exact(limbs) {
        append(symbol, q, &mut text);
        text.push(' ');
    }
    text.pop();
    text
}

fn append(limbs: &[u64], q: usize, text: &mut String) {
    let top = limbs.iter().rposition(|&limb| limb != 0).unwrap_or(0);
    // Writing to a string cannot fail.
    let _ = if q == 2 {
        write!(text, "{:#x}", limbs[top]).and_then(|()| {
            limbs[..top].iter().rev().try_for_each(|limb| write!(text, "{limb:016x}"))
        })
    } else {
        write!(text, "{}", limbs.iter().rfold(BigUint::ZERO, |high, &limb| (high << 64) + limb))
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<[u64; 2], Flaw> {
        let mut limbs = [7; 2];
        parse(text.as_bytes(), &mut limbs).map(|()| limbs)
    }

    #[test]
    fn integers_carry_across_limbs_and_overflow_is_caught() {
        assert_eq!(parsed("18446744073709551617"), Ok([1, 1]));
        assert_eq!(parsed("0X0000000000000000000000000000000000Ff"), Ok([255, 0]));
        assert_eq!(parsed(&u128::MAX.to_string()), Ok([u64::MAX; 2]));
        assert_eq!(parsed("340282366920938463463374607431768211456"), Err(Flaw::TooLarge));
        for text in ["", "0x", "+", "1e3", "1.0", "-1", "0x1g", "1_0"] {
            assert!(matches!(parsed(text), Err(Flaw::Malformed(_))), "{text:?}");
        }
    }
}

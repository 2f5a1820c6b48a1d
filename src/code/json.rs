//! The code file.

use std::collections::hash_map::{Entry, HashMap};
use std::fmt::Write;

use num_bigint::BigUint;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::builder::Alpha;
use super::{Code, Family};
use crate::algebra::field::Field;
use crate::error::too_large;
use crate::format::{Flaw, Polynomial};
use crate::{Error, Result};

const FORMAT: &str = "bdlrpc-code";
const WHAT: &str = "code file";

/// Read first and alone, so that a later version is reported as such whatever its fields are.
#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct Header<'a> {
    format: String,
    #[serde(borrow)]
    version: &'a RawValue,
}

/// Numbers stay raw, because they may exceed 64 bits or be spelled in other ways.
#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    q: &'a RawValue,
    m: &'a RawValue,
    n: &'a RawValue,
    k: &'a RawValue,
    d: &'a RawValue,
    base_modulus: Option<&'a RawValue>,
    modulus: &'a RawValue,
    alpha: Option<&'a RawValue>,
    support: Option<Vec<&'a RawValue>>,
    h: Vec<Vec<&'a RawValue>>,
}

impl Code {
    /// Reads and checks a code file. It is UTF-8, and `#` comments are ignored.
    ///
    /// # Errors
    ///
    /// [`Error::Format`] if it is not a code file, and [`Error::Version`] if it needs a later
    /// release. A code that the file defines wrongly fails as in
    /// [`CodeBuilder::build`](crate::CodeBuilder::build).
    pub fn from_json(content: impl AsRef<[u8]>) -> Result<Self> {
        let text = without_comments(&crate::format::text(WHAT, content.as_ref())?);
        let header: Header = serde_json::from_str(&text).map_err(invalid)?;
        if header.format != FORMAT {
            return Err(invalid(format!("its format is {:?}, not {FORMAT:?}", header.format)));
        }
        let version = size(header.version, "version")? as u64;
        if version != 1 {
            return Err(Error::Version { what: WHAT, version });
        }
        serde_json::from_str::<File>(&text).map_err(invalid)?.into_code()
    }

    /// Writes the code file, with a row of H on each line.
    pub fn to_json(&self) -> String {
        let field = self.field();
        let checks = self.checks();
        let number = |value: &BigUint| match self.q() {
            2 => format!("\"{value:#x}\""),
            _ => format!("\"{value}\""),
        };
        let mut known = HashMap::new();
        let mut list = |elements: &[Vec<u8>]| {
            let mut text = |element: &Vec<u8>| {
                known
                    .entry(element.clone())
                    .or_insert_with(|| number(&field.integer(element)))
                    .clone()
            };
            let numbers: Vec<_> = elements.iter().map(&mut text).collect();
            format!("[{}]", numbers.join(", "))
        };
        let mut entries = vec![("version", "1".into()), ("q", self.q().to_string())];
        entries.extend(field.base.modulus().map(|modulus| ("base_modulus", number(modulus))));
        entries.extend([("m", self.m().to_string()), ("modulus", number(&field.modulus()))]);
        let sizes = [("n", self.n()), ("k", self.k()), ("d", self.d())];
        entries.extend(sizes.map(|(name, size)| (name, size.to_string())));
        entries.push(match self.family() {
            Family::BoundedDegree => ("alpha", number(&field.integer(&checks.support[1]))),
            Family::Classical => ("support", list(&checks.support)),
        });

        let mut json = format!("{{\n  \"format\": \"{FORMAT}\",\n");
        for (name, value) in entries {
            let _ = writeln!(json, "  \"{name}\": {value},");
        }
        let mut separator = "  \"h\": [";
        for row in checks.rows(0) {
            let _ = write!(json, "{separator}\n    {}", list(&row));
            separator = ",";
        }
        json + "\n  ]\n}\n"
    }
}

impl File<'_> {
    fn into_code(self) -> Result<Code> {
        let q = size(self.q, "q")?;
        let n = size(self.n, "n")?;
        let k = size(self.k, "k")?;
        let d = size(self.d, "d")?;
        let mut builder = Code::builder(size(self.m, "m")?, n, k, d).q(q);
        let prime = (2..=256).find(|&prime| q.is_multiple_of(prime)).unwrap_or(2);
        builder.modulus = Some(element(self.modulus, q, "modulus")?);
        builder.base_modulus =
            self.base_modulus.map(|raw| element(raw, prime, "base_modulus")).transpose()?;
        if let Some(raw) = self.alpha {
            builder.alpha = Alpha::Given(element(raw, q, "alpha")?);
        }
        let field = builder.field()?;
        if field.base.modulus().is_some() && self.base_modulus.is_none() {
            return Err(invalid(format!("q = {q} is not prime, so it needs `base_modulus`")));
        }
        if self.alpha.is_some() == self.support.is_some() {
            return Err(invalid("it needs exactly one of `alpha` and `support`"));
        }
        let known = &mut HashMap::new();
        if let Some(support) = &self.support {
            builder = builder.support(&symbols(&field, known, support, d, "support", "support")?);
        }
        if self.h.len() != n - k {
            let rows = self.h.len();
            let expected = n - k;
            return Err(invalid(format!("h has {rows} rows, but n − k is {expected}")));
        }
        let mut h = Vec::new();
        for (index, row) in self.h.iter().enumerate() {
            h.extend(symbols(&field, known, row, n, "H", &format!("h[{index}]"))?);
        }
        builder.parity_check(&h).build_over(field)
    }
}

/// The symbols of the list at `path`, which belongs to the parameter `name`.
///
/// A file has few distinct entries, so their symbols are kept as `known`.
fn symbols<'a>(
    field: &Field,
    known: &mut HashMap<&'a str, Vec<u64>>,
    list: &[&'a RawValue],
    count: usize,
    name: &'static str,
    path: &str,
) -> Result<Vec<u64>> {
    if list.len() != count {
        return Err(invalid(format!("{path} has {} entries, not {count}", list.len())));
    }
    let mut symbols = Vec::with_capacity(count * field.limbs());
    for (index, raw) in list.iter().enumerate() {
        let symbol = match known.entry(raw.get()) {
            Entry::Occupied(place) => place.into_mut(),
            Entry::Vacant(place) => {
                let path = format!("{path}[{index}]");
                let element = field
                    .element(&element(raw, field.q(), &path)?)
                    .ok_or_else(|| too_large(name, &path))?;
                place.insert(field.symbols(&[element]))
            }
        };
        symbols.extend_from_slice(symbol);
    }
    Ok(symbols)
}

fn size(raw: &RawValue, place: &str) -> Result<usize> {
    number(raw, place)?.try_into().map_err(|_| invalid(format!("{place} is far too large")))
}

/// An integer, or a polynomial over GF(q) in a string.
fn element(raw: &RawValue, q: usize, place: &str) -> Result<BigUint> {
    let text = serde_json::from_str::<String>(raw.get()).unwrap_or_default();
    let Some(polynomial) = Polynomial::parse_alone(text.trim()) else { return number(raw, place) };
    // The builder refuses a q that is out of range.
    polynomial.value(q.clamp(2, 256)).map_err(|flaw| match flaw {
        Flaw::TooLarge => invalid(format!("{place} is too large for any field")),
        Flaw::Malformed(flaw) => invalid(format!("{place} {flaw}")),
    })
}

/// The digits of an integer that is written like `26.0`, if a double holds it exactly.
fn without_zero_fraction(text: &str) -> Option<&str> {
    let (whole, fraction) = text.split_once('.')?;
    let is_exact = whole.parse().is_ok_and(|value: u64| value < 1 << f64::MANTISSA_DIGITS);
    // In much of the world, 1.000 is a thousand.
    (is_exact && fraction.len() != 3 && fraction.bytes().all(|digit| digit == b'0'))
        .then_some(whole)
}

fn number(raw: &RawValue, place: &str) -> Result<BigUint> {
    /// More than the largest modulus has. Parsing takes quadratic time.
    const MOST_DIGITS: usize = 1000;

    let text = raw.get().trim_matches('"').trim();
    let (digits, radix) = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => (digits, 16),
        None => (without_zero_fraction(text).unwrap_or(text), 10),
    };
    if digits.len() > MOST_DIGITS {
        return Err(invalid(format!("{place} is too long for any field")));
    }
    let plain = digits.chars().all(|c| c.is_digit(radix));
    BigUint::parse_bytes(digits.as_bytes(), radix).filter(|_| plain).ok_or_else(|| {
        let hint = if text.parse::<f64>().is_ok() && !text.starts_with('-') {
            "floating-point form loses digits, so write the whole integer"
        } else {
            "write a non-negative integer, in decimal or with 0x"
        };
        invalid(format!("{place} is {}: {hint}", raw.get()))
    })
}

/// Keeps the line breaks, so that the parser's positions stay true.
fn without_comments(text: &str) -> String {
    let mut kept = String::with_capacity(text.len());
    for line in text.lines() {
        if !line.contains('#') {
            kept.extend([line, "\n"]);
            continue;
        }
        let mut in_string = false;
        let mut escaped = false;
        kept.extend(line.chars().take_while(|&c| {
            in_string ^= c == '"' && !escaped;
            escaped = c == '\\' && !escaped;
            in_string || c != '#'
        }));
        kept.push('\n');
    }
    kept
}

fn invalid(reason: impl ToString) -> Error {
    Error::format(WHAT, reason)
}

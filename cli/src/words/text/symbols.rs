//! From the fields of a row to the symbols of a word.

use std::cell::OnceCell;

use bdlrpc::{Code, Flaw, Polynomial, is_hex};

use super::super::format::Radix;
use super::super::number;
use super::super::shape::Shape;
use super::rows::Row;

/// Reads integers or polynomials, and holds a file to one of the two. A stray name among integers
/// would otherwise pass for a variable.
pub struct SymbolParser {
    code: Code,
    shape: Shape,
    radix: Option<Radix>,
    variable: Option<String>,
    /// Whether there was an integer that is no coefficient.
    has_integers: bool,
    /// Whether there was a polynomial that is no number in hex.
    has_formulas: bool,
    /// Whether there was a power of the variable that had to be reduced.
    pub has_high_powers: bool,
    /// The variable of the powers that were those of a field's generator, unless x is such a generator.
    pub doubtful_generator: Option<String>,
    is_x_primitive: OnceCell<bool>,
    /// Whether there was a sum of powers.
    has_sums: bool,
    pub long_decimals: LongDecimals,
}

/// The decimal symbols that have more digits than a spreadsheet keeps.
#[derive(Default)]
pub struct LongDecimals {
    count: u64,
    /// Those whose further digits are all zeros.
    pub rounded: u64,
}

impl LongDecimals {
    pub const KEPT_DIGITS: usize = 15;

    fn count_in(&mut self, text: &[u8]) {
        let is_long = text.len() > Self::KEPT_DIGITS && text[0] != b'0';
        let digits = text.iter().filter(|byte| byte.is_ascii_digit());
        if is_long && !text.contains(&b'e') && digits.clone().nth(Self::KEPT_DIGITS).is_some() {
            self.count += 1;
            self.rounded += u64::from(digits.skip(Self::KEPT_DIGITS).all(|&digit| digit == b'0'));
        }
    }

    /// By chance, one in ten ends so at most.
    pub fn look_rounded(&self) -> bool {
        self.rounded >= 4 && 2 * self.rounded > self.count + 2
    }
}

/// The field that is no symbol, and why.
pub struct BadField {
    pub index: usize,
    pub flaw: Flaw,
}

impl SymbolParser {
    pub fn new(code: &Code, shape: Shape, radix: Option<Radix>) -> Self {
        Self {
            code: code.clone(),
            shape,
            radix,
            variable: None,
            has_integers: false,
            has_formulas: false,
            has_high_powers: false,
            doubtful_generator: None,
            is_x_primitive: OnceCell::new(),
            has_sums: false,
            long_decimals: LongDecimals::default(),
        }
    }

    /// Magma and `galois` may print the elements of a field as powers of its generator, and do so in brackets.
    fn evaluate(
        &mut self,
        polynomial: &Polynomial,
        row: &Row,
        symbol: &mut [u64],
    ) -> Result<(), Flaw> {
        let is_printed =
            self.shape.m > 1 && (row.is_in_brackets || polynomial.variable.ends_with(".1"));
        self.has_sums |= polynomial.as_power().is_none();
        let is_high = |&exponent: &u32| exponent as usize >= self.shape.m && is_printed;
        let Some(exponent) = polynomial.as_power().filter(is_high) else {
            return number::evaluate(polynomial, self.shape.q, symbol);
        };
        self.has_high_powers = true;
        self.doubt_generator();
        symbol.copy_from_slice(&self.code.power_of_x(exponent));
        Ok(())
    }

    fn doubt_generator(&mut self) {
        if !self.is_x_primitive.get_or_init(|| self.code.is_x_primitive()) {
            self.doubtful_generator = self.variable.clone();
        }
    }

    /// Fills as much of `word` as the fields of `row` from `first` on reach.
    pub fn parse(&mut self, row: &Row, first: usize, word: &mut [u64]) -> Result<(), BadField> {
        let radix = self.radix.unwrap_or(Radix::Decimal);
        let mut first_polynomial = None;
        for (index, symbol) in (first..row.len()).zip(word.chunks_exact_mut(self.shape.limbs)) {
            let text = row.text(index);
            let parsed = number::parse(text, radix, symbol);
            if self.shape.is_erased(index - first) {
                let as_polynomial = || {
                    number::evaluate(
                        &Polynomial::parse(str::from_utf8(text).ok()?)?,
                        self.shape.q,
                        symbol,
                    )
                    .ok()
                };
                if parsed.ok().or_else(as_polynomial).is_none() {
                    symbol.fill(0);
                }
                continue;
            }
            let Err(flaw) = parsed else {
                // Only so large a symbol has that many digits that count.
                if radix == Radix::Decimal && (symbol[0] >> 49 != 0 || symbol.len() > 1) {
                    self.long_decimals.count_in(text);
                }
                self.has_integers |=
                    symbol[0] >= self.shape.q as u64 || symbol[1..].iter().any(|&limb| limb != 0);
                if self.has_integers && self.variable.is_some() && first_polynomial.is_none() {
                    return Err(BadField {
                        index,
                        flaw: Flaw::Malformed("is an integer among polynomials"),
                    });
                }
                continue;
            };
            let bad = BadField { index, flaw };
            let text = str::from_utf8(text).unwrap_or_default();
            let polynomial = Polynomial::parse(text).filter(|polynomial| {
                radix == Radix::Decimal
                    && *self.variable.get_or_insert_with(|| polynomial.variable.clone())
                        == polynomial.variable
            });
            let Some(polynomial) = polynomial else { return Err(bad) };
            self.evaluate(&polynomial, row, symbol).map_err(|flaw| BadField { index, flaw })?;
            self.has_formulas |= !is_hex(text) || self.radix.is_some();
            first_polynomial.get_or_insert(bad);
        }
        // The `galois` package writes α for a primitive element. It writes sums in α only if that is x.
        if self.variable.as_deref() == Some("α") && !self.has_sums && first_polynomial.is_some() {
            self.doubt_generator();
        }
        first_polynomial.filter(|_| self.has_integers || !self.has_formulas).map_or(Ok(()), Err)
    }
}

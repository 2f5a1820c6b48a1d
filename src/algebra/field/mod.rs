//! Plain arithmetic in GF(q^m), for checking codes and for the reference decoder.

mod base;
pub(crate) mod modulus;

use bdlrpc_kernels::lanes::Multiplier;
use bdlrpc_kernels::words::Modulus;
use num_bigint::BigUint;

pub(crate) use base::{BaseField, prime_power};

use crate::{Error, Result};

/// An element of GF(q^m): its m coefficients in x, lowest first.
pub(crate) type Element = Vec<u8>;

/// Polynomials over GF(q) modulo a monic one of degree m.
#[derive(Clone)]
pub(crate) struct Field {
    pub(crate) base: BaseField,
    modulus: Vec<u8>,
    /// q^m − 1, in as few limbs as hold it.
    largest: Vec<u64>,
}

/// The integer with these limbs, lowest first.
pub(crate) fn integer(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

pub(crate) fn is_zero(digits: &[u8]) -> bool {
    digits.iter().all(|&digit| digit == 0)
}

/// The integer with up to 64 binary `digits`, lowest first.
pub(crate) fn pack_bits(digits: &[u8]) -> u64 {
    /// Moves the lowest bit of each byte of a factor to the top byte of the product.
    const GATHER: u64 = 0x0102_0408_1020_4080;

    let (octets, rest) = digits.as_chunks();
    let high = rest.iter().rfold(0, |high, &digit| high << 1 | u64::from(digit));
    octets.iter().rfold(high, |high, &octet| {
        high << 8 | u64::from_le_bytes(octet).wrapping_mul(GATHER) >> 56
    })
}

fn degree(polynomial: &[u8]) -> Option<usize> {
    polynomial.iter().rposition(|&digit| digit != 0)
}

impl Field {
    /// Checks `modulus`, which errors call `name`.
    pub(crate) fn new(
        base: BaseField,
        m: usize,
        modulus: &BigUint,
        name: &'static str,
    ) -> Result<Self> {
        let digits = modulus.to_radix_le(base.order() as u32);
        let degree = digits.len() - 1;
        let leading = digits[degree];
        if degree != m {
            let reason = format!("its degree is {degree}, not {m}; include the leading term");
            return Err(Error::parameter(name, reason));
        }
        if leading != 1 {
            return Err(Error::parameter(name, format!("its leading digit is {leading}, not 1")));
        }
        Self::if_irreducible(&base, digits)
            .ok_or_else(|| Error::parameter(name, "it is reducible, so it defines no field"))
    }

    /// Ben-Or's test: a factor of degree i would also divide x^(q^i) − x.
    fn if_irreducible(base: &BaseField, modulus: Vec<u8>) -> Option<Self> {
        let q = base.order();
        let m = modulus.len() - 1;
        let ring = Self::with_irreducible(base.clone(), modulus);
        let x = ring.monomial(1);
        let mut frobenius = x.clone();
        for _ in 0..m / 2 {
            frobenius = ring.power(&frobenius, &q.into());
            ring.inverse(&ring.subtract(&frobenius, &x))?;
        }
        Some(ring)
    }

    /// Takes the caller's word that the monic `modulus` is irreducible.
    pub(crate) fn with_irreducible(base: BaseField, modulus: Vec<u8>) -> Self {
        let order = BigUint::from(base.order()).pow(modulus.len() as u32 - 1);
        Self { base, modulus, largest: (order - 1u8).to_u64_digits() }
    }

    pub(crate) fn q(&self) -> usize {
        self.base.order()
    }

    pub(crate) fn degree(&self) -> usize {
        self.modulus.len() - 1
    }

    /// Limbs in a symbol.
    pub(crate) fn limbs(&self) -> usize {
        self.largest.len()
    }

    pub(crate) fn modulus(&self) -> BigUint {
        self.integer(&self.modulus)
    }

    /// The modulus as the kernels take it, for q = 2 and symbols of `L` limbs.
    pub(crate) fn kernel_modulus<const L: usize>(&self) -> Modulus<L> {
        Modulus::new(self.degree(), &self.modulus().to_u64_digits())
    }

    /// The kernel that multiplies by `factor`, for q = 2 and symbols of `L` limbs.
    pub(crate) fn multiplier<const L: usize>(&self, factor: &[u8]) -> Multiplier<L> {
        Multiplier::new(self.kernel_modulus(), &self.symbol::<L>(factor))
    }

    /// [`Self::multiplier`] for the inverse of a `divisor` that is not zero.
    pub(crate) fn divider<const L: usize>(&self, divisor: &[u8]) -> Multiplier<L> {
        self.multiplier(&self.inverse(divisor).expect("the divisor is not zero"))
    }

    /// The symbol of one element, in a field whose symbols have `L` limbs.
    pub(crate) fn symbol<const L: usize>(&self, element: &[u8]) -> [u64; L] {
        self.symbols(&[element.to_vec()]).try_into().expect("a symbol has L limbs")
    }

    pub(crate) fn zero(&self) -> Element {
        vec![0; self.degree()]
    }

    /// x to a power below m.
    pub(crate) fn monomial(&self, exponent: usize) -> Element {
        (0..self.degree()).map(|i| u8::from(i == exponent)).collect()
    }

    pub(crate) fn add(&self, a: &[u8], b: &[u8]) -> Element {
        let mut sum = a.to_vec();
        self.base.add_scaled(&mut sum, 1, b);
        sum
    }

    pub(crate) fn subtract(&self, a: &[u8], b: &[u8]) -> Element {
        let mut difference = a.to_vec();
        self.base.add_scaled(&mut difference, self.base.negative(1), b);
        difference
    }

    /// Adds a `digit` times some `symbols` to as many `sums`.
    #[inline]
    pub(crate) fn add_scaled(&self, sums: &mut [u64], digit: u8, symbols: &[u64]) {
        match digit {
            0 => {}
            1 if self.q().is_power_of_two() => super::bits::add(sums, symbols),
            _ => self.add_scaled_digits(sums, digit, symbols),
        }
    }

    fn add_scaled_digits(&self, sums: &mut [u64], digit: u8, symbols: &[u64]) {
        let read = |symbols| self.read(symbols).expect("the symbols are in the field");
        let mut elements = read(sums);
        let pairs = elements.iter_mut().zip(read(symbols));
        pairs.for_each(|(sum, element)| self.base.add_scaled(sum, digit, &element));
        sums.copy_from_slice(&self.symbols(&elements));
    }

    /// Fastest when `a` is the sparser factor.
    pub(crate) fn multiply(&self, a: &[u8], b: &[u8]) -> Element {
        self.dot([(a, b)])
    }

    /// The sum of the products of `pairs`.
    pub(crate) fn dot(
        &self,
        pairs: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)>,
    ) -> Element {
        let m = self.degree();
        let mut sum = vec![0; 2 * m - 1];
        for (a, b) in pairs {
            for (shift, &digit) in a.as_ref().iter().enumerate().filter(|(_, digit)| **digit != 0) {
                self.base.add_scaled(&mut sum[shift..], digit, b.as_ref());
            }
        }
        for shift in (0..m - 1).rev() {
            let factor = self.base.negative(sum[shift + m]);
            self.base.add_scaled(&mut sum[shift..], factor, &self.modulus);
        }
        sum.truncate(m);
        sum
    }

    pub(crate) fn power(&self, a: &[u8], exponent: &BigUint) -> Element {
        (0..exponent.bits()).rfold(self.monomial(0), |power, bit| {
            let square = self.multiply(&power, &power);
            if exponent.bit(bit) { self.multiply(a, &square) } else { square }
        })
    }

    /// The dimension of the span of some `symbols`, which is at `most` that. For q = 2 it allocates nothing.
    pub(crate) fn rank<'a>(&self, symbols: impl Iterator<Item = &'a [u64]>, most: usize) -> usize {
        if self.q() > 2 {
            let elements = symbols.filter_map(|symbol| self.read_one(symbol));
            return super::linear::span(&self.base, elements.collect()).len();
        }
        // Each row of the basis stands at its lowest bit.
        let mut basis = [None::<[u64; 4]>; 256];
        let is_independent = |symbol: &&[u64]| {
            let mut rest = [0; 4];
            super::bits::add(&mut rest, symbol);
            while let Some(limb) = rest.iter().position(|&limb| limb != 0) {
                match &mut basis[64 * limb + rest[limb].trailing_zeros() as usize] {
                    Some(row) => super::bits::add(&mut rest, row),
                    free => return free.replace(rest).is_none(),
                }
            }
            false
        };
        symbols.filter(is_independent).take(most).count()
    }

    /// 1, a, a², … : `count` of them.
    pub(crate) fn powers(&self, a: &[u8], count: usize) -> Vec<Element> {
        let next = |power: &Element| Some(self.multiply(a, power));
        std::iter::successors(Some(self.monomial(0)), next).take(count).collect()
    }

    /// `a` times 1, x, …, x^(m−1).
    pub(crate) fn multiples(&self, a: &[u8]) -> Vec<Element> {
        let x = self.monomial(1);
        let next = |multiple: &Element| Some(self.multiply(&x, multiple));
        std::iter::successors(Some(a.to_vec()), next).take(self.degree()).collect()
    }

    /// Euclid's algorithm; `None` if `a` shares a factor with the modulus, as zero does.
    pub(crate) fn inverse(&self, a: &[u8]) -> Option<Element> {
        /// A remainder, and what `a` is multiplied by to give it.
        struct Step {
            remainder: Vec<u8>,
            cofactor: Element,
        }
        let base = &self.base;
        let mut larger = Step { remainder: self.modulus.clone(), cofactor: self.zero() };
        let mut smaller = Step { remainder: a.to_vec(), cofactor: self.monomial(0) };
        loop {
            let low = degree(&smaller.remainder)?;
            let scale = base.inverse(smaller.remainder[low]);
            if low == 0 {
                base.scale(&mut smaller.cofactor, scale);
                return Some(smaller.cofactor);
            }
            while let Some(high) = degree(&larger.remainder).filter(|&high| high >= low) {
                let factor = base.negative(base.multiply(larger.remainder[high], scale));
                base.add_scaled(&mut larger.remainder[high - low..], factor, &smaller.remainder);
                base.add_scaled(&mut larger.cofactor[high - low..], factor, &smaller.cofactor);
                larger.remainder.truncate(high);
            }
            std::mem::swap(&mut larger, &mut smaller);
        }
    }

    /// The element that `value` writes in base q, if it has at most m digits.
    pub(crate) fn element(&self, value: &BigUint) -> Option<Element> {
        let mut digits = value.to_radix_le(self.q() as u32);
        (digits.len() <= self.degree()).then(|| {
            digits.resize(self.degree(), 0);
            digits
        })
    }

    pub(crate) fn integer(&self, digits: &[u8]) -> BigUint {
        BigUint::from_radix_le(digits, self.q() as u32).expect("digits are below q")
    }

    /// Whether the limbs of a symbol stand for an element.
    pub(crate) fn contains(&self, symbol: &[u64]) -> bool {
        symbol.iter().rev().le(self.largest.iter().rev())
    }

    /// The elements of some symbols, unless one is too large.
    pub(crate) fn read(&self, symbols: &[u64]) -> Option<Vec<Element>> {
        symbols.chunks_exact(self.limbs()).map(|symbol| self.read_one(symbol)).collect()
    }

    /// The element of one symbol, unless that is too large.
    pub(crate) fn read_one(&self, symbol: &[u64]) -> Option<Element> {
        if self.q() > 2 {
            return self.element(&integer(symbol));
        }
        let bit = |index: usize| (symbol[index / 64] >> (index % 64) & 1) as u8;
        self.contains(symbol).then(|| (0..self.degree()).map(bit).collect())
    }

    /// The symbols of some elements.
    pub(crate) fn symbols(&self, elements: &[Element]) -> Vec<u64> {
        let mut symbols = Vec::with_capacity(elements.len() * self.limbs());
        for (count, element) in (1..).zip(elements) {
            match self.q() {
                2 => symbols.extend(element.chunks(64).map(pack_bits)),
                _ => symbols.extend(self.integer(element).iter_u64_digits()),
            }
            symbols.resize(count * self.limbs(), 0);
        }
        symbols
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, Seed};

    #[test]
    fn irreducible_polynomials_number_as_gauss_counted() {
        for (q, m, expected) in [(2, 8, 30), (3, 4, 18), (4, 3, 20), (9, 2, 36)] {
            let base = BaseField::new(q, None).unwrap();
            let monic = q.pow(m as u32)..2 * q.pow(m as u32);
            let fields = monic.filter(|&f| Field::new(base.clone(), m, &f.into(), "f").is_ok());
            assert_eq!(fields.count(), expected, "q = {q}, m = {m}");
        }
    }

    #[test]
    fn inverses_invert_and_symbols_round_trip() {
        let mut stream = Seed::new(Purpose::Code, 1).stream();
        for (q, m) in [(2, 2), (2, 65), (3, 41), (8, 22), (251, 9)] {
            let field = modulus::default(&BaseField::new(q, None).unwrap(), m);
            assert_eq!(field.inverse(&field.zero()), None);
            for a in (0..50).map(|_| stream.digits(q, m)).filter(|a| !is_zero(a)) {
                assert_eq!(field.multiply(&a, &field.inverse(&a).unwrap()), field.monomial(0));
                let elements = vec![a];
                assert_eq!(field.read(&field.symbols(&elements)), Some(elements));
            }
        }
    }
}

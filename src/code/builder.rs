//! From the caller's parameters to a checked code.

use std::collections::hash_map::{Entry, HashMap};

use num_bigint::BigUint;

use super::infer::{Entries, HIGHEST_D, Support, entry_too_large};
use super::{CheckMatrix, Code, Family, draw};
use crate::algebra::field::{BaseField, Element, Field, integer, modulus};
use crate::algebra::linear::{self, Basis};
use crate::error::{in_range, too_large};
use crate::random::{Purpose, Seed};
use crate::{Error, Result};

/// Builds a [`Code`]: a drawn one, or the one with a given parity-check matrix.
///
/// Integers are given as 64-bit limbs, lowest first. The limits are q ≤ 256, 2 ≤ m ≤ 256,
/// n ≤ 1024 and 2 ≤ d ≤ 16.
///
/// ```
/// use bdlrpc::Code;
///
/// let drawn = Code::builder(37, 32, 16, 2).seed(7).build()?;
/// let given = Code::builder(37, 32, 16, 2).parity_check(&drawn.parity_check()).build()?;
/// assert_eq!(given, drawn);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CodeBuilder {
    q: usize,
    m: usize,
    n: usize,
    k: usize,
    d: usize,
    family: Family,
    seed: u64,
    pub(super) base_modulus: Option<BigUint>,
    pub(super) modulus: Option<BigUint>,
    pub(super) alpha: Alpha,
    support: Option<Vec<u64>>,
    parity_check: Option<Vec<u64>>,
    infers_support: bool,
    is_ideal: bool,
}

/// Where the α of a BD-LRPC code comes from.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Alpha {
    Default,
    Drawn,
    X,
    Given(BigUint),
}

impl CodeBuilder {
    pub(super) fn new(m: usize, n: usize, k: usize, d: usize) -> Self {
        Self {
            q: 2,
            m,
            n,
            k,
            d,
            family: Family::default(),
            seed: 0,
            base_modulus: None,
            modulus: None,
            alpha: Alpha::Default,
            support: None,
            parity_check: None,
            infers_support: false,
            is_ideal: false,
        }
    }

    /// The order of the base field, a prime power. The default is 2.
    pub fn q(self, q: usize) -> Self {
        Self { q, ..self }
    }

    /// The default is a BD-LRPC code.
    pub fn family(self, family: Family) -> Self {
        Self { family, ..self }
    }

    /// The seed that draws the code; the default is 0. A seed gives the same code on every
    /// platform and in every release.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// For q = p^e, the polynomial that defines GF(q) over GF(p). The default is the lowest one.
    pub fn base_modulus(self, base_modulus: u64) -> Self {
        Self { base_modulus: Some(base_modulus.into()), ..self }
    }

    /// The irreducible polynomial of degree m, with its leading term. For q = 2 the default is the
    /// lowest trinomial, or else the lowest pentanomial.
    pub fn modulus(self, limbs: &[u64]) -> Self {
        Self { modulus: Some(integer(limbs)), ..self }
    }

    /// For a BD-LRPC code, any element of degree m. By default it is [drawn](Self::random_alpha), or
    /// found from a [given](Self::parity_check) H.
    pub fn alpha(self, limbs: &[u64]) -> Self {
        Self { alpha: Alpha::Given(integer(limbs)), ..self }
    }

    /// For a BD-LRPC code, takes the paper's α = x. That decodes fastest, but does not
    /// [withstand flipped bits](Code::withstands_flips).
    pub fn alpha_x(self) -> Self {
        Self { alpha: Alpha::X, ..self }
    }

    /// For a BD-LRPC code, draws α from the seed, so that the code
    /// [withstands flipped bits](Code::withstands_flips). A drawn code does so by default.
    pub fn random_alpha(self) -> Self {
        Self { alpha: Alpha::Drawn, ..self }
    }

    /// Draws an *ideal* code, as ROLLO's are. It needs n = 2k.
    ///
    /// H is then two square blocks. Each is the matrix of the product with a polynomial over the support, modulo the
    /// polynomial of degree k that [`Self::modulus`] would default to. The code is stored as any other.
    pub fn ideal(self, is_ideal: bool) -> Self {
        Self { is_ideal, ..self }
    }

    /// Makes the code a classical one whose support has these d symbols as a basis.
    pub fn support(self, symbols: &[u64]) -> Self {
        Self { support: Some(symbols.to_vec()), family: Family::Classical, ..self }
    }

    /// Takes H from these (n − k)·n symbols, row after row, instead of drawing it.
    pub fn parity_check(self, symbols: &[u64]) -> Self {
        Self { parity_check: Some(symbols.to_vec()), ..self }
    }

    /// Finds d and the family from the [given](Self::parity_check) H, and ignores the d that was given.
    ///
    /// With an [α](Self::alpha), d is the fewest of its powers that span the entries. Otherwise it is the
    /// dimension of their span. The code is then classical if that span is not one of powers, or if the
    /// [family](Self::family) says so.
    ///
    /// ```
    /// use bdlrpc::{Code, Family};
    ///
    /// let h = Code::builder(37, 32, 16, 3).random_alpha().build()?.parity_check();
    /// let code = Code::builder(37, 32, 16, 0).parity_check(&h).infer_support().build()?;
    /// assert_eq!((code.d(), code.family()), (3, Family::BoundedDegree));
    /// # Ok::<(), bdlrpc::Error>(())
    /// ```
    pub fn infer_support(self) -> Self {
        Self { infers_support: true, ..self }
    }

    /// Checks everything and builds the code.
    ///
    /// A drawn code also has the maximal-row-span property. For q = 2 it is
    /// [rescuable](Code::is_rescuable) where such codes exist.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] names a size, modulus or element that is out of range or contradicts
    /// another. A given matrix may also have the wrong [`Error::Length`], an entry
    /// [`Error::OutsideSupport`], [`Error::NoUniqueDecoding`] or [`Error::DependentChecks`].
    pub fn build(self) -> Result<Code> {
        let field = self.field()?;
        match self.infers_support {
            true => self.with_inferred_support(&field)?.build_over(field),
            false => self.build_over(field),
        }
    }

    fn with_inferred_support(self, field: &Field) -> Result<Self> {
        let is_open = self.alpha != Alpha::Drawn && self.support.is_none();
        let reason =
            "it can be found only from a given H, and with no drawn alpha or given support";
        let symbols = self.parity_check.as_ref().filter(|_| is_open);
        let symbols = symbols.ok_or_else(|| Error::parameter("support", reason))?;
        crate::batch::expect_length(
            "H",
            symbols.len(),
            (self.n - self.k) * self.n * field.limbs(),
        )?;
        let entries = Entries::new(field, symbols, self.n)?;
        let Support { family, basis } = match self.family {
            Family::Classical => entries.classical(),
            _ if self.alpha != Alpha::Default => {
                entries.among(self.powers_of_alpha(field, self.m)?)?
            }
            _ => entries.span(),
        };
        let found = Self { d: basis.len(), infers_support: false, ..self };
        found.check_d()?;
        Ok(match family {
            Family::Classical => found.support(&field.symbols(&basis)),
            _ => Self { alpha: Alpha::Given(field.integer(&basis[1])), ..found },
        })
    }

    fn check_d(&self) -> Result<()> {
        let Self { m, n, k, d, .. } = *self;
        if d.saturating_mul(n - k) < n {
            let needed = n.div_ceil(n - k);
            let reason = format!("unique decoding needs d(n−k) ≥ n, so d ≥ {needed} here, not {d}");
            return Err(Error::parameter("d", reason));
        }
        if in_range("d", d, 2..=HIGHEST_D)? > m {
            return Err(Error::parameter("d", format!("{d} exceeds m = {m}")));
        }
        Ok(())
    }

    /// Checks the sizes and the moduli.
    pub(super) fn field(&self) -> Result<Field> {
        let Self { m, n, k, .. } = *self;
        in_range("m", m, 2..=256)?;
        in_range("n", n, 2..=1024)?;
        in_range("k", k, 1..=n - 1)?;
        if self.is_ideal && (n != 2 * k || k < 2 || self.parity_check.is_some()) {
            let reason = format!(
                "such a code is drawn, and needs n = 2k from 4 on, but n is {n} and k is {k}"
            );
            return Err(Error::parameter("ideal", reason));
        }
        if !self.infers_support {
            self.check_d()?;
        }
        let base = BaseField::new(self.q, self.base_modulus.as_ref())?;
        match &self.modulus {
            Some(modulus) => Field::new(base, m, modulus, "modulus"),
            None => Ok(modulus::default(&base, m)),
        }
    }

    pub(super) fn build_over(self, field: Field) -> Result<Code> {
        let mut stream = Seed::new(Purpose::Code, self.seed).stream();
        let has_alpha = self.alpha != Alpha::Default;
        let draws_alpha = self.alpha == Alpha::Drawn
            || !has_alpha && self.family == Family::BoundedDegree && self.parity_check.is_none();
        let support = match (self.family, has_alpha, &self.support) {
            (Family::BoundedDegree, _, None) if draws_alpha => {
                let stream = &mut Seed::new(Purpose::Alpha, self.seed).stream();
                draw::powers_of_alpha(&field, self.d, stream)?
            }
            (Family::BoundedDegree, _, None) => self.powers_of_alpha(&field, self.d)?,
            (Family::Classical, false, Some(symbols)) => {
                read_symbols(&field, "support", symbols, self.d)?
            }
            (Family::Classical, false, None) if self.parity_check.is_none() => {
                draw::independent(&field.base, &mut stream, self.d, self.m)
            }
            _ => {
                let reason = "a BD-LRPC code takes alpha, and a classical code takes its support";
                return Err(Error::parameter("support", reason));
            }
        };
        let basis = Basis::new(&field.base, &support)
            .ok_or_else(|| Error::parameter("support", "its elements are dependent"))?;
        let checks = CheckMatrix { field, family: self.family, support, extended: Vec::new() };
        match &self.parity_check {
            Some(symbols) => {
                let extended = self.extend(&checks.field, &basis, symbols)?;
                Code::new(CheckMatrix { extended, ..checks })
            }
            None => {
                let ring = self.is_ideal.then(|| modulus::default(&checks.field.base, self.k));
                draw::code(checks, [self.n, self.k], ring.as_ref(), draws_alpha, &mut stream)
            }
        }
    }

    fn powers_of_alpha(&self, field: &Field, count: usize) -> Result<Vec<Element>> {
        let alpha = match &self.alpha {
            Alpha::Given(alpha) => field.element(alpha).ok_or_else(|| too_large("alpha", "it"))?,
            Alpha::Default => self.found_alpha(field).unwrap_or(field.monomial(1)),
            _ => field.monomial(1),
        };
        let mut powers = field.powers(&alpha, self.m);
        let degree = linear::span(&field.base, powers.clone()).len();
        if degree < self.m {
            let reason =
                format!("its degree is {degree}, not m = {}: it lies in a subfield", self.m);
            return Err(Error::parameter("alpha", reason));
        }
        powers.truncate(count);
        Ok(powers)
    }

    /// The α whose first d powers span the entries of the given H, if there is one.
    fn found_alpha(&self, field: &Field) -> Option<Element> {
        let symbols =
            self.parity_check.as_ref().filter(|it| it.len().is_multiple_of(field.limbs()))?;
        let Support { family, mut basis } = Entries::new(field, symbols, self.n).ok()?.span();
        (family == Family::BoundedDegree && basis.len() == self.d).then(|| basis.swap_remove(1))
    }

    /// H_ext, from the symbols of H.
    fn extend(&self, field: &Field, support: &Basis, symbols: &[u64]) -> Result<Vec<Vec<u8>>> {
        let row_limbs = self.n * field.limbs();
        crate::batch::expect_length("H", symbols.len(), (self.n - self.k) * row_limbs)?;
        // H has few distinct entries.
        let mut known = HashMap::new();
        let mut extended = vec![vec![0; self.n]; (self.n - self.k) * self.d];
        for (index, symbol) in symbols.chunks(field.limbs()).enumerate() {
            let row = index / self.n;
            let column = index % self.n;
            let coordinates = match known.entry(symbol) {
                Entry::Occupied(place) => place.into_mut(),
                Entry::Vacant(place) => {
                    let entry =
                        field.read_one(symbol).ok_or_else(|| entry_too_large(row, column))?;
                    let coordinates = support.coordinates(&field.base, &entry);
                    place.insert(coordinates.ok_or(Error::OutsideSupport { row, column })?)
                }
            };
            for (term, &digit) in extended[row * self.d..].iter_mut().zip(&*coordinates) {
                term[column] = digit;
            }
        }
        Ok(extended)
    }
}

fn read_symbols(
    field: &Field,
    name: &'static str,
    symbols: &[u64],
    count: usize,
) -> Result<Vec<Element>> {
    crate::batch::expect_length(name, symbols.len(), count * field.limbs())?;
    field.read(symbols).ok_or_else(|| too_large(name, "an entry"))
}

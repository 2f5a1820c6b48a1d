//! Codes: their definition, and what follows from it alone.

mod alpha_basis;
mod binary_form;
mod builder;
mod check_matrix;
mod draw;
mod flips;
mod infer;
mod json;
mod layers;
mod light;
mod puncture;
mod systematic;

use std::fmt;
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;

pub(crate) use alpha_basis::AlphaBasis;
pub(crate) use binary_form::{BinaryForm, lifted_row};
pub use builder::CodeBuilder;
pub(crate) use check_matrix::CheckMatrix;
pub use check_matrix::Family;
pub(crate) use draw::independent;
pub(crate) use layers::{Flaw, is_safe_size};
pub(crate) use light::Light;
pub(crate) use puncture::{Check, Locations, Punctured};
pub(crate) use systematic::{Filling, Systematic, parity_matrix};

use crate::algebra::field::{Element, Field};
use crate::algebra::linear::Basis;
use crate::batch::Order;
use crate::random::{Purpose, Seed};
use crate::{Bounds, Error, Result};

/// An LRPC code of length n and dimension k over GF(q^m), given by its parity-check matrix H.
///
/// Every value has independent checks and the unique-decoding property. Cloning is cheap.
///
/// ```
/// use bdlrpc::Code;
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// assert_eq!(code.decoding_radius(), 9);
/// assert_eq!(Code::from_json(code.to_json())?, code);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone)]
pub struct Code(Arc<Definition>);

struct Definition {
    checks: CheckMatrix,
    /// The columns of H_ext.
    extended_columns: Basis,
    systematic: Systematic,
    /// Forms of the code that only the encoder or some fast paths need.
    parity_matrix: OnceLock<Vec<u64>>,
    alpha_basis: OnceLock<Option<AlphaBasis>>,
    binary_form: OnceLock<Option<BinaryForm>>,
    light: OnceLock<Light>,
    flaw: OnceLock<Option<Flaw>>,
}

impl Code {
    /// Starts a code over GF(2^m) of length `n` and dimension `k`, with a support of dimension `d`.
    pub fn builder(m: usize, n: usize, k: usize, d: usize) -> CodeBuilder {
        CodeBuilder::new(m, n, k, d)
    }

    fn new(checks: CheckMatrix) -> Result<Self> {
        let extended_columns = checks.extended_columns().ok_or(Error::NoUniqueDecoding)?;
        let systematic = Systematic::new(&checks).ok_or(Error::DependentChecks)?;
        Ok(Self::from_parts(checks, extended_columns, systematic))
    }

    fn from_parts(checks: CheckMatrix, extended_columns: Basis, systematic: Systematic) -> Self {
        Self(Arc::new(Definition {
            checks,
            extended_columns,
            systematic,
            parity_matrix: OnceLock::new(),
            alpha_basis: OnceLock::new(),
            binary_form: OnceLock::new(),
            light: OnceLock::new(),
            flaw: OnceLock::new(),
        }))
    }

    /// The BD-LRPC code with the same α, and with this H_ext for entries of `d` terms, if it is valid.
    fn with_checks(&self, d: usize, extended: Vec<Vec<u8>>) -> Option<Self> {
        let CheckMatrix { field, family, support, .. } = self.checks();
        let support = field.powers(&support[1], d);
        Self::new(CheckMatrix { field: field.clone(), family: *family, support, extended }).ok()
    }

    /// The order q of the base field.
    pub fn q(&self) -> usize {
        self.field().q()
    }

    /// The degree m of the field of symbols.
    pub fn m(&self) -> usize {
        self.field().degree()
    }

    /// The symbols in a word.
    pub fn n(&self) -> usize {
        self.checks().columns()
    }

    /// The symbols in a message.
    pub fn k(&self) -> usize {
        self.message_positions().len()
    }

    /// The dimension of the support of H.
    pub fn d(&self) -> usize {
        self.checks().support.len()
    }

    /// Whether this is a BD-LRPC code or a classical one.
    pub fn family(&self) -> Family {
        self.checks().family
    }

    /// The 64-bit limbs in a symbol: ⌈m/64⌉ for q = 2.
    pub fn limbs(&self) -> usize {
        self.field().limbs()
    }

    /// For q = p^e with e > 1, the polynomial that defines GF(q) over GF(p).
    pub fn base_modulus(&self) -> Option<u64> {
        self.field().base.modulus()?.try_into().ok()
    }

    /// The symbol x^`exponent`.
    #[doc(hidden)]
    pub fn power_of_x(&self, exponent: u32) -> Vec<u64> {
        let field = self.field();
        field.symbols(&[field.power(&field.monomial(1), &exponent.into())])
    }

    /// Whether the powers of x are all the nonzero symbols.
    ///
    /// It looks only at the prime factors of q^m − 1 below 2^20, and at their cofactor. The others
    /// change the answer for fewer than one modulus in 100,000.
    #[doc(hidden)]
    pub fn is_x_primitive(&self) -> bool {
        let field = self.field();
        let order = BigUint::from(self.q()).pow(self.m() as u32) - 1u8;
        let mut rest = order.clone();
        let mut factors = Vec::new();
        for prime in 2..1u32 << rest.bits().div_ceil(2).min(20) {
            while &rest % prime == BigUint::ZERO {
                rest /= prime;
                factors.push(prime.into());
            }
        }
        factors.extend((rest.bits() > 1).then_some(rest));
        factors.iter().all(|it: &BigUint| {
            field.power(&field.monomial(1), &(&order / it)) != field.monomial(0)
        })
    }

    /// The field's modulus with its leading term, as the limbs of an integer.
    pub fn modulus(&self) -> Vec<u64> {
        self.field().modulus().to_u64_digits()
    }

    /// The d symbols that span the entries of H. For a BD-LRPC code they are 1, α, …, α^(d−1).
    pub fn support(&self) -> Vec<u64> {
        self.field().symbols(&self.checks().support)
    }

    /// The symbols of H, row after row.
    pub fn parity_check(&self) -> Vec<u64> {
        self.checks().rows(0).flat_map(|row| self.field().symbols(&row)).collect()
    }

    /// Where in a codeword the symbols of its message stand, in order.
    pub fn message_positions(&self) -> &[usize] {
        &self.systematic().message_positions
    }

    /// Whether every row of H spans the whole support, as the failure bounds assume.
    pub fn has_maximal_row_span(&self) -> bool {
        self.checks().has_maximal_row_span()
    }

    /// Whether this H passes the tests on which the [failure bounds](crate::Bounds) rest.
    ///
    /// The bounds hold on average over all codes of a size. One whose H_ext has spare rows may fail
    /// several times as often, if it has a small k or a structure. The tests take up to a second.
    pub fn earns_bounds(&self) -> bool {
        self.flaw().is_none()
    }

    /// Why it does not [earn the bounds](Self::earns_bounds).
    pub(crate) fn flaw(&self) -> Option<&Flaw> {
        self.0.flaw.get_or_init(|| layers::find_flaw(self.checks())).as_ref()
    }

    /// Whether H_ext, stacked with its own shift by α, has independent columns.
    ///
    /// The direct solve of the default decoder needs that in a tight field, where its candidate
    /// holds some x together with α·x. It takes a BD-LRPC code with (d+1)(n−k) ≥ 2n.
    pub fn is_rescuable(&self) -> bool {
        self.checks().is_rescuable()
    }

    /// Whether flipped bits are decoded about as well as uniform errors. It is `None` for q > 2.
    ///
    /// With α = x they are not, and the default, a [drawn α](CodeBuilder::random_alpha), cures that. The test
    /// counts the sets of two or three bits whose products with the code's support are dependent,
    /// and for a BD-LRPC code the pairs of symbols that H does not tell apart.
    pub fn withstands_flips(&self) -> Option<bool> {
        let checks @ CheckMatrix { field, family, support, .. } = self.checks();
        (self.q() == 2).then(|| {
            flips::support_separates_bits(field, *family, support)
                && (*family == Family::Classical || flips::separates_symbols(checks))
        })
    }

    /// The highest rank that the sizes allow the default decoder to correct. Failures are common at the radius itself.
    ///
    /// Where it exceeds the [proved radius](Self::proved_radius), it is [an estimate](Bounds::decoding_radius).
    pub fn decoding_radius(&self) -> usize {
        match self.family() {
            Family::Classical => self.proved_radius(),
            _ => Bounds::of(self, Order::ONE).decoding_radius(0, 0),
        }
    }

    /// The highest rank r for which the failure bounds say anything.
    ///
    /// For a BD-LRPC code it is [that of Algorithm 1](Bounds::proved_radius). For a classical code
    /// dr ≤ n−k and (d+1)r ≤ m.
    pub fn proved_radius(&self) -> usize {
        let bounds = Bounds::of(self, Order::ONE);
        if self.family() == Family::Classical {
            bounds.radius_at(1)
        } else {
            bounds.proved_radius()
        }
    }

    /// The default [rank limit](crate::RankLimit::Safe) of a word with nothing known.
    ///
    /// It is the highest rank whose errors, with all lower ones, fill at most 2^−b of the syndromes. b is 32, or
    /// a third of a syndrome's bits if that is less. So noise passes as corrected at most that often.
    pub fn safe_rank(&self) -> usize {
        Bounds::of(self, Order::ONE).safe_rank(0, 0).unwrap_or(0)
    }

    /// A hash of all that defines the code, the same in every release.
    pub(crate) fn fingerprint(&self) -> u64 {
        let CheckMatrix { field, family, support, extended } = self.checks();
        let classical = usize::from(*family == Family::Classical);
        let sizes =
            [self.q(), self.m(), self.n(), self.k(), self.d(), classical].map(|size| size as u64);
        let moduli = field
            .base
            .modulus()
            .into_iter()
            .flat_map(|base| base.to_u64_digits())
            .chain(self.modulus());
        let digits = support.iter().chain(extended).flatten().map(|&digit| u64::from(digit));
        let values = sizes.into_iter().chain(moduli).chain(digits);
        values.fold(Seed::new(Purpose::Fingerprint, 0), Seed::branch).stream().bits()
    }

    /// An entry of H_v, for a binary code whose H is Σ g_v·H_v.
    pub(crate) fn check_bit(&self, v: usize, row: usize, column: usize) -> bool {
        self.checks().extended[row * self.d() + v][column] == 1
    }

    /// Whether this is a BD-LRPC code with α = x, whose products are shifts.
    pub(crate) fn has_alpha_x(&self) -> bool {
        self.family() == Family::BoundedDegree
            && self.checks().support[1] == self.field().monomial(1)
    }

    /// The basis in which α is x, for a binary BD-LRPC code with another α.
    pub(crate) fn alpha_basis(&self) -> Option<&AlphaBasis> {
        let differs =
            self.q() == 2 && self.family() == Family::BoundedDegree && !self.has_alpha_x();
        differs.then(|| self.0.alpha_basis.get_or_init(|| AlphaBasis::new(self)).as_ref())?
    }

    /// The binary code that decodes like this one, if q is a higher power of 2 and it has one.
    pub(crate) fn binary_form(&self) -> Option<&BinaryForm> {
        self.0.binary_form.get_or_init(|| BinaryForm::new(self)).as_ref()
    }

    /// This code in its [basis of α](Self::alpha_basis), or itself if it needs none.
    pub(crate) fn in_alpha_basis(&self) -> &Self {
        self.alpha_basis().map_or(self, |basis| &basis.code)
    }

    /// This binary code with lighter checks.
    pub(crate) fn light(&self) -> &Light {
        self.0.light.get_or_init(|| Light::new(self))
    }

    /// The support divided by its first element: 1, g_1, …, g_(d−1).
    ///
    /// H divided alike defines the same code, and takes a d-th fewer products. For a BD-LRPC code it
    /// is the same matrix.
    pub(crate) fn divided_support(&self) -> Vec<Element> {
        let CheckMatrix { field, support, .. } = self.checks();
        let scale = field.inverse(&support[0]).expect("a basis has no zero");
        support.iter().map(|factor| field.multiply(factor, &scale)).collect()
    }

    /// The symbols in a syndrome, n − k.
    pub(crate) fn redundancy(&self) -> usize {
        self.n() - self.k()
    }

    pub(crate) fn word_limbs(&self) -> usize {
        self.n() * self.limbs()
    }

    pub(crate) fn syndrome_limbs(&self) -> usize {
        self.redundancy() * self.limbs()
    }

    pub(crate) fn field(&self) -> &Field {
        &self.checks().field
    }

    pub(crate) fn checks(&self) -> &CheckMatrix {
        &self.0.checks
    }

    pub(crate) fn extended_columns(&self) -> &Basis {
        &self.0.extended_columns
    }

    /// For each parity position, the symbols that the message is multiplied by.
    pub(crate) fn parity_matrix(&self) -> &[u64] {
        self.0
            .parity_matrix
            .get_or_init(|| parity_matrix(self.checks()).expect("the checks are independent"))
    }

    pub(crate) fn systematic(&self) -> &Systematic {
        &self.0.systematic
    }
}

/// Codes are equal if they have the same field, family and H. H does not tell α from α + 1.
impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        let identity = |code: &Self| {
            let base_modulus = code.field().base.modulus().cloned();
            (code.q(), base_modulus, code.modulus(), code.family(), code.n(), code.d())
        };
        identity(self) == identity(other) && self.checks().rows(0).eq(other.checks().rows(0))
    }
}

impl Eq for Code {}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Code")
            .field("family", &self.family())
            .field("q", &self.q())
            .field("m", &self.m())
            .field("n", &self.n())
            .field("k", &self.k())
            .field("d", &self.d())
            .finish_non_exhaustive()
    }
}

//! What a caller knows about the errors of a batch before it is decoded.

use crate::algebra::field::Element;
use crate::algebra::linear;
use crate::code::{Locations, independent};
use crate::error::in_range;
use crate::random::{Purpose, Seed};
use crate::{Code, Error, Result, batch};

/// Erasures, locations and directions that all errors of a batch may have, besides an unknown part.
///
/// Each costs the decoder far less than an unknown unit of rank. An error need not use them all.
///
/// ```
/// use bdlrpc::{Code, Decoder, Encoder, Known};
///
/// let code = Code::builder(61, 32, 16, 3).build()?;
/// let sent = Encoder::new(&code).encode(&Vec::from_iter(1..=16))?;
/// let mut word = sent.clone();
/// word[4..18].fill(0);
///
/// let decoder = Decoder::builder(&code).known(Known::new().erasures(4..18)).build()?;
/// decoder.decode(&mut word)?;
/// assert_eq!(word, sent);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Known {
    erasures: Vec<usize>,
    locations: Vec<u8>,
    directions: Vec<u64>,
}

/// A [`Known`] that suits its code, as bases.
#[derive(Clone)]
pub(crate) struct Bases {
    pub(crate) locations: Locations,
    pub(crate) directions: Vec<Element>,
}

impl Known {
    /// Nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A number of `erasures` and of independent `directions`, drawn from a `seed`, for measurements.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if there are more than n erasures or more than m directions.
    pub fn drawn(code: &Code, erasures: usize, directions: usize, seed: u64) -> Result<Self> {
        in_range("erased positions", erasures, 0..=code.n())?;
        in_range("known directions", directions, 0..=code.m())?;
        let field = code.field();
        let stream = &mut Seed::new(Purpose::Known, seed).stream();
        let mut positions = Vec::from_iter(0..code.n());
        let erasures = (0..erasures).map(|_| positions.swap_remove(stream.below(positions.len())));
        let known = Self::new().erasures(erasures);
        Ok(known.directions(&field.symbols(&independent(
            &field.base,
            stream,
            directions,
            code.m(),
        ))))
    }

    /// The symbols at these positions, from 0, are unknown. They may hold any element of the field.
    pub fn erasures(self, positions: impl IntoIterator<Item = usize>) -> Self {
        /// Far more than a code has, so that an endless range is refused.
        const MOST: usize = 1 << 20;

        Self { erasures: positions.into_iter().take(MOST).collect(), ..self }
    }

    /// Any multiples of these vectors may have been added. Each is n `digits` of GF(q), one after another.
    ///
    /// An erasure is the vector with a single 1. A corrupt packet that was mixed into others is a fuller one.
    pub fn locations(self, digits: &[u8]) -> Self {
        Self { locations: digits.to_vec(), ..self }
    }

    /// These `symbols` may lie in the support of an error, which may have other directions too.
    pub fn directions(self, symbols: &[u64]) -> Self {
        Self { directions: symbols.to_vec(), ..self }
    }

    /// The same with some more erased `positions`.
    pub(crate) fn and_erasures(&self, positions: impl IntoIterator<Item = usize>) -> Self {
        self.clone().erasures(self.erasures.iter().copied().chain(positions))
    }

    /// Checks it against a `code`. Returns `None` if nothing is known.
    pub(crate) fn bases(&self, code: &Code) -> Result<Option<Bases>> {
        if *self == Self::new() {
            return Ok(None);
        }
        let n = code.n();
        let field = code.field();
        let mut is_erased = vec![false; n];
        for &position in &self.erasures {
            is_erased[in_range("erased position", position, 0..=n - 1)?] = true;
        }
        if !self.locations.len().is_multiple_of(n) {
            let reason = format!("{} digits are no multiple of n = {n}", self.locations.len());
            return Err(Error::parameter("known locations", reason));
        }
        for &digit in &self.locations {
            in_range("digit of a known location", digit.into(), 0..=code.q() - 1)?;
        }
        let unit = |position: usize| (0..n).map(|index| u8::from(index == position)).collect();
        let erasures = (0..n).filter(|&position| is_erased[position]).map(unit);
        let vectors = erasures.chain(self.locations.chunks(n).map(<[u8]>::to_vec));

        batch::count("known directions", self.directions.len(), code.limbs())?;
        let too_large = || Error::parameter("known directions", "one is too large for the field");
        let directions = field.read(&self.directions).ok_or_else(too_large)?;
        let bases = Bases {
            locations: Locations::new(code, vectors.collect()),
            directions: linear::span(&field.base, directions),
        };
        Ok((!bases.locations.vectors.is_empty() || !bases.directions.is_empty()).then_some(bases))
    }
}

impl std::fmt::Debug for Bases {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let locations = self.locations.vectors.len();
        write!(f, "{locations} locations and {} directions", self.directions.len())
    }
}

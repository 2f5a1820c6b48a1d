//! How the planes of the parity follow from those of the message.

use bdlrpc_kernels::planes::{BitMatrix, BitslicedMatrix, PlaneDivision, PlaneSums};
use bdlrpc_kernels::words::FieldMatrix;

use super::division;
use crate::{Code, Family};

/// With more bits in its generator, a code's masks for strips would not stay in the second-level cache.
const MOST_MASKS: usize = 1 << 18;

pub(super) struct Method {
    way: Way,
    pub(super) serves_strips: bool,
}

#[expect(clippy::large_enum_variant, reason = "an encoder has only one")]
enum Way {
    /// The product with the generator matrix, which suits any code.
    Dense(BitslicedMatrix),
    /// Long division by the checks, in the basis of α.
    Divided { division: PlaneDivision, change: Option<ChangeOfBasis> },
}

struct ChangeOfBasis {
    into: BitMatrix,
    back: BitMatrix,
}

/// The planes that a [`Method`] works on, for a tile or for a strip.
pub(super) struct Room<P> {
    pub(super) message: Vec<P>,
    scratch: Vec<P>,
    /// The message in the basis of α, and then the parity in the caller's.
    converted: Vec<P>,
}

impl Way {
    /// The one that looks up fewer entries of binary matrices.
    fn new(code: &Code) -> Self {
        let m = code.m();
        let k = code.k();
        let redundancy = code.redundancy();
        // For each plane of the message, the generator has m terms of (n − k)·k entries.
        let to_divide = 2 * (code.d() - 1) * redundancy * redundancy;
        let to_change_basis = if code.has_alpha_x() { 0 } else { m * code.n() };
        let most_terms = m.saturating_sub((to_divide + to_change_basis) / (redundancy * k));
        if code.family() == Family::BoundedDegree
            && let Some(division) = division::prepare(code.in_alpha_basis(), most_terms)
        {
            let change = code.alpha_basis().map(|basis| ChangeOfBasis {
                into: BitMatrix::of_map(m, &basis.into),
                back: BitMatrix::of_map(m, &basis.back),
            });
            return Self::Divided { division, change };
        }
        let entries = code.parity_matrix();
        Self::Dense(BitslicedMatrix::new(&FieldMatrix {
            degree: m,
            modulus: &code.modulus(),
            columns: k,
            entries,
        }))
    }
}

impl Method {
    /// For a binary code.
    pub(super) fn new(code: &Code) -> Self {
        let mut way = Way::new(code);
        let serves_strips = code.m() * code.k() * code.redundancy() <= MOST_MASKS;
        match &mut way {
            _ if !serves_strips => {}
            Way::Dense(matrix) => matrix.add_masks(),
            Way::Divided { division, change } => {
                division.add_masks();
                change
                    .iter_mut()
                    .flat_map(|it| [&mut it.into, &mut it.back])
                    .for_each(BitMatrix::add_masks);
            }
        }
        Self { way, serves_strips }
    }

    pub(super) fn divides(&self) -> bool {
        matches!(self.way, Way::Divided { .. })
    }

    pub(super) fn room<P: Copy>(&self, code: &Code, zero: P) -> Room<P> {
        let scratch = match &self.way {
            Way::Dense(matrix) => matrix.scratch_length(),
            Way::Divided { division, .. } => division.scratch_length(),
        };
        Room {
            message: vec![zero; code.m() * code.k()],
            scratch: vec![zero; scratch],
            converted: vec![zero; code.m() * code.k().max(code.redundancy())],
        }
    }

    /// The parity of the message in a `room`.
    #[inline(always)]
    pub(super) fn parity<'a, S: PlaneSums>(
        &self,
        sums: &mut S,
        room: &'a mut Room<S::Plane>,
    ) -> &'a [S::Plane] {
        let Room { message, scratch, converted } = room;
        let (division, change) = match &self.way {
            Way::Dense(matrix) => return matrix.apply(sums, message, scratch),
            Way::Divided { division, change } => (division, change),
        };
        let mut message = &message[..];
        if let Some(change) = change {
            sums.apply_to_rows(&change.into, message, &mut converted[..message.len()]);
            message = &converted[..message.len()];
        }
        let divided = division.apply(sums, message, scratch);
        let Some(change) = change else { return divided };
        let parity = &mut converted[..divided.len()];
        sums.apply_to_rows(&change.back, divided, parity);
        parity
    }
}

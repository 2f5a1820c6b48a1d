//! Encoding on bit planes, a tile at a time.

use std::sync::Arc;

use bdlrpc_kernels::{
    BitMatrix, BitslicedMatrix, FieldMatrix, Isa, PlaneDivision, PlanesMut, SumTable, Task, Vector,
    dispatch,
};

use super::division;
use crate::{Backend, Code, Family};

/// How the planes of the parity follow from those of the message.
pub(super) enum Method {
    /// The product with the generator matrix, which suits any code.
    Dense(BitslicedMatrix),
    /// Long division by the checks, in the basis of α.
    Divided { division: PlaneDivision, change: Option<ChangeOfBasis> },
}

pub(super) struct ChangeOfBasis {
    into: BitMatrix,
    back: BitMatrix,
}

impl Method {
    /// The method that looks up fewer entries of binary matrices, for a binary code.
    pub(super) fn new(code: &Code) -> Self {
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

/// A [`Method`] with its scratch space, for one thread.
pub(crate) trait PlaneEncoder: Send + Sync {
    /// Writes the parity rows of n rows.
    fn encode(&mut self, planes: PlanesMut<'_>);
}

pub(super) fn encoder(code: &Code, method: Arc<Method>, backend: Backend) -> Box<dyn PlaneEncoder> {
    struct Build<'a> {
        code: &'a Code,
        method: Arc<Method>,
    }
    impl Task for Build<'_> {
        type Output = Box<dyn PlaneEncoder>;
        fn run<I: Isa>(self, isa: I) -> Self::Output {
            Box::new(TileEncoder::new(isa, self.code, self.method))
        }
    }
    dispatch(backend, Build { code, method }).expect("the encoder runs on this backend")
}

struct TileEncoder<I: Isa> {
    isa: I,
    code: Code,
    method: Arc<Method>,
    table: Box<SumTable<I>>,
    message: Vec<Vector<I>>,
    scratch: Vec<Vector<I>>,
    /// The message in the basis of α, and then the parity in the caller's.
    converted: Vec<Vector<I>>,
}

impl<I: Isa> TileEncoder<I> {
    fn new(isa: I, code: &Code, method: Arc<Method>) -> Self {
        let zeros = |count: usize| vec![Vector::zero(isa); count];
        let scratch = zeros(match &*method {
            Method::Dense(matrix) => matrix.scratch_length(),
            Method::Divided { division, .. } => division.scratch_length(),
        });
        Self {
            isa,
            code: code.clone(),
            method,
            table: Box::new(SumTable::new(isa)),
            message: zeros(code.m() * code.k()),
            scratch,
            converted: zeros(code.m() * code.k().max(code.redundancy())),
        }
    }

    /// The parity of the message in hand.
    fn parity(&mut self) -> &[Vector<I>] {
        let Self { table, message, scratch, converted, .. } = self;
        match &*self.method {
            Method::Dense(matrix) => matrix.apply(table, message, scratch),
            Method::Divided { division, change: None } => division.apply(table, message, scratch),
            Method::Divided { division, change: Some(ChangeOfBasis { into, back }) } => {
                let converted_message = &mut converted[..message.len()];
                into.apply_to_rows(table, message, converted_message);
                let converted_parity = division.apply(table, converted_message, scratch);
                let parity = &mut converted[..converted_parity.len()];
                back.apply_to_rows(table, converted_parity, parity);
                parity
            }
        }
    }
}

impl<I: Isa> PlaneEncoder for TileEncoder<I> {
    fn encode(&mut self, mut planes: PlanesMut<'_>) {
        let isa = self.isa;
        let code = self.code.clone();
        self.table.limit_to(planes.shared().words());
        for tile in 0..planes.shared().words().div_ceil(Vector::<I>::BITS) {
            planes.shared().load(isa, code.message_positions(), tile, &mut self.message);
            planes.store(isa, &code.systematic().parity_positions, tile, self.parity());
        }
    }
}

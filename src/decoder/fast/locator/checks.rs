//! The checks that decoding by locations starts from, in bits.
//!
//! All that a caller knows becomes checks on one long word, so the stage itself has no cases:
//!
//! ```text
//! positions   | member 0 | member 1 | … | a position for each known direction |
//! ```
//!
//! - Each member of a bundle has the code's checks on its own positions.
//! - With known locations, those are the [blind checks](Locations::blind_checks), each with as few terms as it can
//!   have. The error is then sought with zeros at the pivots of those locations.
//! - A known direction is the error at a position of its own, which a check of one term reads.

use bdlrpc_kernels::lanes::long::Constant;

use bdlrpc_kernels::planes::BitMatrix;

use crate::Code;
use crate::algebra::bits::{add_from, flip};
use crate::algebra::field::pack_bits;
use crate::algebra::linear::{self, Basis};
use crate::code::{Locations, lifted_row};
use crate::decoder::fast::form::Form;
use crate::decoder::rescue::LocationLimits;
use crate::decoder::strategy::Strategy;

/// Every size is that of the binary code, which has `scale` dimensions for each of the caller's.
pub(in crate::decoder::fast) struct Checks {
    pub(super) m: usize,
    pub(super) n: usize,
    pub(super) redundancy: usize,
    pub(super) order: usize,
    pub(super) scale: usize,
    pub(super) positions: usize,
    pub(super) limits: LocationLimits,
    /// Those with the fewest terms come first.
    pub(super) all: Vec<Check>,
    /// A row for each of their terms, or one of zeros if there are none.
    pub(super) matrix: BitMatrix,
    /// The positions at which the error is zero.
    pub(super) pivots: Vec<usize>,
    /// The number of known directions, and their symbols.
    pub(super) known_directions: usize,
    pub(super) directions: Vec<u64>,
    pub(super) alpha: Constant,
    /// The coefficients of α's minimal polynomial, highest first.
    pub(super) minimal_polynomial: Vec<bool>,
}

pub(super) struct Check {
    /// Each is a set of positions.
    pub(super) terms: Vec<Vec<u64>>,
    /// For each power of α, the *inputs* whose products with it sum to the check's value. The inputs are the symbols
    /// of a bundle's syndromes, and then the known directions.
    pub(super) factors: Vec<Vec<u64>>,
}

impl Checks {
    /// The most limbs in a set of positions.
    pub(super) const MOST_LIMBS: usize = (1024 + 256) / 64;

    /// For the syndromes of a binary `code`, when nothing is known.
    pub(in crate::decoder::fast) fn of_code(code: &Code, strategy: &Strategy) -> Self {
        Self::new(code, code, strategy, &Locations::new(code, Vec::new()), Vec::new())
    }

    /// For the syndromes of the caller's code in this `form`, beside what the `strategy` knows.
    pub(in crate::decoder::fast) fn of_known(form: &Form, strategy: &Strategy) -> Self {
        let code = strategy.code();
        let directions = code.field().symbols(strategy.known_directions());
        let lifted = directions.chunks(code.limbs()).flat_map(|symbol| form.lift(symbol));
        Self::new(code, &form.code, strategy, &strategy.locations(), lifted.collect())
    }

    /// Takes the checks of `code` that are blind to the `known` locations, and writes them for its `binary` form.
    fn new(
        code: &Code,
        binary: &Code,
        strategy: &Strategy,
        known: &Locations,
        directions: Vec<u64>,
    ) -> Self {
        let (n, redundancy, order) = (binary.n(), binary.redundancy(), strategy.order.get());
        let known_directions = directions.len() / binary.limbs();
        let positions = order * n + known_directions;
        let inputs = order * redundancy + known_directions;
        let set = |size: usize, first: usize, digits: &[u8]| {
            let mut set = vec![0; size.div_ceil(64)];
            add_from(&mut set, first, &Vec::from_iter(digits.chunks(64).map(pack_bits)));
            set
        };
        let of_direction = |index: usize| {
            let single = |size: usize| {
                let mut set = vec![0; size.div_ceil(64)];
                flip(&mut set, size - known_directions + index);
                vec![set]
            };
            Check { terms: single(positions), factors: single(inputs) }
        };
        let mut all = Vec::from_iter((0..known_directions).map(of_direction));
        let blind = known.blind_checks(code);
        let copies = n / code.n();
        for check in &blind {
            for (member, copy) in (0..order * copies).map(|it| (it / copies, it % copies)) {
                let sets = |rows: &[Vec<u8>], size: usize, length: usize| {
                    let lifted = rows.iter().map(|row| lifted_row(&code.field().base, row, copy));
                    lifted.map(|row| set(size, member * length, &row)).collect()
                };
                let terms = sets(&check.terms, positions, n);
                all.push(Check { terms, factors: sets(&check.factors, inputs, redundancy) });
            }
        }
        all.sort_by_key(|check| check.terms.len());
        let rows = Vec::from_iter(all.iter().flat_map(|check| &check.terms));
        let sees = |row: usize, at: usize| {
            rows.get(row).is_some_and(|it| it[at / 64] >> (at % 64) & 1 == 1)
        };
        let matrix = BitMatrix::from_fn(rows.len().max(1), positions, sees);
        let in_every_copy = |copy| known.pivots.iter().map(move |pivot| copy * code.n() + pivot);
        let scale = binary.n() / strategy.code().n();
        let terms = all.last().map_or(0, |check| check.terms.len());
        let alpha = &binary.checks().support[1];
        let alpha_symbol = binary.field().symbols(std::slice::from_ref(alpha));
        Self {
            m: binary.m(),
            n,
            redundancy,
            order,
            scale,
            positions,
            limits: LocationLimits::new(strategy, blind.len() * copies / scale, terms)
                .scaled(scale),
            all,
            matrix,
            pivots: (0..order * copies).flat_map(in_every_copy).collect(),
            known_directions,
            directions,
            alpha: Constant::new(binary.m(), &binary.modulus(), &alpha_symbol),
            minimal_polynomial: minimal_polynomial(binary, alpha),
        }
    }

    /// The most terms of any check, but at least two.
    pub(super) fn most_terms(&self) -> usize {
        self.all.last().map_or(0, |check| check.terms.len()).max(2)
    }
}

/// The coefficients of the minimal polynomial of the `alpha` of a binary `code`, highest first.
fn minimal_polynomial(code: &Code, alpha: &[u8]) -> Vec<bool> {
    let field = code.field();
    if code.has_alpha_x() {
        return (0..=code.m()).rev().map(|bit| field.modulus().bit(bit as u64)).collect();
    }
    let powers = field.powers(alpha, code.m() + 1);
    let degree = linear::span(&field.base, powers.clone()).len();
    let lower =
        Basis::new(&field.base, &powers[..degree]).expect("the first powers are independent");
    let coefficients = lower.coordinates(&field.base, &powers[degree]).expect("they span the next");
    coefficients.into_iter().chain([1]).rev().map(|digit| digit == 1).collect()
}

//! Solving H·e = s directly, for an error whose symbols lie in a known space.
//!
//! With a basis w_u of that space, the unknowns are the n·dim bits of e, and each syndrome symbol
//! gives an equation for each dimension of the span of the products g_v·w_u. The system depends
//! only on the relations among those products. Most words share them, so it is kept eliminated.

use bdlrpc_kernels::lanes::Multiplier;

use crate::algebra::bits::{add, add_from, flip, members};
use crate::algebra::{Span, Symbol, XorBasis};
use crate::{Code, Failure};

/// Solves systems up to a size, without allocating.
#[derive(Clone)]
pub(super) struct DirectSolver<const L: usize> {
    code: Code,
    /// The w_u are the first `dimension`.
    basis: Vec<Symbol<L>>,
    dimension: usize,
    products: Span<L>,
    /// The coordinates of g_v·w_u in `products`, at `u * d + v`.
    relations: Vec<Symbol<L>>,
    system: System,
    /// The coordinates of the syndrome in hand.
    coordinates: Vec<Symbol<L>>,
    error: Vec<Symbol<L>>,
}

/// The eliminated system for one set of relations.
///
/// Unknown `u * n + i` says whether symbol i has w_u. Equation `c * (n - k) + j` is coordinate c of
/// syndrome symbol j.
#[derive(Clone)]
struct System {
    /// Column i of H_v is the set of its rows, and these are in the order of `i * d + v`.
    columns: Vec<u64>,
    /// The relations that it was built from are the first `relation_limbs`.
    relations: Vec<u64>,
    relation_limbs: usize,
    is_unique: bool,
    /// Each unknown's effect on the equations, tagged with that unknown.
    effects: XorBasis,
    /// The vector in hand and its tag, of which the first limbs are in use.
    equations: Vec<u64>,
    equation_limbs: usize,
    unknowns: Vec<u64>,
    unknown_limbs: usize,
}

impl<const L: usize> DirectSolver<L> {
    /// Serves spaces of up to `max_dimension`, which makes at most 2^16 unknowns.
    pub(super) fn new(code: &Code, max_dimension: usize) -> Self {
        Self {
            code: code.clone(),
            basis: vec![[0; L]; max_dimension],
            dimension: 0,
            products: Span::new(code.m()),
            relations: vec![[0; L]; code.d() * max_dimension],
            system: System::new(code, max_dimension),
            coordinates: vec![[0; L]; code.redundancy()],
            error: vec![[0; L]; code.n()],
        }
    }

    /// Takes the space with this `basis`. Returns false if counting rules out a unique solution, or
    /// if the system is too large. `factors` are g_1 onwards, or α alone for its powers.
    pub(super) fn choose(&mut self, factors: &[Multiplier<L>], basis: &[Symbol<L>]) -> bool {
        if basis.len() > self.basis.len() {
            return false;
        }
        let d = self.code.d();
        self.dimension = basis.len();
        self.basis[..basis.len()].copy_from_slice(basis);
        self.products.clear();
        for (&element, relations) in basis.iter().zip(self.relations.chunks_exact_mut(d)) {
            let mut product = element;
            relations[0] = self.products.insert(product);
            for v in 1..d {
                product = match factors {
                    [alpha] => alpha.times(product),
                    _ => factors[v - 1].times(element),
                };
                relations[v] = self.products.insert(product);
            }
        }
        self.code.redundancy() * self.products.basis().len() >= self.code.n() * basis.len()
    }

    /// Whether the chosen space has dependent products.
    pub(super) fn has_relations(&self) -> bool {
        self.products.basis().len() < self.code.d() * self.dimension
    }

    /// Whether no two errors in the chosen space have one syndrome. This eliminates the system.
    pub(super) fn is_unique(&mut self) -> bool {
        let relations = self.relations[..self.code.d() * self.dimension].as_flattened();
        self.system.prepare(&self.code, relations, self.products.basis().len());
        self.system.is_unique
    }

    /// The one error in the chosen space with this syndrome.
    pub(super) fn solve(&mut self, syndrome: &[Symbol<L>]) -> Result<&mut [Symbol<L>], Failure> {
        // Looking first spares the elimination for a space that cannot hold the error.
        for (coordinates, &symbol) in self.coordinates.iter_mut().zip(syndrome) {
            *coordinates = self.products.coordinates(symbol).ok_or(Failure::IncompleteSupport)?;
        }
        if !self.is_unique() {
            return Err(Failure::DegenerateSupport);
        }
        let unknowns = self.system.solve(&self.code, self.coordinates.as_flattened())?;

        let n = self.code.n();
        self.error.fill([0; L]);
        for unknown in members(unknowns) {
            add(&mut self.error[unknown % n], &self.basis[unknown / n]);
        }
        Ok(&mut self.error)
    }
}

/// See [`System::columns`].
fn columns(code: &Code) -> Vec<u64> {
    let d = code.d();
    let limbs = code.redundancy().div_ceil(64);
    let mut columns = vec![0; code.n() * d * limbs];
    for (row, entries) in code.checks().extended.iter().enumerate() {
        for i in (0..code.n()).filter(|&i| entries[i] == 1) {
            flip(&mut columns[(i * d + row % d) * limbs..], row / d);
        }
    }
    columns
}

impl System {
    fn new(code: &Code, max_dimension: usize) -> Self {
        let equations = code.redundancy() * code.m().min(code.d() * max_dimension);
        let unknowns = code.n() * max_dimension;
        Self {
            columns: columns(code),
            relations: vec![0; code.d() * max_dimension * code.limbs()],
            relation_limbs: 0,
            is_unique: false,
            effects: XorBasis::new(unknowns, equations, unknowns),
            equations: vec![0; equations.div_ceil(64)],
            equation_limbs: 0,
            unknowns: vec![0; unknowns.div_ceil(64)],
            unknown_limbs: 0,
        }
    }

    /// Becomes the system for `relations` in a span of `dimension`, unless it is that already.
    fn prepare(&mut self, code: &Code, relations: &[u64], dimension: usize) {
        if self.relations[..self.relation_limbs] == *relations {
            return;
        }
        self.relation_limbs = relations.len();
        self.relations[..relations.len()].copy_from_slice(relations);

        let n = code.n();
        let redundancy = code.redundancy();
        let limbs = code.limbs();
        let limbs_of_products = code.d() * limbs;
        let column_limbs = redundancy.div_ceil(64);
        let limbs_of_columns = code.d() * column_limbs;
        let count = n * relations.len() / limbs_of_products;
        self.equation_limbs = (redundancy * dimension).div_ceil(64);
        self.unknown_limbs = count.div_ceil(64);
        let equations = &mut self.equations[..self.equation_limbs];
        let unknowns = &mut self.unknowns[..self.unknown_limbs];
        self.effects.clear();
        self.is_unique = (0..count).all(|unknown| {
            equations.fill(0);
            unknowns.fill(0);
            flip(unknowns, unknown);
            let products = relations[unknown / n * limbs_of_products..].chunks_exact(limbs);
            let columns = &self.columns[unknown % n * limbs_of_columns..][..limbs_of_columns];
            for (column, product) in columns.chunks_exact(column_limbs).zip(products) {
                members(product).for_each(|bit| add_from(equations, bit * redundancy, column));
            }
            self.effects.insert(equations, unknowns)
        });
    }

    /// The set of unknowns that gives a syndrome with these `coordinates`.
    fn solve(&mut self, code: &Code, coordinates: &[u64]) -> Result<&[u64], Failure> {
        let redundancy = code.redundancy();
        let equations = &mut self.equations[..self.equation_limbs];
        let unknowns = &mut self.unknowns[..self.unknown_limbs];
        equations.fill(0);
        unknowns.fill(0);
        for (j, symbol) in coordinates.chunks_exact(code.limbs()).enumerate() {
            members(symbol).for_each(|coordinate| flip(equations, coordinate * redundancy + j));
        }
        if self.effects.reduce(equations, unknowns) {
            Ok(unknowns)
        } else {
            Err(Failure::Inconsistent)
        }
    }
}

//! Solving H·e = s directly, for an error whose symbols lie in a known space.
//!
//! With a basis w_u of that space, the unknowns are the n·dim bits of e, and each syndrome symbol
//! gives an equation for each dimension of the span of the products g_v·w_u. The system depends
//! only on the relations among those products. Most words share them, so it is kept eliminated.

use bdlrpc_kernels::Multiplier;

use crate::span::{Span, Symbol, add, bits};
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
    system: System<L>,
    /// The last solution.
    pub(super) error: Vec<Symbol<L>>,
}

/// A row for each unknown: its effect on the equations, and then a record of the rows it has gained.
#[derive(Clone)]
struct System<const L: usize> {
    /// The relations that the rows were built from; the first `count`.
    relations: Vec<Symbol<L>>,
    count: usize,
    unique: bool,
    equation_limbs: usize,
    row_limbs: usize,
    rows: Vec<u64>,
    /// For each equation, the row whose lowest bit it is.
    owners: Vec<Option<u16>>,
    row: Vec<u64>,
}

impl<const L: usize> DirectSolver<L> {
    /// Serves spaces of up to `max_dimension`, which makes at most 2^16 unknowns.
    pub(super) fn new(code: &Code, max_dimension: usize) -> Self {
        let (n, d, zero) = (code.n(), code.d(), [0; L]);
        let equations = code.redundancy() * code.m().min(d * max_dimension);
        let row_limbs = equations.div_ceil(64) + (n * max_dimension).div_ceil(64);
        let system = System {
            relations: vec![zero; d * max_dimension],
            count: 0,
            unique: false,
            equation_limbs: 0,
            row_limbs: 0,
            rows: vec![0; n * max_dimension * row_limbs],
            owners: vec![None; equations],
            row: vec![0; row_limbs],
        };
        Self {
            code: code.clone(),
            basis: vec![zero; max_dimension],
            dimension: 0,
            products: Span::new(code.m()),
            relations: system.relations.clone(),
            system,
            error: vec![zero; n],
        }
    }

    /// Takes the space with this `basis`. Returns false if counting rules out a unique solution, or
    /// if the system is too large. `factors` are g_1 onwards, or α alone for its powers.
    pub(super) fn choose(&mut self, factors: &[Multiplier<L>], basis: &[Symbol<L>]) -> bool {
        let (d, unknowns) = (self.code.d(), self.code.n() * basis.len());
        if basis.len() > self.basis.len() {
            return false;
        }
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
        self.code.redundancy() * self.products.basis().len() >= unknowns
    }

    /// Whether the chosen space has dependent products.
    pub(super) fn has_relations(&self) -> bool {
        self.products.basis().len() < self.code.d() * self.dimension
    }

    /// Sets [`Self::error`] to the one solution in the chosen space.
    pub(super) fn solve(
        &mut self,
        syndrome: impl Iterator<Item = Symbol<L>> + Clone,
    ) -> Result<(), Failure> {
        let (n, redundancy, system) = (self.code.n(), self.code.redundancy(), &mut self.system);
        // Looking first spares the elimination for a space that cannot hold the error.
        if syndrome.clone().any(|symbol| self.products.coordinates(symbol).is_none()) {
            return Err(Failure::IncompleteSupport);
        }
        let relations = &self.relations[..self.code.d() * self.dimension];
        if system.relations[..system.count] != *relations {
            system.build(&self.code, relations, self.products.basis().len());
        }
        if !system.unique {
            return Err(Failure::DegenerateSupport);
        }

        system.row.fill(0);
        for (j, symbol) in syndrome.enumerate() {
            let coordinates = self.products.coordinates(symbol).unwrap_or([0; L]);
            bits(&coordinates).for_each(|c| flip(&mut system.row, c * redundancy + j));
        }
        if system.reduce().is_some() {
            return Err(Failure::Inconsistent);
        }
        self.error.fill([0; L]);
        for unknown in bits(&system.row[system.equation_limbs..system.row_limbs]) {
            add(&mut self.error[unknown % n], &self.basis[unknown / n]);
        }
        Ok(())
    }
}

impl<const L: usize> System<L> {
    /// Eliminates the system for `relations` in a span of `dimension`.
    fn build(&mut self, code: &Code, relations: &[Symbol<L>], dimension: usize) {
        let (n, d, redundancy) = (code.n(), code.d(), code.redundancy());
        let unknowns = n * relations.len() / d;
        self.count = relations.len();
        self.relations[..self.count].copy_from_slice(relations);
        self.equation_limbs = (redundancy * dimension).div_ceil(64);
        self.row_limbs = self.equation_limbs + unknowns.div_ceil(64);
        self.owners.fill(None);
        self.unique = (0..unknowns).all(|unknown| {
            self.row.fill(0);
            flip(&mut self.row[self.equation_limbs..], unknown);
            for (j, block) in code.checks().extended.chunks_exact(d).enumerate() {
                let mut effect = [0; L];
                for (row, product) in block.iter().zip(&relations[unknown / n * d..]) {
                    add(&mut effect, &product.map(|limb| limb * u64::from(row[unknown % n])));
                }
                bits(&effect).for_each(|c| flip(&mut self.row, c * redundancy + j));
            }
            let Some(equation) = self.reduce() else { return false };
            self.owners[equation] = Some(unknown as u16);
            let row = &self.row[..self.row_limbs];
            self.rows[unknown * row.len()..][..row.len()].copy_from_slice(row);
            true
        });
    }

    /// Clears the equations of `self.row` from the lowest up. Returns the first that no row owns.
    fn reduce(&mut self) -> Option<usize> {
        for limb in 0..self.equation_limbs {
            while self.row[limb] != 0 {
                let equation = 64 * limb + self.row[limb].trailing_zeros() as usize;
                let Some(owner) = self.owners[equation] else { return Some(equation) };
                let row = &self.rows[usize::from(owner) * self.row_limbs..][limb..self.row_limbs];
                add(&mut self.row[limb..], row);
            }
        }
        None
    }
}

fn flip(limbs: &mut [u64], bit: usize) {
    limbs[bit / 64] ^= 1 << (bit % 64);
}

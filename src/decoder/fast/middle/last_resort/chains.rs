//! Solving H·e = s in a space, one chain at a time.
//!
//! α has degree m, so no subspace but zero and the whole field holds its own product with α. By
//! Kronecker's theorem, every other subspace has a basis made of *chains* g, α·g, α²·g, …, in which an
//! element has its product with α in the space exactly if it uses the end of no chain.
//!
//! The products with V_d make each chain longer by d − 1. Those of F_1 are then a part of the
//! chains of V_t·S, and so still independent. So a symbol of the error or of the syndrome is a polynomial in α for each chain,
//! and the chains do not mix:
//!
//! ```text
//!                  chain 1                  chain 2
//! error            g  αg                    h
//! syndrome         g  αg  α²g  α³g          h  αh  α²h           (d = 3)
//! system           H(z)·e_1(z) = s_1(z)     H(z)·e_2(z) = s_2(z)
//! ```
//!
//! These small systems are the same for every chain of every word. The one for the longest chain holds
//! all the others, so it is eliminated once. In any other basis, each word would need a large
//! elimination of its own.

use bdlrpc_kernels::lanes::Multiplier;

use crate::Code;
use crate::algebra::bits::{add, flip, members};
use crate::algebra::{Span, Symbol};
use crate::decoder::direct::DirectSolver;

/// Splits a system of a BD-LRPC code whose α is x, as the middle's is, into small ones.
#[derive(Clone)]
pub(super) struct ChainSolver<const L: usize> {
    d: usize,
    chains: Chains<L>,
    /// The longer chains, one after another.
    products: Span<L>,
    /// 1, x, x², …, which are the basis of the small systems.
    powers: Vec<Symbol<L>>,
    /// Chains up to this length are known to have at most one solution.
    longest_unique: usize,
    /// Those from this length on are known to have several, if any.
    shortest_ambiguous: usize,
    /// The syndrome over `products`, and its polynomials on one chain.
    coordinates: Vec<Symbol<L>>,
    polynomials: Vec<Symbol<L>>,
    error: Vec<Symbol<L>>,
}

/// Finds the chains of a space.
#[derive(Clone)]
struct Chains<const L: usize> {
    /// The first `count` are those of the last space, longest first.
    all: Vec<Chain<L>>,
    count: usize,
    /// The bases of the space V, of V ∩ α^−1·V, and so on: one *level* after another.
    levels: Vec<Symbol<L>>,
    /// Where each level starts.
    starts: Vec<usize>,
    span: Span<L>,
    /// For each element of `span` that is a product with α, its other factor. Otherwise zero.
    preimages: Vec<Symbol<L>>,
}

#[derive(Clone, Copy)]
struct Chain<const L: usize> {
    first: Symbol<L>,
    last: Symbol<L>,
    length: usize,
}

impl<const L: usize> Chains<L> {
    /// For chains up to the `longest` length.
    fn new(m: usize, longest: usize) -> Self {
        Self {
            all: vec![Chain { first: [0; L], last: [0; L], length: 0 }; m],
            count: 0,
            levels: vec![[0; L]; m * (longest + 2) / 2],
            starts: vec![0; longest + 1],
            span: Span::new(m),
            preimages: vec![[0; L]; m],
        }
    }

    fn found(&self) -> &[Chain<L>] {
        &self.all[..self.count]
    }

    /// Returns false if a chain is too long.
    ///
    /// Level j holds all but the last j elements of each chain. So from the deepest level up, each
    /// known chain gains an element, and whatever else the level holds starts a new chain.
    fn find(&mut self, alpha: &Multiplier<L>, basis: &[Symbol<L>]) -> bool {
        let Some(depth) = self.intersect(alpha, basis) else { return false };
        self.span.clear();
        self.count = 0;
        for level in (0..depth).rev() {
            for chain in &mut self.all[..self.count] {
                chain.last = alpha.times(chain.last);
                self.span.insert(chain.last);
            }
            for &element in &self.levels[self.starts[level]..self.starts[level + 1]] {
                if self.span.grows_by(element) {
                    self.all[self.count] =
                        Chain { first: element, last: element, length: level + 1 };
                    self.count += 1;
                }
            }
        }
        true
    }

    /// Fills the levels, and returns how many are not zero, unless they do not fit.
    fn intersect(&mut self, alpha: &Multiplier<L>, basis: &[Symbol<L>]) -> Option<usize> {
        self.levels[..basis.len()].copy_from_slice(basis);
        let mut level = 0..basis.len();
        let mut depth = 0;
        while !level.is_empty() {
            depth += 1;
            *self.starts.get_mut(depth)? = level.end;
            self.span.of(self.levels[level.clone()].iter().copied());
            self.preimages[..level.len()].fill([0; L]);
            let mut end = level.end;
            for index in level.clone() {
                let mut element = self.levels[index];
                let dimension = self.span.basis().len();
                let coordinates = self.span.insert(alpha.times(element));
                if self.span.basis().len() > dimension {
                    self.preimages[dimension] = element;
                } else {
                    members(&coordinates[..])
                        .for_each(|bit| add(&mut element, &self.preimages[bit]));
                    *self.levels.get_mut(end)? = element;
                    end += 1;
                }
            }
            level = level.end..end;
        }
        Some(depth)
    }
}

impl<const L: usize> ChainSolver<L> {
    pub(super) fn new(code: &Code, longest: usize) -> Self {
        let mut one = [0; L];
        flip(&mut one, 0);
        Self {
            d: code.d(),
            chains: Chains::new(code.m(), longest),
            products: Span::new(code.m()),
            powers: code.field().kernel_modulus().multiples(one).collect(),
            longest_unique: 0,
            shortest_ambiguous: usize::MAX,
            coordinates: vec![[0; L]; code.redundancy()],
            polynomials: vec![[0; L]; code.redundancy()],
            error: vec![[0; L]; code.n()],
        }
    }

    /// Whether chains up to the `longest` have at most one solution. If so, `direct` has their system.
    fn prepare(
        &mut self,
        alpha: &Multiplier<L>,
        direct: &mut DirectSolver<L>,
        longest: usize,
    ) -> bool {
        let factors = std::slice::from_ref(alpha);
        if self.longest_unique < longest && longest < self.shortest_ambiguous {
            match direct.choose(factors, &self.powers[..longest]) && direct.is_unique() {
                true => self.longest_unique = longest,
                false => self.shortest_ambiguous = longest,
            }
        }
        longest <= self.longest_unique
            && direct.choose(factors, &self.powers[..self.longest_unique])
    }

    /// Spans the products of the chains with V_d.
    fn lengthen_chains(&mut self, alpha: &Multiplier<L>) {
        self.products.of(self.chains.found().iter().flat_map(|chain| {
            let elements = std::iter::successors(Some(chain.first), |&it| Some(alpha.times(it)));
            elements.take(chain.length + self.d - 1)
        }));
    }

    /// The error with this `syndrome` in the candidate with this `basis`, if there is exactly one.
    ///
    /// Algorithm 1 has tried a candidate whose chains are single elements, so that has none.
    pub(super) fn solve(
        &mut self,
        alpha: &Multiplier<L>,
        direct: &mut DirectSolver<L>,
        basis: &[Symbol<L>],
        syndrome: &[Symbol<L>],
    ) -> Option<&mut [Symbol<L>]> {
        let longest = self.chains.find(alpha, basis).then(|| self.chains.found().first())??.length;
        if longest == 1 || !self.prepare(alpha, direct, longest) {
            return None;
        }
        self.lengthen_chains(alpha);
        for (coordinates, &symbol) in self.coordinates.iter_mut().zip(syndrome) {
            *coordinates = self.products.coordinates(symbol)?;
        }
        self.error.fill([0; L]);
        // Short chains have the fewest unknowns for their equations, so they fail soonest.
        let mut end = self.products.basis().len();
        for chain in self.chains.found().iter().rev() {
            let start = end - (chain.length + self.d - 1);
            for (polynomial, coordinates) in self.polynomials.iter_mut().zip(&self.coordinates) {
                *polynomial = stretch(coordinates, start..end);
            }
            let elements = &self.products.basis()[start..][..chain.length];
            let solution = direct.solve(&self.polynomials).ok()?;
            for (symbol, polynomial) in self.error.iter_mut().zip(solution) {
                for exponent in members(&polynomial[..]) {
                    add(symbol, elements.get(exponent)?);
                }
            }
            end = start;
        }
        Some(&mut self.error)
    }
}

/// Some `bits` of a symbol, moved to its start.
fn stretch<const L: usize>(symbol: &Symbol<L>, bits: std::ops::Range<usize>) -> Symbol<L> {
    let mut stretch = [0; L];
    for (to, from) in bits.enumerate() {
        stretch[to / 64] |= (symbol[from / 64] >> (from % 64) & 1) << (to % 64);
    }
    stretch
}

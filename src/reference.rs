//! Algorithm 1 of the paper, in plain code for any q. It shares no kernel with the fast path.

use crate::field::Element;
use crate::linear::{self, Basis};
use crate::{Code, Failure};

/// A basis of a subspace of GF(q^m) over GF(q).
type Space = Vec<Element>;

pub(crate) struct Reference {
    code: Code,
    /// The parity-check matrix H.
    h: Vec<Vec<Element>>,
}

impl Reference {
    pub(crate) fn new(code: &Code) -> Self {
        Self { code: code.clone(), h: code.checks().rows().collect() }
    }

    /// s = y·Hᵀ.
    pub(crate) fn syndrome(&self, word: &[Element]) -> Vec<Element> {
        self.h.iter().map(|row| self.code.field().dot(row.iter().zip(word))).collect()
    }

    /// Phases one and two: expands the syndrome's support S to V_t·S, and intersects it down to F_1.
    pub(crate) fn successive(&self, syndrome: &[Element], t: usize) -> Space {
        let field = self.code.field();
        let alpha = &self.code.checks().support[1];
        let mut f = self.span(self.products(&field.powers(alpha, t), syndrome));
        for _ in 2..=self.code.d() + t - 1 {
            f = self.intersection(&self.divided(&f, alpha), &f);
        }
        f
    }

    /// Phase three: the error with this syndrome whose symbols lie in `support`.
    pub(crate) fn solve(
        &self,
        syndrome: &[Element],
        support: &Space,
    ) -> Result<Vec<Element>, Failure> {
        let (base, r) = (&self.code.field().base, support.len());
        if r == 0 {
            return Err(Failure::IncompleteSupport);
        }
        // With dependent products the paper says "use a solution", which is nearly always wrong.
        let products = Basis::new(base, &self.products(&self.code.checks().support, support))
            .ok_or(Failure::DegenerateSupport)?;

        // s_i = Σ s_{i,u,v}·ε_u·α^v, and row (i, v) of the right-hand side holds s_{i,·,v}.
        let mut right_side = Vec::new();
        for s in syndrome {
            let coordinates = products.coordinates(base, s).ok_or(Failure::IncompleteSupport)?;
            right_side.extend(coordinates.chunks(r).map(<[u8]>::to_vec));
        }

        // H_ext·e_{·,u} = s_{·,u,·} for each u, and then e_i = Σ e_{i,u}·ε_u.
        let solve = |column: &Vec<u8>| self.code.extended_columns().coordinates(base, column);
        let solutions: Option<Vec<_>> = linear::transpose(&right_side).iter().map(solve).collect();
        let coordinates = linear::transpose(&solutions.ok_or(Failure::Inconsistent)?);
        Ok(coordinates.into_iter().map(|e| base.combine(self.code.m(), e, support)).collect())
    }

    pub(crate) fn span(&self, elements: Vec<Element>) -> Space {
        linear::span(&self.code.field().base, elements)
    }

    fn intersection(&self, a: &Space, b: &Space) -> Space {
        linear::intersection(&self.code.field().base, a, b)
    }

    /// Each of `factors` times each of `elements`.
    fn products(&self, factors: &[Element], elements: &[Element]) -> Vec<Element> {
        let field = self.code.field();
        factors.iter().flat_map(|f| elements.iter().map(move |e| field.multiply(f, e))).collect()
    }

    /// The space times the inverse of `divisor`.
    fn divided(&self, space: &Space, divisor: &[u8]) -> Space {
        self.products(self.code.field().inverse(divisor).as_slice(), space)
    }
}

//! Algorithm 1 of the paper and its rivals, written as their definitions read.

use crate::algebra::field::Element;
use crate::algebra::linear::{self, Basis};
use crate::{Code, Failure};

/// A basis of a subspace of GF(q^m) over GF(q).
pub(super) type Space = Vec<Element>;

pub(super) struct Reference {
    code: Code,
    /// The parity-check matrix H.
    h: Vec<Vec<Element>>,
    /// The quotient of the first two elements of the code's support, which is α in a BD-LRPC code.
    alpha: Element,
}

/// H·e = s for the e with symbols in a space, over the coordinates of e.
pub(super) struct DirectSystem {
    space: Space,
    /// The span of its products with the code's support.
    products: Space,
    /// The syndrome of each basis element at each position, unless they are dependent.
    syndromes: Option<Basis>,
}

impl Reference {
    pub(super) fn new(code: &Code) -> Self {
        let alpha = code.divided_support().swap_remove(1);
        Self { code: code.clone(), h: code.checks().rows(0).collect(), alpha }
    }

    /// s = y·Hᵀ.
    pub(super) fn syndrome(&self, word: &[Element]) -> Vec<Element> {
        self.h.iter().map(|row| self.code.field().dot(row.iter().zip(word))).collect()
    }

    /// Phases one and two: expands the syndrome's support S to V_t·S, and intersects it down to F_1.
    pub(super) fn successive(&self, syndrome: &[Element], t: usize) -> Space {
        self.intersected(self.expanded(syndrome, t), self.code.d() + t - 2)
    }

    /// Replaces F by F ∩ α^−1·F, a number of `times`.
    pub(super) fn intersected(&self, mut f: Space, times: usize) -> Space {
        for _ in 0..times {
            f = self.intersection(&self.divided(&f, &self.alpha), &f);
        }
        f
    }

    /// Franch and Li: F ∩ α^−(w−1)·F, for F = V_t·S and w = d + t − 1.
    pub(super) fn franch_li(&self, syndrome: &[Element], t: usize) -> Space {
        let f = self.expanded(syndrome, t);
        let w = self.code.d() + t - 1;
        let powers = self.code.field().powers(&self.alpha, w);
        self.intersection(&self.divided(&f, &powers[w - 1]), &f)
    }

    /// Gaborit et al.: the intersection of f^−1·S over the basis f of the code's support.
    pub(super) fn classical(&self, s: &Space) -> Space {
        let quotients = self.code.checks().support.iter().map(|f| self.divided(s, f));
        quotients.reduce(|a, b| self.intersection(&a, &b)).unwrap_or_default()
    }

    /// After Aragon et al.: adds each F·(f_i^−1·S ∩ f_j^−1·S) that keeps S within `limit`.
    pub(super) fn grown(&self, mut s: Space, limit: usize) -> Space {
        let f = &self.code.checks().support;
        let mut before = 0;
        while before < s.len() && s.len() < limit {
            before = s.len();
            for (i, j) in (0..f.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
                let pair = self.intersection(&self.divided(&s, &f[i]), &self.divided(&s, &f[j]));
                let larger = self.span([s.clone(), self.products(f, &pair)].concat());
                if larger.len() <= limit {
                    s = larger;
                }
            }
        }
        s
    }

    /// Replaces S by each (S + a·S) ∩ (S + b·S) that is within `limit`, for any two quotients f_i/f_j.
    pub(super) fn shifted(&self, mut s: Space, limit: usize) -> Space {
        let f = &self.code.checks().support;
        let pairs = (0..f.len()).flat_map(|i| (0..f.len()).map(move |j| (i, j)));
        let pairs: Vec<_> = pairs.filter(|(i, j)| i != j).collect();
        let sums = |s: &Space| -> Vec<Space> {
            let shift =
                |&(i, j): &(usize, usize)| self.divided(&self.products(&f[i..=i], s), &f[j]);
            pairs.iter().map(|pair| self.span([s.clone(), shift(pair)].concat())).collect()
        };
        let mut before = 0;
        while before < s.len() && s.len() < limit {
            before = s.len();
            let mut shifted = sums(&s);
            for (a, b) in (0..pairs.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                if shifted[a].len() + shifted[b].len() > limit.saturating_add(self.code.m()) {
                    continue;
                }
                let larger = self.intersection(&shifted[a], &shifted[b]);
                if s.len() < larger.len() && larger.len() <= limit {
                    s = larger;
                    shifted = sums(&s);
                }
            }
        }
        s
    }

    /// Phase three: the error with this syndrome whose symbols lie in `support`.
    pub(super) fn solve(
        &self,
        syndrome: &[Element],
        support: &Space,
    ) -> Result<Vec<Element>, Failure> {
        let base = &self.code.field().base;
        let r = support.len();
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

    pub(super) fn direct_system(&self, space: &Space) -> DirectSystem {
        let field = self.code.field();
        let n = self.code.n();
        let syndrome = |i: usize, w: &Element| {
            self.h.iter().flat_map(|row| field.multiply(&row[i], w)).collect()
        };
        let syndromes: Vec<_> =
            (0..n).flat_map(|i| space.iter().map(move |w| syndrome(i, w))).collect();
        let products = self.span(self.products(&self.code.checks().support, space));
        DirectSystem {
            space: space.clone(),
            products,
            syndromes: Basis::new(&field.base, &syndromes),
        }
    }

    /// The one error with this syndrome whose symbols lie in the system's space.
    pub(super) fn solve_directly(
        &self,
        system: &DirectSystem,
        syndrome: &[Element],
    ) -> Result<Vec<Element>, Failure> {
        let base = &self.code.field().base;
        let DirectSystem { space, products, syndromes } = system;
        if self.span([products, syndrome].concat()).len() > products.len() {
            return Err(Failure::IncompleteSupport);
        }
        let syndromes = syndromes.as_ref().ok_or(Failure::DegenerateSupport)?;
        let coordinates =
            syndromes.coordinates(base, &syndrome.concat()).ok_or(Failure::Inconsistent)?;
        let symbol = |coordinates: &[u8]| base.combine(self.code.m(), coordinates.to_vec(), space);
        Ok(coordinates.chunks(space.len()).map(symbol).collect())
    }

    /// V_t·S.
    pub(super) fn expanded(&self, syndrome: &[Element], t: usize) -> Space {
        self.span(self.products(&self.code.field().powers(&self.alpha, t), syndrome))
    }

    pub(super) fn span(&self, elements: Vec<Element>) -> Space {
        linear::span(&self.code.field().base, elements)
    }

    fn intersection(&self, a: &Space, b: &Space) -> Space {
        linear::intersection(&self.code.field().base, a, b)
    }

    /// Each of `factors` times each of `elements`.
    pub(super) fn products(&self, factors: &[Element], elements: &[Element]) -> Vec<Element> {
        let field = self.code.field();
        factors.iter().flat_map(|f| elements.iter().map(move |e| field.multiply(f, e))).collect()
    }

    /// The space times the inverse of `divisor`.
    pub(super) fn divided(&self, space: &Space, divisor: &[u8]) -> Space {
        self.products(self.code.field().inverse(divisor).as_slice(), space)
    }
}

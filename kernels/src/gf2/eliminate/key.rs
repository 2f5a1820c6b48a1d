//! Short rows in the form in which [`leading`](super::leading) compares them.

use crate::{Isa, Vector};

/// The most bits of a row that has a key of two registers.
pub(super) const WHOLE_BITS: usize = 61;
/// The same for a key of one register.
pub(super) const PACKED_BITS: usize = 32;

/// A row in each lane, in `P` registers.
///
/// Two registers are the parts of a [`Vector`], with bit 61 set as [`Isa::min`] needs it. One register
/// is a [packed](Vector::pack) vector, which halves the cost of every step.
#[derive(Clone, Copy)]
pub(super) struct Key<I: Isa, const P: usize>(pub(super) [I::Register; P]);

/// A row that is to be added to keys: a [`Key`] without bit 61.
#[derive(Clone, Copy)]
pub(super) struct Term<I: Isa, const P: usize>(pub(super) [I::Register; P]);

impl<I: Isa, const P: usize> Term<I, P> {
    #[inline(always)]
    pub(super) fn new(row: Vector<I>) -> Self {
        let mut registers = [row.pack(); P];
        if const { P > 1 } {
            registers.copy_from_slice(&row.parts);
        }
        Self(registers)
    }

    #[inline(always)]
    pub(super) fn row(self, isa: I) -> Vector<I> {
        let mut row = Vector::unpack(isa, self.0[0]);
        if const { P > 1 } {
            row.parts.copy_from_slice(&self.0);
        }
        row
    }
}

/// A [`Key`] with a tag, which follows it through every addition.
#[derive(Clone, Copy)]
pub(super) struct TaggedKey<I: Isa, const P: usize> {
    pub(super) key: Key<I, P>,
    pub(super) tag: Term<I, P>,
}

impl<I: Isa, const P: usize> TaggedKey<I, P> {
    /// Adds `term` and its `tag` in the lanes where that clears the term's leading bit.
    #[inline(always)]
    pub(super) fn reduce(&mut self, isa: I, term: Term<I, P>, tag: Term<I, P>) {
        let before = self.key;
        self.key = before.reduced(isa, term);
        for part in 0..P {
            let [old, new] = [before.0[part], self.key.0[part]];
            let added = if const { P > 1 } {
                isa.xor_where(isa.equals(old, new), tag.0[part], tag.0[part])
            } else {
                isa.xor(tag.0[part], isa.and(isa.equal_halves(old, new), tag.0[part]))
            };
            self.tag.0[part] = isa.xor(self.tag.0[part], added);
        }
    }
}

impl<I: Isa, const P: usize> Key<I, P> {
    const BIAS: u64 = if P > 1 { 1 << WHOLE_BITS } else { 0 };

    #[inline(always)]
    pub(super) fn zero(isa: I) -> Self {
        Self([isa.splat(Self::BIAS); P])
    }

    #[inline(always)]
    pub(super) fn new(row: Vector<I>) -> Self {
        Self::zero(row.isa()).plus(row.isa(), Term::new(row))
    }

    #[inline(always)]
    pub(super) fn term(self, isa: I) -> Term<I, P> {
        Term(self.plus(isa, Term(Self::zero(isa).0)).0)
    }

    #[inline(always)]
    fn plus(mut self, isa: I, term: Term<I, P>) -> Self {
        for part in 0..P {
            self.0[part] = isa.xor(self.0[part], term.0[part]);
        }
        self
    }

    /// Adds `term` in the lanes where that clears its leading bit.
    #[inline(always)]
    pub(super) fn reduced(self, isa: I, term: Term<I, P>) -> Self {
        self.min(isa, self.plus(isa, term))
    }

    #[inline(always)]
    pub(super) fn min(mut self, isa: I, other: Self) -> Self {
        for part in 0..P {
            let [a, b] = [self.0[part], other.0[part]];
            self.0[part] = if const { P > 1 } { isa.min(a, b) } else { isa.min_halves(a, b) };
        }
        self
    }

    #[inline(always)]
    pub(super) fn max(mut self, isa: I, other: Self) -> Self {
        for part in 0..P {
            let [a, b] = [self.0[part], other.0[part]];
            self.0[part] = if const { P > 1 } { isa.max(a, b) } else { isa.max_halves(a, b) };
        }
        self
    }
}

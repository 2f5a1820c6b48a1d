//! A cause of failure, as a linear condition on one factor of an error.
//!
//! A *factor* is r vectors x_j: the directions of an error, or its locations. A condition is a list of
//! binary matrices Φ_b. It holds if some *witness* c, which is not zero, has
//!
//! ```text
//! Σ_j Σ_b c_(j,b)·Φ_b·x_j = 0.
//! ```
//!
//! That is linear in c for a given factor, so a factor's witnesses are the kernel of a small matrix. It is
//! also linear in the factor for a given c, so a factor that has c can be drawn uniformly. If those
//! equations have rank R, then each solution is drawn 2^R times as often as it would be plainly.
//!
//! A condition may also ask for several independent witnesses at once. The words of a bundle each have
//! locations of their own, which must all satisfy the same witness.

use crate::algebra::XorBasis;
use crate::algebra::bits::{add, flip, members};
use crate::random::Stream;

/// A single witness is looked for in a kernel of up to this dimension, which is listed in full.
const LARGEST_LISTED_KERNEL: usize = 4;

type Bits = Vec<u64>;

fn zeros(bits: usize) -> Bits {
    vec![0; bits.div_ceil(64)]
}

fn uniform(bits: usize, stream: &mut Stream) -> Bits {
    let limb = |first: usize| stream.bits() >> (first + 64).saturating_sub(bits);
    (0..bits).step_by(64).map(limb).collect()
}

fn dimension(vectors: impl ExactSizeIterator<Item = Bits>, bits: usize) -> usize {
    let mut basis = XorBasis::new(vectors.len(), bits, 0);
    vectors.for_each(|mut vector| _ = basis.insert(&mut vector, &mut []));
    basis.dimension()
}

/// The vectors x_j of each word.
pub(super) struct Factor {
    pub(super) words: Vec<Vec<Bits>>,
}

impl Factor {
    /// For a number of `words`, each with `rank` vectors of `bits`.
    pub(super) fn uniform(words: usize, rank: usize, bits: usize, stream: &mut Stream) -> Self {
        let word = |_| (0..rank).map(|_| uniform(bits, stream)).collect();
        Self { words: (0..words).map(word).collect() }
    }

    /// Whether the vectors are independent, with those of all words side by side.
    pub(super) fn has_full_rank(&self) -> bool {
        let long = |j: usize| Vec::from_iter(self.words.iter().flat_map(|word| &word[j]).copied());
        let limbs = self.words.iter().flat_map(|word| word.first()).map(Vec::len).sum::<usize>();
        dimension((0..self.words[0].len()).map(long), 64 * limbs) == self.words[0].len()
    }
}

/// A matrix Φ_b, as its columns one after another.
pub(super) struct Map {
    limbs: Bits,
}

impl Map {
    /// The matrix with a number of `rows` and `columns`, and ones in the rows that `ones` gives for each column.
    pub(super) fn new<I>(rows: usize, columns: usize, ones: impl Fn(usize) -> I) -> Self
    where
        I: Iterator<Item = usize>,
    {
        let column = |index: usize| {
            let mut column = zeros(rows);
            ones(index).for_each(|row| flip(&mut column, row));
            column
        };
        Self { limbs: (0..columns).flat_map(column).collect() }
    }
}

pub(super) struct Condition {
    maps: Vec<Map>,
    /// The rows of each map, and the limbs of a column.
    rows: usize,
    height: usize,
    /// The vectors in a factor, r.
    rank: usize,
    /// The independent witnesses that it asks for.
    witnesses: usize,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Any,
    /// The equations of every witness have the same rank.
    Regular,
    /// A witness must involve just two sums of the vectors: as a matrix, it has rank 2.
    OfPair,
}

/// The equations that some witnesses put on one word's vectors, eliminated.
struct Equations {
    /// Each unknown's column, tagged with its place in `unknowns`.
    columns: XorBasis,
    /// The unknowns whose columns are a basis.
    unknowns: Vec<Unknown>,
}

struct Unknown {
    vector: usize,
    bit: usize,
}

impl Condition {
    pub(super) fn new(
        maps: Vec<Map>,
        rows: usize,
        rank: usize,
        witnesses: usize,
        kind: Kind,
    ) -> Self {
        Self { maps, rows, height: rows.div_ceil(64), rank, witnesses, kind }
    }

    /// The bits in a witness. Bit `j * maps + b` is c_(j,b).
    fn witness_bits(&self) -> usize {
        self.rank * self.maps.len()
    }

    /// Among those that it [admits](Self::admits), this is uniform.
    fn draw(&self, stream: &mut Stream) -> Bits {
        if self.kind != Kind::OfPair {
            return uniform(self.witness_bits(), stream);
        }
        let mut witness = zeros(self.witness_bits());
        for _ in 0..2 {
            let [vectors, maps] = [self.rank, self.maps.len()].map(|bits| uniform(bits, stream));
            for j in members(&vectors[..]) {
                members(&maps[..]).for_each(|b| flip(&mut witness, j * self.maps.len() + b));
            }
        }
        witness
    }

    fn admits(&self, witness: &Bits) -> bool {
        self.kind != Kind::OfPair || {
            let maps = self.maps.len();
            let mut rows = vec![zeros(maps); self.rank];
            members(&witness[..]).for_each(|term| flip(&mut rows[term / maps], term % maps));
            dimension(rows.into_iter(), maps) == 2
        }
    }

    /// Draws witnesses, and moves a uniform `factor` to a uniform one of those that have them.
    pub(super) fn impose(&self, factor: &mut Factor, stream: &mut Stream) {
        let bits = self.witness_bits();
        let draw = || Vec::from_iter((0..self.witnesses).map(|_| self.draw(stream)));
        let witnesses = std::iter::repeat_with(draw)
            .find(|all| dimension(all.iter().cloned(), bits) == all.len() && self.admits(&all[0]))
            .expect("the draws never end");
        let Equations { columns, unknowns } = self.equations(&witnesses, true);
        for word in &mut factor.words {
            let mut sums = Vec::new();
            for witness in &witnesses {
                let mut sum = zeros(self.rows);
                members(&witness[..]).for_each(|term| add(&mut sum, &self.term(term, word)));
                sums.extend(sum);
            }
            // The sums are a combination of the columns, so flipping those unknowns cancels them.
            let mut flips = zeros(self.witnesses * self.rows);
            columns.reduce(&mut sums, &mut flips);
            for &Unknown { vector, bit } in members(&flips[..]).map(|place| &unknowns[place]) {
                flip(&mut word[vector], bit);
            }
        }
    }

    /// How many times as often [`Self::impose`] gives this `factor` as a plain draw does.
    ///
    /// It is zero for a factor with too many witnesses to list. Such a draw must be dropped, which leaves
    /// those factors to the other conditions.
    pub(super) fn density(&self, factor: &Factor) -> f64 {
        let kernel = self.kernel(factor);
        let choices = self.log_choices();
        let density = |witnesses: &[Bits]| {
            let rank = self.equations(witnesses, false).unknowns.len();
            ((factor.words.len() * rank) as f64 - choices).exp2().min(f64::MAX)
        };
        let sum_of = |set: u64| {
            let mut sum = zeros(self.witness_bits());
            members(set).for_each(|index| add(&mut sum, &kernel[index]));
            sum
        };
        match self.witnesses {
            1 if self.kind == Kind::Regular && !kernel.is_empty() => {
                (((kernel.len() as f64).exp2() - 1.0) * density(&kernel[..1])).min(f64::MAX)
            }
            1 if kernel.len() <= LARGEST_LISTED_KERNEL => {
                let all = (1..1 << kernel.len()).map(sum_of).filter(|witness| self.admits(witness));
                all.map(|witness| density(&[witness])).sum::<f64>().min(f64::MAX)
            }
            count if count == kernel.len() => density(&kernel),
            _ => 0.0,
        }
    }

    /// The base-2 logarithm of the number of spaces that its witnesses may span.
    fn log_choices(&self) -> f64 {
        let nonzero = |bits: usize| bits as f64 + (1.0 - (-(bits as f64)).exp2()).log2();
        let spaces = |bits: usize, count: usize| {
            (0..count).map(|i| nonzero(bits - i) - nonzero(i + 1)).sum::<f64>()
        };
        match self.kind {
            // A matrix of rank 2 has a space of rows, a space of columns, and one of six maps between them.
            Kind::OfPair => spaces(self.rank, 2) + spaces(self.maps.len(), 2) + 6f64.log2(),
            _ => spaces(self.witness_bits(), self.witnesses),
        }
    }

    /// Φ_b·x_j, for the `term` of a witness that stands for b and j.
    fn term(&self, term: usize, word: &[Bits]) -> Bits {
        let map = &self.maps[term % self.maps.len()];
        let mut image = zeros(self.rows);
        for column in members(&word[term / self.maps.len()][..]) {
            add(&mut image, &map.limbs[column * self.height..]);
        }
        image
    }

    /// A basis of the witnesses of a `factor`.
    fn kernel(&self, factor: &Factor) -> Vec<Bits> {
        let terms = self.witness_bits();
        let mut basis = XorBasis::new(terms, 64 * self.height * factor.words.len(), terms);
        let relation = |term: usize| {
            let mut image = Vec::from_iter(factor.words.iter().flat_map(|it| self.term(term, it)));
            let mut tag = zeros(terms);
            flip(&mut tag, term);
            (!basis.insert(&mut image, &mut tag)).then_some(tag)
        };
        (0..terms).filter_map(relation).collect()
    }

    /// Without `tags`, only their rank is of use.
    fn equations(&self, witnesses: &[Bits], tags: bool) -> Equations {
        let count = self.witnesses * self.rows;
        let tag_bits = if tags { count } else { 0 };
        let mut column = vec![0; self.witnesses * self.height];
        let mut tag = zeros(tag_bits);
        let mut columns = XorBasis::new(count, 64 * column.len(), tag_bits);
        let mut unknowns = Vec::new();
        let maps = self.maps.len();
        let mut seen = XorBasis::new(self.rank, self.witnesses * maps, 0);
        for vector in 0..self.rank {
            // Bit `a * maps + b` says whether witness a applies Φ_b to this vector.
            let mut applied = zeros(self.witnesses * maps);
            for (index, witness) in witnesses.iter().enumerate() {
                let own = members(&witness[..]).filter(|term| term / maps == vector);
                own.for_each(|term| flip(&mut applied, index * maps + term % maps));
            }
            // If that is a sum of what earlier vectors have, then so are all its columns.
            if !seen.insert(&mut applied.clone(), &mut []) {
                continue;
            }
            for bit in 0..self.maps[0].limbs.len() / self.height {
                column.fill(0);
                for place in members(&applied[..]) {
                    let part = &self.maps[place % maps].limbs[bit * self.height..][..self.height];
                    add(&mut column[place / maps * self.height..], part);
                }
                tag.fill(0);
                if tags {
                    flip(&mut tag, unknowns.len());
                }
                if columns.insert(&mut column, &mut tag) {
                    unknowns.push(Unknown { vector, bit });
                }
                if unknowns.len() == count {
                    return Equations { columns, unknowns };
                }
            }
        }
        Equations { columns, unknowns }
    }
}

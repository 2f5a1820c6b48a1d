//! The steps that need a word in each lane: all eliminations whose pivots differ from word to word.
//!
//! Lanes are as narrow as the field allows. A block then falls into one, two or four *groups*, which
//! each fill a vector and go through these steps in turn. Only this code is compiled for each layout.

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, Counts, Errors, MOST_WORDS};
use bdlrpc_kernels::lanes::{Eliminator, Layout, LayoutTask, Row, Vector, row, with_layout};
use bdlrpc_kernels::vectorized;

use super::factors::Factors;
use super::last_resort::{Group, LastResort, write_factors};
use super::screen::{Hopes, Screen};
use super::support::{Candidate, OnOversized, SupportFinder};
use crate::decoder::strategy::{Step, Strategy};
use crate::{Code, Outcome};

/// What the dimensions alone say of a block's candidate supports.
pub(super) struct Candidates {
    pub(super) dimensions: Counts,
    /// The words whose candidate has too many products for them to be independent.
    pub(super) oversized: LaneSet,
    /// The words whose products, if independent, do not span the syndrome. It is `None` where a count of
    /// dimensions cannot tell, which is for a candidate without an [origin](super::support::Origin).
    pub(super) undersized: Option<LaneSet>,
}

/// Why the syndromes of some words have no coordinates.
pub(super) struct Faults {
    /// The words whose products are dependent, so that coordinates are not unique.
    pub(super) degenerate: LaneSet,
    /// Of the other words, those whose products do not span the syndrome.
    pub(super) incomplete: LaneSet,
}

/// The search for each word's error support, and the other eliminations in lanes.
///
/// This trait hides the layout of the lanes, so that the rest of the middle is compiled once for each backend.
pub(super) trait Search<I: Isa>: Send + Sync {
    /// Takes the `syndromes` of some `words`, which the other steps then work on.
    fn load(&mut self, syndromes: &Block<I>, words: LaneSet);

    /// Sets the directions of `errors` to the candidates of a `step`.
    fn find(&mut self, step: Step, oversized: OnOversized, errors: &mut Errors<I>) -> Candidates;

    /// Writes the syndromes over the first `length` of `products`, from every bit.
    fn express(&mut self, products: &Block<I>, length: usize, coordinates: &mut Block<I>)
    -> Faults;

    /// The words that the rescue may correct. Without a screen, it may correct any.
    fn screen(&mut self) -> Hopes;

    /// Sets the `errors` of the words that the direct solve corrects, and tells `found` of each.
    fn solve_directly(&mut self, errors: &mut Errors<I>, found: &mut dyn FnMut(usize, Outcome));

    /// The words of a block, one group after another.
    fn filling_order(&self) -> Vec<usize>;

    fn fork(&self) -> Box<dyn Search<I>>;
}

impl<I: Isa> Clone for Box<dyn Search<I>> {
    fn clone(&self) -> Self {
        self.fork()
    }
}

pub(super) fn new<I: Isa>(isa: I, code: &Code, strategy: &Strategy) -> Box<dyn Search<I>> {
    struct Build<'a> {
        code: &'a Code,
        strategy: &'a Strategy,
    }
    impl<I: Isa> LayoutTask<I> for Build<'_> {
        type Output = Box<dyn Search<I>>;
        fn run<S: Layout<Isa = I>, const L: usize>(self, layout: S) -> Self::Output {
            Box::new(InLanes::<S, L>::new(layout, self.code, self.strategy))
        }
    }
    with_layout(isa, code.m(), Build { code, strategy })
}

#[derive(Clone)]
struct InLanes<S: Layout, const L: usize> {
    layout: S,
    m: usize,
    d: usize,
    /// The symbols of a bundle's syndromes, and the words of the block in hand that have any.
    symbols: usize,
    words: LaneSet,
    factors: Factors<L>,
    finder: SupportFinder<S, L>,
    eliminator: Eliminator<S, L>,
    screen: Option<Screen<S, L>>,
    last_resort: Option<LastResort<S, L>>,
    /// Each of these has the vectors of one group after another.
    syndromes: Vec<Row<S, L>>,
    supports: Vec<Row<S, L>>,
    dimensions: Vec<Vector<S>>,
    products: Vec<Row<S, L>>,
    tags: Vec<Vector<S>>,
    /// One group's syndrome and products together.
    together: Vec<Row<S, L>>,
}

impl<S: Layout, const L: usize> InLanes<S, L> {
    fn new(layout: S, code: &Code, strategy: &Strategy) -> Self {
        let m = code.m();
        let symbols = strategy.order.get() * code.redundancy();
        let rows = |count: usize| vec![row::zero(layout); count];
        Self {
            layout,
            m,
            d: code.d(),
            symbols,
            words: 0,
            factors: Factors::new(code),
            finder: SupportFinder::new(layout, code, strategy),
            eliminator: Eliminator::new(layout, symbols + m),
            screen: Screen::new(layout, code, strategy),
            last_resort: LastResort::new(layout, code, strategy),
            syndromes: rows(S::GROUPS * symbols),
            supports: rows(S::GROUPS * m),
            dimensions: vec![Vector::zero(layout); S::GROUPS],
            products: rows(S::GROUPS * m),
            tags: rows(S::GROUPS * (symbols + m)).into_flattened(),
            together: rows(symbols + m),
        }
    }

    /// The groups that hold any of the words in hand.
    fn groups(&self) -> impl Iterator<Item = usize> + use<S, L> {
        let words = self.words;
        (0..S::GROUPS).filter(move |&group| words & S::words(group, LaneSet::MAX) != 0)
    }

    /// Finds the candidates of one `group`, and enters them in `found`. Returns their number of rows.
    fn find_in_group(
        &mut self,
        group: usize,
        step: Step,
        on_oversized: OnOversized,
        found: &mut Candidates,
    ) -> usize {
        let layout = self.layout;
        let syndrome = &self.syndromes[group * self.symbols..][..self.symbols];
        let mut candidate = self.finder.find(&self.factors, step, on_oversized, syndrome);
        let dimensions = &mut self.dimensions[group];
        let Counted { oversized, undersized } =
            count(layout, &candidate, self.m / self.d, dimensions);
        found.oversized |= S::words(group, oversized);
        found.undersized =
            undersized.map(|lanes| found.undersized.unwrap_or(0) | S::words(group, lanes));
        if oversized != 0 && on_oversized == OnOversized::Drop {
            row::clear_lanes(layout, candidate.basis, oversized);
            let length = self.eliminator.compact(candidate.basis);
            candidate.basis = &mut candidate.basis[..length];
            *dimensions = row::count_nonzero(layout, candidate.basis);
        }
        self.supports[group * self.m..][..candidate.basis.len()].copy_from_slice(candidate.basis);
        candidate.basis.len()
    }

    /// Sets the directions of `errors` from the supports of the groups, which have these `lengths`.
    /// Returns their dimensions.
    fn store_supports(&mut self, lengths: [usize; 4], errors: &mut Errors<S::Isa>) -> Counts {
        errors.rank = lengths.into_iter().fold(0, usize::max);
        let mut dimensions = [0; MOST_WORDS];
        for group in 0..S::GROUPS {
            self.supports[group * self.m..][lengths[group]..errors.rank]
                .fill(row::zero(self.layout));
            if lengths[group] > 0 {
                let counts = &self.dimensions[group];
                (0..S::LANES)
                    .for_each(|lane| dimensions[S::word(group, lane)] = counts.count(lane) as u8);
            }
        }
        errors.directions.set_from_lanes(self.layout, 0..errors.rank, &self.supports, self.m);
        dimensions
    }

    /// [`Search::express`] with coordinates of `T` limbs.
    fn express_in<const T: usize>(
        &mut self,
        length: usize,
        coordinates: &mut Block<S::Isa>,
    ) -> Faults {
        let Self { layout, d, symbols, .. } = *self;
        let groups = self.groups();
        let rows = &mut self.together[..symbols + length];
        let all_tags = self.tags.as_chunks_mut::<T>().0;
        let mut faults = Faults { degenerate: 0, incomplete: 0 };
        for group in groups {
            rows[..symbols].copy_from_slice(&self.syndromes[group * symbols..][..symbols]);
            rows[symbols..].copy_from_slice(&self.products[group * length..][..length]);
            let tags = &mut all_tags[group * rows.len()..][..rows.len()];
            start_tags(layout, tags, symbols);
            self.eliminator.express(rows, tags, length);
            let (remainders, products) = rows.split_at(symbols);
            let dimensions = &self.dimensions[group];
            let dependent = vectorized!(layout.isa(), {
                minus_multiple(row::count_nonzero_inline(layout, products), d, *dimensions)
                    .nonzero()
                    .to_set()
            });
            faults.degenerate |= S::words(group, dependent);
            faults.incomplete |= S::words(group, row::any_nonzero(layout, remainders));
        }
        coordinates.set_from_lanes(layout, 0..symbols, all_tags, rows.len());
        faults
    }
}

impl<S: Layout, const L: usize> Search<S::Isa> for InLanes<S, L> {
    fn load(&mut self, syndromes: &Block<S::Isa>, words: LaneSet) {
        self.words = words;
        syndromes.to_lanes(self.layout, 0..self.symbols, &mut self.syndromes);
    }

    fn find(
        &mut self,
        step: Step,
        oversized: OnOversized,
        errors: &mut Errors<S::Isa>,
    ) -> Candidates {
        let mut found = Candidates { dimensions: [0; MOST_WORDS], oversized: 0, undersized: None };
        let mut lengths = [0; 4];
        for group in self.groups() {
            lengths[group] = self.find_in_group(group, step, oversized, &mut found);
        }
        Candidates { dimensions: self.store_supports(lengths, errors), ..found }
    }

    fn express(
        &mut self,
        products: &Block<S::Isa>,
        length: usize,
        coordinates: &mut Block<S::Isa>,
    ) -> Faults {
        products.to_lanes(self.layout, 0..length, &mut self.products);
        // Shorter coordinates earn a kernel of their own only for common sizes of symbol.
        if const { L == 2 } && length <= 64 {
            self.express_in::<1>(length, coordinates)
        } else {
            self.express_in::<L>(length, coordinates)
        }
    }

    fn screen(&mut self) -> Hopes {
        let mut hopes = Hopes::default();
        for group in self.groups() {
            let lanes = S::lanes(group, self.words);
            let Some(screen) = &mut self.screen else {
                return Hopes { by_locations: self.words, direct: 0 };
            };
            let in_lanes = screen.judge(
                self.factors.alpha(),
                &self.syndromes[group * self.symbols..][..self.symbols],
                lanes,
            );
            hopes.by_locations |= S::words(group, in_lanes.by_locations);
            hopes.direct |= S::words(group, in_lanes.direct);
        }
        hopes
    }

    fn solve_directly(
        &mut self,
        errors: &mut Errors<S::Isa>,
        found: &mut dyn FnMut(usize, Outcome),
    ) {
        let words = self.words;
        errors.rank = 0;
        for group in self.groups() {
            let syndromes = &self.syndromes[group * self.symbols..][..self.symbols];
            let lanes = S::lanes(group, words);
            let found = &mut |lane: usize, error: &mut [[u64; L]], outcome: Outcome| {
                write_factors(error, S::word(group, lane), errors);
                found(S::word(group, lane), outcome);
            };
            if let Some(last_resort) = &mut self.last_resort {
                last_resort.solve(
                    &self.factors,
                    &mut self.finder,
                    Group { syndromes, lanes },
                    found,
                );
            }
        }
    }

    fn filling_order(&self) -> Vec<usize> {
        (0..S::GROUPS * S::LANES).map(|index| S::word(index / S::LANES, index % S::LANES)).collect()
    }

    fn fork(&self) -> Box<dyn Search<S::Isa>> {
        Box::new(self.clone())
    }
}

/// [`Candidates`] for the lanes of one group.
struct Counted {
    oversized: LaneSet,
    undersized: Option<LaneSet>,
}

/// Also sets the `dimensions` of the candidate, which may be at `most` that many.
fn count<S: Layout, const L: usize>(
    layout: S,
    candidate: &Candidate<'_, S, L>,
    most: usize,
    dimensions: &mut Vector<S>,
) -> Counted {
    vectorized!(layout.isa(), {
        *dimensions = row::count_nonzero_inline(layout, candidate.basis);
        match candidate.origin {
            Some(origin) => {
                let room = minus_multiple(*origin.dimensions, origin.width, *dimensions);
                Counted {
                    oversized: room.negative().to_set(),
                    undersized: Some(room.nonzero().to_set()),
                }
            }
            None => Counted { oversized: dimensions.above(most), undersized: None },
        }
    })
}

/// Makes `tags` first some `zeros`, and then the unit vectors in order.
fn start_tags<S: Layout, const T: usize>(layout: S, tags: &mut [Row<S, T>], zeros: usize) {
    let bits = 8 * size_of::<S::Lane>();
    vectorized!(layout.isa(), {
        tags.fill(row::zero(layout));
        for (index, tag) in tags[zeros..].iter_mut().enumerate() {
            tag[index / bits] = Vector::splat(layout, 1 << (index % bits));
        }
    })
}

/// `total − times·each`, in each lane.
#[inline(always)]
fn minus_multiple<S: Layout>(mut total: Vector<S>, times: usize, each: Vector<S>) -> Vector<S> {
    for _ in 0..times {
        total = total - each;
    }
    total
}

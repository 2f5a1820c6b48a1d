//! The code that the middle works on, and the conversions to and from it.
//!
//! It is binary, so a code with q > 2 becomes its [binary form](Code::binary_form). A binary code
//! whose α is not x is written in the [basis of α's powers](Code::alpha_basis), where a product with
//! α is a shift. Either way each symbol is *lifted* by linear maps on its way in, and each direction
//! is mapped back on its way out.

use bdlrpc_kernels::arch::Isa;
use bdlrpc_kernels::blocks::{Block, BlockFactors, Errors, LinearMap};

use crate::Code;
use crate::algebra::bits::{add, members};
use crate::algebra::field::Element;

/// A code as the middle sees it.
#[derive(Clone)]
pub(super) struct Form {
    pub(super) code: Code,
    /// For each copy of a symbol in the lifted word, the images of the symbol's bits. It is empty if
    /// symbols stay as they are.
    pub(super) lifts: Vec<Vec<u64>>,
    /// The images of the bits of a direction, if there are lifts.
    back: Vec<u64>,
    /// The code before its checks were [lightened](Code::light), if they were.
    pub(super) original: Option<Code>,
}

impl Form {
    pub(super) fn new(code: &Code) -> Self {
        let form = |code: &Code, lifts: &[Vec<u64>], back: &[u64]| Self {
            code: code.clone(),
            lifts: lifts.to_vec(),
            back: back.to_vec(),
            original: None,
        };
        match (code.binary_form(), code.alpha_basis()) {
            (Some(binary), _) => form(&binary.code, &binary.lifts, &binary.back),
            (_, Some(basis)) => form(&basis.code, std::slice::from_ref(&basis.into), &basis.back),
            _ => form(code, &[], &[]),
        }
    }

    /// The same form with lighter checks.
    pub(super) fn lightened(self) -> Self {
        Self { code: self.code.light().code.clone(), original: Some(self.code), ..self }
    }

    /// The dimensions in this form that make one of the caller's.
    pub(super) fn copies(&self) -> usize {
        self.lifts.len().max(1)
    }

    /// Each copy of one of the caller's symbols.
    pub(super) fn lift(&self, symbol: &[u64]) -> Vec<u64> {
        match self.lifts.is_empty() {
            true => symbol.to_vec(),
            false => self.lifts.iter().flat_map(|images| image(images, symbol)).collect(),
        }
    }

    /// The images that take a syndrome by the [divided support](Code::divided_support) back to the caller's, if any differs.
    pub(super) fn syndrome_images(&self) -> Option<Vec<u64>> {
        let first = &self.code.checks().support[..1];
        let products = product_images(&self.code, first);
        match self.back.is_empty() {
            true => (first[0] != self.code.field().monomial(0)).then_some(products),
            false => Some(
                products.chunks(self.code.limbs()).flat_map(|it| image(&self.back, it)).collect(),
            ),
        }
    }

    /// The lifts, each followed by the product with a `factor`. There is at least one.
    pub(super) fn lifts_times(&self, factor: &Element) -> Vec<Vec<u64>> {
        let field = self.code.field();
        if self.lifts.is_empty() {
            return vec![field.symbols(&field.multiples(factor))];
        }
        let times = |lift: &Vec<u64>| {
            let images = field.read(lift).expect("the images are elements");
            field.symbols(&Vec::from_iter(images.iter().map(|image| field.multiply(image, factor))))
        };
        self.lifts.iter().map(times).collect()
    }
}

/// The image of a `symbol` under the linear map with these `images` of its bits.
fn image(images: &[u64], symbol: &[u64]) -> Vec<u64> {
    let mut sum = vec![0; symbol.len()];
    members(symbol).for_each(|bit| add(&mut sum, &images[bit * symbol.len()..]));
    sum
}

/// The images of 1, x, …, x^(m−1) under the product with each of `factors` in turn.
pub(super) fn product_images(code: &Code, factors: &[Element]) -> Vec<u64> {
    let field = code.field();
    factors.iter().flat_map(|factor| field.symbols(&field.multiples(factor))).collect()
}

/// The products with a code's [divided support](Code::divided_support), for blocks.
pub(super) fn block_factors<I: Isa>(isa: I, code: &Code) -> BlockFactors<I> {
    if code.has_alpha_x() {
        return BlockFactors::powers_of_x(isa, code.d(), code.m(), &code.modulus());
    }
    let images = product_images(code, &code.divided_support()[1..]);
    let map = |images| LinearMap::of_symbols::<I>(images, code.m());
    BlockFactors::general(images.chunks(code.m() * code.limbs()).map(map).collect())
}

/// The way into a [`Form`].
#[derive(Clone)]
pub(super) struct Lifts(Vec<LinearMap>);

impl Lifts {
    /// Takes the images of the `bits` of a symbol, for each copy.
    pub(super) fn new<I: Isa>(lifts: &[Vec<u64>], bits: usize) -> Self {
        Self(lifts.iter().map(|images| LinearMap::of_symbols::<I>(images, bits)).collect())
    }

    /// Whether symbols stay as they are.
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Puts each copy of the first `symbols` of `source` in `target`, from its symbol `first` on.
    pub(super) fn apply<I: Isa>(
        &self,
        source: &Block<I>,
        symbols: usize,
        target: &mut Block<I>,
        first: usize,
    ) {
        let planes = source.planes(0..symbols);
        if self.is_empty() {
            target.planes_mut(first..first + symbols).copy_from_slice(planes);
        }
        for (lift, first) in self.0.iter().zip((first..).step_by(symbols)) {
            lift.apply(source.isa(), planes, target.planes_mut(first..first + symbols));
        }
    }
}

/// The way out of a [`Form`].
#[derive(Clone)]
pub(super) struct Back<I: Isa> {
    map: Option<LinearMap>,
    errors: Errors<I>,
}

impl<I: Isa> Back<I> {
    pub(super) fn new(isa: I, form: &Form, max_rank: usize) -> Self {
        let Form { code, back, .. } = form;
        let map = (!back.is_empty()).then(|| LinearMap::of_symbols::<I>(back, code.m()));
        let max_rank = if map.is_some() { max_rank } else { 0 };
        Self { map, errors: Errors::new(isa, max_rank, code.m(), code.n()) }
    }

    /// The middle's `errors`, with their directions as the caller writes them.
    pub(super) fn apply<'a>(&'a mut self, errors: &'a Errors<I>) -> &'a Errors<I> {
        let Some(map) = &self.map else { return errors };
        let Errors { rank, ref directions, ref locations } = *errors;
        self.errors.rank = rank;
        let mapped = self.errors.directions.planes_mut(0..rank);
        map.apply(directions.isa(), directions.planes(0..rank), mapped);
        self.errors.locations.planes_mut(0..rank).copy_from_slice(locations.planes(0..rank));
        &self.errors
    }
}

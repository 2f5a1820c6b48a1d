//! Options that several commands share.

use std::str::FromStr;

use anyhow::{Context, Result, bail};
use bdlrpc::{
    Algorithm, Backend, Channel, Code, CodeBuilder, Decoder, Error, ErrorModel, Family, Known,
    RankLimit,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};

use crate::terminal;
use crate::words::{Element, format_symbols};

/// The options that a code file leaves no room for.
pub const DRAWING: [&str; 8] = ["q", "m", "n", "k", "d", "family", "alpha", "ideal"];

pub fn draw(builder: CodeBuilder) -> Result<Code> {
    Ok(terminal::with_spinner("drawing the code", || builder.build())?)
}

// How to draw a code of any sizes.
#[derive(Args)]
pub struct Drawing {
    /// Where the entries of H lie: among the powers of alpha, or in a random space [default: bd]
    #[arg(long, value_parser = choice(Family::ALL, Family::name))]
    pub family: Option<Family>,
    /// Element of degree m whose powers span the entries of H, or `random` to draw one that
    /// withstands flipped bits [default: the paper's x for uniform errors, and random for flips]
    #[arg(long, value_name = "ELEMENT|random")]
    pub alpha: Option<Alpha>,
    /// Draw an ideal code, as ROLLO's are; it needs n = 2k
    #[arg(long)]
    pub ideal: bool,
    /// Seed for all that is drawn
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
}

impl Drawing {
    pub fn builder_for(&self, sizes: Sizes) -> Result<CodeBuilder> {
        let builder = sizes.builder().family(self.family.unwrap_or_default());
        let builder = builder.ideal(self.ideal).seed(self.seed);
        Ok(match &self.alpha {
            None => builder,
            Some(Alpha::Random) => builder.random_alpha(),
            Some(Alpha::Given(alpha)) => builder.alpha(&alpha.limbs(sizes.q, "--alpha")?),
        })
    }

    /// The code for a measurement. Uniform `errors` are measured at the paper's α = x. Flips defeat that, so they get a drawn α.
    pub fn draw_for(&self, sizes: Sizes, errors: &Errors) -> Result<Code> {
        let builder = self.builder_for(sizes)?;
        let is_open = self.alpha.is_none() && self.family != Some(Family::Classical);
        draw(if is_open && errors.model == ErrorModel::Uniform {
            builder.alpha_x()
        } else {
            builder
        })
    }

    pub fn classical(&self) -> Self {
        Self { family: Some(Family::Classical), alpha: None, ..*self }
    }

    /// What a title says of a `code` beyond its family and its sizes.
    pub fn remarks(&self, code: &Code) -> String {
        let alpha = (code.family() != Family::Classical).then(|| alpha_label(code));
        alpha.into_iter().chain(self.ideal.then_some("ideal")).flat_map(|it| [", ", it]).collect()
    }
}

#[derive(Clone)]
pub enum Alpha {
    Random,
    Given(Element),
}

impl Alpha {
    /// One that a code has taken, as a word that a shell takes whole.
    pub fn as_option(&self, q: usize) -> String {
        let Self::Given(alpha) = self else { return "random".into() };
        let limbs = alpha.limbs(q, "--alpha").unwrap_or_default();
        format_symbols(&limbs, limbs.len(), q)
    }
}

impl FromStr for Alpha {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "random" => Ok(Self::Random),
            _ => Element::parse(text)
                .map(Self::Given)
                .map_err(|flaw| format!("{flaw}, and it is not random")),
        }
    }
}

#[derive(Args)]
pub struct Errors {
    /// How errors are drawn; with flips, the rank is the number of bits flipped in each word
    #[arg(long = "errors", value_name = "MODEL", default_value = "uniform", value_parser = choice(ErrorModel::ALL, ErrorModel::name))]
    pub model: ErrorModel,
}

impl Errors {
    pub fn channel(&self, code: &Code, order: usize, rank: usize, seed: u64) -> Result<Channel> {
        Ok(Channel::interleaved(code, order, self.model, rank, seed)?)
    }
}

#[derive(Args, Clone, Copy)]
pub struct Interleave {
    /// Take each L consecutive words as a bundle, whose errors share one support
    #[arg(long = "interleave", value_name = "L", default_value_t = 1, value_parser = value_parser!(u8).range(1..=64).map(usize::from))]
    pub order: usize,
}

#[derive(Args, Clone, Copy)]
pub struct Sizes {
    /// Order of the base field, a prime power
    #[arg(long, default_value_t = 2)]
    pub q: usize,
    /// Degree of the field of symbols, GF(q^m)
    #[arg(long, default_value_t = 37)]
    pub m: usize,
    /// Symbols in a word
    #[arg(long, default_value_t = 32)]
    pub n: usize,
    /// Symbols in a message
    #[arg(long, default_value_t = 16)]
    pub k: usize,
    /// Dimension of the support of H
    #[arg(long, default_value_t = 2)]
    pub d: usize,
}

impl Sizes {
    pub fn builder(self) -> CodeBuilder {
        Code::builder(self.m, self.n, self.k, self.d).q(self.q)
    }
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Decoding")]
pub struct Decoding {
    /// How to find an error's support
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = choice(Algorithm::ALL, Algorithm::name))]
    pub decoder: Algorithm,
    #[command(flatten)]
    pub limits: Limits,
}

// What any decoder may try and accept.
#[derive(Args, Clone, Copy)]
pub struct Limits {
    /// The paper's t [default: from --max-rank, or 2]
    #[arg(long, value_name = "T")]
    pub expansion: Option<usize>,
    #[command(flatten)]
    pub acceptance: Acceptance,
    #[command(flatten)]
    pub interleave: Interleave,
}

#[derive(Args, Clone, Copy, Default)]
pub struct Acceptance {
    /// Fail a word whose error has a higher rank [default: the true rank if the command draws the
    /// errors, else safe, which noise is unlikely to pass]
    #[arg(long, value_name = "R|safe|none")]
    pub max_rank: Option<RankLimit>,
    /// Skip the rescue of auto, which goes on where the paper's algorithm fails
    #[arg(long)]
    pub no_rescue: bool,
}

impl Limits {
    /// The rank limit, which defaults to `injected_rank`.
    pub fn rank_limit(&self, injected_rank: Option<usize>) -> RankLimit {
        self.acceptance.max_rank.or(injected_rank.map(RankLimit::AtMost)).unwrap_or_default()
    }
}

impl Decoding {
    /// The rank limit defaults to `injected_rank`.
    pub fn build(
        &self,
        code: &Code,
        backend: Backend,
        injected_rank: Option<usize>,
        known: Known,
    ) -> Result<Decoder> {
        let Self { decoder, limits } = *self;
        let builder = Decoder::builder(code).algorithm(decoder).expansion(limits.expansion);
        let builder = builder
            .rank_limit(limits.rank_limit(injected_rank))
            .rescue(!limits.acceptance.no_rescue);
        let builder = builder.interleave(limits.interleave.order).backend(backend).known(known);
        match terminal::with_spinner("preparing the decoder", || builder.build()) {
            Err(Error::Parameter { name: "rank limit", reason, .. }) => {
                bail!("{reason}: pass --max-rank 0")
            }
            built => Ok(built?),
        }
    }
}

#[derive(Args)]
pub struct Decoders {
    /// Decoders to compare; all is every one that suits the code, but the reference
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = names_and("all", Algorithm::ALL, Algorithm::name))]
    decoders: Vec<String>,
}

impl Decoders {
    /// Those that are named, or else the `single` one.
    pub fn or(&self, single: Algorithm, family: Family) -> Vec<Algorithm> {
        self.named(family).unwrap_or(vec![single])
    }

    pub fn named(&self, family: Family) -> Option<Vec<Algorithm>> {
        let named = self.decoders.iter().flat_map(|name| {
            Algorithm::ALL.iter().copied().filter(move |&algorithm| match name.as_str() {
                "all" => algorithm != Algorithm::Reference && algorithm.suits(family),
                _ => algorithm.name() == name,
            })
        });
        (!self.decoders.is_empty()).then(|| named.collect())
    }
}

#[derive(Args)]
pub struct Machine {
    #[command(flatten)]
    instructions: Instructions,
    #[command(flatten)]
    pub threads: Threads,
}

impl Machine {
    pub fn backend(&self) -> Backend {
        self.instructions.backend()
    }
}

#[derive(Args)]
pub struct Instructions {
    /// Instruction set
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = names_and("auto", Backend::ALL, Backend::name))]
    backend: String,
}

impl Instructions {
    pub fn backend(&self) -> Backend {
        backend_named(&self.backend).unwrap_or_else(Backend::best)
    }
}

pub fn backend_named(name: &str) -> Option<Backend> {
    Backend::ALL.iter().copied().find(|backend| backend.name() == name)
}

#[derive(Args)]
pub struct Threads {
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,
}

impl Threads {
    /// Runs `work` on a pool with the chosen number of threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        start_pool(self.threads)?.install(work)
    }
}

pub fn thread_count() -> impl TypedValueParser<Value = usize> {
    value_parser!(u16).range(1..=1024).map(usize::from)
}

/// A pool of this number of `threads`, or of one for each core.
pub fn start_pool(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    pool.build().context("cannot start the worker threads")
}

/// Ranks, sizes or positions, written like `1-10` or `2,4-6`.
#[derive(Clone)]
pub struct List(pub Vec<usize>);

impl FromStr for List {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let range = |part: &str| {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let [first, last] =
                [first, last].map(|rank| rank.trim().parse::<u16>().ok().map(usize::from));
            Some(first?..=last?).filter(|range| !range.is_empty())
        };
        let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
        Ok(Self(
            ranges
                .ok_or("write it like 5, 1-10 or 2,4-6, with numbers from 0 to 65535")?
                .into_iter()
                .flatten()
                .collect(),
        ))
    }
}

/// Accepts the name of one of `values`, and one `other` word.
pub fn names_and<T: Copy>(
    other: &'static str,
    values: &[T],
    name: fn(T) -> &'static str,
) -> PossibleValuesParser {
    PossibleValuesParser::new([other].into_iter().chain(values.iter().map(|&value| name(value))))
}

/// Parses one of `values` by its name.
pub fn choice<T: Copy + Send + Sync>(
    values: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(|&value| name(value))).try_map(move |chosen| {
        values.iter().copied().find(|&value| name(value) == chosen).ok_or("unknown name")
    })
}

/// What a measurement says of its code's α, since that is not what `code new` draws by default.
pub fn alpha_label(code: &Code) -> &'static str {
    match code.family() {
        Family::Classical => "classical",
        _ if code.support()[code.limbs()..].starts_with(&code.power_of_x(1)) => "α = x",
        _ => "α ≠ x",
    }
}

//! The points that the options ask for: every combination of their values.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use bdlrpc::net::Preset;
use bdlrpc::{Backend, Code};
use clap::builder::PossibleValuesParser;
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, FromArgMatches};

use super::job::Timer;
use super::point::{Layout, Operation, Point, name_of};
use crate::known::Drawn;
use crate::options::{self, Decoders, Decoding, Drawing, Errors, List, Sizes, choice};
use crate::words::{Reading, Shape};
use crate::{count, terminal};

const MOST_POINTS: usize = 1000;

/// The options that choose a code.
pub const CODE_OPTIONS: &[&str] = &["file", "q", "m", "n", "k", "d", "family", "alpha", "ideal"];
/// The other options of [`Sweep`].
pub const OPTIONS: &[&str] = &[
    "operation",
    "layout",
    "rank",
    "ranks",
    "model",
    "erased",
    "share",
    "input",
    "cold",
    "known",
    "words",
    "threads",
    "backends",
    "decoders",
    "preset",
    "seed",
    "decoder",
    "expansion",
    "max_rank",
    "no_rescue",
    "order",
];

#[derive(Args)]
#[command(next_help_heading = "Points (a list of values makes a sweep)")]
pub struct Sweep {
    /// What is timed
    #[arg(long, value_enum, value_delimiter = ',', default_value = "decode")]
    operation: Vec<Operation>,
    /// The batch's layout at the timed call
    #[arg(long, value_enum, value_delimiter = ',', default_value = "words")]
    layout: Vec<Layout>,
    /// The rank of each error, and the default for --max-rank
    #[arg(long, value_name = "R", default_value_t = 5)]
    rank: usize,
    /// Ranks to compare, such as 0-8 or 1,5
    #[arg(long, conflicts_with = "rank")]
    ranks: Option<List>,
    #[command(flatten)]
    errors: Errors,
    #[command(flatten)]
    side_information: Drawn,
    /// The probability that a word gets its error
    #[arg(long, value_name = "P", default_value_t = 1.0, allow_negative_numbers = true)]
    share: f64,
    /// Decode the received words of this file, in place of drawn ones
    #[arg(long, value_name = "FILE", requires = "file", conflicts_with_all = ["operation", "rank", "ranks", "model", "erased", "known", "share"])]
    pub input: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// Sweep the caches before each call
    #[arg(long)]
    cold: bool,
    /// Words in a batch [default: all of --input, or 16384, or fewer if they are long or slow]
    #[arg(long, value_name = "W", value_delimiter = ',', value_parser = count::positive)]
    words: Vec<u64>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = options::thread_count())]
    threads: Vec<usize>,
    /// Instruction sets to compare; all is every one that this CPU has
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with = "backend", value_parser = PossibleValuesParser::new(["all", "auto"].into_iter().chain(Backend::ALL.iter().map(|it| it.name()))))]
    backends: Vec<String>,
    #[command(flatten)]
    decoders: Decoders,
    /// Use a built-in code of the network layer [default: robust for send, relay and receive,
    /// unless another code is chosen]
    #[arg(long, value_name = "NAME", conflicts_with_all = CODE_OPTIONS, value_parser = choice(Preset::ALL, Preset::name))]
    preset: Option<Preset>,
    // Reading an option takes it out of the matches, so this has to look before `code` does.
    #[command(flatten)]
    code_is_chosen: CodeIsChosen,
    /// Read the code from a file, instead of drawing one
    #[arg(long = "code", value_name = "FILE", help_heading = "Code", conflicts_with_all = options::DRAWING)]
    pub file: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Code")]
    sizes: Sizes,
    #[command(flatten)]
    pub drawing: Drawing,
    #[command(flatten)]
    decoding: Decoding,
}

impl Sweep {
    pub fn points(&self, backend: Backend) -> Result<Vec<Point>> {
        let code = match (self.preset, &self.file) {
            (Some(preset), _) => preset.code(),
            (_, Some(path)) => crate::files::read_code(path)?,
            _ => self.drawing.draw_for(self.sizes, &self.errors)?,
        };
        let input = self.read_input(&code)?;
        let rank = if input.is_some() { 0 } else { self.rank };
        let ranks = self.ranks.clone().map_or(vec![rank], |ranks| ranks.0);
        let decoders = self.decoders.or(self.decoding.decoder, code.family());
        let backends = self.backends(backend);
        let words =
            Vec::from_iter(self.words.iter().map(|&it| it.try_into().unwrap_or(usize::MAX)));

        let mut points = Vec::new();
        for operation in distinct(&self.operation) {
            let mut grid =
                Grid(vec![Point { input: input.clone(), ..self.first_point(operation, &code) }]);
            // An operation gets only the axes that make a difference to it.
            if !operation.is_network() {
                grid.vary(&self.layout, name_of, |point, layout| point.layout = layout)?;
                grid.vary(&backends, |it| it.to_string(), |point, it| point.backend = it)?;
            }
            if operation == Operation::Decode {
                grid.vary(&decoders, |it| it.to_string(), |point, it| point.decoding.decoder = it)?;
            }
            if operation.meets_errors() {
                grid.vary(&ranks, |rank| format!("rank {rank}"), |point, rank| point.rank = rank)?;
            }
            grid.vary(
                &words,
                |it| terminal::counted(it as u64, "word"),
                |point, it| point.words = Some(it),
            )?;
            grid.vary(
                &self.threads,
                |it| terminal::counted(it as u64, "thread"),
                |point, it| point.threads = Some(it),
            )?;
            points.extend(grid.0);
        }
        check_count(points.len())?;
        if self.operation.iter().any(|it| it.is_network()) && backends != [Backend::best()] {
            terminal::note("note: the network layer always runs on the best backend");
        }
        for point in points.iter_mut().filter(|point| point.label.is_empty()) {
            point.label = name_of(point.operation);
        }
        Ok(points)
    }

    fn read_input(&self, code: &Code) -> Result<Option<Arc<Vec<u64>>>> {
        /// Several copies of it are held.
        const MOST_LIMBS: usize = 1 << 26;

        let Some(path) = &self.input else { return Ok(None) };
        let shape = Shape::new(code, code.n());
        let words =
            self.reading.open(path, code, shape)?.read_all(MOST_LIMBS / shape.word_limbs())?;
        Ok(Some(Arc::new(words)))
    }

    fn backends(&self, single: Backend) -> Vec<Backend> {
        let named = self.backends.iter().flat_map(|name| match options::backend_named(name) {
            Some(backend) => vec![backend],
            None if name == "auto" => vec![Backend::best()],
            None => Backend::available().collect(),
        });
        named.chain(self.backends.is_empty().then_some(single)).collect()
    }

    /// The point of an operation, before any axis is applied.
    fn first_point(&self, operation: Operation, code: &Code) -> Point {
        let by_default = operation.is_network() && !self.code_is_chosen.0;
        let preset = self.preset.or(by_default.then(Preset::default));
        let mut point = Point::new(&preset.map_or(code.clone(), Preset::code), 0, Backend::best());
        point.operation = operation;
        point.packets = preset.map_or(point.packets, Preset::packets);
        point.seed = self.drawing.seed;
        point.threads = None;
        point.timer = Timer { is_cold: self.cold };
        if operation == Operation::Decode {
            point.errors = self.errors.model;
            point.side_information = self.side_information;
            point.share = self.share;
            point.decoding = self.decoding;
        }
        if distinct(&self.operation).len() > 1 {
            point.label = name_of(operation);
        }
        point
    }
}

/// The combinations of the axes so far.
struct Grid(Vec<Point>);

impl Grid {
    /// Repeats each point for each of the `values`. If there are none, the points keep their default.
    fn vary<T: Copy + PartialEq>(
        &mut self,
        values: &[T],
        label: fn(T) -> String,
        set: fn(&mut Point, T),
    ) -> Result<()> {
        check_count(values.len())?;
        let values = distinct(values);
        if values.is_empty() {
            return Ok(());
        }
        check_count(self.0.len() * values.len())?;
        for point in std::mem::take(&mut self.0) {
            for &value in &values {
                let mut point = point.clone();
                set(&mut point, value);
                if values.len() > 1 {
                    let separator = if point.label.is_empty() { "" } else { ", " };
                    point.label = format!("{}{separator}{}", point.label, label(value));
                }
                self.0.push(point);
            }
        }
        Ok(())
    }
}

fn check_count(points: usize) -> Result<()> {
    ensure!(
        points <= MOST_POINTS,
        "the sweep is too large: it has {points} points or more, and the limit is {MOST_POINTS}"
    );
    Ok(())
}

fn distinct<T: Copy + PartialEq>(values: &[T]) -> Vec<T> {
    let firsts =
        values.iter().enumerate().filter(|&(index, value)| !values[..index].contains(value));
    firsts.map(|(_, &value)| value).collect()
}

/// Whether any of [`CODE_OPTIONS`] was typed. Their values cannot tell, since they have defaults.
struct CodeIsChosen(bool);

impl FromArgMatches for CodeIsChosen {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let typed = |option: &&str| matches.value_source(option) == Some(ValueSource::CommandLine);
        Ok(Self(CODE_OPTIONS.iter().any(typed)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|chosen| *self = chosen)
    }
}

impl Args for CodeIsChosen {
    fn augment_args(command: clap::Command) -> clap::Command {
        command
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        command
    }
}

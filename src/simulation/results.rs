//! What a simulation has counted, as a file that also serves as its checkpoint.

use std::borrow::Borrow;
use std::collections::{HashMap, HashSet};

use serde::Deserialize;

use super::Point;
use super::point::OLDER_AUTO;
use super::run::LATEST_VERSION;
use crate::{Algorithm, Error, Family, Result};

const WHAT: &str = "simulation result";

/// The counts of a simulation, or of some of its shards.
///
/// ```
/// use bdlrpc::{Code, Simulation};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let run = Simulation::builder(&code, [8]).words(500);
/// let mut results = run.clone().shard(0, 2).build()?.run();
/// results.merge(&run.shard(1, 2).build()?.run())?;
/// assert_eq!(results.points()[0].words, 500);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Results {
    /// At least one.
    pub(super) points: Vec<Point>,
}

impl Results {
    /// The points, by their place in a sweep, then by rank, and then by decoder.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// How many of the run's shards these results lack, at the point that lacks most.
    pub fn missing_shards(&self) -> u64 {
        let missing = |point: &Point| point.run.shard_count - point.shards.len() as u64;
        self.points.iter().map(missing).max().unwrap_or(0)
    }

    /// Adds the counts of other shards, or other points of a sweep. An error leaves `self` as it was.
    ///
    /// Both must have the same errors and seed. Within a family, they must have the same decoders, and one code for
    /// each size. Different points may have different limits and numbers of shards.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if `other` comes from another run, or repeats a shard of some point.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.merge_all([other])
    }

    /// [Merges](Self::merge) each of `parts`, in a time that is linear in their number.
    ///
    /// # Errors
    ///
    /// That of the first part that does not fit. Those before it are merged, and no later one is read.
    pub fn merge_all(&mut self, parts: impl IntoIterator<Item = impl Borrow<Self>>) -> Result<()> {
        let merged = parts.into_iter().try_for_each(|part| self.add(part.borrow()));
        self.points.iter_mut().for_each(|point| point.failed_words.sort());
        merged
    }

    fn add(&mut self, other: &Self) -> Result<()> {
        if let Some((_, name)) = first_difference(self.points.iter().chain(&other.points)) {
            return Err(different(name));
        }
        for family in [None, Some(Family::BoundedDegree), Some(Family::Classical)] {
            let [own, others] = [&*self, other].map(|it| it.decoders(family));
            if !own.is_empty() && !others.is_empty() && own != others {
                return Err(different("decoders"));
            }
        }
        let known: HashMap<_, _> = self.points.iter().map(Point::key).zip(0..).collect();
        let places = Vec::from_iter(other.points.iter().map(|it| known.get(&it.key()).copied()));
        for (part, place) in other.points.iter().zip(&places) {
            place.map_or(Ok(()), |place: usize| self.points[place].check_part(part))?;
        }
        for (part, place) in other.points.iter().zip(&places) {
            match *place {
                Some(place) => self.points[place].add(part),
                None => self.points.push(part.clone()),
            }
        }
        if places.contains(&None) {
            let is_classical = |point: &Point| point.family() == Some(Family::Classical);
            self.points.sort_by_key(|it| {
                (it.sizes(), it.interleave(), it.erased(), is_classical(it), it.rank)
            });
        }
        Ok(())
    }

    fn decoders(&self, family: Option<Family>) -> HashSet<&str> {
        self.points.iter().filter(|it| it.family() == family).map(|it| &*it.decoder).collect()
    }

    pub(super) fn check_same_run(&self, other: &Self) -> Result<()> {
        let difference = self.points.iter().zip(&other.points).find_map(|(a, b)| a.difference(b));
        match difference {
            Some(name) => Err(different(name)),
            None if self.points.len() != other.points.len() => Err(different("ranks or decoders")),
            None => Ok(()),
        }
    }

    /// An array with an object for each point, on a line of its own.
    pub fn to_json(&self) -> String {
        format!(
            "[\n{}\n]\n",
            self.points.iter().map(Point::to_json).collect::<Vec<_>>().join(",\n")
        )
    }

    /// Reads and checks what [`Self::to_json`] wrote in any release, as UTF-8.
    ///
    /// # Errors
    ///
    /// [`Error::Format`] if it is not such a file or its counts are impossible, and
    /// [`Error::Version`] if it needs a later release.
    pub fn from_json(content: impl AsRef<[u8]>) -> Result<Self> {
        #[derive(Deserialize)]
        #[serde(expecting = "an object for each decoder and rank")]
        struct Header {
            version: u64,
            ns_per_word: Option<f64>,
            ns_per_word_low: Option<f64>,
            ns_per_word_high: Option<f64>,
        }
        let is_unknown = |header: &&Header| !(1..=LATEST_VERSION).contains(&header.version);
        let text = &crate::format::text(WHAT, content.as_ref())?;
        let invalid = |error| Error::format(WHAT, error);
        let headers: Vec<Header> = serde_json::from_str(text).map_err(invalid)?;
        if let Some(&Header { version, .. }) = headers.iter().find(is_unknown) {
            return Err(Error::Version { what: WHAT, version });
        }
        let mut points: Vec<Point> = serde_json::from_str(text).map_err(invalid)?;
        for (point, row) in points.iter_mut().zip(headers) {
            // Version 2 only adds fields, whose defaults are what version 1 meant.
            point.version = LATEST_VERSION;
            let times = row.ns_per_word_low.zip(row.ns_per_word).zip(row.ns_per_word_high);
            point.times = times.map(|((low, median), high)| [low, median, high]);
        }
        match find_misfit(&points) {
            _ if points.is_empty() => Err(Error::format(WHAT, "it has no points")),
            Some((index, reason)) => {
                Err(Error::format(WHAT, format!("point {index} (from 0) {reason}")))
            }
            None => Ok(Self { points }),
        }
    }
}

/// The place of a point that cannot stand with the others, and why.
pub(super) fn find_misfit(points: &[Point]) -> Option<(usize, String)> {
    let mut seen = HashSet::new();
    for (index, point) in points.iter().enumerate() {
        let reason = if !point.is_possible() {
            "has impossible counts"
        } else if point.decoder.parse::<Algorithm>().is_err()
            || !(point.backend.bytes().chain(point.run.code.bytes()))
                .all(|byte| byte.is_ascii_alphanumeric())
        {
            "names an unknown decoder, backend or code"
        } else if !seen.insert(point.key()) {
            "repeats an earlier one"
        } else {
            continue;
        };
        return Some((index, reason.into()));
    }
    let (index, name) = first_difference(points.iter())?;
    Some((
        index,
        format!("belongs to another run than those before it, which differs in its {name}"),
    ))
}

/// The place of the first of some `points` that no one sweep could have with those before it, and in what it differs.
fn first_difference<'a>(points: impl Iterator<Item = &'a Point>) -> Option<(usize, &'static str)> {
    let (mut run, mut auto, mut codes) = (None, None, HashMap::<_, Vec<&Point>>::new());
    points.enumerate().find_map(|(index, point)| {
        let peers = codes.entry(point.sizes()).or_default();
        let are_rivals =
            |peer: &&Point| peer.family().zip(point.family()).is_some_and(|(a, b)| a != b);
        if peers.iter().all(|peer| peer.run.code != point.run.code) {
            if !peers.iter().all(are_rivals) {
                return Some((index, "code"));
            }
            peers.push(point);
        }
        if point.decoder == "auto" && *auto.get_or_insert(point.locations) != point.locations {
            return Some((index, OLDER_AUTO));
        }
        Some((index, run.get_or_insert(&point.run).difference(&point.run)?))
    })
}

pub(super) fn different(what: &str) -> Error {
    Error::parameter("results", format!("they come from another run, which differs in its {what}"))
}

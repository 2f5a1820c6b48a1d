//! What a simulation has counted, as a file that also serves as its checkpoint.

use std::borrow::Borrow;
use std::collections::{HashMap, HashSet};

use serde::Deserialize;

use super::Point;
use super::point::OLDER_AUTO;
use super::run::LATEST_VERSION;
use crate::{Algorithm, Error, Result};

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
    /// At least one. Those of one rank are of the same run and shards.
    pub(super) points: Vec<Point>,
}

impl Results {
    /// The points, by rank and then by decoder.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// How many of the run's shards these results lack, at the rank that lacks most.
    pub fn missing_shards(&self) -> u64 {
        let missing = |point: &Point| point.run.shard_count - point.shards.len() as u64;
        self.points.iter().map(missing).max().unwrap_or(0)
    }

    /// Adds the counts of other shards or other ranks. An error leaves `self` as it was.
    ///
    /// Both must have the same code, errors, seed and decoders. Different ranks may have different
    /// limits and numbers of shards.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if `other` comes from another run, or repeats a shard of some rank.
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
        if let Some(name) = self.points[0].run.difference(&other.points[0].run) {
            return Err(different(name));
        }
        if !self.decoders().eq(other.decoders()) {
            return Err(different("decoders"));
        }
        let locates = |results: &Self| results.points.iter().any(|point| point.locations);
        if locates(self) != locates(other) {
            return Err(different(OLDER_AUTO));
        }
        let place = |part: &Point| {
            self.points.iter().position(|sum| sum.rank == part.rank && sum.decoder == part.decoder)
        };
        let places = Vec::from_iter(other.points.iter().map(place));
        for (part, place) in other.points.iter().zip(&places) {
            place.map_or(Ok(()), |place| self.points[place].check_part(part))?;
        }
        for (part, place) in other.points.iter().zip(&places) {
            match *place {
                Some(place) => self.points[place].add(part),
                None => self.points.push(part.clone()),
            }
        }
        if places.contains(&None) {
            self.points.sort_by_key(|point| point.rank);
        }
        Ok(())
    }

    fn decoders(&self) -> impl Iterator<Item = &str> {
        self.points
            .iter()
            .filter(|point| point.rank == self.points[0].rank)
            .map(|point| &*point.decoder)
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
        let row = |it: &Point| serde_json::to_string(&it.row()).expect("the keys are strings");
        format!("[\n{}\n]\n", self.points.iter().map(row).collect::<Vec<_>>().join(",\n"))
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
        }
        let is_unknown = |header: &&Header| !(1..=LATEST_VERSION).contains(&header.version);
        let text = &crate::format::text(WHAT, content.as_ref())?;
        let invalid = |error| Error::format(WHAT, error);
        let headers: Vec<Header> = serde_json::from_str(text).map_err(invalid)?;
        if let Some(&Header { version }) = headers.iter().find(is_unknown) {
            return Err(Error::Version { what: WHAT, version });
        }
        let mut points: Vec<Point> = serde_json::from_str(text).map_err(invalid)?;
        // Version 2 only adds fields, whose defaults are what version 1 meant.
        points.iter_mut().for_each(|point| point.version = LATEST_VERSION);
        let first = points.first().ok_or_else(|| Error::format(WHAT, "it has no points"))?;
        let mut first_of_rank = HashMap::new();
        let mut seen = HashSet::new();
        for (index, point) in points.iter().enumerate() {
            let peer = *first_of_rank.entry(point.rank).or_insert(point);
            let reason = if !point.is_possible() {
                "has impossible counts"
            } else if point.run.difference(&first.run).is_some()
                || point.run != peer.run
                || point.shards != peer.shards
            {
                "belongs to another run or shard than the first"
            } else if point.decoder.parse::<Algorithm>().is_err()
                || !point.backend.bytes().all(|byte| byte.is_ascii_alphanumeric())
            {
                "names an unknown decoder or backend"
            } else if !seen.insert((point.rank, &point.decoder)) {
                "repeats an earlier one"
            } else {
                continue;
            };
            return Err(Error::format(WHAT, format!("point {index} (from 0) {reason}")));
        }
        Ok(Self { points })
    }
}

pub(super) fn different(what: &str) -> Error {
    Error::parameter("results", format!("they come from another run, which differs in its {what}"))
}

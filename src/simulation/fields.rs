//! The fields of a result file whose JSON is not that of their type.

use std::collections::BTreeSet;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A choice as its name.
pub(super) mod by_name {
    use std::fmt::Display;
    use std::str::FromStr;

    use super::*;

    pub fn serialize<S: Serializer>(choice: &impl Display, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(choice)
    }

    pub fn deserialize<'de, D, T>(from: D) -> Result<T, D::Error>
    where
        D: Deserializer<'de>,
        T: FromStr<Err: Display>,
    {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

/// A family as its name, or null.
pub(super) mod family {
    use super::*;
    use crate::Family;
    use crate::error::by_name;

    pub fn serialize<S: Serializer>(family: &Option<Family>, to: S) -> Result<S::Ok, S::Error> {
        family.map(Family::name).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Family>, D::Error> {
        let parse = |name: String| by_name("family", &name, Family::ALL, Family::name);
        Option::deserialize(from)?.map(parse).transpose().map_err(D::Error::custom)
    }
}

/// A rank limit, or null for none.
pub(super) mod limit {
    use super::*;

    pub fn serialize<S: Serializer>(&limit: &usize, to: S) -> Result<S::Ok, S::Error> {
        (limit != usize::MAX).then_some(limit).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<usize, D::Error> {
        Ok(Option::deserialize(from)?.unwrap_or(usize::MAX))
    }
}

/// Reads a set from its members in order. A set would swallow a repeat, which is a sign of damage.
pub(super) fn ascending<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeSet<u64>, D::Error> {
    let members = Vec::deserialize(from)?;
    match members.is_sorted_by(|a, b| a < b) {
        true => Ok(members.into_iter().collect()),
        false => Err(D::Error::custom("a list of shards is impossible: it must ascend")),
    }
}

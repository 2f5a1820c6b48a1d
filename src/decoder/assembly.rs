//! Putting together the engine that follows a strategy.
//!
//! Each layer that is needed is an engine around the next, which sees a simpler problem:
//!
//! ```text
//! known locations → the safe limit of bundles → known directions → the fast or the plain decoder
//! ```

use std::sync::OnceLock;

use super::engine::Engine;
use super::known::{WithDirections, WithLocations};
use super::reference::Plain;
use super::safe_bundles::SafeBundles;
use super::{Decoder, DecoderBuilder, RankLimit, Strategy, fast};
use crate::Code;
use crate::batch::Pool;
use crate::code::Locations;
use crate::known::Bases;

impl Strategy {
    pub(crate) fn build(self) -> Decoder {
        Decoder {
            engine: self.engine(),
            code: self.code().clone(),
            strategy: self,
            checks: OnceLock::new(),
            idle: Pool::default(),
            idle_for_planes: Pool::default(),
        }
    }

    pub(super) fn engine(&self) -> Box<dyn Engine> {
        let engine: Box<dyn Engine> = match (&self.known, self.backend) {
            (Some(known), _) if self.known_locations() > 0 => {
                return Box::new(WithLocations::new(self, &known.locations));
            }
            (Some(known), _) => Box::new(WithDirections::new(self, &known.directions)),
            (None, Some(backend)) => fast::engine(self.code(), self, backend),
            (None, None) => Box::new(Plain::new(self.code(), self)),
        };
        match self.options.limit == RankLimit::Safe && self.order.is_interleaved() {
            true => Box::new(SafeBundles::new(self, engine)),
            false => engine,
        }
    }

    /// The strategy for a `code` in which the known locations are gone, or cost this `extra_rank`.
    pub(super) fn without_locations(&self, code: &Code, extra_rank: usize) -> Self {
        let known = self.known.clone().filter(|known| !known.directions.is_empty());
        let known =
            known.map(|known| Bases { locations: Locations::new(code, Vec::new()), ..known });
        let limit = self.options.limit.raised(extra_rank);
        Self::new(DecoderBuilder { code: code.clone(), limit, ..self.options.clone() }, known)
    }

    /// The strategy for bundles with a number of further `members`, which stand for the known directions.
    pub(super) fn with_further_members(&self, members: usize) -> Self {
        let directions = self.known_directions().len();
        // The safe rank is that of the unknown directions, which only the engine around can count.
        let limit = self.max_rank.map_or(RankLimit::None, RankLimit::AtMost).raised(directions);
        // The unknown directions decide which t is needed, and all of them which t the field has room for.
        let room = self.code().m() / limit.given().unwrap_or(directions);
        let usual = self.expansion.min(room.saturating_sub(self.code().d()).max(1));
        let expansion = self.options.expansion.or(Some(usual));
        let order = self.order.get() + members;
        Self::new(DecoderBuilder { expansion, limit, order, ..self.options.clone() }, None)
    }
}

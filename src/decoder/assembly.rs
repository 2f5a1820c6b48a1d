//! Putting together the engine that follows a strategy.
//!
//! Each layer that is needed is an engine around the next, which sees a simpler problem:
//!
//! ```text
//! filling in known locations → stages for the unknown part → the safe limit of bundles → the fast or the plain decoder
//! ```

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bdlrpc_kernels::words::MatrixProduct;

use super::engine::Engine;
use super::known::{Fill, InStages, OnKeptSymbols, OnWholeWords, WithDirections};
use super::reference::Plain;
use super::safe_bundles::SafeBundles;
use super::{Decoder, DecoderBuilder, Engines, RankLimit, Strategy, fast};
use crate::Code;
use crate::algebra::product;
use crate::code::Locations;
use crate::known::Bases;

/// What takes long to build, and is the same for decoders that differ only in their erasures.
#[derive(Default)]
pub(super) struct Shared {
    checks: OnceLock<Box<dyn MatrixProduct>>,
    /// For each number of known locations, the engine that takes them for a part of the error.
    unaware: Mutex<BTreeMap<usize, Box<dyn Engine>>>,
}

impl fmt::Debug for Shared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shared").finish_non_exhaustive()
    }
}

impl Strategy {
    pub(crate) fn build(self) -> Decoder {
        let engines = Arc::new(Engines::new(self.engine()));
        Decoder { code: self.code().clone(), strategy: self, engines }
    }

    /// H, ready to multiply words.
    pub(super) fn checks(&self) -> &dyn MatrixProduct {
        let code = self.code();
        &**self.shared.checks.get_or_init(|| match self.backend {
            Some(backend) => fast::checks(code, self, backend),
            None => {
                product::prepare(code.field(), &code.parity_check(), code.n(), self.options.backend)
            }
        })
    }

    fn engine(&self) -> Box<dyn Engine> {
        match (&self.known, self.backend) {
            (Some(_), _) if self.known_locations() > 0 => Box::new(Fill::new(self)),
            (Some(_), _) => Box::new(InStages::new(self)),
            (None, Some(backend)) => {
                self.with_safe_bundles(fast::engine(self.code(), self, backend))
            }
            (None, None) => self.with_safe_bundles(Box::new(Plain::new(self.code(), self))),
        }
    }

    fn with_safe_bundles(&self, engine: Box<dyn Engine>) -> Box<dyn Engine> {
        match self.options.limit == RankLimit::Safe && self.order.is_interleaved() {
            true => Box::new(SafeBundles::new(self, engine)),
            false => engine,
        }
    }

    /// The engines that look for the unknown part of an error in turn. They take syndromes.
    ///
    /// With known locations, decoding by locations takes the place of Algorithm 1 on the punctured code. The last
    /// stage takes each for a unit of rank, as a decoder that was not told of them would.
    pub(super) fn stages(&self) -> Vec<Box<dyn Engine>> {
        let code = self.code();
        let by_locations = self.locates.then(|| match self.backend {
            Some(backend) => self.with_safe_bundles(fast::location_engine(code, self, backend)),
            None => self.with_safe_bundles(Box::new(Plain::new(code, self))),
        });
        if self.known_locations() == 0 {
            let first =
                WithDirections::new(self, |members| self.with_further_members(members).engine());
            return [self.with_safe_bundles(Box::new(first))]
                .into_iter()
                .chain(by_locations)
                .collect();
        }
        let first = by_locations.or_else(|| {
            let punctured = self.locations().puncture(code)?;
            let inner = self.without_locations(&punctured.code, 0).engine();
            Some(Box::new(OnKeptSymbols::new(self, &punctured, inner)))
        });
        let has_last = (self.locates || first.is_none() || !self.known_directions().is_empty())
            && self.known_locations() < code.proved_radius();
        first.into_iter().chain(has_last.then(|| self.on_whole_words())).collect()
    }

    fn on_whole_words(&self) -> Box<dyn Engine> {
        let count = self.known_locations();
        let mut built = self.shared.unaware.lock().unwrap_or_else(PoisonError::into_inner);
        let inner = built
            .entry(count)
            .or_insert_with(|| self.without_locations(self.code(), count).engine());
        Box::new(OnWholeWords::new(self, inner.fork()))
    }

    /// The strategy for a `code` in which the known locations are gone, or cost this `extra_rank`.
    fn without_locations(&self, code: &Code, extra_rank: usize) -> Self {
        let known = self.known.clone().filter(|known| !known.directions.is_empty());
        let known =
            known.map(|known| Bases { locations: Locations::new(code, Vec::new()), ..known });
        let limit = self.options.limit.raised(extra_rank);
        Self::new(DecoderBuilder { code: code.clone(), limit, ..self.options.clone() }, known)
    }

    /// The strategy for bundles with a number of further `members`, which stand for the known directions.
    fn with_further_members(&self, members: usize) -> Self {
        let directions = self.known_directions().len();
        // The safe rank is that of the unknown directions, which only the engine around can count.
        let limit = self.max_rank.map_or(RankLimit::None, RankLimit::AtMost).raised(directions);
        // The unknown directions decide which t is needed, and all of them which t the field has room for.
        let room = self.code().m() / limit.given().unwrap_or(directions);
        let usual = self.expansion.min(room.saturating_sub(self.code().d()).max(1));
        let expansion = self.options.expansion.or(Some(usual));
        let order = self.order.get() + members;
        // The further members are no words, so they have no locations to find.
        Self::new(
            DecoderBuilder { expansion, limit, order, rescue: false, ..self.options.clone() },
            None,
        )
    }
}

//! From checked choices to a strategy and an engine.

use std::sync::OnceLock;

use super::engine::Engine;
use super::known::{WithDirections, WithLocations};
use super::options::Path;
use super::reference::Plain;
use super::strategy::Strategy;
use super::{Algorithm, Decoder, fast};
use crate::batch::{Order, Pool};
use crate::code::Locations;
use crate::known::Bases;
use crate::{Backend, Bounds, Code};

/// The caller's options, which suit the code and the CPU.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choices {
    pub(super) algorithm: Algorithm,
    pub(super) expansion: Option<usize>,
    pub(super) max_rank: Option<usize>,
    pub(super) order: Order,
    pub(super) backend: Backend,
    pub(super) path: Path,
}

/// A decoder whose choices are all made, without its tables. It takes little time and memory.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) code: Code,
    pub(crate) algorithm: Algorithm,
    pub(crate) expansion: usize,
    pub(crate) strategy: Strategy,
    pub(crate) known: Option<Bases>,
    choices: Choices,
    /// It is missing for the plain code.
    backend: Option<Backend>,
}

impl Plan {
    pub(super) fn new(code: Code, choices: Choices, known: Option<Bases>) -> Self {
        let Choices { algorithm, max_rank, order, path, .. } = choices;
        let for_rank = |rank| Bounds::of(&code, order).default_expansion(rank);
        let expansion = choices.expansion.or_else(|| max_rank.map(for_rank)).unwrap_or(2);
        let mut strategy = Strategy::new(&code, algorithm, expansion, max_rank, order);
        let is_vectorised = algorithm != Algorithm::Reference
            && !path.plain
            && (code.q() == 2 || code.binary_form().is_some());
        let wants_rescue = path.rescue && algorithm == Algorithm::Auto && !order.is_interleaved();
        if wants_rescue && code.q() == 2 && (is_vectorised || path.plain_rescue) {
            strategy = strategy.with_rescue(&code);
        }
        let backend = is_vectorised.then_some(choices.backend);
        Self { code, algorithm, expansion, strategy, known, choices, backend }
    }

    /// See [`Decoder::path`].
    pub(crate) fn path(&self) -> &'static str {
        super::path(self.backend)
    }

    /// The backend for products, which the plain code has no need to repeat.
    pub(super) fn any_backend(&self) -> Backend {
        self.choices.backend
    }

    /// The plan for a `code` in which the known locations are gone, or cost this `extra_rank`.
    pub(super) fn without_locations(&self, code: &Code, extra_rank: usize) -> Self {
        let max_rank = self.choices.max_rank.map(|limit| limit.saturating_add(extra_rank));
        let known = self.known.clone().filter(|known| !known.directions.is_empty());
        let known =
            known.map(|known| Bases { locations: Locations::new(code, Vec::new()), ..known });
        Self::new(code.clone(), Choices { max_rank, ..self.choices }, known)
    }

    /// The plan for bundles with a number of further `members`, which stand for the known `directions`.
    pub(super) fn with_further_members(&self, members: usize, directions: usize) -> Self {
        let Choices { expansion, max_rank, order, .. } = self.choices;
        let max_rank = max_rank.map(|limit| limit.saturating_add(directions));
        // The unknown directions decide which t is needed, and all of them which t the field has room for.
        let room = (self.code.m() / max_rank.unwrap_or(directions)).saturating_sub(self.code.d());
        let expansion = expansion.or(Some(self.expansion.min(room.max(1))));
        let choices =
            Choices { expansion, max_rank, order: order.extended(members), ..self.choices };
        Self::new(self.code.clone(), choices, None)
    }

    pub(super) fn engine(&self) -> Box<dyn Engine> {
        match (&self.known, self.backend) {
            (Some(known), _) if known.locations.vectors.is_empty() => {
                Box::new(WithDirections::new(self, &known.directions))
            }
            (Some(known), _) => Box::new(WithLocations::new(self, &known.locations)),
            (None, Some(backend)) => fast::engine(&self.code, &self.strategy, backend),
            (None, None) => Box::new(Plain::new(&self.code, &self.strategy)),
        }
    }

    pub(crate) fn build(self) -> Decoder {
        Decoder {
            engine: self.engine(),
            is_told: self.known.is_some(),
            code: self.code,
            algorithm: self.algorithm,
            expansion: self.expansion,
            strategy: self.strategy,
            backend: self.backend,
            checks: OnceLock::new(),
            idle: Pool::default(),
            idle_for_planes: Pool::default(),
        }
    }
}

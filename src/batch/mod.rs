//! What all calls on a batch share: checking it, and spreading it over threads.

mod checks;
mod order;
mod pool;
mod rows;
mod threads;

pub(crate) use checks::{BadSymbol, check_symbols, check_words, count, expect_length};
pub(crate) use order::Order;
pub(crate) use pool::Pool;
pub(crate) use rows::{Rows, spread_plane_bundles, spread_planes, spread_tiles};
pub(crate) use threads::{spread, spread_bundles, take};

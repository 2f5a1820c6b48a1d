//! The tests of the library. They are one program, since each further one would be linked anew.

mod api;
mod bad_symbols;
mod binary_forms;
mod bounds;
mod classical;
mod common;
mod earned_bounds;
mod first_try;
mod flips;
mod interleaving;
mod known;
mod links;
mod network;
mod outcomes;
mod packed;
mod planes;
mod properties;
mod rare_failures;
mod rescue;
mod safe_rank;
mod simulation;
mod stability;
mod vectors;

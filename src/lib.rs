//! Batch decoding of Bounded-Degree Low-Rank Parity-Check (BD-LRPC) codes.
//!
//! These are rank-metric codes over GF(q^m). When q is a power of two, decoding runs on SIMD kernels
//! chosen at run time. Large batches spread over the current [`rayon`] pool.
//!
//! ```
//! use bdlrpc::{Channel, Code, Decoder, Encoder, Outcome};
//!
//! let code = Code::builder(37, 32, 16, 2).seed(1).build()?;
//! let messages: Vec<u64> = (0..1000 * 16).collect();
//! let sent = Encoder::new(&code).encode(&messages)?;
//!
//! let mut words = sent.clone();
//! Channel::new(&code, 3, 7)?.corrupt(&mut words, 0)?;
//! let outcomes = Decoder::new(&code).decode(&mut words)?;
//!
//! assert!(matches!(outcomes[0], Outcome::Corrected { rank: 3, .. }));
//! assert_eq!(words[..32], sent[..32]);
//! # Ok::<(), bdlrpc::Error>(())
//! ```
//!
//! # Layout of a batch
//!
//! A batch is a slice of `u64`: words back to back, each of n symbols, each symbol of
//! [`Code::limbs`] limbs, lowest first. A symbol is the integer whose base-q digits are its
//! coefficients in x, so for q = 2 bit i is the coefficient of x^i. Messages (k symbols) and
//! syndromes (n − k symbols) are laid out alike. For q = 2 a batch may also be [bit planes](planes).
//!
//! # Limits
//!
//! The failure rates hold for random errors; a chosen error of low rank can defeat a code. Nothing
//! here runs in constant time, and nothing is meant for cryptography.

#![forbid(unsafe_code)]
#![warn(clippy::missing_errors_doc)]

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

mod algebra;
mod batch;
mod bounds;
mod channel;
mod code;
mod decoder;
mod encoder;
mod error;
mod format;
mod known;
pub mod net;
pub mod packed;
pub mod planes;
mod random;
mod simulation;
mod timing;

pub use bdlrpc_kernels::arch::Backend;
pub use bounds::{Bounds, Design, DesignSearch, Probability, RankBounds, gaussian_binomial};
pub use channel::{Channel, ErrorModel};
pub use code::{Code, CodeBuilder, Family};
pub use decoder::{
    Algorithm, Decoder, DecoderBuilder, Failure, Inspection, Outcome, PlaneWorkspace, RankLimit,
    Workspace,
};
pub use encoder::{Encoder, EncoderWorkspace};
pub use error::{Error, Result};
#[doc(hidden)]
pub use format::{Flaw, Polynomial, is_hex, is_missing_value};
pub use known::Known;
pub use simulation::{
    Compared, Comparison, Point, Results, Sampling, Simulation, SimulationBuilder,
};
#[doc(hidden)]
pub use timing::{Rounds, Sorted, Turns};

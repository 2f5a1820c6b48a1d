//! The C interface to `bdlrpc`.
//!
//! # Safety
//!
//! Every function has the same contract, which the header states. Each pointer is null or valid
//! for the length given with it. A handle comes from this library and is not freed yet, and one
//! that is taken as `*mut` is not in use on another thread.

#![allow(clippy::missing_safety_doc, reason = "one contract covers every function")]

mod codes;
mod decoders;
mod net;
mod packed;
mod planes;
mod pointers;
mod rows;
mod status;
mod workspaces;

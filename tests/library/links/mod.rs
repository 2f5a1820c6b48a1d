//! The network layer on real links. The faults come from this folder's own code.

mod deadlines;
mod faults;
mod format;
mod pacing;
mod pipelines;
mod repairs;
mod senders;
mod streams;

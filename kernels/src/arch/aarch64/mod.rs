//! The instruction sets of AArch64.

mod neon;
mod pmull;

pub(super) use neon::Neon;
pub(super) use pmull::Pmull;

//! The instruction sets of x86-64.

mod avx2;
mod avx512;
mod clmul;
mod gfni;

pub(super) use avx2::Avx2;
pub(super) use avx512::Avx512;
pub(super) use clmul::{Pclmul, Vpclmul256, Vpclmul512};
pub(super) use gfni::{Gfni256, Gfni512};

//! Products through the CPU's carryless multiplier. Each extension is detected on its own.

#[cfg(target_arch = "aarch64")]
mod arm;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod product;
#[cfg(target_arch = "x86_64")]
mod x86;

use crate::{Backend, FieldMatrix, MatrixProduct};

/// Lays `matrix` out for the widest multiplier that `backend` allows, if the CPU has one.
#[allow(unused_variables, reason = "other architectures have no multiplier to give the matrix to")]
pub(crate) fn prepare<const L: usize>(
    matrix: &FieldMatrix<'_>,
    backend: Backend,
) -> Option<Box<dyn MatrixProduct>> {
    match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx512 => product::prepare::<x86::Vpclmul512, L>(matrix)
            .or_else(|| prepare::<L>(matrix, Backend::Avx2)),
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => product::prepare::<x86::Vpclmul256, L>(matrix)
            .or_else(|| product::prepare::<x86::Pclmul, L>(matrix)),
        #[cfg(target_arch = "aarch64")]
        Backend::Neon => product::prepare::<arm::Pmull, L>(matrix),
        _ => None,
    }
}

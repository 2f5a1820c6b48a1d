//! The names of the instruction sets.

use std::fmt;

/// An instruction set for the kernels. All give identical results.
///
/// ```
/// # use bdlrpc_kernels::arch::Backend;
/// assert!(Backend::best().is_available());
/// assert!(Backend::available().any(|backend| backend == Backend::Scalar));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// 512-bit vectors on x86-64.
    Avx512,
    /// 256-bit vectors on x86-64.
    Avx2,
    /// 128-bit vectors on AArch64.
    Neon,
    /// The 128-bit vectors that the build target guarantees, such as SSE2.
    Portable,
    /// Plain integer code.
    Scalar,
}

impl Backend {
    /// Every backend, available or not, widest first.
    pub const ALL: &'static [Self] =
        &[Self::Avx512, Self::Avx2, Self::Neon, Self::Portable, Self::Scalar];

    /// The backend's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Neon => "neon",
            Self::Portable => "portable",
            Self::Scalar => "scalar",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

//! The run-time choice of instruction set.

use std::fmt;
use std::sync::OnceLock;

use crate::isa::{self, Isa};

/// An instruction set for the kernels. All give identical results.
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
    /// 64-bit integers.
    Scalar,
}

impl Backend {
    /// Every backend, available or not, widest first.
    pub const ALL: &'static [Self] =
        &[Self::Avx512, Self::Avx2, Self::Neon, Self::Portable, Self::Scalar];

    /// The backends that this CPU runs, widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|backend| backend.is_available())
    }

    /// The widest backend that this CPU runs.
    pub fn best() -> Self {
        static BEST: OnceLock<Backend> = OnceLock::new();
        *BEST.get_or_init(|| Self::available().next().unwrap_or(Self::Scalar))
    }

    /// Whether this CPU runs the backend.
    pub fn is_available(self) -> bool {
        struct Probe;
        impl Task for Probe {
            type Output = ();
            fn run<I: Isa, const L: usize>(self, _: I) {}
        }
        dispatch(self, 1, Probe).is_some()
    }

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

/// Work that is generic over the instruction set and the limbs of a field element.
pub trait Task {
    /// What the work returns.
    type Output;
    /// Does the work.
    fn run<I: Isa, const L: usize>(self, isa: I) -> Self::Output;
}

/// Runs `task` on `backend` for elements of 1 to 4 `limbs`; `None` if the CPU lacks the backend.
pub fn dispatch<T: Task>(backend: Backend, limbs: usize, task: T) -> Option<T::Output> {
    Some(match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx512 => with_limbs(isa::Avx512::try_new()?, limbs, task),
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => with_limbs(isa::Avx2::try_new()?, limbs, task),
        #[cfg(target_arch = "aarch64")]
        Backend::Neon => with_limbs(isa::Neon::try_new()?, limbs, task),
        Backend::Portable => with_limbs(isa::Portable, limbs, task),
        Backend::Scalar => with_limbs(isa::Scalar, limbs, task),
        _ => return None,
    })
}

fn with_limbs<I: Isa, T: Task>(isa: I, limbs: usize, task: T) -> T::Output {
    match limbs {
        1 => task.run::<I, 1>(isa),
        2 => task.run::<I, 2>(isa),
        3 => task.run::<I, 3>(isa),
        4 => task.run::<I, 4>(isa),
        _ => panic!("kernels take elements of 1 to 4 limbs, not {limbs}"),
    }
}

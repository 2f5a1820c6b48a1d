//! From a [`Backend`] chosen at run time to code that was compiled for it.

use std::sync::OnceLock;

#[cfg(target_arch = "aarch64")]
use super::aarch64::{Neon, Pmull};
use super::portable::Portable;
use super::scalar::Scalar;
#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx512, Gfni256, Gfni512, Pclmul, Vpclmul256, Vpclmul512};
use super::{Backend, Clmul, ClmulTask, Isa};

/// Work that is generic over the instruction set. It is compiled once for each backend.
pub trait Task {
    /// What the work returns.
    type Output;
    /// Does the work.
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// Runs `task` on `backend`. Returns `None` if the CPU lacks the backend.
pub fn dispatch<T: Task>(backend: Backend, task: T) -> Option<T::Output> {
    Some(match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx512 => task.run(Avx512::try_new()?),
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => task.run(Avx2::try_new()?),
        #[cfg(target_arch = "aarch64")]
        Backend::Neon => task.run(Neon::try_new()?),
        Backend::Portable => task.run(Portable),
        Backend::Scalar => task.run(Scalar),
        _ => return None,
    })
}

/// Runs `task` on the widest carryless multiplier that `backend` allows, if the CPU has one.
#[allow(unused_variables, reason = "other architectures have no multiplier to run the task on")]
pub(crate) fn dispatch_clmul<T: ClmulTask>(backend: Backend, task: T) -> Option<T::Output> {
    #[cfg(target_arch = "x86_64")]
    if let Backend::Avx512 | Backend::Avx2 = backend {
        if let (Backend::Avx512, Some(clmul)) = (backend, Vpclmul512::try_new()) {
            return Some(task.run(clmul, Avx512::try_new()?));
        }
        if let Some(clmul) = Vpclmul256::try_new() {
            return Some(task.run(clmul, Avx2::try_new()?));
        }
        return Some(task.run(Pclmul::try_new()?, Portable));
    }
    #[cfg(target_arch = "aarch64")]
    if backend == Backend::Neon {
        return Some(task.run(Pmull::try_new()?, Neon::try_new()?));
    }
    None
}

/// The limbs in a register of the carryless multiplier that `backend` uses on this CPU, or 0 if it has none.
pub fn carryless_width(backend: Backend) -> usize {
    struct Width;
    impl ClmulTask for Width {
        type Output = usize;
        fn run<C: Clmul>(self, _: C, _: C::Isa) -> usize {
            C::Isa::WIDTH
        }
    }
    dispatch_clmul(backend, Width).unwrap_or(0)
}

/// The CPU features that `backend` uses on this CPU, beyond those of the build target, sorted by name.
pub fn extensions(backend: Backend) -> Vec<&'static str> {
    let tokens: [Option<&[&str]>; 3] = match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx512 => {
            [Avx512::features(), Gfni512::features(), Vpclmul512::features().or(Pclmul::features())]
        }
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => {
            [Avx2::features(), Gfni256::features(), Vpclmul256::features().or(Pclmul::features())]
        }
        #[cfg(target_arch = "aarch64")]
        Backend::Neon => [Neon::features(), Pmull::features(), None],
        _ => [None; 3],
    };
    let mut names = Vec::from_iter(tokens.into_iter().flatten().flatten().copied());
    names.sort_unstable();
    names.dedup();
    names
}

impl Backend {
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
            fn run<I: Isa>(self, _: I) {}
        }
        dispatch(self, Probe).is_some()
    }
}

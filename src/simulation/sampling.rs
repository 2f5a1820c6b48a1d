//! The ways to choose the errors of a simulation, by name.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// How a [`Simulation`](crate::Simulation) chooses its errors.
///
/// ```
/// use bdlrpc::{Code, Sampling, Simulation};
///
/// let code = Code::builder(131, 128, 64, 2).build()?;
/// let run = Simulation::builder(&code, [4]).sampling(Sampling::Importance).words(200);
/// let [low, high] = run.build()?.run().points()[0].interval();
/// assert!(1e-18 < low && high < 3e-18);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sampling {
    /// As the [`Channel`](crate::Channel) draws them.
    #[default]
    Plain,
    /// Mostly among those that have a known cause of failure, each weighted by how rare it is.
    ///
    /// This estimates any rate above 10^−300, for q = 2 and uniform errors. The upper end of an interval allows for
    /// every cause, also for those that it does not [aim at](crate::Point::aims) or that showed no failure.
    Importance,
}

impl Sampling {
    /// Every way.
    pub const ALL: &'static [Self] = &[Self::Plain, Self::Importance];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Importance => "importance",
        }
    }
}

impl FromStr for Sampling {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        crate::error::by_name("sampling", name, Self::ALL, Self::name)
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

//! The built-in codes. Packets name a code only by its hash, so these are the same in every release.

use std::fmt;
use std::str::FromStr;
use std::sync::{LazyLock, OnceLock};

use super::profile::tag_of;
use crate::{Code, CodeBuilder, Error, Result};

/// A vetted code for packets. A receiver for any built-in code takes all of them.
///
/// ```
/// use bdlrpc::net::Preset;
///
/// let code = "bulk".parse::<Preset>()?.code();
/// assert_eq!((code.n(), code.k()), (64, 57));
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// Rate 1/2, for links that flip bits: m = 32, n = 32, k = 16, d = 3, and a drawn α.
    #[default]
    Robust,
    /// Rate 57/64, for a few corrupt packets in a generation: m = 43, d = 12, and a drawn α.
    Bulk,
}

/// The code of the packets that release 1 sent by default.
static FIRST: LazyLock<Code> = LazyLock::new(|| built(Code::builder(32, 32, 16, 3).alpha_x()));
static ROBUST: LazyLock<Code> =
    LazyLock::new(|| built(Code::builder(32, 32, 16, 3).random_alpha().seed(2)));
static BULK: LazyLock<Code> =
    LazyLock::new(|| built(Code::builder(43, 64, 57, 12).random_alpha().seed(1)));

fn built(builder: CodeBuilder) -> Code {
    builder.build().expect("such codes exist")
}

/// Every built-in code. Each is drawn when it is first reached.
pub(super) fn built_in_codes() -> impl Iterator<Item = &'static Code> {
    [&ROBUST, &BULK, &FIRST].into_iter().map(|code| &**code)
}

/// The built-in code that has this `tag` in its packets.
pub(super) fn built_in_code(tag: u64) -> Option<&'static Code> {
    /// Every packet of a foreign code is compared with these.
    static TAGS: [OnceLock<u64>; 3] = [const { OnceLock::new() }; 3];

    built_in_codes()
        .zip(&TAGS)
        .find_map(|(code, known)| (*known.get_or_init(|| tag_of(code)) == tag).then_some(code))
}

impl Preset {
    /// Every preset.
    pub const ALL: &'static [Self] = &[Self::Robust, Self::Bulk];

    /// The preset's code.
    pub fn code(self) -> Code {
        match self {
            Self::Robust => ROBUST.clone(),
            Self::Bulk => BULK.clone(),
        }
    }

    /// A good number of packets to send for each generation, on a path that loses few.
    pub fn packets(self) -> usize {
        match self {
            Self::Robust => 40,
            Self::Bulk => 64,
        }
    }

    /// The preset's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Robust => "robust",
            Self::Bulk => "bulk",
        }
    }
}

impl FromStr for Preset {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        crate::error::by_name("preset", name, Self::ALL, Self::name)
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

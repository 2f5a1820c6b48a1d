//! Tokens: values of no size that prove the CPU has some features.
//!
//! Crates exist that wrap every intrinsic in this way. They take longer to build than all these
//! kernels, which need a few dozen.

/// Defines a token for the listed features, which `$detect` asks the CPU about.
///
/// Its field is private, so only `try_new` makes one. A method that takes it as `self` may call any
/// intrinsic that needs no other features.
macro_rules! token {
    ($(#[$doc:meta])* $name:ident by $detect:ident: $($feature:tt),+) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name(());

        impl $name {
            /// The token, if this CPU has the features.
            #[inline]
            pub(crate) fn try_new() -> Option<Self> {
                ($(std::arch::$detect!($feature))&&+).then_some(Self(()))
            }

            /// The names of the features, if this CPU has them.
            pub(crate) fn features() -> Option<&'static [&'static str]> {
                Self::try_new().and(Some(&[$($feature),+]))
            }

            /// Runs `body` in a function that is compiled with the features.
            #[inline(always)]
            fn enable<R>(self, body: impl FnOnce() -> R) -> R {
                #[inline(never)]
                $(#[target_feature(enable = $feature)])+
                fn enabled<R>(body: impl FnOnce() -> R) -> R {
                    body()
                }
                // SAFETY: `self` exists only where `try_new` detected each of these features.
                unsafe { enabled(body) }
            }
        }
    };
}

pub(super) use token;

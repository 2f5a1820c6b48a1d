//! The integers that a register can be cut into.

use bytemuck::Pod;

/// An integer that fills one lane of a register: `u8`, `u32` or `u64`.
pub trait Lane: Pod + Eq + Into<u64> + Send + Sync {
    /// The bits in a lane.
    const BITS: usize = 8 * size_of::<Self>();

    /// The lowest bits of `value`.
    fn truncate(value: u64) -> Self;
}

macro_rules! lanes {
    ($($integer:ty),*) => {$(
        impl Lane for $integer {
            #[inline(always)]
            fn truncate(value: u64) -> Self {
                value as Self
            }
        }
    )*};
}

lanes!(u8, u32, u64);

/// Picks an instruction by the width of the lane `$lane`: 8, 32 or 64 bits, or only the last two.
macro_rules! by_lane {
    ($lane:ty: $bytes:expr, $halves:expr, $limbs:expr $(,)?) => {
        if const { <$lane>::BITS == 8 } { $bytes } else { by_lane!($lane: $halves, $limbs) }
    };
    ($lane:ty: $halves:expr, $limbs:expr $(,)?) => {
        match const { <$lane>::BITS } {
            32 => $halves,
            64 => $limbs,
            _ => unreachable!("no kernel does this to bytes"),
        }
    };
}

pub(super) use by_lane;

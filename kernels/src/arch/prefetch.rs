//! Asking for memory before it is needed, where the hardware would not foresee its use.

use std::marker::PhantomData;
use std::ops::Range;

use super::Isa;

/// The bytes and the limbs in a cache line.
const LINE: usize = 64;
const LINE_LIMBS: usize = LINE / size_of::<u64>();

/// Limbs that the next call will read. Kernels ask for a few of them between their own steps.
///
/// Asking for all at once would stall, since a core tracks only about ten missing lines.
#[derive(Default)]
pub struct Ahead<'a> {
    next: *const i8,
    end: *const i8,
    limbs: PhantomData<&'a [u64]>,
}

impl<'a> Ahead<'a> {
    /// Has asked for none of these `limbs` yet.
    #[inline]
    pub fn new(limbs: &'a [u64]) -> Self {
        let Range { start, end } = limbs.as_ptr_range();
        Self { next: start.cast(), end: end.cast(), limbs: PhantomData }
    }

    /// Asks for the next `shares`, each of which would fill four registers.
    #[inline(always)]
    pub(crate) fn advance<I: Isa>(&mut self, shares: usize) {
        let (start, bytes) = (self.next, shares * 4 * size_of::<I::Register>());
        if start < self.end {
            self.next = start.wrapping_add(bytes);
            // The first-level cache has no room for a second block.
            for line in 0..bytes / LINE {
                ask::<SECOND_LEVEL>(start.wrapping_add(line * LINE));
            }
        }
    }
}

/// Asks for `limbs` to be brought into the cache.
#[inline(always)]
pub(crate) fn prefetch(limbs: &[u64]) {
    let mut offset = 0;
    while offset + LINE_LIMBS <= limbs.len() {
        prefetch_at(limbs.as_ptr(), size_of::<u64>() * offset);
        offset += LINE_LIMBS;
    }
}

/// [`prefetch`] for the cache line that is an `offset` of bytes from `start`. It need not exist.
#[inline(always)]
pub(crate) fn prefetch_at<T>(start: *const T, offset: usize) {
    ask::<FIRST_LEVEL>(start.cast::<i8>().wrapping_add(offset));
}

/// The nearest cache that a line is to reach, in the encoding of x86.
const FIRST_LEVEL: i32 = 3;
const SECOND_LEVEL: i32 = 2;

#[inline(always)]
fn ask<const LEVEL: i32>(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<LEVEL>(address);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

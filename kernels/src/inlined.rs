//! Forms of the standard library's helpers that are always inlined.
//!
//! The originals are not marked `#[inline]`, so only link-time optimisation inlines them. With `lto = "off"` they
//! stay calls inside the kernels, whose loops then neither unroll nor keep their values in registers.

pub(crate) trait Zipped: Iterator + Sized {
    /// [`Iterator::zip`].
    #[inline(always)]
    fn zipped<B: IntoIterator>(self, other: B) -> Zip<Self, B::IntoIter> {
        Zip(self, other.into_iter())
    }
}

impl<A: Iterator> Zipped for A {}

#[derive(Clone)]
pub(crate) struct Zip<A, B>(A, B);

impl<A: Iterator, B: Iterator> Iterator for Zip<A, B> {
    type Item = (A::Item, B::Item);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        Some((self.0.next()?, self.1.next()?))
    }
}

pub(crate) trait Flat<T> {
    /// [`slice::as_flattened`].
    fn flat(&self) -> &[T];
    /// [`slice::as_flattened_mut`].
    fn flat_mut(&mut self) -> &mut [T];
}

impl<T, const N: usize> Flat<T> for [[T; N]] {
    #[inline(always)]
    fn flat(&self) -> &[T] {
        const { assert!(size_of::<T>() > 0) };
        // SAFETY: arrays have no padding, so the slice holds this many items. They have a size, so the count fits.
        unsafe { std::slice::from_raw_parts(self.as_ptr().cast(), self.len() * N) }
    }

    #[inline(always)]
    fn flat_mut(&mut self) -> &mut [T] {
        let length = self.flat().len();
        // SAFETY: these are the same items, and they are borrowed mutably.
        unsafe { std::slice::from_raw_parts_mut(self.as_mut_ptr().cast(), length) }
    }
}

pub(crate) trait CopyFrom {
    /// [`slice::copy_from_slice`].
    fn copy_from(&mut self, source: &Self);
}

impl<T: Copy> CopyFrom for [T] {
    #[inline(always)]
    fn copy_from(&mut self, source: &Self) {
        assert!(self.len() == source.len());
        // SAFETY: the lengths are equal, and a mutable borrow overlaps no other.
        unsafe { std::ptr::copy_nonoverlapping(source.as_ptr(), self.as_mut_ptr(), self.len()) }
    }
}

/// [`std::array::from_fn`], for an array that is not empty.
#[inline(always)]
pub(crate) fn array_of<T: Copy, const N: usize>(mut item: impl FnMut(usize) -> T) -> [T; N] {
    let mut array = [item(0); N];
    for index in 1..N {
        array[index] = item(index);
    }
    array
}

//! From C's pointers to references. Each function needs the crate's contract to hold for its pointer.

use std::ffi::{CStr, c_char};
use std::ops::Range;
use std::ptr::{NonNull, null_mut};

use crate::status::{BdlrpcStatus, Failure, Result};

pub fn checked<T>(name: &str, pointer: *const T, length: usize) -> Result<*mut T> {
    let flaw = match length {
        0 => return Ok(NonNull::dangling().as_ptr()),
        _ if pointer.is_null() => (BdlrpcStatus::BadPointer, "null"),
        _ if !pointer.is_aligned() => (BdlrpcStatus::BadPointer, "misaligned"),
        _ if length > isize::MAX as usize / size_of::<T>() => (BdlrpcStatus::BadLength, "too long"),
        _ => return Ok(pointer.cast_mut()),
    };
    Err(Failure(flaw.0, format!("`{name}` is {}", flaw.1)))
}

pub unsafe fn slice<'a, T>(name: &str, pointer: *const T, length: usize) -> Result<&'a [T]> {
    // SAFETY: the pointer was checked, and the caller vouches for the memory behind it.
    Ok(unsafe { std::slice::from_raw_parts(checked(name, pointer, length)?, length) })
}

pub unsafe fn slice_mut<'a, T>(name: &str, pointer: *mut T, length: usize) -> Result<&'a mut [T]> {
    // SAFETY: as in `slice`; the caller also vouches that nothing else uses the memory.
    Ok(unsafe { std::slice::from_raw_parts_mut(checked(name, pointer, length)?, length) })
}

pub unsafe fn one<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    // SAFETY: the contract is that of `slice`.
    Ok(&unsafe { slice(name, pointer, 1) }?[0])
}

pub unsafe fn one_mut<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T> {
    // SAFETY: the contract is that of `slice_mut`.
    Ok(&mut unsafe { slice_mut(name, pointer, 1) }?[0])
}

pub unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<&'a str> {
    // SAFETY: the pointer is not null, and the caller vouches that a zero ends the string.
    let text = unsafe { CStr::from_ptr(checked(name, pointer, 1)?) };
    text.to_str().map_err(|_| Failure(BdlrpcStatus::BadInput, format!("`{name}` is not UTF-8")))
}

/// Refuses two buffers that share memory, which Rust's references may not.
pub fn check_apart<A, B>(a: *const A, a_length: usize, b: *const B, b_length: usize) -> Result {
    check_extents(&mut [extent(a, a_length), extent(b, b_length)])
}

/// The addresses of any number of buffers.
#[derive(Default)]
pub struct Extents(Vec<Range<usize>>);

impl Extents {
    pub fn with_room_for(buffers: usize) -> Self {
        Self(Vec::with_capacity(buffers))
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn add<T>(&mut self, pointer: *const T, length: usize) {
        self.0.push(extent(pointer, length));
    }

    /// [`check_apart`] for each two of them.
    pub fn check_apart(&mut self) -> Result {
        check_extents(&mut self.0)
    }
}

/// A null pointer has no extent, so that it is reported as what it is.
fn extent<T>(pointer: *const T, length: usize) -> Range<usize> {
    match pointer.is_null() || length == 0 {
        true => 0..0,
        false => {
            pointer.addr()..pointer.addr().saturating_add(length.saturating_mul(size_of::<T>()))
        }
    }
}

fn check_extents(extents: &mut [Range<usize>]) -> Result {
    extents.sort_unstable_by_key(|extent| extent.start);
    match extents.is_sorted_by(|earlier, later| earlier.end <= later.start) {
        true => Ok(()),
        false => Err(Failure(BdlrpcStatus::BadPointer, "the buffers overlap".into())),
    }
}

/// Stores a new handle in `out`, or null if making it fails.
pub unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T>) -> Result {
    // SAFETY: the caller's contract covers `out`.
    let out = unsafe { one_mut("out", out) }?;
    *out = null_mut();
    *out = Box::into_raw(Box::new(make()?));
    Ok(())
}

pub unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: a handle comes from `create`, and is freed only once.
        drop(unsafe { Box::from_raw(handle) });
    }
}

/// `count` buffers of these `sizes`. The contract of [`slice`] holds for both arrays and for each buffer.
pub unsafe fn slices<'a>(
    name: &str,
    buffers: *const *const u8,
    sizes: *const usize,
    count: usize,
) -> Result<Vec<&'a [u8]>> {
    // SAFETY: the caller vouches for `buffers`.
    let buffers = unsafe { slice(name, buffers, count) }?;
    // SAFETY: the caller vouches for `sizes`.
    let sizes = unsafe { slice("sizes", sizes, count) }?;
    // SAFETY: the caller vouches for each buffer.
    buffers.iter().zip(sizes).map(|(&buffer, &size)| unsafe { slice(name, buffer, size) }).collect()
}

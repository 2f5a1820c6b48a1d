//! From C's arrays of pointers to the rows of a batch of bit planes.

use crate::pointers::{Extents, checked, slice};
use crate::status::{BdlrpcStatus, Failure, Result};

/// The caller's rows, before they are checked.
#[derive(Clone, Copy)]
pub struct Rows {
    pub name: &'static str,
    pub pointers: *const *const u8,
    pub count: usize,
    pub bytes: usize,
}

/// One row, for as long as the call that named it lasts.
pub struct Row {
    start: *mut u8,
    bytes: usize,
}

impl Rows {
    /// No code has more, so a wild count is refused before its pointers are read.
    const MOST: usize = 1024;

    pub fn new(pointers: *const *const u8, count: usize, bytes: usize) -> Self {
        Self { name: "rows", pointers, count, bytes }
    }

    /// Checks each row, and adds it to the buffers that must lie apart.
    ///
    /// The rows may be used only during the current call, and written only if C gave them as mutable
    /// and `extents` has been checked.
    pub unsafe fn claim(self, extents: &mut Extents) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        // SAFETY: the contract is the same.
        unsafe { self.claim_into(&mut rows, extents) }.map(|()| rows)
    }

    /// [`Self::claim`], in place of what `rows` held.
    pub unsafe fn claim_into(self, rows: &mut Vec<Row>, extents: &mut Extents) -> Result {
        let Self { name, count, bytes, .. } = self;
        if count > Self::MOST {
            let reason = format!("`{name}` has {count} rows, which no code has");
            return Err(Failure(BdlrpcStatus::BadLength, reason));
        }
        rows.clear();
        // SAFETY: the caller's contract covers the array of pointers.
        for (index, &row) in unsafe { slice(name, self.pointers, count) }?.iter().enumerate() {
            let named = |Failure(status, cause)| Failure(status, format!("row {index} of {cause}"));
            rows.push(Row { start: checked(name, row, bytes).map_err(named)?, bytes });
            extents.add(row, bytes);
        }
        Ok(())
    }
}

impl AsRef<[u8]> for Row {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: only `claim_into` makes a row. It checked the pointer, and its caller vouches for
        // the memory.
        unsafe { std::slice::from_raw_parts(self.start, self.bytes) }
    }
}

impl AsMut<[u8]> for Row {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `as_ref`. That caller also vouches that no other buffer overlaps this one.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.bytes) }
    }
}

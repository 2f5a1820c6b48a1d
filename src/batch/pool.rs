//! Scratch space that calls on any thread borrow and return.

use std::sync::{Mutex, PoisonError};

/// Values that are idle between calls. There are as many as were ever in use at once.
pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Pool<T> {
    /// Lends `work` an idle value, or else a `new` one.
    pub(crate) fn lend<R>(&self, new: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = idle().pop();
        let mut value = reused.unwrap_or_else(new);
        let result = work(&mut value);
        idle().push(value);
        result
    }
}

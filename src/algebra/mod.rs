//! Fields and linear algebra, one value at a time.
//!
//! [`field`] and [`linear`] work on digits for any q. They check codes and serve the reference
//! decoder. The rest works on bits, for the few steps of the fast paths that leave the lanes.

pub(crate) mod bits;
pub(crate) mod field;
pub(crate) mod linear;
pub(crate) mod product;
mod span;
mod xor_basis;

pub(crate) use span::{Span, Symbol};
pub(crate) use xor_basis::XorBasis;

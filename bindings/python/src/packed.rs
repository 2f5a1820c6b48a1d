//! Between bytes and symbols.

use bdlrpc::packed;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::codes::Code;
use crate::value_error;

#[pyfunction]
pub fn packed_to_symbols(
    py: Python<'_>,
    code: &Code,
    data: PyReadonlyArray1<u8>,
    mut symbols: PyReadwriteArray1<u64>,
) -> PyResult<()> {
    let data = data.as_slice()?;
    let symbols = symbols.as_slice_mut()?;
    py.detach(|| packed::to_symbols(&code.code, data, symbols)).map_err(value_error)
}

#[pyfunction]
pub fn packed_from_symbols(
    py: Python<'_>,
    code: &Code,
    symbols: PyReadonlyArray1<u64>,
    mut data: PyReadwriteArray1<u8>,
) -> PyResult<()> {
    let symbols = symbols.as_slice()?;
    let data = data.as_slice_mut()?;
    py.detach(|| packed::from_symbols(&code.code, symbols, data)).map_err(value_error)
}

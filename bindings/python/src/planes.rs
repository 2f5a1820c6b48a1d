//! Batches of bit planes. Each row is a flat array of bytes, and the package keeps them apart.

use bdlrpc::planes;
use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::codes::{Code, Decoder, number};
use crate::threads;

type Rows<'py> = Vec<PyReadonlyArray1<'py, u8>>;
type RowsMut<'py> = Vec<PyReadwriteArray1<'py, u8>>;

fn slices<'a>(rows: &'a Rows<'_>) -> PyResult<Vec<&'a [u8]>> {
    rows.iter().map(|row| Ok(row.as_slice()?)).collect()
}

fn slices_mut<'a>(rows: &'a mut RowsMut<'_>) -> PyResult<Vec<&'a mut [u8]>> {
    rows.iter_mut().map(|row| Ok(row.as_slice_mut()?)).collect()
}

#[pyfunction]
pub fn encode_planes(py: Python<'_>, code: &Code, mut rows: RowsMut<'_>) -> PyResult<()> {
    let mut rows = slices_mut(&mut rows)?;
    let encoder = code.encoder(py)?;
    threads::run(py, None, || encoder.encode_planes(&mut rows))
}

#[pyfunction]
pub fn decode_planes<'py>(
    py: Python<'py>,
    decoder: &Decoder,
    mut rows: RowsMut<'_>,
    words: usize,
) -> PyResult<Bound<'py, PyArray1<i16>>> {
    let mut rows = slices_mut(&mut rows)?;
    let outcomes = threads::run(py, decoder.threads, || {
        Ok(decoder.decoder.decode_planes(&mut rows, words)?.into_iter().map(number).collect())
    })?;
    Ok(PyArray1::from_vec(py, outcomes))
}

#[pyfunction]
pub fn plane_syndromes(
    py: Python<'_>,
    decoder: &Decoder,
    rows: Rows<'_>,
    mut syndromes: RowsMut<'_>,
) -> PyResult<()> {
    let rows = slices(&rows)?;
    let mut syndromes = slices_mut(&mut syndromes)?;
    threads::run(py, decoder.threads, || decoder.decoder.plane_syndromes(&rows, &mut syndromes))
}

#[pyfunction]
pub fn planes_from_words(
    py: Python<'_>,
    code: &Code,
    words: PyReadonlyArray1<u64>,
    mut rows: RowsMut<'_>,
) -> PyResult<()> {
    let words = words.as_slice()?;
    let mut rows = slices_mut(&mut rows)?;
    threads::run(py, None, || planes::from_words(&code.code, words, &mut rows))
}

#[pyfunction]
pub fn planes_to_words(
    py: Python<'_>,
    code: &Code,
    rows: Rows<'_>,
    mut words: PyReadwriteArray1<u64>,
) -> PyResult<()> {
    let rows = slices(&rows)?;
    let words = words.as_slice_mut()?;
    threads::run(py, None, || planes::to_words(&code.code, &rows, words))
}

//! The extension module. It works on flat arrays; the Python package shapes and checks them.

#![forbid(unsafe_code)]

mod codes;
mod net;
mod packed;
mod planes;
mod research;
mod threads;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn backend(name: &str) -> PyResult<Option<bdlrpc::Backend>> {
    let named = bdlrpc::Backend::ALL.iter().copied().find(|backend| backend.name() == name);
    if named.is_none() && name != "auto" {
        let names: Vec<_> = bdlrpc::Backend::ALL.iter().map(|backend| backend.name()).collect();
        return Err(value_error(format!(
            "invalid backend: {name:?} is not auto or one of {}",
            names.join(", ")
        )));
    }
    Ok(named)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::codes::{Code, Decoder};
    #[pymodule_export]
    use super::net::{
        FaultyNetwork, PacketError, Receiver, Relay, Sender, preset, single_packet_loss,
    };
    #[pymodule_export]
    use super::packed::{packed_from_symbols, packed_to_symbols};
    #[pymodule_export]
    use super::planes::{
        decode_planes, encode_planes, plane_syndromes, planes_from_words, planes_to_words,
    };
    #[pymodule_export]
    use super::research::{bounds, compare, design, merge, simulate};
}

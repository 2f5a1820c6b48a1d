//! The network layer, on `bytes`.

use bdlrpc::net::{self, Event, GenerationId};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::codes::Code;
use crate::value_error;

pyo3::create_exception!(
    bdlrpc.net,
    PacketError,
    PyValueError,
    "A packet that is damaged, or from another code or stream."
);

fn packet_error(rejection: net::Rejection) -> PyErr {
    PacketError::new_err(rejection.to_string())
}

#[pyfunction]
pub fn default_code() -> Code {
    net::default_code().into()
}

#[pyclass(module = "bdlrpc._native")]
pub struct Sender(net::Sender);

#[pymethods]
impl Sender {
    #[new]
    fn new(
        code: &Code,
        stream: u64,
        length: Option<u64>,
        packet_size: Option<usize>,
    ) -> PyResult<Self> {
        let builder =
            net::Sender::builder(&code.code, stream).length(length).packet_size(packet_size);
        builder.build().map(Self).map_err(value_error)
    }

    fn state(&self) -> (usize, usize, bool) {
        (self.0.packet_size(), self.0.capacity(), self.0.is_finished())
    }

    fn load(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<usize> {
        py.detach(|| self.0.load(data)).map_err(value_error)
    }

    fn emit(&mut self) -> PyResult<Vec<u8>> {
        let mut packet = vec![0; self.0.packet_size()];
        self.0.emit(&mut packet).map(|_| packet).map_err(value_error)
    }
}

#[pyclass(module = "bdlrpc._native")]
pub struct Relay {
    relay: net::Relay,
    latest: Option<GenerationId>,
}

#[pymethods]
impl Relay {
    #[new]
    fn new(window: usize, seed: u64) -> PyResult<Self> {
        Ok(Self { relay: net::Relay::new(window, seed).map_err(value_error)?, latest: None })
    }

    fn push(&mut self, packet: &[u8]) -> PyResult<()> {
        self.latest = Some(self.relay.push(packet).map_err(packet_error)?);
        Ok(())
    }

    fn remix(&mut self) -> PyResult<Vec<u8>> {
        let generation = self.latest.ok_or_else(|| value_error("the relay holds no packet"))?;
        let mut packet = vec![0; generation.packet_size()];
        self.relay.remix(generation, &mut packet).map(|_| packet).map_err(value_error)
    }
}

/// A start, an end, and the bytes unless they are lost.
type Stretch = (u64, Option<u64>, Option<Vec<u8>>);

fn collect(stretches: &mut Vec<Stretch>) -> impl FnMut(Event<'_>) {
    |event| match event {
        Event::Data { offset, bytes, .. } => stretches.push((offset, None, Some(bytes.to_vec()))),
        Event::Lost { start, end, .. } => stretches.push((start, end, None)),
        _ => {}
    }
}

fn finished() -> PyErr {
    value_error("the receiver has been finished")
}

#[pyclass(module = "bdlrpc._native")]
pub struct Receiver(Option<net::Receiver>);

#[pymethods]
impl Receiver {
    #[new]
    fn new(code: &Code, stream: Option<u64>, window: usize) -> PyResult<Self> {
        let builder = net::Receiver::builder(&code.code).stream(stream).window(window);
        Ok(Self(Some(builder.build().map_err(value_error)?)))
    }

    fn is_finished(&self) -> bool {
        self.0.as_ref().is_none_or(net::Receiver::is_finished)
    }

    fn push(&mut self, py: Python<'_>, packet: &[u8]) -> PyResult<Vec<Stretch>> {
        let receiver = self.0.as_mut().ok_or_else(finished)?;
        let mut stretches = Vec::new();
        py.detach(|| receiver.push(packet, collect(&mut stretches))).map_err(packet_error)?;
        Ok(stretches)
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<Vec<Stretch>> {
        let receiver = self.0.as_mut().ok_or_else(finished)?;
        let mut stretches = Vec::new();
        py.detach(|| receiver.flush(collect(&mut stretches)));
        Ok(stretches)
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Vec<Stretch>> {
        let receiver = self.0.take().ok_or_else(finished)?;
        let mut stretches = Vec::new();
        py.detach(|| receiver.finish(collect(&mut stretches)));
        Ok(stretches)
    }
}

#[pyclass(module = "bdlrpc._native")]
pub struct FaultyNetwork(net::FaultyNetwork);

#[pymethods]
impl FaultyNetwork {
    #[new]
    fn new(hops: usize, loss: f64, corrupt: usize, seed: u64) -> PyResult<Self> {
        net::FaultyNetwork::new(hops, loss, corrupt, seed).map(Self).map_err(value_error)
    }

    fn push(&mut self, py: Python<'_>, packet: &[u8]) -> PyResult<Vec<Vec<u8>>> {
        let mut arrived = Vec::new();
        py.detach(|| self.0.push(packet, |packet| arrived.push(packet.to_vec())))
            .map_err(packet_error)?;
        Ok(arrived)
    }

    fn flush(&mut self, py: Python<'_>) -> Vec<Vec<u8>> {
        let mut arrived = Vec::new();
        py.detach(|| self.0.flush(|packet| arrived.push(packet.to_vec())));
        arrived
    }
}

//! The network layer, on `bytes`.

mod receiver;

use bdlrpc::net::{self, GenerationId, Preset};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::codes::Code;
use crate::{threads, value_error};
pub use receiver::Receiver;

pyo3::create_exception!(
    bdlrpc.net,
    PacketError,
    PyValueError,
    "A packet that is damaged, or from another code or stream."
);

fn packet_error(rejection: net::Rejection) -> PyErr {
    PacketError::new_err(rejection.to_string())
}

/// A preset's code, and its usual packets for each generation.
#[pyfunction]
pub fn preset(name: &str) -> PyResult<(Code, usize)> {
    let preset: Preset = name.parse().map_err(value_error)?;
    Ok((preset.code().into(), preset.packets()))
}

#[pyfunction]
pub fn single_packet_loss(py: Python<'_>, code: &Code) -> PyResult<f64> {
    py.detach(|| net::single_packet_loss(&code.code)).map_err(value_error)
}

#[pyclass(module = "bdlrpc._native")]
pub struct Sender(net::Sender);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Sending {
    length: Option<u64>,
    packet_size: Option<usize>,
    live: bool,
    datagrams: bool,
    window: usize,
}

#[pymethods]
impl Sender {
    #[new]
    fn new(code: &Code, stream: u64, options: Sending) -> PyResult<Self> {
        let Sending { length, packet_size, live, datagrams, window } = options;
        let builder =
            net::Sender::builder(&code.code, stream).length(length).packet_size(packet_size);
        builder
            .live(live)
            .datagrams(datagrams)
            .window(window)
            .build()
            .map(Self)
            .map_err(value_error)
    }

    fn state(&self) -> (usize, usize, bool) {
        (self.0.packet_size(), self.0.capacity(), self.0.is_finished())
    }

    fn load(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<usize> {
        py.detach(|| self.0.load(data)).map_err(value_error)
    }

    fn flush(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<usize> {
        py.detach(|| self.0.flush(data)).map_err(value_error)
    }

    fn close(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<usize> {
        py.detach(|| self.0.close(data)).map_err(value_error)
    }

    fn load_datagrams(&mut self, py: Python<'_>, datagrams: Vec<PyBackedBytes>) -> PyResult<usize> {
        py.detach(|| self.0.load_datagrams(&datagrams)).map_err(value_error)
    }

    fn share_of(&self, each: usize) -> usize {
        self.0.share_of(each)
    }

    fn generation(&self) -> Option<u64> {
        self.0.generation()
    }

    fn emit(&mut self, generation: Option<u64>) -> PyResult<Vec<u8>> {
        let mut packet = vec![0; self.0.packet_size()];
        let size = match generation {
            Some(generation) => self.0.emit_for(generation, &mut packet),
            None => self.0.emit(&mut packet),
        };
        packet.truncate(size.map_err(value_error)?);
        Ok(packet)
    }

    /// The packets of every full generation of `data`, back to back.
    fn send_all(
        &mut self,
        py: Python<'_>,
        data: &[u8],
        each: usize,
        threads: Option<usize>,
    ) -> PyResult<Vec<u8>> {
        let count = (data.len() / self.0.capacity()).saturating_mul(each);
        let length = count.saturating_mul(self.0.packet_size());
        let mut packets = Vec::new();
        packets
            .try_reserve_exact(length)
            .map_err(|_| PyMemoryError::new_err("too many packets to hold"))?;
        packets.resize(length, 0);
        threads::run(py, threads, || self.0.send_all(data, each, &mut packets))?;
        Ok(packets)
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

    fn rank(&self) -> usize {
        self.latest.map_or(0, |generation| self.relay.rank(generation))
    }

    fn was_new(&self) -> bool {
        self.relay.was_new()
    }

    fn recode(&mut self) -> PyResult<Vec<u8>> {
        let generation = self.latest.ok_or_else(|| value_error("the relay holds no packet"))?;
        let mut packet = vec![0; generation.packet_size()];
        self.relay.recode(generation, &mut packet).map(|_| packet).map_err(value_error)
    }
}

#[pyclass(module = "bdlrpc._native")]
pub struct FaultyNetwork(net::FaultyNetwork);

#[pymethods]
impl FaultyNetwork {
    #[new]
    fn new(
        hops: usize,
        loss: f64,
        corrupt: usize,
        ber: f64,
        seed: u64,
        sums: Option<usize>,
    ) -> PyResult<Self> {
        let network = net::FaultyNetwork::new(hops, loss, corrupt, seed);
        let network = network.and_then(|network| network.with_bit_errors(ber));
        let network = network.and_then(|network| {
            sums.into_iter().try_fold(network, net::FaultyNetwork::with_packets)
        });
        network.map(Self).map_err(value_error)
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

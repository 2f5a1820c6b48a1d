//! Random linear network coding that repairs corrupt packets as well as lost ones.
//!
//! A [`Sender`] cuts a stream into generations of n packets. A [`Relay`] mixes the packets of a
//! generation, and a [`Receiver`] gives back the bytes. None does any I/O, and none allocates once
//! it has met its largest generation.
//!
//! ```
//! use bdlrpc::net::{self, Event, Receiver, Sender};
//!
//! let (code, data) = (net::default_code(), b"through a faulty network".repeat(5000));
//! let mut sender = Sender::builder(&code, 7).length(data.len() as u64).build()?;
//! let mut receiver = Receiver::builder(&code).build()?;
//!
//! let (mut rest, mut output) = (&data[..], Vec::new());
//! let mut packet = vec![0; sender.packet_size()];
//! while !sender.is_finished() {
//!     rest = &rest[sender.load(rest)?..];
//!     for index in 0..code.n() + 8 {
//!         sender.emit(&mut packet)?;
//!         if index < 4 {
//!             packet[100 * (index + 1)..].fill(0xff);
//!         }
//!         receiver.push(&packet, |event| {
//!             if let Event::Data { bytes, .. } = event {
//!                 output.extend_from_slice(bytes);
//!             }
//!         })?;
//!     }
//! }
//! assert_eq!(output, data);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The checksums guard against faults. They do not stop an attacker, who can compute them too.

mod faults;
mod profile;
mod receiver;
mod relay;
mod repair;
mod sender;
mod set;
mod store;
mod terms;
mod wire;

pub use faults::FaultyNetwork;
pub use receiver::{Event, Receiver, ReceiverBuilder};
pub use relay::Relay;
pub use sender::{Sender, SenderBuilder};
pub use wire::{GenerationId, MAX_PACKET_SIZE, Rejection, find_packet};

use crate::Code;

/// The code with m = 32, n = 32, k = 16 and d = 3 that seed 0 draws. It is the same in every release.
pub fn default_code() -> Code {
    Code::builder(32, 32, 16, 3).build().expect("such codes exist")
}

//! Random linear network coding that repairs corrupt packets and flipped bits as well as losses.
//!
//! A [`Sender`] cuts a stream into generations of n packets. A [`Relay`] recodes the packets of a
//! generation, and a [`Receiver`] gives back the bytes. None does any I/O. None allocates once it has
//! met its largest generation, except in the last steps of a hard repair.
//!
//! ```
//! use bdlrpc::net::{self, Event, Preset, Receiver, Sender};
//!
//! let (code, data) = (Preset::Robust.code(), b"through a faulty network".repeat(5000));
//! let mut sender = Sender::builder(&code, net::random_seed()).length(data.len() as u64).build()?;
//! let mut receiver = Receiver::for_presets().build()?;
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
mod message;
mod preset;
mod profile;
mod receiver;
mod relay;
mod repair;
mod room;
mod sender;
mod set;
mod store;
mod terms;
mod wire;

pub use faults::FaultyNetwork;
pub use preset::Preset;
pub use receiver::{Event, Pace, Progress, Receiver, ReceiverBuilder, Stats};
pub use relay::Relay;
pub use sender::{Sender, SenderBuilder};
pub use wire::{GenerationId, MAX_PACKET_SIZE, Rejection, find_packet};

use crate::{Code, Result};

/// A number from the system's random source, for a stream's identifier or a relay's seed.
///
/// Bare WebAssembly has no such source, and so lacks this function.
///
/// # Panics
///
/// If the system has no such source.
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub fn random_seed() -> u64 {
    rand::TryRng::try_next_u64(&mut rand::rngs::SysRng).expect("the system has a random source")
}

/// The share of generations that one corrupt packet defeats, after recoding and with no extra packets.
///
/// It is estimated from 500 locations, and is 0 for a good code. Codes with d(n−k) = n or with a
/// small field have codewords of rank 2, which make a corrupt packet's location ambiguous.
///
/// # Errors
///
/// [`Error::Parameter`](crate::Error::Parameter) unless q = 2 and n ≤ 128.
pub fn single_packet_loss(code: &Code) -> Result<f64> {
    profile::Profile::new(code)?;
    Ok(repair::repairer(code).single_packet_loss())
}

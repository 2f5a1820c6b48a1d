//! Encoding on one thread, without allocating.

use std::fmt;

use super::{Encoder, PlaneEncoder};
use crate::Result;

/// An encoder for one thread. For q = 2 its calls allocate nothing and take no lock.
///
/// ```
/// use bdlrpc::{Code, Encoder};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let mut workspace = Encoder::new(&code).workspace();
/// let mut word = [0; 32];
/// workspace.encode_into(&[7; 16], &mut word)?;
/// assert_eq!(word[code.message_positions()[0]], 7);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
pub struct EncoderWorkspace {
    pub(super) encoder: Encoder,
    /// It is missing for q > 2.
    pub(super) planes: Option<Box<dyn PlaneEncoder>>,
}

impl EncoderWorkspace {
    /// [`Encoder::encode_into`] on this thread.
    ///
    /// # Errors
    ///
    /// It fails as that method does.
    pub fn encode_into(&mut self, messages: &[u64], words: &mut [u64]) -> Result<()> {
        self.encoder.count(messages, words)?;
        Ok(self.encoder.encode_here(self.planes.as_mut(), messages, words)?)
    }

    /// [`Encoder::encode_planes`] on this thread.
    ///
    /// # Errors
    ///
    /// It fails as that method does.
    pub fn encode_planes(&mut self, rows: &mut [impl AsMut<[u8]>]) -> Result<()> {
        self.encoder.rows().write(rows, |rows| {
            self.planes.as_mut().expect("planes are refused for q > 2").encode(rows);
            Ok(())
        })
    }
}

impl fmt::Debug for EncoderWorkspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncoderWorkspace").field("code", &self.encoder.code).finish_non_exhaustive()
    }
}

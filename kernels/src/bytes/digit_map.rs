//! A linear map of bytes, such as the product with a constant of GF(256), on long rows.

use bytemuck::{bytes_of, pod_read_unaligned};

use crate::arch::{Backend, Isa, Task, dispatch};
use crate::inlined::{CopyFrom, array_of};
use crate::vectorized;

/// The images of each low nibble and of each high one. A byte's image is the sum of two of them.
#[derive(Clone, Debug)]
pub struct DigitMap {
    low: [u8; 16],
    high: [u8; 16],
}

impl DigitMap {
    /// Takes the `image` of a byte, which must be linear over GF(2).
    pub fn new(image: impl Fn(u8) -> u8) -> Self {
        Self {
            low: array_of(|nibble| image(nibble as u8)),
            high: array_of(|nibble| image((nibble as u8) << 4)),
        }
    }

    /// Adds the images of `source` to the start of `target`.
    #[inline]
    pub fn add_images(&self, target: &mut [u8], source: &[u8]) {
        /// The number of bytes that take as long to map singly as choosing a backend does.
        const SHORT: usize = 32;

        let length = target.len().min(source.len());
        let task =
            AddImages { map: self, target: &mut target[..length], source: &source[..length] };
        if length < SHORT { task.singly_from(0) } else { _ = dispatch(Backend::best(), task) }
    }
}

struct AddImages<'a> {
    map: &'a DigitMap,
    target: &'a mut [u8],
    source: &'a [u8],
}

impl AddImages<'_> {
    #[inline]
    fn singly_from(self, start: usize) {
        for (sum, &byte) in self.target[start..].iter_mut().zip(&self.source[start..]) {
            *sum ^= self.map.low[usize::from(byte & 15)] ^ self.map.high[usize::from(byte >> 4)];
        }
    }
}

impl Task for AddImages<'_> {
    type Output = ();

    fn run<I: Isa>(self, isa: I) {
        if const { !I::HAS_SHUFFLES } {
            return self.singly_from(0);
        }
        vectorized!(isa, {
            let size = size_of::<I::Register>();
            let nibble = isa.splat(0x0f_u8);
            for (sums, bytes) in
                self.target.chunks_exact_mut(size).zip(self.source.chunks_exact(size))
            {
                let bytes = pod_read_unaligned(bytes);
                let low = isa.look_up_bytes(&self.map.low, isa.and(bytes, nibble));
                let high =
                    isa.look_up_bytes(&self.map.high, isa.and(isa.shr::<u64>(bytes, 4), nibble));
                let sum = isa.xor(pod_read_unaligned(sums), isa.xor(low, high));
                sums.copy_from(bytes_of(&sum));
            }
            let done = self.target.len() / size * size;
            self.singly_from(done);
        })
    }
}

//! Sums of long stretches of bytes.

use bytemuck::{bytes_of, pod_read_unaligned};

use crate::arch::{Backend, Isa, Task, dispatch};
use crate::inlined::CopyFrom;
use crate::vectorized;

/// Bytes in a cache line, and in the widest register.
pub const LINE: usize = 64;

/// Adds `other` to the start of `sum`.
pub fn add_bytes(sum: &mut [u8], other: &[u8]) {
    struct Add<'a> {
        sum: &'a mut [u8],
        other: &'a [u8],
    }
    impl Task for Add<'_> {
        type Output = ();
        fn run<I: Isa>(self, isa: I) {
            vectorized!(
                isa,
                for (sum, other) in self.sum.iter_mut().zip(self.other) {
                    *sum ^= other
                }
            )
        }
    }
    dispatch(Backend::best(), Add { sum, other });
}

/// Sets `sum` to the sum of the stretches of `bytes` at `starts`. Each may be read to a whole line.
pub fn sum_stretches(
    backend: Backend,
    bytes: &[u8],
    mut starts: impl Iterator<Item = usize>,
    sum: &mut [u8],
) {
    let mut add = false;
    loop {
        let mut batch = [0; 64];
        let count = batch.iter_mut().zip(&mut starts).map(|(slot, start)| *slot = start).count();
        if count > 0 || !add {
            Sum { bytes, starts: &batch[..count], sum, add }.run_on(backend);
        }
        if count < batch.len() {
            return;
        }
        add = true;
    }
}

/// A sum of stretches, of which a strip of registers stays in place while all of them pass.
struct Sum<'a> {
    bytes: &'a [u8],
    starts: &'a [usize],
    sum: &'a mut [u8],
    add: bool,
}

impl Task for Sum<'_> {
    type Output = ();

    fn run<I: Isa>(mut self, isa: I) {
        vectorized!(isa, {
            let mut done = self.strips::<I, 8>(isa, 0);
            done = self.strips::<I, 2>(isa, done);
            done = self.strips::<I, 1>(isa, done);
            if done < self.sum.len() {
                let strip = self.strip::<I, 1>(isa, done);
                let rest = &mut self.sum[done..];
                if !self.add {
                    rest.fill(0);
                }
                rest.iter_mut().zip(bytes_of(&strip)).for_each(|(sum, byte)| *sum ^= byte);
            }
        })
    }
}

impl Sum<'_> {
    fn run_on(self, backend: Backend) {
        dispatch(backend, self).expect("the CPU has the backend");
    }

    /// Goes on from byte `done`, `N` registers at a time. Returns where it stopped.
    #[inline(always)]
    fn strips<I: Isa, const N: usize>(&mut self, isa: I, mut done: usize) -> usize {
        let size = size_of::<I::Register>();
        while done + N * size <= self.sum.len() {
            let strip = self.strip::<I, N>(isa, done);
            for (bytes, mut register) in
                self.sum[done..][..N * size].chunks_exact_mut(size).zip(strip)
            {
                if self.add {
                    register = isa.xor(register, pod_read_unaligned(bytes));
                }
                bytes.copy_from(bytes_of(&register));
            }
            done += N * size;
        }
        done
    }

    #[inline(always)]
    fn strip<I: Isa, const N: usize>(&self, isa: I, offset: usize) -> [I::Register; N] {
        let size = size_of::<I::Register>();
        let mut strip = [isa.zero(); N];
        for start in self.starts {
            let bytes = &self.bytes[start + offset..][..N * size];
            for i in 0..N {
                strip[i] = isa.xor(strip[i], pod_read_unaligned(&bytes[i * size..][..size]));
            }
        }
        strip
    }
}

//! What the caches and the memory allow: sweeping the one, and timing plain copies in the other.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

use bdlrpc_kernels::bytes::LINE;

/// Pushes everything out of the caches of every thread in the pool.
pub fn sweep() {
    static BROOM: LazyLock<Vec<u8>> =
        LazyLock::new(|| vec![1; (2 * largest_cache()).clamp(64 << 20, 1 << 30)]);

    let broom = &*BROOM;
    rayon::broadcast(|_| black_box(broom.iter().step_by(LINE).fold(0, |sum, byte| sum ^ byte)));
}

/// In bytes, or 0 where the system does not say.
fn largest_cache() -> usize {
    let size = |level: usize| {
        let text = std::fs::read_to_string(format!(
            "/sys/devices/system/cpu/cpu0/cache/index{level}/size"
        ))
        .ok()?;
        text.trim().strip_suffix('K')?.parse::<usize>().ok()
    };
    (0..5).filter_map(size).max().unwrap_or(0) << 10
}

/// Times plain copies, as the measure of what memory allows.
pub struct Copier {
    from: Vec<u8>,
    to: Vec<u8>,
}

impl Copier {
    /// Larger copies come from main memory too, so their time is in proportion.
    const MOST_BYTES: usize = 64 << 20;
    /// Shorter ones are repeated, or the clock would hide them.
    const FEWEST_BYTES: usize = 64 << 10;
    const PAGE: usize = 4096;

    pub fn new(sizes: impl Iterator<Item = usize>) -> Self {
        let bytes = sizes.max().unwrap_or(0).min(Self::MOST_BYTES) + 2 * Self::PAGE;
        Self { from: vec![1; bytes], to: vec![2; bytes] }
    }

    /// The nanoseconds for a copy of this number of `bytes`, between buffers that were just used.
    ///
    /// Some CPUs copy ten times slower between certain places in a page, so it takes the faster of two.
    pub fn time(&mut self, bytes: usize) -> f64 {
        let length = bytes.min(Self::MOST_BYTES);
        let repeats = Self::FEWEST_BYTES.div_ceil(length);
        let from = &self.from[self.from.as_ptr().align_offset(Self::PAGE)..][..length];
        let page = self.to.as_ptr().align_offset(Self::PAGE);
        let times = [page, page + Self::PAGE / 2].map(|place| {
            let mut copy = || black_box(&mut self.to[place..][..length]).copy_from_slice(from);
            copy();
            let start = Instant::now();
            (0..repeats).for_each(|_| copy());
            start.elapsed()
        });
        times[0].min(times[1]).as_nanos() as f64 * bytes as f64 / (repeats * length) as f64
    }
}

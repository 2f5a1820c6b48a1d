//! What the turns need of anything that is timed.

use std::time::{Duration, Instant};

use anyhow::Result;

/// One timed call, and what the check of its result found.
#[derive(Clone, Copy)]
pub struct Call {
    pub time: Duration,
    /// The words that were reported as lost.
    pub failures: usize,
    /// The words that came out wrong without being reported.
    pub miscorrections: usize,
}

/// What a job does in each call.
#[derive(Clone, Copy)]
pub struct Load {
    pub words: usize,
    pub message_bits: f64,
    /// The size of the words or the packets.
    pub bytes: usize,
    /// The name of the backend that really runs.
    pub backend: &'static str,
}

pub struct PhaseTime {
    pub name: &'static str,
    pub time: Duration,
}

pub trait Job: Send {
    fn load(&self) -> Load;

    /// Makes fresh input, times one call on it, and checks the result against what was sent.
    fn call(&mut self) -> Result<Call>;

    /// Times the phases of another call, if the job has any.
    fn time_phases(&mut self) -> Result<Vec<PhaseTime>> {
        Ok(Vec::new())
    }
}

#[derive(Clone, Copy)]
pub struct Timer {
    /// Whether each call starts with empty caches.
    pub is_cold: bool,
}

impl Timer {
    pub fn time<E: Into<anyhow::Error>>(
        self,
        call: impl FnOnce() -> Result<(), E>,
    ) -> Result<Duration> {
        if self.is_cold {
            super::caches::sweep();
        }
        let start = Instant::now();
        call().map_err(Into::into)?;
        Ok(start.elapsed())
    }
}

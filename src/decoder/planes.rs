//! The decoding API for batches of [bit planes](crate::planes).

use std::fmt;
use std::ops::Range;

use bdlrpc_kernels::planes::{Planes, PlanesMut};

use super::engine::{PlaneEngine, PlaneSyndromes};
use super::reference::Plain;
use super::unsliced::Unsliced;
use super::{Decoder, fast};
use crate::batch::{self, Order, Rows};
use crate::{Backend, Code, Error, Outcome, Result};

impl Decoder {
    /// Corrects the first `words` of n `rows` of [bit planes](crate::planes) in place, and returns
    /// an outcome for each. The results are those of [`Self::decode`].
    ///
    /// # Errors
    ///
    /// [`Error::Rows`] if there are not n rows, or if they differ in length, are not m planes, or have
    /// no room for all the `words`. [`Error::PartialBundle`] if the words do not fill whole bundles, and
    /// [`Error::Parameter`] if q > 2. Nothing is then changed.
    pub fn decode_planes(
        &self,
        rows: &mut [impl AsMut<[u8]>],
        words: usize,
    ) -> Result<Vec<Outcome>> {
        self.strategy.order.check(words as u64)?;
        word_rows(&self.code).holding(words).write(rows, |rows| {
            let mut outcomes = vec![Outcome::Clean; words];
            self.spread_planes(rows, &mut outcomes);
            Ok(outcomes)
        })
    }

    /// [`Self::decode_planes`] for as many words as there are `outcomes`, which it writes.
    ///
    /// # Errors
    ///
    /// It fails as that method does.
    pub fn decode_planes_into(
        &self,
        rows: &mut [impl AsMut<[u8]>],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.strategy.order.check(outcomes.len() as u64)?;
        word_rows(&self.code).holding(outcomes.len()).write(rows, |rows| {
            self.spread_planes(rows, outcomes);
            Ok(())
        })
    }

    /// Writes the syndrome y·Hᵀ of each word y in n `rows` of [bit planes](crate::planes) to the
    /// n − k rows of `syndromes`.
    ///
    /// # Errors
    ///
    /// [`Error::Rows`] if either has the wrong number of rows, or if any rows differ in length or are
    /// not m planes. [`Error::Parameter`] if q > 2. Nothing is then changed.
    pub fn plane_syndromes(
        &self,
        rows: &[impl AsRef<[u8]>],
        syndromes: &mut [impl AsMut<[u8]>],
    ) -> Result<()> {
        with_syndromes(&self.code, rows, syndromes, |words, syndromes| {
            self.spread_syndromes(words, syndromes)
        })
    }

    /// Allocates what one thread needs to decode bit planes on its own.
    pub fn plane_workspace(&self) -> PlaneWorkspace {
        PlaneWorkspace {
            code: self.code.clone(),
            order: self.strategy.order,
            engine: self.plane_engine(),
            syndromes: self.syndrome_engine(),
        }
    }

    /// Planes need q = 2, so no call reaches the engines of another code.
    fn plane_backend(&self) -> Option<Backend> {
        self.strategy.backend.filter(|_| self.code.q() == 2)
    }

    fn plane_engine(&self) -> Box<dyn PlaneEngine> {
        let Self { code, strategy, engines } = self;
        match self.plane_backend() {
            Some(backend) if !strategy.order.is_interleaved() && strategy.known.is_none() => {
                fast::plane_engine(code, strategy, backend)
            }
            backend => {
                let converter = backend.unwrap_or(Backend::Scalar);
                Box::new(Unsliced::new(code, strategy.order, converter, engines.original.fork()))
            }
        }
    }

    fn syndrome_engine(&self) -> Box<dyn PlaneSyndromes> {
        match self.plane_backend() {
            Some(backend) => fast::plane_syndromes(&self.code, &self.strategy, backend),
            None => Box::new(Plain::new(&self.code, &self.strategy)),
        }
    }

    fn spread_planes(&self, mut planes: PlanesMut<'_>, mut outcomes: &mut [Outcome]) {
        let words = outcomes.len();
        let cut = |range: Range<usize>| {
            (planes.split_off(range.len()), batch::take(&mut outcomes, range.len()))
        };
        batch::spread_plane_bundles(words, self.strategy.order, cut, |(planes, outcomes)| {
            self.engines
                .idle_for_planes
                .lend(|| self.plane_engine(), |it| it.decode(planes, outcomes))
        });
    }

    fn spread_syndromes(&self, words: Planes<'_>, mut syndromes: PlanesMut<'_>) {
        let cut = |range: Range<usize>| (syndromes.split_off(range.len()), words.part(range));
        batch::spread_planes(words.words(), cut, |(syndromes, words)| {
            self.engines
                .idle_for_syndromes
                .lend(|| self.syndrome_engine(), |it| it.write(words, syndromes))
        });
    }
}

/// A decoder of [bit planes](crate::planes) for one thread. On the SIMD path its calls allocate
/// nothing, unless it is interleaved or [told something](crate::DecoderBuilder::known).
///
/// ```
/// use bdlrpc::{Code, Decoder, Outcome};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let mut workspace = Decoder::new(&code).plane_workspace();
///
/// // Eight zero codewords, whose symbol 3 is all ones.
/// let mut rows = [[0; 37]; 32];
/// let mut outcomes = [Outcome::Clean; 8];
/// rows[3].fill(0xff);
/// workspace.decode_into(&mut rows, &mut outcomes)?;
/// assert_eq!(rows, [[0; 37]; 32]);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
pub struct PlaneWorkspace {
    code: Code,
    order: Order,
    engine: Box<dyn PlaneEngine>,
    syndromes: Box<dyn PlaneSyndromes>,
}

impl PlaneWorkspace {
    /// [`Decoder::decode_planes_into`] on this thread.
    ///
    /// # Errors
    ///
    /// It fails as that method does.
    pub fn decode_into(
        &mut self,
        rows: &mut [impl AsMut<[u8]>],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.order.check(outcomes.len() as u64)?;
        word_rows(&self.code).holding(outcomes.len()).write(rows, |rows| {
            self.engine.decode(rows, outcomes);
            Ok(())
        })
    }

    /// [`Decoder::plane_syndromes`] on this thread.
    ///
    /// # Errors
    ///
    /// It fails as that method does.
    pub fn syndromes(
        &mut self,
        rows: &[impl AsRef<[u8]>],
        syndromes: &mut [impl AsMut<[u8]>],
    ) -> Result<()> {
        with_syndromes(&self.code, rows, syndromes, |words, syndromes| {
            self.syndromes.write(words, syndromes)
        })
    }
}

impl fmt::Debug for PlaneWorkspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlaneWorkspace").field("code", &self.code).finish_non_exhaustive()
    }
}

fn word_rows(code: &Code) -> Rows<'_> {
    Rows::new(code, "rows", code.n())
}

/// Checks the rows of some words and of their syndromes, and lends them to `work`.
fn with_syndromes(
    code: &Code,
    rows: &[impl AsRef<[u8]>],
    syndromes: &mut [impl AsMut<[u8]>],
    work: impl FnOnce(Planes<'_>, PlanesMut<'_>),
) -> Result<()> {
    word_rows(code).read(rows, |words| {
        Rows::new(code, "rows of syndromes", code.redundancy()).write(syndromes, |syndromes| {
            let [given, expected] =
                [syndromes.shared().words(), words.words()].map(|words| words / 8 * code.m());
            if given != expected {
                let reason =
                    format!("they have {given} bytes, but those of the words have {expected}");
                return Err(Error::Rows { buffer: "rows of syndromes", reason });
            }
            work(words, syndromes);
            Ok(())
        })
    })
}

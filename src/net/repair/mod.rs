//! From the packets held to the generation's message.
//!
//! A payload is m bit planes, so each bit position of a plane holds one symbol of one word. A fault
//! is either shared by all words, as a missing or corrupt packet is, or it is one word's own, as a
//! flipped bit is. The ways to repair them are tried from the cheapest on:
//!
//! ```text
//! unmix the packets
//! decode one word, and take the locations of its error out of all words          probe
//! find the locations from the span of many words' syndromes, and take those out   shared_errors, locate
//! decode every word in its planes                                                 own_errors
//! solve for the words that fail, in the span that the surplus packets show         exposed
//! locate what is left in a few words, by guessing a packet of each                 shared_errors
//! decode every word in the code that is blind to the shared locations             own_errors
//! ```
//!
//! The generation's checksum judges each result, so none can deliver a wrong byte.

mod exposed;
mod locate;
mod own_errors;
mod probe;
mod shared_errors;
mod syndromes;

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::bytes::SpacedRows;

use super::message::is_intact;
use super::set::{Set, to_digits};
use super::store::Store;
use crate::random::{Purpose, Seed};
use crate::{Code, Decoder, DecoderBuilder, Family, Known, RankLimit};
use exposed::Exposed;
use locate::{Location, SyndromeSpace};
use own_errors::{Counts, OwnErrors};
use probe::{Finding, Probe};
use shared_errors::SharedErrors;

/// How far an attempt goes. What a thorough one recovers depends on the store alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effort {
    Quick,
    /// It may also guess, or build a punctured code. Each allocates and takes up to a millisecond.
    Thorough,
    /// After a thorough attempt on all packets, each prefix of them gets one. A further corrupt packet can
    /// spoil what fewer would recover, so only this is sure to find what an earlier attempt would have.
    Exhaustive,
}

/// What it took to recover a generation, besides filling in missing sources.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Repaired {
    pub(super) corrupt_packets: usize,
    pub(super) corrected_words: usize,
}

/// A generation's decoder, for any size of symbol.
pub(super) trait Repair: Send + Sync {
    /// Sets `message` to the k message payloads of a store with at least k independent packets.
    /// Returns `None` unless their checksum holds.
    fn recover(&mut self, store: &Store, effort: Effort, message: &mut [u8]) -> Option<Repaired>;

    /// See [`super::single_packet_loss`].
    fn single_packet_loss(&self) -> f64;
}

pub(super) fn repairer(code: &Code) -> Box<dyn Repair> {
    match code.limbs() {
        1 => Box::new(Repairer::<1>::new(code)),
        2 => Box::new(Repairer::<2>::new(code)),
        3 => Box::new(Repairer::<3>::new(code)),
        _ => Box::new(Repairer::<4>::new(code)),
    }
}

struct Repairer<const L: usize> {
    code: Code,
    /// The rank that the word decoder seldom fails at.
    reach: usize,
    probe: Probe<L>,
    shared: SharedErrors<L>,
    /// It is large, and most streams never need it.
    own: Option<OwnErrors>,
    exposed: Option<Exposed<L>>,
    /// How the plane decoder fared on the store in hand, if it was tried.
    own_counts: Option<Counts>,
    /// How many more generations start with the plane decoder, unless sparse errors show again. It
    /// changes the order of the steps, and never which are tried.
    expects_own_errors: u8,
    message_sums: Vec<Set>,
    /// Whether the message in hand is still as it was unmixed.
    is_unmixed: bool,
}

impl<const L: usize> Repair for Repairer<L> {
    fn recover(&mut self, store: &Store, effort: Effort, message: &mut [u8]) -> Option<Repaired> {
        self.is_unmixed = false;
        self.own_counts = None;
        let sources = self.code.message_positions().iter().map(|position| 1 << position).sum();
        if store.isolates(sources) {
            self.unmix(store, message);
            if is_intact(&store.id, message) {
                return Some(Repaired::default());
            }
        }
        self.shared.start(store);
        let missing = self.shared.locations.len();
        // A link that flipped bits lately most likely still does.
        let mut repaired = None;
        if self.expects_own_errors > 0 && missing < self.reach {
            repaired = self.correct_words(store, message);
        }
        repaired = repaired.or_else(|| self.repair_quickly(store, message));
        if effort > Effort::Quick {
            repaired = repaired.or_else(|| self.correct_exposed(store, message));
            repaired = repaired.or_else(|| self.correct_by_guessing(store, message));
            repaired = repaired.or_else(|| self.correct_punctured(store, message));
        }
        repaired
    }

    fn single_packet_loss(&self) -> f64 {
        /// Enough to show a share of one in a hundred.
        const SAMPLES: usize = 500;

        let mut space = SyndromeSpace::<L>::new(&self.code, Backend::best());
        let mut random = Seed::new(Purpose::Faults, 0).stream();
        let mut found = Vec::new();
        let is_ambiguous = |_: &usize| {
            space.clear(0);
            space
                .insert_location(Location { sources: random.subset(self.code.n()), deviations: 0 });
            space.find_locations(&mut found);
            found.len() != 1 || space.pivots().is_empty()
        };
        (0..SAMPLES).filter(is_ambiguous).count() as f64 / SAMPLES as f64
    }
}

impl<const L: usize> Repairer<L> {
    fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            reach: code.decoding_radius(),
            probe: Probe::new(code),
            shared: SharedErrors::new(code),
            own: None,
            exposed: None,
            own_counts: None,
            expects_own_errors: 0,
            message_sums: Vec::with_capacity(code.k()),
            is_unmixed: false,
        }
    }

    /// Tries shared locations and single words, in the order that the first word suggests.
    fn repair_quickly(&mut self, store: &Store, message: &mut [u8]) -> Option<Repaired> {
        let missing = self.shared.locations.len();
        let finding = match missing + 2 < self.reach {
            true => self.probe.locate(store, &mut self.shared.locations),
            false => Finding::Undecodable,
        };
        let mut repaired = match finding {
            Finding::Locations => self.remove_shared(store, 0, message),
            Finding::NothingNew if missing > 0 => self.remove_shared(store, 0, message),
            _ => None,
        };
        // Errors that spare the first word are most likely sparse, and too many to locate jointly.
        let are_sparse = finding == Finding::NothingNew;
        if are_sparse {
            repaired = repaired.or_else(|| self.correct_words(store, message));
        }
        repaired = repaired.or_else(|| self.locate_jointly(store, message));
        if !are_sparse && missing < self.reach {
            repaired = repaired.or_else(|| self.correct_words(store, message));
        }
        repaired
    }

    /// The message as it would be if no packet were corrupt and no source missing.
    fn unmix(&mut self, store: &Store, message: &mut [u8]) {
        if std::mem::replace(&mut self.is_unmixed, true) {
            return;
        }
        self.message_sums.clear();
        self.message_sums.extend(
            self.code.message_positions().iter().map(|&source| store.echelon[source].packets),
        );
        store
            .payloads
            .sums(&self.message_sums, SpacedRows { bytes: message, stride: store.id.payload });
    }

    /// Takes the errors at the locations in hand out of the message.
    fn remove_shared(
        &mut self,
        store: &Store,
        deviations: usize,
        message: &mut [u8],
    ) -> Option<Repaired> {
        self.unmix(store, message);
        self.is_unmixed = !self.shared.subtract(store, deviations, message);
        let corrupt_packets = self.corrupt_packets(store);
        is_intact(&store.id, message).then_some(Repaired { corrupt_packets, corrected_words: 0 })
    }

    fn locate_jointly(&mut self, store: &Store, message: &mut [u8]) -> Option<Repaired> {
        // Noise shows in the first few words. Sparse errors may hide in any.
        let mut tried = None;
        for patience in [2, usize::MAX] {
            if !self.shared.locate_jointly(store, patience) {
                return None;
            }
            let count = Some(self.shared.locations.len());
            if std::mem::replace(&mut tried, count) != count
                && let Some(repaired) = self.remove_shared(store, store.deviation_count(), message)
            {
                return Some(repaired);
            }
        }
        None
    }

    fn correct_words(&mut self, store: &Store, message: &mut [u8]) -> Option<Repaired> {
        /// One flip in a coding vector looks like a corrupt packet, so a single sighting proves little.
        const SIGHTINGS: u8 = 3;

        if self.own_counts.is_some() {
            return None;
        }
        let expected = std::mem::take(&mut self.expects_own_errors);
        let own = self
            .own
            .get_or_insert_with(|| OwnErrors::new(&unlimited(Decoder::builder(&self.code))));
        let counts = own.correct(store);
        let corrected_words = self.own_counts.insert(counts).all_corrected()?;
        // Missing or corrupt packets damage every word, and are cheaper to remove jointly.
        let words = store.id.payload / self.code.m() * 8;
        self.expects_own_errors = if corrected_words < words * 9 / 10 {
            SIGHTINGS
        } else if store.rank() < store.id.n {
            expected
        } else {
            expected.saturating_sub(1)
        };
        self.is_unmixed = false;
        own.write_message(message);
        is_intact(&store.id, message).then_some(Repaired { corrupt_packets: 0, corrected_words })
    }

    fn correct_exposed(&mut self, store: &Store, message: &mut [u8]) -> Option<Repaired> {
        let counts = self.own_counts.filter(|it| it.failed > 0 && store.deviation_count() > 0)?;
        let own = self.own.as_mut()?;
        let exposed = self.exposed.get_or_insert_with(|| Exposed::new(&self.code));
        if !exposed.correct(store, &mut self.shared.syndromes, own) {
            return None;
        }
        self.is_unmixed = false;
        own.write_message(message);
        let repaired = Repaired { corrupt_packets: 0, corrected_words: counts.damaged };
        is_intact(&store.id, message).then_some(repaired)
    }

    /// Finishes the few words that the plane decoder failed on. With α = x, two flips can defeat it.
    fn correct_by_guessing(&mut self, store: &Store, message: &mut [u8]) -> Option<Repaired> {
        let counts =
            self.own_counts.take().filter(|counts| 2 * counts.failed <= self.code.redundancy())?;
        let corrected = self.own.as_ref()?.to_store(store.id);
        if !self.shared.locate_by_guessing(store, &corrected) {
            return None;
        }
        self.is_unmixed = false;
        self.remove_shared(&corrected, 0, message)?;
        Some(Repaired { corrupt_packets: 0, corrected_words: counts.damaged })
    }

    /// Corrects the words apart from the shared locations, and then fills those in as erasures.
    fn correct_punctured(&mut self, store: &Store, message: &mut [u8]) -> Option<Repaired> {
        /// The number of words at which the search for a consensus starts, in turn.
        const STARTS: usize = 8;

        let words = store.id.payload / self.code.m() * 8;
        let mut starts = (0..words).step_by(words / STARTS);
        let has_consensus = self.code.family() == Family::BoundedDegree
            && starts.any(|first| self.shared.locate_by_consensus(store, first));
        if !has_consensus || self.shared.locations.is_empty() {
            return None;
        }
        let digits = |location: &Location| to_digits(location.sources, store.id.n);
        let known =
            Known::new().locations(&Vec::from_iter(self.shared.locations.iter().flat_map(digits)));
        let mut own = OwnErrors::new(&unlimited(Decoder::builder(&self.code).known(known)));
        let corrected_words = own.correct(store).all_corrected()?;
        self.is_unmixed = false;
        own.write_message(message);
        let corrupt_packets = self.corrupt_packets(store);
        is_intact(&store.id, message).then_some(Repaired { corrupt_packets, corrected_words })
    }

    /// The locations in hand that no missing source explains.
    fn corrupt_packets(&self, store: &Store) -> usize {
        self.shared.locations.len().saturating_sub(store.id.n - store.rank())
    }
}

/// A decoder with no rank limit, since the generation's checksum judges what it finds.
fn unlimited(options: DecoderBuilder) -> Decoder {
    options.rank_limit(RankLimit::None).strategy().expect("the options suit every code").build()
}

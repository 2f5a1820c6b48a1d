//! The codes that a receiver takes, with the means to repair each.

use crate::batch::Pool;
use crate::net::preset::built_in_code;
use crate::net::profile::Profile;
use crate::net::repair::{Repair, repairer};

pub(super) struct Codes {
    known: Vec<Known>,
    takes_built_in: bool,
}

pub(super) struct Known {
    pub(super) profile: Profile,
    repairers: Pool<Box<dyn Repair>>,
}

impl Known {
    fn new(profile: Profile) -> Self {
        let known = Self { profile, repairers: Pool::default() };
        // Preparing one now keeps that delay off the first generation.
        known.with_repairer(|_| ());
        known
    }

    pub(super) fn with_repairer<T>(&self, work: impl FnOnce(&mut dyn Repair) -> T) -> T {
        self.repairers.lend(|| repairer(&self.profile.code), |repairer| work(&mut **repairer))
    }
}

impl Codes {
    pub(super) fn new(own: Option<Profile>, takes_built_in: bool) -> Self {
        Self { known: own.into_iter().map(Known::new).collect(), takes_built_in }
    }

    /// The code with this `tag`, if the receiver takes it.
    pub(super) fn find(&mut self, tag: u64) -> Option<&Profile> {
        if self.takes_built_in && self.known.iter().all(|known| known.profile.tag != tag) {
            self.known.extend(
                built_in_code(tag).and_then(|code| Profile::new(code).ok()).map(Known::new),
            );
        }
        self.known.iter().map(|known| &known.profile).find(|profile| profile.tag == tag)
    }

    /// A code that [`Self::find`] has found.
    pub(super) fn get(&self, tag: u64) -> &Known {
        self.known.iter().find(|known| known.profile.tag == tag).expect("its packets were admitted")
    }
}

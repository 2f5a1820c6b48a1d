//! Sets of packets, sources or checks, and their echelon form. A generation has at most 128 of each.

use crate::algebra::bits::members;

/// A set of at most n things: a coding vector, or a choice of rows.
pub(super) type Set = u128;

pub(super) fn to_limbs(set: Set) -> [u64; 2] {
    [set as u64, (set >> 64) as u64]
}

pub(super) fn from_limbs([low, high]: [u64; 2]) -> Set {
    Set::from(high) << 64 | Set::from(low)
}

/// The set of the places where `digits` is 1.
pub(super) fn from_digits(digits: &[u8]) -> Set {
    digits.iter().rfold(0, |set, &digit| set << 1 | Set::from(digit))
}

/// A digit for each of `length` places, which is 1 at the members of `set`.
pub(super) fn to_digits(set: Set, length: usize) -> impl Iterator<Item = u8> + use<> {
    (0..length).map(move |place| (set >> place & 1) as u8)
}

/// A sum of packets, and its coding vector.
#[derive(Clone, Copy, Default)]
pub(super) struct Combination {
    pub(super) coding: Set,
    pub(super) packets: Set,
}

impl Combination {
    /// Adds `other` if `factor` is 1, and not if it is 0. With a `bool` the compiler would branch, on a
    /// condition that is as good as random.
    fn add_times(&mut self, factor: Set, other: Self) {
        let mask = factor.wrapping_neg();
        self.coding ^= other.coding & mask;
        self.packets ^= other.packets & mask;
    }
}

/// Reduces `sum` by a reduced `echelon` form, and returns it. If it is not zero, it joins that form.
///
/// The row at each index has that as its lowest member, or is zero.
pub(super) fn insert_into_echelon(
    echelon: &mut [Combination],
    mut sum: Combination,
) -> Combination {
    members(sum.coding).for_each(|source| sum.add_times(1, echelon[source]));
    if let Some(pivot) = members(sum.coding).next() {
        // A later row starts after the pivot, so it cannot have it.
        echelon[..pivot].iter_mut().for_each(|row| row.add_times(row.coding >> pivot & 1, sum));
        echelon[pivot] = sum;
    }
    sum
}

/// A basis of the span of `sets`, in which no set has the lowest member of another.
pub(super) fn reduced_basis(sets: impl Iterator<Item = Set>) -> impl Iterator<Item = Set> {
    let mut echelon = [Combination::default(); Set::BITS as usize];
    sets.for_each(|coding| {
        _ = insert_into_echelon(&mut echelon, Combination { coding, packets: 0 })
    });
    echelon.into_iter().map(|row| row.coding).filter(|&set| set != 0)
}

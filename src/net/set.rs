//! Sets of packets, sources or checks. A generation has at most 128 of each.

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

//! Sets of small numbers, which are also vectors over GF(2): bit i says whether i is a member.

/// An integer or a slice of limbs, read as a set.
pub(crate) trait BitSet {
    /// Its 64-bit limbs, lowest first.
    fn limbs(self) -> impl Iterator<Item = u64> + Clone;
}

impl BitSet for u64 {
    #[inline]
    fn limbs(self) -> impl Iterator<Item = u64> + Clone {
        std::iter::once(self)
    }
}

impl BitSet for u128 {
    #[inline]
    fn limbs(self) -> impl Iterator<Item = u64> + Clone {
        std::iter::once(self as u64).chain(std::iter::once((self >> 64) as u64))
    }
}

impl BitSet for &[u64] {
    #[inline]
    fn limbs(self) -> impl Iterator<Item = u64> + Clone {
        self.iter().copied()
    }
}

/// The members of a set, in order.
#[inline]
pub(crate) fn members(set: impl BitSet) -> impl Iterator<Item = usize> + Clone {
    let mut later_limbs = set.limbs();
    let mut limb = later_limbs.next().unwrap_or(0);
    let mut first_bit = 0;
    std::iter::from_fn(move || {
        while limb == 0 {
            limb = later_limbs.next()?;
            first_bit += 64;
        }
        let member = first_bit + limb.trailing_zeros() as usize;
        limb &= limb - 1;
        Some(member)
    })
}

/// Adds `other` to the start of `sum`.
#[inline]
pub(crate) fn add(sum: &mut [u64], other: &[u64]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum ^= other);
}

/// Adds `other` to `sum` from bit `first` on. The members that it moves there must fit.
#[inline]
pub(crate) fn add_from(sum: &mut [u64], first: usize, other: &[u64]) {
    let mut carry = 0;
    for (index, sum) in sum[first / 64..].iter_mut().take(other.len() + 1).enumerate() {
        let shifted = u128::from(other.get(index).copied().unwrap_or(0)) << (first % 64);
        *sum ^= shifted as u64 | carry;
        carry = (shifted >> 64) as u64;
    }
}

#[inline]
pub(crate) fn flip(limbs: &mut [u64], bit: usize) {
    limbs[bit / 64] ^= 1 << (bit % 64);
}

#[cfg(test)]
mod tests {
    use super::{add_from, members};

    #[test]
    fn a_shifted_sum_carries_between_limbs() {
        let mut sum = [1, 0, 0, 0];
        add_from(&mut sum, 127, &[0b11 | 1 << 63, 0b10]);
        assert!(members(&sum[..]).eq([0, 127, 128, 190, 192]));
    }

    #[test]
    fn members_cross_empty_limbs() {
        assert!(members(0x8000_0005u64).eq([0, 2, 31]));
        assert!(members(1u128 << 127 | 1 << 64).eq([64, 127]));
        assert!(members(&[0, 0, 6, 0, 1 << 63][..]).eq([129, 130, 319]));
        assert_eq!(members(&[][..]).chain(members(0u128)).count(), 0);
    }
}

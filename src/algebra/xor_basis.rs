//! Gaussian elimination over GF(2), one vector at a time.
//!
//! Each row of the basis *owns* its lowest bit, which is the lowest of no other row. A new vector
//! adds the owner of its own lowest bit until it is zero, or until that bit has no owner. In the
//! second case it is independent, and may join the basis as that bit's owner.
//!
//! Each vector carries a *tag* through these additions. If the tags say which input each vector
//! was, then the tag of a vector that became zero names inputs that sum to zero.

use super::bits::add;

/// A basis of tagged vectors. It never allocates once it exists.
///
/// Between two calls to [`Self::clear`], all vectors have one length, and so do all tags.
#[derive(Clone)]
pub(crate) struct XorBasis {
    /// Each row's vector, and then its tag.
    rows: Vec<u64>,
    dimension: usize,
    /// For each bit, the row that owns it.
    owners: Vec<Option<u16>>,
}

impl XorBasis {
    /// Has room for `rows` vectors of `bits` bits, with tags of `tag_bits`. `rows` is at most 2^16.
    pub(crate) fn new(rows: usize, bits: usize, tag_bits: usize) -> Self {
        assert!(rows <= 1 << u16::BITS);
        let row_limbs = bits.div_ceil(64) + tag_bits.div_ceil(64);
        Self { rows: vec![0; rows * row_limbs], dimension: 0, owners: vec![None; bits] }
    }

    pub(crate) fn clear(&mut self) {
        self.dimension = 0;
        self.owners.fill(None);
    }

    pub(crate) fn dimension(&self) -> usize {
        self.dimension
    }

    /// Adds rows to `vector` and their tags to `tag`. Returns whether the vector became zero, which
    /// it does exactly if it lies in the span.
    #[inline]
    pub(crate) fn reduce(&self, vector: &mut [u64], tag: &mut [u64]) -> bool {
        self.first_unowned(vector, tag).is_none()
    }

    /// [Reduces](Self::reduce) `vector`, and keeps it if something is left. Returns whether it did.
    #[inline]
    pub(crate) fn insert(&mut self, vector: &mut [u64], tag: &mut [u64]) -> bool {
        let Some(bit) = self.first_unowned(vector, tag) else { return false };
        let row = &mut self.rows[self.dimension * (vector.len() + tag.len())..];
        row[..vector.len()].copy_from_slice(vector);
        row[vector.len()..][..tag.len()].copy_from_slice(tag);
        self.owners[bit] = Some(self.dimension as u16);
        self.dimension += 1;
        true
    }

    /// Inlined, the loops unroll for a caller whose lengths are constants.
    #[inline(always)]
    fn first_unowned(&self, vector: &mut [u64], tag: &mut [u64]) -> Option<usize> {
        let row_limbs = vector.len() + tag.len();
        for limb in 0..vector.len() {
            while vector[limb] != 0 {
                let bit = 64 * limb + vector[limb].trailing_zeros() as usize;
                let Some(owner) = self.owners[bit] else { return Some(bit) };
                let row = &self.rows[usize::from(owner) * row_limbs..][..row_limbs];
                let (row_vector, row_tag) = row.split_at(vector.len());
                add(&mut vector[limb..], &row_vector[limb..]);
                add(tag, row_tag);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::XorBasis;

    #[test]
    fn the_tag_of_a_dependent_vector_names_the_relation() {
        let vectors = [[0b110, 0], [0, 1], [0b011, 1], [0b101, 0]];
        let mut basis = XorBasis::new(4, 65, 4);
        let mut relations = Vec::new();
        for (index, mut vector) in vectors.into_iter().enumerate() {
            let mut tag = [1 << index];
            if !basis.insert(&mut vector, &mut tag) {
                relations.push(tag[0]);
            }
        }
        assert_eq!(relations, [0b1111]);
        assert!(!basis.reduce(&mut [0b001, 0], &mut [0]));
    }
}

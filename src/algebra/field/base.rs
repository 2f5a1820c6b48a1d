//! The base field GF(q), for q up to 256, by tables.

use bdlrpc_kernels::bytes::DigitMap;
use num_bigint::BigUint;

use super::{Field, modulus};
use crate::{Error, Result};

/// GF(q). An element, or *digit*, is the integer whose base-p digits are its coefficients.
#[derive(Clone)]
pub(crate) struct BaseField {
    characteristic: usize,
    /// What defines GF(q) over GF(p), unless q is prime.
    modulus: Option<BigUint>,
    sums: Vec<[u8; 256]>,
    products: Vec<[u8; 256]>,
    /// In characteristic 2, the products again, for the kernel.
    maps: Vec<DigitMap>,
    negatives: Vec<u8>,
    inverses: Vec<u8>,
}

/// Splits q into a prime p and an exponent e.
pub(crate) fn prime_power(q: u64) -> Result<(u64, u32)> {
    let prime = (2..=q.isqrt()).find(|&p| q.is_multiple_of(p)).unwrap_or(q);
    match q.checked_ilog(prime) {
        Some(exponent) if prime.pow(exponent) == q => Ok((prime, exponent)),
        _ => Err(Error::parameter("q", format!("{q} is not a power of a prime"))),
    }
}

impl BaseField {
    /// Without a `modulus`, GF(p^e) takes the lowest irreducible polynomial.
    pub(crate) fn new(q: usize, modulus: Option<&BigUint>) -> Result<Self> {
        let (p, exponent) = prime_power(crate::error::in_range("q", q, 2..=256)? as u64)?;
        let p = p as usize;
        let exponent = exponent as usize;
        let prime_field = Self::tabulate(p, p, |a, b| (a + b) % p, |a, b| a * b % p);
        if exponent == 1 {
            return match modulus {
                None => Ok(prime_field),
                Some(_) => Err(Error::parameter("base_modulus", format!("q = {q} is prime"))),
            };
        }
        let field = match modulus {
            Some(modulus) => Field::new(prime_field, exponent, modulus, "base_modulus")?,
            None => modulus::lowest(&prime_field, exponent),
        };
        let elements: Vec<_> = (0..q).filter_map(|i| field.element(&i.into())).collect();
        let number = |digits: Vec<u8>| digits.iter().rfold(0, |sum, &i| sum * p + usize::from(i));
        let sum = |a: usize, b: usize| number(field.add(&elements[a], &elements[b]));
        let product = |a: usize, b: usize| number(field.multiply(&elements[a], &elements[b]));
        Ok(Self { modulus: Some(field.modulus()), ..Self::tabulate(q, p, sum, product) })
    }

    fn tabulate(
        q: usize,
        characteristic: usize,
        sum: impl Fn(usize, usize) -> usize,
        product: impl Fn(usize, usize) -> usize,
    ) -> Self {
        let table = |operation: &dyn Fn(usize, usize) -> usize| -> Vec<[u8; 256]> {
            let row = |a| std::array::from_fn(|b| if b < q { operation(a, b) as u8 } else { 0 });
            (0..q).map(row).collect()
        };
        let solve = |table: &[[u8; 256]], result: u8| {
            let position = |row: &[u8; 256]| row.iter().position(|&entry| entry == result);
            table.iter().map(|row| position(row).unwrap_or(0) as u8).collect()
        };
        let sums = table(&sum);
        let products = table(&product);
        let negatives = solve(&sums, 0);
        let inverses = solve(&products, 1);
        let linear = products.iter().filter(|_| characteristic == 2);
        let maps = linear.map(|row| DigitMap::new(|digit| row[usize::from(digit)])).collect();
        Self { characteristic, modulus: None, sums, products, maps, negatives, inverses }
    }

    pub(crate) fn order(&self) -> usize {
        self.sums.len()
    }

    pub(crate) fn modulus(&self) -> Option<&BigUint> {
        self.modulus.as_ref()
    }

    pub(crate) fn negative(&self, a: u8) -> u8 {
        self.negatives[usize::from(a)]
    }

    pub(crate) fn multiply(&self, a: u8, b: u8) -> u8 {
        self.products[usize::from(a)][usize::from(b)]
    }

    /// The inverse of a digit that is not zero.
    pub(crate) fn inverse(&self, a: u8) -> u8 {
        self.inverses[usize::from(a)]
    }

    pub(crate) fn scale(&self, vector: &mut [u8], factor: u8) {
        vector.iter_mut().for_each(|digit| *digit = self.multiply(factor, *digit));
    }

    /// Adds `factor` times `source` to the start of `target`.
    pub(crate) fn add_scaled(&self, target: &mut [u8], factor: u8, source: &[u8]) {
        let products = &self.products[usize::from(factor)];
        match (self.characteristic, factor) {
            (_, 0) => {}
            (2, 1) => xor(target, source),
            (2, _) => self.maps[usize::from(factor)].add_images(target, source),
            _ => target.iter_mut().zip(source).for_each(|(a, &b)| {
                *a = self.sums[usize::from(*a)][usize::from(products[usize::from(b)])];
            }),
        }
    }

    /// The sum of the products of two vectors' digits.
    pub(crate) fn dot(&self, a: &[u8], b: &[u8]) -> u8 {
        let products =
            a.iter().zip(b).filter(|(_, b)| **b != 0).map(|(&a, &b)| self.multiply(a, b));
        products.fold(0, |sum, product| self.sums[usize::from(sum)][usize::from(product)])
    }

    /// The sum of `vectors`, each of `length` digits, times their `coefficients`.
    pub(crate) fn combine(
        &self,
        length: usize,
        coefficients: impl IntoIterator<Item = u8>,
        vectors: &[Vec<u8>],
    ) -> Vec<u8> {
        let mut sum = vec![0; length];
        for (coefficient, vector) in coefficients.into_iter().zip(vectors) {
            self.add_scaled(&mut sum, coefficient, vector);
        }
        sum
    }
}

/// Takes 16 digits at a time, because a test build does not vectorise loops, and the plain code
/// spends most of its time here. The last block may overlap the one before, so its sum is taken first.
fn xor(target: &mut [u8], source: &[u8]) {
    let length = target.len().min(source.len());
    let (target, source) = (&mut target[..length], &source[..length]);
    let sum = |a: &[u8; 16], b: &[u8; 16]| {
        (u128::from_ne_bytes(*a) ^ u128::from_ne_bytes(*b)).to_ne_bytes()
    };
    let (Some(a), Some(b)) = (target.last_chunk(), source.last_chunk()) else {
        return target.iter_mut().zip(source).for_each(|(a, b)| *a ^= b);
    };
    let last = sum(a, b);
    let (mut blocks, mut others) = (target.as_chunks_mut().0, source.as_chunks().0);
    while let ([block, later @ ..], [other, later_others @ ..]) = (blocks, others) {
        *block = sum(block, other);
        (blocks, others) = (later, later_others);
    }
    target.last_chunk_mut().into_iter().for_each(|block| *block = last);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_prime_power_gives_a_field() {
        let fields: Vec<_> = (0..300).filter_map(|q| BaseField::new(q, None).ok()).collect();
        assert_eq!(fields.len(), 70, "54 primes and 16 higher powers");
        for field in fields {
            let sum = |a: u8, b: u8| field.sums[usize::from(a)][usize::from(b)];
            let last = (field.order() - 1) as u8;
            for a in 1..=last {
                assert_eq!(field.multiply(a, field.inverse(a)), 1);
                assert_eq!(sum(a, field.negative(a)), 0);
                for b in 0..=last {
                    let expanded = sum(field.multiply(a, b), field.multiply(a, last));
                    assert_eq!(field.multiply(a, sum(b, last)), expanded);
                }
            }
        }
    }

    #[test]
    fn the_aes_field_multiplies_as_published() {
        let field = BaseField::new(256, None).unwrap();
        assert_eq!(field.modulus(), Some(&0x11bu32.into()));
        assert_eq!(field.multiply(0x57, 0x83), 0xc1);
    }
}

//! Each kernel against plain integer code, for 1 to 4 limbs.
//!
//! They run on every backend that the CPU has, and on a [`model`] of AVX-512 with GFNI, so that the
//! widest shapes of each kernel are tested on any CPU. `BDLRPC_TEST_BACKENDS` narrows that choice to
//! a list of names, for the slow checkers of `scripts/test-memory`.

// Kernels that the library has compiled are taken from it. So the tests run the decoder's own
// machine code, and need not build it a second time.
use bdlrpc::Backend;
use num_bigint::BigUint;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Calls a function that is generic over the instruction set, with each of them and a generator.
macro_rules! on_every_isa {
    ($test:ident) => {{
        struct Test;
        impl bdlrpc_kernels::arch::Task for Test {
            type Output = ();
            fn run<I: bdlrpc_kernels::arch::Isa>(self, isa: I) {
                println!("{}", std::any::type_name::<I>());
                $test(isa, &mut Random::seed_from_u64(1));
            }
        }
        if is_chosen("model") {
            bdlrpc_kernels::arch::Task::run(Test, crate::model::Model::<8>);
        }
        for backend in backends() {
            bdlrpc_kernels::arch::dispatch(backend, Test).unwrap();
        }
    }};
}

mod adapter;
mod blocks;
mod elimination;
mod instructions;
mod model;
mod planes;
mod products;
mod relations;
mod syndromes;

use adapter::for_each_kernels;

/// For each lane, its rows.
type Matrices = Vec<Vec<BigUint>>;

fn is_chosen(name: &str) -> bool {
    std::env::var("BDLRPC_TEST_BACKENDS")
        .map_or(true, |names| names.split(',').any(|it| it == name))
}

fn backends() -> Vec<Backend> {
    let backends = Vec::from_iter(Backend::available().filter(|it| is_chosen(it.name())));
    assert!(!backends.is_empty(), "this CPU has none of the chosen backends");
    backends
}

fn integer(limbs: &[u64]) -> BigUint {
    limbs.iter().rfold(BigUint::ZERO, |high, &low| (high << 64) + low)
}

/// The `limbs` limbs of each of `values`.
fn to_limbs(values: &[BigUint], limbs: usize) -> Vec<u64> {
    let padded = |value: &BigUint| {
        let mut digits = value.to_u64_digits();
        digits.resize(limbs, 0);
        digits
    };
    values.iter().flat_map(padded).collect()
}

fn unit(bit: usize) -> BigUint {
    BigUint::from(1u8) << bit
}

fn is_zero(value: &BigUint) -> bool {
    value.bits() == 0
}

fn draw(random: &mut Random, bits: usize) -> BigUint {
    let limbs: Vec<_> = (0..bits.div_ceil(64)).map(|_| random.next_u64()).collect();
    integer(&limbs) >> (64 * limbs.len() - bits)
}

fn draw_many(random: &mut Random, count: usize, bits: usize) -> Vec<BigUint> {
    (0..count).map(|_| draw(random, bits)).collect()
}

/// Rows of `bits` bits. Each lane has its own rank, and some have no bits in their low limbs.
fn matrices(random: &mut Random, lanes: usize, count: usize, bits: usize) -> Matrices {
    let mut lane = |_| {
        let clear = match random.next_u32() % 8 {
            0 => bits - 9,
            1 => random.next_u32() as usize % bits,
            _ => 0,
        };
        let rank = random.next_u32() as usize % (count + 2);
        let basis: Vec<_> = (0..rank).map(|_| draw(random, bits) >> clear << clear).collect();
        (0..count).map(|_| select(&basis, &draw(random, rank))).collect()
    };
    (0..lanes).map(&mut lane).collect()
}

/// The sum of the values that `bits` names.
fn select(values: &[BigUint], bits: &BigUint) -> BigUint {
    let chosen = (0..).zip(values).filter(|&(index, _)| bits.bit(index));
    chosen.fold(BigUint::ZERO, |sum, (_, value)| sum ^ value)
}

fn rank(values: &[BigUint]) -> usize {
    let mut basis: Vec<BigUint> = Vec::new();
    for value in values {
        let mut remainder = value.clone();
        for row in &basis {
            if remainder.bit(row.bits() - 1) {
                remainder ^= row;
            }
        }
        basis.extend((!is_zero(&remainder)).then_some(remainder));
    }
    basis.len()
}

fn multiply(a: &BigUint, b: &BigUint, modulus: &BigUint) -> BigUint {
    let mut product = BigUint::ZERO;
    for bit in (0..a.bits()).filter(|&bit| a.bit(bit)) {
        product ^= b << bit;
    }
    while product.bits() >= modulus.bits() {
        product ^= modulus << (product.bits() - modulus.bits());
    }
    product
}

/// Irreducible polynomials of the lowest and the highest degree for a number of `limbs`, and others.
fn moduli(limbs: usize) -> Vec<BigUint> {
    let exponents: &[&[usize]] = match limbs {
        1 => &[&[4, 1], &[32, 7, 3, 2], &[37, 6, 4, 1], &[61, 5, 2, 1], &[64, 4, 3, 1]],
        2 => &[&[65, 18], &[127, 1], &[128, 7, 2, 1]],
        3 => &[&[129, 5], &[192, 7, 2, 1]],
        _ => &[&[193, 15], &[256, 10, 5, 2]],
    };
    exponents
        .iter()
        .map(|terms| terms.iter().map(|&term| unit(term)).sum::<BigUint>() + 1u8)
        .collect()
}

/// The products of each of `factors` with 1, x, …, x^(m−1).
fn product_images(factors: &[BigUint], modulus: &BigUint) -> Vec<BigUint> {
    let times_x = |product: &BigUint| Some(multiply(&unit(1), product, modulus));
    let of_bits = |factor: &BigUint| std::iter::successors(Some(factor.clone()), times_x);
    factors.iter().flat_map(|factor| of_bits(factor).take(degree(modulus))).collect()
}

fn degree(modulus: &BigUint) -> usize {
    modulus.bits() as usize - 1
}

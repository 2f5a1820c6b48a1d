//! Each kernel against plain integer code, on every backend and for one and two limbs.

use bdlrpc_kernels::*;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Defines a test whose body is generic over the backend.
macro_rules! kernel_test {
    (fn $name:ident($isa:ident, $random:ident) $body:block) => {
        #[test]
        fn $name() {
            struct Test;
            impl Task for Test {
                type Output = ();
                fn run<I: Isa, const L: usize>(self, $isa: I) {
                    let $random = &mut Random::seed_from_u64(L as u64);
                    if const { L <= 2 } {
                        $body
                    }
                }
            }
            for &backend in Backend::ALL {
                if dispatch(backend, 1, Test).and(dispatch(backend, 2, Test)).is_none() {
                    println!("skipped {backend}");
                }
            }
        }
    };
}

mod elimination;
mod layouts;
mod products;
mod syndromes;

fn lane<I: Isa, const L: usize>(rows: &[Row<I, L>], lane: usize) -> Vec<u128> {
    let value = |row: &Row<I, L>| {
        row.iter().rfold(0, |high, limb| high << 64 | u128::from(limb.lanes()[lane]))
    };
    rows.iter().map(value).collect()
}

fn set_lane<I: Isa, const L: usize>(rows: &mut [Row<I, L>], lane: usize, values: &[u128]) {
    for (row, value) in rows.iter_mut().zip(values) {
        for (limb, vector) in row.iter_mut().enumerate() {
            vector.lanes_mut()[lane] = (value >> (64 * limb)) as u64;
        }
    }
}

fn draw(random: &mut Random, bits: usize) -> u128 {
    (u128::from(random.next_u64()) << 64 | u128::from(random.next_u64())) >> (128 - bits)
}

/// Rows of `bits` bits. Each lane has its own rank, and some have bits only at the top.
fn rows<I: Isa, const L: usize>(
    isa: I,
    random: &mut Random,
    count: usize,
    bits: usize,
) -> Vec<Row<I, L>> {
    let mut rows = vec![row::zero::<I, L>(isa); count];
    for lane in 0..Vector::<I>::LANES {
        let shift = if random.next_u32().is_multiple_of(4) { bits - 9 } else { 0 };
        let rank = random.next_u32() as usize % (count + 2);
        let basis: Vec<_> = (0..rank).map(|_| draw(random, bits) >> shift << shift).collect();
        let values: Vec<_> = (0..count).map(|_| select(&basis, draw(random, 64))).collect();
        set_lane(&mut rows, lane, &values);
    }
    rows
}

fn select(values: &[u128], bits: u128) -> u128 {
    (0..values.len()).filter(|i| bits >> i & 1 == 1).fold(0, |sum, i| sum ^ values[i])
}

fn multiply(a: u128, b: u128, modulus: u128) -> u128 {
    (0..modulus.ilog2())
        .rfold(0, |sum, bit| (sum << 1).min(sum << 1 ^ modulus) ^ (a * (b >> bit & 1)))
}

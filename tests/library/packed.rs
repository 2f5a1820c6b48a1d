//! Packed symbols, held to a loop over single bits.

use bdlrpc::{Code, packed};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn random_bytes(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    Xoshiro256PlusPlus::seed_from_u64(length as u64).fill_bytes(&mut bytes);
    bytes
}

fn cut_bit_by_bit(m: usize, bytes: &[u8], count: usize) -> Vec<u64> {
    let limbs = m.div_ceil(64);
    let mut symbols = vec![0; count * limbs];
    for bit in (0..8 * bytes.len()).filter(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 1) {
        symbols[bit / m * limbs + bit % m / 64] |= 1 << (bit % m % 64);
    }
    symbols
}

#[test]
fn every_degree_packs_as_a_bit_loop_does_and_allocates_nothing() {
    for m in (2..=256).filter(|m| *m <= 66 || m % 5 == 1 || crate::common::is_thorough()) {
        let code = Code::builder(m, 4, 2, 2).alpha_x().build().unwrap();
        for length in [0, 1, m - 1, m, 271, 272, 273, 272 + m, 1400] {
            let bytes = random_bytes(length);
            for spare in [0, 1, 300] {
                let count = (8 * length).div_ceil(m) + spare;
                let mut symbols = vec![u64::MAX; count * code.limbs()];
                let mut back = vec![0xff; length];
                let mut all = vec![0xff; (count * m).div_ceil(8)];
                let allocations = allocation_counter::measure(|| {
                    packed::to_symbols(&code, &bytes, &mut symbols).unwrap();
                    packed::from_symbols(&code, &symbols, &mut back).unwrap();
                    packed::from_symbols(&code, &symbols, &mut all).unwrap();
                });
                assert!(symbols == cut_bit_by_bit(m, &bytes, count), "m = {m}, {length} bytes");
                assert!(back == bytes && all[..length] == bytes, "m = {m}, {length} bytes");
                assert!(all[length..].iter().all(|&byte| byte == 0));
                assert_eq!(allocations.count_total, 0);
            }
        }
    }
}

#[test]
fn no_bit_is_dropped_in_silence() {
    for m in [5, 37, 61, 67, 127] {
        let code = Code::builder(m, 4, 2, 2).alpha_x().build().unwrap();
        let limbs = code.limbs();
        for bad in [0, 7, 8, 500, 998] {
            let mut symbols = vec![0; 999 * limbs];
            symbols[(bad + 1) * limbs - 1] = 1 << (m % 64);
            let error = packed::from_symbols(&code, &symbols, &mut vec![0; 999 * m / 8]);
            assert!(error.unwrap_err().to_string().contains(&format!("symbol {bad} ")));
        }
        let mut symbol = vec![0; limbs];
        assert!(packed::to_symbols(&code, &vec![0xff; m.div_ceil(8)], &mut symbol).is_err());
        assert!(packed::from_symbols(&code, &symbol, &mut vec![0; m / 8 + 2]).is_err());
    }
    let ternary = Code::builder(9, 4, 2, 2).q(3).build().unwrap();
    assert!(packed::to_symbols(&ternary, &[], &mut []).unwrap_err().to_string().contains("q = 2"));
}

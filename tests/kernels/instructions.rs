//! Each backend's instructions, lane by lane against plain integers.

use bdlrpc_kernels::arch::{Isa, Lane, LaneSet};
use bdlrpc_kernels::lanes::Vector;
use bdlrpc_kernels::vectorized;

use super::*;

/// The first register of a vector that starts with these limbs.
fn register<I: Isa>(isa: I, limbs: &[u64; 16]) -> I::Register {
    Vector::registers(&[Vector::load(isa, limbs)])[0]
}

/// The lanes of `bits` bits in a register.
fn lanes<I: Isa>(isa: I, register: I::Register, bits: usize) -> Vec<u64> {
    let mut vectors = [Vector::zero(isa)];
    Vector::registers_mut(&mut vectors)[0] = register;
    let of_limb = |&limb: &u64| (0..64).step_by(bits).map(move |at| limb >> at & ones(bits));
    vectors[0].lanes()[..I::WIDTH].iter().flat_map(of_limb).collect()
}

fn ones(bits: usize) -> u64 {
    u64::MAX >> (64 - bits)
}

/// Limbs in which lanes of every width are often zero.
fn draw_limbs(random: &mut Random) -> [u64; 16] {
    let masks = [0, 0xff00_00ff_0000, 0xffff_ffff, 1 << 63 | 1 << 31, u64::MAX];
    std::array::from_fn(|_| random.next_u64() & masks[random.next_u32() as usize % masks.len()])
}

fn in_lanes_of<I: Isa, T: Lane>(isa: I, random: &mut Random) {
    let bits = T::BITS;
    let [a, b, c] = [(); 3].map(|()| register(isa, &draw_limbs(random)));
    let check = |result: I::Register, [a, b]: [I::Register; 2], plain: &dyn Fn(u64, u64) -> u64| {
        let pairs = lanes(isa, a, bits).into_iter().zip(lanes(isa, b, bits));
        assert_eq!(
            lanes(isa, result, bits),
            Vec::from_iter(pairs.map(|(a, b)| plain(a, b) & ones(bits)))
        );
    };
    check(isa.xor(a, b), [a, b], &|a, b| a ^ b);
    check(isa.settle(a), [a, a], &|a, _| a);
    check(isa.and(a, b), [a, b], &|a, b| a & b);
    check(isa.or(a, b), [a, b], &|a, b| a | b);
    check(isa.sub::<T>(a, b), [a, b], &u64::wrapping_sub);
    check(isa.splat(T::truncate(0x0123_4567_89ab_cdef)), [a, b], &|_, _| 0x0123_4567_89ab_cdef);
    let gains = vectorized!(isa, isa.xor(isa.xor_where::<T>(isa.test::<T>(a, a), b, c), b));
    check(gains, [a, c], &|a, c| if a == 0 { 0 } else { c });

    let set = random.next_u64();
    let present = LaneSet::MAX >> (64 - 64 * I::WIDTH / bits);
    assert_eq!(isa.mask_to_set::<T>(isa.mask_from_set::<T>(set)), set & present);
    let common = lanes(isa, isa.and(a, b), bits);
    let expected = common.iter().rfold(0, |set, &lane| set << 1 | LaneSet::from(lane != 0));
    assert_eq!(isa.mask_to_set::<T>(isa.test::<T>(a, b)), expected);

    let in_chunk = 128 / bits;
    let sources = [a, b].map(|register| lanes(isa, register, bits));
    for (half, zipped) in isa.zip::<T>(a, b).into_iter().enumerate() {
        let first = |index: usize| index / in_chunk * in_chunk + half * in_chunk / 2;
        let source = |index: usize| sources[index % 2][first(index) + index % in_chunk / 2];
        assert!((0..sources[0].len()).map(source).eq(lanes(isa, zipped, bits)));
    }

    if bits == 8 {
        check(isa.double_bytes(a), [a, a], &|a, _| a << 1);
        let table: [u8; 16] = std::array::from_fn(|_| random.next_u32() as u8);
        let looked_up = isa.look_up_bytes(&table, isa.and(a, isa.splat(0x0f_u8)));
        return check(looked_up, [a, a], &|a, _| table[a as usize % 16].into());
    }
    let differences =
        isa.xor_where::<T>(isa.differ::<T>(a, b), isa.zero(), isa.splat(T::truncate(1)));
    check(differences, [a, b], &|a, b| u64::from(a != b));
    let count = random.next_u32() % bits as u32;
    check(isa.shl::<T>(a, count), [a, a], &|a, _| a << count);
    check(isa.shr::<T>(a, count), [a, a], &|a, _| a >> count);
    let bit = 1 << (6 + count % 25);
    let gains = isa.xor(isa.xor_where_bit::<T>(a, isa.splat(T::truncate(bit)), b, c), b);
    check(gains, [a, c], &|a, c| if a & bit == 0 { 0 } else { c });
    let comparable = |register| match bits {
        64 => isa.or(isa.shr::<u64>(register, 3), isa.splat(1_u64 << 61)),
        _ => register,
    };
    let [a, b] = [a, b].map(comparable);
    check(isa.min::<T>(a, b), [a, b], &u64::min);
    check(isa.max::<T>(a, b), [a, b], &u64::max);
}

fn across_lanes<I: Isa>(isa: I, random: &mut Random) {
    let [a, b] = [(); 2].map(|()| register(isa, &std::array::from_fn(|_| random.next_u64())));
    let limbs = [a, b].map(|register| lanes(isa, register, 64));
    let interleaved = isa.interleave(a, b).map(|register| lanes(isa, register, 64)).concat();
    assert!((0..2 * I::WIDTH).map(|index| limbs[index % 2][index / 2]).eq(interleaved));

    let shifts = isa.and(register(isa, &draw_limbs(random)), isa.splat(31_u32));
    let table = lanes(isa, a, 32);
    let indices = lanes(isa, b, 32).into_iter().zip(lanes(isa, shifts, 32));
    let named = indices.map(|(index, shift)| table[(index >> shift) as usize % table.len()]);
    assert!(named.eq(lanes(isa, isa.look_up_pieces(a, b, shifts), 32)));
}

fn instructions<I: Isa>(isa: I, random: &mut Random) {
    for _ in 0..if cfg!(miri) { 1 } else { 100 } {
        in_lanes_of::<I, u8>(isa, random);
        in_lanes_of::<I, u32>(isa, random);
        in_lanes_of::<I, u64>(isa, random);
        across_lanes(isa, random);
    }
}

#[test]
fn instructions_agree_with_plain_integers() {
    on_every_isa!(instructions);
}

//! The first try, against the definition of the paper's candidate.

use bdlrpc_kernels::{arch::*, blocks::*};

use super::blocks::{block_of, symbols_of};
use super::*;

/// The products of `directions` with 1, x, …, x^(d−1).
fn products(directions: &[BigUint], d: usize, modulus: &BigUint) -> Vec<BigUint> {
    let of = |direction| (0..d).map(move |v| multiply(&unit(v), direction, modulus));
    directions.iter().flat_map(of).collect()
}

/// The dimension of S ∩ x^−1·S ∩ … ∩ x^(1−d)·S.
///
/// That is the kernel of a map into d − 1 quotients by S.
fn candidate_dimension(syndrome: &[BigUint], d: usize, modulus: &BigUint) -> usize {
    let place = |value: BigUint, v: usize| value << (64 * v);
    let image = |symbol| (1..d).map(|v| place(multiply(&unit(v), symbol, modulus), v)).sum();
    let copies = (1..d).flat_map(|v| syndrome.iter().map(move |it| place(it.clone(), v)));
    let together = Vec::from_iter(syndrome.iter().map(image).chain(copies));
    d * rank(syndrome) - rank(&together)
}

#[derive(Clone, Copy, Debug)]
struct Shape {
    t: usize,
    d: usize,
    rank: usize,
    symbols: usize,
}

/// Most lanes have a whole syndrome space. The others have the faults that must be refused.
fn draw_syndrome(
    random: &mut Random,
    Shape { d, rank: most, symbols, .. }: Shape,
    modulus: &BigUint,
) -> Vec<BigUint> {
    let bits = degree(modulus);
    let mut directions = draw_many(random, most, bits);
    let kind = random.next_u32() % 24;
    match kind {
        0 => directions.truncate(random.next_u32() as usize % most),
        1 => directions.push(draw(random, bits)),
        2 => directions[0] = multiply(&unit(1 + most % d), &directions[most - 1], modulus),
        _ => {}
    }
    let mut generators = products(&directions, d, modulus);
    match kind {
        3 => generators.truncate(d * most - 1),
        4 => generators[d / 2] = draw(random, bits),
        // No window sees the lowest bit of a long symbol.
        5 => generators[d - 1] ^= unit(0),
        6 => generators.push(unit(0)),
        7 => generators.clear(),
        _ => {}
    }
    (0..symbols).map(|_| select(&generators, &draw(random, 32))).collect()
}

/// The directions of a block, what became of its words, and any coordinates.
type Tried = (Matrices, Found, Option<Matrices>);

/// Tries a block of `syndromes`, if the backend has a kernel for their shape.
fn try_block<I: Isa>(
    isa: I,
    Shape { t, d, rank, symbols }: Shape,
    modulus: &BigUint,
    syndromes: &Matrices,
) -> Option<Tried> {
    let (bits, modulus) = (degree(modulus), &modulus.to_u64_digits());
    let block = block_of(isa, syndromes, bits);
    let (mut directions, mut coordinates) = (block.clone(), Block::new(isa, symbols + 3, 16));
    let found = match t {
        1 => FirstLevel::new(isa, bits, modulus, d, symbols)
            .filter(|kernel| rank <= kernel.highest_rank())?
            .find(rank, &block, block.nonzero(0..symbols), [&mut directions, &mut coordinates]),
        _ => SecondLevel::new(isa, bits, modulus, symbols)
            .filter(|kernel| kernel.ranks().contains(&rank))?
            .find(rank, &block, &mut directions),
    };
    Some((
        symbols_of(&directions, 0..rank),
        found,
        (t == 1).then(|| symbols_of(&coordinates, 0..symbols)),
    ))
}

/// Checks what a kernel has `tried`. Returns the number of words that it should have accepted, of those that it did, and of those that it called oversized.
fn check(
    shape @ Shape { t, d, .. }: Shape,
    modulus: &BigUint,
    syndromes: &Matrices,
    (directions, found, coordinates): Tried,
) -> [usize; 3] {
    let [mut good, mut accepted, mut oversized] = [0; 3];
    for (word, syndrome) in syndromes.iter().enumerate() {
        let expansion = products(syndrome, t, modulus);
        let dimension = candidate_dimension(&expansion, d + t - 1, modulus);
        let is_good = dimension <= shape.rank && rank(&expansion) == (d + t - 1) * dimension;
        good += usize::from(is_good);
        if found.oversized >> word & 1 == 1 {
            assert!(found.refused >> word & 1 == 1 && (d + t - 1) * dimension > rank(&expansion));
            oversized += 1;
        }
        if found.refused >> word & 1 == 1 {
            assert_eq!(found.dimensions[word], 0);
            assert!(t == 1 || directions[word].iter().all(is_zero));
            continue;
        }
        let basis = products(&directions[word], d, modulus);
        let count = directions[word].iter().filter(|direction| !is_zero(direction)).count();
        assert_eq!(usize::from(found.dimensions[word]), count);
        // At t = 2 the caller checks this.
        if t == 2 && rank(&basis) < d * count {
            continue;
        }
        assert!(is_good && count == dimension, "{shape:?}");
        assert_eq!(
            [rank(&basis), rank(&[&syndrome[..], &basis].concat())],
            [d * count; 2],
            "{shape:?}"
        );
        if let Some(coordinates) = &coordinates {
            assert!(
                coordinates[word].iter().map(|bits| select(&basis, bits)).eq(syndrome.clone()),
                "{shape:?}"
            );
        }
        accepted += 1;
    }
    [good, accepted, oversized]
}

fn levels<I: Isa>(isa: I, random: &mut Random) {
    let first = (2..=4)
        .flat_map(|d| (1..=7).map(move |rank| Shape { t: 1, d, rank, symbols: 17 + rank % 3 }));
    let second = [(4, 8), (7, 16), (8, 15), (8, 16), (9, 16), (8, 19), (9, 20)]
        .map(|(rank, symbols)| Shape { t: 2, d: 2, rank, symbols });
    let (mut counts, mut oversized) = ([[0; 2]; 2], 0);
    for shape in first.chain(second) {
        // Fields of one window, of two, and with no room for tags.
        for modulus in &moduli(1)[1..4] {
            let syndromes = Vec::from_iter(
                (0..Block::<I>::WORDS).map(|_| draw_syndrome(random, shape, modulus)),
            );
            if let Some(tried) = try_block(isa, shape, modulus, &syndromes) {
                let [good, accepted, too_large] = check(shape, modulus, &syndromes, tried);
                oversized += too_large;
                counts[shape.t - 1] =
                    [counts[shape.t - 1][0] + good, counts[shape.t - 1][1] + accepted];
            }
        }
    }
    assert_eq!(oversized > 0, I::BACKEND != Backend::Scalar);
    for [good, accepted] in counts {
        assert!(
            if I::BACKEND == Backend::Scalar { good == 0 } else { 5 * accepted > 4 * good },
            "{accepted} of {good}"
        );
    }
}

#[test]
fn accepted_directions_are_the_candidate_and_few_good_ones_are_refused() {
    on_every_isa!(levels);
}

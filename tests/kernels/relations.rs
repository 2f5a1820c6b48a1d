//! The first try, against the definition of the paper's candidate at t = 1.

use super::*;

const SYMBOLS: usize = 17;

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

/// Most lanes have a whole syndrome space. The others have the faults that must be refused.
fn draw_syndrome(random: &mut Random, d: usize, most: usize, modulus: &BigUint) -> Vec<BigUint> {
    let bits = degree(modulus);
    let mut directions = draw_many(random, most, bits);
    let kind = random.next_u32() % 12;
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
        _ => {}
    }
    (0..SYMBOLS).map(|_| select(&generators, &draw(random, 32))).collect()
}

#[test]
fn accepted_directions_are_the_candidate_and_few_good_ones_are_refused() {
    let [good, missed] = [(); 2].map(|()| std::cell::Cell::new(0));
    for_each_kernels(|kernels, random| {
        let modulus = &kernels.moduli().pop().unwrap();
        for (d, most) in (2..=4).flat_map(|d| (1..=7).map(move |most| (d, most))) {
            let syndromes: Matrices =
                (0..kernels.lanes()).map(|_| draw_syndrome(random, d, most, modulus)).collect();
            let Some(found) = kernels.relations(modulus, d, most, &syndromes) else { continue };
            for (lane, syndrome) in syndromes.iter().enumerate() {
                let directions = &found.directions[lane];
                let dimension = candidate_dimension(syndrome, d, modulus);
                let is_good = dimension <= most && rank(syndrome) == d * dimension;
                good.set(good.get() + usize::from(is_good));
                if found.refused >> lane & 1 == 1 {
                    assert!(directions.iter().all(is_zero) && found.dimensions[lane] == 0);
                    missed.set(missed.get() + usize::from(is_good));
                    continue;
                }
                assert!(is_good);
                assert_eq!([rank(directions), found.dimensions[lane]], [dimension; 2]);
                let together = [&syndrome[..], &products(directions, d, modulus)].concat();
                assert_eq!(rank(&together), rank(syndrome));
            }
        }
    });
    assert!(5 * missed.get() < good.get(), "it refused {missed:?} of {good:?}");
}

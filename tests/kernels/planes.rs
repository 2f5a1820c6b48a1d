//! The kernels on bit planes, whose tiles differ in width from backend to backend.

use bdlrpc_kernels::*;

use super::model::Model;
use super::*;

const DEGREE: usize = 37;
const MODULUS: u64 = 1 << DEGREE | 0x53;
const ROWS: usize = 35;
const CHECKS: usize = 3;

fn bit(rows: &[Vec<u8>], row: usize, bit: usize, word: usize) -> u64 {
    u64::from(rows[row][bit * rows[row].len() / DEGREE + word / 8] >> (word % 8) & 1)
}

fn symbol(rows: &[Vec<u8>], row: usize, word: usize) -> u64 {
    (0..DEGREE).map(|b| bit(rows, row, b, word) << b).sum()
}

/// Takes the second of two tiles, which lacks a byte, through every kernel.
struct RoundTrip;

impl Task for RoundTrip {
    type Output = ();

    fn run<I: Isa>(self, isa: I) {
        let random = &mut Random::seed_from_u64(1);
        let tile = Vector::<I>::BITS;
        let count = tile - 8;
        let mut rows = vec![vec![0; DEGREE * (tile + count) / 8]; ROWS];
        rows.iter_mut().for_each(|row| random.fill_bytes(row));
        let before = rows.clone();
        let mut table = RowTable::default();
        let mut planes = table.view_mut(rows.iter_mut().map(Vec::as_mut_slice), DEGREE);

        let entries: Vec<_> = (0..CHECKS * ROWS).map(|_| random.next_u64() % 8).collect();
        let entry = &|v: usize, j: usize, i: usize| entries[j * ROWS + i] >> v & 1 == 1;
        let matrix = PolynomialMatrix { terms: 3, rows: CHECKS, columns: ROWS, entry };
        let factors = TermFactors::PowersOfX(&[MODULUS]);
        let mut matrix = PlaneMatrix::new(isa, DEGREE, matrix, (0..ROWS).rev().collect(), factors);
        matrix.apply(planes.shared(), 1);
        let expected = |word: usize, j: usize| {
            let product = |i: usize| {
                multiply(
                    &entries[j * ROWS + i].into(),
                    &symbol(&before, i, tile + word).into(),
                    &MODULUS.into(),
                )
            };
            u64::try_from((0..ROWS).map(product).fold(BigUint::ZERO, |sum, term| sum ^ term))
                .unwrap()
        };
        let mut words = vec![0; count * CHECKS];
        let destination = Destination { words: &mut words, stride: CHECKS, positions: &[0, 1, 2] };
        Slicer::new(isa, DEGREE).unslice(matrix.product(), destination);
        for word in (0..count).step_by(7).chain([count - 1]) {
            assert_eq!(words[word * CHECKS..][..CHECKS], [0, 1, 2].map(|j| expected(word, j)));
        }

        // Words 3 and 9 of the last lane.
        let present = Vector::lowest_bits(isa, count);
        let mut wanted = Vector::zero(isa);
        let last_lane = Vector::<I>::LANES - 1;
        wanted.lanes_mut()[last_lane] = 1 << 3 | 1 << 9;
        let mut slots = [Vector::zero(isa); 2];
        Selection::of(wanted, present).extract(&matrix.product()[1..], CHECKS, DEGREE, &mut slots);
        assert_eq!(
            slots.map(|slot| slot.lanes()[last_lane]),
            [3, 9].map(|word| expected(64 * last_lane + word, 1))
        );

        // Each word gains its first syndrome symbol in the rows that its second selects.
        let mut products = OuterProducts::new(isa, DEGREE, ROWS, 1);
        let factors = products.factors(1);
        let column =
            |j: usize| -> Vec<_> { words.iter().skip(j).step_by(CHECKS).copied().collect() };
        Slicer::new(isa, DEGREE).slice(&column(0), 1, factors.directions);
        Slicer::new(isa, ROWS).slice(&column(1), 1, factors.locations);
        products.add_to(&mut planes, 1);
        planes.add_scattered(4, 0, &[Addend::new(11, MODULUS >> 1)]);
        for (row, word) in (0..ROWS).flat_map(|row| (0..tile + count).map(move |word| (row, word)))
        {
            let error = match word.checked_sub(tile) {
                Some(word) => words[word * CHECKS] * (words[word * CHECKS + 1] >> row & 1),
                None => u64::from((row, word) == (4, 11)) * (MODULUS >> 1),
            };
            assert_eq!(symbol(&rows, row, word), symbol(&before, row, word) ^ error);
        }
    }
}

#[test]
fn tiles_of_every_width_are_multiplied_moved_and_corrected() {
    RoundTrip.run(Model::<8>);
    for backend in Backend::available() {
        dispatch(backend, RoundTrip).unwrap();
    }
}

#[test]
fn many_sums_of_rows_match_plain_sums() {
    let random = &mut Random::seed_from_u64(1);
    for &backend in Backend::ALL.iter().filter(|backend| backend.is_available()) {
        for (count, length, sum_count) in [(3, 5, 2), (32, 200, 128), (70, 131, 90), (128, 64, 128)]
        {
            let mut rows = ByteRows::new(backend);
            rows.reshape(count, length);
            rows.rows_mut().for_each(|row| random.fill_bytes(row));
            let sets: Vec<u128> = draw_many(random, sum_count, count)
                .iter()
                .map(|set| set.try_into().unwrap())
                .collect();
            let stride = length + 3;
            let mut sums = vec![9; sum_count * stride];
            rows.sums(&sets, SpacedRows { bytes: &mut sums, stride });
            for (set, sum) in sets.iter().zip(sums.chunks(stride)) {
                let byte = |place: usize| {
                    (0..count)
                        .filter(|row| set >> row & 1 == 1)
                        .fold(0, |sum, row| sum ^ rows.row(row)[place])
                };
                assert!((0..length).map(byte).chain([9; 3]).eq(sum.iter().copied()));
            }
        }
    }
}

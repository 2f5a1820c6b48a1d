//! Bit planes are held to the word layout, through a conversion that the library never sees.

use bdlrpc::{
    Algorithm, Channel, Code, Decoder, Encoder, Error, ErrorModel, Family, Outcome, planes,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{backends, codewords, noise, paper_code, seeded, syndromes};

/// Around a byte, a lane, and the words in a register and in a tile of every backend.
const SIZES: [usize; 24] = [
    0, 1, 7, 8, 9, 63, 64, 65, 127, 128, 129, 255, 256, 257, 511, 512, 513, 1023, 1024, 1025, 2047,
    2048, 2049, 3100,
];

/// Rows at odd addresses, with guard bytes between them.
#[derive(Clone, Debug, PartialEq)]
struct Rows {
    bytes: Vec<u8>,
    row_bytes: usize,
}

const GUARD: usize = 3;

impl Rows {
    /// Holds `words` of so many `symbols`. The `spare` bytes of each plane, and its spare bits, are ones.
    fn of(code: &Code, words: &[u64], symbols: usize, spare: usize) -> Self {
        let limbs = code.limbs();
        let plane_bytes = (words.len() / limbs / symbols).div_ceil(8) + spare;
        let row_bytes = code.m() * plane_bytes;
        let mut rows = Self { bytes: vec![0xff; symbols * (GUARD + row_bytes)], row_bytes };
        let mut slices = rows.slices();
        for (index, symbol) in words.chunks(limbs).enumerate() {
            let word = index / symbols;
            let row = &mut *slices[index % symbols];
            for (limb, value) in symbol.iter().enumerate() {
                let width = (code.m() - 64 * limb).min(64);
                let mut zeros = !value & u64::MAX >> (64 - width);
                while zeros != 0 {
                    let bit = 64 * limb + zeros.trailing_zeros() as usize;
                    row[bit * plane_bytes + word / 8] ^= 1 << (word % 8);
                    zeros &= zeros - 1;
                }
            }
        }
        rows
    }

    fn slices(&mut self) -> Vec<&mut [u8]> {
        self.bytes.chunks_mut(GUARD + self.row_bytes).map(|row| &mut row[GUARD..]).collect()
    }

    fn words(&mut self, code: &Code, count: usize) -> Vec<u64> {
        let rows = self.slices();
        let mut words = vec![u64::MAX; count * rows.len() * code.limbs()];
        planes::to_words(code, &rows, &mut words).unwrap();
        words
    }
}

fn code() -> impl Strategy<Value = Code> {
    let m = prop_oneof![4 => 2..=62usize, 1 => select(&[64, 65, 128, 129, 256][..]), 1 => 66..=200usize];
    let n = prop_oneof![4 => 2..=34usize, 1 => 35..=70usize];
    let d = prop_oneof![6 => 2..=5usize, 1 => 6..=16usize];
    let parameters = (m, n, 0.0..1.0, d, 0..4, any::<u64>());
    parameters.prop_filter_map("no such code", |(m, n, rate, d, kind, seed)| {
        let k = 1 + (rate * (n - n.div_ceil(d)) as f64) as usize;
        let builder = Code::builder(m, n, k, d).alpha_x().seed(seed);
        match kind {
            0 => builder.family(Family::Classical).build().ok(),
            1 => builder.random_alpha().build().ok(),
            _ => builder.build().ok(),
        }
    })
}

/// Codewords of which about one in `period` has flips, noise, or an error around the radius.
fn received(code: &Code, count: usize, period: u64, seed: u64) -> Vec<u64> {
    let mut words = codewords(code, count, seed);
    let most = code.m().min(code.n());
    let mut state = seed;
    for (index, word) in (0..).zip(words.chunks_mut(code.n() * code.limbs())) {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        if !(state >> 40).is_multiple_of(period) {
            continue;
        }
        let rank = 1 + (state >> 20) as usize % (code.decoding_radius() + 1);
        let channel = match state >> 16 & 15 {
            0 => Channel::new(code, most, seed),
            1..4 => Channel::with_model(code, ErrorModel::Flips, rank.min(most), seed),
            _ => Channel::new(code, rank.min(most), seed),
        };
        channel.unwrap().corrupt(word, index).unwrap();
    }
    words
}

#[track_caller]
fn assert_decodes_alike(decoder: &Decoder, received: &[u64], spare: usize) -> Vec<Outcome> {
    let code = decoder.code();
    let mut words = received.to_vec();
    let expected = decoder.decode(&mut words).unwrap();
    let mut rows = Rows::of(code, received, code.n(), spare);
    let outcomes = decoder.decode_planes(&mut rows.slices(), expected.len()).unwrap();
    assert!(outcomes == expected, "{decoder:?}: the outcomes differ");
    assert!(rows == Rows::of(code, &words, code.n(), spare), "{decoder:?}: the words differ");
    outcomes
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn planes_decode_as_words_do(
        code in code(),
        count in select(&SIZES[..]),
        period in select(&[1, 3, 40, 300][..]),
        algorithm in prop_oneof![Just(Algorithm::Auto), select(Algorithm::ALL)],
        max_rank in proptest::option::weighted(0.3, 0..8usize),
        spare in select(&[0, 0, 1, 70][..]),
        seed: u64,
    ) {
        prop_assume!(algorithm.suits(code.family()));
        let count = if algorithm == Algorithm::Reference { count % 10 } else { count };
        let received = received(&code, count, period, seed);
        for backend in backends() {
            let builder = Decoder::builder(&code).algorithm(algorithm).max_rank(max_rank);
            assert_decodes_alike(&builder.backend(backend).build().unwrap(), &received, spare);
        }
    }

    #[test]
    fn planes_encode_as_words_do(code in code(), count in select(&SIZES[..]), seed: u64) {
        let noise = noise(&code, count, seed);
        let encoder = Encoder::new(&code);
        let expected = encoder.encode(&encoder.extract(&noise).unwrap()).unwrap();
        for backend in backends() {
            let mut rows = Rows::of(&code, &noise, code.n(), 0);
            Encoder::with_backend(&code, backend).unwrap().encode_planes(&mut rows.slices()).unwrap();
            prop_assert!(rows.words(&code, count) == expected, "on {}", backend);
            prop_assert!(rows.bytes.chunks(GUARD + rows.row_bytes).all(|row| row[..GUARD] == [0xff; GUARD]));
        }
    }

    #[test]
    fn plane_syndromes_are_those_of_schoolbook_products(code in code(), count in select(&SIZES[..]), seed: u64) {
        // A few words in turn, since the schoolbook is slow.
        let few = noise(&code, 5, seed);
        let redundancy = code.n() - code.k();
        let repeated = |few: &[u64]| -> Vec<_> { few.iter().copied().cycle().take(few.len() / 5 * count).collect() };
        let expected = repeated(&syndromes(&code, &few));
        let mut rows = Rows::of(&code, &repeated(&few), code.n(), 0);
        let plain = (count < 10).then(|| Decoder::builder(&code).plain(true));
        for builder in backends().into_iter().map(|backend| Decoder::builder(&code).backend(backend)).chain(plain) {
            let mut result = Rows::of(&code, &vec![0; expected.len()], redundancy, 0);
            builder.build().unwrap().plane_syndromes(&rows.slices(), &mut result.slices()).unwrap();
            prop_assert!(result.words(&code, count) == expected);
        }
    }

    #[test]
    fn conversions_follow_the_documented_layout(code in code(), count in select(&SIZES[..]), spare in 0..2usize, seed: u64) {
        let words = noise(&code, count, seed);
        let mut rows = Rows::of(&code, &words, code.n(), 200 * spare);
        prop_assert!(rows.words(&code, count) == words);

        let mut padded = words.clone();
        padded.resize(rows.row_bytes / code.m() * 8 * code.n() * code.limbs(), 0);
        rows.bytes.fill(0xff);
        planes::from_words(&code, &words, &mut rows.slices()).unwrap();
        prop_assert!(rows == Rows::of(&code, &padded, code.n(), 0));
    }
}

#[test]
fn every_count_around_a_vector_decodes_on_every_backend() {
    let code = Code::builder(21, 12, 6, 2).alpha_x().build().unwrap();
    for backend in backends() {
        let decoder = Decoder::builder(&code).backend(backend).build().unwrap();
        for (count, period) in SIZES.into_iter().flat_map(|count| [(count, 1), (count, 50)]) {
            let mut words = received(&code, count, period, count as u64);
            words.last_mut().into_iter().for_each(|last| *last ^= 5);
            assert_decodes_alike(&decoder, &words, 0);
        }
    }
}

#[test]
fn strips_agree_with_words_at_every_length_and_allocate_nothing() {
    let plain = Code::builder(21, 12, 6, 2);
    let builders = [
        plain.clone().alpha_x(),
        plain.clone(),
        plain.family(Family::Classical),
        Code::builder(70, 21, 4, 3).random_alpha(),
    ];
    for code in builders.map(|builder| builder.build().unwrap()) {
        let noise = noise(&code, 1300, 1);
        let messages = Encoder::new(&code).extract(&noise).unwrap();
        let codewords = Encoder::new(&code).encode(&messages).unwrap();
        assert!(
            syndromes(&code, &codewords[..9 * code.n() * code.limbs()])
                .iter()
                .all(|&limb| limb == 0)
        );
        for backend in backends() {
            let mut encoder = Encoder::with_backend(&code, backend).unwrap().workspace();
            let decoder = Decoder::builder(&code).backend(backend).build().unwrap();
            for count in (8..=208).step_by(8).chain([520, 1056, 1224]) {
                let length = count * code.n() * code.limbs();
                let mut rows = Rows::of(&code, &noise[..length], code.n(), 0);
                let mut slices = rows.slices();
                let mut words = vec![0; length];
                let allocations = allocation_counter::measure(|| {
                    encoder.encode_planes(&mut slices).unwrap();
                    encoder
                        .encode_into(&messages[..length / code.n() * code.k()], &mut words)
                        .unwrap();
                });
                assert_eq!(allocations.count_total, 0);
                assert!(words == codewords[..length], "{count} words on {backend}");
                assert!(rows == Rows::of(&code, &words, code.n(), 0), "{count} words on {backend}");
                let period = if count % 16 == 0 { 1 } else { 20 };
                assert_decodes_alike(&decoder, &received(&code, count - 3, period, 1), 0);
            }
        }
    }
}

#[test]
fn rescued_words_are_corrected_in_their_planes() {
    let plain = Code::builder(61, 20, 10, 3).alpha_x();
    for code in [plain.clone(), plain.random_alpha()].map(|builder| builder.build().unwrap()) {
        for period in [1, 40] {
            let mut words = codewords(&code, 600 * period, 1);
            let channel = Channel::new(&code, 4, 1).unwrap();
            for (index, word) in (0..).zip(words.chunks_mut(20).step_by(period)) {
                channel.corrupt(word, index).unwrap();
            }
            let outcomes = assert_decodes_alike(&Decoder::new(&code), &words, 0);
            let is_rescued =
                |outcome: &&Outcome| matches!(outcome, Outcome::Corrected { rescued: true, .. });
            assert!(outcomes.iter().filter(is_rescued).count() > 5);
        }
    }
}

#[test]
fn codes_with_sparse_checks_encode() {
    // Parity checks whose leading terms are far from invertible: x·y_i + y_(i+4), and a chain.
    for chain in [0, 1, 2] {
        let entry = |row: usize, column: usize| match column.checked_sub(row) {
            Some(0) => 2,
            Some(4) => 1,
            Some(5) => chain,
            _ => 0,
        };
        let h: Vec<_> = (0..4 * 8).map(|index| entry(index / 8, index % 8)).collect();
        let code = Code::builder(37, 8, 4, 2).parity_check(&h).build().unwrap();
        let mut rows = Rows::of(&code, &noise(&code, 24, 1), 8, 0);
        Encoder::new(&code).encode_planes(&mut rows.slices()).unwrap();
        let words = rows.words(&code, 24);
        assert!(words.iter().any(|&symbol| symbol != 0));
        assert_eq!(syndromes(&code, &words), [0; 24 * 4]);
    }
}

#[test]
fn a_plane_workspace_allocates_nothing() {
    let builders =
        [Code::builder(37, 32, 16, 2).alpha_x(), Code::builder(130, 24, 12, 4).random_alpha()];
    for code in builders.map(|builder| builder.build().unwrap()) {
        let words = [received(&code, 1100, 1, 1), received(&code, 3000, 60, 2)].concat();
        for backend in backends() {
            let mut workspace =
                Decoder::builder(&code).backend(backend).build().unwrap().plane_workspace();
            let mut rows = Rows::of(&code, &words, code.n(), 0);
            let mut rows = rows.slices();
            let mut syndromes = vec![vec![0; rows[0].len()]; code.n() - code.k()];
            let mut outcomes = vec![Outcome::Clean; 4100];
            let allocations = allocation_counter::measure(|| {
                workspace.syndromes(&rows, &mut syndromes).unwrap();
                workspace.decode_into(&mut rows, &mut outcomes).unwrap();
            });
            assert_eq!(allocations.count_total, 0, "on {backend}");
            assert!(outcomes.iter().filter(|outcome| outcome.rank() > Some(0)).count() > 500);
        }
    }
}

#[test]
fn threads_share_planes_without_changing_a_result() {
    let code = paper_code();
    let words = [received(&code, 3000, 1, 1), received(&code, 9001, 70, 2)].concat();
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| assert_decodes_alike(&Decoder::new(&code), &words, 0));
    }
}

#[test]
fn bad_rows_are_refused_and_left_alone() {
    let code = paper_code();
    let decoder = Decoder::new(&code);
    let good = vec![vec![7; 74]; 32];
    let cases = [
        (good[1..].to_vec(), "there are 31"),
        (Vec::new(), "there are 0"),
        (vec![vec![7; 74]; 2000], "there are 2000"),
        ([&good[1..], &[vec![7; 37]]].concat(), "row 31 (from 0) has 37 bytes, but row 0 has 74"),
        (vec![vec![7; 75]; 32], "75 bytes is not m = 37 planes"),
    ];
    for (before, cause) in cases {
        let mut rows = before.clone();
        let mut syndromes = good[16..].to_vec();
        let errors = [
            decoder.decode_planes(&mut rows, 9).map(drop),
            decoder.plane_workspace().decode_into(&mut rows, &mut [Outcome::Clean]),
            decoder.plane_syndromes(&rows, &mut syndromes),
            Encoder::new(&code).encode_planes(&mut rows),
            planes::from_words(&code, &[0; 32], &mut rows),
            planes::to_words(&code, &rows, &mut [0; 32]),
        ];
        for error in errors.map(Result::unwrap_err) {
            assert!(
                matches!(error, Error::Rows { .. }) && error.to_string().contains(cause),
                "{error}"
            );
        }
        assert!(rows == before && syndromes == good[16..]);
    }

    let mut rows = good.clone();
    let ternary = Decoder::new(&Code::builder(37, 32, 16, 2).alpha_x().q(3).build().unwrap());
    let others = [
        (decoder.decode_planes(&mut rows, 17).map(drop), "room for 16 words, not 17"),
        (decoder.decode_planes(&mut rows, usize::MAX).map(drop), "room for 16 words"),
        (decoder.plane_syndromes(&good, &mut [[0; 37]; 16]), "they have 37 bytes"),
        (decoder.plane_syndromes(&good, &mut rows), "there are 32, but the code needs 16"),
        (planes::from_words(&code, &[0; 33], &mut rows), "not a multiple of 32"),
        (planes::from_words(&code, &[1 << 37; 32], &mut rows), "symbol 0 of word 0"),
        (ternary.decode_planes(&mut rows, 1).map(drop), "need q = 2"),
    ];
    for (result, cause) in others {
        assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert_eq!(rows, good);
}

#[test]
fn words_encode_alike_in_whole_tiles_and_one_by_one() {
    // The widest tile has 1,024 words. The remainders lie on both sides of half a tile.
    for (m, d, count) in [(37, 2, 2048 + 100), (61, 2, 1024 + 700), (127, 3, 1024)] {
        let code = Code::builder(m, 32, 16, d).alpha_x().build().unwrap();
        let encoder = Encoder::new(&code);
        let messages = encoder.extract(&noise(&code, count, 1)).unwrap();
        let singly = messages.chunks(code.k() * code.limbs());
        let expected: Vec<_> =
            singly.flat_map(|message| encoder.encode(message).unwrap()).collect();
        for backend in backends() {
            let mut words = vec![0; expected.len()];
            let mut workspace = Encoder::with_backend(&code, backend).unwrap().workspace();
            workspace.encode_into(&messages, &mut words).unwrap();
            assert!(words == expected, "m = {m} on {backend}");
        }
    }
}

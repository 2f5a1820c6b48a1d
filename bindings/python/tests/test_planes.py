"""Bit planes, a drawn alpha, and flipped bits."""

import numpy as np
import pytest

import bdlrpc
from bdlrpc import Code, Decoder, planes

CODE = Code(37, 32, 16, 2, alpha="random", seed=1)


def numpy_planes(words, m):
    """The layout by NumPy alone."""
    limbs = np.ascontiguousarray(words, dtype="<u8").reshape(*words.shape[:2], -1)
    bits = np.unpackbits(limbs.view(np.uint8), axis=2, bitorder="little")[:, :, :m]
    return np.ascontiguousarray(np.packbits(bits.transpose(1, 2, 0), axis=2, bitorder="little"))


def messages(count):
    return np.random.default_rng(1).integers(0, 2**37, (count, 16), dtype=np.uint64)


@pytest.mark.parametrize("count", [1, 63, 513, 3000])
def test_planes_agree_with_words(count):
    sent = CODE.encode(messages(count))
    rows = np.zeros((32, 37, (count + 7) // 8), dtype=np.uint8)
    rows[CODE.message_positions] = planes.from_words(CODE, messages(count))
    CODE.encode_planes(rows)
    assert np.array_equal(rows, numpy_planes(sent, 37))
    assert not Decoder(CODE).plane_syndromes(rows).any()

    received = CODE.corrupt(sent, 8, seed=0)
    rows, expected = numpy_planes(received, 37), CODE.decode(received)
    outcomes = Decoder(CODE).decode_planes(rows, count)
    assert np.array_equal(planes.to_words(CODE, rows, count), expected.words)
    assert np.array_equal(outcomes.rank, expected.rank)
    assert np.array_equal(outcomes.reason, expected.reason)


def test_rows_may_be_separate_unaligned_buffers():
    words = CODE.corrupt(np.zeros((40, 32), dtype=np.uint64), 3, errors="flips", seed=0)
    packets = [bytearray(b"hdr" + row.tobytes()) for row in numpy_planes(words, 37)]
    outcomes = Decoder(CODE).decode_planes(memoryview(packet)[3:] for packet in packets)
    assert outcomes.rank.shape == (40,)
    assert not outcomes.failed.any()
    assert packets == [b"hdr" + bytes(planes.row_bytes(CODE, 40))] * 32


def test_wide_symbols_and_their_syndromes():
    code = Code(67, 12, 5, 2)
    words = code.corrupt(np.zeros((9, 12, 2), dtype=np.uint64), 2, seed=0)
    rows = planes.from_words(code, words)
    assert np.array_equal(rows, numpy_planes(words, 67))
    assert np.array_equal(planes.to_words(code, rows, 9), words)

    unit = [[0, 0, 1] + [0] * 9]
    syndrome = planes.to_words(code, Decoder(code).plane_syndromes(planes.from_words(code, unit)))
    column = [int(low) | int(high) << 64 for low, high in syndrome[0]]
    assert column == list(code.parity_check[:, 2])


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        (lambda rows: rows[1:], ValueError, "there are 31"),
        (lambda rows: [], ValueError, "there are 0"),
        (lambda rows: [*rows[1:], bytearray(37)], ValueError, "row 31 .* has 37 bytes"),
        (lambda rows: [memoryview(row)[1:] for row in rows], ValueError, "m = 37 planes"),
        (lambda rows: [*rows[1:], rows[5]], ValueError, "overlap"),
        (lambda rows: [*rows[1:], bytes(74)], ValueError, "row 31 .* read-only"),
        (lambda rows: [memoryview(row)[::2] for row in rows], ValueError, "contiguous"),
        (lambda rows: np.zeros((32, 37), dtype=np.uint64), TypeError, "from_words"),
        (lambda rows: [[0] * 37] * 32, TypeError, "list, not a buffer"),
        (lambda rows: rows[0], TypeError, "not one bytearray"),
    ],
)
def test_bad_rows_are_refused_and_left_alone(change, error, cause):
    rows = [bytearray(74) for _ in range(32)]
    rows[20][9] = 1
    for call in (CODE.encode_planes, Decoder(CODE).decode_planes):
        with pytest.raises(error, match=cause):
            call(change(rows))
    assert sum(map(sum, rows)) == 1


def test_too_many_words_are_refused():
    rows = np.zeros((32, 37), dtype=np.uint8)
    with pytest.raises(ValueError, match="room for 8 words, not 9"):
        Decoder(CODE).decode_planes(rows, 9)
    with pytest.raises(ValueError, match="room for 8 words"):
        planes.to_words(CODE, rows, 2**60)


def test_a_drawn_alpha_withstands_flips():
    plain = Code(37, 32, 16, 2, seed=1, alpha="x")
    assert (CODE.withstands_flips, plain.withstands_flips) == (True, False)
    drawn, shifted = (
        bdlrpc.simulate(code, 2, errors="flips", words=2000) for code in (CODE, plain)
    )
    assert drawn[0]["failures"] <= 2
    assert shifted[0]["failures"] > 100
    with pytest.raises(ValueError, match="error model"):
        bdlrpc.merge([drawn, bdlrpc.simulate(CODE, 2, words=2000)])
    with pytest.raises(ValueError, match="'random'"):
        Code(37, 32, 16, 2, alpha="any")

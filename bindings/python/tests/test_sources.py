"""Words, buffers and matrices that come from other packages."""

import ctypes

import galois
import numpy as np
import pandas as pd
import pytest

from bdlrpc import Code, Decoder, _arrays, net, planes

CODE = Code(64, 8, 4, 2)
SENT = CODE.encode(np.random.default_rng(1).integers(1 << 64, size=(16, 4), dtype=np.uint64))


def test_tables_and_views_are_taken_as_arrays():
    for words in [pd.DataFrame(SENT), memoryview(SENT), list(SENT)]:
        assert _arrays.integers("words", words).dtype == np.uint64
        assert (CODE.decode(words).words == SENT).all()


def test_decoding_changes_no_source():
    received = CODE.corrupt(SENT, rank=1, seed=0)
    for words in [pd.DataFrame(received), received.copy(), np.asfortranarray(received)]:
        assert (CODE.decode(words).words != received).any()
        assert (np.asarray(words) == received).all()


def test_columns_of_both_signs_lose_no_digit():
    table = pd.DataFrame({"a": [2**62 + 1], "b": [2**64 - 1], "c": [1], "d": [2]})
    assert CODE.encode(table)[0, :4].tolist() == [2**62 + 1, 2**64 - 1, 1, 2]
    with pytest.raises(TypeError, match="float"):
        CODE.encode(table.astype(float))


@pytest.mark.parametrize("kind", [ctypes.c_ubyte, ctypes.c_char, ctypes.c_byte])
def test_ctypes_buffers_are_bytes(kind):
    clean = [row.tobytes() for row in planes.from_words(CODE, SENT)]
    rows = [(kind * len(row)).from_buffer_copy(row) for row in clean]
    ctypes.memset(rows[2], 0, 1)
    assert not Decoder(CODE).decode_planes(rows).failed.any()
    assert [bytes(row) for row in rows] == clean
    assert net.receive(net.send(rows[0])) == clean[0]


def test_arrays_over_the_base_field_are_taken_if_it_is_the_same():
    code = Code(9, 8, 4, 2, q=4)
    assert (code.encode(galois.GF(4)([0, 1, 2, 3])) == code.encode([0, 1, 2, 3])).all()
    with pytest.raises(ValueError, match="base field"):
        Code(9, 8, 4, 2, q=8).encode(galois.GF(8, irreducible_poly=13)([0, 1, 2, 3]))


def test_a_matrix_shows_its_own_d_and_family():
    for code in [Code(37, 32, 16, 3), Code(37, 32, 16, 3, family="classical")]:
        found = Code.from_parity_check(code.parity_check, m=37, modulus=code.modulus)
        assert (found.d, found.family) == (3, code.family)

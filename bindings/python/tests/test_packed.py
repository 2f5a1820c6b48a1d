import random

import numpy as np
import pytest

import bdlrpc
from bdlrpc import packed


@pytest.mark.parametrize("m", [13, 37, 64, 67])
def test_bytes_are_cut_as_one_long_integer_would_be(m):
    code = bdlrpc.Code(m=m, n=8, k=3, d=2)
    data = random.Random(m).randbytes(100)
    number = int.from_bytes(data, "little")
    messages = packed.to_symbols(code, data)
    assert len(messages) == -(-800 // (3 * m))
    symbols = [int.from_bytes(row.tobytes(), "little") for row in messages.reshape(-1, code.limbs)]
    assert symbols == [number >> (m * index) & (2**m - 1) for index in range(len(symbols))]

    assert packed.from_symbols(code, messages) == data.ljust(-(-len(symbols) * m // 8), b"\0")
    words = code.encode(messages)
    wire = packed.from_symbols(code, words)
    assert (packed.to_symbols(code, wire, out=np.empty_like(words)) == words).all()
    out = bytearray(100)
    assert packed.from_symbols(code, code.decode(words).messages, out=out) is out
    assert out == data


def test_unfit_buffers_are_refused():
    code = bdlrpc.Code(m=37, n=32, k=16, d=2)
    message = np.zeros(16, dtype=np.uint64)
    assert packed.from_symbols(code, packed.to_symbols(code, b"")) == b""
    for call, cause in [
        (lambda: packed.to_symbols(code, "text"), "not a buffer"),
        (lambda: packed.to_symbols(code, bytes(75), out=message), "only 592 bits"),
        (lambda: packed.to_symbols(code, b"a", out=message[::2]), "contiguous"),
        (lambda: packed.to_symbols(code, message.view(np.uint8)[:9], out=message), "overlaps"),
        (lambda: packed.from_symbols(code, message, out=bytes(3)), "read-only"),
        (lambda: packed.from_symbols(code, [2**37] * 16), "symbol 0"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            call()

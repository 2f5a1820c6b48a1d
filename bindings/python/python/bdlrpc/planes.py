"""Conversions between words and bit planes, which need q = 2.

A batch is n rows, one for each symbol of a word. A row is m planes of equal length. Plane b holds
bit b of that symbol in every word, with word w in bit w % 8 of byte w // 8. Rows may be the first
axis of a uint8 array, or separate buffers such as bytearrays.

`Code.encode_planes`, `Decoder.decode_planes` and `Decoder.plane_syndromes` work on them.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _rows
from ._arrays import Batch, integers, natural
from ._code import Code
from ._decoder import native_code
from ._fields import check_field

__all__ = ["from_words", "row_bytes", "to_words"]


def row_bytes(code: Code, words: int) -> int:
    """The length of the shortest row that has room for this number of `words`."""
    return code.m * ((natural("words", words) + 7) // 8)


def from_words(code: Code, words: ArrayLike) -> NDArray[np.uint8]:
    """The planes of words, messages or syndromes, of shape (symbols, m, bytes in a plane)."""
    native = native_code(code)
    check_field("words", words, code)
    array = integers("words", words)
    axis = array.shape[1:2] if array.ndim > 1 else array.shape
    symbols = axis[0] if axis in [(code.k,), (code.n - code.k,)] else code.n
    batch = Batch.read("words", array, symbols, code)
    count = batch.flat.size // (symbols * code.limbs)
    rows = np.empty((symbols, code.m, (count + 7) // 8), dtype=np.uint8)
    _native.planes_from_words(native, batch.flat, _rows.readable(rows))
    return rows


def to_words(code: Code, rows: _rows.Rows, words: int | None = None) -> NDArray[Any]:
    """The first `words` of n, k or n - k rows, or all that they have room for.

    Symbols of more than 64 bits come as a last axis of limbs.
    """
    native, arrays = native_code(code), _rows.readable(rows)
    count, room = (_rows.word_count(given, arrays, code.m) for given in (words, None))
    if count > room:
        raise ValueError(f"rows: they have room for {room} words, not {count}")
    limb_axis = (code.limbs,) if code.limbs > 1 else ()
    result = np.empty((count, len(arrays), *limb_axis), dtype=np.uint64)
    _native.planes_to_words(native, arrays, result.reshape(-1))
    return result

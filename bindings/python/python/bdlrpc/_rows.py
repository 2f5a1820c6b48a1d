"""From the caller's buffers of bit planes to flat arrays of bytes that share their memory."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import natural

Bytes = NDArray[np.uint8]
#: An array with a row at each index of its first axis, or any buffers.
Rows = Iterable[Any]


def readable(rows: Rows) -> list[Bytes]:
    if isinstance(rows, bytes | bytearray | memoryview | str) or not isinstance(rows, Iterable):
        raise TypeError(f"rows: expected a buffer for each row, not one {type(rows).__name__}")
    return [flat(f"rows: row {index} (from 0)", row) for index, row in enumerate(rows)]


def writable(rows: Rows) -> list[Bytes]:
    arrays = readable(rows)
    for index, array in enumerate(arrays):
        if not array.flags.writeable:
            raise ValueError(f"rows: row {index} (from 0) is read-only")
    starts = sorted((array.ctypes.data, index) for index, array in enumerate(arrays))
    for (start, index), (next_start, next_index) in pairwise(starts):
        if start + arrays[index].size > next_start:
            raise ValueError(f"rows: rows {index} and {next_index} (from 0) overlap")
    return arrays


def plane_bytes(rows: list[Bytes], m: int) -> int:
    """The length of a plane, if the rows are valid. The library checks that they are."""
    return rows[0].size // m if rows else 0


def word_count(words: int | None, rows: list[Bytes], m: int) -> int:
    """The caller's count of words, or else all that the planes have room for."""
    return 8 * plane_bytes(rows, m) if words is None else natural("words", words)


def flat(name: str, row: Any) -> Bytes:
    try:
        view = memoryview(row)
    except (TypeError, ValueError):
        raise TypeError(f"{name} is {type(row).__name__}, not a buffer of bytes") from None
    if view.format.lstrip("@=<>!") not in ("B", "b", "c"):
        # Wider integers are most likely words, which would decode to nonsense.
        raise TypeError(f"{name} does not hold bytes; planes.from_words converts words")
    if not view.c_contiguous:
        raise ValueError(f"{name} is not contiguous")
    return np.frombuffer(view, dtype=np.uint8) if view.nbytes else np.empty(0, dtype=np.uint8)

"""Conversions between bytes and symbols, which need q = 2.

In the bytes, the symbols lie back to back in m bits each, lowest bit first. With `out`, a call
writes to the caller's buffer and makes no array of its own.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _rows
from ._arrays import Batch, Limbs, integers
from ._code import Code
from ._decoder import native_code
from ._fields import check_field

__all__ = ["from_symbols", "to_symbols"]


def to_symbols(code: Code, data: Any, out: Limbs | None = None) -> Limbs:
    """Fills `out` from the bytes of `data`, and from zeros once those end.

    `out` is a contiguous uint64 array. The default has the fewest messages that hold the data, and
    a last axis of limbs if m > 64.
    """
    native, source = native_code(code), _rows.flat("data", data)
    if out is None:
        messages = -(-8 * source.size // (code.k * code.m))
        limb_axis = (code.limbs,) if code.limbs > 1 else ()
        out = np.empty((messages, code.k, *limb_axis), dtype=np.uint64)
    if not (isinstance(out, np.ndarray) and out.dtype == np.uint64 and out.flags.carray):
        raise TypeError("out: expected a contiguous, writable array of uint64")
    _check_apart(source, out)
    _native.packed_to_symbols(native, source, out.reshape(-1))
    return out


def from_symbols(code: Code, symbols: ArrayLike, out: Any = None) -> Any:
    """Fills the bytes of `out` from the first bits of messages, words or syndromes.

    The default is a bytearray that holds all the symbols.
    """
    native = native_code(code)
    check_field("symbols", symbols, code)
    array = integers("symbols", symbols)
    axis = array.shape[1:2] if array.ndim > 1 else array.shape
    length = axis[0] if axis in [(code.n,), (code.n - code.k,)] else code.k
    limbs = Batch.read("symbols", array, length, code).flat
    if out is None:
        out = bytearray(-(-limbs.size // code.limbs * code.m // 8))
    target = _rows.flat("out", out)
    if not target.flags.writeable:
        raise ValueError("out is read-only")
    _check_apart(limbs, target)
    _native.packed_from_symbols(native, limbs, target)
    return out


def _check_apart(source: NDArray[Any], out: NDArray[Any]) -> None:
    if np.may_share_memory(source, out):
        raise ValueError("out overlaps the input")

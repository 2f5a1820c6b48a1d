"""Between the caller's integers and arrays, and the flat 64-bit limbs of the library."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._fields import Field, check_field

Limbs = NDArray[np.uint64]


def natural(name: str, value: Any, bits: int | None = 64) -> int:
    """Checks that `value` is a non-negative integer of at most `bits` bits."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, SupportsIndex):
        raise TypeError(f"{name}: expected an integer, not {type(value).__name__}")
    number = operator.index(value)
    if number < 0:
        raise ValueError(f"{name}: expected a non-negative integer, not {number}")
    if bits is not None and number.bit_length() > bits:
        raise ValueError(f"{name}: {number:#x} is too large")
    return number


def optional(name: str, value: Any) -> int | None:
    return None if value is None else natural(name, value)


def count(name: str, value: Any) -> int | None:
    """Like `optional`, but it also takes a whole number such as 1e6."""
    return optional(name, int(value) if isinstance(value, float) and value.is_integer() else value)


def split(name: str, values: Iterable[Any], limbs: int) -> Limbs:
    """The limbs of each integer, lowest first."""
    parts = (natural(name, value, 64 * limbs).to_bytes(8 * limbs, "little") for value in values)
    return np.frombuffer(b"".join(parts), dtype="<u8").astype(np.uint64)


def join(limbs: ArrayLike) -> int:
    """The integer with these limbs."""
    return int.from_bytes(np.array(limbs, dtype="<u8").tobytes(), "little")


def integers(name: str, values: Any) -> NDArray[Any]:
    """An array of non-negative integers, or of objects that are still to be checked."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name}: some are masked, as those of words that failed are")
    array = (
        None if isinstance(values, list | tuple) and not _are_arrays(values) else np.asarray(values)
    )
    # NumPy makes floats of signed integers beside ones above 2^63, in a list or in a table's columns.
    if array is None or not (array.dtype.kind in "iu" or isinstance(values, np.ndarray)):
        # A table must convert each column by itself, or it goes by way of those floats.
        is_table = hasattr(values, "columns") and hasattr(values, "astype")
        array = np.asarray(values.astype(object) if is_table else values, dtype=object)
    if array.dtype.kind not in "iuO":
        raise TypeError(f"{name}: expected integers, not {array.dtype}")
    if array.dtype.kind == "i" and array.size:
        natural(name, array.min())
    return array


def _are_arrays(rows: list[Any] | tuple[Any, ...]) -> bool:
    return all(isinstance(row, np.ndarray) and row.shape == rows[0].shape for row in rows)


@dataclass(frozen=True)
class Batch:
    """Words as flat limbs, and the form in which the caller gave them."""

    flat: Limbs
    #: (words,), or () for a single word.
    shape: tuple[int, ...]
    limbs: int
    #: Whether a symbol came as an axis of limbs, and not as one integer.
    limb_axis: bool
    #: Whether `flat` is a copy that the caller never sees.
    is_copy: bool = False

    @classmethod
    def read(cls, name: str, values: Any, length: int, field: Field) -> "Batch":
        """Shares the memory of a contiguous uint64 array."""
        check_field(name, values, field)
        array, limbs = integers(name, values), field.limbs
        if array.shape == (0,):
            array = array.reshape(0, length)
        limb_axis = array.shape[-2:] == (length, limbs) and (array.ndim == 3 or limbs != length)
        shape = array.shape[: -2 if limb_axis else -1]
        if len(shape) > 1 or not (limb_axis or array.shape[-1:] == (length,)):
            forms = f"(words, {length}) or ({length},)"
            if limbs > 1:
                forms += f", or (words, {length}, {limbs}) for 64-bit limbs"
            raise ValueError(f"{name}: expected shape {forms}, not {array.shape}")
        width = 1 if limb_axis else limbs
        if array.dtype == object or width > 1:
            flat = split(name, array.flat, width)
        else:
            flat = np.require(array, np.uint64, ["C", "A"]).reshape(-1)
        is_copy = flat.size > 0 and not np.may_share_memory(array, flat)
        return cls(flat, shape, limbs, limb_axis, is_copy)

    def empty(self, length: int) -> Limbs:
        """Room for as many words of `length` symbols."""
        return np.empty(int(np.prod(self.shape)) * length * self.limbs, dtype=np.uint64)

    def like(self, flat: Limbs, length: int) -> NDArray[Any]:
        """Gives words of `length` symbols the caller's form."""
        if self.limb_axis:
            return flat.reshape(*self.shape, length, self.limbs)
        if self.limbs == 1:
            return flat.reshape(*self.shape, length)
        symbols = [join(symbol) for symbol in flat.reshape(-1, self.limbs)]
        return np.array(symbols, dtype=object).reshape(*self.shape, length)

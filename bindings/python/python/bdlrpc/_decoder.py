"""Decoders."""

from collections.abc import Iterable
from typing import Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _rows
from ._arrays import Batch, natural, split
from ._code import Code

# Stored pickles find `Decoded` under this module's name.
from ._decoded import (
    Decoded,
    Errors,
    Outcomes,
    RankLimit,
    decode_words,
    decoding_options,
    result,
    syndromes_of,
)
from ._fields import check_field

Algorithm = Literal[
    "auto",
    "successive",
    "reference",
    "franch-li",
    "classical",
    "classical-expanded",
    "classical-shifted",
]
Backend = Literal["auto", "avx512", "avx2", "neon", "portable", "scalar"]
Erasures = Iterable[SupportsIndex] | NDArray[np.bool_]


class Decoder:
    """Decodes batches, without the GIL. The options are those of `bdlrpc decode`.

    `max_rank` is a number, "none", or by default "safe", which noise is unlikely to pass.

    `erasures`, `known_locations` (rows of n digits) and `known_directions` hold for every word.
    Erasures are positions from 0, or a mask of n booleans.
    `max_rank` and each outcome's rank are then those of the unknown part of the error.
    """

    def __init__(
        self,
        code: Code,
        algorithm: Algorithm = "auto",
        *,
        expansion: int | None = None,
        max_rank: RankLimit = "safe",
        rescue: bool = True,
        backend: Backend = "auto",
        threads: int | None = None,
        interleave: int = 1,
        erasures: Erasures = (),
        known_locations: ArrayLike = (),
        known_directions: Iterable[SupportsIndex] = (),
    ) -> None:
        self.code = code
        self._algorithm = algorithm
        self._options = decoding_options(
            expansion,
            "safe" if max_rank is None else max_rank,
            rescue,
            backend,
            threads,
            interleave,
        )
        inner = native_code(code)
        directions = list(known_directions)
        check_field("known_directions", directions, code)
        self._known: dict[str, list[Any]] = {
            "erasures": _positions(erasures, code.n),
            "known_locations": _digit_rows(known_locations, code.n),
            "known_directions": [natural("known_directions", it, None) for it in directions],
        }
        flat = {
            **self._known,
            "known_locations": [digit for row in self._known["known_locations"] for digit in row],
            "known_directions": split("known_directions", directions, code.limbs).tolist(),
        }
        self._native = _native.Decoder(inner, algorithm, self._options, flat)

    def __getstate__(self) -> dict[str, Any]:
        return {"code": self.code, "algorithm": self._algorithm, **self._options, **self._known}

    def __setstate__(self, state: dict[str, Any]) -> None:
        try:
            Decoder.__init__(self, **state)
        except ValueError as error:
            # Version 0.1 stored decoders whose erasures leave no check without the limit they now need.
            if "too few checks" not in str(error):
                raise
            Decoder.__init__(self, **{**state, "max_rank": 0})

    @property
    def backend(self) -> str:
        """The backend that it runs on, or "reference" for plain code."""
        return self._native.path()

    def decode(
        self, words: ArrayLike, *, inplace: bool = False, erasures: Erasures = ()
    ) -> Decoded:
        """Decodes a batch. `inplace` corrects a contiguous uint64 array where it is.

        `erasures` hold for this call, beside the decoder's own.
        """
        return decode_words(self.code, self._with(erasures), words, inplace)

    def _with(self, erasures: Erasures) -> _native.Decoder:
        positions = _positions(erasures, self.code.n)
        return self._native.with_erasures(positions) if positions else self._native

    def syndromes(self, words: ArrayLike) -> NDArray[Any]:
        """The n - k symbols of each word's syndrome."""
        return syndromes_of(self.code, self._native, words)

    def decode_syndromes(self, syndromes: ArrayLike) -> Errors:
        """Finds the error that has each syndrome."""
        code = self.code
        batch = Batch.read("syndromes", syndromes, code.n - code.k, code)
        errors = batch.empty(code.n)
        outcomes = self._native.decode_syndromes(batch.flat, errors)
        return Errors(batch.like(errors, code.n), outcomes.reshape(batch.shape))

    def decode_planes(
        self, rows: _rows.Rows, words: int | None = None, *, erasures: Erasures = ()
    ) -> Outcomes:
        """Corrects n rows of bit planes in place: their first `words`, or all they have room for."""
        arrays = _rows.writable(rows)
        count = _rows.word_count(words, arrays, self.code.m)
        return Outcomes(_native.decode_planes(self._with(erasures), arrays, count))

    def plane_syndromes(self, rows: _rows.Rows) -> NDArray[np.uint8]:
        """The syndromes of n rows of bit planes, of shape (n - k, m, bytes in a plane)."""
        code, arrays = self.code, _rows.readable(rows)
        syndromes = np.empty((code.n - code.k, code.m, _rows.plane_bytes(arrays, code.m)), np.uint8)
        _native.plane_syndromes(self._native, arrays, _rows.readable(syndromes))
        return syndromes

    def decode_in_superspace(
        self, words: ArrayLike, superspace: Iterable[SupportsIndex]
    ) -> Decoded:
        """Solves directly for errors whose symbols lie in the span of `superspace`."""
        batch = Batch.read("words", words, self.code.n, self.code)
        flat = batch.flat.copy()
        elements = list(superspace)
        check_field("superspace", elements, self.code)
        basis = split("superspace", elements, self.code.limbs).tolist()
        return result(self.code, batch, flat, self._native.decode(flat, None, basis))


def _positions(erasures: Erasures, n: int) -> list[int]:
    values = list(erasures)
    if values and all(isinstance(value, bool | np.bool_) for value in values):
        if len(values) != n:
            raise ValueError(f"erasures: a mask has {n} entries, not {len(values)}")
        return [position for position, is_erased in enumerate(values) if is_erased]
    positions = [natural("erasures", value) for value in values]
    if len(positions) == n > 2 and max(positions) <= 1:
        raise ValueError("erasures: these look like a mask; give them the type bool")
    return positions


def _digit_rows(values: ArrayLike, n: int) -> list[list[int]]:
    array = np.asarray(values)
    if array.size and (array.ndim > 2 or array.shape[-1:] != (n,)):
        raise ValueError(f"known_locations: expected shape (locations, {n}), not {array.shape}")
    rows = (array.astype(np.uint8) if array.dtype == bool else array).reshape(-1, n).tolist()
    return [[natural("known_locations", digit, 8) for digit in row] for row in rows]


def native_code(code: Code) -> _native.Code:
    if not isinstance(code, Code):
        raise TypeError(f"code: expected a Code, not {type(code).__name__}")
    return code._inner

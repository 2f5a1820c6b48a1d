"""Decoders, and what they return."""

from collections.abc import Iterable
from typing import Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Batch, optional, split
from ._code import Code

Algorithm = Literal[
    "auto", "successive", "reference", "franch-li", "classical", "classical-expanded"
]
Backend = Literal["auto", "avx512", "avx2", "neon", "portable", "scalar"]


class Decoded:
    """A decoded batch. Besides `words`, each attribute has one entry for each word."""

    def __init__(self, code: Code, words: NDArray[Any], outcomes: NDArray[np.int16]) -> None:
        #: The corrected words. One that failed is unchanged.
        self.words = words
        self._code = code
        self._outcomes = outcomes

    @property
    def messages(self) -> NDArray[Any]:
        """The message symbols of each word, which mean nothing where it failed."""
        return self._code.extract(self.words)

    @property
    def failed(self) -> NDArray[np.bool_]:
        return self._outcomes < 0

    @property
    def rank(self) -> NDArray[np.int16]:
        """The rank of the error removed: 0 for a clean word, and -1 for one that failed."""
        return np.where(self.failed, np.int16(-1), self._outcomes % _native.Decoder.RESCUED)

    @property
    def rescued(self) -> NDArray[np.bool_]:
        """Whether it took the last stage of `auto`."""
        return self._outcomes >= _native.Decoder.RESCUED

    @property
    def reason(self) -> NDArray[np.str_]:
        """Why the word failed, or an empty string."""
        names: NDArray[np.str_] = np.array(["", *_native.Decoder.REASONS])
        return names[np.maximum(-self._outcomes, 0)]

    def __repr__(self) -> str:
        return f"<Decoded {self._outcomes.size} words, {np.count_nonzero(self.failed)} failed>"


class Decoder:
    """Decodes batches, without the GIL. The options are those of `bdlrpc decode`."""

    def __init__(
        self,
        code: Code,
        algorithm: Algorithm = "auto",
        *,
        expansion: int | None = None,
        max_rank: int | None = None,
        rescue: bool = True,
        backend: Backend = "auto",
        threads: int | None = None,
    ) -> None:
        self.code = code
        options = decoding_options(expansion, max_rank, rescue, backend, threads)
        self._native = _native.Decoder(native_code(code), algorithm, options)

    @property
    def backend(self) -> str:
        """The backend that it runs on, or "reference" for plain code."""
        return self._native.path()

    def decode(self, words: ArrayLike, *, inplace: bool = False) -> Decoded:
        """Decodes a batch. `inplace` corrects a contiguous uint64 array where it is."""
        batch = Batch.read("words", words, self.code.n, self.code.limbs)
        if not inplace:
            flat = batch.empty(self.code.n)
            return self._result(batch, flat, self._native.decode(flat, batch.flat, None))
        shared = isinstance(words, np.ndarray) and (
            words.size == 0 or np.may_share_memory(words, batch.flat)
        )
        if not (shared and batch.flat.flags.writeable):
            raise ValueError("words: inplace needs a writable, contiguous uint64 array of limbs")
        return self._result(batch, batch.flat, self._native.decode(batch.flat, None, None))

    def decode_in_superspace(
        self, words: ArrayLike, superspace: Iterable[SupportsIndex]
    ) -> Decoded:
        """Solves directly for errors whose symbols lie in the span of `superspace`."""
        batch = Batch.read("words", words, self.code.n, self.code.limbs)
        flat, basis = batch.flat.copy(), split("superspace", superspace, self.code.limbs).tolist()
        return self._result(batch, flat, self._native.decode(flat, None, basis))

    def _result(
        self, batch: Batch, flat: NDArray[np.uint64], outcomes: NDArray[np.int16]
    ) -> Decoded:
        return Decoded(self.code, batch.like(flat, self.code.n), outcomes.reshape(batch.shape))


def native_code(code: Code) -> _native.Code:
    if not isinstance(code, Code):
        raise TypeError(f"code: expected a Code, not {type(code).__name__}")
    return code._inner


def decoding_options(
    expansion: int | None, max_rank: int | None, rescue: bool, backend: str, threads: int | None
) -> dict[str, object]:
    return {
        "expansion": optional("expansion", expansion),
        "max_rank": optional("max_rank", max_rank),
        "rescue": bool(rescue),
        "backend": backend,
        "threads": optional("threads", threads),
    }

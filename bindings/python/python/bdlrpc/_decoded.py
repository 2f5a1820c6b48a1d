"""Running a native decoder on the caller's words, for both `Code` and `Decoder`."""

from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Batch, Limbs, natural, optional
from ._fields import Field

RankLimit = int | Literal["safe", "none"] | None


class CodeLike(Field, Protocol):
    """What decoding needs of a `Code`."""

    @property
    def n(self) -> int: ...

    @property
    def k(self) -> int: ...

    def extract(self, words: ArrayLike) -> NDArray[Any]: ...


class Outcomes:
    """What became of a batch. Each attribute has one entry for each word."""

    def __init__(self, outcomes: NDArray[np.int16]) -> None:
        self._outcomes = outcomes

    @property
    def failed(self) -> NDArray[np.bool_]:
        return self._outcomes < 0

    @property
    def rank(self) -> NDArray[np.int16]:
        """The rank of the error removed: 0 for a clean word, and -1 for one that failed."""
        return np.where(self.failed, np.int16(-1), self._outcomes % _native.Decoder.RESCUED)

    @property
    def rescued(self) -> NDArray[np.bool_]:
        """Whether it took the rescue of `auto`."""
        return self._outcomes >= _native.Decoder.RESCUED

    @property
    def reason(self) -> NDArray[np.str_]:
        """Why the word failed, or an empty string."""
        names: NDArray[np.str_] = np.array(["", *_native.Decoder.REASONS])
        return names[np.maximum(-self._outcomes, 0)]

    def __repr__(self) -> str:
        failed = np.count_nonzero(self.failed)
        return f"<{type(self).__name__} {self._outcomes.size} words, {failed} failed>"


class Decoded(Outcomes):
    """A decoded batch, with its words."""

    def __init__(self, code: CodeLike, words: NDArray[Any], outcomes: NDArray[np.int16]) -> None:
        super().__init__(outcomes)
        #: The corrected words. One that failed is unchanged.
        self.words = words
        self._code = code

    @property
    def messages(self) -> NDArray[Any]:
        """The message symbols of each word. If any word failed, it is a masked array without those.

        Under the mask lies no message either, for the functions that ignore masks.
        """
        messages = self._code.extract(self.words)
        if not self.failed.any():
            return messages
        mask = np.zeros(messages.shape, dtype=bool)
        mask[self.failed] = True
        blank = -1 if messages.dtype == object else np.iinfo(np.uint64).max
        messages[mask] = blank
        return np.ma.MaskedArray(messages, mask, fill_value=blank)


class Errors(Outcomes):
    """The errors that a batch of syndromes stands for."""

    def __init__(self, errors: NDArray[Any], outcomes: NDArray[np.int16]) -> None:
        super().__init__(outcomes)
        #: A word of n symbols for each syndrome, or zeros where that failed.
        self.errors = errors


def syndromes_of(code: CodeLike, decoder: _native.Decoder, words: ArrayLike) -> NDArray[Any]:
    batch = Batch.read("words", words, code.n, code)
    return batch.like(decoder.syndromes(batch.flat), code.n - code.k)


def decode_words(
    code: CodeLike, decoder: _native.Decoder, words: ArrayLike, inplace: bool
) -> Decoded:
    batch = Batch.read("words", words, code.n, code)
    if inplace:
        shared = isinstance(words, np.ndarray) and (
            words.size == 0 or np.may_share_memory(words, batch.flat)
        )
        if not (shared and batch.flat.flags.writeable):
            raise ValueError("words: inplace needs a writable, contiguous uint64 array of limbs")
    elif not batch.is_copy:
        flat = batch.empty(code.n)
        return result(code, batch, flat, decoder.decode(flat, batch.flat, None))
    return result(code, batch, batch.flat, decoder.decode(batch.flat, None, None))


def result(code: CodeLike, batch: Batch, flat: Limbs, outcomes: NDArray[np.int16]) -> Decoded:
    """Gives decoded limbs and their outcomes the form of the caller's `batch`."""
    return Decoded(code, batch.like(flat, code.n), outcomes.reshape(batch.shape))


def decoding_options(
    expansion: int | None = None,
    max_rank: RankLimit = None,
    rescue: bool = True,
    backend: str = "auto",
    threads: int | None = None,
    interleave: int = 1,
) -> dict[str, object]:
    return {
        "expansion": optional("expansion", expansion),
        "max_rank": max_rank
        if max_rank is None or isinstance(max_rank, str)
        else str(natural("max_rank", max_rank)),
        "rescue": bool(rescue),
        "backend": backend,
        "threads": optional("threads", threads),
        "interleave": natural("interleave", interleave),
    }

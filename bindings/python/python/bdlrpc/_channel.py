"""A source of errors that moves on."""

import math
import threading
from typing import Any

from numpy.typing import ArrayLike, NDArray

from ._arrays import Batch, natural
from ._code import Code, ErrorModel, seed_or_new

# A channel has no lock of its own, since that could not be pickled.
_POSITIONS = threading.Lock()


class Channel:
    """Adds a new error of `rank` to every word that passes.

    The errors depend on the seed and on each word's number, and not on how the words are batched.
    The default seed is a new one. Threads may share a channel.
    """

    def __init__(
        self,
        code: Code,
        rank: int,
        *,
        seed: int | None = None,
        errors: ErrorModel = "uniform",
        interleave: int = 1,
    ) -> None:
        self.code, self.rank, self.errors = code, natural("rank", rank), errors
        self.seed = seed_or_new(seed)
        self.interleave = interleave
        #: The number of the next word.
        self.position = 0
        self.corrupt([])

    def corrupt(self, words: ArrayLike) -> NDArray[Any]:
        """A copy of `words`, with the next errors."""
        count = math.prod(Batch.read("words", words, self.code.n, self.code).shape)
        if count % max(natural("interleave", self.interleave), 1):
            raise ValueError(f"words: {count} is not a multiple of the interleaving order")
        with _POSITIONS:
            first_word = self.position
            self.position += count
        return self.code.corrupt(
            words,
            self.rank,
            seed=self.seed,
            first_word=first_word,
            errors=self.errors,
            interleave=self.interleave,
        )

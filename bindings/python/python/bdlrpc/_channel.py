"""A source of errors that moves on."""

import math
from typing import Any

from numpy.typing import ArrayLike, NDArray

from ._arrays import Batch, natural
from ._code import Code, ErrorModel


class Channel:
    """Adds a new error of `rank` to every word that passes.

    The errors depend on the seed and on each word's number, and not on how the words are batched.
    """

    def __init__(
        self,
        code: Code,
        rank: int,
        *,
        seed: int = 0,
        errors: ErrorModel = "uniform",
        interleave: int = 1,
    ) -> None:
        self.code, self.rank, self.seed, self.errors = code, natural("rank", rank), seed, errors
        self.interleave = interleave
        #: The number of the next word.
        self.position = 0
        self.corrupt([])

    def corrupt(self, words: ArrayLike) -> NDArray[Any]:
        """A copy of `words`, with the next errors."""
        count = math.prod(Batch.read("words", words, self.code.n, self.code).shape)
        received = self.code.corrupt(
            words,
            self.rank,
            seed=self.seed,
            first_word=self.position,
            errors=self.errors,
            interleave=self.interleave,
        )
        self.position += count
        return received

"""A look inside the decoding of one word."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Inspection:
    """What the reference decoder finds in one word at one expansion t. Below, w is d + t - 1.

    A space is a list of symbols: its basis in reduced echelon form. So equal spaces are equal lists.
    """

    #: S, the span of the syndrome's symbols.
    syndrome_space: list[int]
    #: F_j for each j from w down to 1. A classical code has none.
    spaces: dict[int, list[int]]
    #: The candidate for the error's support.
    candidate: list[int]
    #: A basis of the sums of checks whose value is zero, of shape (relations, w, n).
    relations: NDArray[np.uint8]
    #: A basis of the vectors that are orthogonal to every term of those, of shape (locations, n).
    locations: NDArray[np.uint8]

"""Batch decoding of Bounded-Degree Low-Rank Parity-Check (BD-LRPC) rank-metric codes."""

from importlib.metadata import version

from . import net, packed, planes
from ._channel import Channel
from ._code import Code
from ._decoded import Decoded, Errors, Outcomes
from ._decoder import Decoder
from ._inspection import Inspection
from ._plot import plot
from ._research import bounds, compare, design, merge, simulate

__all__ = [
    "Channel",
    "Code",
    "Decoded",
    "Decoder",
    "Errors",
    "Inspection",
    "Outcomes",
    "bounds",
    "compare",
    "design",
    "merge",
    "net",
    "packed",
    "planes",
    "plot",
    "simulate",
]
__version__ = version("bdlrpc")

# Pickles name a class by its module, so that must be the public one.
Channel.__module__ = Code.__module__ = Decoder.__module__ = __name__

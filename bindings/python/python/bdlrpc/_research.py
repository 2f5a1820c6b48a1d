"""Bounds, designs and simulations. Each returns the rows that the command prints as JSON."""

import json
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor, Future
from typing import Any

from . import _native
from ._arrays import natural, optional
from ._code import Code, ErrorModel
from ._decoded import decoding_options
from ._decoder import Algorithm, Backend, native_code

Rows = list[dict[str, Any]]


def bounds(
    m: int,
    n: int,
    k: int,
    d: int,
    ranks: int | Iterable[int],
    *,
    q: int = 2,
    expansion: int | None = None,
) -> Rows:
    """The paper's formulas at each rank."""
    sizes = [natural(*pair) for pair in zip("qmnkd", (q, m, n, k, d), strict=True)]
    t = optional("expansion", expansion)
    return [json.loads(_native.bounds(sizes, rank, t)) for rank in _ranks(ranks)]


def design(
    rank: int,
    failure_rate: float,
    *,
    q: int = 2,
    min_rate: float | None = None,
    max_m: int = 256,
    max_n: int = 1024,
) -> Rows:
    """For each d, the parameters with the shortest words that meet the failure rate."""
    limits = [natural("q", q), natural("max_m", max_m), natural("max_n", max_n)]
    return _rows(_native.design(natural("rank", rank), failure_rate, min_rate, limits))


def simulate(
    code: Code,
    ranks: int | Iterable[int],
    *,
    decoders: Algorithm | Iterable[Algorithm] = "auto",
    words: int | None = None,
    failures: int | None = None,
    seconds: float | None = None,
    errors: ErrorModel = "uniform",
    seed: int = 0,
    expansion: int | None = None,
    max_rank: int | None = None,
    rescue: bool = True,
    backend: Backend = "auto",
    threads: int | None = None,
    keep_failed: int = 0,
    shard: tuple[int, int] | None = None,
    executor: Executor | None = None,
    shards: int = 64,
) -> Rows:
    """Measures failure rates, with a row for each rank and decoder. Ctrl-C interrupts it.

    Each point ends after `words` (100,000 if nothing else ends it) or at `failures`, and the run
    ends after `seconds`. `shard=(i, n)` runs one part, for `merge`.

    An `executor` runs `shards` parts, and their counts are merged. With a limit on words alone they
    equal those of a single process. `seconds` and `keep_failed` then apply to each part.
    """
    options = decoding_options(expansion, max_rank, rescue, backend, threads)
    plan = {
        "ranks": _ranks(ranks),
        "decoders": [decoders] if isinstance(decoders, str) else list(decoders),
        "errors": errors,
        "seed": natural("seed", seed),
        "words": optional("words", words),
        "failures": optional("failures", failures),
        "seconds": seconds,
        "keep_failed": natural("keep_failed", keep_failed),
    }
    if executor is None:
        return _rows(_run_shard(code, plan, options, (0, 1) if shard is None else shard))
    if shard is not None or not 1 <= natural("shards", shards) <= 2**20:
        raise ValueError("with an executor, give no shard, and from 1 to 2**20 shards")
    parts: list[Future[str]] = []
    try:
        parts.extend(
            executor.submit(_run_shard, code, plan, options, (i, shards)) for i in range(shards)
        )
        return _rows(_native.merge([part.result() for part in parts]))
    finally:
        for part in parts:
            part.cancel()


def merge(parts: Iterable[Rows]) -> Rows:
    """Joins the shards of one run. It refuses parts of other runs, and duplicates."""
    return _rows(_native.merge([json.dumps(part) for part in parts]))


def _run_shard(
    code: Code, plan: Mapping[str, object], options: Mapping[str, object], shard: tuple[int, int]
) -> str:
    numbers = tuple(natural("shard", number) for number in shard)
    return _native.simulate(native_code(code), {**plan, "shard": numbers}, options)


def _ranks(ranks: int | Iterable[int]) -> list[int]:
    return [natural("ranks", rank) for rank in (ranks if isinstance(ranks, Iterable) else [ranks])]


def _rows(text: str) -> Rows:
    rows: Rows = json.loads(text)
    return rows

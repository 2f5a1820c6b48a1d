"""Bounds, designs and simulations. Each returns the rows that the command prints as JSON."""

import json
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, Literal

from . import _native
from ._arrays import count, natural, optional
from ._code import Alpha, Code, ErrorModel
from ._decoded import RankLimit, decoding_options
from ._decoder import Algorithm, Backend, native_code
from ._shards import Shards, run_leg

Rows = list[dict[str, Any]]
Sampling = Literal["plain", "importance"]
Decoders = Algorithm | Literal["all"] | Iterable[Algorithm]


def bounds(
    m: int | Code,
    n: int | Iterable[int] | None = None,
    k: int | None = None,
    d: int | None = None,
    ranks: int | Iterable[int] | None = None,
    *,
    q: int = 2,
    expansion: int | None = None,
    interleave: int = 1,
) -> Rows:
    """The paper's formulas at each rank: `bounds(m, n, k, d, ranks)` or `bounds(code, ranks)`.

    The ranks default to those from 1 to 10, or to m or n. For a code that does not earn the
    failure bounds, they are 1.
    """
    if isinstance(m, Code):
        if k is not None or d is not None or not (n is None or ranks is None):
            raise TypeError("with a code, give only the ranks")
        rows = bounds(
            m.m,
            m.n,
            m.k,
            m.d,
            ranks if n is None else n,
            q=m.q,
            expansion=expansion,
            interleave=interleave,
        )
        unearned = {} if m.earns_bounds else dict.fromkeys(["d_new", "d_fl", "d_g"], 1.0)
        return [row | unearned for row in rows]
    sizes = [natural(*pair) for pair in zip("qmnkd", (q, m, n, k, d), strict=True)]
    if ranks is None:
        ranks = range(1, min(10, *sizes[1:3]) + 1)
    t = optional("expansion", expansion)
    order = natural("interleave", interleave)
    return [json.loads(_native.bounds(sizes, rank, t, order)) for rank in _ranks(ranks)]


def design(
    rank: int,
    failure_rate: float,
    *,
    q: int = 2,
    min_rate: float | None = None,
    max_m: int = 256,
    max_n: int = 1024,
    interleave: int = 1,
) -> Rows:
    """For each d, the parameters with the shortest words that meet the failure rate."""
    limits = [natural("q", q), natural("max_m", max_m), natural("max_n", max_n)]
    order = natural("interleave", interleave)
    return _rows(_native.design(natural("rank", rank), failure_rate, min_rate, limits, order))


def simulate(
    code: Code,
    ranks: int | Iterable[int],
    *,
    decoders: Decoders = "auto",
    words: float | None = None,
    failures: float | None = None,
    seconds: float | None = None,
    errors: ErrorModel = "uniform",
    sampling: Sampling = "plain",
    erased: int = 0,
    known: int = 0,
    interleave: int = 1,
    seed: int = 0,
    expansion: int | None = None,
    max_rank: RankLimit = None,
    rescue: bool = True,
    backend: Backend = "auto",
    threads: int | None = None,
    keep_failed: int = 0,
    shard: tuple[int, int] | None = None,
    executor: Executor | None = None,
    shards: int = 64,
    task_seconds: float | None = 1.0,
) -> Rows:
    """Measures failure rates, with a row for each rank and decoder. Ctrl-C interrupts it.

    Each point ends after `words` (100,000 if nothing else ends it) or at `failures`, and the run
    ends after `seconds`. `shard=(i, n)` runs one part, for `merge`.

    The decoders' rank limit is the true rank, unless `max_rank` is a number, `"safe"` or `"none"`.
    They are told of `erased` positions beside the rank, and of `known` directions within it.
    `sampling="importance"` estimates rates that are too small to count. The upper end of each
    interval allows for every cause of failure, and a row's `upper_end` says what it rests on.

    An `executor` runs `shards` parts, and their counts are merged. With a limit on words alone they
    equal those of a single process. `seconds` and `keep_failed` then apply to each part.
    A part runs as tasks of `task_seconds`, so Ctrl-C stops it that soon; with None it is one task.

    If a part fails, the others go on, and then its error is raised. That error's `rows` hold the
    finished parts, and `unfinished` numbers the rest. After Ctrl-C, `rows` hold all counts so far.
    """
    options = decoding_options(expansion, max_rank, rescue, backend, threads, interleave)
    plan = _plan(ranks, decoders, words, failures, seconds, errors, sampling, seed)
    plan |= {"erased": natural("erased", erased), "known": natural("known", known)}
    plan["keep_failed"] = natural("keep_failed", keep_failed)
    if executor is None:
        numbers = tuple(natural("shard", number) for number in ((0, 1) if shard is None else shard))
        return _rows(run_leg(code, {**plan, "shard": numbers}, options)["results"])
    if shard is not None or not 1 <= natural("shards", shards) <= 2**20:
        raise ValueError("with an executor, give no shard, and from 1 to 2**20 shards")
    return _rows(Shards(executor, code, {**plan, "pause_after": task_seconds}, options).run(shards))


def compare(
    m: int,
    n: int,
    k: int,
    d: int,
    ranks: int | Iterable[int],
    *,
    q: int = 2,
    alpha: Alpha | None = None,
    ideal: bool = False,
    decoders: Decoders | None = None,
    words: float | None = None,
    failures: float | None = None,
    seconds: float | None = None,
    errors: ErrorModel = "uniform",
    sampling: Sampling = "plain",
    erased: int = 0,
    known: int = 0,
    interleave: int = 1,
    seed: int = 0,
    expansion: int | None = None,
    max_rank: RankLimit = None,
    rescue: bool = True,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Rows:
    """Draws a code of each family, and runs each decoder at its best on its own family.

    There is a row for each family, rank and decoder, with the fields of `simulate`. `ns_per_word`
    is the median time of a word on one core, between `ns_per_word_low` and `ns_per_word_high`.
    The default `alpha` is the paper's x for uniform errors, and a drawn one for flips.
    """
    options = decoding_options(expansion, max_rank, rescue, backend, threads, interleave)
    plan = _plan(ranks, decoders, words, failures, seconds, errors, sampling, seed)
    plan |= {"erased": natural("erased", erased), "known": natural("known", known)}
    if alpha is None and errors == "uniform":
        alpha = "x"
    bounded_degree = native_code(Code(m, n, k, d, q=q, seed=seed, alpha=alpha, ideal=ideal))
    classical = native_code(Code(m, n, k, d, q=q, seed=seed, family="classical", ideal=ideal))
    return [json.loads(row) for row in _native.compare(bounded_degree, classical, plan, options)]


def merge(parts: Iterable[Rows]) -> Rows:
    """Joins shards, or the parts of a sweep. It refuses duplicates and parts of other runs."""
    return _rows(_native.merge([json.dumps(part) for part in parts]))


def _plan(
    ranks: int | Iterable[int],
    decoders: Decoders | None,
    words: float | None,
    failures: float | None,
    seconds: float | None,
    errors: ErrorModel,
    sampling: Sampling,
    seed: int,
) -> dict[str, Any]:
    names = [decoders] if isinstance(decoders, str) else decoders
    return {
        "ranks": _ranks(ranks),
        "decoders": None if names is None else list(names),
        "errors": errors,
        "sampling": sampling,
        "seed": natural("seed", seed),
        "words": count("words", words),
        "failures": count("failures", failures),
        "seconds": seconds,
        "shard": (0, 1),
        "keep_failed": 0,
        "earlier": None,
        "pause_after": None,
    }


def _ranks(ranks: int | Iterable[int]) -> list[int]:
    return [natural("ranks", rank) for rank in (ranks if isinstance(ranks, Iterable) else [ranks])]


def _rows(text: str) -> Rows:
    rows: Rows = json.loads(text)
    return rows

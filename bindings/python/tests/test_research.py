import _thread
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster, WorkerPlugin
from matplotlib.figure import Figure

import bdlrpc

CODE = bdlrpc.Code(37, 32, 16, 2)
RUN = {"ranks": [7, 8], "decoders": ["auto", "franch-li"], "words": 10_001, "seed": 3}


def counts(rows):
    fields = ["decoder", "rank", "words", "failures", "miscorrections", "support_misses"]
    return [[row[field] for field in fields] for row in rows]


@pytest.fixture(scope="module")
def alone():
    rows = bdlrpc.simulate(CODE, **RUN)
    assert all(row["words"] == RUN["words"] and row["failures"] > 0 for row in rows)
    return counts(rows)


def test_bounds_and_designs():
    (row,) = bdlrpc.bounds(61, 32, 16, 5, 5, expansion=2)
    assert (round(row["pt_lower"], 5), row["pt"]) == (0.74854, None)
    best = bdlrpc.design(4, 1e-6, min_rate=0.5)[0]
    (row,) = bdlrpc.bounds(*(best[name] for name in "mnkd"), [4], expansion=best["expansion"])
    assert row["d_new"] == best["d_new"] <= 1e-6


def test_shards_merge(alone):
    parts = [bdlrpc.simulate(CODE, **RUN, shard=(index, 3)) for index in range(3)]
    assert counts(bdlrpc.merge(parts)) == alone
    with pytest.raises(ValueError, match="twice"):
        bdlrpc.merge(parts + parts)
    with ThreadPoolExecutor(2) as executor:
        assert counts(bdlrpc.simulate(CODE, **RUN, executor=executor, shards=5)) == alone


def test_ctrl_c_interrupts_and_other_threads_run_meanwhile():
    # A process started in the background inherits SIGINT as ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, _thread.interrupt_main).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            # Only the interrupt can end this run.
            bdlrpc.simulate(CODE, 5, words=10**15)
    finally:
        signal.signal(signal.SIGINT, inherited)


def test_dask_gives_the_same_counts_even_if_a_worker_is_killed(alone, tmp_path):
    marker = tmp_path / "killed"

    class KillMidway(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **kwargs):
            self.started += finish == "executing"
            if self.started == 3 and not marker.exists():
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        executor = client.get_executor(pure=False)
        assert counts(bdlrpc.simulate(CODE, **RUN, executor=executor, shards=16)) == alone
        client.register_plugin(KillMidway())
        assert counts(bdlrpc.simulate(CODE, **RUN, executor=executor, shards=16)) == alone
    assert marker.exists()


def test_bundles_reach_higher_ranks():
    code, zeros = bdlrpc.Code(61, 32, 16, 2), np.zeros((40, 32), np.uint64)
    errors = code.corrupt(zeros, 15, interleave=4, seed=0)
    channel = bdlrpc.Channel(code, 15, interleave=4, seed=0)
    assert np.array_equal(np.vstack([channel.corrupt(zeros[:20]) for _ in range(2)]), errors)
    decoder = pickle.loads(pickle.dumps(bdlrpc.Decoder(code, interleave=4)))
    assert code.decode(errors).words.any(axis=1).all()
    assert not decoder.decode(errors).words.any()
    assert not decoder.decode_planes(bdlrpc.planes.from_words(code, errors)).failed.any()
    with pytest.raises(ValueError, match="not a multiple"):
        decoder.decode(errors[:6])

    (row,) = bdlrpc.simulate(code, 19, words=400, interleave=4)
    assert row["run"]["interleave"] == 4
    assert row["bound"] == bdlrpc.bounds(code, 19, interleave=4)[0]["d_new"] < 1
    alone, bundled = (bdlrpc.design(12, 1e-3, min_rate=0.5, interleave=n)[0] for n in (1, 4))
    assert bundled["n"] < alone["n"]


def test_a_comparison_has_a_timed_row_for_each_family_and_decoder():
    rows = bdlrpc.compare(61, 32, 16, 3, 6, decoders=["auto", "classical"], words=300)
    names = [(row["family"], row["decoder"]) for row in rows]
    assert names == [("bd", "auto"), ("classical", "auto"), ("classical", "classical")]
    assert [row["failure_rate"] > 0.5 for row in rows] == [False, False, True]
    assert all(0 < r["ns_per_word_low"] <= r["ns_per_word"] <= r["ns_per_word_high"] for r in rows)


def test_rare_failures_are_estimated_in_shards_and_without_a_limit():
    code = bdlrpc.Code(131, 128, 64, 2)
    run = {"ranks": 4, "words": 400, "sampling": "importance", "max_rank": "none"}
    with ThreadPoolExecutor(2) as executor:
        (row,) = bdlrpc.simulate(code, **run, executor=executor, shards=3)
    (whole,) = bdlrpc.simulate(code, **run)
    assert row["failure_rate"] == pytest.approx(whole["failure_rate"], rel=1e-9, abs=0)
    assert row["interval"][0] < row["ceiling"] < row["interval"][1] < 1e-17
    assert row["max_rank"] is None


def test_a_code_gets_only_the_bounds_that_it_earns():
    code = bdlrpc.Code(145, 22, 13, 3, seed=2023)
    assert not code.earns_bounds
    assert bdlrpc.bounds(code, 2)[0]["d_new"] == 1 > bdlrpc.bounds(145, 22, 13, 3, 2)[0]["d_new"]


def test_a_word_shows_its_spaces_relations_and_locations():
    code = bdlrpc.Code(127, 32, 16, 3)
    error = code.corrupt([0] * 32, rank=5, seed=3)
    inside = code.inspect(error)
    assert {j: len(basis) for j, basis in inside.spaces.items()} == {4: 20, 3: 15, 2: 10, 1: 5}
    span = {0}
    for direction in inside.candidate:
        span |= {element ^ direction for element in span}
    assert set(error.tolist()) <= span and inside.candidate == inside.spaces[1]
    assert (inside.relations.shape, inside.locations.shape) == ((12, 4, 32), (5, 32))
    bits = np.array([[int(symbol) >> bit & 1 for bit in range(127)] for symbol in error])
    assert inside.relations.any() and not (inside.relations @ bits % 2).any()
    assert not (inside.relations @ inside.locations.T % 2).any()

    classical = bdlrpc.Code(127, 32, 16, 3, family="classical", ideal=True)
    inside = classical.inspect(classical.corrupt([0] * 32, rank=2, seed=3))
    assert (len(inside.syndrome_space), inside.spaces, len(inside.candidate)) == (6, {}, 2)
    assert code.inspect([0] * 32).candidate == []
    for word, expansion, cause in [([error] * 2, 2, "word"), (error, 0, "expansion")]:
        with pytest.raises(ValueError, match=cause):
            code.inspect(word, expansion)


def test_a_plot_has_a_curve_for_each_decoder_and_other_swept_value():
    rows = bdlrpc.merge(
        bdlrpc.simulate(bdlrpc.Code(m, 32, 16, 2), [1, 8], decoders="all", words=100)
        for m in (33, 35, 37)
    )
    rows = [row for row in rows if row["decoder"] in ("auto", "classical")]
    axes = bdlrpc.plot(pd.DataFrame(rows), Figure().subplots(), metric="missed")
    curves = {line.get_label(): line for line in axes.lines if line.get_label()[0] != "_"}
    assert list(curves) == [f"{name}, rank = {r}" for r in (1, 8) for name in ("auto", "classical")]
    assert len({line.get_marker() for line in curves.values()}) == 4
    wanted = [
        [row["m"], row["support_miss_rate"]]
        for row in rows
        if (row["decoder"], row["rank"]) == ("auto", 8)
    ]
    assert curves["auto, rank = 8"].get_xydata().tolist() == wanted
    assert axes.get_title() == "BD-LRPC code, n = 32, k = 16, d = 2"
    formulas = bdlrpc.plot(bdlrpc.bounds(37, 32, 16, 2), Figure().subplots(), metric="d_new")
    assert formulas.get_xlabel() == "rank" and len(formulas.lines[0].get_xdata()) == 10
    with pytest.raises(ValueError, match="no field 'mised'"):
        bdlrpc.plot(rows, metric="mised")


def test_the_example_goes_from_a_sweep_to_a_pdf_and_a_latex_table(tmp_path):
    example = Path(__file__).parents[1] / "examples" / "figure.py"
    subprocess.run([sys.executable, example, tmp_path], check=True)
    assert (tmp_path / "misses.pdf").read_bytes().startswith(b"%PDF")
    table = (tmp_path / "misses.tex").read_text()
    assert r"\begin{tabular}" in table and "franch-li" in table and "\n47 & 0.0" in table

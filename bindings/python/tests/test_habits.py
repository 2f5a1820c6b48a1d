"""What users' own arrays, loops, threads and files do to the package."""

import _thread
import os
import pickle
import signal
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import galois
import numpy as np
import pytest

import bdlrpc

CODE = bdlrpc.Code(37, 32, 16, 2)
ZEROS = np.zeros((6, 32), dtype=np.uint64)


@pytest.fixture
def ctrl_c():
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda delay: threading.Timer(delay, _thread.interrupt_main).start()
    signal.signal(signal.SIGINT, inherited)


def test_an_array_over_another_modulus_is_refused():
    code = bdlrpc.Code(8, 6, 3, 2)
    ours, theirs = galois.GF(2**8, irreducible_poly=code.modulus), galois.GF(2**8)
    words = code.encode([[1, 2, 3]]).tolist()
    assert not code.decode(ours(words)).failed.any()
    for call in [
        lambda: code.decode(theirs(words)),
        lambda: code.decode(list(theirs(words))),
        lambda: code.encode([[1, theirs(2), 3]]),
        lambda: bdlrpc.planes.from_words(code, theirs(words)),
        lambda: bdlrpc.Decoder(code).decode_in_superspace(words, theirs([1])),
        lambda: bdlrpc.Code(8, 6, 3, 2, alpha=theirs(3)),
        lambda: bdlrpc.Code.from_parity_check(
            theirs(code.parity_check.tolist()), m=8, d=2, modulus=code.modulus
        ),
    ]:
        with pytest.raises(ValueError, match=r"0x11d.*0x11b \(x\^8 \+ x\^4 \+ x\^3 \+ x \+ 1\)"):
            call()


def test_a_channel_moves_on():
    channel = bdlrpc.Channel(CODE, 5, seed=3)
    parts = [channel.corrupt(ZEROS[0]), channel.corrupt(ZEROS[:2])]
    parts.append(pickle.loads(pickle.dumps(channel)).corrupt(ZEROS[:3]))
    assert np.array_equal(np.vstack(parts), CODE.corrupt(ZEROS, 5, seed=3))
    with pytest.raises(ValueError, match="rank"):
        bdlrpc.Channel(CODE, 99)


def test_calls_with_one_thread_each_run_side_by_side(ctrl_c):
    # The second call can end only if the endless one does not hold its thread.
    def second():
        bdlrpc.Decoder(CODE, threads=1).decode(ZEROS)
        ended.set()
        ctrl_c(0)

    ended = threading.Event()
    threading.Timer(0.3, second).start()
    with pytest.raises(KeyboardInterrupt):
        bdlrpc.simulate(CODE, 5, seconds=60, threads=1)
    assert ended.is_set()


def test_ctrl_c_ends_running_shards_and_keeps_their_counts(ctrl_c):
    class Interrupting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            if self.tasks == 4:
                ctrl_c(0)
            return super().submit(*arguments)

    # Leaving the block waits for the running tasks.
    with Interrupting(2) as executor, pytest.raises(KeyboardInterrupt) as caught:
        bdlrpc.simulate(CODE, 5, words=1e15, executor=executor, shards=2, task_seconds=0.05)
    assert caught.value.rows[0]["words"] > 0 and caught.value.unfinished == [0, 1]


def test_a_failed_shard_leaves_the_finished_ones():
    class Failing(ThreadPoolExecutor):
        def submit(self, task, code, plan, options):
            if plan["shard"][0] == 1:
                return super().submit(lambda: 1 / 0)
            return super().submit(task, code, plan, options)

    run = {"ranks": 8, "words": 3e3}
    with Failing(2) as executor, pytest.raises(ZeroDivisionError) as caught:
        bdlrpc.simulate(CODE, **run, executor=executor, shards=3, task_seconds=0.001)
    assert caught.value.unfinished == [1]
    (whole,) = bdlrpc.merge([caught.value.rows, bdlrpc.simulate(CODE, **run, shard=(1, 3))])
    assert (whole["words"], whole["failures"]) == (
        3000,
        bdlrpc.simulate(CODE, **run)[0]["failures"],
    )


def test_saving_keeps_the_mode_and_writes_through_a_fifo(tmp_path):
    path, fifo = tmp_path / "code.json", tmp_path / "fifo"
    path.touch(0o600)
    CODE.save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600 and bdlrpc.Code.load(path) == CODE
    os.mkfifo(fifo)
    reader = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
    CODE.save(fifo)
    assert os.read(reader, 1 << 16).decode() == CODE.to_json() and fifo.is_fifo()
    os.close(reader)
    assert len(list(tmp_path.iterdir())) == 2


def test_a_decoder_pickles_with_its_options():
    decoder = pickle.loads(
        pickle.dumps(bdlrpc.Decoder(CODE, "successive", max_rank=2, backend="scalar"))
    )
    assert decoder.backend == "scalar" and decoder.code == CODE
    assert decoder.decode(CODE.corrupt(ZEROS, 3, seed=0)).failed.all()


def test_what_the_command_has():
    errors = CODE.corrupt(ZEROS, 3, seed=0)
    found = bdlrpc.Decoder(CODE).decode_syndromes(
        CODE.syndromes(errors ^ CODE.encode(ZEROS[:, :16] + 9))
    )
    assert np.array_equal(found.errors, errors) and set(found.rank) == {3}
    facts = CODE.alpha, CODE.rate, CODE.maximal_row_span, CODE.rescuable, CODE.decoding_radius
    assert facts == (CODE.support[1], 0.5, True, False, 9)
    assert bdlrpc.bounds(CODE)[7:8] == bdlrpc.bounds(CODE, 8) == bdlrpc.bounds(37, 32, 16, 2, [8])
    rows = bdlrpc.simulate(CODE, 3, decoders="all", words=1e2)
    assert {"auto", "franch-li"} < {row["decoder"] for row in rows} and rows[0]["words"] == 100
    with pytest.raises(TypeError, match="words"):
        bdlrpc.simulate(CODE, 3, words=1.5)


def test_ctrl_c_interrupts_drawing_a_code():
    # This code would take hours, so it gets a process of its own.
    program = """
import _thread, signal, threading, bdlrpc
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.2, _thread.interrupt_main).start()
bdlrpc.Code(256, 1024, 512, 8, q=251)
"""
    ended = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, timeout=60, check=False
    )
    assert b"KeyboardInterrupt" in ended.stderr

"""Times decoding from Python in turn with `bdlrpc bench`, whose path is the argument."""

import json
import statistics
import subprocess
import sys
import time

import numpy as np

import bdlrpc

WORDS = 16_384
ROUNDS = 11
CALLS = 51


def from_command(command: str) -> float:
    """Nanoseconds for a word of the paper's code with an error of rank 5."""
    output = subprocess.check_output([command, "bench", "--threads", "1", "--json"])
    return float(json.loads(output)["ns_per_word"])


def from_python(inplace: bool) -> float:
    """The same through the package."""
    code = bdlrpc.Code(m=37, n=32, k=16, d=2, seed=1)
    decoder = bdlrpc.Decoder(code, max_rank=5, threads=1)
    received = code.corrupt(np.zeros((WORDS, code.n), dtype=np.uint64), rank=5)
    words = received.copy()
    times = []
    for _ in range(CALLS):
        words[:] = received
        start = time.perf_counter_ns()
        decoder.decode(words, inplace=inplace)
        times.append(time.perf_counter_ns() - start)
    return statistics.median(times) / WORDS


if __name__ == "__main__":
    command = sys.argv[1] if len(sys.argv) > 1 else "bdlrpc"
    for inplace in (True, False):
        ratios = [from_python(inplace) / from_command(command) for _ in range(ROUNDS)]
        print(f"inplace={inplace}: {statistics.median(ratios):.2f} times the command's time")

"""No default gives a wrong result in silence."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import galois
import numpy as np
import pytest

import bdlrpc

CODE = bdlrpc.Code(37, 32, 16, 2)
ZEROS = np.zeros((200, 32), dtype=np.uint64)


def test_noise_fails_unless_the_limit_is_lifted():
    code = bdlrpc.Code(24, 32, 16, 2)
    noise = np.random.default_rng(1).integers(0, 2**24, (500, 32), dtype=np.uint64)
    assert code.decode(noise).failed.all() and CODE.safe_rank == 9
    assert not bdlrpc.Decoder(code, max_rank="none").decode(noise).failed.all()


def test_alpha_is_drawn_unless_it_is_x():
    assert CODE.withstands_flips and CODE.alpha != 2
    assert bdlrpc.Code(37, 32, 16, 2, alpha="x").alpha == 2


def test_the_messages_of_failed_words_are_masked():
    words = CODE.encode(np.arange(32).reshape(2, 16))
    assert not np.ma.isMaskedArray(CODE.decode(words).messages)
    words[1] = CODE.corrupt(words[1], rank=14, seed=1)
    messages = CODE.decode(words).messages
    assert messages.tolist() == [list(range(16)), [None] * 16]
    for masked, cause in (messages, "masked"), (np.asarray(messages), "too large"):
        with pytest.raises(ValueError, match=cause):
            CODE.encode(masked)


def test_errors_are_fresh_unless_a_seed_is_given():
    def twice(**seed):
        return [CODE.corrupt(ZEROS, 3, **seed).tobytes() for _ in range(2)]

    assert len(set(twice())) == 2 and len(set(twice(seed=0))) == 1


def test_threads_that_share_a_channel_get_different_errors():
    channel = bdlrpc.Channel(CODE, rank=3)
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(lambda _: channel.corrupt(ZEROS).tobytes(), range(64)))) == 64


def test_a_galois_modulus_brings_its_base_field():
    base = galois.GF(256)
    modulus = galois.Poly([1, 0, 1, 130, 60], field=base)
    code = bdlrpc.Code(4, 8, 4, 2, q=256, modulus=modulus)
    assert code.base_modulus == int(base.irreducible_poly)
    with pytest.raises(ValueError, match="another modulus"):
        bdlrpc.Code(4, 8, 4, 2, q=256, modulus=modulus, base_modulus=0x11B)


def test_erasures_that_leave_no_check_need_a_limit_of_zero():
    with pytest.raises(ValueError, match="too few checks"):
        bdlrpc.Decoder(CODE, erasures=range(16, 32))
    decoder = bdlrpc.Decoder(CODE, erasures=range(16, 32), max_rank=0)
    assert not decoder.decode(ZEROS).failed.any()

    # Version 0.1 stored the same decoder with no limit.
    old = bdlrpc.Decoder.__new__(bdlrpc.Decoder)
    old.__setstate__({**decoder.__getstate__(), "max_rank": None})
    assert pickle.dumps(old) == pickle.dumps(decoder)


def test_long_simulations_do_not_block_other_calls():
    running = threading.Barrier(3)

    def simulate():
        running.wait()
        return bdlrpc.simulate(CODE, 5, seconds=4)

    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(simulate) for _ in range(2)]
        running.wait()
        for _ in range(10):
            assert not CODE.decode(np.zeros((5000, 32), np.uint64)).failed.any()
        assert not any(run.done() for run in runs)

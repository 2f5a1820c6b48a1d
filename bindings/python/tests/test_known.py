import pickle

import numpy as np
import pytest

import bdlrpc
from bdlrpc import Code, Decoder

CODE = Code(61, 32, 16, 3)
SENT = CODE.encode(np.random.default_rng(1).integers(1 << 61, size=(50, 16), dtype=np.uint64))


def test_erasures_locations_and_directions_are_filled_in_after_pickling():
    location = np.arange(32) % 3 == 0
    words = SENT ^ (location * np.uint64(0x1234567))
    words[:, 4:10] = 0
    words[:, 20:] ^= np.uint64(0xABCDEF)
    decoder = Decoder(
        CODE, erasures=range(4, 10), known_locations=[location], known_directions=[0xABCDEF]
    )
    decoded = pickle.loads(pickle.dumps(decoder)).decode(words)
    assert (decoded.words == SENT).all() and (decoded.rank == 0).all()


def test_too_many_erasures_fail_and_bad_ones_are_refused():
    assert set(Decoder(CODE, erasures=range(17)).decode(SENT).reason) == {"ambiguous-erasures"}
    for known in [
        {"erasures": [32]},
        {"known_locations": [[1] * 31]},
        {"known_locations": [2] * 32},
    ]:
        with pytest.raises(ValueError, match="erased|location"):
            Decoder(CODE, **known)


def test_simulate_tells_its_decoder():
    [row] = bdlrpc.simulate(CODE, 1, erased=8, words=200)
    assert row["run"]["erased"] == 8 and row["failures"] < 5

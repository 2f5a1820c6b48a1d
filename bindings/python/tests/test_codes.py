import json
import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import galois
import numpy as np
import pytest

from bdlrpc import Code, Decoder, planes

VECTORS = Path(__file__).resolve().parents[3] / "tests" / "vectors"
EXPECTED = sorted(VECTORS.glob("*/expected-*.txt"))
CODE = Code(37, 32, 16, 2, seed=1)


def parse(line):
    return [int(symbol, 0) for symbol in line.split()]


def words(path):
    return [parse(line) for line in path.read_text().splitlines()]


def batch(count, code=CODE):
    messages = np.random.default_rng(1).integers(0, 2**30, (count, code.k), dtype=np.uint64)
    sent = code.encode(messages)
    return sent, code.corrupt(sent, 2, seed=0)


def test_all_the_vectors_are_found():
    assert len(EXPECTED) >= 32


@pytest.mark.parametrize("path", EXPECTED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_vectors(path):
    code = Code.load(path.with_name("code.json"))
    sent, received = words(path.with_name("sent.txt")), words(path.with_name("received.txt"))
    assert code.encode(words(path.with_name("messages.txt"))).tolist() == sent

    name, _, expansion = path.stem.removeprefix("expected-").partition("-t")
    result = Decoder(code, name, expansion=int(expansion or 2), max_rank="none").decode(received)
    for index, line in enumerate(path.read_text().splitlines()):
        wanted = {"sent": sent[index], "failure": received[index]}.get(line) or parse(line)
        assert result.words[index].tolist() == wanted
        assert result.failed[index] == (line == "failure") == (result.reason[index] != "")


@pytest.mark.parametrize(("q", "m"), [(2, 37), (3, 13)])
def test_syndromes_against_galois(q, m):
    code = Code(m, 16, 8, 2, q=q, alpha="x")
    field = galois.GF(q**m, irreducible_poly=code.modulus, compile="python-calculate")
    h = field(code.parity_check.tolist())
    sent = code.encode(field.Random((4, 8), seed=1))
    received = code.corrupt(sent, 1, seed=0)
    assert not np.any(field(sent.tolist()) @ h.T)
    assert np.all(np.any(field(received.tolist()) @ h.T != 0, axis=1))
    assert not np.any(field(code.decode(field(received.tolist())).words.tolist()) @ h.T)
    assert (
        Code.from_parity_check(h, m=m, q=q, d=2, modulus=field.irreducible_poly, alpha=field(q))
        == code
    )


def test_a_classical_code_of_wide_symbols_is_rebuilt_from_its_matrix():
    code = Code(130, 12, 6, 3, family="classical")
    rows = code.parity_check.tolist()
    assert Code.from_parity_check(rows, m=130, modulus=code.modulus, support=code.support) == code
    with pytest.raises(ValueError, match="outside the support"):
        Code.from_parity_check(rows, m=130, modulus=code.modulus, d=3)


def test_every_form_of_integer_input_gives_the_same_words():
    sent, received = batch(20)
    unaligned = np.frombuffer(b"\0" + received.tobytes(), np.uint64, offset=1).reshape(20, 32)
    forms = [
        received.tolist(),
        list(received),
        received.astype(np.int64),
        received.astype(">u8"),
        np.asfortranarray(received),
        np.repeat(received, 2, axis=1)[:, ::2],
        unaligned,
    ]
    for form in forms:
        assert np.array_equal(CODE.decode(form).words, sent)
    single = CODE.decode(received[3])
    assert (single.words.tolist(), single.rank, single.failed) == (sent[3].tolist(), 2, False)
    assert CODE.decode([]).words.shape == (0, 32)


def test_wide_symbols_keep_their_form():
    code = Code(70, 12, 6, 2)
    message = [2**69 + 1, 2**63, 2, 3, 4, 5]
    limbs = np.array([[[value % 2**64, value >> 64] for value in message]], dtype=np.uint64)
    assert code.decode(code.corrupt(code.encode(message), 1, seed=0)).messages.tolist() == message
    assert np.array_equal(code.decode(code.corrupt(code.encode(limbs), 1, seed=0)).messages, limbs)


def test_contiguous_arrays_are_not_copied():
    sent, received = batch(10_000)
    before, decoder = received.copy(), Decoder(CODE, max_rank=2)
    copied = decoder.decode(received)
    assert np.array_equal(received, before)

    tracemalloc.start()
    result = decoder.decode(received, inplace=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < received.nbytes / 10 and np.shares_memory(result.words, received)
    assert np.array_equal(received, copied.words) and np.array_equal(result.rank, copied.rank)
    assert np.array_equal(received[~result.failed], sent[~result.failed])


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: CODE.decode(np.zeros((2, 32))), TypeError, "expected integers, not float64"),
        (lambda: CODE.decode([1.0] * 32), TypeError, "expected an integer, not float"),
        (lambda: CODE.decode([True] * 32), TypeError, "not bool"),
        (lambda: CODE.decode([-1] * 32), ValueError, "non-negative"),
        (lambda: CODE.decode(np.full(32, -1)), ValueError, "non-negative"),
        (lambda: CODE.decode([2**64] * 32), ValueError, "too large"),
        (lambda: CODE.decode([[0] * 32, [2**37] * 32]), ValueError, "symbol 0 of word 1"),
        (lambda: CODE.decode([[0] * 32, [0] * 31]), ValueError, "expected shape"),
        (lambda: CODE.encode(np.zeros((2, 32), int)), ValueError, r"\(words, 16\)"),
        (lambda: CODE.decode([0] * 32, inplace=True), ValueError, "inplace needs"),
        (lambda: CODE.corrupt([0] * 32, -1), ValueError, "rank"),
        (lambda: Decoder(CODE, "fastest"), ValueError, "successive"),
        (lambda: Decoder(CODE, backend="gpu"), ValueError, "scalar"),
        (lambda: Decoder(CODE, threads=0), ValueError, "threads"),
        (lambda: Code(37, 32, 30, 2), ValueError, "unique decoding"),
        (lambda: Code(37.0, 32, 16, 2), TypeError, "m: expected an integer"),
    ],
)
def test_bad_input_names_what_was_expected(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_codes_survive_pickles_and_files(tmp_path):
    assert pickle.loads(pickle.dumps(CODE)) == CODE != Code(37, 32, 16, 2, seed=2)
    assert b"_code" not in pickle.dumps(CODE)
    CODE.save(tmp_path / "code.json")
    assert json.loads((tmp_path / "code.json").read_text())["m"] == 37
    (tmp_path / "notepad.json").write_text(CODE.to_json(), encoding="utf-16")
    assert {Code.load(path) for path in tmp_path.iterdir()} == {CODE}


def test_the_rescue_and_the_direct_solve_are_reachable():
    code, zeros = Code(61, 20, 10, 4), np.zeros((500, 20), np.uint64)
    errors = code.corrupt(zeros, 3, seed=0)
    result, without = code.decode(errors), Decoder(code, rescue=False).decode(errors)
    assert result.rescued.any() and np.array_equal(without.failed, result.rescued | result.failed)
    assert set(result.rank[result.rescued]) == {3}
    hard = errors[without.failed][0]
    assert not Decoder(code).decode_in_superspace(hard, hard).words.any()


def count_failures(count):
    return int(CODE.decode(batch(count)[1]).failed.sum())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_can_use_threads_after_its_parent_did():
    expected = count_failures(20_000)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        assert executor.submit(count_failures, 20_000).result(timeout=60) == expected


def test_a_call_brings_its_own_erasures():
    decoder, lost = Decoder(CODE), [*range(3, 13), 31]
    words = np.zeros((8, 32), np.uint64)
    words[:, lost] = np.random.default_rng(1).integers(1, 2**37, (8, 11))
    mask = np.isin(np.arange(32), lost)
    assert decoder.decode(words).failed.all()
    for erasures in lost, np.array(lost), mask, mask.tolist(), iter(lost):
        assert not decoder.decode(words, erasures=erasures).words.any()
    rows = planes.from_words(CODE, words)
    assert not decoder.decode_planes(rows, erasures=mask).failed.any() and not rows.any()
    for erasures, cause in (mask[1:], "32 entries"), (mask.astype(int), "mask"), ([32], "31"):
        with pytest.raises(ValueError, match=cause):
            decoder.decode(words, erasures=erasures)

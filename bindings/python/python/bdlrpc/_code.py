"""Codes."""

import json
import os
import secrets
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _rows
from ._arrays import Batch, integers, join, natural, split
from ._decoded import Decoded, decode_words, decoding_options, syndromes_of
from ._fields import Described, base_modulus_of, check_field
from ._files import replace_text
from ._inspection import Inspection

Family = Literal["bd", "classical"]
ErrorModel = Literal["uniform", "flips"]
Alpha = SupportsIndex | Literal["random", "x"]


class Code:
    """An LRPC code of length n and dimension k over GF(q^m), with a support of dimension d.

    A symbol is the integer whose base-q digits are its coefficients. A batch has the shape
    (words, n), or (n,) for one word. Symbols of more than 64 bits are Python integers, or, much
    faster, a last axis of `limbs` uint64 values. Results come in the form of the input.
    """

    _inner: _native.Code
    _decoder: _native.Decoder | None = None

    def __init__(
        self,
        m: int,
        n: int,
        k: int,
        d: int,
        *,
        q: int = 2,
        family: Family = "bd",
        seed: int = 0,
        modulus: SupportsIndex | None = None,
        base_modulus: SupportsIndex | None = None,
        alpha: Alpha | None = None,
        ideal: bool = False,
    ) -> None:
        """Draws a code. A seed gives the same one as `bdlrpc code new` does.

        By default it draws alpha too, so that the code withstands flipped bits. `alpha="x"` takes
        the paper's. A `galois` polynomial as the `modulus` brings its own base field.
        An `ideal` code has the structure of ROLLO's, and needs n = 2k.
        """
        if isinstance(alpha, str) and alpha not in ("random", "x"):
            raise ValueError(f"alpha: expected an integer, 'random' or 'x', not {alpha!r}")
        if family == "classical" and alpha is not None:
            raise ValueError("alpha: a classical code has none")
        if family not in ("bd", "classical"):
            raise ValueError(f"family: expected 'bd' or 'classical', not {family!r}")
        self._inner = _build(
            (m, n, k, d),
            q,
            modulus,
            {"random": None, "x": q}[alpha] if isinstance(alpha, str) else alpha,
            base_modulus=base_modulus_of(natural("q", q), base_modulus, modulus=modulus),
            classical=family == "classical",
            ideal=bool(ideal),
            seed=natural("seed", seed),
        )
        check_field("alpha", alpha, self)

    @classmethod
    def from_parity_check(
        cls,
        h: Any,
        *,
        m: int,
        modulus: SupportsIndex,
        d: int | None = None,
        alpha: SupportsIndex | None = None,
        support: Iterable[SupportsIndex] | None = None,
        q: int = 2,
        base_modulus: SupportsIndex | None = None,
    ) -> "Code":
        """The code with the integer matrix `h`, such as a `galois` array.

        A BD-LRPC code takes `d`, and finds `alpha` unless that is given. A classical code takes `support`.
        With neither `d` nor `support`, it finds d and the family from the entries.
        """
        matrix, basis = integers("h", h), None if support is None else list(support)
        if matrix.ndim != 2 or matrix.shape[0] >= matrix.shape[1]:
            raise ValueError(f"h: expected shape (n - k, n) with k at least 1, not {matrix.shape}")
        base_modulus = base_modulus_of(natural("q", q), base_modulus, modulus=modulus, h=h)
        whole_modulus = natural("modulus", modulus, bits=None)
        field = Described(natural("q", q), natural("m", m), whole_modulus, base_modulus)
        checks, n = matrix.shape
        limbs = field.limbs
        for name, values in [("h", h), ("alpha", alpha), ("support", basis)]:
            check_field(name, values, field)
        native = _build(
            (m, n, n - checks, len(basis or ()) if d is None else d),
            q,
            modulus,
            alpha,
            base_modulus=base_modulus,
            infer_support=d is None and basis is None,
            support=None if basis is None else split("support", basis, limbs).tolist(),
            parity_check=split("h", matrix.flat, limbs).tolist(),
        )
        code = cls._wrap(native)
        # GF(4) has only one modulus.
        if base_modulus is None and code.base_modulus is not None and q != 4:
            raise ValueError(f"base_modulus: give it, since h does not show how GF({q}) is built")
        return code

    @classmethod
    def from_json(cls, text: str | bytes) -> "Code":
        """Reads the content of a code file."""
        if not isinstance(text, str):
            text = text.decode(json.detect_encoding(text), errors="replace")
        return cls._wrap(_native.Code.from_json(text.encode()))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Code":
        """Reads a code file."""
        try:
            return cls.from_json(Path(path).read_bytes())
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @classmethod
    def _wrap(cls, native: _native.Code) -> "Code":
        code = cls.__new__(cls)
        code._inner = native
        return code

    def to_json(self) -> str:
        """The content of the code's file."""
        return self._inner.to_json()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the code's file. An existing one is replaced only by a complete one."""
        replace_text(path, self.to_json())

    @property
    def q(self) -> int:
        return self._inner.sizes()[0]

    @property
    def m(self) -> int:
        return self._inner.sizes()[1]

    @property
    def n(self) -> int:
        return self._inner.sizes()[2]

    @property
    def k(self) -> int:
        return self._inner.sizes()[3]

    @property
    def d(self) -> int:
        return self._inner.sizes()[4]

    @property
    def limbs(self) -> int:
        """The 64-bit limbs in a symbol."""
        return self._inner.sizes()[5]

    @property
    def family(self) -> Family:
        return "classical" if self._inner.is_classical() else "bd"

    @cached_property
    def modulus(self) -> int:
        """The field's modulus, with its leading term."""
        return join(self._inner.modulus())

    @property
    def base_modulus(self) -> int | None:
        """The modulus of the base field over its prime field, unless q is prime."""
        return self._inner.base_modulus()

    @property
    def support(self) -> list[int]:
        """The d elements that span the entries of H: for a BD-LRPC code, the powers of alpha."""
        return self._symbols(self._inner.support())

    @property
    def parity_check(self) -> NDArray[Any]:
        """H, of shape (n - k, n)."""
        flat = np.array(self._inner.parity_check(), dtype=np.uint64)
        return Batch(flat, (self.n - self.k,), self.limbs, limb_axis=False).like(flat, self.n)

    @property
    def message_positions(self) -> list[int]:
        """Where in a codeword the symbols of its message stand, in order."""
        return self._inner.message_positions()

    @property
    def withstands_flips(self) -> bool | None:
        """Whether flipped bits are decoded about as well as uniform errors; None for q > 2."""
        return self._inner.withstands_flips()

    @property
    def alpha(self) -> int | None:
        """The element whose powers span the entries of H, or None for a classical code."""
        return self.support[1] if self.family == "bd" else None

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def maximal_row_span(self) -> bool:
        """Whether every row of H spans the whole support, as the failure bounds assume."""
        return self._inner.has_maximal_row_span()

    @property
    def earns_bounds(self) -> bool:
        """Whether H passes the tests on which the failure bounds rest."""
        return self._inner.earns_bounds()

    @property
    def rescuable(self) -> bool:
        """Whether the direct solve of `auto` can decide in a space with both x and alpha * x."""
        return self._inner.is_rescuable()

    @property
    def decoding_radius(self) -> int:
        """The highest rank that the parameters allow a decoder to correct."""
        return self._inner.decoding_radius()

    @property
    def proved_radius(self) -> int:
        """The highest rank for which the failure bounds say anything."""
        return self._inner.proved_radius()

    @property
    def safe_rank(self) -> int:
        """The default rank limit of a word with nothing known. Noise is unlikely to pass it."""
        return self._inner.safe_rank()

    def encode(self, messages: ArrayLike) -> NDArray[Any]:
        """The codewords of messages of k symbols."""
        batch = Batch.read("messages", messages, self.k, self)
        words = batch.empty(self.n)
        self._inner.encode(batch.flat, words)
        return batch.like(words, self.n)

    def encode_planes(self, rows: _rows.Rows) -> None:
        """Overwrites those of n rows of bit planes that are not at `message_positions`."""
        _native.encode_planes(self._inner, _rows.writable(rows))

    def extract(self, words: ArrayLike) -> NDArray[Any]:
        """The messages of codewords."""
        batch = Batch.read("words", words, self.n, self)
        messages = batch.empty(self.k)
        self._inner.extract(batch.flat, messages)
        return batch.like(messages, self.k)

    def corrupt(
        self,
        words: ArrayLike,
        rank: int,
        *,
        seed: int | None = None,
        first_word: int = 0,
        errors: ErrorModel = "uniform",
        interleave: int = 1,
    ) -> NDArray[Any]:
        """A copy of `words`, each with a uniform error of `rank`.

        Each call has new errors, unless a `seed` is given. That seed and a word's number, which
        counts from `first_word`, then decide. With `errors="flips"`, the rank is the number of bits
        flipped in each word. The errors of each `interleave` consecutive words share a support.
        """
        batch = Batch.read("words", words, self.n, self)
        received = batch.flat.copy()
        channel = {
            "model": errors,
            "rank": natural("rank", rank),
            "seed": seed_or_new(seed),
            "interleave": natural("interleave", interleave),
        }
        self._inner.corrupt(received, channel, natural("first_word", first_word))
        return batch.like(received, self.n)

    def decode(self, words: ArrayLike, *, inplace: bool = False) -> Decoded:
        """Decodes with the default `Decoder`."""
        return decode_words(self, self._default_decoder(), words, inplace)

    def syndromes(self, words: ArrayLike) -> NDArray[Any]:
        """The n - k symbols of each word's syndrome. `Decoder.decode_syndromes` takes them."""
        return syndromes_of(self, self._default_decoder(), words)

    def inspect(self, word: ArrayLike, expansion: int | None = None) -> Inspection:
        """Looks inside the decoding of one word. The expansion defaults to 2, or 1 if classical."""
        usual = 2 if self.family == "bd" else 1
        t = usual if expansion is None else natural("expansion", expansion)
        batch = Batch.read("word", word, self.n, self)
        syndrome_space, spaces, candidate, relations, locations = self._inner.inspect(batch.flat, t)
        return Inspection(
            self._symbols(syndrome_space),
            {j: self._symbols(spaces[j - 1]) for j in range(len(spaces), 0, -1)},
            self._symbols(candidate),
            np.frombuffer(relations, dtype=np.uint8).reshape(-1, self.d + t - 1, self.n),
            np.frombuffer(locations, dtype=np.uint8).reshape(-1, self.n),
        )

    def _symbols(self, limbs: list[int]) -> list[int]:
        return [join(symbol) for symbol in np.array(limbs, np.uint64).reshape(-1, self.limbs)]

    def _default_decoder(self) -> _native.Decoder:
        if self._decoder is None:
            self._decoder = _native.Decoder(self._inner, "auto", decoding_options())
        return self._decoder

    def __reduce__(self) -> tuple[Callable[[str], "Code"], tuple[str]]:
        return Code.from_json, (self.to_json(),)

    def __eq__(self, other: object) -> bool:
        return self._inner.equals(other._inner) if isinstance(other, Code) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.modulus, *self._inner.parity_check()))

    def __repr__(self) -> str:
        return (
            f"<Code {self.family} over GF({self.q}^{self.m}), n={self.n}, k={self.k}, d={self.d}>"
        )


def seed_or_new(seed: int | None) -> int:
    return secrets.randbits(64) if seed is None else natural("seed", seed)


def _build(
    sizes: tuple[int, int, int, int],
    q: int,
    modulus: SupportsIndex | None,
    alpha: SupportsIndex | None,
    **given: object,
) -> _native.Code:
    definition = {
        "q": natural("q", q),
        "classical": False,
        "ideal": False,
        "seed": 0,
        "modulus": _polynomial("modulus", modulus),
        "alpha": _polynomial("alpha", alpha),
        "infer_support": False,
        **dict.fromkeys(["base_modulus", "support", "parity_check"]),
        **given,
    }
    return _native.Code([natural(*pair) for pair in zip("mnkd", sizes, strict=True)], definition)


def _polynomial(name: str, value: SupportsIndex | None) -> list[int] | None:
    """The limbs of an integer, or of a `galois` polynomial or element."""
    if value is None:
        return None
    number = natural(name, value, bits=None)
    limbs: list[int] = split(name, [number], number.bit_length() // 64 + 1).tolist()
    return limbs

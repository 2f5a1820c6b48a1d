"""Arrays of the `galois` package, whose integers mean nothing without their field."""

import operator
from dataclasses import dataclass
from typing import Any, Protocol, SupportsIndex


class Field(Protocol):
    """What a `Code` says of its field."""

    @property
    def q(self) -> int: ...

    @property
    def m(self) -> int: ...

    @property
    def modulus(self) -> int: ...

    @property
    def base_modulus(self) -> int | None: ...

    @property
    def limbs(self) -> int: ...


@dataclass(frozen=True)
class Described:
    """A `Field` whose code is still to be built. With no `base_modulus`, any is taken."""

    q: int
    m: int
    modulus: int
    base_modulus: int | None

    @property
    def limbs(self) -> int:
        # Sizes past the limits are refused later, and must not make this slow.
        largest: int = self.q ** min(self.m, 256) - 1
        return max(1, (largest.bit_length() + 63) // 64)


def check_field(name: str, values: Any, field: Field) -> None:
    """Refuses a `galois` array, or a list of them, over another field than the code's or its base."""
    for kind in _kinds(values):
        polynomial = getattr(kind, "irreducible_poly", None)
        if polynomial is None:
            continue
        q, m, modulus = field.q, field.m, field.modulus
        # Elements of the base field are the same integers in every extension of it.
        if kind.order == q:
            if kind.degree > 1 and field.base_modulus not in (None, int(polynomial)):
                raise ValueError(
                    f"{name}: it is over {kind.name} with the modulus {int(polynomial):#x}, but the "
                    f"code's base field has the modulus {field.base_modulus:#x}."
                )
        elif (kind.characteristic, kind.degree, int(polynomial)) != (q, m, modulus):
            raise ValueError(
                f"{name}: it is over {kind.name} with the modulus {int(polynomial):#x} "
                f"({polynomial}), but the code is over GF({q}^{m}) with the modulus {modulus:#x} "
                f"({_format(modulus, q)}). Give the field `irreducible_poly=code.modulus`, or the "
                "code `modulus=field.irreducible_poly`."
            )


def base_modulus_of(q: int, given: SupportsIndex | None, **values: Any) -> int | None:
    """The modulus of GF(q) that is `given`, or else that of some `galois` polynomials or arrays."""
    found = None if given is None else operator.index(given)
    if found is not None and not 0 <= found < 2**64:
        raise ValueError(f"base_modulus: {found} is out of range")
    for name, value in values.items():
        is_polynomial = hasattr(value, "coeffs")
        for kind in _kinds(value.coeffs if is_polynomial else value):
            if not hasattr(kind, "irreducible_poly"):
                continue
            if is_polynomial and kind.order != q:
                raise ValueError(f"{name}: it is over {kind.name}, but q is {q}")
            if kind.order == q and kind.degree > 1:
                if found not in (None, int(kind.irreducible_poly)):
                    raise ValueError(f"{name}: its base field has another modulus than {found:#x}")
                found = int(kind.irreducible_poly)
    return found


def _kinds(values: Any, depth: int = 2) -> set[Any]:
    """The types of `values`, of its rows and of their symbols."""
    if depth == 0 or not isinstance(values, list | tuple):
        return {type(values)}
    kinds = set(map(type, values))
    if kinds & {list, tuple}:
        return kinds.union(*(_kinds(row, depth - 1) for row in values))
    return kinds


def _format(polynomial: int, q: int) -> str:
    terms: list[str] = []
    for exponent in range(polynomial.bit_length() if q > 1 else 0):
        polynomial, digit = divmod(polynomial, q)
        power = ["", "x", f"x^{exponent}"][min(exponent, 2)]
        if digit:
            terms.append(power if digit == 1 and power else f"{digit}{power}")
    return " + ".join(reversed(terms))

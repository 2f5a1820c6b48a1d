"""Arrays of the `galois` package, whose integers mean nothing without their field."""

from typing import Any, Protocol


class Field(Protocol):
    """What a `Code` says of its field."""

    @property
    def q(self) -> int: ...

    @property
    def m(self) -> int: ...

    @property
    def modulus(self) -> int: ...

    @property
    def limbs(self) -> int: ...


def check_field(name: str, values: Any, q: int, m: int, modulus: int) -> None:
    """Refuses a `galois` array, or a list of them, over another field than the code's."""
    for kind in _kinds(values):
        polynomial = getattr(kind, "irreducible_poly", None)
        # Elements of a prime field are the same integers in every extension of it.
        if polynomial is None or (kind.order == q and kind.degree == 1):
            continue
        if (kind.characteristic, kind.degree, int(polynomial)) != (q, m, modulus):
            raise ValueError(
                f"{name}: it is over {kind.name} with the modulus {int(polynomial):#x} "
                f"({polynomial}), but the code is over GF({q}^{m}) with the modulus {modulus:#x} "
                f"({_format(modulus, q)}). Give the field `irreducible_poly=code.modulus`, or the "
                "code `modulus=field.irreducible_poly`."
            )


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

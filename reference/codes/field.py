"""GF(2^m) and binary polynomials. A polynomial is an integer: bit d is the coefficient of x^d."""

from contextlib import suppress
from functools import cache

from reference.errors import InputError

# MATLAB's defaults, by degree m.
DEFAULT_POLYNOMIALS = {3: 11, 4: 19, 5: 37, 6: 67, 7: 137, 8: 285, 9: 529, 10: 1033}


def degree(polynomial: int) -> int:
    return polynomial.bit_length() - 1


def multiply(left: int, right: int) -> int:
    product = 0
    for power in range(right.bit_length()):
        if right >> power & 1:
            product ^= left << power
    return product


def remainder(dividend: int, divisor: int) -> int:
    while dividend.bit_length() >= divisor.bit_length():
        dividend ^= divisor << (dividend.bit_length() - divisor.bit_length())
    return dividend


def conjugates(power: int, m: int) -> frozenset[int]:
    """The exponents of the roots that share a minimal polynomial with α^power."""
    return frozenset((power << doubling) % (2**m - 1) for doubling in range(m))


class GaloisField:
    """GF(2^m) as tables: `exp[i]` is α^i for 0 <= i < order, and `log` is its inverse (`log[0]` is 0)."""

    def __init__(self, polynomial: int) -> None:
        self.m = degree(polynomial)
        self.order: int = 2**self.m - 1
        self.exp = _powers_of_x(polynomial)
        if not _is_primitive(polynomial):
            reducible = any(remainder(polynomial, f) == 0 for f in range(2, 2 << self.m // 2))
            fault = "reducible, so not primitive" if reducible else "irreducible but not primitive"
            raise InputError(
                f"field polynomial {polynomial:#x} is {fault}; "
                f"use a primitive one such as {DEFAULT_POLYNOMIALS[self.m]:#x}"
                + other_reading(polynomial, self.m)
            )
        self.log = [0] * (self.order + 1)
        for power, element in enumerate(self.exp):
            self.log[element] = power

    def minimal_polynomial(self, power: int) -> int:
        """The product of (x + root) over the conjugates of α^power."""
        coefficients = [1]
        for root in conjugates(power, self.m):
            scaled = [c and self.exp[(self.log[c] + root) % self.order] for c in coefficients]
            coefficients = [a ^ b for a, b in zip([0, *coefficients], [*scaled, 0], strict=True)]
        return sum(coefficient << d for d, coefficient in enumerate(coefficients))


@cache
def field_of(polynomial: int) -> GaloisField:
    return GaloisField(polynomial)


def other_reading(polynomial: int, m: int) -> str:
    """The end of a refusal, if the same digits give a field of degree m as tables print them; or nothing."""
    readings = {f"if it lacks its x^{m}, write {polynomial | 1 << m:#x}": polynomial | 1 << m}
    for base, prefix in {"octal": "0o", "binary": "0b", "hexadecimal": "0x"}.items():
        with suppress(ValueError):
            written = f"{prefix}{polynomial}"
            readings[f"if {polynomial} is {base}, write {written}"] = int(written, 0)
    fitting = [hint for hint, other in readings.items() if degree(other) == m and _is_primitive(other)]
    return "".join(f"; {hint}" for hint in fitting if polynomial > 0)


def _powers_of_x(polynomial: int) -> list[int]:
    powers = [1]
    for _ in range(2 ** degree(polynomial) - 2):
        powers.append(remainder(powers[-1] << 1, polynomial))
    return powers


def _is_primitive(polynomial: int) -> bool:
    powers = _powers_of_x(polynomial)
    return bool(polynomial & 1) and len(set(powers)) == len(powers)

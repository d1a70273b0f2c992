"""The numbers that fix a code and its decoder."""

from dataclasses import dataclass
from functools import cached_property

from reference.codes.field import degree, remainder


@dataclass(frozen=True)
class Design:
    name: str
    n: int
    k: int
    t: int
    generator: int
    field_polynomial: int
    decoder: str

    @property
    def m(self) -> int:
        """The degree of the field."""
        return degree(self.field_polynomial)

    @cached_property
    def remainders(self) -> list[int]:
        """For each bit of a word, x^degree modulo the generator. The first bit has the highest degree."""
        powers = [1]
        for _ in range(self.n - 1):
            powers.append(remainder(powers[-1] << 1, self.generator))
        return powers[::-1]

    @property
    def even_weight(self) -> bool:
        """The generator has the extra root 1, so n, k and the field alone do not name the code."""
        return self.generator.bit_count() % 2 == 0

"""The numbers that fix a code and its decoder."""

from dataclasses import dataclass

from reference.codes.field import degree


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

    @property
    def even_weight(self) -> bool:
        """The generator has the extra root 1, so n, k and the field alone do not name the code."""
        return self.generator.bit_count() % 2 == 0

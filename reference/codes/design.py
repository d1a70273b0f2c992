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

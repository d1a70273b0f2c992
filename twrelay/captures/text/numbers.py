"""A table's cells as samples: decimal, hexadecimal or binary."""

import math
import re
from contextlib import suppress

from twrelay.files.cells import decimal_number
from twrelay.settings.values import shown

_HEXADECIMAL = re.compile(r"([-+]?)(0x)?([0-9a-f]{1,16})")
_BINARY = re.compile(r"()(0b)?([01]{1,64})")
_UNDEFINED = re.compile(r"(?!0x[^x])[0-9a-f]*[xz][0-9a-fxz]*|u+")
_DECIMAL_CHARACTERS = re.compile(r"[-+0-9.eE]*")
_MOST_REMEMBERED_CELLS = 2**13
_WIDEST_SAMPLE = 32


def are_binary(cells: list[str], adc_bits: int, base: int) -> bool:
    """Only 0s and 1s, and too many of them for a code in `base`."""
    defined = [digits for cell in cells if not _UNDEFINED.fullmatch(digits := _plain(cell))]
    matches = [_BINARY.fullmatch(digits) for digits in defined if not digits.startswith("@")]
    longest = max((len(match[3].lstrip("0")) for match in matches if match), default=0)
    return all(matches) and longest > max(2, math.ceil(adc_bits / math.log2(base)))


class NumberParser:
    """`cells` are the first of the file. Methods raise ValueError with the cause."""

    def __init__(self, base: int, adc_bits: int, cells: list[str], *, unsigned: bool) -> None:
        self._base, self._unsigned = base, unsigned
        self._pattern, self._digit_bits = (_BINARY, 1) if base == 2 else (_HEXADECIMAL, 4)
        self.notations: dict[str, int] = {}  # the first line with each way to write a sample
        self._codes: dict[str, float] = {}  # an ADC has few codes, so each such cell is parsed once
        self.bits = adc_bits  # of a two's complement code, unless the first cells show another width
        matches = [self._pattern.fullmatch(_plain(cell)) for cell in cells]
        written = [match[3] for match in matches if match and not match[1] and (match[2] or base != 10)]
        if sum(self._signed(digits) is None for digits in written) > max(len(written) / 8, 1):
            self.bits = max(int(digits, 2**self._digit_bits) for digits in written).bit_length()
        if base == 2 and written:
            self.bits = min(self.bits, max(map(len, written)))

    def row(self, cells: list[str], line: int) -> list[float]:
        """NaN stands for a simulator's `x`, and for the empty cell of a channel."""
        if self._base == 10 and _DECIMAL_CHARACTERS.fullmatch("".join(cells)):
            with suppress(ValueError):  # the slow way finds the cell
                row = list(map(float, cells))
                self._note_decimals(min(row), max(row), line)
                return row
        with suppress(KeyError):
            return [self._codes[cell] for cell in cells]
        row = []
        for position, cell in enumerate(cells, 1):
            try:
                row.append(math.nan if cells == [""] else self._number(cell, line))
            except ValueError as error:
                which = f"sample {position} of the row" if len(cells) > 1 else "the sample"
                raise ValueError(f"{which} {error}") from None
        return row

    def conflict(self) -> tuple[int, str] | None:
        """The line and the cause, if the file wrote its samples in ways that exclude each other."""
        seen = self.notations
        if "narrow" in seen and "extended" in seen:
            return seen["narrow"], (
                f"a sample is out of range for {self.bits} bits, since line {seen['extended']} "
                "extends its signs; fix it, or pass a wider --adc-bits"
            )
        if {"digits", "bare digits"} <= set(seen) and ("narrow" in seen or "negative decimal" not in seen):
            return seen["bare digits"], (
                f"a sample has no 0x, but one on line {seen['digits']} has: hexadecimal or decimal? "
                "Write all alike, or pass --format readmemh"
            )
        return None

    def _number(self, cell: str, line: int) -> float:
        if not cell:
            raise ValueError("is an empty cell; fill it in, or remove the frame")
        if self._base == 10 and (number := decimal_number(cell)) is not None:
            self._note_decimals(number, number, line)
            return number
        written = self._pattern.fullmatch(_plain(cell))
        if not written:
            if len(cell) <= 64 and _UNDEFINED.fullmatch(_plain(cell)):
                return math.nan
            kind = {2: "binary", 10: "finite", 16: "hexadecimal"}[self._base]
            fix = "for decimal pass --format csv" if decimal_number(cell) else "fix it, or remove the frame"
            raise ValueError(f"is {shown(cell)}, which is no {kind} number; {fix}")
        sign, prefix, digits = written.groups()
        if not prefix and self._base == 10:
            raise ValueError(
                f"is {shown(cell)}: hexadecimal, or a damaged decimal? Write 0x, or pass --format readmemh"
            )
        if sign and not prefix:
            raise ValueError(f"is {shown(cell)}, but $readmemh has no signs; for decimal pass --format csv")
        self.notations.setdefault("digits", line)
        parsed = (int(sign + digits, 16), "") if sign else self._signed(digits)
        if self.bits > _WIDEST_SAMPLE:
            raise ValueError(f"is {shown(cell)}, too wide for one sample; give each sample its own cell")
        if not parsed:
            raise ValueError(
                f"is {shown(cell)}, out of range for {self.bits} bits; fix it, or widen --adc-bits"
            )
        self.notations.setdefault(parsed[1], line)
        if len(self._codes) < _MOST_REMEMBERED_CELLS and len(cell) < 40:
            self._codes[cell] = parsed[0]
        return parsed[0]

    def _signed(self, digits: str) -> tuple[int, str] | None:
        """A negative code has the ADC's width, or its sign is extended over all its digits."""
        value, half = int(digits, 2**self._digit_bits), 2 ** (self.bits - 1)
        if self._unsigned or value < half:
            return value, ""
        if value < 2 * half:
            return value - 2 * half, "narrow"
        extended = value - 2 ** (self._digit_bits * len(digits))
        return (extended, "extended") if extended >= -half else None

    def _note_decimals(self, least: float, most: float, line: int) -> None:
        if least < 0:
            self.notations.setdefault("negative decimal", line)
        if most > 9:
            self.notations.setdefault("bare digits", line)


def _plain(cell: str) -> str:
    return cell.lower().replace("_", "")

"""Samples from CSV and $readmemh text."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from twrelay.captures.block import Block, frames_per_block, incomplete_frame
from twrelay.captures.layout import Layout
from twrelay.captures.table import Table
from twrelay.files.cells import decimal_number
from twrelay.settings.values import shown

_HEXADECIMAL = re.compile(r"([-+]?)(0x)?([0-9a-f]{1,16})")
_MOST_REMEMBERED_CELLS = 2**13
_DECIMAL_CHARACTERS = re.compile(r"[-+0-9.eE]*")


class TextSamples:
    """`code_bits` is the width of a two's complement code, or None where codes are unsigned."""

    def __init__(
        self, table: Table, layout: Layout, n: int, *, readmemh: bool, code_bits: int | None
    ) -> None:
        self.table, self.path = table, table.path
        self._n, self._width = n, n * len(layout.words)
        self._readmemh, self._code_bits = readmemh, code_bits
        self._columns: list[int] | None = None
        self._frame_column: int | None = None
        if heading := table.heading:
            try:
                self._columns = heading.sample_columns(layout, n)
            except ValueError as error:
                raise table.error(table.heading_line, error) from None
            if len(self._columns) < self._width and "frame" in heading.names:
                self._frame_column = heading.names.index("frame")
        # The first line on which each way to write a sample was seen. Some ways exclude each other.
        self.seen: dict[str, int] = {}
        self._codes: dict[str, float] = {}  # an ADC has few codes, so each hexadecimal cell is parsed once

    def used_columns(self) -> list[int]:
        return [*(self._columns or []), *([] if self._frame_column is None else [self._frame_column])]

    def blocks(self, most_frames: int | None = None) -> Iterator[Block]:
        samples: list[float] = []
        lines: list[int] = []
        frames, size = 0, frames_per_block(self._width) * self._width
        gap_in_frame = gap_between_frames = 0  # the first of each: where a sample may have been lost
        for line, row in self._rows():
            if len(samples) % self._width:
                gap_in_frame = gap_in_frame or self.table.gap
            elif len(row) == 1:
                gap_between_frames = gap_between_frames or self.table.gap
            samples += row
            lines += [line] * len(row)
            while len(samples) >= size:
                yield self._block(frames, samples[:size], lines[:size])
                frames += size // self._width
                del samples[:size], lines[:size]
            if most_frames and frames * self._width + len(samples) >= most_frames * self._width:
                break
        if left_over := len(samples) % self._width:
            cause = incomplete_frame(left_over, self._width)
            if gap := gap_in_frame or gap_between_frames:
                cause += f", perhaps on line {gap}, which is empty or text"
            raise self.table.error(lines[-left_over], cause)
        if samples:
            yield self._block(frames, samples, lines)
        self._check_one_notation()

    def _block(self, first_frame: int, samples: list[float], lines: list[int]) -> Block:
        shape = (-1, self._width)
        return Block(self.path, first_frame, np.reshape(samples, shape), np.reshape(lines, shape))

    def _rows(self) -> Iterator[tuple[int, list[float]]]:
        count, first_width, address, label = 0, 0, None, None
        for line, cells in self.table.rows():
            try:
                if self._frame_column is not None:
                    self._check_frame_label(label, cells[self._frame_column], count)
                    label = cells[self._frame_column]
                if self._columns is not None:
                    cells = [cells[column] for column in self._columns]
                if self._readmemh:
                    cells, address = _without_addresses(cells, address)
                row = self._numbers(cells, line)
                self._check_width(len(row), first_width)
            except ValueError as error:
                raise self.table.error(line, error) from None
            first_width = first_width or len(row)
            count += len(row)
            yield line, row

    def _check_frame_label(self, previous: str | None, label: str, count: int) -> None:
        position = count % self._width
        if position and label != previous:
            raise ValueError(f"frame {previous} ends after {position} of {self._width} samples; check --code")
        if not position and label == previous:
            raise ValueError(f"frame {label} has over {self._width} samples; check --code and --headers")

    def _check_width(self, width: int, first_width: int) -> None:
        """A row is a sample, a word or a frame, or the only row. $readmemh may break its lines anywhere."""
        if not width or (self._readmemh and first_width not in (self._n, self._width)):
            return
        if first_width > self._width or (
            not first_width and width not in (1, self._n) and width % self._width
        ):
            hint = "check --code; with several frames, give each a row, and name any other columns"
            if first_width == 2 * self._n:
                hint = "two words a frame need their CRCs, in named columns or with --headers"
            raise ValueError(f"rows of {first_width or width} samples, but a frame has {self._width}; {hint}")
        if first_width and width != first_width:
            kind = "short" if width < first_width else "long"
            raise ValueError(
                f"a {kind} row, with {width} samples after rows of {first_width}; mend or remove it"
            )

    def _numbers(self, cells: list[str], line: int) -> list[float]:
        if not self._readmemh and _DECIMAL_CHARACTERS.fullmatch("".join(cells)):
            try:
                row = list(map(float, cells))
            except ValueError:
                pass  # the slow way finds the cell
            else:
                self._note_decimals(min(row), max(row), line)
                return row
        with suppress(KeyError):
            return [self._codes[cell] for cell in cells]
        row = []
        for position, cell in enumerate(cells, 1):
            try:
                row.append(self._number(cell, line))
            except ValueError as error:
                which = f"sample {position} of the row" if len(cells) > 1 else "the sample"
                raise ValueError(f"{which} {error}") from None
        return row

    def _number(self, cell: str, line: int) -> float:
        if not cell:
            raise ValueError("is an empty cell; fill it in, or remove the frame")
        if not self._readmemh and (number := decimal_number(cell)) is not None:
            self._note_decimals(number, number, line)
            return number
        written = _HEXADECIMAL.fullmatch(cell.lower().replace("_", ""))
        if not written:
            kind = "hexadecimal number" if self._readmemh else "finite number"
            raise ValueError(f"is {shown(cell)}, which is no {kind}; mend it, or remove the frame")
        sign, prefix, digits = written.groups()
        if not prefix and not self._readmemh:
            raise ValueError(
                f"is {shown(cell)}: hexadecimal, or a damaged decimal? Write 0x, or pass --format readmemh"
            )
        if sign and not prefix:
            raise ValueError(f"is {shown(cell)}, but $readmemh has no signs; for decimal pass --format csv")
        self.seen.setdefault("hexadecimal", line)
        code = int(sign + digits, 16) if sign else self._signed(digits, line)
        if len(self._codes) < _MOST_REMEMBERED_CELLS and len(cell) < 20:
            self._codes[cell] = code
        return code

    def _signed(self, digits: str, line: int) -> int:
        """A negative code has the ADC's width, or its sign is extended over all its digits."""
        value, bits = int(digits, 16), self._code_bits
        if bits is None or value < 2 ** (bits - 1):
            return value
        if value < 2**bits:
            self.seen.setdefault("narrow", line)
            return int(value - 2**bits)
        if (extended := value - 16 ** len(digits)) >= -(2 ** (bits - 1)):
            self.seen.setdefault("extended", line)
            return int(extended)
        raise ValueError(f"is 0x{digits}, out of range for {bits} bits; check --adc-bits")

    def _note_decimals(self, least: float, most: float, line: int) -> None:
        if least < 0:
            self.seen.setdefault("negative decimal", line)
        if most > 9:
            self.seen.setdefault("bare digits", line)

    def _check_one_notation(self) -> None:
        seen = self.seen
        if "narrow" in seen and "extended" in seen:
            raise self.table.error(
                seen["narrow"],
                f"a sample is out of range for {self._code_bits} bits, since line {seen['extended']} "
                "extends its signs; check --adc-bits",
            )
        if (
            "hexadecimal" in seen
            and "bare digits" in seen
            and ("narrow" in seen or "negative decimal" not in seen)
        ):
            raise self.table.error(
                seen["bare digits"],
                f"a sample has no 0x, but one on line {seen['hexadecimal']} has: hexadecimal or decimal? "
                "Write all alike, or pass --format readmemh",
            )


def _without_addresses(cells: list[str], address: int | None) -> tuple[list[str], int | None]:
    """The samples, and the address of the next. An `@` may say where the file starts, but not leave a gap."""
    samples = []
    for cell in cells:
        if not cell.startswith("@"):
            samples.append(cell)
            address = (address or 0) + 1
            continue
        written = re.fullmatch("@(?:0x)?([0-9a-f]{1,16})", cell.lower().replace("_", ""))
        if not written or address not in (None, int(written[1], 16)):
            raise ValueError(f"the address {shown(cell)} is not the next, @{address or 0:x}; remove the gap")
        address = int(written[1], 16)
    return samples, address

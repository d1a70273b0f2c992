"""A table's samples, as a stream."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from fixedpoint.profile import Profile
from twrelay.captures.formats import TEXT_BASES
from twrelay.captures.layout import Layout
from twrelay.captures.samples.stream import IQ, SAMPLES_PER_CHUNK, BadLastRowError, Chunk, Encoding, Parts
from twrelay.captures.text.columns import pick_columns
from twrelay.captures.text.heading import trimmed
from twrelay.captures.text.lines import COMPLEX
from twrelay.captures.text.numbers import Numbers, are_binary
from twrelay.captures.text.table import Table
from twrelay.settings.values import shown

_RADIXES = {"hex": 16, "binary": 2}  # as a logic analyser names them, above a column


class TextSamples:
    def __init__(
        self,
        table: Table,
        layout: Layout,
        profile: Profile,
        format: str,
        column: str | None,
        *,
        unsigned: bool,
    ) -> None:
        self.table, self.path, self._adc_bits = table, table.path, profile.adc_bits
        self._width, self._memory_file = profile.code.n * len(layout.words), format != "csv"
        if table.is_labelled and not table.label and len(table.names) > len(layout.words):
            labels = " or ".join(table.names)
            raise table.error(table.first_line, f"rows of several kinds hold numbers; pass --column {labels}")
        try:
            self._pick = pick = pick_columns(
                table, layout, profile.code, column, memory_file=self._memory_file
            )
        except ValueError as error:
            raise table.error(table.heading_line or table.first_line, error) from None
        rows = [row for row in table.first_rows if not pick.columns or len(row) == table.width]
        cells = [row[at] for row in rows for at in pick.columns or range(len(row))]
        self._is_complex = any(map(COMPLEX.fullmatch, cells))
        self._parts = Parts(self.path, IQ if pick.pairs or self._is_complex else ("1",), pick.part)
        above = [
            row[pick.columns[0]].lower() for row in table.above if pick.columns and len(row) == table.width
        ]
        self.base = next((_RADIXES[word] for word in above if word in _RADIXES), TEXT_BASES[format])
        self.base = 2 if are_binary(cells, profile.adc_bits, self.base) else self.base
        self.numbers = Numbers(self.base, profile.adc_bits, cells, unsigned=unsigned)
        names = table.heading.names if table.heading else []
        has_frame_column = "frame" in names and pick.columns and len(pick.columns) < self._width
        self._frame_column = names.index("frame") if has_frame_column else None
        self.suspect_line = 0  # the first that is empty or text, and may have held a sample

    @property
    def encoding(self) -> Encoding:
        return Encoding(twos_complement="narrow" in self.numbers.seen)

    @property
    def used_columns(self) -> list[int]:
        frame = [] if self._frame_column is None else [self._frame_column]
        return [*(self._pick.columns or range(self.table.width)), *frame]

    def chunks(self) -> Generator[Chunk, None, None]:
        samples: list[float] = []
        lines: list[int] = []
        try:
            for line, row in self._rows():
                samples += row
                lines += [line] * len(row)
                if len(samples) >= SAMPLES_PER_CHUNK and not len(samples) % len(self._parts.names):
                    yield self._chunk(samples, lines)
                    samples, lines = [], []
        except BadLastRowError:
            yield self._chunk(samples, lines)
            raise
        yield self._chunk(samples, lines)
        if conflict := self.numbers.conflict():
            raise self.table.error(*conflict)

    def notes(self) -> list[str]:
        table, notes = self.table, self._parts.notes()
        if table.cut_row[0]:
            notes.append(f"{self.path}, line {table.cut_row[0]}: the first row is cut short, and is skipped.")
        if len(table.names) > 1 and not table.label:
            labels = " and ".join(name or "nothing" for name in table.names)
            notes.append(f"{self.path}: rows labelled {labels} are read in turn; --column picks one kind.")
        if self._pick.columns and not table.heading:
            first, last = self._pick.columns[0] + 1, self._pick.columns[-1] + 1
            notes.append(
                f"{self.path}: of {table.width} columns, only {first}{f'-{last}' * (last > first)} read."
            )
        if self.numbers.bits != self._adc_bits:
            notes.append(f"{self.path}: the samples are read as {self.numbers.bits}-bit two's complement.")
        return notes

    def _chunk(self, samples: list[float], lines: list[int]) -> Chunk:
        parts = len(self._parts.names)
        end = len(samples) - len(samples) % parts
        return Chunk(self._parts.pick(np.array(samples[:end], float)), np.array(lines[:end:parts], np.int64))

    def _rows(self) -> Iterator[tuple[int, list[float]]]:
        table, pick = self.table, self._pick
        count, first_width, address, label, gap_in_frame, gap_between = 0, 0, None, "", 0, 0
        with closing(table.rows()) as rows:
            for line, cells in rows:
                if count % self._width:
                    gap_in_frame = gap_in_frame or table.gap
                elif table.width < self._width:
                    gap_between = gap_between or table.gap
                try:
                    if self._frame_column is not None:
                        previous, label = label, table.whole(cells)[self._frame_column]
                        self._check_frame_label(previous, label, count)
                    if pick.columns:
                        cells = list(map(table.whole(cells).__getitem__, pick.columns))
                    else:
                        cells = cells if cells[-1] else trimmed(cells)
                    if self._memory_file:
                        cells, address = _without_addresses(cells, address)
                    row = self.numbers.row(_in_parts(cells) if self._is_complex else cells, line)
                    if first_width and cells and len(cells) != first_width and not pick.is_stream:
                        kind = "short" if len(cells) < first_width else "long"
                        raise ValueError(
                            f"a {kind} row, with {len(cells)} samples after rows of {first_width}; "
                            "mend or remove it"
                        )
                except ValueError as error:
                    refusal = table.error(line, error)
                    raise (refusal if next(rows, None) else BadLastRowError(str(refusal))) from None
                first_width = first_width or len(cells)
                count += len(cells) // (1 + pick.pairs)
                yield line, row
        self.suspect_line = gap_in_frame or gap_between

    def _check_frame_label(self, previous: str, label: str, count: int) -> None:
        position = count % self._width
        if position and label != previous:
            raise ValueError(
                f"frame {previous} ends after {position} of {self._width} samples; remove it if it is cut, "
                "or check --code"
            )
        if count and not position and label == previous:
            raise ValueError(f"frame {label} has over {self._width} samples; check --code and --headers")


def _in_parts(cells: list[str]) -> list[str]:
    pairs = zip(cells, map(COMPLEX.fullmatch, cells), strict=True)
    return [part for cell, pair in pairs for part in (pair.groups() if pair else (cell, "0"))]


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

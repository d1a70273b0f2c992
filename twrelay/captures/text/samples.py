"""A table's samples, as a stream."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from fixedpoint.profile import Profile
from twrelay.captures.formats import FORMATS, TEXT_BASES, ReadOptions
from twrelay.captures.layout import FrameLayout
from twrelay.captures.samples import stream
from twrelay.captures.samples.scale import SampleStatistics
from twrelay.captures.text.columns import pick_columns
from twrelay.captures.text.heading import trimmed
from twrelay.captures.text.lines import COMPLEX
from twrelay.captures.text.numbers import NumberParser, are_binary
from twrelay.captures.text.table import TextTable
from twrelay.settings.values import shown

_RADIXES = {"hex": 16, "binary": 2}  # as a logic analyser names them, above a column
_ENOUGH_FOR_A_LETTER = 31  # so many hexadecimal samples all but surely have one


class TextSamples:
    def __init__(
        self, table: TextTable, layout: FrameLayout, profile: Profile, format: str, options: ReadOptions
    ) -> None:
        self.table, self.path, self._adc_bits, self._options = table, table.path, profile.adc_bits, options
        self._width, self.sample_type = profile.code.n * len(layout.words), stream.SampleType()
        try:
            self._choice = choice = pick_columns(table, layout, profile.code.n, options.column)
        except ValueError as error:
            raise table.error(table.heading_line or table.first_line, error) from None
        rows = [row for row in table.first_rows if not choice.columns or len(row) == table.width]
        cells = [row[at] for row in rows for at in choice.columns or range(len(row))]
        self._is_complex = any(map(COMPLEX.fullmatch, cells))
        channels = stream.IQ if choice.pairs or self._is_complex else ("1",)
        self._channels = stream.ChannelPicker(self.path, channels, choice.part)
        above = [row[choice.columns[0]] for row in table.above if choice.columns and len(row) == table.width]
        base = next(filter(None, (_RADIXES.get(cell.lower()) for cell in above)), TEXT_BASES[format])
        self.base = 2 if are_binary(cells, profile.adc_bits, base) else base
        self._parser = NumberParser(
            self.base, self._adc_bits, cells, unsigned=options.units == "offset-binary"
        )
        names = table.heading.names if table.heading else []
        has_frame_column = "frame" in names and choice.columns and len(choice.columns) < self._width
        self._frame_columns = [names.index("frame")] if has_frame_column else []
        self.used_columns = {*(choice.columns or range(table.width)), *self._frame_columns}

    def chunks(self) -> Generator[stream.SampleChunk, None, None]:
        samples: list[float] = []
        lines: list[int] = []
        try:
            for line, row in self._rows():
                samples += row
                lines += [line] * len(row)
                if len(samples) >= stream.SAMPLES_PER_CHUNK and not len(samples) % len(self._channels.names):
                    yield self._chunk(samples, lines)
                    samples, lines = [], []
        except stream.BadEndError:
            yield self._chunk(samples, lines)
            raise
        yield self._chunk(samples, lines)
        if conflict := self._parser.conflict():
            raise self.table.error(*conflict)

    def check_base(self, statistics: SampleStatistics) -> None:
        """Once the chunks have been read: refuses a base that is in doubt, or at odds with the units."""
        notations = self._parser.notations
        self.sample_type = stream.SampleType(twos_complement="narrow" in notations)
        if "digits" in notations and self._options.units == "values":
            cause = "hexadecimal and binary samples are ADC codes; leave out --units values"
            raise self.table.error(notations["digits"], cause)
        is_named = self._options.format or self.path.suffix.lower() in FORMATS["csv"].endings
        is_few_naturals = 0 < statistics.counts["any"] < _ENOUGH_FOR_A_LETTER and statistics.least >= 0
        if (
            set(notations) == {"bare digits"}
            and is_few_naturals
            and not (is_named or statistics.counts["fraction"])
        ):
            cause = "no sample has a sign: hexadecimal or decimal? Pass --format csv or --format readmemh"
            raise self.table.error(notations["bare digits"], cause)

    def notes(self) -> list[str]:
        table, columns, notes = self.table, self._choice.columns, self._channels.notes()
        if table.cut_row[0]:
            notes.append(f"{self.path}, line {table.cut_row[0]}: the first row is cut short, and is skipped.")
        if len(table.names) > 1 and not table.label:
            labels = " and ".join(name or "nothing" for name in table.names)
            notes.append(f"{self.path}: rows labelled {labels} are read in turn; --column picks one kind.")
        if columns and not table.heading:
            span = f"{columns[0] + 1}-{columns[-1] + 1}" if columns[1:] else columns[0] + 1
            notes.append(f"{self.path}: of {table.width} columns, only {span} read.")
        if self._parser.bits != self._adc_bits:
            notes.append(f"{self.path}: the samples are read as {self._parser.bits}-bit two's complement.")
        return notes

    def _chunk(self, samples: list[float], lines: list[int]) -> stream.SampleChunk:
        step = len(self._channels.names)
        end = len(samples) - len(samples) % step
        picked = self._channels.pick(np.array(samples[:end], float))
        return stream.SampleChunk(picked, np.array(lines[:end:step], np.int64))

    def _rows(self) -> Iterator[tuple[int, list[float]]]:
        table, choice = self.table, self._choice
        count, first_width, address, frame = 0, 0, None, ""
        with closing(table.rows()) as rows:
            for line, cells in rows:
                try:
                    for column in self._frame_columns:
                        previous, frame = frame, table.whole(cells)[column]
                        self._check_frame_number(previous, frame, count)
                    if choice.columns:
                        cells = list(map(table.whole(cells).__getitem__, choice.columns))
                    else:
                        cells = trimmed(cells)
                    if table.is_memory_file:
                        cells, address = _without_addresses(cells, address)
                    row = self._parser.row(_as_iq(cells) if self._is_complex else cells, line)
                    if first_width and cells and len(cells) != first_width and not choice.is_stream:
                        kind = "short" if len(cells) < first_width else "long"
                        cause = f"a {kind} row, with {len(cells)} samples after rows of {first_width}"
                        raise ValueError(f"{cause}; fix or remove it")
                except ValueError as error:
                    refusal = table.error(line, error)
                    raise (refusal if next(rows, None) else stream.BadEndError(str(refusal))) from None
                first_width = first_width or len(cells)
                count += len(cells) // (1 + choice.pairs)
                yield line, row

    def _check_frame_number(self, previous: str, frame: str, count: int) -> None:
        position = count % self._width
        if position and frame != previous:
            cause = f"frame {previous} ends after {position} of {self._width} samples"
            raise ValueError(f"{cause}; remove it if it is cut, or check --code")
        if count and not position and frame == previous:
            raise ValueError(f"frame {frame} has over {self._width} samples; check --code and --headers")


def _as_iq(cells: list[str]) -> list[str]:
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

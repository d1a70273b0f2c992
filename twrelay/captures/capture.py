"""A capture on disk, checked from end to end, and then given out as batches of frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.lib.format import MAGIC_PREFIX

from fixedpoint.profile import Profile
from reference.arrays import Integers
from reference.errors import InputError
from twrelay.captures.binary_samples import BinarySamples
from twrelay.captures.block import Block
from twrelay.captures.headers import Headers
from twrelay.captures.layout import FORMATS, WORD, Layout, layout_for
from twrelay.captures.survey import Survey
from twrelay.captures.table import Table
from twrelay.captures.text_samples import TextSamples
from twrelay.files.text import is_binary, line_error, open_file

_NO_FORMAT = (".bin", ".raw", ".iq")  # raw samples can look like text, so these names never mean CSV


@dataclass(frozen=True)
class Batch:
    block: Block
    headers: dict[str, Integers]


class Capture:
    """Making one reads the files through, so that a bad last row is refused before any frame is shown."""

    def __init__(
        self, path: Path, profile: Profile, *, headers: Path | None, format: str | None, units: str | None
    ) -> None:
        self.path, self._profile = path, profile
        self.format = _format_of(path, format)
        self._format_is_guessed = not format and path.suffix.lower() not in FORMATS[self.format]
        table = (
            Table(path, hexadecimal=self.format == "readmemh") if self.format in ("csv", "readmemh") else None
        )
        self._headers = _headers_of(table, headers, profile)
        self.header_columns = tuple(self._headers.columns) if self._headers else ()
        self.layout = self._find_layout()
        n, unsigned = profile.code.n, units == "offset-binary"
        self._samples: TextSamples | BinarySamples
        if table:
            bits = None if unsigned else profile.adc_bits
            self._samples = TextSamples(
                table, self.layout, n, readmemh=self.format == "readmemh", code_bits=bits
            )
        else:
            self._samples = BinarySamples(path, self.format, n, len(self.layout.words), unsigned=unsigned)
        self.notes: list[str] = []
        survey = Survey(profile, units)
        for block in self._samples.blocks():
            survey.add(block)
        self.frames = survey.frames
        self._check_notation(survey, units)
        self.units = survey.units()
        self._check_headers()
        self._note_what_is_odd(survey, units)

    def batches(self) -> Iterator[Batch]:
        """The frames that were checked, should the file have grown since."""
        rows = self._headers.rows() if self._headers else iter(())
        left = self.frames
        for block in self._samples.blocks(self.frames):
            chunk = list(islice(rows, len(block.samples)))
            if self._headers and len(chunk) < len(block.samples):
                break
            yield Batch(block, {name: np.array([row[name] for row in chunk]) for name in self.header_columns})
            if not (left := left - len(block.samples)):
                return
        raise InputError(f"{self.path} or its headers changed while they were read; decode a copy")

    def _find_layout(self) -> Layout:
        if not self._headers:
            return WORD
        try:
            return layout_for(self.header_columns)
        except ValueError as error:
            raise self._headers.table.error(self._headers.table.heading_line, error) from None

    def _check_notation(self, survey: Survey, units: str | None) -> None:
        if not isinstance(self._samples, TextSamples):
            return
        seen = self._samples.seen
        if "hexadecimal" in seen and units == "values":
            cause = "hexadecimal samples are ADC codes; leave out --units values"
            raise line_error(self.path, seen["hexadecimal"], cause)
        may_be_hexadecimal = survey.all_whole and survey.least >= 0 and "hexadecimal" not in seen
        if self._format_is_guessed and may_be_hexadecimal and "bare digits" in seen:
            cause = "no sample has a sign: hexadecimal or decimal? Pass --format readmemh or --format csv"
            raise line_error(self.path, seen["bare digits"], cause)

    def _check_headers(self) -> None:
        if not self._headers:
            return
        table, rows = self._headers.table, sum(1 for _ in self._headers.rows())
        self._headers.settle()
        if rows != self.frames:
            gap = f" (line {table.first_skipped_line} is text)" if table.skipped_lines else ""
            raise InputError(
                f"{table.path} has headers for {rows} frames{gap}, but {self.path} has {self.frames} of "
                f"{len(self.layout.words)} x {self._profile.code.n} samples; give one row a frame"
            )
        if line := self._headers.first_padded_line:
            self.notes.append(
                f"{table.path}, line {line}: own_message has padding bits set. "
                "They are ignored: a message starts at the top bit of the first byte."
            )

    def _note_what_is_odd(self, survey: Survey, stated_units: str | None) -> None:
        """Nothing is passed over, and nothing doubtful is assumed, without a word."""
        used: dict[Table, list[int]] = {}
        if isinstance(self._samples, TextSamples):
            used[self._samples.table] = self._samples.used_columns()
        if self._headers:
            used.setdefault(self._headers.table, []).extend(self._headers.columns.values())
        for table, columns in used.items():
            if table.skipped_lines:
                self.notes.append(
                    f"{table.path}: lines skipped as text: {table.skipped_lines}, "
                    f"the first being line {table.first_skipped_line}."
                )
            names = enumerate(table.heading.written if table.heading else [])
            if unread := [name for column, name in names if name and column not in set(columns)]:
                listed = ", ".join(map(repr, unread[:8])) + ", ..." * (len(unread) > 8)
                self.notes.append(f"{table.path}: columns not read: {listed}.")
        if survey.least >= 0 and self.units != "offset-binary":
            self.notes.append(
                "No sample is negative, so every bit is 0. If that is wrong, check --adc-bits and --format, "
                "or pass --units offset-binary for an unsigned ADC."
            )
        elif self.units == "codes" and not stated_units and max(-survey.least, survey.most) == 1:
            self.notes.append("Samples of ±1 are read as ADC codes. For channel values, pass --units values.")


def _format_of(path: Path, stated: str | None) -> str:
    _require_plain_file(path)
    with open_file(path) as file:
        head = file.peek()
    if head.startswith(MAGIC_PREFIX):
        if stated not in (None, "npy"):
            raise InputError(f"{path} is a .npy file; leave out --format {stated}")
        return "npy"
    ending = path.suffix.lower()
    if known := stated or next((name for name, endings in FORMATS.items() if ending in endings), None):
        return known
    if ending in _NO_FORMAT or is_binary(head):
        raise InputError(
            f"{path} does not say how its samples are stored; pass --format int8, int16 or float32"
        )
    return "csv"


def _require_plain_file(path: Path) -> None:
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(
            f"{path} is a pipe or a device, but a capture is read twice; save it to a file first"
        )


def _headers_of(table: Table | None, path: Path | None, profile: Profile) -> Headers | None:
    if table and table.heading:
        _check_names(table)
        if table.heading.headers and path:
            raise table.error(
                table.heading_line, "the capture has header columns of its own; leave out --headers"
            )
    if path:
        _require_plain_file(path)
        table = Table(path)
        _check_names(table)
    if table and table.heading and table.heading.headers:
        return Headers(table, profile.check, profile.code.k)
    if table and path:
        cause = "no column names above this row; add a line such as source_crc (see `twrelay decode --help`)"
        raise table.error(table.first_line, cause)
    return None


def _check_names(table: Table) -> None:
    try:
        if table.heading:
            table.heading.check_names()
    except ValueError as error:
        raise table.error(table.heading_line, error) from None

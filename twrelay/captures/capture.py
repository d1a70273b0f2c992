"""A capture on disk, checked from end to end, and then given out as batches of frames."""

from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Integers
from reference.errors import InputError
from twrelay.captures.binary.raw import RAW_FORMATS, likely_format
from twrelay.captures.binary.samples import BinarySamples
from twrelay.captures.formats import FORMATS, TEXT_BASES
from twrelay.captures.layout import WORD
from twrelay.captures.samples.fit import Fit
from twrelay.captures.samples.hints import alignment, decodes_when_thinned, oversampling, unseen_edges
from twrelay.captures.samples.stream import Block, Frames
from twrelay.captures.samples.survey import Survey
from twrelay.captures.source import format_of, require_plain_file, storage_of
from twrelay.captures.text.headers import headers_of
from twrelay.captures.text.samples import TextSamples
from twrelay.captures.text.table import Table
from twrelay.files.text import line_error

_SHOW_A_LETTER = 31  # so many hexadecimal samples all but surely do


@dataclass(frozen=True)
class Reading:
    """What the user says of the file."""

    headers: Path | None
    format: str | None
    units: str | None
    column: str | None
    skip: int
    drop_tail: bool


@dataclass(frozen=True)
class Batch:
    block: Block
    headers: dict[str, Integers]


class Capture:
    """Making one reads the files through, so that a bad last row is refused before any frame is shown.

    `unread` are header columns that the protocol does without.
    """

    def __init__(self, path: Path, profile: Profile, reading: Reading, unread: Collection[str]) -> None:
        self.path, self._profile, self._reading = path, profile, reading
        self.format = format_of(path, reading.format, profile.code, reading.skip)
        self.notes: list[str] = []
        self._source = source = self._open(unread)
        cut = source.table.cut_row[1] if isinstance(source, TextSamples) else 0
        self._frames = Frames(source, profile.code.n * len(self.layout.words), max(reading.skip - cut, 0))
        self.survey = Survey(profile, reading.units)
        try:
            for block in self._frames.blocks():
                self.survey.add(block, source.encoding)
        except InputError:
            self._refuse_another_format()
            raise
        self.frames = self._frames.count
        header_rows = (
            self._headers.check(self.frames if self._has_own_headers else None) if self._headers else 0
        )
        self.fit = Fit(profile.code, self._frames.head, self._headers.checks() if self._headers else None)
        self._check_notation()
        self.is_explained = self._check_edges()  # a note says why its frames fail
        self.scale = self.survey.scale()
        self._check_header_rows(header_rows)
        self.notes += [*self._passed_over(), *source.notes(), *self.survey.notes]

    def batches(self) -> Iterator[Batch]:
        """The frames that were checked, should the file have grown since."""
        rows = self._headers.rows() if self._headers else iter(())
        left = self.frames
        with closing(Frames(self._source, self._frames.width, self._frames.skip).blocks(left)) as blocks:
            for block in blocks:
                chunk = list(islice(rows, len(block.samples)))
                if self._headers and len(chunk) < len(block.samples):
                    break
                yield Batch(
                    block, {name: np.array([row[name] for row in chunk]) for name in self.header_columns}
                )
                if not (left := left - len(block.samples)):
                    return
        raise InputError(f"{self.path} or its headers changed while they were read; decode a copy")

    def _open(self, unread: Collection[str]) -> TextSamples | BinarySamples:
        profile, reading, table = self._profile, self._reading, None
        unsigned, n = reading.units == "offset-binary", profile.code.n
        if self.format in TEXT_BASES:
            table = Table(self.path, n, memory_file=self.format != "csv", column=reading.column)
        if reading.headers:
            require_plain_file(reading.headers)
        self._headers = headers_of(table, reading.headers, profile, unread)
        self._has_own_headers = bool(self._headers) and not reading.headers
        self.header_columns = tuple(self._headers.columns) if self._headers else ()
        self.layout = self._headers.layout if self._headers else WORD
        if self._has_own_headers and reading.skip:
            raise InputError(f"each row of {self.path} is a frame with its headers; leave out --skip")
        if table:
            text = TextSamples(table, self.layout, profile, self.format, reading.column, unsigned=unsigned)
            self.format = "readmemb" if text.base == 2 and not table.heading else self.format
            return text
        storage = storage_of(self.path, self.format, n, len(self.layout.words), unsigned=unsigned)
        return BinarySamples(storage, reading.column)

    def _refuse_another_format(self, oversampled: str = "") -> None:
        if self.format in RAW_FORMATS:
            likely = likely_format(self.path, self._profile.code, self._reading.skip, self.format)
            if likely and oversampled:
                raise InputError(f"{self.path}: {oversampled}. Or, if it is {likely}, pass --format {likely}")
            if likely:
                cause = f"does not decode as {self.format}, but does as {likely}"
                raise InputError(f"{self.path} {cause}; pass --format {likely}") from None

    def _check_notation(self) -> None:
        if not isinstance(self._source, TextSamples):
            return
        seen, survey, reading = self._source.numbers.seen, self.survey, self._reading
        if "digits" in seen and reading.units == "values":
            cause = "hexadecimal and binary samples are ADC codes; leave out --units values"
            raise line_error(self.path, seen["digits"], cause)
        is_guessed = not reading.format and self.path.suffix.lower() not in FORMATS["csv"].endings
        may_be_hexadecimal = (
            survey.samples and survey.all_whole and survey.least >= 0 and "digits" not in seen
        )
        if is_guessed and may_be_hexadecimal and "bare digits" in seen and survey.samples < _SHOW_A_LETTER:
            cause = "no sample has a sign: hexadecimal or decimal? Pass --format csv or --format readmemh"
            raise line_error(self.path, seen["bare digits"], cause)

    def _check_edges(self) -> bool:
        """Refuses samples that do not fall into frames. True if a note doubts that they do."""
        frames, fit, drop_tail = self._frames, self.fit, self._reading.drop_tail
        if not frames.count and not frames.left_over:
            mend = "lower --skip" if frames.skip else "check the name, and that it was saved whole"
            raise InputError(frames.bad_end or f"{self.path} holds no samples; {mend}")
        told = oversampling(fit)
        if not fit.convinces() and fit.samples_a_symbol() <= 2:
            self._refuse_another_format(told)  # two samples a symbol also decode as one of twice the size
        if told and ((frames.left_over and not drop_tail) or decodes_when_thinned(fit)):
            raise InputError(f"{self.path}: {told}")
        hint = told or alignment(fit, frames, drop_tail=drop_tail or bool(frames.bad_end))
        tail = frames.bad_end or (frames.short_end() if frames.left_over else "")
        if tail and (not drop_tail or not frames.count):
            if frames.bad_end:
                raise InputError(
                    f"{tail}; to leave out that end, pass --drop-tail" + f"; {hint}" * bool(hint)
                )
            if not hint and isinstance(self._source, TextSamples) and (line := self._source.suspect_line):
                tail += f" (one may be lost, perhaps on line {line}, which is empty or text)"
            raise InputError(f"{tail}; {hint or unseen_edges(fit, frames)}")
        if tail:
            self.notes.append(f"{tail.partition('; ')[0]}; that end is left out.")
        if hint:
            self.notes.append(f"{self.path}: {hint}.")
        return bool(hint)

    def _check_header_rows(self, rows: int) -> None:
        if not self._headers:
            return
        table, frames = self._headers.table, self._frames
        if rows != self.frames and not (rows > self.frames and self._reading.drop_tail):
            gap = f" (line {table.first_skipped_line} is text)" if table.skipped_lines else ""
            raise InputError(
                f"{table.path} has headers for {rows} frames{gap}, but {self.path} has {self.frames} of "
                f"{len(self.layout.words)} x {self._profile.code.n} samples; give one row a frame"
                + "".join(f". {note}" for note in self.notes[-1:] * self.is_explained)
            )
        if rows > self.frames + bool(frames.left_over or frames.bad_end):
            self.notes.append(f"{table.path}: only the first {self.frames} of its {rows} rows are used.")
        self.notes += self._headers.notes()

    def _passed_over(self) -> Iterator[str]:
        used: dict[Table, list[int]] = {}
        if isinstance(self._source, TextSamples):
            used[self._source.table] = self._source.used_columns
        if self._headers:
            used.setdefault(self._headers.table, []).extend(self._headers.columns.values())
        for table, columns in used.items():
            if table.skipped_lines:
                yield (
                    f"{table.path}: lines skipped as text: {table.skipped_lines}, "
                    f"the first being line {table.first_skipped_line}."
                )
            names, read = enumerate(table.heading.written if table.heading else []), set(columns)
            if unread := [name for column, name in names if name and column not in read]:
                listed = ", ".join(map(repr, unread[:8])) + ", ..." * (len(unread) > 8)
                yield f"{table.path}: columns not read: {listed}."

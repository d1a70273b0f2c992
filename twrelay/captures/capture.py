"""A capture on disk, checked from end to end, and then given out as blocks of frames."""

from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Integers
from reference.errors import InputError
from twrelay.captures.binary.samples import BinarySamples
from twrelay.captures.formats import TEXT_BASES, ReadOptions
from twrelay.captures.layout import WORD
from twrelay.captures.samples.edges import check_edges
from twrelay.captures.samples.scale import SampleStatistics
from twrelay.captures.samples.stream import FrameBlock, Framer, SampleSource
from twrelay.captures.source import binary_file, format_of
from twrelay.captures.text.headers import headers_of
from twrelay.captures.text.samples import TextSamples
from twrelay.captures.text.table import TextTable


class Capture:
    """Making one reads the files through, so that a bad last row is refused before any frame is shown.

    `not_needed` are header columns that the protocol does without.
    """

    def __init__(
        self, path: Path, profile: Profile, options: ReadOptions, not_needed: Collection[str]
    ) -> None:
        for file in (path, options.headers):
            if file and file.exists() and not file.is_file() and not file.is_dir():
                raise InputError(f"{file} is a pipe or a device, but is read twice; save it to a file first")
        self.path, self.profile, self.code, self._options = path, profile, profile.code, options
        self.format = format_of(path, options.format)
        self.source = source = self._open(not_needed)
        text = source if isinstance(source, TextSamples) else None
        cut = text.table.cut_row[1] if text else 0
        self.framer = Framer(source, self.code.n * len(self.layout.words), max(options.skip - cut, 0))
        self.statistics = SampleStatistics(profile, options.units, source.sample_type)
        for block in self.framer.blocks():
            self.statistics.add(block)
        self.frames = self.framer.count
        if text:
            text.check_base(self.statistics)
            self.format = "readmemb" if text.base == 2 and not text.table.heading else self.format
        gap = text.table.first_gap if text and text.table.width < self.framer.width else 0
        self.notes = check_edges(self.framer, self.code, gap, drop_tail=options.drop_tail)
        self.scale = self.statistics.scale()
        self.notes += self._check_headers()
        if text:
            own = self._headers.columns.values() if self._headers and not options.headers else ()
            self.notes += text.table.notes({*text.used_columns, *own})
        self.notes += filter(None, [*source.notes(), self.scale.note])

    def blocks(self) -> Iterator[tuple[FrameBlock, dict[str, Integers]]]:
        """The frames with their header columns: only those that were checked, should the file have grown."""
        rows = self._headers.rows() if self._headers else iter(())
        framer = Framer(self.source, self.framer.width, self.framer.skip)
        for block in framer.blocks(self.frames):
            headers = list(islice(rows, len(block.samples)))
            if self._headers and len(headers) < len(block.samples):
                break
            yield block, {name: np.array([row[name] for row in headers]) for name in self.header_columns}
        if framer.count < self.frames:
            raise InputError(f"{self.path} or its headers changed while they were read; decode a copy")

    def _open(self, not_needed: Collection[str]) -> SampleSource:
        profile, options, n, table = self.profile, self._options, self.code.n, None
        if self.format in TEXT_BASES:
            table = TextTable(self.path, n, memory_file=self.format != "csv", column=options.column)
        self._headers = headers_of(table, options.headers, profile, not_needed)
        self.header_columns = tuple(self._headers.columns) if self._headers else ()
        self.layout = self._headers.layout if self._headers else WORD
        if self._headers and not options.headers and options.skip:
            raise InputError(f"each row of {self.path} is a frame with its headers; leave out --skip")
        if table:
            return TextSamples(table, self.layout, profile, self.format, options)
        file = binary_file(self.path, self.format, n, len(self.layout.words), options)
        return BinarySamples(self.path, file, options.column)

    def _check_headers(self) -> Iterator[str]:
        """Refuses them unless there is a row for each frame. Yields the notes."""
        if not self._headers:
            return
        table, rows = self._headers.table, self._headers.check(None if self._options.headers else self.frames)
        if rows < self.frames or (rows > self.frames and not self._options.drop_tail):
            found = f"{self.path} has {self.frames} of {self.framer.width} samples"
            cause = f"{table.path} has headers for {rows} frames, but {found}"
            skipped = [*table.notes(range(table.width)), *self.notes, *self.source.notes()]
            raise InputError(" ".join([f"{cause}; give one row a frame.", *skipped]))
        if rows > self.frames + bool(self.framer.bad_end):
            yield f"{table.path}: only the first {self.frames} of its {rows} rows are used."
        if self._options.headers:
            yield from table.notes(self._headers.columns.values())
        yield from self._headers.notes()

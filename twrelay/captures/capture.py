"""A capture on disk, checked from end to end, and then given out as blocks of frames."""

from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Integers
from reference.errors import InputError
from twrelay.captures.formats import TEXT_BASES, ReadOptions
from twrelay.captures.layout import WORD
from twrelay.captures.samples.edges import check_edges
from twrelay.captures.samples.fit import evidence, hard_bits
from twrelay.captures.samples.scale import SampleStatistics
from twrelay.captures.samples.stream import FrameBlock, Framer, SampleSource
from twrelay.captures.source import binary_samples, format_of, packet_log, refuse_packets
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
        log, table = packet_log(path, self.format, self.code, options), None
        is_table = self.format in TEXT_BASES and not log
        try:
            if is_table:
                table = TextTable(path, self.code.n, memory_file=self.format != "csv", column=options.column)
            self._headers = headers_of(table, options.headers, profile, not_needed)
            self.header_columns = tuple(self._headers.columns) if self._headers else ()
            self.layout = self._headers.layout if self._headers else WORD
            self.source = log or self._source(table)
            self._check("bits" if log else options.units)
        except InputError as refusal:
            if is_table and not (table and table.has_reserved_names):
                refuse_packets(path, self.code, str(refusal))
            raise
        if is_table and self.evidence < 0:
            refuse_packets(path, self.code)

    def blocks(self) -> Iterator[tuple[FrameBlock, dict[str, Integers]]]:
        """The frames with their header columns: only those that were checked, should the file have grown."""
        rows = self._headers.rows() if self._headers else iter(())
        framer = Framer(self.source, self._framer.width, self._framer.skip)
        for block in framer.blocks(self.frames):
            headers = list(islice(rows, len(block.samples)))
            if self._headers and len(headers) < len(block.samples):
                break
            yield block, {name: np.array([row[name] for row in headers]) for name in self.header_columns}
        if framer.count < self.frames:
            raise InputError(f"{self.path} or its headers changed while they were read; decode a copy")

    def _source(self, table: TextTable | None) -> SampleSource:
        if self._headers and not self._options.headers and self._options.skip:
            raise InputError(f"each row of {self.path} is a frame with its headers; leave out --skip")
        if table:
            return TextSamples(table, self.layout, self.profile, self.format, self._options)
        return binary_samples(self.path, self.format, self.code.n, len(self.layout.words), self._options)

    def _check(self, units: str | None) -> None:
        source, options, width = self.source, self._options, self.code.n * len(self.layout.words)
        text = source if isinstance(source, TextSamples) else None
        self._framer = Framer(source, width, max(options.skip - (text.table.cut_row[1] if text else 0), 0))
        self.statistics = SampleStatistics(self.profile, units, source.sample_type)
        for block in self._framer.blocks():
            self.statistics.add(block)
        self.frames, self.first_bits = self._framer.count, hard_bits(self._framer.head)
        self.evidence = evidence(self.code, self.first_bits)
        if text:
            text.check_base(self.statistics)
            self.format = "readmemb" if text.base == 2 and not text.table.heading else self.format
        gap = text.table.first_gap if text and text.table.width < width else 0
        self.notes = check_edges(self._framer, self.code, gap, drop_tail=options.drop_tail)
        self.scale = self.statistics.scale()
        if text:
            own = self._headers.columns.values() if self._headers and not options.headers else ()
            self.notes += text.table.notes({*text.used_columns, *own})
        self.notes += filter(None, [*source.notes(), self.scale.note])
        self.notes += self._check_headers()

    def _check_headers(self) -> list[str]:
        """Refuses them unless there is a row for each frame. Returns the notes."""
        if not (headers := self._headers):
            return []
        path, rows = self._options.headers, headers.check(None if self._options.headers else self.frames)
        notes = [*(headers.table.notes(headers.columns.values()) if path else ()), *headers.notes()]
        if rows < self.frames or (rows > self.frames and not self._options.drop_tail):
            found = f"{self.path} has {self.frames} of {self._framer.width} samples"
            cause = f"{path} has headers for {rows} frames, but {found}; give one row a frame."
            raise InputError(" ".join([cause, *(note for note in notes + self.notes if "skip" in note)]))
        if rows > self.frames + bool(self._framer.bad_end):
            notes.append(f"{path}: only the first {self.frames} of its {rows} rows are used.")
        return notes

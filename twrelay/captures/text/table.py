"""The rows of numbers in a text file, among its titles, settings, comments and boot text."""

import re
from collections.abc import Collection, Generator, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

from reference.errors import InputError
from twrelay.captures.text.groups import MOST_LINES_ABOVE_DATA, FileHead, RowGroup, is_number, mostly_numbers
from twrelay.captures.text.heading import Heading, reserved_heading, trimmed
from twrelay.captures.text.lines import TextLine, split_lines
from twrelay.files.cells import SPACES, decimal_number, split_cells
from twrelay.files.text import line_error

EVERY_COLUMN = "all"
_PLAIN_NUMBERS = re.compile(r"[-+.,;\t ]*[0-9][-+0-9.,;\t ]*")
_UNIT = re.compile(
    r"[(\[]?([munµ]?[vsa]|volts?|seconds?|(un)?signed|hex|binary)[)\]]?|[-+.\de]*", re.IGNORECASE
)


class TextTable:
    """Finds the table when it is made. `rows` reads the file anew each time.

    A table holds at least one word of `n` numbers. `column` may name the label of the rows to read.
    """

    def __init__(self, path: Path, n: int, *, memory_file: bool = False, column: str | None = None) -> None:
        self.path, self._n, self.is_memory_file = path, n, memory_file
        self.heading: Heading | None = None
        self.has_reserved_names = False
        self.heading_line = self.first_line = self.width = 0
        self.delimiter = SPACES
        self.label: str | None = None
        self.names: list[str] = []  # that precede the rows of a log
        self.is_labelled = False
        self.cut_row = (0, 0)  # the line and the length of a short row just above the first
        self.skipped_lines = self.first_skipped_line = 0  # of text, and not counting comments
        self.first_gap = 0  # the first line among the rows that is blank or text
        self._numbers_at: list[int] = []  # in a typical row
        self._is_stream = memory_file or column == EVERY_COLUMN
        self._heading_as_written: list[str] = []
        head = self._find(column)
        rows = [self._row(line) for line in head.lines if line.number >= self.first_line]
        self.first_rows = [cells for cells in rows if cells]
        above = [line for line in head.lines if line.number < self.first_line][-2:]
        self.above = [split_cells(line.text or line.comment, self.delimiter) for line in above]
        if above and self.width >= n and not self.has_reserved_names:
            cut = trimmed(split_cells(above[-1].numbers.lstrip(",;-"), self.delimiter))
            if above[-1].name in ("", *self.names) and mostly_numbers(cut):
                self.cut_row = above[-1].number, len(cut)

    def rows(self) -> Generator[tuple[int, list[str]], None, None]:
        self.skipped_lines = self.first_skipped_line = gap = 0
        for line in split_lines(self.path, memory_file=self.is_memory_file, comments=self._comments):
            if line.number >= self.first_line and (cells := self._row(line)):
                yield line.number, cells
                self.first_gap = self.first_gap or gap
                continue
            gap = line.number if line.number > (self.heading_line or self.first_line) else 0
            if line.text.strip(" \t,;") and line.number not in (self.heading_line, self.cut_row[0]):
                self.skipped_lines += 1
                self.first_skipped_line = self.first_skipped_line or line.number

    def notes(self, used: Collection[int]) -> Iterator[str]:
        """What was skipped, once the rows have been read for these columns."""
        if self.skipped_lines:
            count = f"{self.skipped_lines}, the first being line {self.first_skipped_line}"
            yield f"{self.path}: lines skipped as text: {count}."
        names = enumerate(self.heading.written if self.heading else [])
        if unused := [repr(name) for column, name in names if name and column not in used]:
            yield f"{self.path}: columns not read: {', '.join(unused[:8])}{', ...' if unused[8:] else ''}."

    def whole(self, cells: list[str]) -> list[str]:
        """A row whose columns are to be picked. Raises ValueError unless it has them all."""
        if len(cells) != self.width:
            named = f"line {self.heading_line} names" if self.heading_line else "the table has"
            fix = "fix or remove the row" if len(cells) < self.width else "look for a stray separator"
            raise ValueError(f"{len(cells)} cells, but {named} {self.width} columns; {fix}")
        return cells

    def error(self, line: int, cause: object) -> InputError:
        return line_error(self.path, line, str(cause))

    def _head(self, *, comments: bool) -> FileHead:
        with closing(split_lines(self.path, memory_file=self.is_memory_file, comments=comments)) as lines:
            return FileHead(lines, memory_file=self.is_memory_file)

    def _find(self, column: str | None) -> FileHead:
        head, self._comments = self._head(comments=True), True
        if head.total < self._n and (every := self._head(comments=False)).total >= self._n:
            head, self._comments = every, False  # a simulator starts each line of its transcript with #
        pattern = re.compile(rf"(?<!\w){re.escape((column or '').strip(' :='))}(?!\w)", re.IGNORECASE)
        picked = [line for line in head.lines if column and pattern.search(line.prefix) and not line.keys]
        groups = head.best(self._n)
        if picked and (found := FileHead(picked, memory_file=self.is_memory_file).best(self._n)):
            self.label, self._label_pattern, groups = column, pattern, found
        if groups:
            self._take_groups(head, groups)
        most = groups[0].numbers if groups else 0
        if not self._take_reserved_heading(head, most) and not self.first_line:
            if head.lines and head.lines[-1].number > MOST_LINES_ABOVE_DATA:
                cause = "still no row of numbers; check the name, or cut the text above"
                raise self.error(head.lines[-1].number, cause)
            raise InputError(f"{self.path} holds no rows of numbers; raw samples and packets need --format")
        return head

    def _take_groups(self, head: FileHead, groups: list[RowGroup]) -> None:
        group = groups[0]
        typical = group.cells(len(group.lines) // 2)
        self.delimiter, self.width, self.is_labelled = group.delimiter, len(typical), group.is_labelled
        self.names = [group.name for group in groups]
        self._numbers_at = [column for column, cell in enumerate(typical) if is_number(cell)]
        starts = list(islice((at for at, line in enumerate(head.lines) if self._may_start(line)), 4))
        if not starts:
            return
        # A setting may look like a short row, but the columns' names stand below it.
        named = [at for at in starts[1:] if self._holds_names(head.lines[at - 1])]
        start = named[0] if named and 1 < self.width < self._n and not self._is_stream else starts[0]
        first = head.lines[start]
        self.first_line = first.number
        if len(first.keys) == self.width:
            self.heading = Heading(list(first.keys))
            return
        # The names are the last line above with a cell for each column, unless that only gives units.
        for line in reversed(head.lines[max(start - 2, 0) : start]):
            cells = trimmed(split_cells(line.text or line.comment, self.delimiter))
            if (
                len(cells) < self.width
                or self.width == 1
                or (self.delimiter == SPACES and len(cells) > self.width)
            ):
                break
            if not self.heading or all(map(_UNIT.fullmatch, self.heading.written[1:])):
                self.heading = Heading(cells[-self.width :] if first.prefix else cells[: self.width])
                self.heading_line, self._heading_as_written = line.number, cells

    def _holds_names(self, line: TextLine) -> bool:
        cells = trimmed(split_cells(line.text, self.delimiter))
        return len(cells) >= self.width and not any(map(is_number, cells))

    def _may_start(self, line: TextLine) -> bool:
        cells = self._row(line)
        if not cells or self._reserved_heading(line):
            return False
        is_wide = len(cells) >= self.width >= self._n and mostly_numbers(cells)
        if self._is_stream:
            numbers = sum(map(is_number, cells))
            is_title = numbers < min(4, sum(map(bool, cells))) and bool(re.search("[g-wy]{2}", line.numbers))
            return mostly_numbers(cells) and not is_title and (line.name in ("", *self.names) or is_wide)
        starts_alike = len(cells) == self.width and decimal_number(cells[0]) is not None
        return bool(re.search(r"\d", line.numbers)) and (self._is_typical(cells) or is_wide or starts_alike)

    def _reserved_heading(self, line: TextLine) -> tuple[str, Heading] | None:
        reserved = reserved_heading(line.text or line.comment, commented=not line.text)
        if not reserved or (self.is_memory_file and mostly_numbers(reserved[1].written)):
            return None
        is_row = line.is_labelled and sum(map(is_number, re.split(r"[\s,;]+", line.numbers))) >= 4
        return None if is_row and not reserved[1].runs else reserved  # "samples: 1,2,3,4"

    def _take_reserved_heading(self, head: FileHead, most: int) -> bool:
        """The last line of names that twrelay reserves, if the numbers below fit it."""
        above: list[tuple[TextLine, str, Heading]] = []
        for index, line in enumerate(head.lines):
            if line.number > self.first_line > 0 and most >= self._n:
                break
            if reserved := self._reserved_heading(line):
                above = [*above[-3:], (line, *reserved)]
                continue
            for candidate in above[::-1]:
                named, delimiter, heading = candidate
                # "ADC sample dump" is a title unless the rows have three cells. A run of names is never one.
                is_certain = heading.runs or (heading.headers and delimiter != SPACES)
                cells = split_cells(line.text, delimiter)
                is_nearest = named.number >= self.heading_line  # SignalTap lists a bus's bits further up
                if not (_fits(heading, cells) or (is_certain and is_nearest and mostly_numbers(cells))):
                    continue
                below = (
                    row for row in head.lines[index:] if _fits(heading, split_cells(row.text, delimiter))
                )
                if not is_certain and sum(head.numbers[row.number] for row in below) < most / 2:
                    above.remove(candidate)
                    continue
                self._heading_as_written = names = heading.written
                while line.prefix and len(names) > len(cells) and re.search("time|date", names[0].lower()):
                    names = names[1:]  # that cell went as a timestamp
                self.heading, self.heading_line, self.delimiter = Heading(names), named.number, delimiter
                self.first_line, self.width, self.has_reserved_names = line.number, len(names), True
                self.names, self.label, self._numbers_at, self.is_labelled = [], None, [], False
                return True
        return False

    def _row(self, line: TextLine) -> list[str] | None:
        """The cells of a line that is data. In doubt it is, so that a damaged row is refused, not skipped."""
        if self.label and not self._label_pattern.search(line.prefix):
            return None
        is_own = line.name in self.names or not (line.name or (self.is_labelled and not self._is_stream))
        text = line.numbers if is_own and not self.has_reserved_names else line.text
        cells = trimmed(
            split_cells(text, self.delimiter), 0 if self._is_stream and not self.heading else self.width
        )
        if not any(cells) or cells[: len(self._heading_as_written) or 1] == self._heading_as_written:
            return None  # the board restarted, or two files were joined
        if is_own or self.has_reserved_names:
            is_data = (
                _PLAIN_NUMBERS.fullmatch(text) or self._is_typical(cells) or self._looks_like_data(cells)
            )
            return cells if is_data else None
        if line.is_labelled and not self.is_labelled and self._is_typical(cells):
            return cells if self._numbers_at[0] > 1 else None  # settings may stand beside the first rows
        numbers = sum(map(is_number, re.split(r"[\s,;]+", line.text)))
        if (self.width < self._n and not self.is_memory_file) or numbers < max(4, self.width / 2):
            return None
        bare = trimmed(split_cells(line.numbers, self.delimiter))
        return bare if len(bare) == self.width or self.is_labelled else cells

    def _is_typical(self, cells: list[str]) -> bool:
        at = self._numbers_at
        return bool(at) and len(cells) == self.width and all(is_number(cells[column]) for column in at)

    def _looks_like_data(self, cells: list[str]) -> bool:
        if sum(map(is_number, cells[:2])) == 2 or mostly_numbers(cells):
            return True
        if self.delimiter == SPACES:  # prose splits into cells too, so their count tells nothing
            return False
        by_width = self.has_reserved_names or self.width >= self._n
        has_width = by_width and self.width in (len(cells), sum(map(bool, cells)))
        return len(cells) > 1 and (has_width or is_number(cells[0]))


def _fits(heading: Heading, cells: list[str]) -> bool:
    has_number = any(map(is_number, cells)) and any(re.search("[0-9]", cell) for cell in cells)
    return sum(map(bool, cells)) <= len(heading.names) <= len(cells) and has_number

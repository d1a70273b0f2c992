"""The rows of numbers in a text file, among its titles, comments and boot text."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path

from reference.errors import InputError
from twrelay.captures.heading import Heading
from twrelay.files.cells import SPACES, best_delimiter, looks_like_number, split_cells
from twrelay.files.text import line_error, read_lines, without_terminal_marks

_PLAIN_NUMBERS = re.compile(r"[-+0-9.,;\t ]*")
_COMMENT = re.compile(r"//.*|/\*.*?\*/|(?P<unclosed>/\*.*)|(?:^|\s)[#%](?:\s.*|$)")
_SPREADSHEET_ERROR = re.compile(r"(#[A-Z/0¡¿]+[!?]|#N/?[AV]|#+)[,;\t]\s*[-+0-9#]")  # a row, not a comment
_MOST_LINES_ABOVE_DATA = 10_000


class Table:
    """Finds the delimiter and the column names when it is made. `rows` reads the file anew each time."""

    def __init__(self, path: Path, *, hexadecimal: bool = False) -> None:
        self.path, self._hexadecimal = path, hexadecimal
        self.heading: Heading | None = None
        self.heading_line = 0
        self.skipped_lines = self.first_skipped_line = 0  # of text, and not counting comments
        self.gap = 0  # the blank or text line, if any, just above the row that `rows` last gave
        self._delimiter = SPACES
        self._stamp_is_a_cell = False
        self.first_line = self._find_data()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row of data with its line number. Under a heading, every row has a cell for each name."""
        self.skipped_lines = self.first_skipped_line = 0
        width, self.gap = len(self.heading.names) if self.heading else 0, 0
        for number, line in self._lines():
            cells = split_cells(line, self._delimiter)
            if number < self.first_line or not any(cells) or not self._is_data(line, cells, width):
                self.gap = number if number > (self.heading_line or self.first_line) else 0
                if any(cells) and number != self.heading_line:
                    self.skipped_lines += 1
                    self.first_skipped_line = self.first_skipped_line or number
                continue
            while len(cells) > (width if self.heading else 0) and not cells[-1]:
                cells.pop()
            if self.heading and len(cells) != width:
                cause = f"{len(cells)} cells, but line {self.heading_line} names {width} columns"
                mend = "mend or remove the row" if len(cells) < width else "look for a stray separator"
                raise self.error(number, f"{cause}; {mend}")
            width = len(cells)
            yield number, cells
            self.gap = 0

    def error(self, line: int, cause: object) -> InputError:
        return line_error(self.path, line, str(cause))

    def _lines(self) -> Generator[tuple[int, str], None, None]:
        """Lines without comments or a terminal's marks. Tabs at the ends stay: they stand for empty cells."""
        comment_start = 0
        for number, line in read_lines(self.path):
            if comment_start:
                _, closed, line = line.partition("*/")
                comment_start *= not closed
            if not _PLAIN_NUMBERS.fullmatch(line):
                before, after = len(line) - len(line.lstrip("\t")), len(line) - len(line.rstrip("\t"))
                if not self._stamp_is_a_cell:
                    line = "\t" * before + without_terminal_marks(line) + "\t" * after
                if self._hexadecimal:
                    if any(comment["unclosed"] for comment in _COMMENT.finditer(line)):
                        comment_start = number
                    line = _COMMENT.sub(" ", line)
                elif line.startswith(("#", "%", "//")) and not _SPREADSHEET_ERROR.match(line):
                    # numpy.savetxt puts the column names in a comment.
                    line = line.lstrip("#%/ ") if _names_columns(line.lstrip("#%/ ")) else ""
            yield number, line
        if comment_start:
            raise self.error(comment_start, "this /* comment never ends; close it with */")

    def _find_data(self) -> int:
        """The first line of data. The last row of names above it that fits it is the heading."""
        above: list[tuple[int, str, Heading]] = []
        with closing(self._lines()) as lines:
            for number, line in lines:
                if not line.strip(" \t,;"):
                    continue
                if number > _MOST_LINES_ABOVE_DATA and not self._hexadecimal:
                    raise self.error(number, "still no row of numbers; check the name, or cut the text above")
                delimiter = best_delimiter(line, _fit_as_names)
                heading = Heading(split_cells(line, delimiter))
                if heading.known_names() and not (
                    self._hexadecimal and self._mostly_numbers(heading.written)
                ):
                    above = [*above[-3:], (number, delimiter, heading)]
                elif self._take_heading(above, line) or self._take_plain_row(line):
                    return number
        raise InputError(
            f"{self.path} holds no rows of numbers; check the name, or pass --format if it is raw"
        )

    def _take_heading(self, above: list[tuple[int, str, Heading]], line: str) -> bool:
        for number, delimiter, heading in reversed(above):
            names = list(heading.written)
            while not names[-1]:
                names.pop()
            cells = split_cells(line, delimiter)
            filled = [cell for cell in cells if cell]
            # "ADC sample dump" is a title unless the rows have three cells. A run of names is never one.
            is_certain = heading.runs or (heading.headers and delimiter != SPACES)
            fits = len(filled) <= len(names) <= len(cells) and any(map(looks_like_number, cells))
            if (fits and _holds_digits(cells)) or (is_certain and self._mostly_numbers(cells)):
                self.heading, self.heading_line, self._delimiter = Heading(names), number, delimiter
                self._stamp_is_a_cell = bool(re.search("time|date", self.heading.names[0]))
                return True
        return False

    def _take_plain_row(self, line: str) -> bool:
        def share_of_numbers(cells: list[str]) -> float:
            return sum(map(self._is_number, cells)) / max(1, sum(map(bool, cells)))

        self._delimiter = best_delimiter(line, share_of_numbers)
        if self._hexadecimal and "," in line:
            self._delimiter = ","
        elif self._hexadecimal and ";" not in line:
            self._delimiter = SPACES
        return self._mostly_numbers(split_cells(line, self._delimiter))

    def _is_data(self, line: str, cells: list[str], width: int) -> bool:
        """In doubt a line is data, so that a damaged row is refused and not skipped."""
        if _PLAIN_NUMBERS.fullmatch(line) and _holds_digits(cells):
            return True
        if self.heading and cells[: len(self.heading.written)] == self.heading.written:
            return False  # the board restarted, or two files were joined
        if sum(map(self._is_number, cells[:2])) == 2 or self._mostly_numbers(cells):
            return True
        if self._delimiter == SPACES:  # words are cells too, so a row's shape tells nothing
            return False
        return len(cells) > 1 and (width in (len(cells), sum(map(bool, cells))) or self._is_number(cells[0]))

    def _mostly_numbers(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        numbers = sum(map(self._is_number, filled))
        return numbers > len(filled) / 2 and (numbers >= 4 or self._is_number(filled[0]))

    def _is_number(self, cell: str) -> bool:
        return looks_like_number(cell.removeprefix("@"))


def _holds_digits(cells: list[str]) -> bool:
    return any(re.search("[0-9]", cell) for cell in cells)


def _fit_as_names(cells: list[str]) -> float:
    """Split at its spaces, `a , b` has as many names, but its commas are left over."""
    return Heading(cells).known_names() - 0.5 * any("," in cell or ";" in cell for cell in cells)


def _names_columns(line: str) -> bool:
    delimiter = best_delimiter(line, _fit_as_names)
    cells = split_cells(line, delimiter)
    return Heading(cells).known_names() > len(cells) / 2

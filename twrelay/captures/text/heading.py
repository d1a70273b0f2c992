"""The row of column names of a capture or of its headers' file."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection

from twrelay.captures.layout import HEADER_COLUMNS
from twrelay.files.cells import best_delimiter, decimal_number, split_cells

_ONE_SAMPLE_COLUMNS = ("sample", "samples", "value", "adc")
_NUMBERED = re.compile(r"([^0-9,;\t]*?)_?([0-9]{1,4})")
_FEWEST_IN_A_RUN = 4  # the shortest code


class Heading:
    def __init__(self, cells: list[str]) -> None:
        self.written = cells
        self.names = [plain_name(cell) for cell in cells]
        self.headers = {name: column for column, name in enumerate(self.names) if name in HEADER_COLUMNS}
        self.one_sample = [column for column, name in enumerate(self.names) if name in _ONE_SAMPLE_COLUMNS]
        runs = defaultdict(list)
        for column, name in enumerate(self.names):
            if numbered := _NUMBERED.fullmatch(name):
                runs[numbered[1]].append((int(numbered[2]), column))
        # Columns such as direct_0 to direct_126, by their common name.
        self.runs = {name: sorted(run) for name, run in runs.items() if len(run) >= _FEWEST_IN_A_RUN}

    def reserved_names(self) -> int:
        """How many cells have a name with a meaning here. 0 for a title, and for a row of numbers."""
        numbers = [number for cell in self.written if (number := decimal_number(cell)) is not None]
        # pandas and spreadsheets head columns with 0, 1, 2... or 1, 2, 3...
        counts_up = "" in self.runs and any(numbers == list(range(at, len(numbers) + at)) for at in (0, 1))
        if numbers and not counts_up:
            return 0
        named = [run for name, run in self.runs.items() if name or counts_up]
        return len(self.headers) + len(self.one_sample) + sum(map(len, named))

    def check_names(self, wanted: Collection[str]) -> None:
        """Raises ValueError for a repeated or misspelt header column, which must not be passed over."""
        absent = [name for name in wanted if name not in self.headers]
        for written, name in zip(self.written, self.names, strict=True):
            if name in wanted and self.names.count(name) > 1:
                raise ValueError(f"two columns are named {name}; keep one")
            lone = None if self.headers else re.fullmatch(r"(crc|tag)_?(8|16|32)?", name)
            close = difflib.get_close_matches(f"source_{lone[1]}" if lone else name, absent, 1, 0.8)
            if close and name not in self.headers:
                raise ValueError(f"unknown column {written!r}; did you mean {close[0]}?")


def plain_name(written: str) -> str:
    return re.sub(r"(?:[^\w,;\t]|_)+", "_", written.lower()).strip("_")


def reserved_heading(text: str, *, commented: bool) -> tuple[str, Heading] | None:
    """The delimiter and the names, if any has a meaning here. numpy.savetxt puts them in a comment."""

    def fit(cells: list[str]) -> float:
        """Split at its spaces, `a , b` has as many names, but its commas are left over."""
        return Heading(cells).reserved_names() - 0.5 * any("," in cell or ";" in cell for cell in cells)

    if not re.search(r"[a-df-zA-DF-Z]|\b1\W+2\W+3\b|(?<!\d)[eE]", text):
        return None  # plainly numbers
    cells = split_cells(text, delimiter := best_delimiter(text, fit))
    if Heading(cells).reserved_names() <= (len(cells) / 2 if commented else 0):
        return None
    return delimiter, Heading(trimmed(cells))


def trimmed(cells: list[str], width: int = 0) -> list[str]:
    """Without the empty cells beyond `width` that end a row."""
    end = len(cells)
    while end > width and not cells[end - 1]:
        end -= 1
    return cells[:end]

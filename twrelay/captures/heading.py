"""The row of column names of a capture or of its headers' file."""

import difflib
import re
from collections import defaultdict

from twrelay.captures.layout import DESTINATION, HEADER_COLUMNS, RELAY, Layout
from twrelay.files.cells import decimal_number

_ONE_SAMPLE_COLUMNS = ("sample", "samples", "value", "adc")
_NUMBERED = re.compile(r"([^0-9,;\t]*?)_?([0-9]{1,4})")
_FEWEST_IN_A_RUN = 4  # the shortest code


class Heading:
    """Methods raise ValueError with the cause; the table adds the file and the line."""

    def __init__(self, cells: list[str]) -> None:
        self.written = cells
        self.names = [re.sub(r"(?:[^\w,;\t]|_)+", "_", cell.lower()).strip("_") for cell in cells]
        self.headers = {name: column for column, name in enumerate(self.names) if name in HEADER_COLUMNS}
        self._one_sample = [column for column, name in enumerate(self.names) if name in _ONE_SAMPLE_COLUMNS]
        runs = defaultdict(list)
        for column, name in enumerate(self.names):
            if numbered := _NUMBERED.fullmatch(name):
                runs[numbered[1]].append((int(numbered[2]), column))
        # Columns such as direct_0 to direct_126, by their common name.
        self.runs = {name: sorted(run) for name, run in runs.items() if len(run) >= _FEWEST_IN_A_RUN}

    def known_names(self) -> int:
        """How many cells name something. 0 for a title, and for a row of numbers."""
        numbers = [number for cell in self.written if (number := decimal_number(cell)) is not None]
        # pandas and spreadsheets head columns with 0, 1, 2... or 1, 2, 3...
        counts_up = "" in self.runs and numbers in (
            list(range(len(numbers))),
            list(range(1, len(numbers) + 1)),
        )
        if numbers and not counts_up:
            return 0
        named = [run for name, run in self.runs.items() if name or counts_up]
        return len(self.headers) + len(self._one_sample) + sum(map(len, named))

    def check_names(self) -> None:
        """A header column that is repeated or misspelt must not be passed over."""
        absent = [name for name in HEADER_COLUMNS if name not in self.headers]
        for written, name in zip(self.written, self.names, strict=True):
            if name in self.headers and self.names.count(name) > 1:
                raise ValueError(f"two columns are named {name}; keep one")
            is_lone_crc = re.fullmatch(r"crc_?(8|16|32)?", name) and not self.headers
            close = ["source_crc"] if is_lone_crc else difflib.get_close_matches(name, absent, 1, 0.8)
            if close and name not in self.headers:
                raise ValueError(f"unknown column {written!r}; did you mean {close[0]}?")

    def sample_columns(self, layout: Layout, n: int) -> list[int]:
        """Where a row's samples stand, in the order in which they were received."""
        named = [word for word in (*DESTINATION.words, *RELAY.words) if word in self.runs]
        if set(named) - set(layout.words):
            wanted = RELAY if set(named) & set(RELAY.words) else DESTINATION
            raise ValueError(
                f"{' and '.join(named)} samples go with the columns {', '.join(wanted.required)}; "
                "add those, here or with --headers"
            )
        if named:
            return [column for word in layout.words for column in self._run(word, (n,))]
        if len(self.runs) == 1:
            width = n * len(layout.words)
            return self._run(next(iter(self.runs)), (width,) if self.headers else (width, n))
        if not self.runs and len(self._one_sample) == 1 and not self.headers:
            return self._one_sample
        names = " and ".join(f"{word}_0 to {word}_{n - 1}" for word in layout.words)
        raise ValueError(
            f"cannot tell which columns hold the samples; name them {names}, "
            "or have one column named sample and give any headers with --headers"
        )

    def _run(self, name: str, lengths: tuple[int, ...]) -> list[int]:
        numbers = [number for number, _ in self.runs.get(name, [])]
        if len(numbers) not in lengths:
            raise ValueError(
                f"{len(numbers)} columns of {name or 'numbered'} samples, but there must be {lengths[0]}; "
                "check --code, and that none is missing"
            )
        if numbers[0] > 1 or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
            raise ValueError(f"the {name or 'numbered'} columns must count up from 0 or 1, each number once")
        return [column for _, column in self.runs[name]]

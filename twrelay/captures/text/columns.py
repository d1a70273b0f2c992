"""Which cells of a table's rows are the samples."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reference.arrays import Reals
from reference.node.interface import RELAYED_WORDS
from twrelay.captures.layout import DESTINATION, RELAY, FrameLayout
from twrelay.captures.samples.stream import IQ_NAMES
from twrelay.captures.text.heading import Heading, plain_name
from twrelay.captures.text.lines import COMPLEX
from twrelay.captures.text.table import EVERY_COLUMN, TextTable
from twrelay.files.cells import SPACES, decimal_number
from twrelay.settings.values import shown

_MOST_CHANNELS = 8  # more columns than this, with no names of their own, are a frame's


class ColumnChoice(NamedTuple):
    columns: list[int] | None = None  # None: every cell
    is_stream: bool = False  # rows may have any length
    pairs: bool = False  # the cells are I, Q, I, Q...
    part: str | None = None  # of a pair or a complex number, as the user named it


def pick_columns(table: TextTable, layout: FrameLayout, n: int, column: str | None) -> ColumnChoice:
    """Raises ValueError with the cause."""
    heading, width = table.heading, n * len(layout.words)
    memory_file = table.is_memory_file
    if table.is_labelled and not table.label and len(table.names) > len(layout.words):
        raise ValueError(f"rows of several kinds hold numbers; pass --column {' or '.join(table.names)}")
    if column == EVERY_COLUMN:
        return ColumnChoice(is_stream=True)
    if column and not table.label:
        if (named := _named(table, column)) is not None:
            return ColumnChoice(named)
        if plain_name(column) not in IQ_NAMES:
            raise ValueError(f"no column is named {shown(column)}; {_choices(table, _signals(table))}")
        if not any(COMPLEX.fullmatch(cell) for row in table.first_rows for cell in row):
            return ColumnChoice(_signals(table) if heading else None, is_stream=True, pairs=True, part=column)
        return pick_columns(table, layout, n, None)._replace(part=column)
    if heading and table.has_reserved_names:
        if frame := _numbered(heading, layout, n):
            return ColumnChoice(frame)
        samples = [at for at in heading.one_sample if table.width == 1 or not _is_counter(_values(table, at))]
        samples = [at for at in samples if not (_signals(table) and _is_constant(table, at))]
        if len(samples) == 1:
            return ColumnChoice(samples)
    elif table.width in (1, n, width) and not memory_file:
        return ColumnChoice()
    elif len(table.first_rows) == 1 or (memory_file and (not heading or table.delimiter == SPACES)):
        return ColumnChoice(is_stream=not memory_file or len(table.first_rows[0]) not in (n, width))
    numeric = [at for at in range(table.width) if len(_values(table, at))]
    while len(numeric) > n and len(numeric) != width and _is_row_index(_values(table, numeric[0])):
        numeric.pop(0)
    if len(numeric) in (n, width) and not table.has_reserved_names:
        return ColumnChoice(numeric)
    signals = _signals(table)
    if len(signals) == 1 and (heading or table.width <= _MOST_CHANNELS):
        return ColumnChoice(signals)
    if heading and [_part_of(heading.names[at]) for at in signals] == [0, 1]:
        return ColumnChoice(signals, pairs=True)
    raise ValueError(_why_not(table, signals, n, width))


def _numbered(heading: Heading, layout: FrameLayout, n: int) -> list[int]:
    """The columns of a row that is a frame, in the order in which they were received. Empty if none is."""
    named = [word for word in ("direct", *RELAYED_WORDS, *RELAY.words) if word in heading.runs]
    width = n * len(layout.words)
    if set(named) - set(layout.words):
        wanted = RELAY if set(named) & set(RELAY.words) else DESTINATION
        raise ValueError(
            f"{' and '.join(named)} samples go with a {wanted.name}'s header columns; "
            "add those, here or with --headers (see `twrelay decode --help`)"
        )
    if named:
        return [column for word in layout.words for column in _run(heading, word, (n,))]
    name, run = next(iter(heading.runs.items()), ("", []))
    if len(heading.runs) == 1 and (len(run) in (n, width) or len(run) > _MOST_CHANNELS or heading.headers):
        return _run(heading, name, (width,) if heading.headers else (width, n))
    if set(heading.headers) - {"heard"}:
        names = " and ".join(f"{word}_0 to {word}_{n - 1}" for word in layout.words)
        raise ValueError(
            f"cannot tell which columns hold the samples; name them {names}, "
            "or have one column named sample and give any headers with --headers"
        )
    return []


def _run(heading: Heading, name: str, lengths: tuple[int, ...]) -> list[int]:
    numbers = [number for number, _ in heading.runs.get(name, [])]
    if len(numbers) not in lengths:
        raise ValueError(
            f"{len(numbers)} columns of {name or 'numbered'} samples, but there must be {lengths[0]}; "
            "check --code and that none is missing, or name one with --column"
        )
    if numbers[0] > 1 or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        raise ValueError(f"the {name or 'numbered'} columns must count up from 0 or 1, each number once")
    return [column for _, column in heading.runs[name]]


def _named(table: TextTable, column: str) -> list[int] | None:
    """By its name, by its name without the unit, or by its place. A range of places gives several."""
    wanted, names = plain_name(column), table.heading.names if table.heading else []
    for found in (
        [at for at, name in enumerate(names) if name == wanted],
        [at for at, name in enumerate(names) if f"_{wanted}_" in f"_{name}_" and not wanted.isdecimal()],
    ):
        if len(found) == 1:
            return found
    if places := re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", column.strip()):
        first, last = int(places[1]), int(places[2] or places[1])
        return list(range(first - 1, last)) if 1 <= first <= last <= table.width else None
    return None


def _part_of(name: str) -> int | None:
    return next((IQ_NAMES[part] for part in name.split("_") if part in IQ_NAMES), None)


def _values(table: TextTable, column: int) -> Reals:
    """Of the first rows. Empty for a column of text."""
    cells = [row[column] for row in table.first_rows if len(row) == table.width]
    filled = [pair[1] if (pair := COMPLEX.fullmatch(cell)) else cell for cell in cells if cell.strip("xXzZ")]
    decimals = [number for cell in filled if (number := decimal_number(cell)) is not None]
    if len(decimals) < len(filled) and any(re.search("[0-9]", cell) for cell in filled):
        with suppress(ValueError):
            return np.array([int(cell[:18], 16) for cell in filled], float)
    return np.clip(decimals if len(decimals) > len(cells) / 2 else [], -1e100, 1e100)


def _is_counter(values: Reals) -> bool:
    """As a time or an index does, which may start again now and then."""
    rises, falls = (np.diff(values) > 0).sum(), (np.diff(values) < 0).sum()
    return bool(rises > max(5 * falls, 2))


def _is_constant(table: TextTable, column: int) -> bool:
    """Over the whole file, since a signal may start with a long silence."""
    cells = (row[column] for _, row in table.rows() if len(row) == table.width)
    return all(one == other for one, other in pairwise(cells))


def _is_row_index(values: Reals) -> bool:
    return values[0] >= 0 and bool((np.diff(values) > 0).all()) and (len(values) > 3 or values[0] in (0, 1))


def _signals(table: TextTable) -> list[int]:
    """The columns that swing both ways. Flags count only where nothing else does."""
    columns = {at: _values(table, at) for at in range(table.width)}
    moving = [at for at, values in columns.items() if (np.diff(values) < 0).any() and not _is_counter(values)]
    return [at for at in moving if not set(columns[at]) <= {0, 1}] or moving


def _choices(table: TextTable, columns: list[int]) -> str:
    written = table.heading.written if table.heading else []
    names = [
        written[at] if written and _named(table, written[at]) == [at] else str(at + 1)
        for at in columns or range(table.width)
    ]
    listed = [name if re.fullmatch(r"[\w.]+", name) else f'"{name}"' for name in names[:16]]
    return f"pass --column {' or '.join(listed)}" if table.width > 1 else "leave out --column"


def _why_not(table: TextTable, signals: list[int], n: int, width: int) -> str:
    has_channels = len(table.first_rows) >= n or table.width < n / 2
    if table.heading and has_channels and not signals:
        return "no column holds plain numbers that rise and fall, as samples do; cut any text above the table"
    if table.heading and has_channels and len(signals) <= 2 * _MOST_CHANNELS:
        return f"{len(signals)} columns hold a signal; {_choices(table, signals)}"
    return (
        f"rows of {table.width} samples, but a frame has {width}, one a symbol. Check --code, or pass "
        f"--column all if lines break anywhere, --column 1-{width} for a range, --column 1 for a channel or "
        "--column I for I/Q pairs. Hexadecimal needs --format readmemh, and two words a frame need --headers"
    )

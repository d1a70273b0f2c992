"""Which lines of a file are its table: the group of like lines that holds the most numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from twrelay.captures.text.heading import trimmed
from twrelay.captures.text.lines import COMPLEX, TextLine
from twrelay.files.cells import DELIMITERS, SPACES, looks_like_number, split_cells

MOST_LINES_ABOVE_DATA = 10_000
_ENOUGH_NUMBERS, _ENOUGH_LINES = 2**12, 4
_MOST_CHARACTERS = 2**23


@dataclass
class RowGroup:
    """Lines with one name before their numbers, one delimiter, and as many cells."""

    name: str
    delimiter: str
    lines: list[TextLine] = field(default_factory=list)
    numbers: int = 0

    @property
    def is_labelled(self) -> bool:
        return all(line.is_labelled for line in self.lines)

    def cells(self, row: int) -> list[str]:
        return trimmed(split_cells(self.lines[row].numbers, self.delimiter))


class FileHead:
    """A file's first lines, as many as show its table, in groups."""

    def __init__(self, lines: Iterable[TextLine], *, memory_file: bool) -> None:
        self.lines: list[TextLine] = []
        self.numbers: dict[int, int] = defaultdict(int)  # on each line
        self._memory_file = memory_file
        self._groups: dict[tuple[str, str, int], RowGroup] = {}
        characters = 0
        for line in lines:
            if line.comment and self.lines and self.lines[-1].comment and len(self.lines) > 100:
                self.lines.pop()  # only the last of many comments can hold names
            if line.text.strip(" \t,;") or line.comment:
                self.lines.append(line)
                characters += len(line.text) + len(line.comment)
                is_full = len(self.lines) > MOST_LINES_ABOVE_DATA + _ENOUGH_NUMBERS
                if self._add(line) or is_full or characters > _MOST_CHARACTERS:
                    break

    @property
    def total(self) -> int:
        return sum(self.numbers.values())

    def best(self, n: int) -> list[RowGroup]:
        """The table's group, then those of other names that hold a like share of the numbers.

        Other log messages have labels too, so short labelled rows count only where no others hold a word.
        """
        every = self._groups.values()
        large = [group for group in every if group.numbers >= n]
        groups = [group for group in large if not group.is_labelled or len(group.cells(0)) >= n]
        if not (groups := groups or large or [group for group in every if not group.is_labelled]):
            return []
        most = max(group.numbers for group in groups)
        best = max(
            (group for group in groups if group.numbers >= 0.8 * most),
            key=lambda group: self._preference(group, n),
        )
        like = [group for group in groups if group.name != best.name and group.numbers >= most / 4]
        like = [group for group in like if group.lines[1:] or not best.name.endswith(group.name)]  # if cut
        width = len(best.cells(0))
        return [best, *(g for g in like if g.delimiter == best.delimiter and len(g.cells(0)) == width)]

    def _add(self, line: TextLine) -> bool:
        """Files the line under each delimiter that splits it best. True once a group has enough."""
        present = [mark for mark in DELIMITERS if mark in line.numbers or mark in (SPACES, ",")]
        if self._memory_file:
            present = [","] if "," in line.numbers else [mark for mark in present if mark != "\t"]
        rows = {mark: trimmed(split_cells(line.numbers, mark)) for mark in present}
        counts = {mark: sum(map(is_number, cells)) for mark, cells in rows.items()}
        shares = {mark: counts[mark] / max(1, sum(map(bool, rows[mark]))) for mark in rows}
        best = [mark for mark in rows if shares[mark] == max(shares.values()) > 0]
        if not self._memory_file and not re.search(r"\d", line.numbers):
            return False
        enough = False
        for mark in best:
            key = line.name, mark, 0 if self._memory_file else len(rows[mark])
            group = self._groups.setdefault(key, RowGroup(line.name, mark))
            self.numbers[line.number] = max(counts[mark] for mark in best)
            group.lines.append(line)
            group.numbers += self.numbers[line.number]
            enough |= group.numbers >= _ENOUGH_NUMBERS and len(group.lines) >= _ENOUGH_LINES
        return enough

    def _preference(self, group: RowGroup, n: int) -> tuple[bool, bool, int, int]:
        """`12,5` is a decimal, unless the 12 counts rows, or two names stand above such unsigned pairs."""
        is_pairs = group.delimiter == "," and len(group.cells(0)) == 2
        if is_pairs:
            firsts = [group.cells(row)[0] for row in range(min(len(group.lines), 99))]
            counts = all(map(str.isdecimal, firsts)) and 3 < len(set(firsts)) == len(firsts)
            above = self.lines[max(self.lines.index(group.lines[0]) - 1, 0)]
            is_named = re.fullmatch(r"([a-zA-Z][^,]*)?,[a-zA-Z][^,]*", above.text) and "-" not in "".join(
                firsts
            )
            is_pairs = (counts and firsts == sorted(firsts, key=float)) or bool(is_named)
        return is_pairs, len(group.cells(0)) % n == 0, -DELIMITERS.index(group.delimiter), group.numbers


def is_number(cell: str) -> bool:
    return looks_like_number(cell.removeprefix("@")) or bool(COMPLEX.fullmatch(cell))


def mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(map(is_number, filled))
    return numbers > len(filled) / 2 and (numbers >= 4 or is_number(filled[0]))

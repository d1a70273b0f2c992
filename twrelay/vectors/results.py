"""Reads another implementation's results: lines of `ID NAME=VALUE ...`, or tables like the exported CSV.

Everything else in the file, such as boot text, is passed over. That is safe, because a case that is
not found fails.
"""

import csv
import os
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from fixedpoint.formats import Field
from fixedpoint.stage_table import STAGE_NAMES, Stage, stages_of
from fixedpoint.vectors.cases import Answers, VectorSet, set_id
from fixedpoint.vectors.faults import FAULT
from reference.errors import InputError
from twrelay.files.text import line_error, read_lines, without_terminal_marks
from twrelay.settings.values import shown, suggestion
from twrelay.vectors.numbers import misprint, readings_of, without_literals

MAX_BYTES = 128 * 2**20

_TOKEN = re.compile(r"""[^\s,;=:|\[\]{}()"'<>]+""")
_EMPTY_CELL = re.compile(r"""[,;][ "'\xa0]*[,;]|\t[ "'\xa0]*\t|=[ "'\xa0]*[,;]""")
_ID = re.compile(rf"(?:{'|'.join(STAGE_NAMES)})-[\w-]+|[a-z]\w{{0,40}}-[0-9]{{4}}[\w-]*")
_GLUED_ID = re.compile(rf"(?:{'|'.join(STAGE_NAMES)})-[0-9]{{4,9}}$")
# Verilog's %0d and VHDL's 'image pad an id's number with nothing, and %d pads it with spaces.
_UNPADDED_ID = re.compile(
    rf"(?<![a-z_])({'|'.join(STAGE_NAMES)})- *([0-9]{{1,10}})(?![\w.-])(?= ([a-z][\w.]*)|)"
)
_SET_LINE = re.compile(r"twrelay-set\W+(?:0x)?([0-9a-f]{8})\b")
_COMMENT = re.compile(r"\s(?:#|//).*")


def read_results(path: str | os.PathLike[str], vector_set: VectorSet, stages: Collection[str]) -> Answers:
    """The answers in the file. Results for stages other than `stages` are left unread."""
    if Path(path).is_file() and Path(path).stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MB, the limit for results")
    reader = _Reader(vector_set, stages)

    def read(number: int, line: str) -> None:
        try:
            reader.read(number, line)
        except (ValueError, csv.Error) as error:
            raise line_error(path, number, str(error)) from None

    comments = []
    for number, raw in read_lines(path):
        line = without_terminal_marks(raw).lower().replace("−", "-")
        if line.startswith("#"):
            comments.append((number, line[1:]))
        elif not line.startswith("//"):
            read(number, line)
    # ModelSim and Questa put a # before everything that a test bench prints.
    for number, line in () if reader.values else comments:
        read(number, line)
    for id, (number, cause) in reader.unreadable.items():
        if id not in reader.values:
            raise line_error(path, number, cause)
    expected, hints = {case.id: case.expected for case in vector_set.cases}, dict[str, str]()
    for printed, value in _in_their_bases(reader.printed, path):
        name = printed.field.name
        reader.values[printed.id][name] = value
        if hint := misprint(printed.field, value, expected[printed.id].get(name, ())):
            hints.setdefault(printed.id, f"; {name} {hint}")
    origins = {id: f"{path}, line {number}{hints.get(id, '')}" for id, number in reader.first_lines.items()}
    return Answers(reader.values, set(STAGE_NAMES) - set(stages), origins)


class _Printed(NamedTuple):
    line: int
    id: str
    stage: str
    field: Field
    length: int  # of its first token
    readings: dict[int, tuple[int, ...]]


def _in_their_bases(
    values: list[_Printed], path: str | os.PathLike[str]
) -> Iterator[tuple[_Printed, tuple[int, ...]]]:
    """A word such as 1234 takes the base that can read the most words of its stage and name, and then of
    the whole file. After that its width decides, if it is exactly that of binary or hex."""
    in_column = Counter((one.stage, one.field, base) for one in values for base in one.readings)
    in_file = Counter(base for one in values for base in one.readings)
    for one in values:
        exact = 16 if one.length == 2 * one.field.count else 2
        ranks = {b: (in_column[one.stage, one.field, b], in_file[b], b == exact) for b in one.readings}
        best = {one.readings[base] for base in ranks if ranks[base] == max(ranks.values())}
        if len(best) > 1:
            cause = f"{one.field.name} of {one.id} could be hex or decimal; print it in hex, with 0x"
            raise line_error(path, one.line, cause)
        yield one, best.pop()


class _Reader:
    def __init__(self, vector_set: VectorSet, wanted: Collection[str]) -> None:
        stages = stages_of(vector_set.profile)
        self.set_id, self.wanted = set_id(vector_set), wanted
        self.stage_of = {case.id: stages[case.stage] for case in vector_set.cases}
        self.printed: list[_Printed] = []
        self.fields = {
            name: {field.name: field for field in (*stage.steps, *stage.outputs, FAULT)}
            for name, stage in stages.items()
        }
        self.names = {name for fields in self.fields.values() for name in fields}
        self.values: dict[str, dict[str, tuple[int, ...]]] = {}
        self.first_lines: dict[str, int] = {}
        # Lines that name a case but give no value. They are errors unless the case has a proper line too.
        self.unreadable: dict[str, tuple[int, str]] = {}
        self.table: tuple[str, list[str]] | None = None  # the delimiter and headings now in force

    def read(self, number: int, line: str) -> None:
        line = _UNPADDED_ID.sub(self._padded, without_literals(line))
        if found := _SET_LINE.search(line):
            if int(found[1], 16) != self.set_id:
                raise ValueError(
                    f"these results are for the set 0x{found[1]}, not for this one, 0x{self.set_id:08x}; "
                    "build the runner with this set's twr_vectors.h"
                )
        elif not self._read_headings(line) and not self._read_row(number, line):
            self._read_named_values(number, _COMMENT.sub("", line))

    def _padded(self, id: re.Match[str]) -> str:
        is_prose = id[3] and id[3] not in self.names  # such as "CRC-32 unit on"
        return id[0] if is_prose else f"{id[1]}-{int(id[2]):04}"

    def _read_headings(self, line: str) -> bool:
        for delimiter in ",;\t" if "id" in line else "":
            cells = _cells(line, delimiter)
            if "id" in cells and self.names.intersection(cells):
                if twice := [cell for cell in self.names if cells.count(cell) > 1]:
                    raise ValueError(f"two columns are headed {min(twice)}; remove one")
                self.table = delimiter, cells
                return True
        return False

    def _read_row(self, number: int, line: str) -> bool:
        if self.table is None or "=" in line:
            return False
        delimiter, headings = self.table
        cells = _cells(line, delimiter)
        start = next((index for index, cell in enumerate(cells) if _ID.fullmatch(cell)), None)
        if start is None:
            return False
        # Empty cells at the start may have been trimmed as space, so a row is lined up by its id.
        id, lost = cells[start], headings.index("id") - start
        cells = [""] * lost + cells[max(0, -lost) :]
        if (stage := self._stage_to_read(number, id)) is None:
            return True
        if any(cells[len(headings) :]):
            raise ValueError(f"{id} has more cells than there are headings; put an array in one quoted cell")
        steps = {field.name for field in stage.steps}
        for name, cell in zip(headings, cells + [""] * len(headings), strict=False):
            # A step's cell is empty where the case does not come to it.
            if name in self.fields[stage.name] and (cell or name not in steps):
                if "," in cell and self.fields[stage.name][name].count == 1:
                    raise ValueError(f"{name} of {id} is {shown(cell)}; write a whole number with no comma")
                self._store(number, id, stage, name, cell)
        return True

    def _read_named_values(self, number: int, line: str) -> None:
        tokens = list(_TOKEN.finditer(line))
        texts = [token[0] for token in tokens]
        for index, text in enumerate(texts):
            # Line noise from a reset can cling to the first id.
            glued = _GLUED_ID.search(text[-32:])
            id = glued[0] if glued and not text[: -len(glued[0])][-1:].isascii() else text
            has_value = index + 1 < len(texts) and texts[index + 1] in self.names
            if has_value and _ID.fullmatch(id):
                break
            if id in self.stage_of and self.stage_of[id].name in self.wanted:
                cause = f"{id} needs named values after it, as in {self.stage_of[id].outputs[0].name}=1"
                self.unreadable.setdefault(id, (number, cause))
        else:
            return
        if (stage := self._stage_to_read(number, id)) is None:
            return
        fields = self.fields[stage.name]
        names = [t for t in tokens[index + 1 :] if t[0] in self.names or line.startswith("=", t.end())]
        for name, end in zip(names, [name.start() for name in names[1:]] + [len(line)], strict=True):
            if name[0] not in fields:
                hint = suggestion(name[0], fields) or f"; it has {', '.join(f.name for f in stage.outputs)}"
                raise ValueError(f"stage {stage.name} has no result called {shown(name[0])}{hint}")
            self._store(number, id, stage, name[0], line[name.end() : end])

    def _stage_to_read(self, number: int, id: str) -> Stage | None:
        """None for a stage that is not wanted, and for an extra case, which is only noted."""
        stage = self.stage_of.get(id)
        if stage is not None and stage.name not in self.wanted:
            return None
        self.first_lines.setdefault(id, number)
        self.values.setdefault(id, {})
        return stage

    def _store(self, number: int, id: str, stage: Stage, name: str, text: str) -> None:
        if name in self.values[id]:
            raise ValueError(
                f"duplicate case: {name} of {id} was given before (the case starts on line "
                f"{self.first_lines[id]}); keep one run in the file"
            )
        tokens = list(_TOKEN.finditer(text))
        if not tokens or _EMPTY_CELL.search(text, 0, tokens[-1].start()):
            raise ValueError(f"{name} of {id} has an empty cell; give every element")
        if re.search(r"\(\s*[0-9]+\s*\)", text):
            raise ValueError(f"{name} of {id} is in brackets, which may mean a minus; write its sign")
        field = self.fields[stage.name][name]
        try:
            readings = readings_of(field, [token[0] for token in tokens])
        except ValueError as error:
            raise ValueError(f"{name} of {id} {error}") from None
        self.printed.append(_Printed(number, id, stage.name, field, len(tokens[0][0]), readings))
        self.values[id][name] = ()  # until the whole file has shown its bases


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter not in line:
        return [line]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip('"') for cell in cells]

"""Files that a crash or a full disk never leaves half written; CSV and commands that keep text as text."""

import csv
import io
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any

from reference.errors import InputError


class JsonResult:
    """The base of a dataclass whose field names are a command's JSON keys."""

    def as_dict(self: Any) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {key: value for key, value in asdict(self).items() if not key.startswith("_")}


def make_folder(path: str | os.PathLike[str]) -> Path:
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot make the folder {folder}: {cause}; choose another --out") from None
    return folder


@contextmanager
def sole_writer(path: str | os.PathLike[str]) -> Iterator[None]:
    """Makes the folder and locks it. The system releases the lock when its process dies, however it does."""
    from filelock import FileLock

    lock = FileLock(make_folder(path) / ".lock", timeout=0)
    try:
        lock.acquire()
    except TimeoutError:
        raise InputError(f"another run is writing to {path}; wait for it, or use another --out") from None
    try:
        yield
    finally:
        lock.release()


def refuse_overwriting(folder: Path, names: Iterable[str], writer: str) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder} holds a {name} that is not from {writer}; use another --out")


def write_whole(path: Path, content: str | bytes) -> None:
    """The file holds either what it held before or all of `content`. Text is UTF-8 with LF."""
    partial = path.with_name(f".{path.name}.part")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def failure_noted(notes: list[str]) -> Iterator[None]:
    """A file that cannot be written, such as a table that is open in Excel, must not cost the result."""
    try:
        yield
    except InputError as error:
        notes.append(f"Not saved: {error}. The same command tries again.")


def write_records(path: Path, kind: type[Any], records: Iterable[Any]) -> None:
    """Instances of the dataclass `kind`, as CSV."""
    write_whole(path, csv_text([key.name for key in fields(kind)], map(astuple, records)))


def write_rows(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """As CSV. There is at least one row, and all have the same keys."""
    write_whole(path, csv_text(list(rows[0]), [list(row.values()) for row in rows]))


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay as they are."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows([_inert(cell) for cell in row] for row in rows)
    return buffer.getvalue()


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def command_line(arguments: Iterable[object], *, windows: bool = os.name == "nt") -> str:
    """A command to paste into the user's shell.

    On Windows, double quotes serve cmd and PowerShell alike. Within them cmd still expands %NAME% and
    PowerShell $NAME, so an argument with either sign gets PowerShell's single quotes, which expand nothing.
    """
    quote = _quoted_for_windows if windows else shlex.quote
    return " ".join(quote(str(argument)) for argument in arguments)


def _quoted_for_windows(argument: str) -> str:
    if re.fullmatch(r"[\w+=:./\\-]+", argument):
        return argument
    if re.search('[%$`"\u201c-\u201e]', argument):  # PowerShell takes curly quotes for straight ones
        return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", argument) + "'"
    return '"' + re.sub(r"(\\+)$", r"\1\1", argument) + '"'  # a last backslash would escape the quote

"""Files that a crash or a full disk never leaves half written; CSV and commands that keep text as text."""

import csv
import io
import os
import re
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from reference.errors import InputError


def make_folder(path: str | os.PathLike[str]) -> Path:
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot make the folder {folder}: {cause}; choose another --out") from None
    return folder


def write_whole(path: Path, content: str | bytes) -> None:
    """The file holds either what it held before or all of `content`. Text is UTF-8 with LF."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay as they are."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows([_inert(cell) for cell in row] for row in rows)
    return buffer.getvalue()


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def command_line(words: Iterable[object], *, windows: bool = os.name == "nt") -> str:
    """A command to paste into the user's shell.

    On Windows, double quotes serve cmd and PowerShell alike. Within them cmd still expands %NAME% and
    PowerShell $NAME, so a word with either sign gets PowerShell's single quotes, which expand nothing.
    """
    quote = _quoted_for_windows if windows else shlex.quote
    return " ".join(quote(str(word)) for word in words)


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    if re.search('[%$`"\u201c-\u201e]', word):  # PowerShell takes curly quotes for straight ones
        return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", word) + "'"
    return '"' + re.sub(r"(\\+)$", r"\1\1", word) + '"'  # a last backslash would escape the quote

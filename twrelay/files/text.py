"""Text files as numbered lines, whatever their encoding, and lines without a terminal's additions."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from reference.errors import InputError

MAX_LINE_CHARACTERS = 2**20
UNKNOWN_CHARACTER = "\ufffd"

_SNIFFED_BYTES = 2**16
# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    b"\xff\xfe\0\0": "utf-32-le",
    b"\0\0\xfe\xff": "utf-32-be",
    b"\xff\xfe": "utf-16-le",
    b"\xfe\xff": "utf-16-be",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or another Office document; save it as CSV or plain text",
    b"{\\rtf": "rich text; save it as plain text",
    b"\x1f\x8b\x08": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF document; give a text file",
    b"MATLAB 5.0": "a MAT-file; write it again with writematrix",
    b"MATLAB 7.3": "a MAT-file; write it again with writematrix",
}
# In either byte order: pcap with microseconds or nanoseconds, and pcapng, which starts like empty lines.
_PCAP = re.compile(
    rb"\xa1\xb2(\xc3\xd4|\x3c\x4d)|(\xd4\xc3|\x4d\x3c)\xb2\xa1|\n\r\r\n.{4}(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)",
    re.DOTALL,
)
_CONTROL = re.compile(r"[\x00-\x06\x0e-\x19\x1c-\x1f]")

# A byte that is not UTF-8 arrives as a lone surrogate. These tables give it a character.
_AS_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_AS_UNKNOWN = dict.fromkeys(_AS_WINDOWS_1252, UNKNOWN_CHARACTER) | {0xDCA0: "\xa0"}

_ESCAPE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[()][0-~]|[0-~])")
_EDGES = "".join(map(chr, range(33))) + "\x7f\xa0\ufeff"
_CLOCK = r"\d{1,2}:\d\d:\d\d(?:[.:]\d{1,9}|,\d{3,9})?(?: ?[AP]M)?(?:Z|[+-]\d\d:?\d\d)?"
_DATE = r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{8}|(?:[A-Z][a-z]{2} ){1,2} ?\d\d?)"
_STAMP = re.compile(
    rf"""(?: \[ [^\[\]]{{0,30}}? \d:\d\d [^\[\]]{{0,30}} \]          # minicom, Tera Term, Zephyr
           | \[ \s*\+?\d+(?:[.,]\d+)? (?:\ \d+\.\d+|\ ?[mu]?s)? \](?=.)  # time since boot
           | \( {_CLOCK.replace(" ", "[ ]")} \)
           | (?:{_DATE.replace(" ", "[ ]")}[ T_-])? {_CLOCK.replace(" ", "[ ]")} (?=\s|->|>|:\s|$)
           | [EWIDV]\ \(\d+\)\ [\w.-]+:                              # ESP-IDF
           | <(?:err|wrn|inf|dbg)>\ [\w.]+:                          # Zephyr
           | \d\d>                                                   # SEGGER RTT
        ) \s* (?:->|>|\||:|-(?=\s))? \s*""",
    re.VERBOSE,
)


@contextmanager
def open_file(path: str | os.PathLike[str]) -> Iterator[io.BufferedReader]:
    """The file's bytes, or one message that says why they cannot be read."""
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder; give a file")
    try:
        file = Path(path).open("rb", _SNIFFED_BYTES)  # noqa: SIM115
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    assert isinstance(file, io.BufferedReader)
    with file:
        yield file


def read_lines(
    path: str | os.PathLike[str], *, guess_code_page: bool = True, keep_ends: bool = False
) -> Iterator[tuple[int, str]]:
    """Each line with its number, from 1. A line ending, if kept, is LF. Memory does not grow with the file.

    Bytes that are not Unicode are read as Windows-1252. Every code page agrees on digits and ASCII
    letters; where other characters matter, turn the guess off and look for UNKNOWN_CHARACTER.
    """
    with open_file(path) as file:
        head = file.peek(_SNIFFED_BYTES)
        if what := _known_kind(head):
            raise InputError(f"{path} is {what}")
        if is_binary(head):
            raise InputError(f"{path} holds binary data; give a text file")
        encoding = _encoding_of(head)
        legacy = _AS_WINDOWS_1252 if guess_code_page else _AS_UNKNOWN
        text = io.TextIOWrapper(file, encoding, "surrogateescape" if encoding == "utf-8" else "replace")
        for number, whole in enumerate(iter(partial(text.readline, MAX_LINE_CHARACTERS + 1), ""), 1):
            line = whole.removesuffix("\n")
            if len(line) > MAX_LINE_CHARACTERS:
                raise line_error(path, number, f"over {MAX_LINE_CHARACTERS:,} characters; split the line")
            if not line.isascii():
                line = line.translate(legacy).lstrip("\ufeff")  # joined files have a mark each
            line = line.rstrip("\x1a")  # DOS's end-of-file mark
            yield number, f"{line}\n" if keep_ends and whole[-1] == "\n" else line


def is_binary(head: bytes) -> bool:
    """Whether a file that starts so is not text. A burst of line noise as a board boots does not count."""
    if _known_kind(head):
        return False  # `read_lines` has a better message for these
    text = head.decode(_encoding_of(head), "replace")
    controls = len(_CONTROL.findall(text))
    return controls > len(text) / 3 or controls > max(64, len(text) / 25)


def without_terminal_marks(line: str) -> str:
    """The line without ANSI codes, leading timestamps and log tags, and space or controls at its ends.

    >>> without_terminal_marks("[2026-03-01 12:00:01.250] \\x1b[32m7 0a1f\\x1b[0m")
    '7 0a1f'
    >>> without_terminal_marks("12:00:01.250 -> -3,4")
    '-3,4'
    """
    line = _ESCAPE.sub("", line).strip(_EDGES)
    for _ in range(4):  # the terminal's stamp, the board's own, and a log tag
        if not (stamp := _STAMP.match(line)):
            break
        line = line[stamp.end() :].lstrip(_EDGES)
    return line


def line_error(path: str | os.PathLike[str], number: int, cause: str) -> InputError:
    return InputError(f"{path}, line {number}: {cause}")


def _known_kind(head: bytes) -> str | None:
    """What a file that is not text is, and how to get text from it."""
    if _PCAP.match(head):
        return (
            "a sniffer's pcap file; export its packets' bytes as text, one packet a line, with "
            "Wireshark's `editcap -T user0 FILE - | tshark -r - -T fields -e data`"
        )
    return next((what for signature, what in _NOT_TEXT.items() if head.startswith(signature)), None)


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 6 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"

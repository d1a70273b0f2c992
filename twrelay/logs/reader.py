"""Reads `--link-log`: a table of packets as they were sent and as they were received, in hexadecimal."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reference.arrays import leading_bits, packed_size
from reference.channel.links import Link
from reference.channel.logged import LinkLog, LoggedChannel, LoggedPackets
from reference.codes.code import Code
from reference.errors import InputError
from twrelay.files.cells import SPACES, split_cells
from twrelay.files.text import line_error, read_lines, without_terminal_marks
from twrelay.settings.values import shown

MOST_ROWS = 1_000_000
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_QUOTES = "\"'= "  # a spreadsheet keeps digits as text behind ' or ="
_HEX = re.compile(r"[\da-f]+(?:([ :-])[\da-f]+(?:\1[\da-f]+)*)?")


class _Columns(NamedTuple):
    delimiter: str
    sent: int = 0
    received: int = 1


def logged_channel(names: str, code: Code) -> LoggedChannel:
    """One log for every link, or one each for the direct link and the two sources' links to a relay."""
    paths = [names] if Path(names).exists() else [name.strip() for name in names.split(",")]
    if len(paths) not in (1, 3):
        raise InputError(
            f"--link-log has {len(paths)} files; give one, or three: the direct link, S1's to a relay, S2's"
        )
    read = {path: _read(path, code.n) for path in dict.fromkeys(paths)}
    logs, packets = zip(*(read[path] for path in paths), strict=True)
    for_links = packets + packets[-1:] * (len(Link) - len(packets))  # a relay's link to S2 is reciprocal
    return LoggedChannel(code.n, code.t, (1.0,) * len(Link), logs, for_links)


def _read(path: str, n: int) -> tuple[LinkLog, LoggedPackets]:
    size, pairs, misses, skipped = packed_size(n), bytearray(), [], 0
    digest = hashlib.sha256()
    for number, cells in _rows(path, size):
        if cells is None:
            skipped += 1
            continue
        try:
            sent, received = _checked(*cells, n)
        except ValueError as error:
            raise line_error(path, number, str(error)) from None
        pairs += sent[:size] + (received or sent)[:size]
        digest.update(f"{sent.hex()},{received.hex()}\n".encode())
        misses.append(not received)
        if len(misses) > MOST_ROWS:
            raise InputError(f"{path} has over {MOST_ROWS:,} rows; keep a part of it")
    if not misses:
        raise InputError(
            f"{path} has no rows under a line that names the columns sent and received; "
            f"each is a packet of {size} bytes or more in hexadecimal"
        )
    if all(misses):
        raise InputError(f"no packet in {path} was heard: `received` is empty in all {len(misses):,} rows")
    both, missed = np.frombuffer(pairs, np.uint8).reshape(-1, 2, size), np.array(misses)
    wrong = leading_bits(both[:, 0] ^ both[:, 1], n)
    counts = np.bincount(np.bitwise_count(wrong[~missed]).sum(axis=1, dtype=np.int64))
    spread = {bits: int(count) for bits, count in enumerate(counts) if count}
    log = LinkLog(path, len(missed), sum(misses), spread, skipped, digest.hexdigest())
    return log, LoggedPackets(wrong, missed)


def _rows(path: str, size: int) -> Iterator[tuple[int, tuple[str, str] | None]]:
    """Each row's two cells, or None for other text. What comes before the header or first row is a title."""
    header, started = None, False
    for number, line in read_lines(path):
        cells = _cells(line, header)
        if not (is_whole := len(_bytes_of(cells[0])) >= size):
            line = without_terminal_marks(line)
            if named := _header(line):
                header, started = named, True
                continue
            cells = _cells(line, header)
        started = started or is_whole or len(_bytes_of(cells[0])) >= size
        if started and line.strip('\t;,|" -:') and not line.startswith("#"):
            yield number, cells if is_whole or any(_HEX.fullmatch(cell) for cell in cells) else None


def _header(line: str) -> _Columns | None:
    for delimiter in _DELIMITERS if "received" in line.lower() else ():
        names = [cell.strip(_QUOTES) for cell in split_cells(line.lower().lstrip("# "), delimiter)]
        if "sent" in names and "received" in names and (delimiter != SPACES or len(names) == 2):
            return _Columns(delimiter, names.index("sent"), names.index("received"))
    return None


def _cells(line: str, header: _Columns | None) -> tuple[str, str]:
    """A monitor that was opened late has missed the header."""
    delimiter, *places = header or _Columns(next((one for one in ",;\t" if one in line), ","))
    cells = dict(enumerate(split_cells(line.lower().replace("0x", ""), delimiter)))
    sent, received = (cells.get(place, "").strip(_QUOTES) for place in places)
    return sent, received


def _bytes_of(cell: str) -> bytes:
    """Empty unless the cell is whole bytes. Between separators, a byte may lack its leading zero."""
    if not (match := _HEX.fullmatch(cell)):
        return b""
    digits = "".join([group.zfill(2) for group in cell.split(match[1])]) if match[1] else cell
    return b"" if len(digits) % 2 else bytes.fromhex(digits)


def _checked(sent_cell: str, received_cell: str, n: int) -> tuple[bytes, bytes]:
    sent, received = _bytes_of(sent_cell), _bytes_of(received_cell)
    if not sent:
        raise ValueError(f"`sent` is {shown(sent_cell)}, not whole bytes in hexadecimal")
    if received_cell and not received:
        raise ValueError(
            f"`received` is {shown(received_cell)}, not whole bytes in hexadecimal; "
            "for a missed packet, leave it empty"
        )
    if (fewest := len(received or sent)) < packed_size(n) or len(sent) < packed_size(n):
        raise ValueError(
            f"a packet of {min(fewest, len(sent))} bytes is shorter than a word of {n} bits; remove the row "
            "if it was cut, or else record longer packets or use a shorter --code"
        )
    if fewest != len(sent):
        raise ValueError(f"{len(sent)} bytes were sent and {fewest} received; log the same bytes of both")
    return sent, received

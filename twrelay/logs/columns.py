"""A link log's header, and one line under it as a row."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from reference.arrays import packed_size
from reference.channel.log_rows import NO_ROUND
from reference.channel.logged import Pair
from twrelay.files.cells import SPACES, decimal_number, hex_bytes, is_hex, split_cells
from twrelay.files.text import without_terminal_marks
from twrelay.settings.values import shown

ONE_LINK: Pair = ("", "")
HOW_TO_WRITE_A_MISS = "write a missed packet as the sent one, a comma, and nothing after it"

_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_QUOTES = "\"'= "  # a spreadsheet keeps digits as text behind ' or ="
_NAMES = {"round", "from", "to", "sent", "received", "crc"}
_MAY_BE_HEADER = re.compile("received|round|seq", re.IGNORECASE)
_RUN = re.compile(r"(?<![^\W_])[\da-f]+(?:[ :-][\da-f]+)*(?![^\W_])")
_MISS = re.compile(
    r"(?<![a-z])(timed?.?out|lost|miss(ed|ing)?|dropped|fail(ed)?|nothing"
    r"|not?.(packet|reply|response|data|signal|rx|received|heard))(?![a-z])"
)
_WORD = re.compile("[A-Za-z]{2}")  # far quicker to look for than a miss
_NO_VALUE = re.compile(r"none|null|nan|#?n/?a|-+1?")
_CRC_WORDS = dict.fromkeys(("true", "yes", "ok", "good", "pass", "crc_ok"), True)
_CRC_WORDS |= dict.fromkeys(("false", "no", "bad", "fail", "error", "crc_bad"), False)
_ROUND_LIMIT = 2**53  # a float holds every whole number below it
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")  # or a decimal: it has two readings


class LogRow(NamedTuple):
    round: int
    pair: Pair
    sent: bytes  # zeros in a log without bytes
    received: bytes  # empty if it was missed
    missed_in_words: bool = False


class RowError(ValueError):
    """A line that holds a row, and cannot be read."""


class CutRowError(RowError):
    """One that looks like a part of a row."""


class Columns:
    """Those of a log with bytes. A word has `n` bits."""

    has_bytes = True

    def __init__(self, n: int, delimiter: str | None = None, names: Sequence[str] = ()) -> None:
        """With no delimiter, each line shows its own: a monitor that was opened late missed the header."""
        self.n, self.size = n, packed_size(n)
        self.delimiter, self.names = delimiter, names or ("sent", "received")
        self.places = {name: self.names.index(name) for name in _NAMES.intersection(self.names)}
        self.names_links = {"round", "from", "to"} <= self.places.keys()
        self._zeros = bytes(self.size)

    def row_of(self, line: str, packet_size: int) -> LogRow | None:
        """None for other text, which holds no run of `packet_size` bytes."""
        cells = self._cells(line)
        if len(hex_bytes(cells["sent"])) < self.size or "\x1b" in line:
            line = without_terminal_marks(line)
            cells = self._cells(line)
        round, pair = self._place_of(cells)
        sent, received = hex_bytes(cells["sent"]), hex_bytes(cells["received"])
        says_missed = _MISS.search(cells["received"]) or _NO_VALUE.fullmatch(cells["received"])
        in_words = bool(says_missed) and not packets_in(cells["received"], packet_size)
        is_missed = in_words or not cells["received"]
        if is_missed and not sent:
            packets = packets_in(cells["sent"], packet_size)
            if len(packets) == 1 and (in_words or _MISS.search(cells["sent"])):
                sent, in_words = packets[0], True
            elif round != NO_ROUND and not cells["sent"] and self.has_every_cell(line):
                sent = bytes(packet_size)
        has_hex = is_hex(cells["sent"]) or is_hex(cells["received"])
        if not (sent or has_hex or packets_in(line, packet_size)):
            return None
        self._check(cells, sent, received, is_missed)
        return LogRow(round, pair, sent, received, in_words)

    def quick_reader(self) -> Callable[[str], LogRow | None]:
        """Reads a plain row several times faster than `row_of`, and gives None for any other line."""
        delimiter, width, size = self.delimiter or ",", len(self.names), self.size
        round_at, packets_of = self.places.get("round"), self._quick_packets()
        from_at, to_at = (self.places["from"], self.places["to"]) if self.names_links else (None, None)
        pairs: dict[Pair, Pair] = {}

        def read(line: str) -> LogRow | None:
            cells = line.replace('"', "").split(delimiter)
            if len(cells) != width or line[0] == "#":
                return None
            try:
                sent, received = packets_of(cells)
                round = NO_ROUND if round_at is None else int(cells[round_at])
            except (ValueError, KeyError):
                return None
            if len(sent) < size or (round_at is not None and not 0 <= round < _ROUND_LIMIT):
                return None
            if from_at is None or to_at is None:
                return LogRow(round, ONE_LINK, sent, received)
            if (names := (cells[from_at], cells[to_at])) not in pairs:
                pairs[names] = _node_of(names[0]), _node_of(names[1])
            return LogRow(round, pairs[names], sent, received)

        return read

    def has_every_cell(self, line: str) -> bool:
        return len(self._split(line)) > max(self.places.values())

    def may_hold_packet(self, line: str, packet_size: int) -> bool:
        return bool(packets_in(line, packet_size))

    def starts_with_packet(self, line: str) -> bool:
        return len(hex_bytes(self._cells(without_terminal_marks(line))["sent"])) >= self.size

    def _quick_packets(self) -> Callable[[list[str]], tuple[bytes, bytes]]:
        sent_at, received_at = self.places["sent"], self.places["received"]
        return lambda cells: (bytes.fromhex(cells[sent_at]), bytes.fromhex(cells[received_at]))

    def _split(self, line: str) -> list[str]:
        delimiter = self.delimiter or next((one for one in ",;\t" if one in line), ",")
        return split_cells(line.lower(), delimiter)

    def _cells(self, line: str) -> dict[str, str]:
        cells = dict(enumerate(self._split(line)))
        return {name: cells.get(place, "").strip(_QUOTES) for name, place in self.places.items()}

    def _place_of(self, cells: dict[str, str]) -> tuple[int, Pair]:
        pair = (_node_of(cells["from"]), _node_of(cells["to"])) if self.names_links else ONE_LINK
        return _round_of(without_terminal_marks(cells.get("round", ""))), pair

    def _check(self, cells: dict[str, str], sent: bytes, received: bytes, is_missed: bool) -> None:
        for name, is_read, advice in [
            ("sent", sent, f"{HOW_TO_WRITE_A_MISS}, and start a comment with #"),
            ("received", received or is_missed, "for a missed packet, leave it empty"),
        ]:
            if not is_read:
                kind = CutRowError if is_hex(cells[name].strip(":-x ")) else RowError
                cause = f"`{name}` is {shown(cells[name])}, not whole bytes in hexadecimal"
                raise kind(f"{cause}; {advice}")
        if len(sent) < self.size:
            raise (RowError if len(received) == len(sent) else CutRowError)(
                f"a packet of {len(sent)} bytes is shorter than a word of {self.n} bits; remove the "
                "row if it was cut, or else record longer packets or use a shorter --code"
            )


class ColumnsWithoutBytes(Columns):
    """A row is a packet that was heard intact, unless its `crc` is 0 or it says that it was missed."""

    has_bytes = False

    def row_of(self, line: str, packet_size: int) -> LogRow | None:
        if len(self._split(line)) > len(self.names) or self._place_of(self._cells(line))[0] == NO_ROUND:
            line = without_terminal_marks(line)
        cells = self._cells(line)
        round, pair = self._place_of(cells)
        if round == NO_ROUND and not cells["round"][:1].isdigit():
            return None
        if round == NO_ROUND:
            raise RowError(f"the round is {shown(cells['round'])}, not a whole number")
        if self.names_links and not all(pair):
            raise CutRowError("`from` or `to` is empty")
        if "crc" not in cells and _MISS.search(line.lower()):
            return LogRow(round, pair, self._zeros, b"", missed_in_words=True)
        crc = cells.get("crc", "1")
        is_intact = _CRC_WORDS.get(crc, decimal_number(crc))
        if is_intact not in (0, 1):
            kind = RowError if crc else CutRowError
            raise kind(f"`crc` is {shown(crc)}; write 1 for an intact packet and 0 for any other")
        return LogRow(round, pair, self._zeros, self._zeros if is_intact else b"")

    def may_hold_packet(self, line: str, packet_size: int) -> bool:
        """With no bytes to go by, a packet is a line of as many cells as the header."""
        return len(self._split(line)) == len(self.names)

    def _quick_packets(self) -> Callable[[list[str]], tuple[bytes, bytes]]:
        by_crc = {"1": (self._zeros, self._zeros), "0": (self._zeros, b"")}
        if (crc_at := self.places.get("crc")) is not None:
            return lambda cells: by_crc[cells[crc_at].strip()]

        def unless_in_words(cells: list[str]) -> tuple[bytes, bytes]:
            if _WORD.search("".join(cells)) and _MISS.search(",".join(cells).lower()):
                raise ValueError
            return by_crc["1"]

        return unless_in_words


def header_of(line: str, n: int) -> Columns | None:
    if not _MAY_BE_HEADER.search(line):
        return None
    text = line if line.startswith("\t") else without_terminal_marks(line)  # a first column may have no name
    for delimiter in _DELIMITERS:
        names = [cell.strip(_QUOTES) for cell in split_cells(text.lower().lstrip("# "), delimiter)]
        if "round" not in names:
            names = ["round" if name == "seq" else name for name in names]
        known = _NAMES.intersection(names)
        if {"sent", "received"} <= known:
            # Between spaces, an empty cell shows only at the end of a line.
            if delimiter != SPACES or (len(known) == len(names) and "received" in names[-2:]):
                return Columns(n, delimiter, names)
        elif "round" in known and not any(name[:1].isdigit() for name in names):
            may_be_a_sentence = delimiter == SPACES and len(known) < 2 and not line.lower().startswith("seq")
            if not may_be_a_sentence:
                return ColumnsWithoutBytes(n, delimiter, names)
    return None


def packets_in(text: str, size: int) -> list[bytes]:
    """Each run of so many bytes or more. One that is not whole bytes is empty."""
    runs = {run: hex_bytes(run) for run in _RUN.findall(text.lower().replace("0x", ""))}
    return [runs[run] for run in runs if max(len(runs[run]), len(re.sub("[ :-]", "", run)) // 2) >= size]


def _round_of(cell: str) -> int:
    """A spreadsheet or pandas may write 7 as 7.0."""
    if re.fullmatch(r"0x[\da-f]{1,12}", cell):
        return int(cell, 16)
    number = decimal_number(cell)
    if number is None or not number.is_integer() or abs(number) >= _ROUND_LIMIT or _THOUSANDS.fullmatch(cell):
        return NO_ROUND
    return int(number)


def _node_of(cell: str) -> str:
    return without_terminal_marks(cell).lower().strip(_QUOTES)

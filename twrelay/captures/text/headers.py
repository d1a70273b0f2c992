"""Each frame's CRCs or tags, flags, own message and SNR indices, from the named columns of a table."""

import re
import sys
from collections.abc import Collection, Generator
from itertools import islice
from pathlib import Path

from fixedpoint.profile import Profile
from reference.arrays import packed_size
from reference.codes.crc import CRCS
from twrelay.captures import layout
from twrelay.captures.text.table import TextTable
from twrelay.files.cells import decimal_number
from twrelay.settings.values import shown

HeaderRow = dict[str, int | list[int]]  # an own message or payload is a list of bytes

_FLAGS = {"true": 1, "false": 0}
_RANGES = {
    **dict.fromkeys(layout.FLAG_COLUMNS, (0, 1, "0 or 1")),
    **dict.fromkeys(layout.SNR_COLUMNS, (-(2**15), 2**15 - 1, "an SNR index (not dB), from -32768 to 32767")),
    **dict.fromkeys(layout.TAG_COLUMNS, (0, 2**32 - 1, "a whole number of 32 bits, in decimal or with 0x")),
}


class FrameHeaders:
    """Call `check` before using a CRC: the whole file shows its base."""

    def __init__(
        self, table: TextTable, columns: dict[str, int], profile: Profile, not_needed: Collection[str]
    ) -> None:
        self.table, self.columns, self._profile = table, columns, profile
        try:
            self.layout = layout.layout_for(
                columns, packets=profile.packets, relays=profile.relays, not_needed=not_needed
            )
        except ValueError as error:
            raise table.error(table.heading_line, error) from None
        heard = 2 ** len(self.layout.words) - 1
        self._ranges = _RANGES | {"heard": (0, max(heard, 3), "1 for the first word plus 2 for the second")}
        self._first_padded = ""
        self._crc_bits = CRCS[profile.check].width
        self._base = 16
        # The first line with a CRC that has no 0x and can only be in base 10 or 16, or in either (0).
        self._bare: dict[int, int] = {}

    def rows(self) -> Generator[HeaderRow, None, None]:
        for line, cells in self.table.rows():
            try:
                cells = self.table.whole(cells)
                row = {name: self._cell(name, cells[at], line) for name, at in self.columns.items()}
            except ValueError as error:
                raise self.table.error(line, error) from None
            yield row

    def check(self, most_rows: int | None) -> int:
        """Reads the rows through, and counts them."""
        rows, bare = sum(1 for _ in islice(self.rows(), most_rows)), self._bare
        if 10 in bare and 16 in bare:
            cause = f"a CRC is decimal, but one on line {bare[16]} is hexadecimal; write all with 0x"
            raise self.table.error(bare[10], cause)
        if set(bare) == {0}:
            raise self.table.error(bare[0], "a CRC may be hexadecimal or decimal; write it in hex, with 0x")
        self._base = 10 if 10 in bare else 16
        return rows

    def notes(self) -> list[str]:
        why = "They are ignored: a message starts at the top bit of the first byte."
        return [f"{self._first_padded} has padding bits set. {why}"] if self._first_padded else []

    def _cell(self, name: str, cell: str, line: int) -> int | list[int]:
        try:
            return self._value(name, cell.lower(), line)
        except ValueError as error:
            raise ValueError(f"{name} is {shown(cell)}: {error}") from None

    def _value(self, name: str, cell: str, line: int) -> int | list[int]:
        if not cell:
            raise ValueError("an empty cell; fill it in")
        if name in layout.CRC_COLUMNS:
            return self._crc(cell, line)
        if name in layout.OWN_COLUMNS:
            return self._own(name, cell, line)
        low, high, wanted = self._ranges[name]
        number = int(cell, 16) if re.fullmatch("-?0x[0-9a-f]{1,8}", cell) else decimal_number(cell)
        if number is None and name in layout.FLAG_COLUMNS:
            number = _FLAGS.get(cell)
        is_rounded = name in layout.TAG_COLUMNS and re.fullmatch(
            r"\d[.,]\d{1,5}e\+?\d+", cell
        )  # by a spreadsheet
        if number is None or not low <= number <= high or number != int(number) or is_rounded:
            raise ValueError(f"it must be {wanted}")
        return int(number)

    def _crc(self, cell: str, line: int) -> int:
        written = re.fullmatch(r"(0x)?([0-9a-f]{1,16})|([0-9]{1,16})[.,]0+", cell)
        if not written:
            raise ValueError("it must be hexadecimal, such as 0x1f; a spreadsheet keeps it whole with the 0x")
        prefix, digits, base = written[1], written[2] or written[3], 16
        if not prefix and int(digits, 16) > 9:
            is_decimal = written[3] or int(digits, 16) >> self._crc_bits
            only = 16 if not digits.isdecimal() else 10 if is_decimal else 0
            self._bare.setdefault(only, line)
            base = only or self._base
        if int(digits, base) >> self._crc_bits:
            raise ValueError(
                f"too large for {self._profile.check}; set --check to the CRC that the frames carry"
            )
        return int(digits, base)

    def _own(self, name: str, cell: str, line: int) -> list[int]:
        bits = self._profile.payload_bits
        digits, size = re.sub(r"0x|[\s_]", "", cell), packed_size(bits)
        if not re.fullmatch(f"[0-9a-f]{{{2 * size}}}", digits):
            raise ValueError(f"it must be {2 * size} hexadecimal digits, the packed {bits} bits")
        message = list(bytes.fromhex(digits))
        if message[-1] % 2 ** (-bits % 8):
            self._first_padded = self._first_padded or f"{self.table.path}, line {line}: {name}"
        return message


def headers_of(
    capture: TextTable | None, path: Path | None, profile: Profile, not_needed: Collection[str]
) -> FrameHeaders | None:
    """From the capture's own columns, or from a file of their own."""
    packets = profile.packets
    if capture and (columns := _columns(capture, packets=packets)):
        if path:
            cause = "the capture has header columns of its own; leave out --headers"
            raise capture.error(capture.heading_line, cause)
        return FrameHeaders(capture, columns, profile, not_needed)
    table = TextTable(path, sys.maxsize) if path else capture
    if path and table and (columns := _columns(table, packets=packets)):
        return FrameHeaders(table, columns, profile, not_needed)
    others = list(table.heading.headers) if table and table.heading and table.has_reserved_names else []
    if table and others and (path or packets or set(others) - {"source_tag", "heard"}):
        fix = "--framing ideal, or give the packets' tags" if packets else "--framing packet"
        raise table.error(table.heading_line, f"{others[0]} is not of this framing; pass {fix}")
    if table and path:
        example = "source_tag" if packets else "source_crc"
        cause = f"no column names above this row; add a line such as {example} (see `twrelay decode --help`)"
        raise table.error(table.first_line, cause)
    return None


def _columns(table: TextTable, *, packets: bool) -> dict[str, int]:
    if not table.heading or not table.has_reserved_names:
        return {}
    wanted = layout.in_framing(layout.HEADER_COLUMNS, packets=packets)
    try:
        table.heading.check_names(wanted)
    except ValueError as error:
        raise table.error(table.heading_line, error) from None
    return {name: column for name, column in table.heading.headers.items() if name in wanted}

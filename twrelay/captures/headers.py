"""Each frame's CRCs, flags, own message and SNR indices, from the named columns of a table."""

import re
from collections.abc import Iterator

from reference.arrays import packed_size
from reference.codes.crc import CRCS
from twrelay.captures.layout import CRC_COLUMNS, FLAG_COLUMNS
from twrelay.captures.table import Table
from twrelay.files.cells import decimal_number
from twrelay.settings.values import shown

HeaderRow = dict[str, int | list[int]]  # own_message is a list of bytes

_FLAGS = {"true": 1, "false": 0}


class Headers:
    """Read `rows` through once and call `settle` before using a CRC: the whole file shows its base."""

    def __init__(self, table: Table, check: str, k: int) -> None:
        self.table, self._check, self._k = table, check, k
        self.columns = table.heading.headers if table.heading else {}
        self.first_padded_line = 0
        self._crc_bits = CRCS[check].width
        self._base = 16
        # The first line with a CRC that has no 0x and can only be in base 10 or 16, or in either (0).
        self._bare: dict[int, int] = {}

    def rows(self) -> Iterator[HeaderRow]:
        for line, cells in self.table.rows():
            row: HeaderRow = {}
            for name, column in self.columns.items():
                try:
                    row[name] = self._value(name, cells[column].lower(), line)
                except ValueError as error:
                    raise self.table.error(line, f"{name} is {shown(cells[column])}: {error}") from None
            yield row

    def settle(self) -> None:
        bare = self._bare
        if 10 in bare and 16 in bare:
            cause = f"a CRC is decimal, but one on line {bare[16]} is hexadecimal; write all with 0x"
            raise self.table.error(bare[10], cause)
        if set(bare) == {0}:
            raise self.table.error(bare[0], "a CRC may be hexadecimal or decimal; write it in hex, with 0x")
        self._base = 10 if 10 in bare else 16

    def _value(self, name: str, cell: str, line: int) -> int | list[int]:
        if not cell:
            raise ValueError("an empty cell; fill it in")
        if name in CRC_COLUMNS:
            return self._crc(cell, line)
        if name == "own_message":
            return self._message(cell, line)
        low, high = (0, 1) if name in FLAG_COLUMNS else (-(2**15), 2**15 - 1)
        number = int(cell, 16) if re.fullmatch("-?0x[0-9a-f]{1,8}", cell) else decimal_number(cell)
        if number is None and name in FLAG_COLUMNS:
            number = _FLAGS.get(cell)
        if number is None or not low <= number <= high or number != int(number):
            wanted = "0 or 1" if name in FLAG_COLUMNS else f"an SNR index (not dB), from {low} to {high}"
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
            raise ValueError(f"too large for {self._check}; set --check to the CRC that the frames carry")
        return int(digits, base)

    def _message(self, cell: str, line: int) -> list[int]:
        digits, size = re.sub(r"0x|[\s_]", "", cell), packed_size(self._k)
        if not re.fullmatch(f"[0-9a-f]{{{2 * size}}}", digits):
            raise ValueError(
                f"it must be {2 * size} hexadecimal digits, the packed {self._k} bits; check --code"
            )
        message = list(bytes.fromhex(digits))
        if message[-1] % 2 ** (-self._k % 8):
            self.first_padded_line = self.first_padded_line or line
        return message

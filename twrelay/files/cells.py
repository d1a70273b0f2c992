"""A line of a table as cells, and a cell as a number or as bytes."""

import csv
import re
from collections.abc import Callable
from contextlib import suppress

SPACES = " "  # as a delimiter: any run of white space
# The comma comes last: where another delimiter fits a line as well, its commas mark decimals.
DELIMITERS = ("\t", ";", SPACES, ",")

_DECIMAL = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]{1,3})?", re.IGNORECASE)
_NUMBER_LIKE = re.compile(
    rf"{_DECIMAL.pattern}|[-+]?(0x)?[0-9a-f][0-9a-f_]*|[xz][0-9a-fxz]*|[0-9a-f]+[xz]+|[-+]?(nan|inf|infinity)",
    re.IGNORECASE,
)
_HEX = re.compile(r"[\da-f]+(?:([ :-])[\da-f]+(?:\1[\da-f]+)*)?", re.ASCII)


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [cell.strip('"') for cell in line.split()]
    cells = line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):  # a quote left open in a very long line; its cell is refused later
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def best_delimiter(line: str, score: Callable[[list[str]], float]) -> str:
    """The delimiter whose cells score highest."""
    present = [delimiter for delimiter in DELIMITERS if delimiter in line or delimiter in (SPACES, ",")]
    return max(present, key=lambda delimiter: score(split_cells(line, delimiter)))


def looks_like_number(cell: str) -> bool:
    """True of hexadecimal, NaN and Verilog's unknowns too: such a cell is data, even if it is refused."""
    return len(cell) <= 1100 and bool(_NUMBER_LIKE.fullmatch(cell.replace("−", "-")))


def decimal_number(cell: str) -> float | None:
    """With a decimal point or a decimal comma. None if the cell is anything else."""
    cell = cell.replace("−", "-")
    return float(cell.replace(",", ".")) if len(cell) <= 1100 and _DECIMAL.fullmatch(cell) else None


def is_hex(cell: str) -> bool:
    """Whether a cell in lower case is hexadecimal digits, unbroken or in groups with one separator."""
    return bool(_HEX.fullmatch(cell.replace("0x", "")))


def hex_bytes(cell: str) -> bytes:
    """Empty unless such a cell is whole bytes. Between separators, a byte may lack its leading zero."""
    if not (match := _HEX.fullmatch(cell := cell.replace("0x", ""))):
        return b""
    digits = "".join([group.zfill(2) for group in cell.split(match[1])]) if match[1] else cell
    return b"" if len(digits) % 2 else bytes.fromhex(digits)

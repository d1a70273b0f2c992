"""One value of a results file. Numbers are decimal unless they start with 0x; a packed word is always hex."""

import re
from decimal import Decimal

from twrelay.settings.values import shown
from twrelay.vectors.stages import Field

_HEX = re.compile(r"[0-9a-f]+")
_NUMBER = re.compile(r"([+-]?)(0x)?([0-9a-f]{1,20})")
# As MATLAB and numpy print whole numbers. 1.000 is left out: it may be a thousand.
_AS_REAL = re.compile(r"[+-]?[0-9]{1,20}(\.(?!000$)0{1,20}|(\.[0-9]{1,20})?e[+-][0-9]{1,2})")
_UNDEFINED = re.compile(r"(0x)?[0-9a-f]*[xz][0-9a-fxz]*")


def read_value(field: Field, tokens: list[str]) -> tuple[int, ...]:
    """The tokens are in lower case. A ValueError's message follows the value's name."""
    if field.kind == "word":
        return _word(field, tokens)
    numbers = tuple(_number(field, token) for token in tokens)
    if len(numbers) != field.count:
        cause = "is cut short: it has" if len(numbers) < field.count else "has"
        raise ValueError(f"{cause} {len(numbers)} elements, not {field.count}")
    return numbers


def _word(field: Field, tokens: list[str]) -> tuple[int, ...]:
    """In one piece, or a byte at a time."""
    pieces = [token.removeprefix("0x") for token in tokens]
    for token, piece in zip(tokens, pieces, strict=True):
        if not _HEX.fullmatch(piece):
            raise _unreadable(token, "write a packed word in hex")
    if len(pieces) > 1:
        if any(len(token) % 2 and not (token.startswith("0x") and len(token) == 3) for token in tokens):
            raise ValueError("could be hex or decimal; write each byte as two hex digits")
        pieces = [piece.zfill(2) for piece in pieces]
    digits = "".join(pieces)
    if len(digits) != 2 * field.count:
        cause = "is cut short: it has" if len(digits) < 2 * field.count else "has"
        raise ValueError(f"{cause} {len(digits)} hex digits, not {2 * field.count}; write whole bytes")
    return tuple(bytes.fromhex(digits))


def _number(field: Field, token: str) -> int:
    if _AS_REAL.fullmatch(token):
        real = Decimal(token)
        # A CRC that a spreadsheet shortened to 1.23457E+09 has lost digits.
        if real == int(real) and (field.kind != "crc" or int(real.as_tuple().exponent) <= 0):
            return int(real)
    if not (match := _NUMBER.fullmatch(token)):
        raise _unreadable(token, "write a whole number")
    sign, prefix, digits = match.groups()
    if not prefix:
        if not digits.isdigit() or (digits.startswith("0") and int(digits) > 9):
            raise ValueError(f"holds {shown(token)}, which could be hex or decimal; start hex with 0x")
        return int(token)
    number = int(sign + digits, 16)
    if field.signed and not sign:
        # Two's complement, in the value's own width or sign-extended to that of a C type.
        for width in (field.bits, 8, 16, 32, 64):
            if width >= field.bits and 2**width - 2 ** (field.bits - 1) <= number < 2**width:
                return number - (1 << width)
    return number


def _unreadable(token: str, mend: str) -> ValueError:
    if token != "0x" and _UNDEFINED.fullmatch(token):
        return ValueError(f"holds {shown(token)}: the simulator left it undefined; drive every bit")
    return ValueError(f"holds {shown(token)}; {mend}")

"""One value of a results file. A number is decimal unless it shows its base; a packed word may be
hex, decimal or binary. Only the hints look at the expected value."""

import re
from decimal import Decimal

from fixedpoint.formats import Field
from twrelay.settings.values import shown

_HEX = re.compile(r"[0-9a-f]+")
_SHORT_DECIMAL = re.compile(r"-?[1-9][0-9]{0,3}|0")  # nearly every number in a file, and never in doubt
_NUMBER = re.compile(r"([+-]?)(0x)?([0-9a-f]{1,20})")
# As MATLAB and numpy print whole numbers. 1.000 is left out: it may be a thousand.
_AS_REAL = re.compile(r"[+-]?[0-9]{1,20}(\.(?!000$)0{1,20}|(\.[0-9]{1,20})?e[+-][0-9]{1,2})")
_UNDEFINED = re.compile(r"(0x|%|&)?[0-9a-f]*[xzu][0-9a-fxzu]*")
_BINARY, _DECIMAL = "%", "&"  # mark a literal's digits; 0b or 0d would be the start of a word in hex
_LITERAL = re.compile(
    r"""(?<!\w) (?: [0-9]*'s?(?P<verilog>[hbd]) (?P<a>[0-9a-fxz_]+) (?![\w'])
                  | [0-9]*[us]?(?P<vhdl>[xb]) "(?P<b>[0-9a-fxzu_]+)"
                  | (?P<based>16|2) \#(?P<c>[0-9a-f_]+)\# )""",
    re.VERBOSE,
)
_PREFIXES = {"h": "0x", "x": "0x", "16": "0x", "b": _BINARY, "2": _BINARY, "d": _DECIMAL}
SHOWN_BASE = 0
_BOOLEANS = {"false": 0, "true": 1}
_RIGHT_ALIGNED = "is right-aligned, but a word's padding goes at its end: print {word, zeros} in whole bytes"


def without_literals(line: str) -> str:
    """Verilog's and VHDL's literals as plain tokens.

    >>> without_literals('''a=8'hE1 b=x"a2_57" c=16#ff#'''.lower())
    'a=0xe1 b=0xa257 c=0xff'
    """

    def plain(literal: re.Match[str]) -> str:
        base, digits = filter(None, literal.groups())
        return _PREFIXES[base] + digits.replace("_", "")

    return _LITERAL.sub(plain, line)


def readings_of(field: Field, tokens: list[str]) -> dict[int, tuple[int, ...]]:
    """The value by base. Only a packed word that does not show its base can have several readings.

    The tokens are in lower case. A ValueError's message follows the value's name.
    """
    if field.kind == "word" and len(tokens) == 1:
        return _word_readings(field.count, tokens[0])
    if field.kind == "word":
        if any(re.fullmatch("[0-9a-f]([0-9a-f]{2})*", token) for token in tokens):
            raise ValueError("could be hex or decimal; write each byte as two hex digits")
        numbers = tuple(byte for token in tokens for byte in _hex_bytes(token))
    else:
        numbers = tuple(_number(field, token.replace(_DECIMAL, "")) for token in tokens)
    if len(numbers) != field.count:
        cause = "is cut short: it has" if len(numbers) < field.count else "has"
        raise ValueError(f"{cause} {len(numbers)} elements, not {field.count}")
    return {SHOWN_BASE: numbers}


def misprint(field: Field, got: tuple[int, ...], expected: tuple[int, ...]) -> str | None:
    """How a value that fails would be right, had it been printed otherwise. Follows the value's name."""
    if got == expected or len(got) != len(expected):
        return None
    if field.kind == "word":
        shifted = [int.from_bytes(got) << padding for padding in range(1, 8)]
        return _RIGHT_ALIGNED if int.from_bytes(expected) in shifted else None
    if field.kind == "crc" and got[0] == int.from_bytes(expected[0].to_bytes(field.bits // 8), "little"):
        return "has its bytes swapped: print it as one number, or its most significant byte first"
    gaps = {shown - right for shown, right in zip(got, expected, strict=True) if shown != right}
    widths = {2**bits for bits in (field.bits, 8, 16, 32, 64) if bits >= field.bits}
    if field.kind == "crc" and -min(gaps) in widths:
        return "is printed as signed: print it unsigned, or in hex with 0x"
    if field.signed and gaps <= widths and all(right < 0 for right in set(expected) - set(got)):
        return "may be printed as unsigned: print it signed, or in hex with 0x"
    return None


def _word_readings(size: int, token: str) -> dict[int, tuple[int, ...]]:
    """As a simulator prints a register: with %h, %0h, %d or %b."""
    numbers = {}
    if (bits := re.fullmatch("%([01]+)|([01]{3,})", token)) and 0 <= 8 * size - len(bits[1] or token) < 8:
        numbers[2] = int((bits[1] or token).ljust(8 * size, "0"), 2)
    if re.fullmatch("&?[0-9]{1,1000}", token):
        numbers[10] = int(token.removeprefix(_DECIMAL))
    if not numbers or _HEX.fullmatch(token):
        numbers[16] = int.from_bytes(_hex_bytes(token))
    fitting = {base: tuple(number.to_bytes(size)) for base, number in numbers.items() if number < 256**size}
    if not fitting:  # too long to be right, so its case fails
        return {SHOWN_BASE: tuple((least := min(numbers.values())).to_bytes((least.bit_length() + 7) // 8))}
    return fitting if _HEX.fullmatch(token) else {SHOWN_BASE: fitting.popitem()[1]}


def _hex_bytes(token: str) -> bytes:
    if not _HEX.fullmatch(digits := token.removeprefix("0x")):
        raise _unreadable(token, "write a packed word in hex")
    return bytes.fromhex(digits.zfill(len(digits) + len(digits) % 2))


def _number(field: Field, token: str) -> int:
    if _SHORT_DECIMAL.fullmatch(token):
        return int(token)
    if token in _BOOLEANS and field.high == 1:
        return _BOOLEANS[token]
    # Five binary digits or more, as many as the value has bits, cannot be meant as decimal.
    if re.fullmatch("%[01]{1,64}|[01]{5,}", token) and (token[0] == _BINARY or len(token) == field.bits):
        token = hex(int(token.removeprefix(_BINARY), 2))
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


def _unreadable(token: str, fix: str) -> ValueError:
    if token != "0x" and _UNDEFINED.fullmatch(token):
        return ValueError(f"holds {shown(token)}: the simulator left it undefined; drive every bit")
    return ValueError(f"holds {shown(token)}; {fix}")

"""Values and users' words as text, for the files and for messages."""

import string

from fixedpoint.formats import Field
from reference.errors import InputError

MAX_LABEL_LENGTH = 1000  # in UTF-8 it stays within the 4095 bytes that C99 grants a string

_HARMLESS = frozenset((string.ascii_letters + string.digits + " .,:;_-+=()[]").encode())


def checked_label(flag: str, text: object) -> str:
    """A name or note, with every line ending made a line feed."""
    if not isinstance(text, str) or len(text) > MAX_LABEL_LENGTH:
        raise InputError(f"{flag} must be text of at most {MAX_LABEL_LENGTH} characters")
    if any(character == "\0" or "\ud800" <= character <= "\udfff" for character in text):
        raise InputError(f"{flag} holds bytes that are not text; type it in UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def octal_escaped(text: str) -> str:
    r"""The inside of a C or Verilog string: no quote, trigraph, macro, comment or line end survives.

    >>> print(octal_escaped('a"*/'))
    a\042\052\057
    """
    return "".join(chr(byte) if byte in _HARMLESS else f"\\{byte:03o}" for byte in text.encode())


def element_text(field: Field, number: int) -> str:
    if field.kind in ("word", "crc") and number >= 0:
        return f"0x{number:0{field.bits // 4}x}"
    return str(number)


def value_text(field: Field, value: tuple[int, ...]) -> str:
    if field.kind == "word":
        return f"0x{bytes(value).hex()}"
    if field.kind == "array":
        return f"[{' '.join(map(str, value))}]"
    return " ".join(element_text(field, number) for number in value)

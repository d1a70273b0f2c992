"""The right-hand side of a `key = value` line: TOML where it is valid, and else the slips with one reading.

Floats come back as text, as if typed after a flag, because only the setting knows what `10.000` means.
"""

import ast
import datetime
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

_MOST_LINES = 4000  # of one value
# A string whose only escapes are \\, \", \u and \U. No setting has a use for \t or \n.
_STRING = re.compile(r'"(?:[^"\\]|\\["\\]|\\u[0-9a-fA-F]{4}|\\U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})*+"')
_QUOTED = re.compile(r"""\"[^"]*"|'[^']*'|[\u201c\u201e\u2018].*?[\u201c\u201d\u2019]""")
_LINE_END = re.compile(r"[\s;,]*+(#.*)?")


def read_value(first_line: str, following_lines: Iterator[str], *, is_text: bool) -> Any:
    """Raises ValueError with the cause. A list or a long string takes the `following_lines` that it needs.

    A setting that `is_text` may be a path, in which 2026_03 is no number and "C:\\temp" holds no tab.
    """
    if not first_line.startswith(("[", '"' * 3, "'" * 3)):
        with suppress(ValueError, RecursionError):
            if not is_text:
                return _toml_value(first_line)
        return _lenient_value(first_line)
    lines, closer = [], "]" if first_line[0] == "[" else first_line[:3]
    for line in chain([first_line], islice(following_lines, _MOST_LINES)):
        lines.append(line)
        with suppress(ValueError, RecursionError):
            if closer in line:
                return _toml_value("\n".join(lines))
        if closer == "]" and closer in line.partition("#")[0]:
            inside, _, rest = " ".join(each.partition("#")[0] for each in lines)[1:].partition("]")
            _expect_line_end(rest)
            return _QUOTED.sub(lambda item: item[0][1:-1], inside).strip().rstrip(",;")
    raise ValueError(f"has no closing {closer}, or is not valid TOML before it")


def quote(text: str) -> str:
    """The TOML string that `read_value` reads back as `text`."""
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    if character.isprintable() and character != "\ufffd":
        return character
    return f"\\u{ord(character):04x}" if ord(character) < 2**16 else f"\\U{ord(character):08x}"


def _toml_value(text: str) -> Any:
    value = tomllib.loads(f"value = {text}", parse_float=lambda typed: typed.replace("_", ""))["value"]
    return [_as_text(item) for item in value] if isinstance(value, list) else _as_text(value)


def _as_text(value: object) -> object:
    """TOML takes the range 10:10:40 for a time of day."""
    return str(value).strip("\n") if isinstance(value, str | datetime.time) else value


def _lenient_value(text: str) -> str:
    if quoted := _STRING.match(text) or _QUOTED.match(text):
        _expect_line_end(text[quoted.end() :])
        return str(ast.literal_eval(quoted[0])) if quoted.re is _STRING else quoted[0][1:-1]
    if text.startswith(('"', "'")):
        raise ValueError("has no closing quote on its line")
    bare, mark, _ = text.partition("#")
    if mark and not bare[-1:].isspace() and ("/" in bare or "\\" in bare):
        raise ValueError("has a # that may belong to the path; put the value in quotes")
    if not (bare := bare.strip().rstrip("; \t")):
        raise ValueError("has no value; give one, or remove the line")
    return bare


def _expect_line_end(rest: str) -> None:
    if not _LINE_END.fullmatch(rest):
        raise ValueError(f"has {rest.strip()[:30]!r} after its value; start a comment with #, a list with [")

"""The right-hand side of a `key = value` line: TOML's values, and the slips that have only one reading.

Values stay text, as if typed after a flag, because only the setting knows what `0,6` or `10.000` means.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

_QUOTED = re.compile(
    r'''"""(?P<basic_triple>(?:[^"\\]|\\.)*+)"""
      | \'\'\'(?P<literal_triple>[^']*+)\'\'\'
      | "(?P<basic>(?:[^"\\]|\\.)*+)"
      | "(?P<ends_in_backslash>[^"]*+)"
      | '(?P<literal>[^']*+)'
      | [\u201c\u201e\u2018](?P<typographic>[^\u201c\u201d\u2019]*+)[\u201c\u201d\u2019]''',
    re.VERBOSE,
)
_ESCAPE = re.compile(r'\\(?:(["\\])|u([0-9a-fA-F]{4})|U(000[0-9a-fA-F]{5}|0010[0-9a-fA-F]{4}))')
_TOML_INTEGER = re.compile(r"0o[0-7_]{1,64}|0b[01_]{1,128}")
_DIGIT_GROUPS = re.compile(r"(?:0x[0-9a-f]+(?:_[0-9a-f]+)+|[-+.e0-9]+(?:_[-+.e0-9]+)+)", re.IGNORECASE)
_BARE_ITEM = re.compile(r"[^,;#\]\[{\"']+")
_LINE_END = re.compile(r"[\s;,]*+(#.*)?")


class Value(NamedTuple):
    text: str  # without quotes or comment; of a list, what stands between its brackets
    quoted: bool = False
    items: list[str] | None = None


def read_value(text: str, following_lines: Iterator[str]) -> Value:
    """Raises ValueError with the cause. A list takes as many of `following_lines` as it needs."""
    if text.startswith("{"):
        raise ValueError("is a table, but settings do not nest; give each a line of its own")
    if text.startswith("["):
        return _read_list(text[1:], following_lines)
    if text.startswith(('"""', "'''")) and text.count(text[:3]) < 2:
        raise ValueError("has no closing quotes on its line; keep a string on one line")
    if quoted := _QUOTED.match(text):
        _expect_line_end(text[quoted.end() :])
        return Value(_content(quoted), quoted=True)
    if text.startswith(('"', "'")):
        raise ValueError("has no closing quote on its line")
    bare, mark, _ = text.partition("#")
    if mark and not bare[-1:].isspace() and ("/" in bare or "\\" in bare):
        raise ValueError("has a # that may belong to the path; put the value in quotes")
    if not (bare := bare.strip().rstrip("; \t")):
        raise ValueError("has no value; give one, or remove the line")
    return Value(bare)


def plain_number(text: str) -> str:
    """TOML's `1_000`, `0o17` and `0b101` as a flag would have them. Other text stays as it is."""
    if _TOML_INTEGER.fullmatch(text) and "__" not in text and not text.endswith("_"):
        return str(int(text, 0))
    return text.replace("_", "") if _DIGIT_GROUPS.fullmatch(text) else text


def quote(text: str) -> str:
    """The TOML string that `read_value` reads back as `text`."""
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    if character.isprintable() and character != "\ufffd":
        return character
    return f"\\u{ord(character):04x}" if ord(character) < 2**16 else f"\\U{ord(character):08x}"


def _content(quoted: re.Match[str]) -> str:
    kind = str(quoted.lastgroup)
    content = quoted[kind]
    # No setting has a use for \t or \n, so "C:\temp\new" is a Windows path and keeps its backslashes.
    if not kind.startswith("basic") or "\\" in _ESCAPE.sub("", content):
        return content
    return _ESCAPE.sub(lambda escape: escape[1] or chr(int(escape[2] or escape[3], 16)), content)


def _read_list(line: str, following_lines: Iterator[str]) -> Value:
    items: list[str] = []
    written: list[str] = []
    position, awaits_item = 0, True
    while not line.startswith("]", position):
        if position == len(line) or line[position] == "#":
            if (following := next(following_lines, None)) is None:
                raise ValueError("has a list with no closing ]")
            line, position = following, 0
            written.append("\n")
            continue
        token = line[position]
        if token in "[{":
            raise ValueError("has a list inside a list; write one flat list, such as [4, 5]")
        if token in ",;":
            if awaits_item:
                raise ValueError("has an empty place in its list; remove the extra separator")
            awaits_item = True
        elif not token.isspace():
            item = _QUOTED.match(line, position) or _BARE_ITEM.match(line, position)
            if not item or not awaits_item:
                raise ValueError("has a list that lacks a comma, a quote or its closing ]")
            token, awaits_item = item[0], False
            items.append(_content(item) if item.lastgroup else plain_number(token.strip()))
        written.append(token)
        position += len(token)
    _expect_line_end(line[position + 1 :])
    return Value("".join(written).strip(), items=items)


def _expect_line_end(rest: str) -> None:
    if not _LINE_END.fullmatch(rest):
        raise ValueError(
            f"has {rest.strip()[:30]!r} after its value; a comment starts with #, and a list stands in [ ]"
        )

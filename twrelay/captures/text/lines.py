"""A text file's lines, each split into its numbers and what precedes them."""

import re
from collections.abc import Generator
from pathlib import Path
from typing import NamedTuple

from twrelay.files.text import line_error, read_lines, without_terminal_marks

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
COMPLEX = re.compile(rf"([-+]?{_REAL})([-+]{_REAL})[ij]", re.IGNORECASE)
_DIGITS = r"(?:0x)?[\da-fxz][\da-fxz_]*(?![\w.+-])"
_NUMBER = rf"[-+−@]?(?>{_REAL}[-+]{_REAL}[ij]|{_DIGITS}|{_REAL}|nan|inf)(?![\w.:=/\[+-])"
_STARTS_WITH_NUMBER = re.compile(rf'[\s,;"]*{_NUMBER}(?![^\s,;"])', re.IGNORECASE)
# A label may start like a number: "0.25 INFO 1 2 3 4", "ADC 1,2,3,4".
_STARTS_WITH_LABEL = re.compile(
    r"(?:[\d.]{1,20}|[\d.,]{1,20}\]) +\S{0,20}[g-w].{0,200}?(?:\d[-\s,;]+[\d.]{0,20}){3}\d"
    r"|[a-fxz]{1,20} +[^,]{1,20}(?:, *[-+\d.]{1,20}){3}",
    re.IGNORECASE,
)
# Numbers separated by commas, or by spaces alone. Neither a clock's digits nor a name's belong to one.
_RUN = re.compile(
    rf"(?<![\w./+-])(?<!\d\d:){_NUMBER}(?:(?:\s*[,;]\s*{_NUMBER})+|(?:\s+{_NUMBER}(?![,;]\s*[-+\d]))*)",
    re.IGNORECASE,
)
_NAME = re.compile(r"\b(?:ch(?:annel)? ?\d\b|[a-z_]+)", re.IGNORECASE)
_LOG_MODULE = re.compile(r"\b([a-z_][\w.-]*): *$", re.IGNORECASE)
_PLAIN = re.compile(r"[-+0-9.,;\t ]*|[-+0-9][-+0-9.,;\t eE]*")
_PLAIN_HEXADECIMAL = re.compile(r"(?:[0-9a-fA-F]{1,4}(?: |$))++")
_COMPLEX_AS_PRINTED = re.compile(
    rf"(?<![\w.])\(?([-+]?{_REAL}) ?\+?([-+]) ?({_REAL})[ij]\b\)?", re.IGNORECASE
)
_PAIR = re.compile(rf"\(([-+]?{_REAL}), ?(-?)({_REAL})\)", re.IGNORECASE)  # as C++ prints a complex number
_BRACKETS = str.maketrans("[]{}()", "      ")
_HEX_COMMENT = re.compile(
    r"//.*|/\*.*?\*/|(?P<unclosed>/\*.*)|(?:^|\s)[#%](?:\s.*|$)"
    r"|\s\|.*|^(?:0x)?[0-9a-f]{8}(?=\s+[0-9a-f]{2}\s)"  # a hex dump's characters and address
)
_SPREADSHEET_ERROR = re.compile(r"(#[A-Z/0¡¿]+[!?]|#N/?[AV]|#+)[,;\t]\s*[-+0-9#]")  # a row, not a comment


class TextLine(NamedTuple):
    number: int
    text: str  # without comments, time stamps and log prefixes
    numbers: str  # without a label as well
    prefix: str = ""  # all that precedes the numbers
    name: str = ""  # the last name in the prefix, which a log's rows of one kind share
    keys: tuple[str, ...] = ()  # of a line such as `t=5 adc=-31`
    comment: str = ""

    @property
    def is_labelled(self) -> bool:
        return self.numbers != self.text


def split_lines(path: Path, *, memory_file: bool, comments: bool) -> Generator[TextLine, None, None]:
    """Tabs at a line's ends stay: they stand for empty cells."""
    comment_start = 0
    for number, written in read_lines(path):
        if comment_start:
            _, closed, written = written.partition("*/")
            comment_start = 0 if closed else comment_start
        if (_PLAIN_HEXADECIMAL if memory_file else _PLAIN).fullmatch(written):
            yield TextLine(number, written, written)
            continue
        text = without_terminal_marks(written)
        stamp = written[: max(written.rfind(text), 0)].strip()
        text = written.removesuffix(written.lstrip("\t")) + text + written.removeprefix(written.rstrip("\t"))
        if memory_file:
            if any(comment["unclosed"] for comment in _HEX_COMMENT.finditer(text)):
                comment_start = number
            text = _HEX_COMMENT.sub(" ", text)
        elif comments and text.startswith(("#", "%", "//")) and not _SPREADSHEET_ERROR.match(text):
            yield TextLine(number, "", "", comment=text.lstrip("#%/ "))
            continue
        yield _split_label(number, stamp, _with_plain_numbers(text))
    if comment_start:
        raise line_error(path, comment_start, "this /* comment never ends; close it with */")


def _with_plain_numbers(text: str) -> str:
    """Each complex number as `a+bj`, and a list without its brackets."""
    if "j" in text or "i" in text:
        text = _COMPLEX_AS_PRINTED.sub(r"\1\2\3j", text)
    if text.lstrip().startswith("(") and not _PAIR.sub("", text).strip(" \t,;"):
        text = _PAIR.sub(lambda pair: f"{pair[1]}{pair[2] or '+'}{pair[3]}j", text)
    is_list = text.lstrip().startswith(("[", "{", "(")) or text.rstrip(" ,;").endswith(("]", "}"))
    return text.translate(_BRACKETS) if is_list and not re.search("[g-ik-wyz:=]", text.lower()) else text


def _split_label(number: int, stamp: str, text: str) -> TextLine:
    is_bare = _STARTS_WITH_NUMBER.match(text) and not _STARTS_WITH_LABEL.match(text)
    runs = [] if is_bare else [run for run in _RUN.finditer(text) if re.search(r"\d", run[0])]
    if not runs:
        module = _LOG_MODULE.search(stamp[-80:])
        return TextLine(number, text, text, stamp, module[1].lower() if module else "")
    *others, run = sorted(runs, key=lambda run: _length(run[0]))
    label, numbers = text[: run.start()], text[run.start() :].translate(_BRACKETS)
    keys: tuple[str, ...] = ()
    if _length(run[0]) == 1 and others:
        starts = [0, *(run.end() for run in runs)]
        keys = tuple(_last_name(text[start : run.start()]) for start, run in zip(starts, runs, strict=False))
        numbers = "\t".join(run[0] for run in runs)
    elif _length(run[0]) >= 4 and not any(
        other.start() > run.start() and _length(other[0]) > 1 for other in others
    ):
        numbers = run[0]  # what follows is a comment
    return TextLine(number, text, numbers, f"{stamp} {label}", _last_name(label) or "#", keys)


def _length(run: str) -> int:
    return len(re.split(r"[\s,;]+", run))


def _last_name(label: str) -> str:
    return str(["", *_NAME.findall(label)][-1]).lower()

"""Scenario files: TOML with one top-level key a setting, read as people type and save it."""

import difflib
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from reference.codes.code import Code
from reference.codes.field import DEFAULT_POLYNOMIALS, degree, field_of
from reference.errors import InputError
from twrelay.files.text import UNKNOWN_CHARACTER, line_error, read_lines, without_terminal_marks
from twrelay.files.toml_values import quote, read_value
from twrelay.notices import note
from twrelay.settings import values
from twrelay.settings.scenario import SETTINGS, SNR_KEYS, defaults_beside, lists_every_setting

FORMAT_VERSION = 1
MAX_CHARACTERS = 2**18
# Where a run goes is no part of what it measures.
NOT_SAVED = ("out", "jobs", "scheduler", "port", "release_rts_dtr")

_DEFAULTS_HEADING = "# Defaults, written out so that this file means the same in a later release."
_KEYS = (*SETTINGS, "format_version")
_ASSIGNMENT = re.compile(r"""["']?(-*\w[\w\s.-]{0,80}?)["']?\s*+=\s*+(.*)""")
_VERSION = re.compile(r"""["']?-*format[\s_-]+version["']?\s*=\s*["']?([0-9]{1,9})\b""", re.IGNORECASE)
_TWO_CELLS = re.compile(r"""["']?([\w -]{1,80}?)["']? *+[;\t]\s*+(.*)""")  # a spreadsheet's row
_NOTHING = re.compile(r"[\s;,]*+(#.*)?|```\w*")
_DECIMAL_COMMA = re.compile(r"(rician\s*:\s*)?[-+−]?[0-9]+,[0-9]+(e[-+]?[0-9]+)?", re.IGNORECASE)
_COMMON_FRACTIONS = ("5", "25", "50", "75")


def read_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The settings that the file's author chose. A default that a run only wrote out is left out."""
    lines = _lines(path)
    settings, line_of = _settings_in(path, lines)
    headings = [number for number, line in lines if line.strip() == _DEFAULTS_HEADING]
    if headings:
        written_out = {key for key in settings if line_of[key] > headings[0]}
    else:  # before 1.3, a run wrote every setting and no heading
        written_out = set(settings) if lists_every_setting(settings) else set()
    defaults = defaults_beside(settings)
    return {key: value for key, value in settings.items() if key not in written_out or value != defaults[key]}


def _settings_in(
    path: str | os.PathLike[str], lines: list[tuple[int, str]]
) -> tuple[dict[str, Any], dict[str, int]]:
    """Each setting, checked on its own, and its line's number. Whatever has two readings is refused."""
    _check_version(path, lines)
    settings: dict[str, Any] = {}
    line_of: dict[str, int] = {}
    remarks: list[tuple[int, str]] = []
    remaining = iter(lines)
    for number, line in remaining:
        if _NOTHING.fullmatch(line):
            continue
        try:
            if entry := _entry(line):
                key, text = entry
                if key in line_of:
                    raise ValueError(f"{key} is already set on line {line_of[key]}; keep one of the two")
                line_of[key] = number
                settings[key], remark = _setting(key, text, (following for _, following in remaining))
            else:
                _check_title(line, after_settings=bool(settings))
                remark = "skipped as a title"
        except ValueError as error:
            raise line_error(path, number, str(error)) from None
        if remark:
            remarks.append((number, remark))
    if not settings and (remarks or not any(line for _, line in lines)):
        raise InputError(f"{path} holds no settings; write one a line, such as adc_bits = 6")
    for number, remark in remarks:
        note(f"{path}, line {number}: {remark}")
    settings.pop("format_version", None)
    return settings, line_of


def scenario_text(settings: Mapping[str, Any], not_given: Collection[str] = ()) -> str:
    """The file that holds these settings. A setting that is None is left out.

    The keys in `not_given` go under a heading, so that they are not read back as the user's choices.
    """
    if settings.get("esn0") is not None:
        settings = {**settings, "ebn0": None}
    line_of = {key: f"{key} = {_toml(value)}" for key, value in settings.items() if value is not None}
    lines = [f"format_version = {FORMAT_VERSION}"]
    lines += [line for key, line in line_of.items() if key not in not_given]
    if defaults := [line for key, line in line_of.items() if key in not_given]:
        lines += ["", _DEFAULTS_HEADING, *defaults]
    return "\n".join(lines) + "\n"


def signature(command: str) -> str:
    """The first line of a scenario file that this command writes."""
    return f"# Written by twrelay {command}.\n"


def is_written_by(path: Path, *commands: str) -> bool:
    return path.is_file() and path.read_bytes().startswith(tuple(signature(c).encode() for c in commands))


def _toml(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return quote(values.text(value)) if isinstance(value, str | os.PathLike) else json.dumps(value)


def _lines(path: str | os.PathLike[str]) -> list[tuple[int, str]]:
    lines, size = [], 0
    for number, line in read_lines(path, guess_code_page=False):
        size += len(line) + 1
        if size > MAX_CHARACTERS:
            raise InputError(f"{path} has over {MAX_CHARACTERS:,} characters, too many for a scenario")
        lines.append((number, without_terminal_marks(line)))
    return lines


def _check_version(path: str | os.PathLike[str], lines: list[tuple[int, str]]) -> None:
    """Comes first: a newer file may hold anything, and its version explains that best."""
    for number, line in lines:
        version = _VERSION.match(line)
        if version and int(version[1]) > FORMAT_VERSION:
            cause = f"format version {version[1]} is newer than {FORMAT_VERSION}; upgrade twrelay"
            raise line_error(path, number, cause)


def _key(written: str) -> str:
    return re.sub(r"[\s_-]+", "_", written.lower()).strip("_")


def _entry(line: str) -> tuple[str, str] | None:
    """The key and the text of its value, or None for a line that sets nothing."""
    if (cells := _TWO_CELLS.fullmatch(line)) and _key(cells[1]) in _KEYS and not cells[2].startswith("="):
        return _key(cells[1]), cells[2]
    if not (assignment := _ASSIGNMENT.fullmatch(line)):
        return None
    if (key := _key(assignment[1])) not in _KEYS:
        hint = values.suggestion(key, _KEYS) or "; the keys are the flags' names, and a comment starts with #"
        raise ValueError(f"unknown key {assignment[1]!r}{hint}")
    return key, assignment[2]


def _check_title(line: str, *, after_settings: bool) -> None:
    """Text above the settings is a title, unless it may be a setting that was typed wrongly."""
    if line.startswith("["):
        raise ValueError(f"{values.shown(line)} starts a section, but all keys are top-level; remove it")
    parts = re.findall(r"[^\s:;,=\"']+", line.partition("#")[0][:200])
    for count in (3, 2, 1):
        name, rest = _key(" ".join(parts[:count])), parts[count:]
        close = difflib.get_close_matches(name, _KEYS, n=1, cutoff=0.75)
        if close and (len(rest) < 2 or "_" in parts[0] or _reads_as(close[0], ",".join(rest))):
            fix = f"write {close[0]} = VALUE, or start a title with #"
            raise ValueError(f"{values.shown(line)} may be a setting; {fix}")
    has_assignment = re.search(r"\w\W{0,3}(?<!=)=(?!=)", line)
    if after_settings or has_assignment or re.fullmatch(r"(-*[a-z]\w*\s|\w+\s*[:;,\t])\s*-?[0-9.,:]+", line):
        raise ValueError(f"{values.shown(line)} is not key = value; start a comment or a title with #")


def _reads_as(key: str, text: str) -> bool:
    try:
        _read(key, text)
    except ValueError:
        return False
    return key == "code" or not _takes_free_text(key)


def _takes_free_text(key: str) -> bool:
    return key in SETTINGS and SETTINGS[key].metadata["read"] in (values.text, values.files)


def _read(key: str, typed: object) -> Any:
    """The scenario checks a code and a polynomial too, but cannot name the line."""
    read = SETTINGS[key].metadata["read"] if key in SETTINGS else values.integer(1, FORMAT_VERSION)
    value: Any = read(typed)
    if key == "code":
        Code.parse(value)
    elif key == "field_polynomial" and degree(value) in DEFAULT_POLYNOMIALS:
        field_of(value)
    return value


def _setting(key: str, text: str, following_lines: Iterator[str]) -> tuple[Any, str]:
    """The setting's value, and a remark on how it was read where a user might expect otherwise."""
    try:
        if text.startswith("[") and key not in (*SNR_KEYS, "protocol", "link_log"):
            raise ValueError("takes one value, not a list")
        value = read_value(text, following_lines, is_text=_takes_free_text(key))
        if isinstance(value, str) and not _takes_free_text(key):
            value = re.sub("(?<=[0-9])_(?=[0-9])", "", value.strip())
        if UNKNOWN_CHARACTER in text and UNKNOWN_CHARACTER in str(value):
            raise ValueError("has a letter of an unknown code page; save the file as UTF-8")
        if isinstance(value, str) and "," in value and key in SNR_KEYS:
            return _snrs_with_commas(key, value, text)
        if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value):
            value = _one_number(key, value)
        if isinstance(value, list) and _has_spaced_pairs(text.partition("#")[0]):
            return _read(key, value), f"{key} is read as a list of {len(value)}; write decimals with a point"
        return _read(key, value), ""
    except ValueError as error:
        raise ValueError(f"{key} {error}") from None


def _one_number(key: str, text: str) -> str:
    """Where a setting takes one number, a comma can only mark its decimals or its thousands."""
    if not _reads_as(key, pointed := text.replace(",", ".")):
        return text
    if values.GROUPED_THOUSANDS.fullmatch(text):
        raise ValueError(f"is {text}, which may be {pointed} or {text.replace(',', '')}; write one of those")
    return pointed


def _has_spaced_pairs(text: str) -> bool:
    """As in 4,5, 5,5, which may be meant as 4.5 and 5.5."""
    return ", " in text and bool(re.search("[0-9],[0-9]", text)) and not re.search(r",\S+,\S|\.", text)


def _snrs_with_commas(key: str, text: str, as_written: str) -> tuple[tuple[float, ...], str]:
    """In an SNR list that is no TOML array, a comma may mark decimals or separate two points."""
    pointed = text.replace(",", ".")
    if "." not in text and (";" in text or (_reads_as(key, pointed) and not _reads_as(key, text))):
        return values.snr_list(pointed), ""
    if "." in text or not (_has_spaced_pairs(text) or (as_written[0] != "[" and _reads_as(key, pointed))):
        return values.snr_list(text), ""
    # In quotes, "4,6" is the flag's own way to write two points. "4,5" and "6,2" look more like one.
    pair = as_written[0] not in "-0123456789" and re.fullmatch(r"(-?[0-9]{1,3}),([1-9][0-9]?)", text)
    if pair and int(pair[1]) < int(pair[2]) and pair[2] not in _COMMON_FRACTIONS:
        return values.snr_list(text), f"{key} is read as two points, {pair[1]} and {pair[2]} dB"
    raise ValueError(
        f"is {values.shown(text)}, where a comma may mark decimals or separate two points; "
        "write decimals with a point and lists with spaces, such as 4.5 or [4, 5]"
    )

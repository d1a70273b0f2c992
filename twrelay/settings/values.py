"""Readers of one setting's value, as typed after a flag, written in TOML or passed from Python.

Each returns the canonical value, or raises ValueError with the cause.
"""

import difflib
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import islice

from reference.channel.kinds import CHANNELS, channel_forms
from reference.node.protocols import PROTOCOLS
from twrelay.notices import note_once

MAX_LIST_POINTS = 1000

GROUPED_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,][0-9]{3})+")  # 10.000 is ten, or ten thousand
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]{1,4})?")
_POWERS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", " ^*{}")
_TERM = re.compile(r"1|[xdzα]([0-9]?[0-9])?")


def suggestion(typed: str, known: Iterable[str]) -> str:
    """`; did you mean X?`, or nothing where no known name is close."""
    close = difflib.get_close_matches(typed, list(known), n=1)
    return f"; did you mean {close[0]}?" if close else ""


def shown(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > 256:  # too long for repr, perhaps
        return f"a number of {value.bit_length()} bits"
    quoted = repr(value)
    return quoted if len(quoted) <= 60 else quoted[:57] + "..."


def text(value: object) -> str:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError(f"needs some text, not {shown(value)}")
    return value


def files(value: object) -> str:
    """One name, or a comma list."""
    return ",".join(map(text, value)) if isinstance(value, list | tuple) and value else text(value)


def switch(value: object) -> bool:
    typed = str(value).strip().lower()
    if typed not in ("true", "false"):
        raise ValueError(f"must be true or false, not {shown(value)}")
    return typed == "true"


def choice(*options: str) -> Callable[[object], str]:
    def read(value: object) -> str:
        typed = str(value).strip().lower().replace("_", "-")
        typed = typed if typed in options else typed.replace("-", "_")
        if typed not in options:
            hint = suggestion(typed, options)
            raise ValueError(f"must be one of {', '.join(options)}, not {shown(value)}{hint}")
        return typed

    return read


def real(low: float, high: float) -> Callable[[object], float]:
    def read(value: object) -> float:
        number = float(_number(value))
        if not low <= number <= high:
            raise ValueError(f"must be from {low:g} to {high:g}, not {shown(value)}")
        return number + 0.0  # the sum turns -0.0 into 0.0

    return read


def integer(low: int, high: int) -> Callable[[object], int]:
    """Takes `1e6` and `0x89` as well."""

    def read(value: object) -> int:
        if isinstance(value, str) and GROUPED_THOUSANDS.fullmatch(value.strip()):
            raise ValueError(f"must be a whole number with no point or comma, not {shown(value)}")
        refusal = ValueError(f"must be a whole number from {low} to {high}, not {shown(value)}")
        if isinstance(value, str) and "," in value:  # a list, since a whole number has no decimals
            raise refusal
        is_hex = isinstance(value, str) and re.fullmatch(r"0x[0-9a-f]{1,32}", value.strip().lower())
        number = Decimal(int(str(value), 16)) if is_hex else _number(value)
        if not low <= number <= high or number != int(number):
            raise refusal
        return int(number)

    return read


def polynomial(value: object) -> int:
    """A number whose bit d is the coefficient of x^d, in any of Python's bases, or a sum of powers."""
    typed = value.strip().lower() if isinstance(value, str) else ""
    if re.fullmatch(r"0b[01]{1,64}|0o[0-7]{1,21}", typed):
        value = int(typed, 0)
    elif re.fullmatch(r"0+[1-7][0-7]{1,20}", typed):
        note_once(
            f"The field polynomial {typed} is read as decimal {int(typed)}, which is {int(typed):#x}. "
            f"If it is octal, as in code tables, write 0o{int(typed)}, which is {int(typed, 8):#x}."
        )
    elif "+" in typed[1:] and not _DECIMAL.fullmatch(typed):
        terms = [_TERM.fullmatch(term) for term in typed.translate(_POWERS).split("+")]
        powers = {0 if term[0] == "1" else int(term[1] or 1) for term in terms if term}
        if len(powers) == len(terms):
            value = sum(1 << power for power in powers)
    try:
        return integer(1, 2**64)(value)
    except ValueError:
        forms = "x^7+x^3+1 (each power once), 0x89, 0o211, 0b10001001 or 137"
        raise ValueError(f"must be written like {forms}, not {shown(value)}") from None


def protocols(value: object) -> tuple[str, ...]:
    """The paper's names, such as TW-1bSF, are taken too."""
    names = [str(name).strip().lower().removeprefix("tw-") for name in _items(value)]
    if not names:
        raise ValueError(f"needs at least one of {', '.join(PROTOCOLS)}")
    return tuple(dict.fromkeys(map(choice(*PROTOCOLS), names)))


def fading(value: object) -> str:
    name, colon, number = (part.strip() for part in str(value).lower().partition(":"))
    parameter = CHANNELS[name].parameter if name in CHANNELS else None
    if name in CHANNELS and not parameter and not colon:
        return name
    if parameter and number:
        try:
            return f"{name}:{real(parameter.low, parameter.high)(number)!r}".removesuffix(".0")
        except ValueError as error:
            raise ValueError(
                f"has a {parameter.symbol}, which is {parameter.meaning}, that {error}"
            ) from None
    *others, last = channel_forms()
    examples = [f"{name}:{kind.parameter.example:g}" for name, kind in CHANNELS.items() if kind.parameter]
    raise ValueError(f"must be {', '.join(others)} or {last} (such as {examples[0]}), not {shown(value)}")


def snr_list(value: object) -> tuple[float, ...]:
    """Values in dB and inclusive start:step:stop ranges. The result is sorted, with no repeats."""
    points = [round(real(-50, 100)(point), 9) + 0.0 for point in listed(value)]
    if not points:
        raise ValueError("is an empty list; write 5, 4,5,6.5 or 4:0.5:7")
    return tuple(sorted(set(points)))


def listed(value: object) -> list[object]:
    """The items of a list, with each inclusive start:step:stop range written out."""
    items: list[object] = []
    for item in _items(value):
        items += _range(item) if isinstance(item, str) and ":" in item else [item]
        if len(items) > MAX_LIST_POINTS:
            raise ValueError(f"has more than {MAX_LIST_POINTS} points; use fewer")
    return items


def _range(item: str) -> list[float]:
    refusal = f"has the range {shown(item)}"
    if item.count(":") != 2:
        raise ValueError(f"{refusal}; write start:step:stop, such as 4:0.5:7")
    start, step, stop = map(_number, item.split(":"))
    if step == 0:
        raise ValueError(f"{refusal}, which never ends: its step is 0")
    steps = (stop - start) / step + Decimal("1e-9")
    if steps >= MAX_LIST_POINTS:
        raise ValueError(f"{refusal}, with over {MAX_LIST_POINTS} points; use a larger step")
    if steps < 1 and start != stop:
        cause = "which is empty" if steps < 0 else "whose step passes its stop"
        raise ValueError(f"{refusal}, {cause}; the order is start:step:stop")
    return [float(start + index * step) for index in range(int(steps) + 1)]


def _items(value: object) -> Sequence[object]:
    if isinstance(value, str):
        if ";" in value and "," in value:
            raise ValueError(f"mixes commas and semicolons in {shown(value)}; write decimals with a point")
        return re.split("[,;]", value) if value.strip() else []
    is_scalar = isinstance(value, dict | bytes) or getattr(value, "ndim", None) == 0
    if isinstance(value, Iterable) and not is_scalar:
        return list(islice(value, MAX_LIST_POINTS + 1))  # one too many is enough to refuse it
    return [value]


def _number(value: object) -> Decimal:
    """Exact, so that a range's points are the decimals that were typed."""
    if isinstance(value, str):
        typed = value.strip().lower().replace("−", "-")
        if _DECIMAL.fullmatch(typed):
            return Decimal(typed)
    elif isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return Decimal(int(value))
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return Decimal(repr(float(value)))
    comma = "; write decimals with a point" if isinstance(value, str) and "," in value else ""
    raise ValueError(f"must be a finite number, not {shown(value)}{comma}")

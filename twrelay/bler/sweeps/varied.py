"""Reads `--vary KEY=LIST`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from reference.errors import InputError
from twrelay.settings import values
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import SNR_KEYS, Scenario, flag_of, keys_read_by, refuse_unknown

Value = bool | int | float | str
Vary = str | Mapping[str, object]

_VARIABLE = keys_read_by("sweep") - {"out", "model", "scheduler", "link_log"}
_NAMES_WITH_COLONS = ("code", "fading")  # bch:15,11 and rician:4 are not ranges
_BETWEEN_NAMES = re.compile(r";|,(?!\s*(?:[ktd]\s*=\s*)?[0-9]+(?![0-9.]))")  # not the comma in 15,11


def scenarios_of(vary: Vary, given: Mapping[str, Any]) -> tuple[str, dict[Value, Scenario]]:
    """The setting, and a scenario for each of its values. All are checked before any is run."""
    key, listed = _split(vary)
    try:
        items = _items(key, listed)
    except ValueError as error:
        raise InputError(f"--vary {key} {error}") from None
    if not items:
        raise InputError(f"--vary {key} has no values; write them after it, as in adc_bits=2:1:8")
    if key in SNR_KEYS and given.get("link_log"):
        raise InputError("--link-log has no SNR to vary; vary relays, erasures, code or protocol")
    rest = {name: value for name, value in given.items() if name not in replaced_by(key)}
    scenarios: dict[Value, Scenario] = {}
    for item in items:
        try:
            scenario = resolve(None, rest | {key: item})
        except InputError as error:
            raise InputError(f"--vary {key}: {error}") from None
        value = getattr(scenario, key)
        if key == "adc_bits":  # which changes the default
            rest.setdefault("protocol", scenario.protocol)
        if value is None or (isinstance(value, tuple) and len(value) > 1):
            raise InputError(f"--vary {key} needs single values, not {values.shown(item)}")
        scenarios[value[0] if isinstance(value, tuple) else value] = scenario
    return key, scenarios


def replaced_by(key: str) -> tuple[str, ...]:
    return SNR_KEYS if key in SNR_KEYS else (key,)


def value_text(value: Value) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()


def _split(vary: object) -> tuple[str, object]:
    if isinstance(vary, Mapping) and len(vary) == 1:
        ((name, listed),) = vary.items()
    elif isinstance(vary, str) and "=" in vary:
        name, _, listed = vary.partition("=")
    else:
        raise InputError(f"--vary takes one KEY=LIST, such as adc_bits=2:1:8, not {values.shown(vary)}")
    key = str(name).strip().lower().lstrip("-").replace("-", "_")
    refuse_unknown([key])
    if key not in _VARIABLE:
        raise InputError(f"--vary cannot vary {flag_of(key)}; name a setting of the code, node or channel")
    return key, listed


def _items(key: str, listed: object) -> list[object]:
    if key in _NAMES_WITH_COLONS:
        names = _BETWEEN_NAMES.split(listed) if isinstance(listed, str) else listed
        return [name for name in names if name != ""] if isinstance(names, Iterable) else [names]
    # A whole number becomes an int, so that a message quotes 13, as it was typed, and not 13.0.
    return [int(x) if isinstance(x, float) and x.is_integer() else x for x in values.listed(listed)]

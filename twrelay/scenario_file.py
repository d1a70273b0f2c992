"""Scenario files: TOML with one top-level key a setting."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reference.errors import InputError
from twrelay.scenario import SETTINGS
from twrelay.values import suggestion

FORMAT_VERSION = 1


def read_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        table = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    if (version := table.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}; this twrelay reads {FORMAT_VERSION}")
    for key in table:
        if key not in SETTINGS:
            raise InputError(f"{path}: unknown key {key!r}{suggestion(key, SETTINGS)}")
    return table


def scenario_text(settings: Mapping[str, Any]) -> str:
    """The file that holds these settings. A setting that is None is left out."""
    lines = [f"format_version = {FORMAT_VERSION}"]
    lines += [
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in settings.items()
        if value is not None
    ]
    return "\n".join(lines) + "\n"

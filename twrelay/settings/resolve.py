"""From a scenario, a scenario file and keywords to one scenario."""

import os
from collections.abc import Mapping
from typing import Any

from twrelay.settings.scenario import SNR_KEYS, Scenario, explicit_settings, refuse_unknown
from twrelay.settings.scenario_file import read_settings

ScenarioSource = Scenario | str | os.PathLike[str] | None


def resolve(source: ScenarioSource, settings: Mapping[str, Any]) -> Scenario:
    """A scenario, or the path of a scenario file, with `settings` laid over it."""
    return Scenario(**merged_settings(source, settings))


def merged_settings(source: ScenarioSource, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Only the settings that the user chose. An SNR in `settings` replaces the source's, in either unit."""
    refuse_unknown(settings)
    if source is None:
        return dict(settings)
    below = explicit_settings(source) if isinstance(source, Scenario) else read_settings(source)
    if any(settings.get(key) is not None for key in SNR_KEYS):
        below = {key: value for key, value in below.items() if key not in SNR_KEYS}
    return {**below, **settings}

"""From a scenario, a scenario file and keywords to one scenario."""

import os
from collections.abc import Mapping
from typing import Any

from twrelay.settings.scenario import SNR_KEYS, Scenario, refuse_unknown, stated_of
from twrelay.settings.scenario_file import read_settings

ScenarioSource = Scenario | str | os.PathLike[str] | None


def resolve(source: ScenarioSource, settings: Mapping[str, Any]) -> Scenario:
    """A scenario, or the path of a scenario file, with `settings` laid over it."""
    return Scenario(**stated_settings(source, settings))


def stated_settings(source: ScenarioSource, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Only the settings that the user chose. An SNR in `settings` replaces the source's, in either unit."""
    refuse_unknown(settings)
    if source is None:
        return dict(settings)
    below = stated_of(source) if isinstance(source, Scenario) else read_settings(source)
    if any(settings.get(key) is not None for key in SNR_KEYS):
        below = {key: value for key, value in below.items() if key not in SNR_KEYS}
    return {**below, **settings}

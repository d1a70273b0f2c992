"""The analysis functions of the public API. Each loads only what it needs.

`scenario` is a Scenario or a file, and `settings` win over it. `notify` hears each of a result's `notes`
as it arises, before the work that follows it.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

from twrelay.notices import Progress, no_progress
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, merged_settings, resolve
from twrelay.settings.scenario import Scenario
from twrelay.settings.unused import note_unused
from twrelay.theory.notes import Notes, Notify

if TYPE_CHECKING:
    from twrelay.theory.bound_curves import Bounds
    from twrelay.theory.code_description import CodeDescription
    from twrelay.theory.energy_counts import Energy


def describe_code(
    scenario: ScenarioSource = None,
    /,
    *,
    weights: bool = False,
    spf: bool = False,
    payload_bytes: int | None = None,
    notify: Notify | None = None,
    **settings: Unpack[Settings],
) -> CodeDescription:
    """A code's parameters and, on request, its weight distribution and sphere partition function.

    >>> describe_code(code="hamming:7,4", weights=True).weights
    {0: 1, 3: 7, 4: 7, 7: 1}
    """
    from twrelay.theory.code_description import description_of

    given = merged_settings(scenario, settings)
    if given.get("erasures"):  # they exist only for packets, so here that goes without saying
        given.setdefault("framing", "packet")
    return description_of(_resolved("code", None, given), Notes(notify), weights, spf, payload_bytes)


def bounds(
    scenario: ScenarioSource = None, /, *, notify: Notify | None = None, **settings: Unpack[Settings]
) -> Bounds:
    """The paper's bounds and asymptotes at each Eb/N0. Raises InputError outside their assumptions."""
    from twrelay.theory.bound_curves import bounds_of

    return bounds_of(_resolved("bounds", scenario, settings), notify)


def energy(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Unpack[Settings]
) -> Energy:
    """Decodes and transmissions per exchange, counted in simulation, beside the paper's formulas."""
    from twrelay.theory.energy_counts import energy_of

    return energy_of(_resolved("energy", scenario, settings), progress)


def _resolved(command: str, source: ScenarioSource, settings: Mapping[str, Any]) -> Scenario:
    scenario = resolve(source, settings)
    note_unused(command, scenario)
    return scenario

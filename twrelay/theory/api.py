"""The analysis functions of the public API. Each loads only what it needs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

from reference.progress import Progress, no_progress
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
    """Describe a code, or find the codes that hold a payload.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        weights: Whether to count the codewords of each weight.
        spf: Whether to count the patterns of t + 1 errors by the weight that they decode to.
        payload_bytes: Asks for the shortest codes that hold so many bytes and the CRC.
        notify: Called with each of the result's `notes` as it arises.
        **settings: Any setting of a `Scenario`, such as `code`, `check` or `erasures`. These win over
            `scenario`.

    Returns:
        A `CodeDescription`, with `n`, `k`, `t`, the polynomials and `noise_odds`. It has `weights`, `spf` and
        `payload_codes` where they were asked for and are within reach.

    Raises:
        InputError: There is no such code, or the payload is too long for any.

    Example:
        >>> describe_code(code="hamming:7,4", weights=True).weights
        {0: 1, 3: 7, 4: 7, 7: 1}
        >>> describe_code(payload_bytes=10).payload_codes[1].code
        'bch:126,112'
    """
    from twrelay.theory.code_description import description_of

    given = merged_settings(scenario, settings)
    if given.get("erasures"):  # they exist only for packets, so here that goes without saying
        given.setdefault("framing", "packet")
    return description_of(_resolved("code", None, given), Notes(notify), weights, spf, payload_bytes)


def bounds(
    scenario: ScenarioSource = None, /, *, notify: Notify | None = None, **settings: Unpack[Settings]
) -> Bounds:
    """Work out the paper's upper bounds on the block error rate, and their asymptotes, at each Eb/N0.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        notify: Called with each of the result's `notes` as it arises.
        **settings: Any setting of a `Scenario`, such as `code`, `h` or `ebn0`. These win over `scenario`.

    Returns:
        A `Bounds`, with `points` for each protocol, the direct link alone as `single_link`, and the
        asymptotic `gain`.

    Raises:
        InputError: The paper's analysis does not cover the scenario, as with fading or packets.

    Example:
        >>> (point,) = bounds(protocol="direct", ebn0=5).points
        >>> round(point.upper_bound, 3)
        0.103
    """
    from twrelay.theory.bound_curves import bounds_of

    return bounds_of(_resolved("bounds", scenario, settings), notify)


def energy(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Unpack[Settings]
) -> Energy:
    """Count the decodes and transmissions of an exchange, in which both sources receive.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: Any setting of a `Scenario`, such as `protocol`, `ebn0` or `frames`. These win over
            `scenario`.

    Returns:
        An `Energy`. Each of its `points` has the means with their 95% intervals, beside the paper's formulas.

    Raises:
        InputError: A setting cannot be used, such as a link log or a protocol with two slots.

    Example:
        >>> (point,) = energy(protocol="1bsf", ebn0=20, frames=100).points
        >>> point.total_decodes.counted  # two at the relay, and one at each source
        4.0
    """
    from twrelay.theory.energy_counts import energy_of

    return energy_of(_resolved("energy", scenario, settings), progress)


def _resolved(command: str, source: ScenarioSource, settings: Mapping[str, Any]) -> Scenario:
    scenario = resolve(source, settings)
    note_unused(command, scenario)
    return scenario

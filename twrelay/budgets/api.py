"""`budget`."""

from typing import Any, Unpack

from reference.budget.fates import Fates, LoggedFates, PayloadLoss, modelled_fates
from reference.budget.rows import SchemeBudget
from reference.budget.schemes import OUR_SCHEMES
from reference.budget.verdict import choices_of, verdict_of
from reference.channel.channel import FREE_RELAYS, Channel
from reference.channel.logged import LoggedChannel
from reference.errors import InputError
from reference.progress import Progress, no_progress
from reference.sampling.point import limits_of
from twrelay.budgets.hardware import figures_of, schemes_of
from twrelay.budgets.results import MOST_DUTY_CYCLE, Budget, BudgetInput
from twrelay.experiments.experiment import Experiment
from twrelay.experiments.parts import channel_of
from twrelay.files.writing import failure_noted, make_folder
from twrelay.runs import plots
from twrelay.runs.snr_run import SnrRun
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, merged_settings
from twrelay.settings.scenario import (
    SNR_KEYS,
    Scenario,
    code_of,
    ebn0_points,
    explicit_settings,
    payload_bits_of,
    rate_db,
)
from twrelay.settings.unused import note_unused

_BITS_ONLY: dict[str, Any] = {"framing": "packet", "adc_bits": 1}
_LEAST_PAYLOAD_BITS = 32  # as twr_schedule.h asks
_MOST_SAMPLES = 40_000_000  # of one link, over all relays and in each direction: about 2 s
_MOST_SCHEDULED_LOSS = 0.1  # up to here, tests hold the schedule to the model


def budget(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Unpack[Settings]
) -> Budget:
    """Find what each way of moving a payload in both directions loses, and how long its batteries last.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. It needs a radio, and one SNR or a link log.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: Any setting of a `Scenario`, such as `radio`, `esn0`, `period` or `rx_ma`. These win over
            `scenario`.

    Returns:
        A `Budget`. Its `schemes` hold each loss, energy and battery life, and its `verdict` names the scheme
        that lasts longest within `target_bler`. `plot()` draws loss against energy.

    Raises:
        InputError: A setting cannot be used, or one is missing.

    Example:
        >>> budget(radio="cc1101", esn0=13, erasures=16).choices[0].scheme
        'arq'
    """
    scenario = Scenario(**_BITS_ONLY | merged_settings(scenario, settings))
    figures = figures_of(scenario)
    _refuse_what_the_schedule_lacks(scenario)
    values = {key: figure.value for key, figure in figures.items()}
    schemes = schemes_of(scenario, values)
    sampled = _as_sampled(scenario, listen_bits=round(values["guard_ms"] * values["bit_rate"] / 1e3))
    channel = channel_of(sampled)
    fates = _fates_of(scenario, channel)
    rows = list(schemes.rival_rows(fates))
    folder = None if scenario.out is None else make_folder(scenario.out)
    unused = {} if "power" in figures else {"power": "--tx-ma gives the current"}
    on_air = ("sync_bits", "sync_repeats") if scenario.sync_bits else ()  # they take time, also on a log
    notes = note_unused("budget", scenario, unused=unused, used={"target_bler", *on_air})

    at_s2, of_sampler = _losses(sampled, channel, progress)
    mirrored = fates.mirrored()
    at_s1 = _losses(sampled, mirrored, progress)[0] if mirrored else at_s2
    rows += [schemes.our_row(name, fates, {"s1": at_s1[name], "s2": at_s2[name]}) for name in OUR_SCHEMES]
    notes += [*of_sampler, *fates.notes(), *_notes(scenario, rows, schemes.weak_relays(fates))]
    result = Budget(
        schemes=rows,
        target_bler=scenario.target_bler,
        verdict=verdict_of(rows, scenario.target_bler),
        choices=choices_of(rows, scenario.target_bler),
        assumptions=schemes.assumptions(),
        inputs=[BudgetInput(key, *figure) for key, figure in figures.items()],
        notes=notes,
    )
    if folder:
        with failure_noted(notes):
            plots.save(result.plot(), folder / "budget")
    return result


def _refuse_what_the_schedule_lacks(scenario: Scenario) -> None:
    if scenario.adc_bits > 1:
        raise InputError("budget counts the schedule of bits-only nodes; use --adc-bits 1")
    if scenario.relay_power != 1:
        raise InputError("budget gives every node the same --power; leave out --relay-power")
    if payload_bits_of(scenario) < _LEAST_PAYLOAD_BITS:
        raise InputError(f"the schedule needs a payload of {_LEAST_PAYLOAD_BITS} bits; use a longer --code")


def _as_sampled(scenario: Scenario, listen_bits: int) -> Scenario:
    """Unless the user chose them, the guard sets the noise before a packet, and the effort is small."""
    frames = _MOST_SAMPLES // code_of(scenario).n // scenario.relays
    chosen = explicit_settings(scenario)
    if chosen.keys() & {"precision", "max_time"}:
        frames = scenario.max_frames
    settings: dict[str, Any] = {"listen_bits": listen_bits, "max_frames": frames, **chosen}
    settings.update(protocol=OUR_SCHEMES, out=None)
    return Scenario(**settings)


def _fates_of(scenario: Scenario, channel: Channel) -> Fates:
    if isinstance(channel, LoggedChannel):
        return LoggedFates(channel)
    if explicit_settings(scenario).keys().isdisjoint(SNR_KEYS) or len(ebn0_points(scenario)) > 1:
        raise InputError("budget needs one SNR, such as --esn0 12, or a --link-log")
    return modelled_fates(channel, ebn0_points(scenario)[0] + rate_db(scenario))


def _losses(
    scenario: Scenario, channel: Channel, progress: Progress
) -> tuple[dict[str, PayloadLoss], list[str]]:
    """Each of our schemes' loss at the channel's S2, and what that assumes."""
    result = SnrRun(Experiment(scenario, ("fixed",), given_channel=channel), progress).run()
    losses = {one.protocol: PayloadLoss(one.bler, *limits_of(one), one.resolved) for one in result.points}
    return losses, [line for line in result.notes if line != FREE_RELAYS]


def _notes(scenario: Scenario, rows: list[SchemeBudget], weak_relays: list[str]) -> list[str]:
    notes = []
    if not scenario.erasures:
        notes.append("sdf and hybrid run without --erasures 16, which is most of hybrid's gain.")
    if weak_relays or all(row.ci_low > _MOST_SCHEDULED_LOSS for row in rows if row.scheme in OUR_SCHEMES):
        notes.append("On such links nodes fall out of step, so sdf and hybrid may do worse than shown.")
    if busy := dict.fromkeys(row.scheme for row in rows if row.duty_cycle > MOST_DUTY_CYCLE):
        notes.append(
            f"! A duty cycle above 1%, the limit in much of Europe's 868 MHz band: {', '.join(busy)}."
        )
    return notes

"""From tallies to the rows of a result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fixedpoint.model import front_end_of
from reference.channel.log_interval import PACKETS, LogLength, lengths_in, trials_in, widened
from reference.channel.logged import IDENTITY_KEY
from reference.intervals import Estimate
from reference.node.protocols import PROTOCOLS
from reference.sampling.point import Point
from reference.sampling.tally import Tally
from reference.sampling.two_phase import MISMATCHES, board_estimate
from twrelay.experiments.experiment import Experiment, run_chunk
from twrelay.experiments.results import Saturation
from twrelay.settings.scenario import Scenario, payload_bits_of, rate_db


def points_of(
    tallies: Sequence[Tally], scenario: Scenario, models: Sequence[str], identity: Mapping[str, Any]
) -> list[Point]:
    """`identity` is the run's, or its channel's."""
    points = [
        _point(tallies, tally, scenario, protocol, model)
        for tally in tallies
        for protocol in scenario.protocol
        for model in models
    ]
    if logs := lengths_in(identity.get(IDENTITY_KEY, "")):
        return [_on_logs(point, logs, scenario.relays) for point in points]
    return points


def _on_logs(point: Point, logs: list[LogLength], relays: int) -> Point:
    """A log has no SNR, and its length limits what the replay can tell."""
    trials = trials_in(logs, relays if PROTOCOLS[point.protocol].relays else 0)
    _, low, high = widened(Estimate(point.bler, point.ci_low, point.ci_high), trials)
    point = replace(point, ebn0_db=None, esn0_db=None, log_ci_low=low, log_ci_high=high)
    # For `sent,received` logs, programs and stored results have `ci_low` and `ci_high` as the replay's alone.
    return point if all(log.unit == PACKETS for log in logs) else replace(point, ci_low=low, ci_high=high)


def _point(tallies: Sequence[Tally], tally: Tally, scenario: Scenario, protocol: str, model: str) -> Point:
    on_board = model == "board"
    distrusted = model == "custom" and any(other.breaks_strata(protocol) for other in tallies)
    if on_board:
        estimate = board_estimate(tallies, tally, protocol)
    else:
        estimate = tally.estimate(model, protocol, distrusted=distrusted)
    differs = on_board and tally.total(MISMATCHES) > 0
    counted_by = "fixed" if on_board and not differs else model  # which ran far more frames
    bit_errors = tally.mean(counted_by, protocol, "bit_errors")
    undetected = tally.mean(counted_by, protocol, "undetected")
    most_undetected = estimate.ci_high
    if not (on_board or distrusted):
        in_strata = tally.estimate_in_strata(model, protocol, "undetected").ci_high
        most_undetected = min(most_undetected, in_strata + tally.omitted[protocol])
    if undetected is not None and scenario.erasures and (model == "float" or scenario.adc_bits > 1):
        # A search of soft samples accepts too many wrong words to leave them out.
        undetected = min(undetected + tally.omitted[protocol], most_undetected)
    esn0_db = round(tally.ebn0_db + rate_db(scenario), 12)  # gives back a given Es/N0
    return Point(
        tally.ebn0_db,
        esn0_db,
        protocol,
        model,
        estimate.bler if differs else _reported(estimate),
        estimate.ci_low,
        estimate.ci_high,
        tally.total(f"board/{protocol}/frames" if on_board else "frames"),
        tally.total(f"{model}/{protocol}/errors"),
        tally.omitted[protocol],
        estimate.resolved,
        undetected,
        None if bit_errors is None else bit_errors / payload_bits_of(scenario),
        None if undetected is None else most_undetected,
    )


def _reported(estimate: Estimate) -> float:
    """An estimate from light strata alone can be decades too low, and would pass for a measurement."""
    return estimate.ci_high if 0 < estimate.bler < estimate.ci_high / 10 else estimate.bler


def saturations_of(tallies: Sequence[Tally], experiment: Experiment) -> list[Saturation]:
    stages = front_end_of(experiment.profiles()[0]).soft_stages
    return [_saturation(tally, experiment, stage) for tally in tallies for stage in stages]


def _saturation(tally: Tally, experiment: Experiment, stage: str) -> Saturation:
    """Every exchange passes the ADC, so a chunk of unconditioned ones is run for it.

    The other stages run in conditioned exchanges alone, so the strata's weights give their share.
    """
    keys = f"fixed/{stage}.values", f"fixed/{stage}.saturated"
    values, saturated = map(tally.total, keys)
    if experiment.sampler == "rare" and stage == "adc":
        plain = Experiment(replace(experiment.scenario, sampler="plain"), ("fixed",))
        (counter,) = run_chunk(plain, next(plain.chunks(tally.ebn0_db)))
        values, saturated = (counter[key] for key in keys)
    elif experiment.sampler == "rare":
        weighted_values, weighted_saturated = map(tally.weighted_total, keys)
        if weighted_values:
            saturated = round(values * weighted_saturated / weighted_values)
    return Saturation(tally.ebn0_db, stage, values, saturated)

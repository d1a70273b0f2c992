"""Measures many profiles against float on common noise: each one's loss in dB at each SNR."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fixedpoint.node import FixedNode
from fixedpoint.profile import Profile
from reference.errors import InputError
from reference.node.float_node import FloatNode
from reference.node.logic import Node
from twrelay.runs.sweep import Sweep
from twrelay.sampling.experiment import Chunk, Experiment, suspect_margin
from twrelay.sampling.loss import Z_95, paired_variance
from twrelay.sampling.pending import Pending, Workers
from twrelay.sampling.strata import plan_of
from twrelay.sampling.tally import Tally
from twrelay.settings.scenario import Scenario

HIGHEST_BLER = 0.5  # above it a curve is too flat for a distance in dB to mean anything
_MOST_PROBES = 12
_FEWEST_ERRORS = 20
_PROFILES_A_TASK = 32
_FRAMES_A_TASK = 16384


@dataclass(frozen=True)
class Slope:
    bler: float
    per_db: float  # how fast log BLER falls
    relative_error: float  # half-width of the interval of per_db, as a share of it


@dataclass(frozen=True)
class Probe:
    """One SNR of the user's sweep, with the float curves there."""

    ebn0_db: float
    slopes: dict[str, Slope]
    cost: float  # proportional to the frames that one precision in dB needs


@dataclass(frozen=True)
class LocalLoss:
    ebn0_db: float
    protocol: str
    loss_db: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class _Contest(Experiment):
    """Models `0`, `1`, ... are the profiles. They share one reliability scale, and `float` has it too."""

    entrants: tuple[Profile, ...] = ()

    def profiles(self) -> list[Profile]:
        return list(self.entrants)

    def nodes(self) -> dict[str, Node]:
        first, scenario = self.entrants[0], self.scenario
        nodes: dict[str, Node] = {
            name: FloatNode(first.code, first.check, first.reliability, scale)
            for name, scale in (
                ("float", first.reliability_scale),
                ("float-unscaled", scenario.reliability_scale),
            )
            if name in self.models
        }
        return nodes | {
            str(i): FixedNode(entrant, scenario.dc_offset) for i, entrant in enumerate(self.entrants)
        }


def find_probes(scenario: Scenario) -> list[Probe]:
    """Up to 12 SNRs across the sweep, without those where no loss in dB can be read."""
    reach = 0.25 if scenario.fading == "none" else 1.5
    probes = []
    for ebn0_db in spread(scenario.ebn0, _MOST_PROBES):
        sides = max(ebn0_db - reach, -50), min(ebn0_db + reach, 100)
        pilot = replace(scenario, ebn0=sides, precision=0.1, max_frames=min(scenario.max_frames, 100_000))
        sweep = Sweep(Experiment(pilot, ("float",)))
        sweep.run()
        slopes, costs = {}, []
        for protocol in scenario.protocol:
            left, right = (tally.estimate("float", protocol) for tally in sweep.tallies)
            errors = sweep.tallies[1].total(f"float/{protocol}/errors")
            bler = math.sqrt(left.bler) * math.sqrt(right.bler)
            if errors >= _FEWEST_ERRORS and left.bler > right.bler > 1e-290 and bler <= HIGHEST_BLER:
                fall = math.log(left.bler / right.bler)
                error = math.hypot(left.relative_half_width, right.relative_half_width) / fall
                slopes[protocol] = Slope(bler, fall / (sides[1] - sides[0]), error)
                costs.append(sweep.tallies[1].total("frames") / errors / slopes[protocol].per_db ** 2)
        if slopes:
            probes.append(Probe(ebn0_db, slopes, max(costs)))
    if not probes:
        raise InputError(
            f"no point of --ebn0 has a float BLER that falls with SNR and lies between 0 and {HIGHEST_BLER}, "
            "so no loss can be read; choose another range"
        )
    return probes


def spread(items: Sequence[float], most: int) -> list[float]:
    """At most `most` of the items, evenly spaced, with both ends."""
    return sorted({items[round(i * (len(items) - 1) / (most - 1))] for i in range(most)})


@dataclass(frozen=True)
class Meter:
    scenario: Scenario
    workers: Workers

    def measure(
        self, profiles: Sequence[Profile], probes: Sequence[Probe], mean_frames: float, round_number: int
    ) -> dict[Profile, list[LocalLoss]]:
        """Each `round_number` has noise of its own, which every profile of the round meets."""
        scenario = replace(self.scenario, seed=(self.scenario.seed + round_number) % 2**63)
        mean_frames *= (0.1 / scenario.precision) ** 2
        mean_cost = sum(probe.cost for probe in probes) / len(probes)
        tasks: list[tuple[_Contest, Probe, list[Pending]]] = []
        losses: dict[Profile, list[LocalLoss]] = {profile: [] for profile in profiles}
        try:
            for contest in _contests(scenario, list(losses)):
                for probe in probes:
                    frames = round(mean_frames * max(probe.cost / mean_cost, 0.25))
                    chunks = _chunks(probe.ebn0_db, min(max(frames, 64), scenario.max_frames))
                    tasks.append((contest, probe, [self.workers.start(contest, chunk) for chunk in chunks]))
            for contest, probe, started in tasks:
                plan = plan_of(contest, probe.ebn0_db)
                tally = Tally(probe.ebn0_db, plan.weights, plan.omitted)
                for pending in started:
                    tally.add(pending.wait())
                for index, profile in enumerate(contest.entrants):
                    losses[profile] += [
                        _loss(contest, tally, str(index), *item) for item in probe.slopes.items()
                    ]
        finally:
            for _, _, started in reversed(tasks):
                for pending in started:
                    pending.cancel()
        return losses


def _contests(scenario: Scenario, profiles: Sequence[Profile]) -> list[_Contest]:
    # One wide margin for all would leave the finer ADCs with hardly any errors, so margins go apart too.
    groups: dict[tuple[float, float], list[Profile]] = {}
    for profile in profiles:
        groups.setdefault((profile.reliability_scale, suspect_margin(profile, scenario)), []).append(profile)
    contests = []
    for (scale, _), group in groups.items():
        references = ("float",) if scale == scenario.reliability_scale else ("float", "float-unscaled")
        for start in range(0, len(group), _PROFILES_A_TASK):
            entrants = tuple(group[start : start + _PROFILES_A_TASK])
            contests.append(
                _Contest(scenario, (*references, *map(str, range(len(entrants)))), entrants=entrants)
            )
    return contests


def _chunks(ebn0_db: float, frames: int) -> list[Chunk]:
    starts = range(0, frames, _FRAMES_A_TASK)
    return [Chunk(ebn0_db, index, min(_FRAMES_A_TASK, frames - start)) for index, start in enumerate(starts)]


def _loss(contest: _Contest, tally: Tally, model: str, protocol: str, slope: Slope) -> LocalLoss:
    """The rise in log BLER, over the float curve's slope.

    The reference is the better of float with the profile's reliability scale and with the user's, so
    a better L cannot hide what the word lengths cost.
    """
    references = [name for name in ("float", "float-unscaled") if name in contest.models]
    reference = min(tally.estimate(name, protocol).bler for name in references)
    level = reference if tally.total(f"float/{protocol}/errors") >= 200 and reference else slope.bler
    excess = (tally.estimate(model, protocol).bler - reference) / level
    reach = Z_95 * math.sqrt(paired_variance(tally, model, protocol, 1 / level, 1 / level))
    low, loss, high = (math.log(max(1 + excess + side, 1e-3)) / slope.per_db for side in (-reach, 0, reach))
    doubt = loss * slope.relative_error
    return LocalLoss(
        tally.ebn0_db,
        protocol,
        loss,
        loss - math.hypot(loss - low, doubt),
        loss + math.hypot(high - loss, doubt),
    )

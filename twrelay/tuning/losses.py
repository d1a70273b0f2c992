"""Measures many profiles against float on common noise: each one's loss in dB at each SNR and gain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fixedpoint.model import FixedModel
from fixedpoint.profile import Profile
from reference.node.float_model import FloatModel
from reference.node.logic import Node
from reference.sampling.loss import Z_95, paired_variance
from reference.sampling.strata import plan_of
from reference.sampling.tally import Tally
from twrelay.experiments.experiment import Chunk, Experiment
from twrelay.experiments.parts import error_margin
from twrelay.experiments.pending import Pending, Workers
from twrelay.nodes.models import framing_of
from twrelay.settings.scenario import Scenario
from twrelay.tuning.operating_points import OperatingPoint, log_odds
from twrelay.tuning.outcome import LocalLoss

_PROFILES_A_TASK = 32
_FEWEST_FRAMES, _FRAMES_A_TASK = 256, 16384
_NEAREST_TO_0_OR_1 = 1e-3  # as a share of the float BLER's own distance


@dataclass(frozen=True)
class _ProfileExperiment(Experiment):
    """Models `0`, `1`, ... are the profiles. They share one reliability scale, and `float` has it too."""

    candidates: tuple[Profile, ...] = ()

    def profiles(self) -> list[Profile]:
        return list(self.candidates)

    def nodes(self) -> dict[str, Node]:
        first, scenario = self.candidates[0], self.scenario
        scales = {"float": first.reliability_scale, "float-unscaled": scenario.reliability_scale}
        nodes: dict[str, Node] = {
            name: FloatModel(framing_of(scenario), first.reliability, scale, first.chase)
            for name, scale in scales.items()
            if name in self.models
        }
        for index, profile in enumerate(self.candidates):
            nodes[str(index)] = FixedModel(profile, scenario.dc_offset, scenario.gain_db)
        return nodes


@dataclass(frozen=True)
class LossEstimator:
    scenario: Scenario
    workers: Workers

    def frames(self, point: OperatingPoint, effort: float, most_cost: float = math.inf) -> int:
        """An effort of 10,000 is meant to give a loss a standard error of at most 0.01 dB."""
        frames = effort * min(point.cost, most_cost) * (0.1 / self.scenario.precision) ** 2
        return min(max(round(frames), _FEWEST_FRAMES), self.scenario.max_frames)

    def measure(
        self, profiles: Sequence[Profile], points: Sequence[tuple[OperatingPoint, int]], round_number: int
    ) -> dict[Profile, list[LocalLoss]]:
        """`points` come with their frames. Each round has noise of its own, which all its profiles meet."""
        seed = (self.scenario.seed + round_number) % 2**63
        tasks: list[tuple[_ProfileExperiment, OperatingPoint, list[Pending]]] = []
        losses: dict[Profile, list[LocalLoss]] = {profile: [] for profile in profiles}
        try:
            for point, frames in points:
                scenario = replace(self.scenario, seed=seed, gain_db=point.gain_db)
                sizes = [min(_FRAMES_A_TASK, frames - start) for start in range(0, frames, _FRAMES_A_TASK)]
                chunks = [Chunk(point.ebn0_db, index, size) for index, size in enumerate(sizes)]
                for experiment in _experiments(scenario, list(losses)):
                    started = [self.workers.start(experiment, chunk) for chunk in chunks]
                    tasks.append((experiment, point, started))
            for experiment, point, started in tasks:
                plan = plan_of(experiment.design, point.ebn0_db)
                tally = Tally(point.ebn0_db, plan.weights, plan.omitted)
                for pending in started:
                    tally.add(pending.wait())
                for index, profile in enumerate(experiment.candidates):
                    losses[profile] += [_loss(experiment, tally, str(index), point, p) for p in point.slopes]
        finally:
            for _, _, started in reversed(tasks):
                for pending in started:
                    pending.cancel()
        return losses


def _experiments(scenario: Scenario, profiles: Sequence[Profile]) -> list[_ProfileExperiment]:
    # One wide margin for all would leave the finer ADCs with hardly any errors, so margins go apart too.
    groups: dict[tuple[float, float], list[Profile]] = {}
    for profile in profiles:
        groups.setdefault((profile.reliability_scale, error_margin(profile, scenario)), []).append(profile)
    experiments = []
    for (scale, _), group in groups.items():
        references = ("float",) if scale == scenario.reliability_scale else ("float", "float-unscaled")
        for start in range(0, len(group), _PROFILES_A_TASK):
            candidates = tuple(group[start : start + _PROFILES_A_TASK])
            models = (*references, *map(str, range(len(candidates))))
            experiments.append(_ProfileExperiment(scenario, models, candidates=candidates))
    return experiments


def _loss(
    experiment: _ProfileExperiment, tally: Tally, model: str, point: OperatingPoint, protocol: str
) -> LocalLoss:
    """The rise in the log odds of a block error, over the float curve's slope.

    The reference is the better of float with the profile's reliability scale and with the user's, so
    a better L cannot hide what the word lengths cost.
    """
    slope, fixed = point.slopes[protocol], tally.estimate(model, protocol)
    references = [name for name in ("float", "float-unscaled") if name in experiment.models]
    reference = min((tally.estimate(name, protocol) for name in references), key=lambda found: found.bler)
    sharper = reference.relative_half_width < slope.level.relative_half_width and reference.bler < 1
    level = reference if sharper else slope.level
    excess = (fixed.bler - reference.bler) / level.bler
    reach = Z_95 * math.sqrt(paired_variance(tally, model, protocol, 1 / level.bler, 1 / level.bler))
    low, loss, high = (_rise(level.bler, excess + side) / slope.per_db for side in (-reach, 0, reach))
    # An error in the level moves the log odds of both nodes, so at most by its own size.
    level_error = level.relative_half_width / (1 - level.bler) * min(abs(loss), 1 / slope.per_db)
    slope_error = loss * slope.relative_error / (1 - slope.relative_error)
    low = loss - math.hypot(loss - low, level_error, slope_error)
    high = loss + math.hypot(high - loss, level_error, slope_error)
    resolved = reference.resolved and fixed.resolved
    return LocalLoss(tally.ebn0_db, point.gain_db, protocol, loss, low, high, resolved)


def _rise(bler: float, excess: float) -> float:
    highest = 1 - (1 - bler) * _NEAREST_TO_0_OR_1
    return log_odds(min(bler * max(1 + excess, _NEAREST_TO_0_OR_1), highest)) - log_odds(bler)

"""Sharing a long point's frames among its strata by what a short pilot showed.

The pilot has noise of its own and its counts are thrown away, so it cannot bias the estimate.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twrelay.sampling.experiment import Chunk, Experiment
from twrelay.sampling.pending import Workers
from twrelay.sampling.strata import Plan, floored, plan_of
from twrelay.sampling.tally import Counts

_CHUNKS_BEFORE = 4  # a point with many errors ends within these
_COST_OF_DIRECT_WORD = 0.15  # against a whole exchange


@dataclass
class Pilot:
    experiment: Experiment
    ebn0_db: float
    workers: Workers

    def steered(self, chunk: Chunk) -> Chunk:
        return chunk if chunk.index < _CHUNKS_BEFORE else replace(chunk, shares=self._shares)

    @cached_property
    def _shares(self) -> tuple[float, ...] | None:
        experiment, plan = self.experiment, plan_of(self.experiment, self.ebn0_db)
        if len(plan.strata) == 1 or "board" in experiment.simulated:
            return None
        # Where it can, float stands in for every model: `simulate` and `compare` then meet the same noise.
        floating = Experiment(experiment.scenario, ("float",), experiment.plain_share)
        if plan_of(floating, self.ebn0_db) == plan:
            experiment = floating
        chunk = Chunk(self.ebn0_db, 0, 2 * next(experiment.chunks(self.ebn0_db)).frames, "pilot")
        return _neyman_shares(plan, self.workers.start(experiment, chunk).wait(), experiment.simulated)


def _neyman_shares(plan: Plan, counts: Counts, models: tuple[str, ...]) -> tuple[float, ...] | None:
    """They minimise the sum of the curves' relative variances, for the time spent."""
    frames = np.array([counter["frames"] for counter in counts])
    guesses = np.array([stratum.guess for stratum in plan.strata])
    variances = np.zeros(len(counts))
    for model in sorted(models):
        counted = np.array([model != "float" or not stratum.margin_only for stratum in plan.strata])
        for protocol, weights in sorted(plan.weights.items()):
            errors = np.array([counter[f"{model}/{protocol}/errors"] for counter in counts])
            rates = (errors + 0.5) / (frames + 1 / guesses)  # never 0 or 1
            if bler := np.sum(counted * weights * rates):
                variances += (counted * weights / bler) ** 2 * rates * (1 - rates)
    if not variances.any():
        return None
    costs = np.array([_COST_OF_DIRECT_WORD if stratum.direct_decides else 1.0 for stratum in plan.strata])
    shares = np.array([stratum.share for stratum in plan.strata])
    weighted = np.any(list(plan.weights.values()), axis=0)  # the checks keep their shares
    shares[weighted] = shares[weighted].sum() * np.array(floored(np.sqrt(variances / costs)[weighted]))
    return tuple(map(float, shares))

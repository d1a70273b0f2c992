"""Sharing a long point's frames among its strata by what a short pilot showed.

The pilot has noise of its own and its counts are thrown away, so it cannot bias the estimate.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from reference.sampling.shares import neyman_shares
from reference.sampling.strata import plan_of
from twrelay.experiments.experiment import Chunk, Experiment
from twrelay.experiments.pending import Workers

_CHUNKS_BEFORE = 4  # a point with many errors ends within these


@dataclass
class Pilot:
    experiment: Experiment
    ebn0_db: float
    workers: Workers

    def steered(self, chunk: Chunk) -> Chunk:
        return chunk if chunk.index < _CHUNKS_BEFORE else replace(chunk, shares=self._shares)

    @cached_property
    def _shares(self) -> tuple[float, ...] | None:
        experiment, plan = self.experiment, plan_of(self.experiment.design, self.ebn0_db)
        if len(plan.strata) == 1 or "board" in experiment.simulated:
            return None
        # Where it can, float stands in for every model: `simulate` and `compare` then meet the same noise.
        if plan_of(experiment.design.float_alone(), self.ebn0_db) == plan:
            experiment = Experiment(experiment.scenario, ("float",), experiment.plain_share)
        chunk = Chunk(self.ebn0_db, 0, 2 * next(experiment.chunks(self.ebn0_db)).frames, "pilot")
        return neyman_shares(plan, self.workers.start(experiment, chunk).wait(), experiment.simulated)

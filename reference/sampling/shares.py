"""Sharing a point's frames among its strata by the errors that each has shown."""

import numpy as np

from reference.sampling.strata import Plan, floored
from reference.sampling.tally import Counts

_COST_OF_DIRECT_WORD = 0.15  # against a whole exchange


def neyman_shares(plan: Plan, counts: Counts, models: tuple[str, ...]) -> tuple[float, ...] | None:
    """The shares that minimise the sum of the curves' relative variances, for the time spent."""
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

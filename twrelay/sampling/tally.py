"""One SNR's raw counts, and the BLER and 95% interval that follow from them."""

import math
import sys
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from scipy.special import betaincinv


class Estimate(NamedTuple):
    bler: float
    ci_low: float
    ci_high: float

    @property
    def relative_half_width(self) -> float:
        return (self.ci_high - self.ci_low) / 2 / self.bler if self.bler else math.inf


@dataclass
class Tally:
    """Counts merge by addition. `weights` and `omitted` are the plan's, for each protocol."""

    ebn0_db: float
    weights: dict[str, list[float]]
    omitted: dict[str, float]
    counts: list[Counter[str]] = field(default_factory=list)

    def add(self, counts: list[Counter[str]]) -> None:
        self.counts = self.counts or [Counter() for _ in counts]
        for total, more in zip(self.counts, counts, strict=True):
            total.update(more)

    def total(self, key: str) -> int:
        """A count over all strata, unweighted."""
        return sum(counter[key] for counter in self.counts)

    def estimate(self, model: str, protocol: str) -> Estimate:
        """Exact limits for each stratum, joined by Zou and Donner's method of variance estimates recovery."""
        bler, below, above = 0.0, 0.0, 0.0
        for weight, counter in zip(self.weights[protocol], self.counts, strict=True):
            if weight and not (counter["margin_only"] and model.startswith("float")):
                rate, low, high = clopper_pearson(counter[f"{model}/{protocol}/errors"], counter["frames"])
                bler += weight * rate
                below = math.hypot(below, weight * (rate - low))
                above = math.hypot(above, weight * (high - rate))
        # Weights underflow at very high SNR, but the BLER is never known to be 0.
        high = max(bler + above, sys.float_info.min)
        return Estimate(min(bler, 1.0), min(max(bler - below, 0.0), 1.0), min(high, 1.0))


def clopper_pearson(errors: int, frames: int) -> Estimate:
    low = float(betaincinv(errors, frames - errors + 1, 0.025)) if errors else 0.0
    high = float(betaincinv(errors + 1, frames - errors, 0.975)) if errors < frames else 1.0
    return Estimate(errors / frames if frames else 0.0, low, high)

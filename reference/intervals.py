"""A share with its 95% interval, and whether that is a measurement."""

import math
from typing import NamedTuple

from scipy.special import betaincinv


class Estimate(NamedTuple):
    bler: float
    ci_low: float
    ci_high: float

    @property
    def resolved(self) -> bool:
        """The one rule for a measurement: the truth is above 0 and at most twice the estimate.

        Any other estimate is only an upper limit, `ci_high`. Plain sampling needs 8 errors to pass.
        """
        return self.ci_low > 0 and self.ci_high <= 2 * self.bler

    @property
    def relative_half_width(self) -> float:
        return (self.ci_high - self.ci_low) / 2 / self.bler if self.bler else math.inf


def clopper_pearson(errors: float, frames: float) -> Estimate:
    low = float(betaincinv(errors, frames - errors + 1, 0.025)) if errors else 0.0
    high = float(betaincinv(errors + 1, frames - errors, 0.975)) if errors < frames else 1.0
    return Estimate(errors / frames if frames else 0.0, low, high)

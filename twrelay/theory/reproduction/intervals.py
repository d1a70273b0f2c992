"""Comparisons of two simulated curves, with 95% intervals.

The intervals take the two curves as independent. Where they met the same noise, that errs on the wide side.
"""

import math
from typing import NamedTuple

from reference.intervals import clopper_pearson
from reference.sampling.point import Point
from reference.sampling.tally import Tally


class Interval(NamedTuple):
    value: float
    ci_low: float
    ci_high: float


def bler_ratio(worse: Point, better: Point) -> Interval | None:
    """None if either point is only an upper limit."""
    if not (worse.resolved and better.resolved):
        return None
    high, low = (Interval(*map(math.log, (p.bler, p.ci_low, p.ci_high))) for p in (worse, better))
    below = math.hypot(high.value - high.ci_low, low.ci_high - low.value)
    above = math.hypot(high.ci_high - high.value, low.value - low.ci_low)
    value = high.value - low.value
    return Interval(*map(math.exp, (value, value - below, value + above)))


def extra_decodes(without: Tally, retried: Tally, retries: int) -> Interval:
    """Per exchange, from two runs of TW-1bSF on the same frames. Retries happen in the sampled strata alone.

    A frame adds from 0 to `retries` decodes, so the limits for whole sets of `retries` cover the total.
    """
    key, mean, below, above = "float/1bsf/decodes", 0.0, 0.0, 0.0
    for weight, before, after in zip(retried.weights["1bsf"], without.counts, retried.counts, strict=True):
        added, frames = after[key] - before[key], after["frames"]
        if added:
            mean += weight * added / frames
            low = retries * clopper_pearson(added // retries, frames).ci_low
            below = math.hypot(below, weight * (added / frames - low))
        high = retries * clopper_pearson(-(-added // retries), frames).ci_high if retries else 0.0
        above = math.hypot(above, weight * (high - added / max(frames, 1)))
    return Interval(mean, mean - below, mean + above)

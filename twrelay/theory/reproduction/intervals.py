"""Comparisons of two simulated curves, with 95% intervals.

The intervals take the two curves as independent. Where they met the same noise, that errs on the wide side.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from twrelay.sampling.loss import gain_between
from twrelay.sampling.results import Point
from twrelay.sampling.tally import Tally, clopper_pearson


class Measured(NamedTuple):
    value: float
    ci_low: float
    ci_high: float


def gain_db(worse: Sequence[Point], better: Sequence[Point], target_bler: float) -> Measured | None:
    """How much less Eb/N0 `better` needs for the target. None if either curve does not cross it."""
    gain = gain_between(worse, better, target_bler)
    return Measured(*gain) if gain else None


def bler_ratio(worse: Point, better: Point) -> Measured | None:
    """None if either point is only an upper limit."""
    if not (worse.resolved and better.resolved):
        return None
    return Measured(*map(math.exp, _difference(_log_bler(worse), _log_bler(better))))


def extra_decodes(without: Tally, retried: Tally, retries: int) -> Measured:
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
    return Measured(mean, mean - below, mean + above)


def _log_bler(point: Point) -> Measured:
    return Measured(math.log(point.bler), math.log(point.ci_low), math.log(point.ci_high))


def _difference(first: Measured, second: Measured) -> Measured:
    below = math.hypot(first.value - first.ci_low, second.ci_high - second.value)
    above = math.hypot(first.ci_high - first.value, second.value - second.ci_low)
    value = first.value - second.value
    return Measured(value, value - below, value + above)

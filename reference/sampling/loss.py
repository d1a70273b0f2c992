"""Where a curve crosses a target BLER, and how far two curves lie apart there. Upper limits never count."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from reference.sampling.point import Loss, Point, model_label
from reference.sampling.tally import Tally

Z_95 = 1.959964
# Added to both counts of frames that only one model lost, so that seeing none still leaves an interval.
_PSEUDO_COUNT = Z_95**2 / 2
_BIAS_MARGIN = (
    2  # the interpolation bias is itself an estimate, so an interval allows for up to twice as much
)


class Decibels(NamedTuple):
    value: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class TargetCrossing:
    """The Eb/N0 at which a curve falls through a target, with log BLER linear between two points."""

    ebn0_db: float
    slopes: dict[Point, float]  # dB for a unit of log BLER, at each of the two points
    bias_db: float  # about how much further right the curve lies than that straight line

    @property
    def below(self) -> float:
        """How far sampling error may have moved it up."""
        return math.hypot(*(slope * math.log(p.bler / p.ci_low) for p, slope in self.slopes.items()))

    @property
    def above(self) -> float:
        return math.hypot(*(slope * math.log(p.ci_high / p.bler) for p, slope in self.slopes.items()))

    @property
    def interval(self) -> Decibels:
        return _interval(self.ebn0_db, self.below, self.above, self.bias_db)


def curve_of(points: Sequence[Point], protocol: str, model: str) -> list[Point]:
    return [point for point in points if (point.protocol, point.model) == (protocol, model)]


def read_curve(curve: Sequence[Point], target: float, *, by_esn0: bool = False) -> TargetCrossing | str:
    """The last fall through the target; or why there is none, and what to change."""

    def at(point: Point) -> str:
        return f"at {point.esn0_db if by_esn0 else point.ebn0_db:g} dB"

    flag = "--esn0" if by_esn0 else "--ebn0"
    curve = sorted(curve, key=lambda point: point.ebn0_db)
    measured = [point for point in curve if point.resolved and point.ci_low > 0]
    above = [index for index, point in enumerate(measured) if point.bler > target]
    if measured and not above:
        if doubtful := [p for p in curve if p.ebn0_db < measured[0].ebn0_db and p.ci_high > target]:
            return f"has only an upper limit {at(doubtful[-1])}; use more frames"
        return f"is already {measured[0].bler:.2e} {at(measured[0])}; extend {flag} downward"
    if above and above[-1] == len(measured) - 1 and (dips := [p for p in measured if p.ci_high < target]):
        return f"is below it {at(dips[-1])}, but rises to {measured[-1].bler:.2e} {at(measured[-1])}"
    if not measured or above[-1] == len(measured) - 1:
        limits = [point for point in curve if not measured or point.ebn0_db > measured[-1].ebn0_db]
        if limits:
            return f"has only an upper limit {at(limits[0])}; use more frames, or add lower SNRs to {flag}"
        return f"is still {measured[-1].bler:.2e} {at(measured[-1])}; extend {flag} upward"

    left, right = above[-1], above[-1] + 1
    while measured[left].ci_low <= measured[right].ci_high:  # so far, their slope may be noise alone
        if right - left == len(measured) - 1:
            span = f"from its point {at(measured[left])} to that {at(measured[right])}"
            return f"falls too little {span}; widen {flag} or lower --precision"
        left, right = max(left - 1, 0), min(right + 1, len(measured) - 1)
    return _between(measured[left], measured[right], measured, target)


def gain_between(worse: Sequence[Point], better: Sequence[Point], target: float) -> Decibels | None:
    """How much less Eb/N0 `better` needs. None if either curve does not cross the target.

    The interval takes the curves as independent. Where they met the same noise, that errs on the wide side.
    Two protocols' curves differ in shape, so their biases are not trusted to cancel.
    """
    first, second = read_curve(worse, target), read_curve(better, target)
    if isinstance(first, str) or isinstance(second, str):
        return None
    below, above = math.hypot(first.below, second.above), math.hypot(first.above, second.below)
    return _interval(first.ebn0_db - second.ebn0_db, below, above, first.bias_db, -second.bias_db)


def paired_loss(
    points: Sequence[Point],
    tallies: Sequence[Tally],
    model: str,
    protocol: str,
    target: float,
    *,
    by_esn0: bool = False,
) -> Loss:
    """The extra Eb/N0 that `model` needs. Its interval comes from the delta method on the joint counts."""
    readings = []
    for name in ("float", model):
        found = read_curve(curve_of(points, protocol, name), target, by_esn0=by_esn0)
        if isinstance(found, str):
            why = f"the sweep does not cross BLER {target:g}: {protocol} in {model_label(name)} {found}"
            return Loss(protocol, target, None, None, None, why)
        readings.append(found)
    reference, candidate = readings

    slopes = [{point.ebn0_db: slope / point.bler for point, slope in r.slopes.items()} for r in readings]
    variance = sum(
        paired_variance(tally, model, protocol, *(each.get(tally.ebn0_db, 0.0) for each in slopes))
        for tally in tallies
        if any(tally.ebn0_db in each for each in slopes)
    )
    loss, reach = candidate.ebn0_db - reference.ebn0_db, Z_95 * math.sqrt(variance)
    return Loss(protocol, target, *_interval(loss, reach, reach, candidate.bias_db - reference.bias_db), None)


def _between(left: Point, right: Point, measured: Sequence[Point], target: float) -> TargetCrossing:
    step, fall = right.ebn0_db - left.ebn0_db, math.log(left.bler / right.bler)
    share = math.log(left.bler / target) / fall
    ebn0_db = left.ebn0_db + share * step

    def bias_through(third: Point) -> float:
        """By the parabola through the two points and a third."""
        miss = math.log(third.bler / left.bler) + fall * (third.ebn0_db - left.ebn0_db) / step
        curvature = miss / (third.ebn0_db - left.ebn0_db) / (third.ebn0_db - right.ebn0_db)
        return curvature * (ebn0_db - left.ebn0_db) * (ebn0_db - right.ebn0_db) * step / fall

    # A third point that is too near gives only noise, and one too far says little about this stretch.
    thirds = [p for p in measured if step / 2 <= left.ebn0_db - p.ebn0_db <= 3 * step][-1:]
    thirds += [p for p in measured if step / 2 <= p.ebn0_db - right.ebn0_db <= 3 * step][:1]
    if thirds:
        bias_db = fmean(map(bias_through, thirds))
    else:  # as on AWGN, where log BLER is about linear in the SNR as a ratio
        inside = min(max(share, 0.0), 1.0)
        bias_db = 10 * math.log10(1 + inside * (10 ** (step / 10) - 1)) - inside * step
    return TargetCrossing(ebn0_db, {left: step * (1 - share) / fall, right: step * share / fall}, bias_db)


def _interval(value: float, below: float, above: float, *biases_db: float) -> Decibels:
    below -= _BIAS_MARGIN * sum(min(bias_db, 0.0) for bias_db in biases_db)
    above += _BIAS_MARGIN * sum(max(bias_db, 0.0) for bias_db in biases_db)
    return Decibels(value, value - below, value + above)


def paired_variance(tally: Tally, model: str, protocol: str, float_slope: float, model_slope: float) -> float:
    """The variance of model_slope × the model's BLER - float_slope × float's."""
    variance = 0.0
    for weight, counter in zip(tally.weights[protocol], tally.counts, strict=True):
        both = counter[f"{model}/{protocol}/errors_with_float"]
        float_alone = counter[f"float/{protocol}/errors"] - both + _PSEUDO_COUNT
        outcomes = (
            (both, weight * (model_slope - float_slope)),
            (counter[f"{model}/{protocol}/errors"] - both + _PSEUDO_COUNT, weight * model_slope),
            (0 if counter["margin_only"] else float_alone, -weight * float_slope),
        )
        frames = counter["frames"] + 2 * _PSEUDO_COUNT
        mean = sum(count * value for count, value in outcomes) / frames
        variance += (sum(count * value**2 for count, value in outcomes) / frames - mean**2) / frames
    return max(variance, 0.0)

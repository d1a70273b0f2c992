"""A board's BLER when it ran only some of the frames: the fixed model's, plus the weighted differences."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from scipy.special import gammaincinv

from reference.intervals import Estimate, clopper_pearson
from reference.sampling.tally import Tally

# The upper 95% limit of a count that was seen to be 0.
UNSEEN_COUNT = -math.log(0.025)
MISMATCHES = "board/mismatches"
# Frames drawn outside the strata on purpose. The keys are as run folders store them.
OUTSIDE_FRAMES, OUTSIDE_MISMATCHES = "board/easy.frames", "board/easy.mismatches"
SOAK_FRAMES, SOAK_DIFFERENCES = "board/soak.frames", "board/soak.differences"
_EXPECTED_SIGHTINGS = 6  # a fault then stays unseen once in 400 runs


def outside_frames_needed(tallies: Sequence[Tally]) -> float:
    """The strata hold every frame that the *model* can lose, which says nothing of a board that differs.

    They hold for it once it equals the model on so many frames outside them that a fault as frequent as
    its mismatches would have shown. After a difference on such a frame, no number is enough.
    """

    def total(key: str) -> int:
        return sum(tally.total(key) for tally in tallies)

    protocols = tallies[0].weights
    outside = OUTSIDE_MISMATCHES, SOAK_DIFFERENCES, *(f"board/{name}/unforeseen" for name in protocols)
    if any(map(total, outside)):
        return math.inf
    exchanges = sum(total(f"board/{name}/frames") for name in protocols)
    return _EXPECTED_SIGHTINGS * exchanges / total(MISMATCHES) if total(MISMATCHES) else 0


def strata_hold(tallies: Sequence[Tally]) -> bool:
    return sum(tally.total(OUTSIDE_FRAMES) for tally in tallies) >= outside_frames_needed(tallies)


def board_estimate(tallies: Sequence[Tally], tally: Tally, protocol: str) -> Estimate:
    """Where the strata do not hold for the board, the plain frames measure what it loses outside them."""
    inside = estimate_in_strata(tally, protocol)
    if tally.weights[protocol] == [1.0] or strata_hold(tallies):
        return inside
    has_plain_frames = not any(weights[-1] for weights in tally.weights.values())
    plain = tally.counts[-1] if has_plain_frames else Counter()
    outside = clopper_pearson(plain[f"board/{protocol}/unforeseen"], plain[f"board/{protocol}/frames"])
    bler = inside.bler + outside.bler
    below = math.hypot(inside.bler - inside.ci_low, outside.bler - outside.ci_low)
    above = math.hypot(inside.ci_high - inside.bler, outside.ci_high - outside.bler)
    return _clipped(bler, bler - below, bler + above)


def estimate_in_strata(tally: Tally, protocol: str) -> Estimate:
    """If the board ran every frame, this is the ordinary estimate of its own counts."""
    key = f"board/{protocol}"
    counts = [Counter(counter) for counter in tally.counts]
    shift, never_tried = 0.0, 0.0
    losses: list[tuple[float, int]] = []
    savings: list[tuple[float, int]] = []
    for weight, counter in zip(tally.weights[protocol], counts, strict=True):
        frames, tried = counter["frames"], counter[f"{key}/frames"]
        if tried == frames:
            continue
        lost, saved = counter[f"{key}/lost_alone"], counter[f"{key}/saved"]
        counter[f"{key}/errors"] = counter[f"fixed/{protocol}/errors"] + lost - saved
        counter[f"{key}/frames"] = frames
        if not tried:
            never_tried += weight
            continue
        # The differences above stand for the frames tried; these terms stand for the rest.
        shift += weight * (lost - saved) * (1 / tried - 1 / frames)
        each = weight / tried * math.sqrt(1 - tried / frames)
        losses.append((each, lost))
        savings.append((each, saved))
    known = replace(tally, counts=counts).estimate("board", protocol)
    if not (losses or never_tried):
        return known
    (fewer_lost, more_lost), (fewer_saved, more_saved) = _reach(losses), _reach(savings)
    bler = known.bler + shift
    below = math.hypot(known.bler - known.ci_low, fewer_lost, more_saved) + never_tried
    above = math.hypot(known.ci_high - known.bler, more_lost, fewer_saved) + never_tried
    return _clipped(bler, bler - below, bler + above)


def _reach(counts: Sequence[tuple[float, int]]) -> tuple[float, float]:
    """How far a weighted sum of counts may lie below and above the one seen: Fay and Feuer's gamma limits.

    The upper one adds a count of the largest weight, so it is above 0 although nothing was seen.
    """
    unit = max((weight for weight, _ in counts), default=0.0)
    if not unit:
        return 0.0, 0.0
    mean = sum(weight / unit * count for weight, count in counts)
    variance = sum((weight / unit) ** 2 * count for weight, count in counts)
    low = _gamma_quantile(mean, variance, 0.025) if variance else 0.0
    high = _gamma_quantile(mean + 1, variance + 1, 0.975)
    return unit * (mean - low), unit * (high - mean)


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    return float(gammaincinv(mean**2 / variance, level)) * variance / mean


def _clipped(*values: float) -> Estimate:
    return Estimate(*(min(max(value, 0.0), 1.0) for value in values))

"""Where a curve crosses a target BLER, and the paired loss of a model against float there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from twrelay.sampling.results import Loss, model_label
from twrelay.sampling.tally import Tally

Z_95 = 1.959964
# Added to both counts of frames that only one model lost, so that seeing none still leaves an interval.
_PSEUDO_COUNT = Z_95**2 / 2


@dataclass(frozen=True)
class Crossing:
    ebn0_db: float
    sensitivity: dict[int, float]  # dB for a unit of log BLER, at each of the two points around it


def crossing(ebn0_db: Sequence[float], bler: Sequence[float], target: float) -> Crossing | str:
    """The last fall through the target, with log BLER linear between points; or why there is none."""
    if bler[-1] > target:
        return f"is still {bler[-1]:.2e} at {ebn0_db[-1]:g} dB; extend --ebn0 upward"
    above = [index for index, value in enumerate(bler) if value > target]
    if not above:
        return f"is already {bler[0]:.2e} at {ebn0_db[0]:g} dB; extend --ebn0 downward"
    left, right = above[-1], above[-1] + 1
    if not bler[right]:
        return f"has no errors at {ebn0_db[right]:g} dB to interpolate to; use more frames or a finer --ebn0"
    step, fall = ebn0_db[right] - ebn0_db[left], math.log(bler[left]) - math.log(bler[right])
    share = math.log(bler[left] / target) / fall
    return Crossing(
        ebn0_db[left] + share * step, {left: step * (1 - share) / fall, right: step * share / fall}
    )


def paired_loss(tallies: Sequence[Tally], model: str, protocol: str, target: float) -> Loss:
    """The extra Eb/N0 that `model` needs. Its interval comes from the delta method on the joint counts."""
    ebn0_db = [tally.ebn0_db for tally in tallies]
    curves = {name: [tally.estimate(name, protocol).bler for tally in tallies] for name in ("float", model)}
    crossings = []
    for name, curve in curves.items():
        found = crossing(ebn0_db, curve, target)
        if isinstance(found, str):
            why = f"the sweep does not cross BLER {target:g}: {protocol} in {model_label(name)} {found}"
            return Loss(protocol, target, None, None, None, why)
        crossings.append(found)
    reference, candidate = crossings

    variance = 0.0
    for index in reference.sensitivity.keys() | candidate.sensitivity.keys():
        slopes = [
            found.sensitivity[index] / curve[index] if index in found.sensitivity else 0.0
            for found, curve in zip(crossings, curves.values(), strict=True)
        ]
        variance += paired_variance(tallies[index], model, protocol, *slopes)
    loss, reach = candidate.ebn0_db - reference.ebn0_db, Z_95 * math.sqrt(variance)
    return Loss(protocol, target, loss, loss - reach, loss + reach, None)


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

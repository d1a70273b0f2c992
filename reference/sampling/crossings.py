"""What a set of curves says at the target BLER: the SNR that each needs, and the gains between protocols."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from reference.sampling.loss import curve_of, gain_between, read_curve
from reference.sampling.point import Point, model_label


@dataclass(frozen=True)
class Crossing:
    """Where the curve does not cross the target, the figures are None and `note` says why."""

    protocol: str
    model: str
    target_bler: float
    ebn0_db: float | None
    ci_low: float | None
    ci_high: float | None
    esn0_db: float | None
    note: str | None


@dataclass(frozen=True)
class Gain:
    """How much less Eb/N0 `protocol` needs than `baseline`."""

    protocol: str
    baseline: str
    model: str
    target_bler: float
    gain_db: float
    ci_low: float
    ci_high: float


def crossings_of(points: Sequence[Point], target: float, *, by_esn0: bool = False) -> list[Crossing]:
    crossings = []
    for protocol, model in dict.fromkeys((point.protocol, point.model) for point in points):
        curve = curve_of(points, protocol, model)
        found = read_curve(curve, target, by_esn0=by_esn0)
        if isinstance(found, str):
            why = f"{protocol} in {model_label(model)} {found}"
            crossings.append(Crossing(protocol, model, target, None, None, None, None, why))
        else:
            esn0_db = found.ebn0_db + curve[0].esn0_db - curve[0].ebn0_db
            crossings.append(Crossing(protocol, model, target, *found.interval, esn0_db, None))
    return crossings


def gains_of(points: Sequence[Point], target: float) -> list[Gain]:
    """Of each protocol over each one before it, where both cross the target."""
    gains = []
    for baseline, protocol in combinations(dict.fromkeys(point.protocol for point in points), 2):
        for model in dict.fromkeys(point.model for point in points):
            curves = curve_of(points, baseline, model), curve_of(points, protocol, model)
            if gain := gain_between(*curves, target):
                gains.append(Gain(protocol, baseline, model, target, *gain))
    return gains

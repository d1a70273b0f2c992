"""The SNRs and gains at which a profile is judged, and the float curves there."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import Literal

from reference.intervals import Estimate
from reference.sampling.loss import Z_95
from reference.sampling.tally import Tally
from twrelay.experiments.experiment import Experiment
from twrelay.runs.snr_run import SnrRun
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import Scenario, ebn0_points

_AWGN_STEP_DB, _FADING_STEP_DB, _GAIN_STEP_DB = 0.5, 2.5, 3.0
_LOWEST_EBN0_DB = -50.0
_PILOT_PRECISIONS = (0.2, 0.1, 0.03, 0.01)
_GOOD_SLOPE_ERROR, _WORST_SLOPE_ERROR = 0.15, 0.5
_STEEP_PER_DB = 5.0  # a steeper curve would settle a loss on too few errors to count as measured


@dataclass(frozen=True)
class Slope:
    """A float curve just below one SNR."""

    level: Estimate
    per_db: float  # how fast the log odds of a block error fall
    relative_error: float  # how much of `per_db` may be chance
    cost: float  # the frames that give a loss a standard error of about 1 dB


@dataclass(frozen=True)
class OperatingPoint:
    ebn0_db: float
    slopes: dict[str, Slope]  # for every protocol
    gain_db: float = 0.0

    @property
    def cost(self) -> float:
        return max(slope.cost for slope in self.slopes.values())

    @property
    def place(self) -> tuple[float, float]:
        return self.ebn0_db, self.gain_db


@dataclass(frozen=True)
class Unmeasurable:
    """An SNR at which a protocol's float curve gives no loss in dB."""

    ebn0_db: float
    protocol: str
    # At the CRC floor, the wrong words that pass CRC-32, which are not sampled, outweigh the rest.
    cause: Literal["flat curve", "few errors", "crc floor"]


def find_operating_points(
    scenario: Scenario, limit_db: float
) -> tuple[list[OperatingPoint], list[Unmeasurable]]:
    """Each SNR of the list and enough between them. It stops at the first that is too high."""
    step = _AWGN_STEP_DB if scenario.fading == "none" else _FADING_STEP_DB
    pilot = cache(partial(_pilot, scenario))
    points: list[OperatingPoint] = []
    problems: list[Unmeasurable] = []
    for ebn0_db in filled(sorted(ebn0_points(scenario)), step):
        # These curves are concave, so a chord at least as long as the limit understates no loss up to it.
        below_db = max(ebn0_db - max(step, limit_db), _LOWEST_EBN0_DB)
        found = {name: _slope(pilot, below_db, ebn0_db, name) for name in scenario.protocol}
        slopes = {name: slope for name, slope in found.items() if isinstance(slope, Slope)}
        problems += [problem for problem in found.values() if isinstance(problem, Unmeasurable)]
        if len(slopes) == len(found):
            points.append(OperatingPoint(ebn0_db, slopes))
        elif any(problem.cause != "flat curve" for problem in problems):
            break
    return points, problems


def gains_of(scenario: Scenario) -> list[float]:
    """A gain error is a tolerance: either sign, and anything smaller."""
    size = abs(scenario.gain_db)
    return filled([-size, 0.0, size], _GAIN_STEP_DB) if size else [0.0]


def filled(values: Sequence[float], step: float) -> list[float]:
    """The rising values, with each gap cut into equal parts of at most `step`."""
    result = list(values[:1])
    for low, high in pairwise(values):
        parts = math.ceil((high - low) / step - 1e-6)
        result += [*(round(low + (high - low) * part / parts, 6) for part in range(1, parts)), high]
    return result


def spread(points: Sequence[OperatingPoint], most: int, gains: Sequence[float]) -> list[OperatingPoint]:
    """At most `most` of the points, evenly spaced and with both ends, at each gain."""
    places = sorted({round(i * (len(points) - 1) / max(most - 1, 1)) for i in range(most)})
    return [replace(points[place], gain_db=gain) for gain in gains for place in places]


def log_odds(bler: float) -> float:
    """Equal to log BLER where that is small, and still falling where the BLER is near 1."""
    return math.log(bler) - math.log1p(-bler) if 0 < bler < 1 else math.copysign(math.inf, bler - 0.5)


def _pilot(scenario: Scenario, ebn0_db: float, precision: float) -> Tally:
    run = SnrRun(Experiment(resolve(scenario, {"ebn0": ebn0_db, "precision": precision}), ("float",)))
    run.run()
    return run.tallies[0]


def _slope(
    pilot: Callable[[float, float], Tally], below_db: float, ebn0_db: float, protocol: str
) -> Slope | Unmeasurable:
    for precision in _PILOT_PRECISIONS:
        tally = pilot(ebn0_db, precision)
        level, before = (found.estimate("float", protocol) for found in (tally, pilot(below_db, precision)))
        at_floor = tally.omitted[protocol] > level.ci_high / 5
        scarce = Unmeasurable(ebn0_db, protocol, "crc floor" if at_floor else "few errors")
        if not (level.resolved and before.resolved):
            return scarce
        top = log_odds(min(before.bler, (1 + before.ci_low) / 2))  # finite, also if every frame was lost
        fall = top - log_odds(level.bler)
        reach = math.hypot(top - log_odds(before.ci_low), log_odds(level.ci_high) - log_odds(level.bler))
        error = reach / fall if fall > 0 else math.inf
        out_of_frames = level.relative_half_width > precision
        if error <= _GOOD_SLOPE_ERROR or out_of_frames:
            break
    if not error <= _WORST_SLOPE_ERROR:
        return scarce if out_of_frames and level.bler < 0.5 else Unmeasurable(ebn0_db, protocol, "flat curve")
    per_db = fall / (ebn0_db - below_db)
    errors = tally.total(f"float/{protocol}/errors")
    frames_an_error = tally.total("frames") * max(1 / errors, (level.relative_half_width / Z_95) ** 2)
    return Slope(level, per_db, error, frames_an_error / (1 - level.bler) / min(per_db, _STEEP_PER_DB) ** 2)

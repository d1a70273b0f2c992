"""Chooses the SNRs at which one protocol's curves are measured, to find where they cross the target."""

from collections.abc import Callable, Sequence

from reference.sampling.loss import read_curve
from reference.sampling.point import Point
from reference.sampling.tally import Tally
from twrelay.settings.scenario import Scenario

# Runs one Eb/N0 until the scenario's goal is met, or until the test finds its points good enough.
Measure = Callable[[float, Callable[[list[Point]], bool]], tuple[list[Point], Tally]]

LOWEST_DB, HIGHEST_DB = -50.0, 100.0
_WIDENINGS = 5


class SnrSearch:
    """SNRs lie on a fixed grid and the steps follow from the counts, so a resumed search retraces its own."""

    def __init__(self, scenario: Scenario, measure: Measure) -> None:
        self._scenario, self._measure, self._target = scenario, measure, scenario.target_bler
        self._awgn = scenario.fading == "none"
        self._step = 0.5 if self._awgn else 2.0  # the BLER falls by a factor of about 2 to 10 in a step
        self._latest: dict[float, tuple[list[Point], Tally]] = {}
        self._wanted: dict[float, set[str]] = {}  # the models that are measured in full at each SNR

    @property
    def points(self) -> list[Point]:
        """Those that were measured in full. A pilot run stops once it is clear of the target."""
        return [
            point
            for ebn0_db, models in sorted(self._wanted.items())
            for point in self._latest[ebn0_db][0]
            if point.model in models
        ]

    @property
    def tallies(self) -> list[Tally]:
        return [self._latest[ebn0_db][1] for ebn0_db in sorted(self._wanted)]

    def run(self, models: Sequence[str]) -> dict[str, str]:
        """Returns, for each model that does not cross the target, the reason."""
        start, reasons, brackets = 6.0 if self._awgn else 20.0, {}, {}
        for model in models:
            found = self._bracket(model, start)
            if isinstance(found, str):
                reasons[model] = found
            else:
                start = brackets[model] = found
        spans = {model: [low, low + self._step] for model, low in brackets.items()}
        for span in spans.values():
            if not self._awgn:  # a third point shows the curvature
                span.insert(0, span[0] - self._step)
        for ebn0_db in sorted({ebn0_db for span in spans.values() for ebn0_db in span}):
            self._measure_in_full(ebn0_db, [model for model, span in spans.items() if ebn0_db in span])
        for model in brackets:
            if reason := self._widen(model):
                reasons[model] = reason
        return reasons

    def _bracket(self, model: str, start: float) -> float | str:
        """The last SNR of the grid at which the BLER is above the target: by doubling steps, then halving."""
        upward, near, stride = self._is_above(model, start), start, self._step
        while True:
            far = min(max(near + (stride if upward else -stride), LOWEST_DB), HIGHEST_DB)
            if far == near:
                bler = self._point(model, near).bler
                if upward:
                    return f"never gets there: its BLER is still {bler:.1e} at {near:g} dB"
                return f"is below it at every SNR, down to {near:g} dB"
            if self._is_above(model, far) != upward:
                break
            near, stride = far, 2 * stride
        low, high = sorted((near, far))
        while high - low > self._step:
            middle = low + (high - low) // self._step // 2 * self._step
            low, high = (middle, high) if self._is_above(model, middle) else (low, middle)
        return low

    def _widen(self, model: str) -> str | None:
        """Adds points where a full measurement contradicts its pilot, or the curve is too flat to read."""
        for widening in range(_WIDENINGS + 1):
            curve = [point for point in self.points if point.model == model]
            if not isinstance(read_curve(curve, self._target), str):
                return None
            if limit := next((point for point in curve if not point.resolved), None):
                effort = "--frames" if self._scenario.frames else "--max-frames or --max-time"
                return f"has only an upper limit at {limit.ebn0_db:g} dB; raise {effort}"
            if widening == _WIDENINGS:
                break
            stride = self._step * 2**widening
            if curve[-1].bler <= self._target:
                self._measure_in_full(curve[0].ebn0_db - stride, [model])
            if any(point.bler > self._target for point in curve):
                self._measure_in_full(curve[-1].ebn0_db + stride, [model])
        return f"stays near it from {curve[0].ebn0_db:g} to {curve[-1].ebn0_db:g} dB; lower --precision"

    def _is_above(self, model: str, ebn0_db: float) -> bool:
        def is_clear_of_target(points: list[Point]) -> bool:
            point = next(point for point in points if point.model == model)
            return point.resolved or not point.ci_low <= self._target <= point.ci_high

        if ebn0_db not in self._latest or not is_clear_of_target(self._latest[ebn0_db][0]):
            self._latest[ebn0_db] = self._measure(ebn0_db, is_clear_of_target)
        point = self._point(model, ebn0_db)
        return (point.bler if point.resolved else point.ci_low) > self._target

    def _measure_in_full(self, ebn0_db: float, models: Sequence[str]) -> None:
        ebn0_db = min(max(ebn0_db, LOWEST_DB), HIGHEST_DB)
        wanted = self._wanted.setdefault(ebn0_db, set())
        wanted.update(models)

        def is_done(points: list[Point]) -> bool:
            return not self._scenario.frames and all(
                is_precise(point, self._scenario) for point in points if point.model in wanted
            )

        self._latest[ebn0_db] = self._measure(ebn0_db, is_done)

    def _point(self, model: str, ebn0_db: float) -> Point:
        return next(point for point in self._latest[ebn0_db][0] if point.model == model)


def is_precise(point: Point, scenario: Scenario) -> bool:
    return point.resolved and point.ci_high - point.ci_low <= 2 * scenario.precision * point.bler

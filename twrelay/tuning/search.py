"""The search itself: formats, then the reliability scale, then the tables, then a check on fresh noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from fixedpoint.profile import Profile
from reference.progress import Progress
from twrelay.experiments.pending import Workers
from twrelay.tuning.losses import LossEstimator
from twrelay.tuning.operating_points import OperatingPoint, gains_of, spread
from twrelay.tuning.outcome import LocalLoss
from twrelay.tuning.space import Space

# Efforts, as `LossEstimator.frames` takes them.
_COARSE, _FINE, _FINAL, _TABLES = 330, 900, 2700, 1300
_CONFIRMATIONS = (4000, 16_000, 64_000)
# The search only proposes, so it may use fewer frames where errors are rare. The confirmation never does.
_MOST_SEARCH_COST = 40.0
_NARROWEST_TO_CONFIRM = 3
# Each attempt is one more chance of a lucky pass. This much of the interval keeps three under 2.5% together.
_STRICTNESS = 1.25


@dataclass(frozen=True)
class Candidate:
    stage: str  # widths, tables or confirm
    profile: Profile
    losses: Sequence[LocalLoss]

    @property
    def worst(self) -> LocalLoss:
        return max(self.losses, key=lambda loss: loss.loss_db)

    @property
    def ci_high(self) -> float:
        return max(loss.ci_high for loss in self.losses)

    @property
    def bits(self) -> int:
        return self.profile.adc_bits + self.profile.llr_bits


def is_within(loss: LocalLoss, limit_db: float) -> bool:
    return loss.resolved and loss.loss_db + _STRICTNESS * (loss.ci_high - loss.loss_db) <= limit_db


class ProfileSearch:
    """Every measurement that is reported has noise that played no part in picking its profile."""

    def __init__(self, space: Space, workers: Workers, points: list[OperatingPoint], limit_db: float) -> None:
        self.space, self.estimator, self.limit_db = space, LossEstimator(space.scenario, workers), limit_db
        gains = gains_of(space.scenario)
        extremes = sorted({gains[0], gains[-1]})
        self.few_points, self.many_points = (spread(points, most, extremes) for most in (3, 12))
        self.all_points = spread(points, len(points), gains)
        self.history: list[Candidate] = []
        self._rounds = count(1)
        self._last_failure: tuple[float, float] | None = None

    def run(self, progress: Progress) -> Candidate | None:
        """The first profile, narrowest first, that is within the limit for every protocol, SNR and gain."""
        for profile in self._profiles_to_confirm(self._best_of_each_width(progress), progress):
            tried = [candidate.profile for candidate in self.history if candidate.stage == "confirm"]
            if profile not in tried:
                progress("confirming on fresh noise", 1 - 0.2 / (len(tried) + 1))
                if self._confirm(profile):
                    return self.history[-1]
        return None

    def _confirm(self, profile: Profile) -> bool:
        """Adds it to the history. Where the last profile failed comes first, since this one may too."""
        first = [point for point in self.all_points if point.place == self._last_failure]
        rest = [point for point in self.all_points if point.place != self._last_failure]
        latest: dict[tuple[object, ...], LocalLoss] = {}
        confirmed = all(self._is_within_limit(profile, points, latest) for points in (first, rest) if points)
        self.history.append(Candidate("confirm", profile, sorted(latest.values(), key=_place)))
        return confirmed

    def _is_within_limit(
        self, profile: Profile, points: list[OperatingPoint], latest: dict[tuple[object, ...], LocalLoss]
    ) -> bool:
        """Measures for longer wherever the interval still spans the limit."""
        for attempt, effort in enumerate(_CONFIRMATIONS):
            plan = [(point, self.estimator.frames(point, effort)) for point in points]
            found = self.estimator.measure([profile], plan, next(self._rounds))[profile]
            latest.update({(_place(loss), loss.protocol): loss for loss in found})
            if not (doubtful := [loss for loss in found if not is_within(loss, self.limit_db)]):
                return True
            worst = max(doubtful, key=lambda loss: loss.loss_db)
            self._last_failure = _place(worst)
            plan = [(point, frames) for point, frames in plan if point.place in map(_place, doubtful)]
            out_of_frames = any(frames == self.space.scenario.max_frames for _, frames in plan)
            if out_of_frames or (worst.loss_db if attempt else worst.ci_low) > self.limit_db:
                break
            points = [point for point, _ in plan]
        return False

    def _best_of_each_width(self, progress: Progress) -> list[Candidate]:
        progress("formats", 0.1)
        coarse = self._screen("widths", self.space.formats(), self.few_points, _COARSE)
        progress("reliability scales", 0.3)
        scaled = [profile for best in _best(coarse, 2) for profile in self.space.scales(best)]
        fine = self._screen("widths", scaled, self.few_points, _FINE)
        progress("word lengths", 0.55)
        final = self._screen("widths", _best(fine, 1), self.few_points, _FINAL)
        self.history += sorted(final, key=lambda candidate: (candidate.bits, candidate.profile.adc_bits))
        return final

    def _profiles_to_confirm(self, widths: list[Candidate], progress: Progress) -> Iterator[Profile]:
        limit_db = self.limit_db
        for candidate in _widths_to_confirm([each for each in widths if each.worst.loss_db <= limit_db]):
            if len(profiles := self.space.tables(candidate.profile)) > 1:
                progress("table sizes", 0.7)
                tables = self._screen("tables", profiles, self.many_points, _TABLES)
                self.history += tables
                # A smaller table must leave room for its interval: half of what the widths left over.
                room = min(limit_db, (limit_db + min(table.worst.loss_db for table in tables)) / 2)
                yield from [table.profile for table in tables if table.worst.loss_db <= room][:1]
            yield candidate.profile
        # Screening is short, and may have been unlucky.
        safest = min(widths, key=lambda candidate: candidate.ci_high)
        if safest.worst.ci_low <= limit_db:
            yield from (safest.profile, self.space.default())

    def _screen(
        self, stage: str, profiles: Sequence[Profile], points: Sequence[OperatingPoint], effort: float
    ) -> list[Candidate]:
        plan = [(point, self.estimator.frames(point, effort, _MOST_SEARCH_COST)) for point in points]
        losses = self.estimator.measure(profiles, plan, next(self._rounds))
        return [Candidate(stage, profile, losses[profile]) for profile in losses]


def _place(loss: LocalLoss) -> tuple[float, float]:
    return loss.ebn0_db, loss.gain_db


def _widths_to_confirm(widths: Sequence[Candidate]) -> list[Candidate]:
    """The narrowest few, then ever longer steps toward more bits."""
    ranked = sorted(widths, key=lambda candidate: (candidate.bits, candidate.worst.loss_db))
    chosen, step = ranked[:_NARROWEST_TO_CONFIRM], 1
    for candidate in ranked[_NARROWEST_TO_CONFIRM:]:
        if candidate.bits >= chosen[-1].bits + step:
            chosen.append(candidate)
            step *= 2
    return chosen


def _best(measurements: Sequence[Candidate], keep: int) -> list[Profile]:
    """For each pair of widths. The sum ranks them, since the worst of a few noisy losses is noisier still."""
    ranked: dict[tuple[int, int], list[Profile]] = {}
    for candidate in sorted(measurements, key=lambda one: sum(loss.loss_db for loss in one.losses)):
        profile = candidate.profile
        ranked.setdefault((profile.adc_bits, profile.llr_bits), []).append(profile)
    return [profile for profiles in ranked.values() for profile in profiles[:keep]]

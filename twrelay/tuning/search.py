"""The search itself: formats, then the reliability scale, then the tables, then a check on fresh noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from fixedpoint.profile import Profile
from twrelay.notices import Progress
from twrelay.tuning.meter import Meter
from twrelay.tuning.outcome import LocalLoss
from twrelay.tuning.probes import Probe, at_gains, gains_of, spread
from twrelay.tuning.space import Space

# Efforts, as `Meter.frames` takes them.
_COARSE, _FINE, _FINAL, _TABLES = 330, 900, 2700, 1300
_LOOKS = (4000, 16_000, 64_000)
# The search only proposes, so it may skimp where errors are dear. The confirmation never does.
_MOST_SEARCH_COST = 40.0
_NARROWEST_TO_CONFIRM = 3
# Each look is one more chance of a lucky pass. This much of the interval keeps three under 2.5% together.
_STRICTNESS = 1.25


@dataclass(frozen=True)
class Measured:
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


class Search:
    """Every measurement that is reported has noise that played no part in picking its profile."""

    def __init__(
        self, space: Space, meter: Meter, probes: Sequence[Probe], limit_db: float, progress: Progress
    ) -> None:
        self.space, self.meter, self.limit_db, self.progress = space, meter, limit_db, progress
        gains = gains_of(space.scenario)
        extremes = sorted({gains[0], gains[-1]})
        self.few_probes, self.many_probes = (at_gains(spread(probes, most), extremes) for most in (3, 12))
        self.all_probes = at_gains(probes, gains)
        self.history: list[Measured] = []
        self._rounds = count(1)
        self._stumbling_block: tuple[float, float] | None = None

    def run(self) -> Measured | None:
        """The first profile, narrowest first, that is within the limit for every protocol, SNR and gain."""
        tried = set()
        for profile in self._contenders(self._best_of_each_width()):
            if profile not in tried:
                tried.add(profile)
                self.progress("confirming on fresh noise", 1 - 0.2 / len(tried))
                losses: dict[tuple[float, float], Sequence[LocalLoss]] = {}
                confirmed = self._confirm(profile, losses)
                self.history.append(Measured("confirm", profile, [*_in_order(losses)]))
                if confirmed:
                    return self.history[-1]
        return None

    def _confirm(self, profile: Profile, losses: dict[tuple[float, float], Sequence[LocalLoss]]) -> bool:
        """Fills `losses`, by place. Where the last profile failed comes first, since this one may too."""
        first = [probe for probe in self.all_probes if probe.place == self._stumbling_block]
        rest = [probe for probe in self.all_probes if probe.place != self._stumbling_block]
        return all(self._settle(profile, probes, losses) for probes in (first, rest) if probes)

    def _settle(
        self, profile: Profile, probes: list[Probe], losses: dict[tuple[float, float], Sequence[LocalLoss]]
    ) -> bool:
        """Look closer wherever the interval still spans the limit."""
        for look, effort in enumerate(_LOOKS):
            plan = [(probe, self.meter.frames(probe, effort)) for probe in probes]
            found = self.meter.measure([profile], plan, next(self._rounds))[profile]
            for probe in probes:
                losses[probe.place] = [loss for loss in found if _place(loss) == probe.place]
            doubtful = [loss for loss in found if not is_within(loss, self.limit_db)]
            if not doubtful:
                return True
            worst = max(doubtful, key=lambda loss: loss.loss_db)
            self._stumbling_block = _place(worst)
            plan = [(probe, frames) for probe, frames in plan if probe.place in map(_place, doubtful)]
            out_of_frames = any(frames == self.meter.scenario.max_frames for _, frames in plan)
            if out_of_frames or (worst.loss_db if look else worst.ci_low) > self.limit_db:
                break
            probes = [probe for probe, _ in plan]
        return False

    def _best_of_each_width(self) -> list[Measured]:
        self.progress("formats", 0.1)
        coarse = self._survey("widths", self.space.formats(), self.few_probes, _COARSE)
        self.progress("reliability scales", 0.3)
        scaled = [profile for best in _best(coarse, 2) for profile in self.space.scales(best)]
        fine = self._survey("widths", scaled, self.few_probes, _FINE)
        self.progress("word lengths", 0.55)
        final = self._survey("widths", _best(fine, 1), self.few_probes, _FINAL)
        self.history += sorted(final, key=lambda measured: (measured.bits, measured.profile.adc_bits))
        return final

    def _contenders(self, widths: list[Measured]) -> Iterator[Profile]:
        limit_db = self.limit_db
        for measured in _ladder([each for each in widths if each.worst.loss_db <= limit_db]):
            if len(profiles := self.space.tables(measured.profile)) > 1:
                self.progress("table sizes", 0.7)
                tables = self._survey("tables", profiles, self.many_probes, _TABLES)
                self.history += tables
                # A smaller table must leave room for its interval: half of what the widths left over.
                room = min(limit_db, (limit_db + min(table.worst.loss_db for table in tables)) / 2)
                yield from [table.profile for table in tables if table.worst.loss_db <= room][:1]
            yield measured.profile
        # The surveys are short, and may have been unlucky.
        safest = min(widths, key=lambda measured: measured.ci_high)
        if safest.worst.ci_low <= limit_db:
            yield from (safest.profile, self.space.default())

    def _survey(
        self, stage: str, profiles: Sequence[Profile], probes: Sequence[Probe], effort: float
    ) -> list[Measured]:
        plan = [(probe, self.meter.frames(probe, effort, _MOST_SEARCH_COST)) for probe in probes]
        losses = self.meter.measure(profiles, plan, next(self._rounds))
        return [Measured(stage, profile, losses[profile]) for profile in losses]


def _place(loss: LocalLoss) -> tuple[float, float]:
    return loss.ebn0_db, loss.gain_db


def _in_order(losses: dict[tuple[float, float], Sequence[LocalLoss]]) -> Iterator[LocalLoss]:
    for place in sorted(losses):
        yield from losses[place]


def _ladder(widths: Sequence[Measured]) -> list[Measured]:
    """The narrowest few, then ever longer steps toward more bits."""
    ranked = sorted(widths, key=lambda measured: (measured.bits, measured.worst.loss_db))
    rungs, step = ranked[:_NARROWEST_TO_CONFIRM], 1
    for measured in ranked[_NARROWEST_TO_CONFIRM:]:
        if measured.bits >= rungs[-1].bits + step:
            rungs.append(measured)
            step *= 2
    return rungs


def _best(measurements: Sequence[Measured], keep: int) -> list[Profile]:
    """For each pair of widths. The sum ranks them, since the worst of a few noisy losses is noisier still."""
    ranked: dict[tuple[int, int], list[Profile]] = {}
    for measured in sorted(measurements, key=lambda measured: sum(loss.loss_db for loss in measured.losses)):
        profile = measured.profile
        ranked.setdefault((profile.adc_bits, profile.llr_bits), []).append(profile)
    return [profile for profiles in ranked.values() for profile in profiles[:keep]]

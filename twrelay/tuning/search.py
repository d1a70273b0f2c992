"""The search itself: formats, then the reliability scale, then the tables, then a check on fresh noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from fixedpoint.profile import Profile
from twrelay.notices import Progress
from twrelay.tuning.meter import LocalLoss, Meter, Probe, spread
from twrelay.tuning.space import Space

# Mean exchanges for each SNR, at the default precision.
_COARSE, _FINE, _FINAL, _CONFIRM = 1500, 4000, 12000, 36000
_WIDTHS_TO_CONFIRM = 3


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


class Search:
    """Every measurement that is reported has noise that played no part in picking its profile."""

    def __init__(self, space: Space, meter: Meter, probes: Sequence[Probe], progress: Progress) -> None:
        self.space, self.meter, self.probes, self.progress = space, meter, probes, progress
        sample = spread([probe.ebn0_db for probe in probes], 3)
        self.few_probes = [probe for probe in probes if probe.ebn0_db in sample]
        self.history: list[Measured] = []
        self._rounds = count(1)

    def run(self, limit_db: float) -> Measured | None:
        """The first profile, narrowest first, whose intervals all end within the limit."""
        for attempt, profile in enumerate(self._contenders(self._best_of_each_width(), limit_db)):
            self.progress("confirming on fresh noise", 1 - 0.2 / (attempt + 1))
            measured = self._measure("confirm", [profile], self.probes, _CONFIRM)[0]
            if measured.worst.loss_db <= limit_db < measured.ci_high:  # undecided: look closer, once
                measured = self._measure("confirm", [profile], self.probes, 3 * _CONFIRM)[0]
            self.history.append(measured)
            if measured.ci_high <= limit_db:
                return measured
        return None

    def _best_of_each_width(self) -> list[Measured]:
        self.progress("formats", 0.1)
        coarse = self._measure("widths", self.space.formats(), self.few_probes, _COARSE)
        self.progress("reliability scales", 0.3)
        scaled = [profile for best in _best(coarse, 2) for profile in self.space.scales(best)]
        fine = self._measure("widths", scaled, self.few_probes, _FINE)
        self.progress("word lengths", 0.55)
        final = self._measure("widths", _best(fine, 1), self.few_probes, _FINAL)
        self.history += sorted(final, key=lambda measured: (measured.bits, measured.profile.adc_bits))
        return final

    def _contenders(self, widths: list[Measured], limit_db: float) -> Iterator[Profile]:
        within = [measured for measured in widths if measured.worst.loss_db <= limit_db]
        within.sort(key=lambda measured: (measured.bits, measured.worst.loss_db))
        safest = sorted(within[_WIDTHS_TO_CONFIRM:], key=lambda measured: measured.ci_high)[:2]
        for measured in within[:_WIDTHS_TO_CONFIRM] + safest:
            self.progress("table sizes", 0.7)
            tables = self._measure("tables", self.space.tables(measured.profile), self.probes, _FINAL / 2)
            self.history += tables
            # A smaller table must leave room for its interval: half of what the widths left over.
            room = (limit_db + min(table.worst.loss_db for table in tables)) / 2
            small = [table.profile for table in tables if table.worst.loss_db <= min(room, limit_db)]
            yield from dict.fromkeys([*small[:1], measured.profile])

    def _measure(
        self, stage: str, profiles: Sequence[Profile], probes: Sequence[Probe], frames: float
    ) -> list[Measured]:
        losses = self.meter.measure(profiles, probes, frames, next(self._rounds))
        return [Measured(stage, profile, losses[profile]) for profile in losses]


def _best(measurements: Sequence[Measured], keep: int) -> list[Profile]:
    """For each pair of widths. The sum ranks them, since the worst of a few noisy losses is noisier still."""
    ranked: dict[tuple[int, int], list[Profile]] = {}
    for measured in sorted(measurements, key=lambda measured: sum(loss.loss_db for loss in measured.losses)):
        profile = measured.profile
        ranked.setdefault((profile.adc_bits, profile.llr_bits), []).append(profile)
    return [profile for profiles in ranked.values() for profile in profiles[:keep]]

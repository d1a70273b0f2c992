"""The sweep of `compare`, with a board as its third node.

To reach a precision it works in two phases: the models run many frames, and the board a few.
With a number of frames, all three run every one.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count, cycle
from typing import Any

from reference.node.logic import Node
from reference.progress import Progress, no_progress
from reference.sampling.counting import count_stratum
from reference.sampling.strata import Stratum, plan_of
from reference.sampling.tally import Counts, Tally
from reference.sampling.two_phase import (
    MISMATCHES,
    OUTSIDE_FRAMES,
    OUTSIDE_MISMATCHES,
    estimate_in_strata,
    outside_frames_needed,
)
from twrelay.experiments.experiment import Chunk, Experiment, rng_of
from twrelay.hil_runs import schedule
from twrelay.hil_runs.image import IMAGE_KEY
from twrelay.hil_runs.schedule import CHUNK_FRAMES, MODEL_PRECISION_SHARE, board_frames
from twrelay.runs.snr_run import SnrRun
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import Scenario, default_of, ebn0_points

_FIRST_CHUNK_FRAMES, _MOST_CHUNK_FRAMES = 32, 128  # in one phase; stored run folders have these
_MODEL_FRAMES_A_BOARD_FRAME = 100
_MODEL_TIME_SHARE = 0.25  # of `max_time`
_PILOT_PRECISION, _MOST_PILOT_FRAMES = 0.15, 200_000
_OUTSIDE_CHUNK_FRAMES = 16
_FEWEST_OUTSIDE_FRAMES, _MOST_OUTSIDE_FRAMES = 128, 4096

# Called before the board's first frame: each protocol's exchanges to come, and whether they may be far more.
Forecast = Callable[[Counter[str], bool], None]


@dataclass(frozen=True, kw_only=True)
class _BoardExperiment(Experiment):
    """Without `board` it is the first phase, which any worker can run."""

    image: str
    board: Node | None = field(default=None, compare=False)
    board_protocols: Sequence[str] = ()

    def nodes(self) -> dict[str, Node]:
        return super().nodes() | ({"board": self.board} if self.board else {})

    @property
    def simulated(self) -> tuple[str, ...]:
        return self.models if self.board else self.models[1:]

    def protocols_of(self, model: str) -> Sequence[str]:
        return self.board_protocols if model == "board" else super().protocols_of(model)

    def chunks(self, ebn0_db: float) -> Iterator[Chunk]:
        return (chunk if self.board else replace(chunk, part="models") for chunk in super().chunks(ebn0_db))

    def identity(self) -> dict[str, Any]:
        """Counts from one image never pass for those of another, such as the same board after a fix."""
        return super().identity() | {IMAGE_KEY: self.image}


class BoardSnrRun(SnrRun):
    """`board` counts its own `mismatches`. `image` names its firmware. `last` runs in the open folder."""

    def __init__(
        self,
        scenario: Scenario,
        board: Node,
        image: str,
        progress: Progress = no_progress,
        forecast: Forecast = lambda *_: None,
        last: Callable[[], None] = lambda: None,
    ) -> None:
        # Float keeps its soft samples, so beside a bits-only node it would lose too few frames to measure.
        models = ("board", "fixed", *(["float"] if scenario.adc_bits > 1 else []))
        self._without_board = _BoardExperiment(scenario, models, scenario.plain_share, image=image)
        self._with_board = replace(
            self._without_board,
            board=board,
            board_protocols=scenario.protocol,
            first_chunk_frames=_FIRST_CHUNK_FRAMES,
            most_chunk_frames=_MOST_CHUNK_FRAMES,
        )
        super().__init__(self._with_board if scenario.frames else self._without_board, progress)
        self._forecast, self._last = forecast, last
        self.plain_share = scenario.plain_share if self.experiment.sampler == "rare" else 0.0
        self._fewest_outside_frames = (
            _FEWEST_OUTSIDE_FRAMES if self.plain_share and not scenario.frames else 0
        )
        self.board_seconds = 0.0
        self._planned = self._sent = 0

    def total(self, key: str) -> int:
        return sum(tally.total(key) for tally in self.tallies)

    def run_points(self) -> None:
        if self.scenario.frames:
            self._run_one_phase(self.scenario.frames)
        else:
            self._run_two_phases()
        if self.experiment.sampler == "rare":
            self._run_outside_frames()
        self._last()

    def _run_one_phase(self, frames: int) -> None:
        stored, left = self._stored(), Counter[str]()
        for ebn0_db in ebn0_points(self.scenario):
            for protocol in self.scenario.protocol:
                left[protocol] += max(frames - board_frames(stored.get(ebn0_db), protocol), 0)
        self._announce(left, unsure=False)
        with self._timed():
            super().run_points()

    def _run_two_phases(self) -> None:
        scenario = self.scenario
        unit = "ebn0" if scenario.esn0 is None else "esn0"
        points = [resolve(scenario, {unit: value}) for value in getattr(scenario, unit)][
            : len(ebn0_points(scenario))
        ]
        self._plan(points)
        for point in points:
            deadline = time.monotonic() + (scenario.max_time or math.inf)
            tally = self._first_phase(point, scenario.precision * MODEL_PRECISION_SHARE)
            planned = {protocol: self._planned_frames(tally, protocol) for protocol in scenario.protocol}
            # A board's time is dear, so all that it has run at this SNR counts.
            self.tallies.append(self._stored().get(tally.ebn0_db, tally))
            self._second_phase(self.tallies[-1], planned, deadline)

    def _plan(self, points: Sequence[Scenario]) -> None:
        """A short run of the models tells how long the board will take."""
        scenario, stored, left, unsure = self.scenario, self._stored(), Counter[str](), False
        precision = max(_PILOT_PRECISION, scenario.precision * MODEL_PRECISION_SHARE)
        for point in points:
            pilot = self._first_phase(point, precision, pilot=True)
            known = stored.get(pilot.ebn0_db)
            for protocol in scenario.protocol:
                planned = self._planned_frames(pilot, protocol)
                if not (known and schedule.is_finished(known, protocol, scenario.precision, planned)):
                    frames = min(planned, scenario.max_frames)
                    left[protocol] += max(frames - board_frames(known, protocol), 0)
                    unsure |= planned == frames and not pilot.estimate("fixed", protocol).resolved
        self._announce(left, unsure=unsure)

    def _announce(self, left: Counter[str], *, unsure: bool) -> None:
        outside_done = sum(tally.total(OUTSIDE_FRAMES) for tally in self._stored().values())
        left[self.scenario.protocol[0]] += max(self._fewest_outside_frames - outside_done, 0)
        self._planned = left.total()
        self._forecast(left, unsure)

    def _first_phase(self, point: Scenario, precision: float, *, pilot: bool = False) -> Tally:
        most = min(_MODEL_FRAMES_A_BOARD_FRAME * point.max_frames, default_of("max_frames"))
        goal = {
            "sampler": self.experiment.sampler,
            "precision": max(precision, 1e-6),
            "max_frames": min(most, _MOST_PILOT_FRAMES) if pilot else max(most, point.max_frames),
            "max_time": point.max_time and max(point.max_time * _MODEL_TIME_SHARE, 1e-3),
        }
        models = SnrRun(
            replace(self._without_board, scenario=resolve(point, goal)),
            lambda label, _: self._show(f"models at {label}"),
        )
        models.folder = None if pilot else self.folder
        models.run_points()
        return models.tallies[0]

    def _second_phase(self, tally: Tally, planned: dict[str, int], deadline: float) -> None:
        """The protocols advance in step, so that a deadline cuts each by the same share."""
        scenario, strata = self.scenario, plan_of(self._with_board.design, tally.ebn0_db).strata
        while unfinished := [
            name
            for name in scenario.protocol
            if board_frames(tally, name) < scenario.max_frames
            and not schedule.is_finished(tally, name, scenario.precision, planned[name])
        ]:
            protocol = min(unfinished, key=lambda name: board_frames(tally, name) / planned[name])
            tried = board_frames(tally, protocol)
            if tried and time.monotonic() > deadline:
                return
            frames = min(CHUNK_FRAMES, scenario.max_frames - tried)
            # Numbered by its first frame, or higher if a damaged row has left a gap.
            chunks = (Chunk(tally.ebn0_db, index, frames, f"board/{protocol}") for index in count(tried))
            chunk = next(chunk for chunk in chunks if not self._is_stored(chunk))
            sizes = schedule.next_sizes(tally, protocol, frames, self.plain_share)
            self._add(tally, chunk, self._run_on_board(chunk, protocol, strata, sizes))

    def _run_outside_frames(self) -> None:
        """Test what the strata assume. The counts go with the first SNR's, though they hold for all."""
        tally, protocols = self.tallies[0], cycle(self.scenario.protocol)
        fewest = _FEWEST_OUTSIDE_FRAMES if self.total(MISMATCHES) else self._fewest_outside_frames
        while (done := self.total(OUTSIDE_FRAMES)) < max(
            fewest, needed := outside_frames_needed(self.tallies)
        ):
            if needed > _MOST_OUTSIDE_FRAMES:
                return
            protocol, chunk = next(protocols), Chunk(tally.ebn0_db, done, _OUTSIDE_CHUNK_FRAMES, "board/easy")
            if self.folder and self._is_stored(chunk):
                tally.add(self.folder.log.counts_of(chunk))
                continue
            strata = schedule.strata_outside(self._with_board, tally.ebn0_db, protocol)
            found = self._run_on_board(chunk, protocol, strata, [chunk.frames // len(strata)] * len(strata))
            counts: Counts = [Counter() for _ in tally.counts]
            counts[0].update(
                {OUTSIDE_FRAMES: chunk.frames, OUTSIDE_MISMATCHES: sum(c[MISMATCHES] for c in found)}
            )
            self._add(tally, chunk, counts)

    def _run_on_board(
        self, chunk: Chunk, protocol: str, strata: Sequence[Stratum], sizes: Sequence[int]
    ) -> Counts:
        experiment = replace(self._with_board, board_protocols=(protocol,))
        players, rng = experiment.players(), rng_of(experiment, chunk)
        exchange = self._with_board.design.exchange  # the copy's own design would read a link log again
        with self._timed():
            counts = [
                count_stratum(exchange, players, stratum, frames, rng)
                for stratum, frames in zip(strata, sizes, strict=True)
            ]
        self._sent += chunk.frames
        self._show(f"board, {self._sent:,} exchanges")
        return counts

    def _widest_interval(self, tally: Tally) -> float:
        """The board's counts too, unless the models' show that no frames could narrow it."""
        of_models = super()._widest_interval(tally)
        of_board = max(estimate_in_strata(tally, name).relative_half_width for name in self.scenario.protocol)
        return max(of_models, of_board) if of_models else 0.0

    def _add(self, tally: Tally, chunk: Chunk, counts: Counts) -> None:
        if self.folder:
            self.folder.log.record(chunk, tally.weights, tally.omitted, counts)
        tally.add(counts)

    def _stored(self) -> dict[float, Tally]:
        return {tally.ebn0_db: tally for tally in self.folder.tallies()} if self.folder else {}

    def _is_stored(self, chunk: Chunk) -> bool:
        return self.folder is not None and chunk in self.folder.log

    def _planned_frames(self, tally: Tally, protocol: str) -> int:
        return schedule.planned_frames(tally, protocol, self.scenario.precision, self.plain_share)

    def _show(self, label: str) -> None:
        self.progress(label, min(self._sent / max(self._planned, 1), 0.99))

    @contextmanager
    def _timed(self) -> Iterator[None]:
        started = time.monotonic()
        try:
            yield
        finally:
            self.board_seconds += time.monotonic() - started

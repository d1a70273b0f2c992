"""The one loop behind `simulate`, `compare`, `hil` and `tune`: chunks, in order, until a point is done."""

import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

from reference.intervals import Estimate
from reference.progress import Progress, no_progress
from reference.sampling.point import Point
from reference.sampling.strata import plan_of
from reference.sampling.tally import Counts, Tally
from twrelay.experiments.experiment import Chunk, Experiment
from twrelay.experiments.pending import Pending, Workers
from twrelay.experiments.pilot import Pilot
from twrelay.experiments.points import points_of, saturations_of
from twrelay.experiments.results import Result
from twrelay.experiments.workers import workers_for
from twrelay.files.writing import failure_noted, write_records
from twrelay.runs import plots
from twrelay.runs.curves import Run, curves_of
from twrelay.runs.folder import RunFolder
from twrelay.settings.scenario import code_of, ebn0_points, frame_limit, place_of

_UNDERFLOWED = 1e-290
_FEWEST_PLAIN_FRAMES = 5000  # at each point, to check a user's own node


class SnrRun:
    """A point's result is the shortest run of chunks that meets its goal, so no schedule can change it.

    `tallies` and `result()` hold this command's counts so far, also after `run()` has raised. `stored` also
    has what the run folder held before. `enough` sees a point's rows after each chunk, and may end it early.
    """

    def __init__(
        self,
        experiment: Experiment,
        progress: Progress = no_progress,
        bounds: plots.BoundCurves | None = None,
        *,
        draw: bool = True,
        enough: Callable[[list[Point]], bool] | None = None,
    ) -> None:
        self.experiment, self.scenario = experiment, experiment.scenario
        self.progress, self.bounds, self.draw, self.enough = progress, bounds, draw, enough
        self.tallies: list[Tally] = []
        self.stored: list[Tally] = []
        self.folder: RunFolder | None = None
        self._unwritten: list[str] = []
        experiment.identity()  # refuses what is float only, and a bad link log, before any folder is made

    def run(self) -> Result:
        self.tallies, self._unwritten = [], []
        if self.scenario.out is None:
            self.run_points()
            self.stored = sorted(self.tallies, key=lambda tally: tally.ebn0_db)
            return self.result()
        with RunFolder(self.scenario.out, self.experiment) as folder:
            self.folder = folder
            try:
                self.run_points()
            except BaseException as error:
                error.add_note(f"the counts so far are in {folder.path}, and the same command resumes")
                raise
            finally:
                self._write_results(folder)
        return self.result()

    def run_points(self) -> None:
        with workers_for(self.experiment) as workers:
            for position, ebn0_db in enumerate(ebn0_points(self.scenario)):
                self._run_point(workers, position, ebn0_db)

    def result(self) -> Result:
        points = self._points_of(self.tallies, self.experiment.models)
        fixed = "fixed" in self.experiment.models
        saturations = saturations_of(self.tallies, self.experiment) if fixed else []
        logs = self.experiment.channel.summaries()
        return Result(self.experiment.sampler, points, saturations, self._notes(), link_logs=logs)

    def stored_points(self) -> list[Point]:
        return self._points_of(self.stored, self.experiment.models)

    def write_table(self, name: str, kind: type[Any], records: Sequence[Any]) -> None:
        """A CSV file in the run folder, if there is one. A failure becomes a note in `result()`."""
        if self.folder:
            with failure_noted(self._unwritten):
                write_records(self.folder.path / name, kind, records)

    def _points_of(self, tallies: Sequence[Tally], models: Sequence[str]) -> list[Point]:
        return points_of(tallies, self.scenario, models, self.experiment.channel.identity())

    def _write_results(self, folder: RunFolder) -> None:
        self.stored = folder.tallies()
        if points := self.stored_points():
            self.write_table("results.csv", Point, points)
        if points and self.draw:
            curves = curves_of([Run(folder.path.name, self.experiment.identity(), points)])
            figure = plots.bler_figure(curves, self.scenario.esn0 is not None, self.bounds)
            with failure_noted(self._unwritten):
                plots.save(figure, folder.path / "bler")

    def _run_point(self, workers: Workers, position: int, ebn0_db: float) -> None:
        plan = plan_of(self.experiment.design, ebn0_db)
        tally, started = Tally(ebn0_db, plan.weights, plan.omitted), time.monotonic()
        with closing(self._counts_in_order(workers, ebn0_db)) as finished:
            for chunk, counts in finished:
                if self.folder:
                    self.folder.log.record(chunk, plan.weights, plan.omitted, counts)
                tally.add(counts)
                if chunk.index == 0:
                    self.tallies.append(tally)
                done = self._share_done(tally, time.monotonic() - started)
                label = f"{place_of(self.scenario, ebn0_db)}, {tally.total('frames'):,} exchanges"
                self.progress(label, (position + min(done, 1.0)) / len(ebn0_points(self.scenario)))
                if done >= 1 or self._is_enough(tally):
                    return

    def _counts_in_order(
        self, workers: Workers, ebn0_db: float
    ) -> Generator[tuple[Chunk, Counts], None, None]:
        chunks, pilot = self.experiment.chunks(ebn0_db), Pilot(self.experiment, ebn0_db, workers)
        started: deque[tuple[Chunk, Pending]] = deque()
        try:
            while True:
                for chunk in islice(chunks, max(workers.window() - len(started), 0)):
                    if self.folder and chunk in self.folder.log:
                        started.append((chunk, Pending(partial(self.folder.log.counts_of, chunk))))
                    else:
                        started.append((chunk, workers.start(self.experiment, pilot.steered(chunk))))
                if not started:
                    return
                yield started[0][0], started[0][1].wait()
                started.popleft()
        finally:
            for _, pending in reversed(started):
                pending.cancel()

    def _is_enough(self, tally: Tally) -> bool:
        enough_frames = self.experiment.channel.enough_frames(self.scenario.precision)
        if not self.scenario.frames and tally.total("frames") >= enough_frames:
            return True
        return bool(self.enough and self.enough(self._points_of([tally], self.experiment.simulated)))

    def _share_done(self, tally: Tally, seconds: float) -> float:
        """1 or more when the point is finished; below that, a forecast."""
        scenario = self.scenario
        by_frames = tally.total("frames") / frame_limit(scenario)
        by_time = seconds / scenario.max_time if scenario.max_time else 0.0
        if scenario.frames:
            return max(by_frames, by_time)
        widest = self._widest_interval(tally)
        by_width = min(scenario.precision / widest, 1.0) ** 2 if widest else 1.0
        if self._checks_a_node:
            by_width = min(by_width, tally.counts[-1]["frames"] / _FEWEST_PLAIN_FRAMES)
        return max(by_frames, by_time, by_width)

    @property
    def _checks_a_node(self) -> bool:
        return self.experiment.custom is not None and self.experiment.sampler == "rare"

    def _widest_interval(self, tally: Tally) -> float:
        """Among the curves that more frames could narrow."""
        widths = [
            self._width(estimate, tally.omitted[protocol])
            for protocol in self.scenario.protocol
            for model in self.experiment.simulated
            if (estimate := tally.estimate_in_strata(model, protocol)).ci_high > tally.omitted[protocol] / 10
            and max(tally.weights[protocol]) > _UNDERFLOWED
            and not (model == "custom" and tally.breaks_strata(protocol))
        ]
        return max(widths, default=0.0)

    def _width(self, estimate: Estimate, omitted: float) -> float:
        """What an erasure search leaves out widens the reported interval, so the rest must make room."""
        room = omitted / 2 / estimate.bler if self.scenario.erasures and estimate.bler else 0.0
        return estimate.relative_half_width + min(room, self.scenario.precision / 2)

    def _notes(self) -> list[str]:
        scenario, notes = self.scenario, []
        if scenario.frames:
            short = [tally for tally in self.tallies if tally.total("frames") < scenario.frames]
            goal = f"{scenario.frames} frames"
        else:
            short = [tally for tally in self.tallies if self._widest_interval(tally) > scenario.precision]
            goal = f"±{100 * scenario.precision:g}%"
        if short := [tally for tally in short if not self._is_enough(tally)]:
            where = place_of(scenario, *(tally.ebn0_db for tally in short))
            notes.append(f"Stopped short of {goal} at {where}; see --max-frames and --max-time.")
        notes += self.experiment.design.notes()
        if self._checks_a_node:
            notes.append(self._note_on_the_node())
        return notes + self._unwritten

    def _note_on_the_node(self) -> str:
        assumption = (
            f"The rare sampler assumes that a link with at most {code_of(self.scenario).t} errors decodes, "
            "and that a decoded direct or relayed word is delivered."
        )
        broken = [p for p in self.scenario.protocol if any(tally.breaks_strata(p) for tally in self.tallies)]
        if broken:
            return (
                f"{assumption} Your node lost such frames under {', '.join(broken)}, so those points are "
                "only upper limits; use --sampler plain, which assumes nothing."
            )
        frames = sum(tally.counts[-1]["frames"] for tally in self.tallies)
        return (
            f"{assumption} Your node kept to that in {frames:,} plain frames; a rarer fault would not show."
        )

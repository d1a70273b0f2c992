"""The one loop behind `simulate`, `compare`, `hil` and `tune`: chunks, in order, until a point is done."""

import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import islice

from reference.errors import InputError
from twrelay.notices import Progress, no_progress
from twrelay.runs.folder import RunFolder
from twrelay.sampling.exchange import Counts
from twrelay.sampling.experiment import Chunk, Experiment
from twrelay.sampling.pending import Pending, Workers
from twrelay.sampling.points import points_of, saturations_of
from twrelay.sampling.results import Result
from twrelay.sampling.strata import plan_of
from twrelay.sampling.tally import Tally
from twrelay.sampling.workers import workers_for
from twrelay.settings.scenario import code_of, ebn0_points, frame_limit

BoundCurves = dict[str, Sequence[tuple[float, float]]]  # for each protocol: (Eb/N0, upper bound)


class Sweep:
    """A point's result is the shortest run of chunks that meets its goal, so no schedule can change it.

    `tallies` and `result()` hold the counts so far, also after `run()` has raised.
    """

    def __init__(
        self, experiment: Experiment, progress: Progress = no_progress, bounds: BoundCurves | None = None
    ) -> None:
        self.experiment, self.scenario = experiment, experiment.scenario
        self.progress, self.bounds = progress, bounds
        self.tallies: list[Tally] = []
        self._folder: RunFolder | None = None
        experiment.profiles()  # refuses what is float only, before any folder is made

    def run(self) -> Result:
        self.tallies = []
        if self.scenario.out is None:
            self._run_points()
            return self.result()
        with RunFolder(self.scenario.out, self.experiment) as folder:
            self._folder = folder
            try:
                self._run_points()
            except BaseException as error:
                error.add_note(f"the counts so far are in {folder.path}, and the same command resumes")
                with suppress(InputError):
                    folder.write_results(self.bounds)
                raise
            folder.write_results(self.bounds)
        return self.result()

    def result(self) -> Result:
        scenario, models = self.scenario, self.experiment.models
        points = points_of(self.tallies, code_of(scenario), scenario.protocol, models)
        saturations = saturations_of(self.tallies) if "fixed" in models else []
        return Result(self.experiment.sampler, points, saturations, self._notes())

    def _run_points(self) -> None:
        with workers_for(self.experiment) as workers:
            for position, ebn0_db in enumerate(ebn0_points(self.scenario)):
                self._run_point(workers, position, ebn0_db)

    def _run_point(self, workers: Workers, position: int, ebn0_db: float) -> None:
        plan = plan_of(self.experiment, ebn0_db)
        tally, started = Tally(ebn0_db, plan.weights, plan.omitted), time.monotonic()
        with closing(self._counts_in_order(workers, ebn0_db)) as finished:
            for chunk, counts in finished:
                if self._folder:
                    self._folder.log.record(chunk, plan.weights, plan.omitted, counts)
                tally.add(counts)
                if chunk.index == 0:
                    self.tallies.append(tally)
                done = self._share_done(tally, time.monotonic() - started)
                label = f"{ebn0_db:g} dB, {tally.total('frames'):,} exchanges"
                self.progress(label, (position + min(done, 1.0)) / len(ebn0_points(self.scenario)))
                if done >= 1:
                    return

    def _counts_in_order(
        self, workers: Workers, ebn0_db: float
    ) -> Generator[tuple[Chunk, Counts], None, None]:
        chunks = self.experiment.chunks(ebn0_db)
        started: deque[tuple[Chunk, Pending]] = deque()
        try:
            while True:
                for chunk in islice(chunks, workers.window - len(started)):
                    if self._folder and chunk in self._folder.log:
                        started.append((chunk, Pending(partial(self._folder.log.counts_of, chunk))))
                    else:
                        started.append((chunk, workers.start(self.experiment, chunk)))
                if not started:
                    return
                yield started[0][0], started[0][1].wait()
                started.popleft()
        finally:
            for _, pending in reversed(started):
                pending.cancel()

    def _share_done(self, tally: Tally, seconds: float) -> float:
        """1 or more when the point is finished; below that, a forecast."""
        scenario = self.scenario
        by_frames = tally.total("frames") / frame_limit(scenario)
        by_time = seconds / scenario.max_time if scenario.max_time else 0.0
        if scenario.frames:
            return max(by_frames, by_time)
        widest = self._widest_interval(tally)
        return max(by_frames, by_time, min(scenario.precision / widest, 1.0) ** 2 if widest else 1.0)

    def _widest_interval(self, tally: Tally) -> float:
        """Among the curves that more frames could narrow: one whose weights have underflowed is done."""
        widths = [
            tally.estimate(model, protocol).relative_half_width
            for protocol in self.scenario.protocol
            for model in self.experiment.models
            if max(tally.weights[protocol]) > 1e-290
        ]
        return max(widths, default=0.0)

    def _notes(self) -> list[str]:
        scenario, notes = self.scenario, []
        if scenario.frames:
            short = [tally for tally in self.tallies if tally.total("frames") < scenario.frames]
            goal = f"{scenario.frames} frames"
        else:
            short = [tally for tally in self.tallies if self._widest_interval(tally) > scenario.precision]
            goal = f"±{100 * scenario.precision:g}%"
        if short:
            where = ", ".join(f"{tally.ebn0_db:g}" for tally in short)
            notes.append(f"Stopped short of {goal} at {where} dB; see --max-frames and --max-time.")
        if "float" in self.experiment.models and (scenario.snr_error_db or scenario.dc_offset):
            notes.append("--snr-error-db and --dc-offset act on the fixed-point node; float stays ideal.")
        return notes

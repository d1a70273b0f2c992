"""The soak: a board makes and runs many ordinary exchanges, and the model checks each one's digest."""

import math
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from fixedpoint.soak import SoakBatch, SoakExchanges, SoakLink, soak_link
from reference.errors import LinkError
from reference.progress import Progress
from reference.sampling.tally import Tally
from reference.sampling.two_phase import SOAK_DIFFERENCES, SOAK_FRAMES
from twrelay.experiments.experiment import Chunk, rng_of
from twrelay.hil_runs.mismatches import MismatchRecorder
from twrelay.hil_runs.results import Soak
from twrelay.runs.snr_run import SnrRun
from twrelay.settings.scenario import place_of

DEFAULT_FRAMES = 60_000


class SoakRun:
    """Its counts go with those of each SNR, so a run folder resumes it. It stops at the first difference."""

    def __init__(self, run: SnrRun, recorder: MismatchRecorder) -> None:
        self._run, self._recorder, self._client, scenario = run, recorder, recorder.client, run.scenario
        self.goal = (0 if scenario.frames else DEFAULT_FRAMES) if scenario.soak is None else scenario.soak
        self.notes: list[str] = []
        self._frames, self._differences = Counter[float](), 0
        if self.goal and not self._client.can_soak():
            self.goal = 0
            self.notes.append(
                "This board cannot soak: its firmware is older than the soak, or it is an AVR. "
                "An image from `twrelay firmware build` can."
            )

    def result(self) -> Soak:
        frames = self._frames.total()
        is_limited = frames and not self._differences
        return Soak(frames, self._differences, -math.expm1(math.log(0.05) / frames) if is_limited else None)

    def run(self, progress: Progress) -> None:
        run, deadline = self._run, time.monotonic() + (self._run.scenario.max_time or math.inf)
        tallies = {tally.ebn0_db: tally for tally in run.tallies}
        for stored in run.folder.tallies() if run.folder else ():
            self._frames[stored.ebn0_db] = stored.total(SOAK_FRAMES) if stored.ebn0_db in tallies else 0
            self._differences += stored.total(SOAK_DIFFERENCES)
        # Small enough that even a short soak meets every SNR and protocol.
        size = min(self._client.most_soaked, math.ceil(self.goal / len(tallies) / len(run.scenario.protocol)))
        while (left := self.goal - self._frames.total()) > 0 and not self._differences:
            if time.monotonic() > deadline:
                self.notes.append(f"--max-time stopped the soak short of {self.goal:,} exchanges.")
                return
            self._soak(tallies[min(tallies, key=self._frames.__getitem__)], min(size, left), size)
            progress(f"soak, {self._frames.total():,} exchanges", 1.0)

    def _soak(self, tally: Tally, frames: int, usual_frames: int) -> None:
        run, client, first = self._run, self._client, self._frames.total()
        chunk = Chunk(tally.ebn0_db, self._frames[tally.ebn0_db], frames, "board/soak")
        while run.folder and chunk in run.folder.log:  # a damaged row has left a gap before it
            chunk = replace(chunk, index=chunk.index + 1)
        rng, protocols = rng_of(run.experiment, chunk), run.scenario.protocol
        protocol = protocols[chunk.index // usual_frames % len(protocols)]
        links = self._links(tally.ebn0_db, rng)
        batch = SoakBatch(int(rng.integers(2**32)), frames, protocol, run.scenario.retries, links)
        where = f"({protocol} at {place_of(run.scenario, tally.ebn0_db)})"
        span = f"exchanges {first:,} to {first + frames - 1:,} of the soak {where}"
        resets = client.link.statistics.resets
        try:
            digests = client.soak(batch)
        except LinkError as error:
            raise LinkError(f"{error}. It hung or kept resetting in {span}, if the link is sound") from None
        if client.link.statistics.resets > resets:
            self.notes.append(f"The board was reset in {span}, and ran them again. Find out why.")
        model = SoakExchanges(client.profile, batch)
        rows = np.flatnonzero(digests != model.digests())
        counts = [Counter[str]() for _ in tally.counts]
        counts[0].update({SOAK_FRAMES: frames, SOAK_DIFFERENCES: len(rows)})
        if run.folder:
            run.folder.log.record(chunk, tally.weights, tally.omitted, counts)
        tally.add(counts)
        self._frames[tally.ebn0_db] += frames
        self._differences += len(rows)
        if len(rows):
            self._recorder.narrow(model.calls, rows[0], f"exchange {first + rows[0]:,} of the soak {where}")

    def _links(self, ebn0_db: float, rng: np.random.Generator) -> tuple[SoakLink, ...]:
        """A batch has one draw of the fading. A link log gives its mean rates of wrong bits and misses."""
        channel = self._run.experiment.design.channel_at(ebn0_db)
        return tuple(soak_link(self._client.profile, *rates) for rates in channel.draw_rates(rng))

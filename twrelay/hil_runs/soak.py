"""The soak: a board makes and runs many exchanges, and the model checks each one's digest."""

import math
import time
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from fixedpoint.soak import SoakBatch, SoakExchanges, SoakLink, soak_link, unusual_link
from reference.channel.links import Link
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
UNUSUAL_SHARE = 1 / 8  # as many more as this share of the ordinary exchanges
_UNUSUAL_BATCH_FRAMES = 32  # a batch has one set of links


@dataclass
class _Part:
    """The ordinary exchanges of a soak, or the unusual ones."""

    name: str  # in a run folder, of its chunks
    frames_key: str
    goal: int
    batch_frames: int  # at most
    is_unusual: bool
    frames: Counter[float] = field(default_factory=Counter)  # by Eb/N0

    @property
    def left(self) -> int:
        return self.goal - self.frames.total()


class SoakRun:
    """Its counts go with those of each SNR, so a run folder resumes it. It stops at the first difference."""

    def __init__(self, run: SnrRun, recorder: MismatchRecorder) -> None:
        self._run, self._recorder, self._client, scenario = run, recorder, recorder.client, run.scenario
        self.goal = (0 if scenario.frames else DEFAULT_FRAMES) if scenario.soak is None else scenario.soak
        self.notes: list[str] = []
        self._differences = 0
        if self.goal and not self._client.can_soak():
            self.goal = 0
            self.notes.append(
                "This board cannot soak: its firmware is older than the soak or lacks a stage, or it is an "
                "AVR. An image from `twrelay firmware build` can."
            )
        has_unusual = self.goal > 0 and self._client.can_soak_unusual()
        self.unusual_goal = math.ceil(self.goal * UNUSUAL_SHARE) if has_unusual else 0
        most = self._client.most_soaked
        self._ordinary = _Part("board/soak", SOAK_FRAMES, self.goal, most, is_unusual=False)
        self._unusual = _Part(
            "board/unusual",
            "board/unusual.frames",
            self.unusual_goal,
            min(most, _UNUSUAL_BATCH_FRAMES),
            is_unusual=True,
        )

    @property
    def unusual_frames(self) -> int:
        return self._unusual.frames.total()

    def result(self) -> Soak:
        frames = self._ordinary.frames.total()
        is_limited = frames and not self._differences
        return Soak(frames, self._differences, -math.expm1(math.log(0.05) / frames) if is_limited else None)

    def run(self, progress: Progress) -> None:
        """The two parts advance in step, so that a deadline cuts each by the same share."""
        run, deadline = self._run, time.monotonic() + (self._run.scenario.max_time or math.inf)
        tallies, parts = {tally.ebn0_db: tally for tally in run.tallies}, (self._ordinary, self._unusual)
        for stored in run.folder.tallies() if run.folder else ():
            self._differences += stored.total(SOAK_DIFFERENCES)
            for part in parts if stored.ebn0_db in tallies else ():
                part.frames[stored.ebn0_db] = stored.total(part.frames_key)
        while (unfinished := [part for part in parts if part.left > 0]) and not self._differences:
            if time.monotonic() > deadline:
                self.notes.append(f"--max-time stopped the soak short of {self.goal:,} exchanges.")
                return
            part = max(unfinished, key=lambda part: part.left / part.goal)
            # Small enough that even a short soak meets every SNR and protocol.
            size = min(part.batch_frames, math.ceil(part.goal / len(tallies) / len(run.scenario.protocol)))
            self._soak(part, tallies[min(tallies, key=part.frames.__getitem__)], size)
            progress(f"soak, {self._ordinary.frames.total():,} exchanges", 1.0)

    def _soak(self, part: _Part, tally: Tally, usual_frames: int) -> None:
        run, client = self._run, self._client
        first, frames = part.frames.total(), min(usual_frames, part.left)
        chunk = Chunk(tally.ebn0_db, part.frames[tally.ebn0_db], frames, part.name)
        while run.folder and chunk in run.folder.log:  # a damaged row has left a gap before it
            chunk = replace(chunk, index=chunk.index + 1)
        rng, protocols = rng_of(run.experiment, chunk), run.scenario.protocol
        protocol = protocols[chunk.index // usual_frames % len(protocols)]
        if part.is_unusual:
            links = tuple(unusual_link(client.profile, rng) for _ in Link)
            soak = f"the unusual soak ({protocol})"
        else:
            links = self._links(tally.ebn0_db, rng)
            soak = f"the soak ({protocol} at {place_of(run.scenario, tally.ebn0_db)})"
        seed = int(rng.integers(2**32))
        batch = SoakBatch(seed, frames, protocol, run.scenario.retries, links, part.is_unusual)
        span = f"exchanges {first:,} to {first + frames - 1:,} of {soak}"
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
        counts[0].update({part.frames_key: frames, SOAK_DIFFERENCES: len(rows)})
        if run.folder:
            run.folder.log.record(chunk, tally.weights, tally.omitted, counts)
        tally.add(counts)
        part.frames[tally.ebn0_db] += frames
        self._differences += len(rows)
        if len(rows):
            self._recorder.narrow(model.calls, rows[0], f"exchange {first + rows[0]:,} of {soak}")

    def _links(self, ebn0_db: float, rng: np.random.Generator) -> tuple[SoakLink, ...]:
        """A batch has one draw of the fading. A link log gives its mean rates of wrong bits and misses."""
        channel = self._run.experiment.design.channel_at(ebn0_db)
        return tuple(soak_link(self._client.profile, *rates) for rates in channel.draw_rates(rng))

"""The sweep of `compare`, with a board as its third node."""

import time
from dataclasses import asdict, dataclass, field
from typing import Any

from hwlink.wire.board_node import TIMED, BoardNode
from hwlink.wire.client import BoardClient
from reference.node.logic import Node
from twrelay.hil_runs.mismatches import MismatchRecorder
from twrelay.hil_runs.results import BoardInfo, BoardResult, LinkReport, Timing
from twrelay.notices import Progress
from twrelay.runs.sweep import Sweep
from twrelay.sampling.experiment import Experiment
from twrelay.settings.scenario import Scenario

# At 115200 baud, 32 frames of (127,113) take 2 s a protocol, and a failure loses at most a chunk.
_FIRST_CHUNK_FRAMES, _MOST_CHUNK_FRAMES = 32, 128


@dataclass(frozen=True, kw_only=True)
class BoardExperiment(Experiment):
    board: BoardNode = field(compare=False)

    def nodes(self) -> dict[str, Node]:
        return super().nodes() | {"board": self.board}

    def identity(self) -> dict[str, Any]:
        """Counts from one image never pass for those of another, such as the same board after a mend."""
        hello = self.board.client.hello
        return super().identity() | {"firmware image": f"{hello.name} {hello.image_crc:08x}"}


class BoardRun:
    """`result()` holds the counts so far, also after `run()` has raised."""

    def __init__(self, scenario: Scenario, client: BoardClient, progress: Progress) -> None:
        self.client, self.progress = client, progress
        self.recorder = MismatchRecorder(client, scenario.out)
        experiment = BoardExperiment(
            scenario,
            ("board", "fixed", "float"),
            scenario.plain_share,
            _FIRST_CHUNK_FRAMES,
            _MOST_CHUNK_FRAMES,
            board=BoardNode(client, scenario.dc_offset, self.recorder.record_frames),
        )
        self.sweep = Sweep(experiment, self._show)
        self._probe_mismatches, self._complete = 0, False
        self._started = self._last_chunk = time.monotonic()

    def run(self) -> BoardResult:
        self.sweep.run()
        self._probe_mismatches = self.recorder.probe_stages()
        self._complete = True
        return self.result()

    def result(self) -> BoardResult:
        swept, mismatches = self.sweep.result(), self._mismatches()
        notes = list(swept.notes)
        if mismatches and swept.sampler == "rare":
            notes.append(
                "The rare sampler assumes that a node gets easy frames right, so this board's BLER may be "
                "higher than shown; --sampler plain assumes nothing."
            )
        return BoardResult(
            swept.sampler,
            swept.points,
            swept.saturations,
            notes,
            mismatches=mismatches,
            first_mismatch=self.recorder.first,
            plain_frames=self._plain_frames(),
            board=self._board_info(),
            link=self._link_report(),
            timings=self._timings(),
            complete=self._complete,
        )

    def _show(self, label: str, share: float) -> None:
        self._last_chunk = time.monotonic()
        repeats = self.client.link.statistics.repeats
        self.progress(f"{label}, {self._mismatches()} mismatches, {repeats} repeated requests", share)

    def _total(self, counter: str) -> int:
        return sum(tally.total(f"board/{counter}") for tally in self.sweep.tallies)

    def _mismatches(self) -> int:
        """One in a chunk that was cut short is in no tally, but it did happen."""
        return max(self._total("mismatches") + self._probe_mismatches, int(self.recorder.first is not None))

    def _plain_frames(self) -> int:
        experiment = self.sweep.experiment
        has_plain_stratum = experiment.sampler == "plain" or experiment.plain_share > 0
        return sum(tally.counts[-1]["frames"] for tally in self.sweep.tallies) if has_plain_stratum else 0

    def _board_info(self) -> BoardInfo:
        hello, port = self.client.hello, self.client.link.port.name
        return BoardInfo(
            name=hello.name,
            port=port,
            emulated=port.lower().startswith("emu://"),
            wire_version=hello.version,
            hash=f"0x{hello.profile_hash:08x}",
            image_crc=f"0x{hello.image_crc:08x}",
            ticks_per_second=hello.ticks_per_second,
            traces=hello.traces,
        )

    def _link_report(self) -> LinkReport:
        link, exchanges = self.client.link, self.client.records_run["receive"]
        counts, seconds = link.statistics, self._last_chunk - self._started
        return LinkReport(
            baud=link.port.baud,
            exchanges=exchanges,
            seconds=seconds,
            exchanges_per_second=exchanges / seconds if seconds else 0.0,
            payload_share=counts.payload_bytes / (counts.bytes_sent + counts.bytes_received),
            **asdict(counts),
        )

    def _timings(self) -> list[Timing]:
        rate, timings = self.client.hello.ticks_per_second, []
        for name in TIMED:
            if calls := self._total(f"{name}.calls"):
                ticks = self._total(f"{name}.ticks") / calls
                timings.append(Timing(name, calls, ticks, 1e6 * ticks / rate if rate else None))
        return timings

"""A sweep on a connected board, and all that is reported of it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict

from fixedpoint.vectors.verdict import CheckedVectors
from hwlink.wire.board_node import TIMED, BoardNode
from hwlink.wire.client import BoardClient
from reference.errors import InputError
from reference.node.protocols import PROTOCOLS
from reference.progress import Progress
from reference.sampling.two_phase import MISMATCHES, OUTSIDE_FRAMES, OUTSIDE_MISMATCHES, strata_hold
from twrelay.hil_runs.board_snr_run import BoardSnrRun
from twrelay.hil_runs.image import image_of, is_identified
from twrelay.hil_runs.mismatches import MismatchRecorder
from twrelay.hil_runs.results import BoardInfo, BoardResult, LinkReport, Timing
from twrelay.hil_runs.soak import SoakRun
from twrelay.hil_runs.vectors import VECTOR_FAILURES, VectorRun
from twrelay.notices import note
from twrelay.runs.tables import View
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import Scenario, ebn0_points

_BITS_A_BYTE = 10  # with the start and stop bits
_LONG_SECONDS = 3600
_SOAKED_A_SECOND = 500  # about, on a micro:bit


class BoardRun:
    """`result()` holds the counts so far, also after `run()` has raised. `notes` come first in it."""

    def __init__(
        self, scenario: Scenario, client: BoardClient, progress: Progress, notes: list[str], *, vectors: bool
    ) -> None:
        self.left_out = [stage for stage in client.operations if not client.has_stage(stage)]
        self._protocols = _protocols_played(client, scenario)
        if self._protocols and self._protocols != scenario.protocol:
            scenario = resolve(scenario, {"protocol": self._protocols})
        self.scenario, self.client, self.progress = scenario, client, progress
        self.notes = [*notes, *self._notes_on_the_board()]
        self.recorder = MismatchRecorder(client, scenario.out)
        self.board = BoardNode(client, scenario.dc_offset, self.recorder.record, scenario.gain_db)
        image = image_of(self.board, scenario.out)
        self.sweep = BoardSnrRun(scenario, self.board, image, self._show, self._forecast, self._finish)
        self.soak = SoakRun(self.sweep, self.recorder)
        self.vectors: VectorRun | None = None
        if vectors:
            self.vectors = VectorRun(self.sweep, self.recorder, lambda *_: progress("making vectors", 0.0))
        if not self._protocols and not (self.vectors and self.vectors.cases):
            raise InputError(
                f"the {client.hello.name} has no stage that this run uses, so nothing was checked"
            )
        self._complete, self._expected_seconds = False, 0.0

    def run(self) -> BoardResult:
        if self._protocols:
            self.sweep.run()
        else:
            self._forecast(Counter(), unsure=False)
            self._finish()
        self._complete = True
        return self.result()

    def result(self) -> BoardResult:
        swept = self.sweep.result()
        return BoardResult(
            swept.sampler,
            swept.points,
            swept.saturations,
            [*self.notes, *swept.notes, *self.soak.notes, *self._note_on_outside_frames()],
            link_logs=swept.link_logs,
            mismatches=self._mismatches(),
            first_mismatch=self.recorder.first,
            plain_frames=sum(map(max, self._plain_exchanges())),
            board=self._board_info(),
            link=self._link_report(),
            timings=self._timings(),
            complete=self._complete,
            soak=self.soak.result(),
            unusual_soak_frames=self.soak.unusual_frames,
            vectors=self.vectors.result() if self.vectors else None,
            stages_left_out=self.left_out,
            _shown=View(self.sweep.experiment.identity(), self.scenario.esn0 is not None),
        )

    @property
    def checked_vectors(self) -> CheckedVectors | None:
        return self.vectors.checked if self.vectors else None

    def _finish(self) -> None:
        """What follows the exchanges, while the run folder is still open."""
        self.soak.run(self._show)
        if self.vectors:
            self.vectors.run(lambda label, _: self._show(label, 1.0))

    def _notes_on_the_board(self) -> Iterator[str]:
        if self.scenario.out and not is_identified(self.client.hello):
            yield "This board does not identify its image, so no later run can add to this folder."
        if not self._protocols:
            yield "The board has no part in an exchange, so its BLER was not measured."
            return
        for role, stage in zip(("relay", "destination"), self.client.exchange_stages, strict=True):
            if stage in self.left_out:
                yield f"The board has no {role}. The fixed-point model played that part in the board's BLER."

    def _forecast(self, exchanges: Counter[str], unsure: bool) -> None:
        baud = self.client.link.port.baud
        sentences = list(self._forecast_of_exchanges(exchanges, unsure))
        if self.vectors:
            seconds = self.vectors.wire_bytes * _BITS_A_BYTE / baud
            self._expected_seconds += seconds
            sentences.append(f"Its {self.vectors.cases:,} vectors take about {duration(seconds)}.")
        if sentences:
            note(" ".join(sentences))

    def _forecast_of_exchanges(self, exchanges: Counter[str], unsure: bool) -> Iterator[str]:
        scenario, client, baud = self.scenario, self.client, self.client.link.port.baud
        at_relay, at_destination = (
            0 if stage in self.left_out else client.wire_bytes(stage) for stage in client.exchange_stages
        )
        wire_bytes = sum(
            count * (at_destination + at_relay * PROTOCOLS[name].relays) for name, count in exchanges.items()
        )
        seconds = self._expected_seconds = wire_bytes * _BITS_A_BYTE / baud
        if not seconds:
            return
        text = f"{exchanges.total():,} exchanges to run: about {duration(seconds)} at {baud} baud"
        text += " (the emulator does not wait for the wire)" if self._is_emulated else ""
        text += ", or far longer, as errors are scarce" if unsure else ""
        if scenario.max_time and (most := scenario.max_time * len(ebn0_points(scenario))) < seconds:
            text += f"; --max-time stops it after {duration(most)}"
        elif (unsure or seconds > _LONG_SECONDS) and not scenario.frames:
            text += "; to shorten it, raise --precision or set --max-time"
        yield f"{text}."
        if self.soak.goal:
            yield f"Then the board soaks: {self.soak.goal + self.soak.unusual_goal:,} of its own making."

    def _show(self, label: str, share: float) -> None:
        """`share` is that of the exchanges over the wire."""
        repeats, wire = self.client.link.statistics.repeats, self._expected_seconds * _SOAKED_A_SECOND
        share = min((share * wire + self.soak.result().frames) / max(wire + self.soak.goal, 1), 0.99)
        self.progress(f"{label}, {self._mismatches()} mismatches, {repeats} repeated requests", share)

    def _mismatches(self) -> int:
        """A folder's other SNRs ran on the same image. One in a chunk that was cut short is in no tally."""
        counted = max(
            sum(tally.total(MISMATCHES) + tally.total(OUTSIDE_MISMATCHES) for tally in tallies)
            for tallies in (self.sweep.tallies, self.sweep.stored)
        )
        counted += self.soak.result().differences
        failed_vectors = [tally.total(VECTOR_FAILURES) for tally in self.sweep.stored]
        if self.checked_vectors:
            failed_vectors.append(self.checked_vectors.failed)
        return max(counted + max(failed_vectors, default=0), int(self.recorder.first is not None))

    def _plain_exchanges(self) -> list[list[int]]:
        """For each SNR and protocol."""
        if self.sweep.experiment.sampler == "rare" and not self.sweep.plain_share:
            return []
        return [
            [tally.counts[-1][f"board/{protocol}/frames"] for protocol in self.scenario.protocol]
            for tally in self.sweep.tallies
        ]

    def _note_on_outside_frames(self) -> list[str]:
        if self.sweep.experiment.sampler != "rare" or not self.sweep.tallies:
            return []
        if not strata_hold(self.sweep.tallies):
            return [
                "This board may lose exchanges that the rare sampler takes as correctable, so its BLER is "
                "mostly a limit; --sampler plain assumes nothing."
            ]
        assumes = "The board's BLER assumes that it loses no exchange that the code can correct"
        if limit := self.soak.result().hidden_fault_limit:
            each = min(limit * len(self.sweep.tallies) * len(self.scenario.protocol), 1)
            return [f"{assumes}. A fault too rare for the soak could add about {each:.1e} to one point."]
        if outside := sum(map(sum, self._plain_exchanges())) + self.sweep.total(OUTSIDE_FRAMES):
            return [f"{assumes}, as in the {outside:,} that it ran; a rarer fault would not show."]
        return [f"{assumes}, but it ran none."]

    @property
    def _is_emulated(self) -> bool:
        return self.client.link.port.name.lower().startswith("emu://")

    def _board_info(self) -> BoardInfo:
        hello = self.client.hello
        return BoardInfo(
            name=hello.name,
            port=self.client.link.port.name,
            emulated=self._is_emulated,
            wire_version=hello.version,
            hash=f"0x{hello.profile_hash:08x}",
            image_crc=f"0x{hello.image_crc:08x}",
            ticks_per_second=hello.ticks_per_second,
            traces=hello.traces,
            identified=is_identified(hello),
        )

    def _link_report(self) -> LinkReport:
        link, exchanges = self.client.link, self.board.exchanges
        counts, seconds = link.statistics, self.sweep.board_seconds
        wire_bytes = counts.bytes_sent + counts.bytes_received
        return LinkReport(
            baud=link.port.baud,
            exchanges=exchanges,
            seconds=seconds,
            exchanges_per_second=exchanges / seconds if seconds else 0.0,
            payload_share=counts.payload_bytes / wire_bytes,
            wire_seconds=wire_bytes * _BITS_A_BYTE / link.port.baud,
            expected_wire_seconds=self._expected_seconds,
            **asdict(counts),
        )

    def _timings(self) -> list[Timing]:
        rate, timings = self.client.hello.ticks_per_second, []
        for name in TIMED:
            if calls := self.sweep.total(f"board/{name}.calls"):
                ticks = self.sweep.total(f"board/{name}.ticks") / calls
                timings.append(Timing(name, calls, ticks, 1e6 * ticks / rate if rate else None))
        return timings


def _protocols_played(client: BoardClient, scenario: Scenario) -> tuple[str, ...]:
    """The scenario's protocols in which the board has a part."""
    has_relay, has_destination = map(client.has_stage, client.exchange_stages)
    return tuple(
        name for name in scenario.protocol if has_destination or (has_relay and PROTOCOLS[name].relays)
    )


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{math.ceil(seconds)} s"

"""What `hil` returns. Field names are the JSON keys."""

from dataclasses import dataclass, field

from reference.errors import LinkError
from twrelay.experiments.results import Result
from twrelay.runs.tables import Shown, View, bler_table, log_tables, page


@dataclass(frozen=True)
class BoardInfo:
    name: str
    port: str
    emulated: bool  # behind emu://, where the timer counts instructions
    wire_version: int
    hash: str
    image_crc: str
    ticks_per_second: int
    traces: bool  # whether intermediate values were compared too
    identified: bool = True  # whether `image_crc` tells one build from another


@dataclass(frozen=True)
class LinkReport:
    """Of this command alone: a resumed run starts them anew."""

    baud: int
    exchanges: int  # each protocol of a frame is one
    seconds: float  # without the models' first phase
    exchanges_per_second: float
    requests: int
    repeats: int
    damaged_frames: int
    stale_replies: int
    resets: int
    bytes_sent: int
    bytes_received: int
    payload_bytes: int
    payload_share: float
    wire_seconds: float = 0.0  # what those bytes take at this baud rate
    expected_wire_seconds: float = 0.0  # as announced before the start


@dataclass(frozen=True)
class Timing:
    """By the board's own timer, around the core's call alone."""

    operation: str
    calls: int
    mean_ticks: float
    mean_microseconds: float | None  # None if the board has no timer


@dataclass(frozen=True)
class Mismatch:
    stage: str  # the request: relay, receive, or a single stage
    value: str | None  # the first that differs, such as direct.llr
    message: str
    vectors: str  # the folder of the saved set


@dataclass(frozen=True)
class Soak:
    """A fault in more than `hidden_fault_limit` of these exchanges would have shown, 19 times in 20.

    It is None where nothing was soaked, or where a difference did show.
    """

    frames: int = 0
    differences: int = 0
    hidden_fault_limit: float | None = None


@dataclass(frozen=True)
class VectorCounts:
    cases: int
    failed: int
    not_run: int  # the cases of the stages that the board lacks


@dataclass(frozen=True, kw_only=True)
class BoardResult(Result, Shown):
    mismatches: int  # replies that differ from the model's, those of a resumed run included
    first_mismatch: Mismatch | None  # of this command
    plain_frames: int  # how many of the board's frames were not conditioned to be hard
    board: BoardInfo
    link: LinkReport
    timings: list[Timing]
    complete: bool
    soak: Soak = Soak()
    unusual_soak_frames: int = 0  # besides `soak.frames`; their differences count in `soak.differences`
    vectors: VectorCounts | None = None  # None if they were not run
    stages_left_out: list[str] = field(default_factory=list)  # the board lacks them
    _shown: View = field(default=View({}), repr=False, compare=False)

    def _repr_html_(self) -> str:
        verdict = f"{self.mismatches} mismatches between the board and the fixed-point model."
        if self.stages_left_out:
            verdict += f" It lacks the stages {', '.join(self.stages_left_out)}."
        return page(
            [*log_tables(self.link_logs), bler_table(self.points, by_esn0=self._shown.by_esn0)],
            [*self.notes, verdict],
        )


class RunCutShortError(LinkError):
    """The link or board failed in mid-run. `result` has the counts so far."""

    def __init__(self, message: str, result: BoardResult) -> None:
        super().__init__(message)
        self.result = result

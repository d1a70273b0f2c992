"""The node's operations on a board, a batch at a time."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint.profile import Profile
from fixedpoint.soak import SoakBatch
from fixedpoint.stage_table import exchange_stages
from fixedpoint.vectors.stimuli import PAPER_PROTOCOLS
from hwlink.boards import BOARDS
from hwlink.wire import messages as wire
from hwlink.wire.frames import wire_bytes
from hwlink.wire.link import SerialLink
from hwlink.wire.messages import Hello, Outcome, Reply
from hwlink.wire.records import Operation, Records, operations_of
from hwlink.wire.session import FramesShortened, Notify, Session
from hwlink.wire.traces import steps_in
from reference.arrays import Integers
from reference.errors import LinkError
from reference.node.protocols import FIRMWARE_PROTOCOLS

_MOST_LOADS = 5
_MOST_SOAK_SECONDS = 4.0
_MOST_TRACE_BYTES = 1 << 17  # above that of the longest code with every retry
_INSTRUCTIONS_PER_SECOND = 8e6  # the slowest of our boards: a Cortex-M0 at 16 MHz
_OTHERS_INSTRUCTIONS_PER_SECOND = 2e6  # the same work on an 8-bit AVR at 16 MHz


class RefusedValueError(LinkError):
    """The board answered BAD_VALUE."""


class OldFirmwareError(LinkError):
    """The board holds the right settings, in firmware that lacks a stage or a protocol."""

    def __init__(self, port: str, hello: Hello, lacking: Iterable[str], hint: str = "") -> None:
        what = f"is too old for {' and '.join(lacking)}{hint}"
        super().__init__(f"the firmware of the {hello.name} on {port} {what}")
        self.hello = hello


class BoardClient:
    """`operations` are those of the profile, and `has_stage` says which of them this board has."""

    def __init__(self, link: SerialLink, profile: Profile, notify: Notify = lambda _: None) -> None:
        self.link, self.profile = link, profile
        self.operations = operations_of(profile)
        self.exchange_stages = exchange_stages(profile)
        self._session = Session(link, profile, notify)
        self.hello = self._session.hello
        self._has = dict[str, bool]()

    def has_stage(self, stage: str) -> bool:
        """A request with no records asks the board whether it knows the kind."""
        if stage in self.operations and stage not in self._has:
            reply = self._session.ask(self.operations[stage].kind, b"")
            self._has[stage] = reply.outcome != Outcome.UNKNOWN_KIND
        return self._has.get(stage, False)

    def has_protocol(self, name: str) -> bool:
        """A board refuses a record whose protocol is newer than its server."""
        stage = None if name in PAPER_PROTOCOLS else next(filter(self.has_stage, self.exchange_stages), None)
        if stage is None:
            return True
        zeros = {field.name: np.zeros(field.shape, np.int16) for field in self.operations[stage].stage.inputs}
        try:
            self.run(stage, {**zeros, "protocol": FIRMWARE_PROTOCOLS.index(name)})
        except RefusedValueError:
            return False
        return True

    def require(self, stages: Iterable[str] = (), protocols: Iterable[str] = ()) -> None:
        lacking = [f"the stage {stage}" for stage in stages if not self.has_stage(stage)]
        hint = ", or was built without that (--stages chooses those to check)" if lacking else ""
        lacking += [f"--protocol {name}" for name in protocols if not self.has_protocol(name)]
        if lacking:
            raise OldFirmwareError(self.link.port.name, self.hello, lacking, hint)

    def run(self, stage: str, inputs: Mapping[str, ArrayLike], rows: int = 1) -> Records:
        """One reply record for each row of the inputs. As many rows as fit share a frame."""
        operation, replies = self.operations[stage], bytearray()
        requests = operation.requests(inputs, rows)
        while (done := len(replies) // operation.reply.itemsize) < rows:
            replies += _in_frames_that_pass(self._run_first, stage, requests[done:])
        return np.frombuffer(replies, operation.reply)

    def trace(self, stage: str, inputs: Mapping[str, ArrayLike]) -> dict[str, tuple[int, ...]]:
        """The intermediate values for one row of inputs; none if the stage or the board has none."""
        operation = self.operations[stage]
        if operation.trace_kind is None or not self.hello.traces:
            return {}
        arguments = stage, operation.trace_kind, operation.requests(inputs, 1).tobytes(), _MOST_TRACE_BYTES
        return steps_in(_in_frames_that_pass(self._run_loaded, *arguments))

    def can_soak(self) -> bool:
        return self._session.ask(wire.SOAK, b"").outcome != Outcome.UNKNOWN_KIND

    def can_soak_unusual(self) -> bool:
        """An older server takes a request for none of them to have the wrong length."""
        return (
            self._session.ask(wire.SOAK, bytes(wire.SOAK_BODY.size) + wire.UNUSUAL_SOAK).outcome
            == Outcome.DONE
        )

    @property
    def most_soaked(self) -> int:
        """Exchanges in one request: a hang then shows within seconds."""
        return max(min(int(_MOST_SOAK_SECONDS / self._soak_seconds), self._session.reply_room // 2), 1)

    def soak(self, batch: SoakBatch) -> Integers:
        """The digest of each exchange."""
        numbers = batch.seed, batch.frames, FIRMWARE_PROTOCOLS.index(batch.protocol), batch.retries
        body, size = wire.SOAK_BODY.pack(*numbers, *chain(*batch.links)), 2 * batch.frames
        body += wire.UNUSUAL_SOAK if batch.unusual else b""
        reply = self._session.ask(wire.SOAK, body, size, batch.frames * self._soak_seconds)
        if len(digests := self._body_of(reply, "soak")) != size:
            raise self._breach(f"answered the soak with {len(digests)} bytes, not {size}")
        return np.frombuffer(digests, "<u2")

    @property
    def _soak_seconds(self) -> float:
        return sum(map(self._work_seconds, self.exchange_stages)) / 3  # nothing is traced

    def wire_bytes(self, stage: str) -> float:
        """Both ways, for one record of a long batch, in the frames that are in use now."""
        operation, session = self.operations[stage], self._session
        both = operation.request.itemsize + operation.reply.itemsize
        empty_request = wire_bytes(wire.REQUEST_HEADER.size) + wire_bytes(wire.REPLY_HEADER.size)
        if together := self._together(operation):
            return both + empty_request / together
        parts = -(-operation.request.itemsize // (session.request_room - wire.LOAD_HEADER.size))
        pages = -(-operation.reply.itemsize // session.reply_room)
        headers = parts * wire.LOAD_HEADER.size + pages * wire.RUN_LOADED_BODY.size
        return both + headers + (parts + pages) * empty_request

    def _together(self, operation: Operation) -> int:
        """How many records share a frame; 0 if one does not fit."""
        return min(
            self._session.request_room // operation.request.itemsize,
            self._session.reply_room // operation.reply.itemsize,
        )

    def _run_first(self, stage: str, requests: Records) -> bytes:
        """The replies to the requests that fill one frame, or else to the first."""
        operation = self.operations[stage]
        together = self._together(operation)
        some = requests[: together or 1]
        reply_bytes = len(some) * operation.reply.itemsize
        if together:
            seconds = len(some) * self._work_seconds(stage)
            reply = self._session.ask(operation.kind, some.tobytes(), reply_bytes, seconds)
            answer = self._body_of(reply, stage)
        else:
            answer = self._run_loaded(stage, operation.kind, some.tobytes(), reply_bytes)
        if len(answer) != reply_bytes:
            raise self._breach(f"answered {stage} with {len(answer)} bytes, not {reply_bytes}")
        self.link.statistics.payload_bytes += len(some) * operation.payload_bytes
        return answer

    def _run_loaded(self, stage: str, kind: int, record: bytes, most_bytes: int) -> bytes:
        """For a record or a reply that is longer than a frame: load it in parts, read it in pages."""
        seconds, answer = self._work_seconds(stage), b""
        page_bytes = min(most_bytes, self._session.reply_room)
        for _ in range(_MOST_LOADS):
            self._load(record)
            while True:
                body = wire.RUN_LOADED_BODY.pack(kind, zlib.crc32(record), len(answer))
                reply = self._session.ask(wire.RUN_LOADED, body, page_bytes, seconds)
                if reply.outcome == Outcome.NOT_LOADED:
                    break
                if reply.outcome != Outcome.MORE:
                    return answer + self._body_of(reply, stage)
                answer += reply.body
                if not reply.body or len(answer) >= most_bytes:
                    raise self._breach(f"gave an answer to {stage} that does not end")
        raise LinkError(
            f"the board on {self.link.port.name} lost a {stage} record {_MOST_LOADS} times in a row, "
            "so it keeps resetting; check its power"
        )

    def _load(self, record: bytes) -> None:
        room = self._session.request_room - wire.LOAD_HEADER.size
        for offset in range(0, len(record), room):
            part = wire.LOAD_HEADER.pack(offset) + record[offset : offset + room]
            self._body_of(self._session.ask(wire.LOAD, part), "load")

    def _body_of(self, reply: Reply, what: str) -> bytes:
        if reply.outcome != Outcome.DONE:
            reason = next((known.name for known in Outcome if known == reply.outcome), reply.outcome)
            kind = RefusedValueError if reply.outcome == Outcome.BAD_VALUE else LinkError
            raise self._breach(f"refused a {what} request with outcome {reason}", kind)
        return reply.body

    def _breach(self, what: str, kind: type[LinkError] = LinkError) -> LinkError:
        return kind(
            f"the board on {self.link.port.name} {what}; flash an image from `twrelay firmware build`"
        )

    def _work_seconds(self, stage: str) -> float:
        """A generous guess at one record's time. A decode is paid for twice traced and once timed."""
        code, operation = self.profile.code, self.operations[stage]
        word = 4000 + 200 * code.n + 90 * code.t * (code.n + code.t)
        if operation.trace_kind and self.profile.chase:
            word += 100 * code.n + 2**self.profile.chase * (2000 + 60 * code.t * (code.n + code.t))
        if self.profile.erasures and operation.stage.declaration.decodes:
            word += 3 * code.n * (100 + self.profile.erasures * (code.n - code.k + 32) // 4)
        word *= self.profile.relays
        ours = self.hello.name in BOARDS
        speed = _INSTRUCTIONS_PER_SECOND if ours else _OTHERS_INSTRUCTIONS_PER_SECOND
        return float(500 + operation.stage.declaration.decodes * word) / speed


def _in_frames_that_pass(transfer: Callable[..., bytes], *arguments: object) -> bytes:
    try:
        return transfer(*arguments)
    except FramesShortened:
        return transfer(*arguments)

"""The node's operations on a board, a batch at a time."""

import zlib
from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint.profile import Profile
from hwlink.wire import messages as wire
from hwlink.wire.frames import MAX_CONTENT_BYTES
from hwlink.wire.link import Link
from hwlink.wire.messages import Hello, Outcome, Reply
from hwlink.wire.records import Records, operations_of
from hwlink.wire.traces import steps_in
from reference.errors import LinkError

HELLO_SECONDS = 4.0  # a board that resets as its port opens needs a second or two
_MOST_LOADS = 5
_MOST_TRACE_BYTES = 1 << 17  # above that of the longest code with every retry
_SLOWEST_INSTRUCTIONS_PER_SECOND = 8e6  # a Cortex-M0 at 16 MHz
_MOST_DECODES = {"relay": 2, "receive": 7, "decode": 1, "syndromes": 1, "locator": 1, "encode": 1}


class OtherBuildError(LinkError):
    """The board holds firmware for other settings than the host's."""

    def __init__(self, port: str, hello: Hello, profile: Profile) -> None:
        super().__init__(
            f"the {hello.name} on {port} was built for another scenario: it holds ({hello.n},{hello.k}) with "
            f"{hello.adc_bits}-bit samples and {hello.llr_bits}-bit LLRs under the hash "
            f"{hello.profile_hash:08x}, and this one's hash is {profile.hash:08x}"
        )
        self.hello = hello


def greet(link: Link, patience: float | None = None) -> Hello:
    return wire.hello_in(link.request(wire.HELLO, b"", 80, patience=patience or HELLO_SECONDS))


class BoardClient:
    """Every reply is checked to come from the same build as the first."""

    def __init__(self, link: Link, profile: Profile) -> None:
        self.link, self.profile = link, profile
        self.operations = operations_of(profile)
        self.records_run: Counter[str] = Counter()  # by stage
        self._hash = profile.hash
        self.hello = self._greet()
        frame_bytes = min(self.hello.frame_bytes, MAX_CONTENT_BYTES)
        self._request_room = frame_bytes - wire.REQUEST_HEADER.size
        self._reply_room = frame_bytes - wire.REPLY_HEADER.size

    def run(self, stage: str, inputs: Mapping[str, ArrayLike], rows: int = 1) -> Records:
        """One reply record for each row of the inputs. As many rows as fit share a frame."""
        operation = self.operations[stage]
        requests = operation.requests(inputs, rows)
        reply_bytes = operation.reply.itemsize
        together = min(self._request_room // requests.itemsize, self._reply_room // reply_bytes)
        replies = bytearray()
        for start in range(0, rows, together or 1):
            some = requests[start : start + (together or 1)]
            if together:
                seconds = len(some) * self._work_seconds(stage)
                reply = self._ask(operation.kind, some.tobytes(), len(some) * reply_bytes, seconds)
                answer = self._body_of(reply, stage)
            else:
                answer = self._run_loaded(stage, operation.kind, some.tobytes(), reply_bytes)
            if len(answer) != len(some) * reply_bytes:
                raise self._breach(
                    f"answered {stage} with {len(answer)} bytes, not {len(some) * reply_bytes}"
                )
            replies += answer
            self.records_run[stage] += len(some)
            self.link.statistics.payload_bytes += len(some) * operation.payload_bytes
        return np.frombuffer(replies, operation.reply)

    def trace(self, stage: str, inputs: Mapping[str, ArrayLike]) -> dict[str, tuple[int, ...]]:
        """The intermediate values for one row of inputs; none if the stage or the board has none."""
        operation = self.operations[stage]
        if operation.trace_kind is None or not self.hello.traces:
            return {}
        record = operation.requests(inputs, 1).tobytes()
        return steps_in(self._run_loaded(stage, operation.trace_kind, record, _MOST_TRACE_BYTES))

    def _run_loaded(self, stage: str, kind: int, record: bytes, most_bytes: int) -> bytes:
        """For a record or a reply that is longer than a frame: load it in parts, read it in pages."""
        seconds, answer = self._work_seconds(stage), b""
        for _ in range(_MOST_LOADS):
            self._load(record)
            while True:
                body = wire.RUN_LOADED_BODY.pack(kind, zlib.crc32(record), len(answer))
                reply = self._ask(wire.RUN_LOADED, body, min(most_bytes, self._reply_room), seconds)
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
        room = self._request_room - wire.LOAD_HEADER.size
        for offset in range(0, len(record), room):
            part = wire.LOAD_HEADER.pack(offset) + record[offset : offset + room]
            self._body_of(self._ask(wire.LOAD, part, 0, 0.0), "load")

    def _ask(self, kind: int, body: bytes, reply_bytes: int, work_seconds: float) -> Reply:
        reply = self.link.request(kind, body, wire.REPLY_HEADER.size + reply_bytes, work_seconds)
        if not reply.greeted or reply.profile_hash != self._hash:
            self.link.statistics.resets += 1
            if self._greet() != self.hello or reply.profile_hash != self._hash:
                raise LinkError(
                    f"the board on {self.link.port.name} was reset and came back with another image; "
                    "flash the first one again, or start a new run"
                )
        return reply

    def _greet(self) -> Hello:
        hello = greet(self.link)
        if hello.profile_hash != self._hash:
            raise OtherBuildError(self.link.port.name, hello, self.profile)
        return hello

    def _body_of(self, reply: Reply, what: str) -> bytes:
        if reply.outcome != Outcome.DONE:
            reason = next((known.name for known in Outcome if known == reply.outcome), reply.outcome)
            raise self._breach(f"refused a {what} request with outcome {reason}")
        return reply.body

    def _breach(self, what: str) -> LinkError:
        return LinkError(
            f"the board on {self.link.port.name} {what}; flash an image from `twrelay firmware build`"
        )

    def _work_seconds(self, stage: str) -> float:
        """A generous guess at one record's time. A decode is paid for twice traced and once timed."""
        code = self.profile.code
        decode_instructions = 4000 + 200 * code.n + 90 * code.t * (code.n + code.t)
        return (500 + _MOST_DECODES.get(stage, 0) * decode_instructions) / _SLOWEST_INSTRUCTIONS_PER_SECOND

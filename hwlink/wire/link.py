"""One reply for each request, over a line that may lose, damage, repeat or delay bytes.

Only one request is under way at a time, since a board that computes cannot listen. A request that goes
unanswered is sent again under the same sequence number, and only the first reply to it is taken.
"""

import secrets
import time
from dataclasses import dataclass

from hwlink.boards import baud_warning
from hwlink.wire import messages as wire
from hwlink.wire.frames import FrameParser, frame_of
from hwlink.wire.serial_port import SerialPort
from reference.errors import LinkError

REPLY_SECONDS = 5.0  # the deadline for one request, on top of its time on the wire and in the node
HELLO_REPLY_BYTES = 80
_FEWEST_TRIES = 3  # so that a host that was suspended asks again before it gives up
_LEAST_SLACK_SECONDS = 0.05
_MOST_SLACK_SECONDS = 2.0
_LONGEST_BACKOFF_SECONDS = 0.4
_LONGEST_TRICKLE_SECONDS = 2.0


class NoReplyError(LinkError):
    """Every try of one request went unanswered."""


@dataclass
class LinkStatistics:
    requests: int = 0
    repeats: int = 0  # sendings after a request's first
    damaged_frames: int = 0  # and runs of other bytes, such as boot text
    stale_replies: int = 0  # intact, but late or repeated
    resets: int = 0  # of the board
    bytes_sent: int = 0
    bytes_received: int = 0
    payload_bytes: int = 0  # the node's inputs and outputs, each counted once


@dataclass
class _LastRequest:
    """The last request, whose repeats the board may still be working through."""

    sequence: int = -1
    unanswered: int = 0
    seconds: float = 0.0


class SerialLink:
    def __init__(self, port: SerialPort) -> None:
        self.port = port
        self.statistics = LinkStatistics()
        self._parser = FrameParser()
        self._sequence = secrets.randbelow(1 << 16)  # a reply to an earlier process may still be on its way
        self._slack = _LEAST_SLACK_SECONDS  # how much later than expected a reply may be; learnt
        self._last = _LastRequest()

    def request(
        self,
        kind: int,
        body: bytes,
        reply_bytes: int,
        work_seconds: float = 0.0,
        patience: float | None = None,
    ) -> wire.Reply:
        """`reply_bytes` and `work_seconds` say how long a good reply may take."""
        self._sequence = (self._sequence + 1) % (1 << 16)
        self.statistics.requests += 1
        frame = frame_of(wire.REQUEST_HEADER.pack(kind, self._sequence) + body)
        expected = (len(frame) + reply_bytes) * self.port.byte_seconds + work_seconds
        allowed = expected + (patience or REPLY_SECONDS)
        received_before = self.statistics.bytes_received
        started, tries, backoff = time.monotonic(), 0, _LEAST_SLACK_SECONDS
        while tries < _FEWEST_TRIES or time.monotonic() < started + allowed:
            self.port.write(frame)
            self.statistics.bytes_sent += len(frame)
            self.statistics.repeats += tries > 0
            tries += 1
            sent = time.monotonic()
            give_up = sent + expected + (self._slack if tries == 1 else backoff)
            while True:
                data, unanswered = self.port.read(), self._last.unanswered
                now = time.monotonic()
                if reply := self._reply_in(data, kind, self._sequence):
                    if tries == 1:
                        self._learn(max(0.75 * self._slack, 2 * (now - started - expected)))
                    self._last = _LastRequest(self._sequence, tries - 1, now - started)
                    return reply
                if self._last.unanswered < unanswered:
                    # The line was slow, not lossy: this request has waited behind repeats of the last.
                    self._learn(max(self._slack, 1.5 * self._last.seconds))
                    started = sent = now
                    give_up = now + expected + self._slack
                elif data:
                    # A reply may be trickling in. Endless chatter must not hold up the next try, though.
                    give_up = max(give_up, min(now + self._slack, sent + _LONGEST_TRICKLE_SECONDS))
                if now >= min(give_up, max(started + allowed, sent + expected + _LEAST_SLACK_SECONDS)):
                    break
            backoff = min(1.25 * backoff, _LONGEST_BACKOFF_SECONDS)
        raise NoReplyError(self._silence(kind, tries, self.statistics.bytes_received - received_before))

    def ping(self, sequence: int, padding: int) -> bool:
        """One try of a hello with this sequence number. True if it is answered."""
        frame = frame_of(wire.REQUEST_HEADER.pack(wire.HELLO, sequence) + bytes(padding))
        self.port.write(frame)
        self.statistics.bytes_sent += len(frame)
        give_up = time.monotonic() + (len(frame) + HELLO_REPLY_BYTES) * self.port.byte_seconds + self._slack
        while time.monotonic() < give_up:
            if self._reply_in(self.port.read(), wire.HELLO, sequence):
                return True
        return False

    def _reply_in(self, data: bytes, kind: int, sequence: int) -> wire.Reply | None:
        awaited = None
        self.statistics.bytes_received += len(data)
        for reply in filter(None, map(wire.reply_in, self._parser.feed(data))):
            if awaited is None and (reply.kind, reply.sequence) == (kind, sequence):
                awaited = reply
                continue
            self.statistics.stale_replies += 1
            if reply.sequence == self._last.sequence and self._last.unanswered:
                self._last.unanswered -= 1
        self.statistics.damaged_frames = self._parser.damaged
        return awaited

    def _learn(self, slack: float) -> None:
        self._slack = min(max(slack, _LEAST_SLACK_SECONDS), _MOST_SLACK_SECONDS)

    def _silence(self, kind: int, tries: int, heard_bytes: int) -> str:
        heard = f"only {heard_bytes} bytes that were no reply" if heard_bytes else "nothing"
        tried = f"{tries} tries brought {heard}"
        if kind != wire.HELLO:
            return f"the board on {self.port.name} stopped answering: {tried}; check its cable and power"
        lines = [
            f"no board answers on {self.port.name}: {tried}. Check that this is its port (`twrelay ports`).",
            f"Flash it from `twrelay firmware build` or the Arduino sketch, for --baud {self.port.baud}.",
            "If RTS or DTR is wired to its reset, as on some ESP32 kits, add --release-rts-dtr.",
        ]
        if heard_bytes:
            lines.append("If those were its replies, turn off CR/LF translation and software flow control.")
        return " ".join(filter(None, [*lines, baud_warning(None, self.port.baud)]))

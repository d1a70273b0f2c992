"""A session with one build of the firmware: through its resets, in serial frames that the link passes."""

from collections.abc import Callable

from fixedpoint.profile import Profile
from hwlink.wire import diagnosis
from hwlink.wire import messages as wire
from hwlink.wire.frames import MAX_CONTENT_BYTES, SHORT_CONTENT_BYTES, wire_bytes
from hwlink.wire.link import HELLO_REPLY_BYTES, NoReplyError, SerialLink
from hwlink.wire.messages import Hello, Reply
from reference.errors import LinkError

HELLO_SECONDS = 4.0  # a board that resets as its port opens needs a second or two
_SHORT_ROOM = SHORT_CONTENT_BYTES - wire.REQUEST_HEADER.size
_J_LINK = (
    "The J-Link of a Nordic kit damages writes of over 64 bytes while its drive is on: "
    "run MSDDisable in J-Link Commander, then switch the kit off and on"
)

Notify = Callable[[str], None]


class OtherBuildError(LinkError):
    """The board holds firmware for other settings than the host's."""

    def __init__(self, port: str, hello: Hello, profile: Profile) -> None:
        super().__init__(
            f"the {hello.name} on {port} was built for another scenario: it holds ({hello.n},{hello.k}) with "
            f"{hello.adc_bits}-bit samples and {hello.llr_bits}-bit LLRs under the hash "
            f"{hello.profile_hash:08x}, and this one's hash is {profile.hash:08x}"
        )
        self.hello = hello


class FramesShortened(Exception):
    """The request was too long for the line, and is to be made again within the new `request_room`."""


def greet(link: SerialLink, patience: float | None = None) -> Hello:
    """Under a second sequence number too, since the link may damage a byte of the first or of its CRC."""
    request = wire.HELLO, b"", HELLO_REPLY_BYTES, 0.0, (patience or HELLO_SECONDS) / 2
    try:
        return wire.hello_in(link.request(*request))
    except NoReplyError:
        return wire.hello_in(link.request(*request))


class Session:
    """Every reply is checked to come from the same build as the first. With no profile, any build will do."""

    def __init__(self, link: SerialLink, profile: Profile | None, notify: Notify) -> None:
        self.link, self._profile, self._notify = link, profile, notify
        self.hello = self._greet()
        self._hash = self.hello.profile_hash
        frame_bytes = min(self.hello.frame_bytes, MAX_CONTENT_BYTES)
        request_bytes = SHORT_CONTENT_BYTES if self.hello.short_frames else frame_bytes
        self.request_room = request_bytes - wire.REQUEST_HEADER.size
        self.reply_room = frame_bytes - wire.REPLY_HEADER.size
        self._longest_passed = 0

    def ask(self, kind: int, body: bytes, reply_bytes: int = 0, work_seconds: float = 0.0) -> Reply:
        damaged_before = self.link.statistics.damaged_frames
        try:
            reply = self.link.request(kind, body, wire.REPLY_HEADER.size + reply_bytes, work_seconds)
        except NoReplyError as silence:
            garbled = self.link.statistics.damaged_frames > damaged_before + 1
            raise self._cause_of(silence, len(body), garbled) from None
        self._longest_passed = max(self._longest_passed, len(body))
        if not reply.greeted or reply.profile_hash != self._hash:
            self.link.statistics.resets += 1
            self._expect_same_image(reply.profile_hash)
        return reply

    def _greet(self) -> Hello:
        hello = greet(self.link)
        if self._profile and hello.profile_hash != self._profile.hash:
            raise OtherBuildError(self.link.port.name, hello, self._profile)
        return hello

    def _expect_same_image(self, last_hash: int) -> None:
        if self._greet() != self.hello or last_hash != self._hash:
            raise LinkError(
                f"the board on {self.link.port.name} was reset and came back with another image; "
                "flash the first one again, or start a new run"
            )

    def _cause_of(self, silence: NoReplyError, body_bytes: int, garbled: bool) -> Exception:
        link, damages = self.link, f"the link on {self.link.port.name} damages"
        if not diagnosis.is_alive(link):
            first_long = self._longest_passed <= _SHORT_ROOM < body_bytes
            return LinkError(f"{silence}. No long request has passed. {_J_LINK}") if first_long else silence
        if not diagnosis.passes(link, padding=body_bytes):
            room = diagnosis.longest_body(link, body_bytes)
            cause = f"{damages} serial frames of over {wire_bytes(wire.REQUEST_HEADER.size + room)} bytes"
            if room < _SHORT_ROOM or self.request_room == _SHORT_ROOM:
                return LinkError(f"{cause} to the board; enlarge its receive buffer, or lower --baud")
            self._expect_same_image(self._hash)  # the probes' hellos would hide a reset
            self.request_room = _SHORT_ROOM
            fix = f"{_J_LINK}. On another board, try a lower --baud."
            self._notify(f"Since {cause}, this run goes on in short ones, which is slower. {fix}")
            return FramesShortened()
        if values := diagnosis.damaged_values(link):
            return LinkError(f"{damages} these bytes: {values}")
        if garbled:  # no probe can ask for a long reply
            cause = f"{damages} long serial frames from the board, though short ones pass"
            return LinkError(f"{cause}; enlarge its transmit buffer, or lower --baud")
        return silence

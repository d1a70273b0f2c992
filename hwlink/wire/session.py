"""A conversation with one build of the firmware: through its resets, and in frames that its line passes."""

from collections.abc import Callable

from fixedpoint.profile import Profile
from hwlink.wire import messages as wire
from hwlink.wire.frames import MAX_CONTENT_BYTES, SHORT_CONTENT_BYTES
from hwlink.wire.link import NoReplyError, SerialLink
from hwlink.wire.messages import Hello, Reply
from reference.errors import LinkError

HELLO_SECONDS = 4.0  # a board that resets as its port opens needs a second or two
_PROBE_SHARE = 0.25  # of that, for a board that has answered before
_HELLO_REPLY_BYTES = 80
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


def greet(link: SerialLink, patience: float | None = None, padding: int = 0) -> Hello:
    """The board ignores the padding, which tests the line alone."""
    reply = link.request(wire.HELLO, bytes(padding), _HELLO_REPLY_BYTES, patience=patience or HELLO_SECONDS)
    return wire.hello_in(reply)


class Session:
    """Every reply is checked to come from the same build as the first."""

    def __init__(self, link: SerialLink, profile: Profile, notify: Notify) -> None:
        self.link, self._profile, self._hash, self._notify = link, profile, profile.hash, notify
        self.hello = self._greet()
        frame_bytes = min(self.hello.frame_bytes, MAX_CONTENT_BYTES)
        self._short_room = SHORT_CONTENT_BYTES - wire.REQUEST_HEADER.size
        self.request_room = (
            self._short_room if self.hello.short_frames else frame_bytes - wire.REQUEST_HEADER.size
        )
        self.reply_room = frame_bytes - wire.REPLY_HEADER.size
        self._longest_passed = 0

    def ask(self, kind: int, body: bytes, reply_bytes: int = 0, work_seconds: float = 0.0) -> Reply:
        try:
            reply = self.link.request(kind, body, wire.REPLY_HEADER.size + reply_bytes, work_seconds)
        except NoReplyError as silence:
            raise self._cause_of(silence, len(body)) from None
        self._longest_passed = max(self._longest_passed, len(body))
        if not reply.greeted or reply.profile_hash != self._hash:
            self.link.statistics.resets += 1
            if self._greet() != self.hello or reply.profile_hash != self._hash:
                raise self._other_image()
        return reply

    def _greet(self, patience: float | None = None, padding: int = 0) -> Hello:
        hello = greet(self.link, patience, padding)
        if hello.profile_hash != self._hash:
            raise OtherBuildError(self.link.port.name, hello, self._profile)
        return hello

    def _cause_of(self, silence: NoReplyError, body_bytes: int) -> Exception:
        """A short hello and a long one tell a line that drops long frames from a board that has stopped."""
        if body_bytes > self._short_room and self._passes(0):
            if self._passes(body_bytes):
                return silence
            self.request_room, self._longest_passed = self._short_room, 0
            self._notify(
                f"On {self.link.port.name} short frames pass and long ones do not, so this run goes on in "
                f"short frames, which is slower. {_J_LINK}. On another board, try a lower --baud."
            )
            return FramesShortened()
        if self._longest_passed <= self._short_room < body_bytes:
            return LinkError(
                f"{silence}. A short frame had passed, and the first long one did not. {_J_LINK}"
            )
        return silence

    def _passes(self, body_bytes: int) -> bool:
        try:
            hello = self._greet(_PROBE_SHARE * HELLO_SECONDS, body_bytes)
        except NoReplyError:
            return False
        if hello != self.hello:
            raise self._other_image()
        return True

    def _other_image(self) -> LinkError:
        return LinkError(
            f"the board on {self.link.port.name} was reset and came back with another image; "
            "flash the first one again, or start a new run"
        )

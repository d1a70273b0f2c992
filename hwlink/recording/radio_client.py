"""A board's own radio, a turn at a time. In each turn the board sends one word, listens for one, or rests."""

import secrets
from dataclasses import astuple, dataclass

from hwlink.wire import messages as wire
from hwlink.wire.messages import Outcome
from hwlink.wire.session import FramesShortened, Session
from reference.errors import InputError, LinkError

# As in nrf_radio.c. Further out, the signal's skirts would leave the band.
LOWEST_CHANNEL, HIGHEST_CHANNEL = 2, 80
_MISSED, _HEARD = b"\1", b"\2"
_WORK_SECONDS = 0.025  # two of the driver's waits, should both time out


@dataclass(frozen=True)
class RadioSettings:
    """The fields are in their order on the wire."""

    channel: int
    power_dbm: int
    sync_word: int
    sync_bits: int
    sync_repeats: int
    word_bytes: int


class RadioClient:
    """Each method starts a turn, and returns what the board heard in the turn before.

    That is the word, no bytes for a miss, or None if it was not listening. Every failure raises.
    """

    def __init__(self, session: Session, settings: RadioSettings) -> None:
        self._session, self._settings = session, settings
        self._packed_settings = wire.TURN_SETTINGS.pack(*astuple(settings))
        self._turn = secrets.randbits(32)  # the board remembers the last turn of an earlier process
        self._listens = False
        self._board = f"the {session.hello.name} on {session.link.port.name}"

    def send(self, word: bytes) -> bytes | None:
        return self._take_turn(wire.SEND, self._packed_settings + word)

    def listen(self) -> bytes | None:
        heard = self._take_turn(wire.LISTEN, self._packed_settings)
        self._listens = True
        return heard

    def rest(self) -> bytes | None:
        return self._take_turn(wire.LISTEN, b"")

    def _take_turn(self, kind: int, request: bytes) -> bytes | None:
        has_listened, self._listens = self._listens, False
        self._turn = (self._turn + 1) % (1 << 32)
        reply = self._ask(kind, wire.TURN_HEADER.pack(self._turn) + request)
        if not reply.greeted:
            raise LinkError(f"{self._board} was reset; check its cable and power")
        self._check_outcome(reply.outcome)
        if not has_listened:
            return None
        report, word = reply.body[:1], reply.body[1:]
        if (report, len(word)) not in ((_MISSED, 0), (_HEARD, self._settings.word_bytes)):
            raise LinkError(
                f"{self._board} did not report what it heard; check that nothing else uses its port"
            )
        return word

    def _ask(self, kind: int, request: bytes) -> wire.Reply:
        try:
            return self._session.ask(kind, request, 1 + self._settings.word_bytes, _WORK_SECONDS)
        except FramesShortened:
            raise LinkError(
                f"words of {self._settings.word_bytes} bytes do not pass the serial link to {self._board}; "
                "mend the link, or record with a --code of at most 256 bits"
            ) from None

    def _check_outcome(self, outcome: int) -> None:
        settings = self._settings
        if outcome == Outcome.BAD_VALUE:
            raise InputError(
                f"the radio of {self._board} does not take --channel {settings.channel} with "
                f"--power {settings.power_dbm} and --sync-bits {settings.sync_bits}"
            )
        if outcome == Outcome.RADIO_FAILED:
            raise LinkError(f"the radio of {self._board} failed; switch the board off and on, or use another")
        if outcome != Outcome.DONE:
            raise LinkError(
                f"{self._board} refused a turn with outcome {outcome}; flash an image from "
                "`twrelay firmware build`"
            )

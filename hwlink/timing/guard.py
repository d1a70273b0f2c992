"""The time that a schedule must leave a board for decoding."""

import math
from dataclasses import dataclass

from fixedpoint.profile import Profile
from hwlink.boards import Board
from hwlink.extra import require
from hwlink.instructions import CYCLES_PER_INSTRUCTION
from reference.node.protocols import FIRMWARE_PROTOCOLS, PROTOCOLS

_SEARCH_STEPS = 1000
# The other protocols do a part of what these do.
_SLOWEST_PROTOCOLS = [name for name in FIRMWARE_PROTOCOLS if PROTOCOLS[name].combiner]


@dataclass(frozen=True)
class SlowestCalls:
    """The most instructions that a search found. They are no bounds."""

    relay: int
    receive: int

    def guard_ms(self, board: Board) -> float:
        return milliseconds(board, max(self.relay, self.receive))


def milliseconds(board: Board, instructions: int) -> float:
    """Rounded up to a tenth."""
    return math.ceil(instructions * CYCLES_PER_INSTRUCTION * 10_000 / board.cpu_hz) / 10


def slowest_calls(board: Board, profile: Profile, core_elf: bytes, retries: int) -> SlowestCalls:
    """Under any protocol, since firmware chooses that in each call."""
    require("unicorn", "timing the core")
    from hwlink.timing.emulated_core import EmulatedCore
    from hwlink.timing.search import Search

    search = Search(EmulatedCore(board, profile, core_elf), _SLOWEST_PROTOCOLS, retries, _SEARCH_STEPS)
    return SlowestCalls(search.slowest_relay(), search.slowest_receive())

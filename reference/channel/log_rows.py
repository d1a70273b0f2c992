"""One link's rows as they are read, and their places among the rounds."""

import hashlib
from array import array

import numpy as np

from reference.arrays import Numbers, Packed, leading_bits, packed_size
from reference.channel.log_faults import mismatch_of
from reference.channel.logged import LoggedPackets

NO_ROUND = -(2**62)

_PACKETS_TO_COMPARE = 300


class LinkRows:
    """A received packet that is too long is cut, and one that is too short is missed."""

    def __init__(self, n: int) -> None:
        self._n, self._size = n, packed_size(n)
        self._rounds, self._packets, self._missed = array("q"), bytearray(), bytearray()
        self._digest = hashlib.sha256()
        self.lines = array("q")
        self.too_long = self.too_short = 0

    def add(self, line: int, round: int, sent: bytes, received: bytes) -> None:
        if len(received) > len(sent):
            self.too_long += 1
            received = received[: len(sent)]
        elif received and len(received) < len(sent):
            self.too_short += 1
            received = b""
        self.lines.append(line)
        self._rounds.append(round)
        self._packets += sent[: self._size] + (received or sent)[: self._size]
        self._missed.append(not received)
        self._digest.update(f"{sent.hex()},{received.hex()}\n".encode())

    @property
    def rounds(self) -> Numbers:
        return np.frombuffer(self._rounds, np.int64)

    def sha256(self, places: Numbers, total: int) -> str:
        """Where the rows are simply all the rounds in order, it is the hash of the rows alone."""
        digest = self._digest.copy()
        if not np.array_equal(places, np.arange(total)):
            digest.update(np.append(places, total).astype("<i8").tobytes())
        return digest.hexdigest()

    def placed(self, places: Numbers, total: int) -> LoggedPackets:
        """A round without a row is missed. A row whose place is beyond the total is left out."""
        sent, received, missed = self._arrays()
        packets = LoggedPackets(np.zeros((total, self._size), np.uint8), np.ones(total, np.bool_))
        kept = places < total
        packets.wrong_bits[places[kept]] = leading_bits(sent ^ received, self._n)[kept]
        packets.missed[places[kept]] = missed[kept]
        return packets

    def first_clash(self, rounds: Numbers) -> int | None:
        """The first row whose round has come before, unless it is a copy of the link's previous row."""
        sent, received, missed = self._arrays()
        is_repeat = np.ones(len(rounds), np.bool_)
        is_repeat[np.unique(rounds, return_index=True)[1]] = False
        rows = np.flatnonzero(is_repeat)
        is_copy = (rounds[rows] == rounds[rows - 1]) & (missed[rows] == missed[rows - 1])
        is_copy &= ((sent[rows] == sent[rows - 1]) & (received[rows] == received[rows - 1])).all(axis=1)
        return None if is_copy.all() else int(rows[~is_copy][0])

    def mismatch(self) -> str | None:
        sent, received, missed = self._arrays()
        heard = np.flatnonzero(~missed)
        rows = heard[:_PACKETS_TO_COMPARE]
        return mismatch_of(sent[rows], received[rows])

    def has_damage(self) -> bool:
        sent, received, _ = self._arrays()
        return not np.array_equal(sent, received)

    def _arrays(self) -> tuple[Packed, Packed, Numbers]:
        both = np.frombuffer(self._packets, np.uint8).reshape(-1, 2, self._size)
        return both[:, 0], both[:, 1], np.frombuffer(self._missed, np.bool_)


def unwrapped(counter: Numbers) -> Numbers:
    """A counter of 8 or 16 bits that falls only from near its top to near 0 has wrapped there."""
    period = 2**8 if counter.max() < 2**8 else 2**16
    steps = np.diff(counter, prepend=counter[0])
    wraps = steps < -0.75 * period
    if counter.max() >= period or (steps[~wraps] < 0).any():
        return counter
    return np.asarray(counter + period * np.cumsum(wraps))


def wrong_bit_counts(packets: LoggedPackets) -> dict[int, int]:
    """For each number of wrong bits, how many heard packets had it."""
    wrong = np.bitwise_count(packets.wrong_bits[~packets.missed]).sum(axis=1, dtype=np.int64)
    return {bits: int(count) for bits, count in enumerate(np.bincount(wrong)) if count}

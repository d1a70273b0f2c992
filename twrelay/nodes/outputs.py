"""What a node's operations return. The names are those of the vectors; words are arrays of bits."""

from typing import NamedTuple

from reference.arrays import Bits, Flags, Integers


class Relayed(NamedTuple):
    codeword: Bits
    sent: Flags
    indicator: Flags  # both words passed
    relay_crc: Integers  # 0 for packets, which have no header


class Received(NamedTuple):
    message: Bits  # of a packet, the payload. Where `status` is 0: the last one tried
    status: Integers  # which word passed: 0 none, 1 direct, 2 relayed, 3 combined
    case: Integers  # of the last combination: 0 none, 1 maximal ratio, 2 by L, 3 by L⁻
    decodes: Integers


class Locator(NamedTuple):
    locator: Integers
    locator_length: Integers


class Solved(NamedTuple):
    codeword: Bits  # the word as it was, where there is no solution
    further_errors: Integers  # besides the erased positions: 0, 1 or 2; -1 for no solution


class QFormat(NamedTuple):
    """A two's-complement integer of `bits` bits. One unit stands for `step`."""

    bits: int
    step: float

    @property
    def smallest(self) -> int:
        return -(1 << self.bits - 1)

    @property
    def largest(self) -> int:
        return (1 << self.bits - 1) - 1

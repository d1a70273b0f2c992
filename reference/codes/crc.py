"""The three CRCs, by their parameters in the Catalogue of parametrised CRC algorithms."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Crc:
    catalogue_name: str
    width: int
    polynomial: int
    initial: int
    reflected: bool
    final_xor: int

    def of(self, data: bytes) -> int:
        """The definition, a bit at a time. `reference.codes.check` tabulates it."""
        register = self.initial
        for byte in data:
            for bit in range(8):
                incoming = byte >> (bit if self.reflected else 7 - bit) & 1
                feedback = register >> (self.width - 1) ^ incoming
                register = (register << 1) % (1 << self.width) ^ (self.polynomial if feedback else 0)
        if self.reflected:
            register = int(f"{register:0{self.width}b}"[::-1], 2)
        return register ^ self.final_xor


CRCS = {
    "crc32": Crc("CRC-32/ISO-HDLC", 32, 0x04C11DB7, 0xFFFFFFFF, True, 0xFFFFFFFF),
    "crc16": Crc("CRC-16/IBM-3740", 16, 0x1021, 0xFFFF, False, 0),
    "crc8": Crc("CRC-8/SMBUS", 8, 0x07, 0, False, 0),
}


def payload_bits(k: int, check: str, framing: str) -> int:
    """What is left of a message for the user. A packet holds its own CRC; the ideal check takes no room."""
    return k - CRCS[check].width if framing == "packet" and check in CRCS else k


def crc_can_miss_errors(k: int, check: str) -> bool:
    """A CRC catches every error in a message no longer than itself."""
    return check in CRCS and k > CRCS[check].width


def noise_odds(n: int, k: int, check: str, chase: int, erasures: int) -> float:
    """About how often one word of noise passes: by its CRC, a Chase candidate or the erasure search."""
    if not crc_can_miss_errors(k, check):
        return 0.0
    return 2.0 ** (chase - CRCS[check].width) + search_odds(n, k, check, erasures)


def search_odds(n: int, k: int, check: str, erasures: int) -> float:
    """How often erasure decoding makes a packet of noise: the error patterns tried, over the syndromes."""
    if not erasures or check not in CRCS:
        return 0.0
    others = max(n - erasures, 0)
    return math.ldexp(1 + others + math.comb(others, 2), erasures - (n - k) - CRCS[check].width)

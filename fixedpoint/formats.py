"""The kinds of value that stages take and give: in C, on the wire and in the vectors.

A size, a limit or a condition is written as the C expression for it, and `constants_of` gives its value.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from fixedpoint.profile import Profile
from reference.codes.crc import CRCS
from reference.node.protocols import FIRMWARE_PROTOCOLS, MAX_RELAYS, MAX_RETRIES

ADC_FINE_BITS = 8  # the ADC stage's input counts 2^-8 of a step
# The sync stages go as far as the radios' presets do. Their bodies all have the length of the longest.
MOST_SYNC_BYTES, MOST_SYNC_REPEATS = 4, 10
_MOST_LATE_BYTES = MOST_SYNC_BYTES * (MOST_SYNC_REPEATS - 1)
_SYNC_BODY_BYTES = f"(TWR_WORD_BYTES + {_MOST_LATE_BYTES + 1})"


@lru_cache(maxsize=16)
def constants_of(profile: Profile) -> dict[str, int]:
    code = profile.code
    switches = {"TWR_PACKETS": profile.packets, "TWR_BITS_ONLY": profile.bits_only}
    return {
        **switches,
        **{f"!{name}": not is_on for name, is_on in switches.items()},
        "TWR_ERASURES": profile.erasures,
        "TWR_RELAYS": profile.relays,
        **{f"TWR_RELAYS > {relay}": profile.relays > relay for relay in range(MAX_RELAYS)},
        "(2 << TWR_RELAYS) - 1": (2 << profile.relays) - 1,
        "TWR_N": code.n,
        "TWR_N - 1": code.n - 1,
        "TWR_WORD_BYTES": (code.n + 7) // 8,
        _SYNC_BODY_BYTES: (code.n + 7) // 8 + _MOST_LATE_BYTES + 1,
        "TWR_MESSAGE_BYTES": (code.k + 7) // 8,
        "TWR_PAYLOAD_BYTES": (profile.payload_bits + 7) // 8,
        "TWR_SYNDROMES": 2 * code.t,
        "TWR_SYNDROMES - 1": 2 * code.t - 1,
        "(1 << TWR_M) - 1": 2**code.m - 1,
        "UINT32_MAX >> (32 - TWR_CRC_BITS)": 2 ** CRCS[profile.check].width - 1,
        "TWR_ADC_MAX": profile.adc_max,
        "TWR_LLR_MAX": profile.llr_max,
        "TWR_LINKS": 4,
        "TWR_N << TWR_ADC_BITS": code.n << profile.adc_bits,
        "TWR_LUT_ENTRIES - 1": profile.lut_entries - 1,
        "TWR_WEAKEST": profile.weakest_count,
        "(1 << TWR_CHASE) - 1": 2**profile.chase - 1,
    }


@dataclass(frozen=True)
class Field:
    """One named value under one profile: `count` integers of `bits` bits each, from `low` to `high`."""

    name: str
    low: int
    high: int
    count: int = 1
    kind: str = "number"
    c_type: str = "int"
    wire: str = "u1"

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def bits(self) -> int:
        return self.high.bit_length() + self.signed

    @property
    def shape(self) -> tuple[int, ...]:
        """An array keeps its axis even if it has one element."""
        return (self.count,) if self.kind in ("array", "word") else ()


class Format(NamedTuple):
    c_type: str  # of one element
    wire: str  # its numpy type; "samples" are packed at the ADC's width, and of bits are a word
    high: int | str
    low: int | None = 0  # None: two's complement, so -high - 1
    length: str = ""  # of an array
    kind: str = "number"  # or "array", "crc" (a tag too), or "word": packed bits, one element a byte
    needs: str = ""  # the condition under which an input exists

    def times(self, length: str) -> "Format":
        return self._replace(length=length, kind="array")

    def field(self, name: str, profile: Profile) -> Field:
        if self.wire == "samples" and profile.bits_only:
            return WORD.field(name, profile)
        constants = constants_of(profile)
        high = max(constants[self.high], 1) if isinstance(self.high, str) else self.high
        low = -high - 1 if self.low is None else self.low
        return Field(name, low, high, constants.get(self.length, 1), self.kind, self.c_type, self.wire)


BIT = Format("bool", "u1", 1)
BYTE = Format("uint8_t", "u1", 255)
WORD = BYTE._replace(length="TWR_WORD_BYTES", kind="word")
MESSAGE = WORD._replace(length="TWR_MESSAGE_BYTES")
PAYLOAD = WORD._replace(length="TWR_PAYLOAD_BYTES")
CRC = Format("uint32_t", "<u4", "UINT32_MAX >> (32 - TWR_CRC_BITS)", kind="crc")
CRC_OR_TAG = CRC._replace(high=2**32 - 1)  # as an input, a CRC is compared in all 32 bits

FINE = Format("int32_t", "<i4", 2**31 - 1, None)
SAMPLE = Format("twr_sample_t", "<i2", "TWR_ADC_MAX", None)
SAMPLES = SAMPLE.times("TWR_N")._replace(wire="samples")
GAIN = Format("int16_t", "<i2", 2**15 - 1)
LLR = Format("twr_llr_t", "<i2", "TWR_LLR_MAX", None)
RELIABILITY = LLR._replace(low=0)
LINKS = GAIN._replace(low=None).times("TWR_LINKS")
MAGNITUDE_SUM = Format("uint32_t", "<u4", "TWR_N << TWR_ADC_BITS")
SNR_INDEX = GAIN._replace(high="TWR_LUT_ENTRIES - 1")
MAGNITUDES = Format("uint16_t", "<u2", 2**16 - 1).times("TWR_N")
POSITIONS = MAGNITUDES._replace(high="TWR_N - 1", length="TWR_WEAKEST")
FLIPS = BYTE._replace(high="(1 << TWR_CHASE) - 1")
ERASED = BYTE._replace(high="TWR_ERASURES")
FURTHER_ERRORS = Format("int", "<i2", 2, -1)

ELEMENTS = Format("twr_element_t", "<u2", "(1 << TWR_M) - 1").times("TWR_SYNDROMES")
LENGTH = Format("int", "<i2", "TWR_SYNDROMES - 1")
CORRECTED = LENGTH._replace(low=-1)

SYNC_BYTES = Format("uint8_t", "<u2", MOST_SYNC_BYTES, 1)  # the server checks the range of two bytes
SYNC_REPEATS = SYNC_BYTES._replace(high=MOST_SYNC_REPEATS)
SYNC_BODY = WORD._replace(length=_SYNC_BODY_BYTES)
LATE_BYTES = Format("int", "<i2", _MOST_LATE_BYTES)

PROTOCOL = BYTE._replace(high=len(FIRMWARE_PROTOCOLS) - 1)
RETRY = BYTE._replace(high=MAX_RETRIES)
TWO_BITS = BYTE._replace(high=3)
HEARD = BYTE._replace(high="(2 << TWR_RELAYS) - 1")
# Samples have a try for each word and each sum. Bits have two readings and a vote for each relay.
DECODES = BYTE._replace(high=max(MAX_RETRIES + MAX_RELAYS + 3, 3 * MAX_RELAYS))

"""Everything that is fixed when a node's firmware is built."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, fields
from typing import Any

from reference.codes.code import Code
from reference.codes.crc import payload_bits

ADC_ROUNDINGS = ("floor", "nearest")
ROUNDINGS = ("floor", "half-up", "half-even", "half-away")
OVERFLOWS = ("saturate", "wrap")
MAX_LUT_ENTRIES = 1024


def default_full_scale(adc_bits: int) -> float:
    """Decisions turn on samples below about 1, so a narrow ADC spends its steps there and clips the rest."""
    return {2: 1.125, 3: 1.5, 4: 2.0, 5: 2.0, 6: 3.0}.get(adc_bits, 4.0)


def default_fraction_bits(llr_bits: int) -> int:
    """The range must hold L, which is 5 to 10 at useful SNRs: ±8 up to 4 bits, ±16 up to 8, then ±32."""
    return llr_bits - (4 if llr_bits <= 4 else 5 if llr_bits <= 8 else 6)


@dataclass(frozen=True)
class Profile:
    """The settings, already checked and with no default left open. `twrelay.Scenario` makes one."""

    code: Code
    check: str
    reliability: str
    reliability_scale: float
    adc_bits: int
    adc_full_scale: float
    adc_rounding: str
    llr_bits: int
    llr_fraction_bits: int
    rounding: str
    overflow: str
    lut_min_db: float
    lut_max_db: float
    lut_step_db: float
    framing: str = "ideal"
    chase: int = 0
    erasures: int = 0
    relays: int = 1

    @property
    def packets(self) -> bool:
        return self.framing == "packet"

    @property
    def bits_only(self) -> bool:
        return self.adc_bits == 1

    @property
    def payload_bits(self) -> int:
        return payload_bits(self.code.k, self.check, self.framing)

    @property
    def weakest_count(self) -> int:
        """How many of a failed word's positions Chase flips, or erasure decoding may erase."""
        return min(self.chase or self.erasures, self.code.n)

    @property
    def adc_step(self) -> float:
        return math.ldexp(self.adc_full_scale, 1 - self.adc_bits)

    @property
    def sample_centre(self) -> float:
        """An ADC code stands for itself plus this many steps."""
        return 0.5 if self.adc_rounding == "floor" else 0.0

    @property
    def adc_max(self) -> int:
        """The largest code. The smallest is `-adc_max - 1`."""
        return (1 << self.adc_bits - 1) - 1

    @property
    def llr_max(self) -> int:
        """The largest LLR, in steps of 2^-llr_fraction_bits. The smallest is `-llr_max - 1`."""
        return (1 << self.llr_bits - 1) - 1

    @property
    def lut_entries(self) -> int:
        return math.floor((self.lut_max_db - self.lut_min_db) / self.lut_step_db + 1e-9) + 1

    def settings(self) -> dict[str, Any]:
        """The profile as scenario keys. One that has its default here is left out, and so is no part of
        the hash: a new setting then leaves flashed boards and stored vectors valid."""
        code, defaults = self.code, {field.name: field.default for field in fields(self)}
        keys = {"code": code.name, "field_polynomial": code.field_polynomial, "decoder": code.decoder}
        return {key: value for key, value in (asdict(self) | keys).items() if value != defaults.get(key)}

    @property
    def hash(self) -> int:
        """32 bits that name the profile in firmware and vectors. Two names for one code give one hash.

        Flashed boards and stored vectors hold this value, so its recipe never changes.
        """
        identity = self.settings() | {"code": [self.code.n, self.code.k, self.code.generator]}
        text = json.dumps(identity, sort_keys=True, separators=(",", ":"))
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])

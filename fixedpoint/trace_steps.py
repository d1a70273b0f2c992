"""The intermediate values of the relay and the destination. Each is named WORD.STEP.

A word's or a step's place here is its number in `twr_trace.h`, which flashed boards hold: add at the end.
"""

from fixedpoint import formats as f
from fixedpoint.formats import Field
from fixedpoint.profile import Profile
from reference.node.protocols import MAX_RETRIES

COMBINED_WORDS = tuple(f"combined{retry}" for retry in range(MAX_RETRIES + 1))
WORDS = ("first", "second", "direct", "relayed", *COMBINED_WORDS, "lut", "mrc")

LUT_VALUES = {
    "direct_gain": f.GAIN,
    "relayed_gain": f.GAIN,
    "reliability": f.RELIABILITY,
    "reliability_minus": f.RELIABILITY,
}
SNR_VALUES = {"magnitude": f.MAGNITUDE_SUM, "snr_index": f.SNR_INDEX}
_DECODER_VALUES = {
    "bits": f.WORD,
    "syndromes": f.ELEMENTS,
    "locator": f.ELEMENTS,
    "locator_length": f.LENGTH,
    "codeword": f.WORD,
    "corrected": f.CORRECTED,
    "crc": f.CRC,
}
_CHASE_VALUES = {"weakest": f.POSITIONS, "flips": f.FLIPS}
STEPS = {**LUT_VALUES, "llr": f.LLR.times("TWR_N"), **_DECODER_VALUES, **_CHASE_VALUES, **SNR_VALUES}


def trace_code(word: int, step: int) -> int:
    """16 × word + step for the first 16 of each. Their higher bits go in a second byte."""
    if word >= 128 or step >= 256:
        raise ValueError("a trace code has room for 128 words and 256 steps")
    return (word >> 4) << 12 | (step >> 4) << 8 | (word & 15) << 4 | step & 15


TRACE_CODES = {
    f"{word}.{step}": trace_code(w, s) for w, word in enumerate(WORDS) for s, step in enumerate(STEPS)
}


def is_wide(name: str) -> bool:
    """Whether a WORD.STEP has elements of 32 bits. The others fit 16, signed."""
    return STEPS[name.partition(".")[2]].wire == "<u4"


def relay_steps(profile: Profile) -> tuple[Field, ...]:
    return _fields(profile, [*_decoding(profile, "first"), *_decoding(profile, "second")])


def receive_steps(profile: Profile) -> tuple[Field, ...]:
    names = [*_decoding(profile, "direct"), *_decoding(profile, "relayed")]
    if profile.packets:
        names += [f"{word}.{step}" for word in ("direct", "relayed") for step in SNR_VALUES]
    names += [f"lut.{step}" for step in LUT_VALUES]
    names += ["direct.llr", "relayed.llr", "mrc.llr", *_decoding(profile, "mrc")]
    for word in COMBINED_WORDS:
        names += [f"{word}.reliability", f"{word}.llr", *_decoding(profile, word)]
    return _fields(profile, names)


def _decoding(profile: Profile, word: str) -> list[str]:
    return [f"{word}.{step}" for step in (*_DECODER_VALUES, *(_CHASE_VALUES if profile.chase else ()))]


def _fields(profile: Profile, names: list[str]) -> tuple[Field, ...]:
    return tuple(STEPS[name.partition(".")[2]].field(name, profile) for name in names)

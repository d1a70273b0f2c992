"""The intermediate values of the relay and the destination. Each is named WORD.STEP.

A word's or a step's place here is its number in `twr_trace.h`, which flashed boards hold: add at the end.
"""

from collections.abc import Iterable

from fixedpoint import formats as f
from fixedpoint.formats import Field
from fixedpoint.profile import Profile
from reference.node.protocols import MAX_RELAYS, MAX_RETRIES, numbered

COMBINED_WORDS = tuple(f"combined{retry}" for retry in range(MAX_RETRIES + 1))
WORDS = ("first", "second", "direct", "relayed", *COMBINED_WORDS, "lut", "mrc", "vote", "alone")
WORDS += tuple(
    numbered(word, relay) for word in ("relayed", "alone", "lut", "vote") for relay in range(1, MAX_RELAYS)
)
VOTES = tuple(numbered("vote", turn) for turn in range(MAX_RELAYS))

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
STEPS |= {"erased": f.ERASED, "further_errors": f.FURTHER_ERRORS}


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
    return (*_decoding(profile, "first"), *_decoding(profile, "second"))


def receive_steps(profile: Profile) -> tuple[Field, ...]:
    return _voting_steps(profile) if profile.bits_only else _weighing_steps(profile)


def _voting_steps(profile: Profile) -> tuple[Field, ...]:
    steps = _decoding(profile, "direct")
    for relay in range(profile.relays):
        steps += _decoding(profile, numbered("relayed", relay))
        steps += _decoding(profile, numbered("alone", relay))
    for word in VOTES[: profile.relays]:
        steps += [*_fields(profile, [word], ["llr"]), *_decoding(profile, word)]
    return tuple(steps)


def _weighing_steps(profile: Profile) -> tuple[Field, ...]:
    relays = range(profile.relays)
    heard = ["direct", *(numbered("relayed", relay) for relay in relays)]
    steps = [step for word in heard for step in _decoding(profile, word)]
    steps += _fields(profile, heard, SNR_VALUES) if profile.packets else []
    steps += _fields(profile, [numbered("lut", relay) for relay in relays], LUT_VALUES)
    steps += [*_fields(profile, [*heard, "mrc"], ["llr"]), *_decoding(profile, "mrc")]
    weight = f.RELIABILITY.times("TWR_RELAYS") if profile.relays > 1 else f.RELIABILITY
    for word in COMBINED_WORDS:
        steps += [weight.field(f"{word}.reliability", profile), *_fields(profile, [word], ["llr"])]
        steps += _decoding(profile, word)
    return tuple(steps)


def _decoding(profile: Profile, word: str) -> list[Field]:
    steps = [*_DECODER_VALUES, *(_CHASE_VALUES if profile.chase else ())]
    if profile.erasures and (word in VOTES or not profile.bits_only):
        steps += ["weakest", "erased", "further_errors"]
    return _fields(profile, [word], steps)


def _fields(profile: Profile, words: Iterable[str], steps: Iterable[str]) -> list[Field]:
    return [STEPS[step].field(f"{word}.{step}", profile) for word in words for step in steps]

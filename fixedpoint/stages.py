"""The integer stages, on batches. `fixedpoint.spec` states each one in fxpmath.

Samples and LLRs are int16 arrays of (frames, bits). No intermediate value needs more than 32 bits.
A stage that can leave its format also returns how many values did.
"""

import math

import numpy as np

from fixedpoint.profile import ROUNDINGS, Profile
from fixedpoint.tables import tables_of
from reference.arrays import Bits, Integers, Reals
from reference.channel.links import Link
from reference.jit import inlined, kernel
from reference.node.arithmetic import LutValues, SnrValues

_FLOOR, _HALF_UP, _HALF_EVEN, _HALF_AWAY = range(len(ROUNDINGS))


def adc(profile: Profile, received: Reals) -> tuple[Integers, int]:
    """Finite channel values to codes. A converter clips at its rails, whatever `overflow` says."""
    codes = np.empty(received.shape, np.int16)
    round_up_from = 0.5 if profile.adc_rounding == "nearest" else 2.0
    clipped = _adc(received.ravel(), profile.adc_step, round_up_from, profile.adc_max, codes.ravel())
    return codes, clipped


def snr(profile: Profile, samples: Integers) -> SnrValues:
    """The sum of each word's magnitudes in half steps, and the last threshold that it reaches."""
    halves = 2 * samples.astype(np.int16, copy=False) + np.int16(profile.adc_rounding == "floor")
    magnitude = np.abs(halves).sum(axis=1, dtype=np.int32)
    index = np.searchsorted(tables_of(profile).snr_threshold, magnitude, side="right") - 1
    return SnrValues(magnitude, index.astype(np.int16))


def lut(profile: Profile, links: Integers) -> LutValues:
    """Table values for (frames, 4) SNR indices. An index past either end reads that end.

    L grows with the SNR, so the weakest link is the one with the lowest index. L⁻ depends on both
    uplinks: it is the smaller of L at the weaker and the L⁻ table at the stronger. That is float's value,
    rounded, where they are equal or far apart. But this L is scaled and float's L⁻ is not, so under a
    `reliability_scale` below 1 the two differ. Flashed boards hold these tables, so that stays.
    """
    tables = tables_of(profile)
    index = np.minimum(np.maximum(links, 0), profile.lut_entries - 1).astype(np.intp)
    uplink = np.minimum(index[:, Link.UPLINK1], index[:, Link.UPLINK2])
    stronger_uplink = np.maximum(index[:, Link.UPLINK1], index[:, Link.UPLINK2])
    weakest = np.minimum(uplink, index[:, Link.DIRECT]) if profile.reliability == "all-links" else uplink
    return LutValues(
        tables.gain[index[:, Link.DIRECT]],
        tables.gain[index[:, Link.DOWNLINK]],
        tables.reliability[weakest],
        np.minimum(tables.reliability[uplink], tables.reliability_minus[stronger_uplink]),
    )


def retry_reliability(profile: Profile, reliability: Integers, quarters: int) -> Integers:
    """L × quarters / 4, rounded down. Like the tables, it always saturates."""
    return np.asarray(np.minimum(reliability.astype(np.int32) * quarters >> 2, profile.llr_max), np.int16)


def llr(profile: Profile, samples: Integers, gain: Integers) -> tuple[Integers, int]:
    """(2 sample + 1) gain / 2^gain_shift, rounded first and then brought into the LLR format.

    The 1 moves a `floor` code to the middle of its step; `nearest` codes go without. One gain a frame.
    """
    samples = np.ascontiguousarray(samples, np.int16)
    llrs = np.empty_like(samples)
    overflows = _llr(
        samples.ravel(),
        _for_each_bit(np.reshape(gain, (-1, 1)), samples),
        int(profile.adc_rounding == "floor"),
        tables_of(profile).gain_shift,
        ROUNDINGS.index(profile.rounding),
        profile.llr_max,
        profile.overflow == "wrap",
        llrs.ravel(),
    )
    return llrs, overflows


def combine(profile: Profile, direct_llr: Integers, weight: Integers, bits: Bits) -> tuple[Integers, int]:
    """direct_llr + weight where the bit is 0, - weight where it is 1, brought into the LLR format.

    Only the sum is limited, so negating the most negative weight is exact. `weight` has a column for
    each bit, or one for the whole frame.
    """
    direct_llr = np.ascontiguousarray(direct_llr, np.int16)
    bits = np.ascontiguousarray(bits, np.uint8)
    combined = np.empty_like(direct_llr)
    wrap = profile.overflow == "wrap"
    overflows = _combine(
        direct_llr.ravel(),
        _for_each_bit(weight, direct_llr),
        bits.ravel(),
        profile.llr_max,
        wrap,
        combined.ravel(),
    )
    return combined, overflows


def _for_each_bit(values: Integers, words: Integers) -> Integers:
    """Flat, because one long loop vectorises where a loop over each short word leaves a remainder."""
    spread = np.empty(words.shape, np.int16)
    spread[:] = values
    return spread.ravel()


@inlined
def _limit(value: int, largest: int, wrap: bool) -> int:
    wrapped = ((value + largest + 1) & (2 * largest + 1)) - largest - 1
    return wrapped if wrap else min(max(value, -largest - 1), largest)


@kernel
def _adc(received: Reals, step: float, round_up_from: float, largest: int, codes: Integers) -> int:
    clipped, exact_inverse = 0, math.frexp(step)[0] == 0.5  # multiplying is faster, where it rounds alike
    for i in range(len(received)):
        steps = received[i] * (1.0 / step) if exact_inverse else received[i] / step
        whole = np.floor(steps)
        code = whole + 1.0 if steps - whole >= round_up_from else whole
        limited = min(max(code, -largest - 1.0), float(largest))
        clipped += limited != code
        codes[i] = np.int32(limited)
    return clipped


@kernel
def _llr(
    samples: Integers,
    gain: Integers,
    mid_rise: int,
    shift: int,
    rounding: int,
    largest: int,
    wrap: bool,
    llrs: Integers,
) -> int:
    # Every mode is an offset before an arithmetic shift. Two of them take one off it to send a tie down.
    half = (1 << shift) >> 1 if rounding != _FLOOR else 0
    ties_to_even = 1 if half and rounding == _HALF_EVEN else 0
    ties_away = 1 if half and rounding == _HALF_AWAY else 0
    overflows = 0
    for i in range(len(samples)):
        product = (2 * samples[i] + mid_rise) * gain[i]
        tie_down = (ties_to_even & ~(product >> shift)) | (ties_away & (product >> 31))
        rounded = (product + half - tie_down) >> shift
        limited = _limit(rounded, largest, wrap)
        overflows += limited != rounded
        llrs[i] = limited
    return overflows


@kernel
def _combine(
    direct_llr: Integers, weight: Integers, bits: Bits, largest: int, wrap: bool, combined: Integers
) -> int:
    overflows = 0
    for i in range(len(bits)):
        total = direct_llr[i] - weight[i] if bits[i] else direct_llr[i] + weight[i]
        limited = _limit(total, largest, wrap)
        overflows += limited != total
        combined[i] = limited
    return overflows

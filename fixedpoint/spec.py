"""The specification of each integer stage, in fxpmath: short, slow, and independent of the fast path.

Arguments and results are the raw integers of `fixedpoint.stages`, which the tests hold equal to this.
Every value here stays below 2^53, so doubles carry it exactly.
"""

import numpy as np
from fxpmath import Fxp

from fixedpoint.profile import Profile
from fixedpoint.tables import tables_of
from reference.arrays import Bits, Integers, Reals


def adc(profile: Profile, received: Reals) -> Integers:
    """Round to whole steps, and clip at the rails."""
    rounding = "floor" if profile.adc_rounding == "floor" else "half-up"
    return _quantised(received / profile.adc_step, profile.adc_bits, 0, rounding, "saturate")


def quantise(samples: Integers) -> Bits:
    """The sign bit."""
    return (samples < 0).astype(np.uint8)


def snr(profile: Profile, samples: Integers) -> tuple[Integers, Integers]:
    """The exact sum of the magnitudes in half steps, in 23 bits; and the thresholds reached, less one."""
    total = _quantised(np.abs(_centres(profile, samples)).sum(axis=1), 24, 0, "floor", "wrap")
    return total, np.asarray((tables_of(profile).snr_threshold <= total[:, None]).sum(axis=1) - 1)


def weakest(profile: Profile, samples: Integers) -> Integers:
    """The first positions in a stable sort by magnitude."""
    return np.argsort(np.abs(_centres(profile, samples)), axis=1, kind="stable")[:, : profile.chase]


def limit(profile: Profile, llrs: Integers, reliability: Integers) -> Integers:
    bound = _value(profile, reliability)
    return _in_llr_format(profile, np.clip(_value(profile, llrs), -bound, bound), "floor", profile.overflow)


def llr(profile: Profile, samples: Integers, gain: Integers) -> Integers:
    """The centre of the sample's step, in half steps, times the gain; rounded, and only then limited."""
    centre = _centres(profile, samples)
    scale = 2.0 ** -(tables_of(profile).gain_shift + profile.llr_fraction_bits)
    return _in_llr_format(profile, np.asarray(centre * gain * scale), profile.rounding, profile.overflow)


def retry_reliability(profile: Profile, reliability: Integers, quarters: int) -> Integers:
    return _in_llr_format(profile, _value(profile, reliability) * quarters / 4, "floor", "saturate")


def combine(profile: Profile, direct_llr: Integers, weight: Integers, bits: Bits) -> Integers:
    """The exact sum, limited once."""
    total = _value(profile, direct_llr) + np.where(bits, -1, 1) * _value(profile, weight)
    return _in_llr_format(profile, total, "floor", profile.overflow)


def decide(combined: Integers, direct_bits: Bits) -> Bits:
    """The sign bit; at 0, the direct link's own bit."""
    return np.where(combined == 0, direct_bits, combined < 0).astype(np.uint8)


def _centres(profile: Profile, samples: Integers) -> Reals:
    return np.asarray(2.0 * samples + (profile.adc_rounding == "floor"))


def _value(profile: Profile, raw: Integers) -> Reals:
    return np.asarray(raw * 2.0**-profile.llr_fraction_bits)


def _in_llr_format(profile: Profile, value: Reals, rounding: str, overflow: str) -> Integers:
    return _quantised(value, profile.llr_bits, profile.llr_fraction_bits, rounding, overflow)


def _quantised(value: Reals, bits: int, fraction_bits: int, rounding: str, overflow: str) -> Integers:
    number = Fxp(None, signed=True, n_word=bits, n_frac=fraction_bits)
    # Set as attributes, which fxpmath checks; it ignores a misspelt keyword.
    number.config.rounding, number.config.overflow = _FXPMATH_ROUNDING[rounding], overflow
    return np.asarray(number.set_val(np.asarray(value, np.float64)).raw(), np.int64)


_FXPMATH_ROUNDING = {
    "floor": "floor",
    "half-up": "nearest_posinf",
    "half-even": "around",
    "half-away": "nearest_away",
}

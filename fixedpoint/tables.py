"""The node's one-dimensional tables, each with one entry an SNR index."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Integers, Reals
from reference.channel.reliability import log_odds, log_odds_of_both

GAIN_MAX = 2**15 - 1  # times a 13-bit sample, it stays within 28 bits
GAIN_SHIFT_MAX = 24


@dataclass(frozen=True)
class Tables:
    gain: Integers  # LLR steps for half an ADC step, times 2^gain_shift: 0..GAIN_MAX
    gain_shift: int  # the largest shift, 0..GAIN_SHIFT_MAX, at which every gain fits
    reliability: Integers  # L times the reliability scale, in LLR steps: 0..llr_max
    reliability_minus: Integers  # L⁻ for two uplinks of this SNR, in LLR steps: 0..llr_max
    snr_threshold: Integers  # packets alone: the least sum of a word's magnitudes that reads as this index


@lru_cache(maxsize=256)
def tables_of(profile: Profile) -> Tables:
    """Entry i stands for a link with h² Es/N0 = lut_min_db + i lut_step_db.

    Entries are rounded to the nearest integer and saturate, whatever the run-time modes are.
    """
    amplitude = 10 ** ((profile.lut_min_db + profile.lut_step_db * np.arange(profile.lut_entries)) / 20)
    steps = 2.0**profile.llr_fraction_bits
    gain = 4 * amplitude * (profile.adc_step / 2) * steps
    shift = int(np.clip(np.floor(np.log2(GAIN_MAX / gain[-1])), 0, GAIN_SHIFT_MAX))
    return Tables(
        _entries(gain * 2**shift, GAIN_MAX),
        shift,
        _entries(log_odds(amplitude) * profile.reliability_scale * steps, profile.llr_max),
        _entries(log_odds_of_both(amplitude, amplitude) * steps, profile.llr_max),
        _snr_thresholds(profile, amplitude),
    )


def named_tables(profile: Profile) -> dict[str, list[int]]:
    """Those that the firmware holds."""
    names = ["gain", "reliability", "reliability_minus", *(["snr_threshold"] if profile.packets else [])]
    return {} if profile.bits_only else {name: getattr(tables_of(profile), name).tolist() for name in names}


def table_bytes(profile: Profile) -> int:
    """The tables in flash: 16-bit gains, one or two bytes a reliability, and a packet node's thresholds."""
    thresholds = (2 if unreached_magnitude(profile) < 2**16 else 4) if profile.packets else 0
    return profile.lut_entries * (2 + 2 * (1 if profile.llr_bits <= 8 else 2) + thresholds)


def unreached_magnitude(profile: Profile) -> int:
    """One more than a word at the rail can sum to, in half steps. No threshold is higher."""
    return (profile.code.n << profile.adc_bits) + 1


def snr_index(profile: Profile, amplitude: Reals, error_db: Reals | None = None) -> Integers:
    """The nearest index to each link's SNR, as int16. It may lie past either end of the tables."""
    snr_db = 20 * np.log10(np.maximum(amplitude, 1e-30))
    if error_db is not None:
        snr_db += error_db
    index = np.floor((snr_db - profile.lut_min_db) / profile.lut_step_db + 0.5)
    return np.asarray(np.clip(index, -(2**15), 2**15 - 1), np.int16)


def _snr_thresholds(profile: Profile, amplitude: Reals) -> Integers:
    """Half an entry below each entry's amplitude, times n: so the node never divides."""
    edges = amplitude * 10 ** (-profile.lut_step_db / 40) * profile.code.n / (profile.adc_step / 2)
    thresholds = np.clip(np.floor(edges + 0.5), 1, unreached_magnitude(profile)).astype(np.int32)
    thresholds[0] = 0
    return np.asarray(thresholds)


def _entries(values: Reals, limit: int) -> Integers:
    return np.asarray(np.minimum(np.floor(values + 0.5), limit), np.int16)

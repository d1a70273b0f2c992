"""What a capture's samples stand for, decided from all of them before any frame is decoded."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from fixedpoint.profile import Profile
from reference.errors import InputError
from twrelay.captures.samples.stream import FrameBlock, SampleType

_MAX_MAGNITUDE = 1e6  # ten times the amplitude at 100 dB
_WIDEST_ADC = 12
_USUAL_BITS = 16  # of full-scale samples in a file that names no type


class SampleScale(NamedTuple):
    units: str
    zero: float = 0  # the sample that stands for 0
    step: float | None = None  # the channel value of one step, where samples have yet to pass the ADC
    note: str = ""  # what was assumed


class SampleStatistics:
    """Give it every block, and then ask for the `scale`. `units` are the user's, if given."""

    def __init__(self, profile: Profile, units: str | None, sample_type: SampleType) -> None:
        self._profile, self._units, self._type = profile, units, sample_type
        self._half = profile.adc_max + 1
        says_unsigned = units in ("offset-binary", "twos-complement")
        self._unsigned = says_unsigned or (sample_type.unsigned and units != "codes")
        self.least, self.most = np.inf, -np.inf
        self._sum = self._squares = 0.0
        self.counts: Counter[str] = Counter()  # of each kind of sample that `add` names
        self.first: dict[str, str] = {}  # the place and the value of the first of each kind

    def add(self, block: FrameBlock) -> None:
        samples, half, n = block.samples, self._half, self._profile.code.n
        if not self._type.integer_bits and (huge := ~(np.abs(samples) <= _MAX_MAGNITUDE)).any():
            raise InputError(
                f"{block.describe_first(huge)}, out of range: a sample is finite and within "
                f"±{_MAX_MAGNITUDE:,.0f}; fix it, or check --format"
            )
        whole, codes = samples == np.rint(samples), samples - half * self._unsigned
        is_constant = np.ptp(samples.reshape(-1, n), axis=1) == 0
        kinds = {
            "any": np.ones_like(whole),
            "fraction": ~whole,
            "large and whole": whole & (np.abs(samples) > self._profile.adc_full_scale),
            "outside the ADC": (codes < -half) | (codes >= half),
            "no bit": (samples != 0) & (samples != 1),
            "in a constant word": is_constant.repeat(n).reshape(samples.shape),
            "at a rail": (codes == -half) | (codes >= half - 1),
        }
        for kind, marked in kinds.items():
            self.counts[kind] += int(marked.sum())
            if self.counts[kind] and kind not in self.first:
                self.first[kind] = block.describe_first(marked)
        self.least, self.most = min(self.least, float(samples.min())), max(self.most, float(samples.max()))
        self._sum += float(samples.sum())
        self._squares += float(np.square(samples).sum())

    def share(self, kind: str) -> float:
        return self.counts[kind] / self.counts["any"]

    @property
    def mean(self) -> float:
        return self._sum / self.counts["any"]

    def rms(self, about: float) -> float:
        return math.sqrt(max(self._squares / self.counts["any"] - 2 * about * self.mean + about**2, 0))

    @property
    def looks_unsigned(self) -> bool:
        """Read as signed, an unsigned ADC's small samples lie near the rails, but not on them."""
        may_be = not self._units and not self.counts["outside the ADC"]
        return may_be and self.rms(0) > 0.6 * self._half and self.share("at a rail") < 0.1

    def scale(self) -> SampleScale:
        """The user's units; or codes if every sample is a whole number, and channel values if few are."""
        units, fraction, profile = self._units, self.first.get("fraction"), self._profile
        if not units:
            self._refuse_ambiguous()
        if units == "bits":
            if self.counts["no bit"]:
                raise InputError(
                    f"{self.first['no bit']}, but a bit is 0 or 1; fix it, or pass other --units"
                )
            return SampleScale("bits", 0.5)
        if units == "values" or (fraction and not units):
            return SampleScale("values", step=1)
        is_within_one = not self._type.integer_bits and max(-self.least, self.most) <= 1
        if units == "full-scale" and (fraction or is_within_one):
            return SampleScale("full-scale", step=profile.adc_full_scale)
        if fraction:
            raise InputError(f"{fraction}, but an ADC code is a whole number; fix it, or pass --units values")
        bits, needed = self._type.integer_bits or _USUAL_BITS, self._needed_bits()
        if needed <= _USUAL_BITS and not self._type.full_scale:
            bits = min(bits, _USUAL_BITS)
        if self._unsigned and (units == "full-scale" or _WIDEST_ADC < needed < bits):
            bits = needed
        if units == "full-scale" or (units in (None, "offset-binary") and self._fills(bits)):
            note = f"{bits}-bit samples are taken as full scale, and narrowed to {profile.adc_bits} bits."
            zero = 2 ** (bits - 1) * self._unsigned - profile.sample_centre
            return SampleScale("full-scale", zero, profile.adc_full_scale / 2 ** (bits - 1), note)
        if self.counts["outside the ADC"]:
            raise InputError(self._out_of_range())
        if self._unsigned and units != "twos-complement":
            return SampleScale("offset-binary", min(self._half, 2 ** (bits - 1)))
        if not units and max(-self.least, self.most) == 1:
            return SampleScale("codes", note="±1 is read as an ADC code; if it is not, pass --units values.")
        return SampleScale(units or "codes")

    def _refuse_ambiguous(self) -> None:
        fractions = self.share("fraction")
        if fractions and (fractions < 0.1 or self.share("large and whole") > 0.2):
            cause = "among whole numbers: ADC codes or channel values? Fix it, or pass --units values"
            raise InputError(f"{self.first['fraction']}, {cause}")
        if not fractions and (self.least, self.most) == (0, 1):
            cause = "every sample is 0 or 1: bits or ADC codes? Pass --units bits or --units codes"
            raise InputError(f"{self.first['any']}, and {cause}")

    def _needed_bits(self) -> int:
        """A signal swings about the middle of an unsigned range, so there too its peak shows the width."""
        if self._unsigned:
            return max(int(self.most).bit_length(), 2)
        return int(max(self.most, -self.least - 1)).bit_length() + 1

    def _fills(self, bits: int) -> bool:
        """Whether the samples span their type, and are not an ADC's codes with a stray one among them."""
        needed, outside = self._needed_bits(), self.share("outside the ADC")
        # A signal leaves the ADC's range for a word at least. Strays are fewer, or rare and near it.
        is_stray = outside < 0.01 and needed <= self._profile.adc_bits + 1
        if is_stray or self.counts["outside the ADC"] < self._profile.code.n / 2:
            return False
        fits = self.least >= 0 and needed == bits if self._unsigned else self.least < 0 and needed <= bits
        is_wide = (needed > _WIDEST_ADC or self._type.unsigned) and outside > 0.5
        return fits and (self._type.full_scale or is_wide)

    def _out_of_range(self) -> str:
        adc_bits, needed = self._profile.adc_bits, self._needed_bits()
        if self.least < 0 and self._unsigned:
            fix = "these samples are signed, so leave out --units"
        elif self.least >= 0 and not self._unsigned:
            width = f" --adc-bits {needed - 1}" if adc_bits != needed - 1 <= _WIDEST_ADC else ""
            fix = f"none is negative, so pass --units offset-binary{width}, or --units twos-complement"
        elif needed > _WIDEST_ADC:
            fix = f"fix it, or pass --units {'values' if needed > _USUAL_BITS else 'full-scale'}"
        else:
            fix = (
                f"fix it, or pass --adc-bits {needed + needed % 2} or your ADC's width, or --units full-scale"
            )
        lowest = 0 if self._unsigned else -self._half
        span = f"{adc_bits}-bit codes run from {lowest} to {lowest + 2 * self._half - 1}"
        return f"{self.first['outside the ADC']}, out of range: {span}; {fix}"

"""What a capture's samples stand for, judged from all of them before any frame is decoded."""

import math
from dataclasses import dataclass

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Flags, Integers, Reals
from reference.errors import InputError
from twrelay.captures.samples.stream import Block, Encoding

MAX_MAGNITUDE = 1e6  # ten times the amplitude at 100 dB
WIDEST_ADC = 12
_WORD_BITS = 16  # of full-scale samples in a file that names no type


@dataclass(frozen=True)
class Scale:
    units: str
    zero: float = 0  # the sample that stands for 0
    step: float | None = None  # the channel value of one step, where samples have yet to pass the ADC

    def codes(self, samples: Reals, profile: Profile) -> Integers:
        half = profile.adc_max + 1  # the wrap is for codes that were printed without their sign
        return ((samples - self.zero + half) % (2 * half) - half).astype(np.int16)


class Survey:
    def __init__(self, profile: Profile, units: str | None) -> None:
        self._profile, self._stated_units, self._encoding = profile, units, Encoding()
        self._half = profile.adc_max + 1
        self.samples = 0
        self.least, self.most = np.inf, -np.inf
        self.notes: list[str] = []
        self._whole = self._whole_past_full_scale = self._no_code = self._at_an_end = 0
        self._sum = self._squares = 0.0
        self._first: dict[str, str] = {}

    @property
    def _unsigned(self) -> bool:
        stated = self._stated_units
        return stated in ("offset-binary", "twos-complement") or (
            self._encoding.unsigned and stated != "codes"
        )

    def add(self, block: Block, encoding: Encoding) -> None:
        samples, half, self._encoding = block.samples, self._half, encoding
        if not self._encoding.integer_bits and (wild := ~(np.abs(samples) <= MAX_MAGNITUDE)).any():
            raise InputError(
                f"{block.first_of(wild)}, out of range: a sample is finite and within "
                f"±{MAX_MAGNITUDE:,.0f}; mend it, or check --format"
            )
        whole, codes = samples == np.rint(samples), samples - half * self._unsigned
        no_code = (codes < -half) | (codes >= half)
        self._remember("any", block, np.ones_like(whole))
        self._remember("fraction", block, ~whole)
        self._remember("no code", block, no_code)
        self.samples += samples.size
        self.least, self.most = min(self.least, float(samples.min())), max(self.most, float(samples.max()))
        self._whole += int(whole.sum())
        self._whole_past_full_scale += int((whole & (np.abs(samples) > self._profile.adc_full_scale)).sum())
        self._no_code += int(no_code.sum())
        self._at_an_end += int(((codes == -half) | (codes >= half - 1)).sum())
        self._sum += float(samples.sum())
        self._squares += float(np.square(samples).sum())

    @property
    def all_whole(self) -> bool:
        return self._whole == self.samples

    @property
    def mean(self) -> float:
        return self._sum / self.samples

    def rms(self, about: float) -> float:
        return math.sqrt(max(self._squares / self.samples - 2 * about * self.mean + about**2, 0))

    @property
    def looks_unsigned(self) -> bool:
        """Read as signed, an unsigned ADC's small samples lie near the ends of the range, but not on them."""
        may_be = self._encoding.twos_complement and not self._stated_units and not self._no_code
        return may_be and self.rms(0) > 0.6 * self._half and self._at_an_end < 0.1 * self.samples

    @property
    def unsigned_bits(self) -> int:
        """A signal swings about the middle of an unsigned range, so its peak shows the width."""
        return max(int(self.most).bit_length(), 2)

    def scale(self) -> Scale:
        """The units stated; or codes if every sample is a whole number, and channel values if few are."""
        encoding, stated, fraction = self._encoding, self._stated_units, self._first.get("fraction")
        if not stated:
            self._refuse_what_has_two_readings()
        if stated == "values" or (fraction and not stated):
            return Scale("values", step=1)
        if fraction and stated == "full-scale":
            return Scale("full-scale", step=self._profile.adc_full_scale)
        if fraction:
            raise InputError(
                f"{fraction}, but an ADC code is a whole number; mend it, or pass --units values"
            )
        bits = encoding.integer_bits or _WORD_BITS
        if self._needed_bits <= _WORD_BITS and not encoding.full_scale:
            bits = min(bits, _WORD_BITS)
        if self._unsigned and (stated == "full-scale" or WIDEST_ADC < self.unsigned_bits < bits):
            bits = self.unsigned_bits
        if stated == "full-scale" or (stated in (None, "offset-binary") and self._fills(bits)):
            width = f"the ADC's {self._profile.adc_bits} bits"
            self.notes.append(f"{bits}-bit samples are taken as full scale, and narrowed to {width}.")
            zero = 2 ** (bits - 1) * self._unsigned - self._profile.sample_centre
            return Scale("full-scale", zero, self._profile.adc_full_scale / 2 ** (bits - 1))
        if self._no_code:
            raise InputError(self._out_of_range())
        scale = Scale(stated or "codes")
        if self._unsigned and stated != "twos-complement":
            scale = Scale("offset-binary", min(self._half, 2 ** (bits - 1)))
        self._note_doubts(scale)
        return scale

    def _note_doubts(self, scale: Scale) -> None:
        width = f" --adc-bits {self.unsigned_bits}"
        if scale.units == "codes" and self.least >= 0:
            self.notes.append(
                "No sample is negative, so every bit is 0. "
                f"For an unsigned ADC, pass --units offset-binary{width * (self.most < self._half)}."
            )
        elif scale.units == "offset-binary" and self.most < scale.zero:
            self.notes.append(f"No sample reaches the middle, so every bit is 1. Perhaps pass{width}.")
        elif scale.units == "codes" and not self._stated_units and max(-self.least, self.most) == 1:
            self.notes.append("Samples of ±1 are read as ADC codes. For channel values, pass --units values.")

    def _refuse_what_has_two_readings(self) -> None:
        fraction = self._first.get("fraction")
        if fraction and (
            self._whole > 0.9 * self.samples or self._whole_past_full_scale > 0.2 * self.samples
        ):
            raise InputError(
                f"{fraction}, among whole numbers: ADC codes or channel values? "
                "Mend it, or pass --units values"
            )
        if not fraction and (self.least, self.most) == (0, 1):
            raise InputError(
                f"{self._first['any']}, and every sample is 0 or 1: bits or ADC codes? "
                "Write bit 0 as 1 and bit 1 as -1, or pass --units codes"
            )

    @property
    def _needed_bits(self) -> int:
        signed = int(max(self.most, -self.least - 1)).bit_length() + 1
        return self.unsigned_bits if self._unsigned else signed

    def _fills(self, bits: int) -> bool:
        """Whether the samples span their type, and are not an ADC's codes with a stray one among them."""
        needed = self._needed_bits
        fits = self.least >= 0 and needed == bits if self._unsigned else self.least < 0 and needed <= bits
        is_wide = (needed > WIDEST_ADC or self._encoding.unsigned) and self._no_code > self.samples / 2
        return fits and self._no_code > 0 and (self._encoding.full_scale or is_wide)

    def _out_of_range(self) -> str:
        adc_bits, lowest = self._profile.adc_bits, 0 if self._unsigned else -self._half
        if self.least >= 0 and not self._unsigned:
            bits = self.unsigned_bits
            mend = "none is negative, so pass --units offset-binary"
            mend += f" --adc-bits {bits}" * (adc_bits != bits <= WIDEST_ADC)
            if bits == adc_bits and self.rms(self._half) > 0.6 * self._half:
                mend += "; or, for signed codes that were printed as unsigned, --units twos-complement"
        elif self.least < 0 and self._unsigned:
            mend = "these samples are signed, so leave out --units"
        elif self._needed_bits > WIDEST_ADC:
            mend = "mend it, or pass --units " + (
                "values" if self._needed_bits > _WORD_BITS else "full-scale"
            )
        else:
            bits = self._needed_bits + self._needed_bits % 2 * (not self._unsigned)
            mend = "mend it, or " * (self._no_code <= max(self.samples / 20, 1))
            mend += f"pass the ADC's width, such as --adc-bits {bits}; to narrow them, --units full-scale"
        span = f"{adc_bits}-bit codes run from {lowest} to {lowest + 2 * self._half - 1}"
        return f"{self._first['no code']}, out of range: {span}; {mend}"

    def _remember(self, kind: str, block: Block, marked: Flags) -> None:
        if kind not in self._first and marked.any():
            self._first[kind] = block.first_of(marked)

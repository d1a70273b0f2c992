"""What a capture's samples stand for, judged from all of them before any frame is decoded."""

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Flags
from reference.errors import InputError
from twrelay.captures.block import Block

MAX_MAGNITUDE = 1e6  # ten times the amplitude at 100 dB


class Survey:
    def __init__(self, profile: Profile, units: str | None) -> None:
        self._profile, self._stated_units = profile, units
        offset = profile.adc_max + 1 if units == "offset-binary" else 0
        self._lowest_code, self._highest_code = offset - profile.adc_max - 1, offset + profile.adc_max
        self.frames = self.samples = 0
        self.least, self.most = np.inf, -np.inf
        self._whole = self._whole_past_full_scale = 0
        self._first: dict[str, str] = {}

    def add(self, block: Block) -> None:
        samples = block.samples
        if (wild := ~(np.abs(samples) <= MAX_MAGNITUDE)).any():
            raise InputError(
                f"{block.first_of(wild)}, out of range: a sample is finite and within "
                f"±{MAX_MAGNITUDE:,.0f}; mend it, or check --format"
            )
        whole = samples == np.rint(samples)
        self._remember("any", block, np.ones_like(whole))
        self._remember("fraction", block, ~whole)
        self._remember("no code", block, (samples < self._lowest_code) | (samples > self._highest_code))
        self.frames += len(samples)
        self.samples += samples.size
        self.least, self.most = min(self.least, samples.min()), max(self.most, samples.max())
        self._whole += int(whole.sum())
        self._whole_past_full_scale += int((whole & (np.abs(samples) > self._profile.adc_full_scale)).sum())

    @property
    def all_whole(self) -> bool:
        return self._whole == self.samples

    def units(self) -> str:
        """Those stated; or codes if every sample is a whole number, and channel values if few are."""
        fraction = self._first.get("fraction")
        units = self._stated_units or ("values" if fraction else "codes")
        if not self._stated_units:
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
        if units != "values" and fraction:
            raise InputError(
                f"{fraction}, but an ADC code is a whole number; mend it, or pass --units values"
            )
        if units != "values" and (stray := self._first.get("no code")):
            unsigned = self.least >= 0 and units == "codes"
            raise InputError(
                f"{stray}, out of range: {self._profile.adc_bits}-bit codes run from {self._lowest_code} to "
                f"{self._highest_code}; check --adc-bits" + ", or pass --units offset-binary" * bool(unsigned)
            )
        return units

    def _remember(self, kind: str, block: Block, marked: Flags) -> None:
        if kind not in self._first and marked.any():
            self._first[kind] = block.first_of(marked)

"""The profiles that the search tries. A setting that the user gave is kept as it is."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from fixedpoint.profile import Profile, default_fraction_bits, default_full_scale
from twrelay.settings.scenario import Scenario, ebn0_points, link_amplitudes, profile_of, protocols_of

LUT_KEYS = ("lut_min_db", "lut_max_db", "lut_step_db")
SEARCHED = ("adc_bits", "adc_full_scale", "llr_bits", "llr_fraction_bits", "reliability_scale", *LUT_KEYS)

_WIDTHS = (*product(range(2, 7), range(3, 7)), (7, 7), (8, 8), (6, 10), (10, 12), (12, 16))


@dataclass(frozen=True)
class Space:
    scenario: Scenario
    given: Collection[str]

    def default(self) -> Profile:
        return profile_of(self.scenario)

    def formats(self) -> list[Profile]:
        """Every pair of widths, with full scales and LLR ranges around the defaults, which win a tie."""
        base, profiles = self.default(), []
        for adc_bits, llr_bits in _WIDTHS:
            widths = self._varied(base, [{"adc_bits": adc_bits, "llr_bits": llr_bits}])[0]
            full_scale, fraction = default_full_scale(widths.adc_bits), default_fraction_bits(widths.llr_bits)
            # A wrapped LLR changes sign, so under `wrap` the range must hold nearly every value.
            shifts = (-3, -2, -1) if base.overflow == "wrap" else (0, -1, 1)
            changes = [
                {"adc_full_scale": full_scale * factor, "llr_fraction_bits": fraction + shift}
                for factor, shift in product((1.0, 0.75, 1.5), shifts)
            ]
            profiles += self._varied(widths, changes)
        return list(dict.fromkeys(profiles))

    def scales(self, profile: Profile) -> list[Profile]:
        reads_l = any(protocol.combiner for protocol in protocols_of(self.scenario))
        scales = (1.0, 0.875, 1.125) if reads_l else (1.0,)
        profiles = self._varied(profile, [{"reliability_scale": scale} for scale in scales])
        if profile.packets and self.scenario.fading == "none":
            # Clipping and a gain error mislead a node that measures its SNRs. One entry cannot be misread.
            profiles += [self.tables(scaled)[0] for scaled in profiles]
        return list(dict.fromkeys(profiles))

    def tables(self, profile: Profile) -> list[Profile]:
        """Smaller tables, smallest first. Their cells share out the SNRs that the links will have."""
        low, high = self._link_range_db(profile)
        changes = []
        for entries in (1, 2, 4, 8, 16, 32, 64):
            step = math.ceil((high - low) / entries * 8 + 1e-9) / 8  # eighths of a dB are exact in binary
            first = round(((low + high) - (entries - 1) * step) * 4) / 8
            if step >= profile.lut_step_db or entries == 1:
                changes.append(dict(zip(LUT_KEYS, (first, first + (entries - 1) * step, step), strict=True)))
        if profile.lut_entries == 1 or any(key in self.given for key in LUT_KEYS):
            changes = []
        return [*self._varied(profile, changes), profile]

    def _link_range_db(self, profile: Profile) -> tuple[float, float]:
        """Within the default tables' range, outside which entries no longer matter."""
        scenario = self.scenario
        if scenario.fading != "none":
            return profile.lut_min_db, profile.lut_max_db
        amplitudes = [value for point in ebn0_points(scenario) for value in link_amplitudes(scenario, point)]
        snrs = [20 * math.log10(max(value, 1e-9)) for value in amplitudes]
        misread = abs(scenario.gain_db) if profile.packets else 2 * scenario.snr_error_db
        ends = min(snrs) - misread, max(snrs) + misread
        low, high = (min(max(end, profile.lut_min_db), profile.lut_max_db) for end in ends)
        return low, high

    def _varied(self, profile: Profile, changes: Iterable[dict[str, Any]]) -> list[Profile]:
        free = [{key: value for key, value in change.items() if key not in self.given} for change in changes]
        return list(dict.fromkeys(replace(profile, **change) for change in free))

"""What the decoded frames show of the way that a capture was read."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from twrelay.captures.capture import Capture
from twrelay.captures.layout import DESTINATION, WORD
from twrelay.captures.samples.fit import Fit
from twrelay.settings.scenario import Scenario, profile_of

_USUAL_LEVEL = 1.6  # the RMS of channel values where a link starts to be useful
_FAINTEST = 0.3  # noise alone has 0.71


class Totals(NamedTuple):
    statuses: Counter[str]
    passed: int  # frames that passed their CRCs
    clipped: int
    better_inverted: int  # frames, if the opposite sign does better on the whole


def idle_settings(capture: Capture, *, needs_snrs: bool) -> dict[str, str]:
    """Those that cannot change this capture's result, with the reason."""
    idle: dict[str, str] = {}
    if not capture.scale.step:
        idle |= dict.fromkeys(("gain_db", "dc_offset"), "these samples have been through an ADC already")
    if not needs_snrs:
        why = "the SNRs come from the capture" if capture.layout is DESTINATION else "nothing is combined"
        idle |= dict.fromkeys(("ebn0", "esn0", "h", "h1", "h2", "relay_power", "fading"), why)
    if capture.layout is WORD:
        idle |= dict.fromkeys(("protocol", "retries"), "single words have no relay")
    if not capture.header_columns:
        idle["chase"] = "it needs each frame's CRC or tag; see --headers"
    return idle


def remarks(capture: Capture, scenario: Scenario, totals: Totals, *, invert: bool) -> Iterator[str]:
    code, is_checked, packets = capture.fit.code, bool(capture.header_columns), scenario.framing == "packet"
    if capture.scale.step:
        yield from _on_the_level(capture, scenario, totals.clipped, invert=invert)
    if not is_checked:
        mend = "give each packet's source_tag" if packets else "give CRCs"
        yield f"There was no CRC to check, so a decoded word may be wrong; {mend} with --headers."
        if capture.survey.looks_unsigned:
            yield "Few samples are near 0. If they are an unsigned ADC's, pass --units offset-binary."
        if code.decode(np.ones(code.n, np.uint8)).corrected == 0:
            yield (
                f"Only a CRC can show a wrong sign: in {code.name} an inverted codeword is a "
                "codeword too. Bit 0 is positive; --invert swaps that."
            )
    if totals.better_inverted:
        mend = "leave out --invert" if invert else "pass --invert"
        if capture.survey.looks_unsigned and not invert:
            mend = "pass --units offset-binary, which also turns the sign"
        yield (
            f"With the opposite sign, {totals.better_inverted} of {capture.frames} frames would decode"
            f"{' with fewer errors' * (not is_checked)}: {mend}."
        )
    elif capture.is_explained or not capture.survey.least < capture.scale.zero <= capture.survey.most:
        return
    elif is_checked and not totals.passed:
        beside = "tags" if packets else "CRCs"
        if Fit(code, capture.fit.centred).convinces():
            mend = f"The words fit the code; check --check, --framing, and if the {beside} are these frames'."
        else:
            mend = "Unless the links are too noisy, check --code, --check and where frames start."
        yield f"No frame passed its CRC with either sign. {mend}"
    elif totals.statuses["failed"] > capture.frames / 3 and capture.fit.score() < 0:
        yield f"The words fit {code.name} no better than noise: a poor link, or another code."


def _on_the_level(capture: Capture, scenario: Scenario, clipped: int, *, invert: bool) -> Iterator[str]:
    survey, zero, step = capture.survey, capture.scale.zero, capture.scale.step or 1
    gain, level = step * 10 ** (scenario.gain_db / 20) * (-1 if invert else 1), step * survey.rms(zero)
    ends = [(end - zero) * gain + scenario.dc_offset for end in (survey.least, survey.most)]
    if min(ends) >= 0 or max(ends) < 0:
        yield (
            f"{'No' if min(ends) >= 0 else 'Every'} sample is negative, "
            f"so every bit is {int(max(ends) < 0)}. "
            f"To take off their mean, pass --dc-offset {(zero - survey.mean) * gain:.4g}."
        )
    elif not scenario.dc_offset and (
        survey.rms(zero) * abs(gain) < _FAINTEST or clipped > survey.samples / 2
    ):
        wanted = 20 * math.log10(_USUAL_LEVEL / level)
        mend = (
            f"pass --gain-db {wanted:.0f}"
            if abs(wanted) <= 40
            else f"multiply them by {10 ** (wanted / 20):.2g}"
        )
        yield (
            f"The samples' RMS is {level:.2g} as a channel value, and a link's is near "
            f"{_USUAL_LEVEL}. Their signs hold, but Chase and combining need the scale: {mend}."
        )
    if clipped:
        yield (
            f"Samples past the ADC's range of ±{profile_of(scenario).adc_full_scale:g}, and so clipped: "
            f"{clipped}. Channel values are scaled to a noise variance of 1/2; see also --adc-full-scale."
        )

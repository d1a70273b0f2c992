"""What the decoded frames suggest about the way that a capture was read."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from twrelay.captures.capture import Capture
from twrelay.captures.layout import DESTINATION, WORD
from twrelay.captures.samples.fit import CONVINCING
from twrelay.settings.scenario import Scenario

_USUAL_RMS = 1.6  # of channel values, where a link starts to be useful
_LEAST_RMS = 0.3  # noise alone has 0.71


def unused_settings(capture: Capture, *, needs_snrs: bool) -> dict[str, str]:
    """Those that cannot change this capture's result, with the reason."""
    unused: dict[str, str] = {}
    if not capture.scale.step:
        unused |= dict.fromkeys(("gain_db", "dc_offset"), "these samples have been through an ADC already")
    if not needs_snrs:
        why = "the SNRs come from the capture" if capture.layout == DESTINATION else "nothing is combined"
        unused |= dict.fromkeys(("ebn0", "esn0", "h", "h1", "h2", "relay_power", "fading"), why)
    if capture.layout != DESTINATION:
        unused["relays"] = "only a destination hears several"
    if capture.layout is WORD:
        unused |= dict.fromkeys(("protocol", "retries"), "single words have no relay")
    if not capture.header_columns:
        unused["chase"] = unused["erasures"] = "it needs each frame's CRC or tag; see --headers"
    return unused


def level_notes(capture: Capture, scenario: Scenario, clipped: int, *, invert: bool) -> Iterator[str]:
    statistics, (units, zero, step, _) = capture.statistics, capture.scale
    gain = (step or 1) * 10 ** (scenario.gain_db / 20) * (-1 if invert else 1)
    ends = [(end - zero) * gain + scenario.dc_offset for end in (statistics.least, statistics.most)]
    rms = statistics.rms(zero) * abs(gain)
    # Channel values have an RMS of 0.71 from their noise alone.
    is_within_one = rms < 0.5 or max(map(abs, ends)) <= 1
    if constant := statistics.counts["in a constant word"] // capture.code.n:
        yield (
            f"{statistics.first['in a constant word']}, as is the rest of that word. Such words: {constant}. "
            "Unwritten memory or a stuck input decodes like this, so they may never have been received."
        )
    if statistics.least == statistics.most:
        return
    if step and (min(ends) >= 0 or max(ends) < 0):
        offset = (zero - statistics.mean) * gain
        yield f"All samples have one sign. To take off their mean, pass --dc-offset {offset:.4g}."
    elif not step and units != "bits" and not statistics.least < zero <= statistics.most:
        width = f"--adc-bits {max(int(statistics.most).bit_length(), 2)}"
        yield f"All samples have one sign. For an unsigned ADC, pass --units offset-binary {width} or wider."
    elif units == "values" and capture.source.sample_type.full_scale and is_within_one:
        yield "These samples are too small for channel values. If ±1 is full scale, pass --units full-scale."
    elif step and not scenario.dc_offset and (rms < _LEAST_RMS or clipped > statistics.counts["any"] / 2):
        wanted = scenario.gain_db + 20 * math.log10(_USUAL_RMS / rms)
        fix = f"pass --gain-db {wanted:.0f}" if abs(wanted) <= 40 else f"scale them by {_USUAL_RMS / rms:.2g}"
        yield (
            f"The samples' RMS is {rms:.2g} as a channel value, and a link's is near {_USUAL_RMS}. "
            f"Their signs are right, but Chase decoding and combining need the scale: {fix}."
        )
    if clipped:
        yield f"The ADC clipped {clipped} samples. Channel values have noise of variance 1/2; see --gain-db."


def decoding_notes(capture: Capture, counts: Counter[str], *, invert: bool) -> Iterator[str]:
    """`counts` has the frames that `passed`, that `failed`, and that decode better `inverted`."""
    code, statistics, is_checked = capture.code, capture.statistics, bool(capture.header_columns)
    check, column = ("tag", "source_tag") if capture.profile.packets else ("CRC", "source_crc")
    looks_unsigned = capture.source.sample_type.twos_complement and statistics.looks_unsigned
    if looks_unsigned and (counts["inverted"] or not is_checked):
        yield "Few samples are near 0. If they are an unsigned ADC's, pass --units offset-binary."
    if not is_checked:
        yield f"There was no CRC to check, so a word may be wrong; give each one's {column} with --headers."
        if code.decode(np.ones(code.n, np.uint8)).corrected == 0:
            yield "Only a CRC can show a wrong sign in this code. Bit 0 is positive; --invert swaps that."
    if counts["inverted"] and (invert or not looks_unsigned):
        count = f"{counts['inverted']} of {capture.frames} frames"
        yield f"With the opposite sign, {count} decode better: {'leave out' if invert else 'pass'} --invert."
    has_advice = counts["inverted"] or any("pass --" in note for note in capture.notes)
    if has_advice or not statistics.least < capture.scale.zero <= statistics.most:
        return
    none_passed = is_checked and not counts["passed"]
    # Long runs of one sign decode too, so there few words need fail.
    has_long_runs = np.diff(capture.first_bits).astype(bool).mean() < 0.4
    if none_passed and capture.evidence > CONVINCING:
        yield f"The words fit the code, but none passed; check --check, and that the {check}s are theirs."
    elif none_passed or (capture.evidence < 0 and (counts["failed"] > capture.frames / 3 or has_long_runs)):
        yield (
            f"The words fit {code.name} poorly. Unless the link is that noisy, check --code, --format, "
            "--column and --skip, and that the file has one sample a symbol."
        )

"""`decode_capture`: what `twrelay decode` does, as data."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fixedpoint.profile import Profile
from reference.errors import InputError
from reference.node.trace import Trace
from twrelay.captures.capture import Capture
from twrelay.captures.layout import FORMATS, UNITS
from twrelay.captures.replay import Replay
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, profile_of
from twrelay.settings.values import choice


def decode_capture(
    path: str | os.PathLike[str],
    scenario: ScenarioSource = None,
    *,
    headers: str | os.PathLike[str] | None = None,
    format: str | None = None,
    units: str | None = None,
    invert: bool = False,
    **settings: Any,
) -> "DecodedCapture":
    """Check a capture from end to end, and return its frames as the bit-accurate node decodes them.

    Iterate over the result for one dict a frame, and read its `summary` for the totals. Both have the
    keys of `twrelay decode --json`. Frames are decoded as they are asked for, so memory stays flat.
    """
    resolved = resolve(scenario, settings)
    profile = profile_of(resolved)
    capture = Capture(
        Path(path),
        profile,
        headers=None if headers is None else Path(headers),
        format=_one_of("--format", format, *FORMATS),
        units=_one_of("--units", units, *UNITS),
    )
    return DecodedCapture(capture, resolved, profile, invert=invert)


class DecodedCapture:
    def __init__(self, capture: Capture, scenario: Scenario, profile: Profile, *, invert: bool) -> None:
        self._capture, self._profile, self._invert = capture, profile, bool(invert)
        self._replay = Replay(capture, scenario, profile)
        self._summary: dict[str, Any] | None = None

    def __len__(self) -> int:
        return self._capture.frames

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return self._decode(traced=True)

    @property
    def summary(self) -> dict[str, Any]:
        """How the capture was read, the counts, and the notes. Decodes it, unless iterating already has."""
        if self._summary is None:
            list(self._decode(traced=False))
        assert self._summary is not None
        return self._summary

    def _decode(self, *, traced: bool) -> Iterator[dict[str, Any]]:
        replay, counters = self._replay, self._replay.node.counters
        statuses: Counter[str] = Counter()
        cases: Counter[int] = Counter()
        better = worse = clipped = 0
        for batch in self._capture.batches():
            trace = Trace(len(batch.block.samples)) if traced else None
            counters.clear()
            outcome = replay.run(batch, invert=self._invert, trace=trace)
            clipped += counters["adc.saturated"]
            statuses.update(outcome.results["status"].tolist())
            cases.update(np.ravel(outcome.results.get("case", [])).tolist())
            opposite = replay.run(batch, invert=not self._invert).merit
            better += int((opposite > outcome.merit).sum())
            worse += int((opposite < outcome.merit).sum())
            if trace:
                yield from replay.report(batch, outcome, trace)
        capture = self._capture
        # Noise alone favours neither sign, and slips past a short CRC in under one frame in fifty.
        other_sign_decodes = better > 2 * worse and better > capture.frames / 50
        self._summary = {
            "frames": capture.frames,
            "layout": capture.layout.name,
            "format": capture.format,
            "units": capture.units,
            "code": self._profile.code.name,
            "protocol": replay.protocol,
            "check": self._profile.check if capture.header_columns else None,
            "statuses": dict(sorted(statuses.items())),
            "cases": {str(case): cases[case] for case in (1, 2, 3)},
            "clipped": clipped,
            "other_sign_decodes": other_sign_decodes,
            "notes": capture.notes + self._notes(statuses, clipped, better * other_sign_decodes),
        }

    def _notes(self, statuses: Counter[str], clipped: int, better_inverted: int) -> list[str]:
        capture, profile, notes = self._capture, self._profile, []
        if clipped:
            notes.append(
                f"Samples past the ADC's range of ±{profile.adc_full_scale:g}, and so clipped: {clipped}. "
                "Channel values are scaled to a noise variance of 1/2; see also --adc-full-scale."
            )
        if not capture.header_columns:
            notes.append(
                "There was no CRC to check, so a decoded word may be wrong; give CRCs with --headers."
            )
            if profile.code.decode(np.ones(profile.code.n, np.uint8)).corrected == 0:
                notes.append(
                    f"Only a CRC can show a wrong sign: in {profile.code.name} an inverted codeword is a "
                    "codeword too. Bit 0 is positive; --invert swaps that."
                )
        if better_inverted:
            notes.append(
                f"With the opposite sign, {better_inverted} of {capture.frames} frames would decode"
                + ("" if capture.header_columns else " with fewer errors")
                + (": leave out --invert." if self._invert else ": pass --invert.")
            )
        elif capture.header_columns and set(statuses) == {"failed"}:
            notes.append(
                "No frame passed its CRC with either sign. Check --code, --check and where frames start."
            )
        return notes


def _one_of(flag: str, value: str | None, *options: str) -> str | None:
    try:
        return None if value is None else choice(*options)(value)
    except ValueError as error:
        raise InputError(f"{flag} {error}") from None

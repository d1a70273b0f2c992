"""`decode_capture`: what `twrelay decode` does, as data."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, Unpack

import numpy as np

from reference.errors import InputError
from reference.node.protocols import SoftCombiner
from reference.node.trace import Trace
from twrelay.captures.capture import Capture
from twrelay.captures.formats import FORMATS, UNITS, ReadOptions
from twrelay.captures.layout import RELAY_HEADER_COLUMNS
from twrelay.captures.notes import decoding_notes, level_notes, unused_settings
from twrelay.captures.replay import Replay
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, profile_of, protocols_of
from twrelay.settings.unused import note_unused
from twrelay.settings.values import choice, integer

_Value = TypeVar("_Value")


def decode_capture(
    path: str | os.PathLike[str],
    scenario: ScenarioSource = None,
    *,
    headers: str | os.PathLike[str] | None = None,
    format: str | None = None,
    units: str | None = None,
    invert: bool = False,
    column: str | int | None = None,
    skip: int | str = 0,
    drop_tail: bool = False,
    **settings: Unpack[Settings],
) -> "DecodedCapture":
    """Check a capture from end to end, and return its frames as the bit-accurate node decodes them.

    Iterate over the result for one dict a frame, and read its `summary` for the totals. Both have the
    keys of `twrelay decode --json`. Frames are decoded as they are asked for, so memory stays flat.
    """
    resolved = resolve(scenario, settings)
    options = ReadOptions(
        headers=None if headers is None else Path(headers),
        format=_option("--format", format, choice(*FORMATS)),
        units=_option("--units", units, choice(*UNITS)),
        column=None if column is None else str(column),
        skip=_option("--skip", skip, integer(0, 10**15)) or 0,
        drop_tail=bool(drop_tail),
    )
    is_hybrid = all(protocol.combiner == SoftCombiner.LIMITED_LLR for protocol in protocols_of(resolved))
    capture = Capture(Path(path), profile_of(resolved), options, RELAY_HEADER_COLUMNS if is_hybrid else ())
    return DecodedCapture(capture, resolved, invert=bool(invert))


class DecodedCapture:
    def __init__(self, capture: Capture, scenario: Scenario, *, invert: bool) -> None:
        self._capture, self._scenario, self._invert = capture, scenario, invert
        self._replay = Replay(capture, scenario)
        unused = unused_settings(capture, needs_snrs=self._replay.snr_indices is not None)
        note_unused("decode", scenario, unused=unused)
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
        capture, replay, invert = self._capture, self._replay, self._invert
        statuses: Counter[str] = Counter()
        cases: Counter[int] = Counter()
        better = worse = clipped = passed = 0
        for block, headers in capture.blocks():
            trace = Trace(len(block.samples)) if traced else None
            replay.node.counters.clear()
            outcome = replay.run(replay.node_input(block.samples, invert=invert), headers, trace)
            clipped += replay.node.counters["adc.saturated"]
            statuses.update(outcome.results["status"].tolist())
            cases.update(np.ravel(outcome.results.get("case", [])).tolist())
            passed += int((outcome.quality > 0).sum())
            opposite = replay.run(replay.node_input(block.samples, invert=not invert), headers).quality
            better += int((opposite > outcome.quality).sum())
            worse += int((opposite < outcome.quality).sum())
            if trace:
                yield from replay.report(block, outcome, trace)
        # Noise alone favours neither sign, and slips past a short CRC in under one frame in fifty.
        other_sign_decodes = better > 2 * worse and better > capture.frames / 50
        inverted = better if other_sign_decodes else 0
        counts = Counter(passed=passed, failed=statuses["failed"], inverted=inverted)
        notes = [*capture.notes, *level_notes(capture, self._scenario, clipped, invert=invert)]
        self._summary = {
            "frames": capture.frames,
            "layout": capture.layout.name,
            "format": capture.format,
            "units": capture.scale.units,
            "code": capture.code.name,
            "protocol": replay.protocol,
            "check": capture.profile.check if capture.header_columns else None,
            "statuses": dict(sorted(statuses.items())),
            "cases": {str(case): cases[case] for case in (1, 2, 3)},
            "clipped": clipped,
            "other_sign_decodes": other_sign_decodes,
            "notes": [*notes, *decoding_notes(capture, counts, invert=invert)],
        }


def _option(flag: str, value: object, read: Callable[[object], _Value]) -> _Value | None:
    try:
        return None if value is None else read(value)
    except ValueError as error:
        raise InputError(f"{flag} {error}") from None

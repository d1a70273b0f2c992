"""`decode_capture`: what `twrelay decode` does, as data."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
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
from twrelay.settings.scenario import Scenario, default_of, profile_of, protocols_of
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

    Args:
        path: The file of samples, bits or packets. A word is n samples, and bit 0 is positive.
        scenario: A `Scenario` or the path of a scenario file, with the node's settings.
        headers: A CSV file with one row of CRCs or tags for each frame.
        format: How the file is stored, such as "int16", "readmemh" or "packets". By default its name
            and its content decide.
        units: What a sample stands for: "codes", "offset-binary", "twos-complement", "full-scale",
            "values" or "bits". By default whole numbers are ADC codes, and fractions are channel values;
            with `adc_bits=1` they are bits.
        invert: Whether the capture has bit 0 negative.
        column: The name, label or place (from 1) of the column or channel to read; or "I", "Q" or "all".
        skip: How many samples to leave out at the start.
        drop_tail: Whether to leave out a last frame that is not whole.
        **settings: Any setting of a scenario, such as `code`. These win over `scenario`.

    Returns:
        A `DecodedCapture`. Iterate over it for one dict a frame, and read its `summary` for the totals.

    Raises:
        InputError: A file or a setting cannot be used, or a file can be read in two ways.

    Example:
        The second packet is the first with one wrong bit, which the code corrects.

        >>> from pathlib import Path
        >>> _ = Path("rx.log").write_text("rx: 03 a2 RSSI -71\\nrx: 83 a2 RSSI -88\\n")
        >>> decoded = decode_capture("rx.log", code="bch:15,7", format="packets")
        >>> [(frame["message"], frame["stages"]["direct.flipped"]) for frame in decoded]
        [('02', []), ('02', [0])]
        >>> decoded.summary["statuses"]
        {'unchecked': 2}
    """
    resolved = resolve(scenario, settings)
    is_bits = resolved.adc_bits == 1 and format != "packets"
    options = ReadOptions(
        headers=None if headers is None else Path(headers),
        format=_option("--format", format, choice(*FORMATS)),
        units=_option("--units", units, choice(*UNITS)) or ("bits" if is_bits else None),
        column=None if column is None else str(column),
        skip=_option("--skip", skip, integer(0, 10**15)) or 0,
        drop_tail=bool(drop_tail),
    )
    is_hybrid = all(protocol.combiner == SoftCombiner.LIMITED_LLR for protocol in protocols_of(resolved))
    # A bits-only node takes the signs of samples that are read as the default ADC's.
    profile = profile_of(resolved)
    profile = replace(profile, adc_bits=default_of("adc_bits")) if profile.bits_only else profile
    capture = Capture(Path(path), profile, options, RELAY_HEADER_COLUMNS if is_hybrid else ())
    return DecodedCapture(capture, resolved, invert=bool(invert))


class DecodedCapture:
    """A capture that has been checked. Frames are decoded as they are asked for, so memory stays flat.

    `len()` is the number of frames. Iterating gives a dict for each, as in `twrelay decode --json`:
    `frame`, `line`, `status` and `stages`, and then `case`, `decodes` and `message`, or at the relay
    `indicator`, `codeword` and (without packets) `relay_crc`.

    Attributes:
        summary: A dict of how the capture was read (`layout`, `format`, `units`, `code`, `protocol`,
            `check`), the counts (`frames`, `statuses`, `cases`, `clipped`), `other_sign_decodes`, and
            `notes`, which say what was skipped, assumed or doubtful.
    """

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

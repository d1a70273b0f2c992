"""Files of bare numbers, which say nothing of their type."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from reference.arrays import Reals
from reference.codes.code import Code
from twrelay.captures.binary.samples import BinarySamples, Storage
from twrelay.captures.formats import FORMATS
from twrelay.captures.samples.fit import CONVINCING, Fit
from twrelay.captures.samples.stream import IQ, Chunk

RAW_FORMATS = [name for name, format in FORMATS.items() if format.raw_type]


def raw_storage(path: Path, format: str, *, unsigned: bool = False) -> Storage:
    _, type, pairs = FORMATS[format]
    type = type.replace("i", "u") if unsigned else type
    return Storage(path, np.dtype(type), 0, path.stat().st_size, IQ if pairs else ("1",), full_scale=pairs)


def _head(path: Path, format: str, column: str | None) -> Reals:
    storage = raw_storage(path, format)
    whole = replace(storage, size=storage.size - storage.stray_bytes)
    with closing(BinarySamples(whole, column).chunks()) as chunks:
        return next(chunks, Chunk(np.empty(0))).samples


def likely_format(path: Path, code: Code, skip: int, current: str | None = None) -> str | None:
    """The raw format in which the file's first words decode, if it does clearly better than `current`."""
    scores, merits = {}, {}
    for format in RAW_FORMATS:
        storage, samples = raw_storage(path, format), _head(path, format, None)[skip:]
        magnitudes = np.abs(samples[samples != 0])
        scores[format] = Fit(code, samples).score(repeats=format == current)
        if not len(magnitudes) or not np.isfinite(samples).all():
            continue
        if storage.type.kind == "i" and samples.min() >= 0:
            continue
        if storage.type.kind == "f":
            merit = 3.0 if np.median(magnitudes) > 1e-12 and magnitudes.max() < 1e6 else -np.inf
        else:
            # Types share their sign bits. In the right one, the samples keep closest to the middle.
            half = 2.0 ** (8 * storage.type.itemsize - 1)
            if storage.type.kind == "u":
                samples = samples - (half := 2.0 ** (int(samples.max()).bit_length() - 1))
            merit = 4 * round(1 - np.abs(samples).mean() / half, 1) - 4
        merits[format] = scores[format] + merit
    if current and FORMATS[current].pairs:  # the signal may be in Q
        scores[current] = max(scores[current], Fit(code, _head(path, current, "Q")[skip:]).score())
    best = max(merits, key=merits.__getitem__, default=None)
    floor = CONVINCING + max(scores.get(current or "", 0), 0)
    return best if best and min(scores[best], merits[best] + 4) > floor else None

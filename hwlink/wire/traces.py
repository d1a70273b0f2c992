"""Intermediate values on the wire: the events of a trace request, and the digest in every other reply."""

import numpy as np
from numpy.typing import NDArray

from reference.errors import LinkError
from reference.node.trace import Trace

_WORDS = ("first", "second", "direct", "relayed", *(f"combined{retry}" for retry in range(5)), "lut", "mrc")
_STEPS = (
    *("direct_gain", "relayed_gain", "reliability", "reliability_minus", "llr", "bits"),
    *("syndromes", "locator", "locator_length", "codeword", "corrected", "crc"),
    *("weakest", "flips", "magnitude", "snr_index"),
)
_WIDE_STEPS = (".crc", ".magnitude")
TAGS = {f"{word}.{step}": w << 4 | s for w, word in enumerate(_WORDS) for s, step in enumerate(_STEPS)}
_NAMES = {tag: name for name, tag in TAGS.items()}


def digests_of(trace: Trace) -> NDArray[np.uint32]:
    """For each frame, what `twr_tracing.c` makes of the same values. All arithmetic is modulo 2^32."""
    digests = np.zeros(trace.frames, np.uint32)
    for name, values in trace.values.items():
        terms = values.reshape(trace.frames, -1).astype(np.uint32)
        terms += (np.arange(terms.shape[1], dtype=np.uint32) | TAGS[name] << 16) * np.uint32(0x9E3779B1)
        terms = (terms ^ terms >> 15) * np.uint32(0x85EBCA6B)
        digests += (terms ^ terms >> 13).sum(axis=1, dtype=np.uint32) * trace.ran[name]
    return digests


def steps_in(events: bytes) -> dict[str, tuple[int, ...]]:
    """Each event is a tag and one element of that value: unsigned in 4 bytes, or signed in 2."""
    steps: dict[str, list[int]] = {}
    at = 0
    while at < len(events):
        name = _NAMES.get(events[at], "")
        is_wide = name.endswith(_WIDE_STEPS)
        end = at + (5 if is_wide else 3)
        if not name or end > len(events):
            raise LinkError("the board's trace is malformed; flash an image from `twrelay firmware build`")
        steps.setdefault(name, []).append(int.from_bytes(events[at + 1 : end], "little", signed=not is_wide))
        at = end
    return {name: tuple(elements) for name, elements in steps.items()}

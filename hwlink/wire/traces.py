"""Intermediate values on the wire: the events of a trace request, and the digest in every other reply."""

import numpy as np
from numpy.typing import NDArray

from fixedpoint.stage_model import Values
from fixedpoint.trace_steps import TRACE_CODES, is_wide
from reference.errors import LinkError
from reference.node.trace import Trace

_NAMES = {code: name for name, code in TRACE_CODES.items()}
_LONG_CODE = 0xFF  # two bytes of code follow it


def digests_of(trace: Trace) -> NDArray[np.uint32]:
    """For each frame, what `twr_tracing.c` makes of the same values. All arithmetic is modulo 2^32."""
    digests = np.zeros(trace.frames, np.uint32)
    for name, values in trace.values.items():
        terms = values.reshape(trace.frames, -1).astype(np.uint32)
        terms += (np.arange(terms.shape[1], dtype=np.uint32) | TRACE_CODES[name] << 16) * np.uint32(
            0x9E3779B1
        )
        terms = (terms ^ terms >> 15) * np.uint32(0x85EBCA6B)
        digests += (terms ^ terms >> 13).sum(axis=1, dtype=np.uint32) * trace.ran[name]
    return digests


def digest_of(values: Values) -> int:
    """The digest of the steps among one case's values."""
    trace = Trace(1)
    for name in values.keys() & TRACE_CODES:
        trace.values[name] = np.array([values[name]])
        trace.ran[name] = np.ones(1, np.bool_)
    return int(digests_of(trace)[0])


def steps_in(events: bytes) -> dict[str, tuple[int, ...]]:
    """Each event is a trace code and one element of that value: unsigned in 4 bytes, or signed in 2."""
    steps: dict[str, list[int]] = {}
    at = 0
    while at < len(events):
        start = at + (3 if events[at] == _LONG_CODE else 1)
        name = _NAMES.get(int.from_bytes(events[at + 1 : start], "little") or events[at], "")
        end = start + (4 if name and is_wide(name) else 2)
        if not name or end > len(events):
            raise LinkError("the board's trace is malformed; flash an image from `twrelay firmware build`")
        steps.setdefault(name, []).append(
            int.from_bytes(events[start:end], "little", signed=not is_wide(name))
        )
        at = end
    return {name: tuple(elements) for name, elements in steps.items()}

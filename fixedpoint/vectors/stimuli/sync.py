"""Stimuli for a word behind repeated sync words. Each case has its own sync word, size and repeats."""

from itertools import product
from typing import NamedTuple

import numpy as np

from fixedpoint import sync
from fixedpoint.formats import MOST_SYNC_BYTES, MOST_SYNC_REPEATS
from fixedpoint.vectors.stimuli import Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder
from reference.arrays import Packed, pack, packed_size

_SIZES = range(1, MOST_SYNC_BYTES + 1)  # in bytes
_REPEATS = (1, 2, 3, MOST_SYNC_REPEATS)


class _Settings(NamedTuple):
    sync_word: int
    sync_bytes: int
    repeats: int

    @property
    def latest(self) -> int:
        """By how many bytes a radio is late that locks on the last copy."""
        return (self.repeats - 1) * self.sync_bytes


def sync_wrap(builder: CaseBuilder) -> Stimuli:
    def inputs(settings: _Settings, word: Packed) -> Inputs:
        return settings._asdict() | {"word": word, "buffer": _noise(builder)}

    for size, repeats in product(_SIZES, _REPEATS):
        yield f"repeats-{repeats}", inputs(_drawn(builder, size, repeats), _word(builder))
    for flags, level in (("all-zeros", 0), ("all-ones", 0xFF)):
        yield flags, inputs(_drawn(builder, 2, 3), np.full_like(_word(builder), level))
        yield flags, inputs(_Settings(level * 0x01010101, 4, 3), _word(builder))
    yield "equal-halves", inputs(_Settings(_equal_halves(builder), 4, 3), _word(builder))


def sync_find(builder: CaseBuilder) -> Stimuli:
    for size, repeats in product(_SIZES, _REPEATS):
        settings = _drawn(builder, size, repeats)
        for late in sorted({0, min(size, settings.latest), settings.latest}):
            yield (
                "late-lock" if late else "first-lock",
                _heard(settings, _handed_over(builder, settings, late)),
            )
    yield from _half_copies(builder)
    yield from _close_scores(builder)
    for level, size in product((0, 0xFF), (1, 4)):
        yield "stuck", _heard(_drawn(builder, size, MOST_SYNC_REPEATS), np.full_like(_noise(builder), level))
    for _ in range(builder.random_cases):
        settings = _drawn(builder, builder.integer(1, MOST_SYNC_BYTES), builder.integer(2, MOST_SYNC_REPEATS))
        body = _handed_over(builder, settings, settings.sync_bytes * builder.integer(0, settings.repeats - 1))
        errors = pack(builder.integers(0, 4, 8 * len(body)) == 0)  # at one in five, a copy scores nothing
        yield "random", _heard(settings, body ^ errors)


def _half_copies(builder: CaseBuilder) -> Stimuli:
    """Only a sync word of four bytes whose halves are equal can be locked on in mid-copy."""
    halves = _equal_halves(builder)
    for size, late in product(_SIZES, (2, 6)):
        settings = _Settings(halves, size, MOST_SYNC_REPEATS)
        yield "equal-halves", _heard(settings, _handed_over(builder, settings, late))
    for bit in range(16):
        settings = _Settings(halves ^ 1 << bit + 16 * (bit % 2), 4, 3)
        yield "nearly-equal-halves", _heard(settings, _handed_over(builder, settings, 2))


def _close_scores(builder: CaseBuilder) -> Stimuli:
    """A false marker stands in place of a copy's first byte. Errors after it just let it win, or just not."""
    for size, repeats, copies_before in product(_SIZES, (6, 7, MOST_SYNC_REPEATS), (0, 1)):
        settings = _drawn(builder, size, repeats)
        start = copies_before * size
        bytes_after = settings.latest - start
        # Each further byte scores 8, and each wrong bit takes off 5. The false marker has eight of them.
        most_errors, margin = divmod(8 * bytes_after - 5 * 8, 5)
        if most_errors < 0 or (margin and repeats != MOST_SYNC_REPEATS):
            continue
        for count in (most_errors, most_errors + 1):
            body = _handed_over(builder, settings, 0)
            body[start] ^= 0xFF
            body[start + 1 : settings.latest + 1] ^= pack(builder.shuffled(8 * bytes_after) < count)
            is_tie = count == most_errors and not margin
            yield "tie" if is_tie else "close-scores", _heard(settings, body)


def _drawn(builder: CaseBuilder, size: int, repeats: int) -> _Settings:
    """The bits above the sync word are random too, and must be ignored."""
    return _Settings(builder.integer(0, 2**32 - 1), size, repeats)


def _equal_halves(builder: CaseBuilder) -> int:
    return (builder.integer(0, 2**16 - 1) | 0x8001) * 0x10001  # so that a mask that lacks an end shows


def _word(builder: CaseBuilder) -> Packed:
    return pack(builder.bits(8 * packed_size(builder.code.n)))


def _noise(builder: CaseBuilder) -> Packed:
    """As long as the longest body, which is the length of every case's."""
    return pack(builder.bits(8 * builder.model.stages[builder.stage].inputs[-1].count))


def _handed_over(builder: CaseBuilder, settings: _Settings, late: int) -> Packed:
    """What a radio that locks so many bytes late hears: the rest of the packet, and then noise."""
    body = sync.wrap(settings.sync_word, 8 * settings.sync_bytes, settings.repeats, _word(builder)[None])[0]
    noise = _noise(builder)
    return np.concatenate([body[late:], noise])[: len(noise)]


def _heard(settings: _Settings, body: Packed) -> Inputs:
    return settings._asdict() | {"body": body}

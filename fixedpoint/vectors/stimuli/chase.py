"""Stimuli for the search of the weakest positions, and words that show each part of Chase decoding."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from fixedpoint.vectors.stimuli import TRIES, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, SentWord
from fixedpoint.vectors.stimuli.words import parity_only, undetected_errors
from reference.arrays import Bits, Integers
from reference.node.trace import Trace

_LARGEST = 2**16 - 1
_MOST_SWEPT_WORDS = 48
_FEW_PAIRS = 4


def weakest(builder: CaseBuilder) -> Stimuli:
    n, count = builder.code.n, builder.profile.weakest_count
    for level in (0, 1, _LARGEST):
        yield "format-extreme", {"magnitudes": np.full(n, level)}
    yield "first-bit", {"magnitudes": np.arange(n)}
    yield "last-bit", {"magnitudes": np.arange(n)[::-1]}
    # What a signed or narrower type would put first.
    for edge in (2**7, 2**8, 2**15, _LARGEST):
        magnitudes = builder.integers(edge, min(edge + 3, _LARGEST), n)
        magnitudes[builder.shuffled(n)[: count - 1]] = edge - 1 - builder.shuffled(count - 1)
        yield "format-edge", {"magnitudes": magnitudes}
    # A later, weaker position pushes one of several equal ones out.
    for lower in range(count + 1):
        magnitudes, places = np.full(n, 9), np.sort(builder.shuffled(n)[: count + 1 + lower])
        magnitudes[places], magnitudes[places[count + 1 :]] = 5, 4
        yield "", {"magnitudes": magnitudes}
    order = builder.shuffled(n)
    for start in range(0, n, count)[:_MOST_SWEPT_WORDS]:
        magnitudes, places = builder.integers(count, 9, n), order[start : start + count]
        magnitudes[places] = np.arange(len(places))
        yield "every-position", {"magnitudes": magnitudes}
    for number in range(builder.random_cases // 2):
        yield "random", {"magnitudes": builder.integers(0, _LARGEST if number % 2 else n // 2, n)}


class ChaseWord(NamedTuple):
    flags: str
    source: SentWord
    samples: Integers


def words(builder: CaseBuilder, mask: Bits, *, thorough: bool = False) -> Iterator[ChaseWord]:
    """Each has t strong errors, so at most one pattern of flips corrects it. `mask` is added on the air."""
    n, k, t, count = builder.code.n, builder.code.k, builder.code.t, builder.profile.weakest_count
    if count + t >= n:
        return
    maker, last = _ChaseWords(builder, mask), 2**count - 1
    for pattern in range(1, last + 1) if thorough else sorted({1, (last + 1) // 2, last}):
        order = builder.shuffled(n)
        yield maker.word("", order[:count], pattern, order[count:][:t], flips=pattern)
    # Syndromes and CRCs may follow the flips through tables, with an entry a position.
    order = builder.shuffled(n)
    for start in range(0, n if thorough else 0, count + t)[:_MOST_SWEPT_WORDS]:
        places = np.roll(order, -start)
        yield maker.word("every-position", places[:count], last, places[count:][:t], flips=last)
    for flags, position in (
        ("first-bit", 0),
        ("last-bit", n - 1),
        ("parity-edge", k - 1),
        ("parity-edge", k),
    ):
        order = np.array([position, *(other for other in builder.shuffled(n) if other != position)])
        yield maker.word(flags, order[:count], last, order[count:][:t], flips=last)
    order = builder.shuffled(n)
    yield maker.word("one-flip-short", order[: count + 1], last + 1, order[count + 1 :][:t], flips=0)
    yield maker.word("several-pass", order[:count], last, order[count:][: t - 1])
    yield maker.word("format-extreme", order[:count], last, order[count:][:t], flips=last, rails=True)
    top = builder.profile.adc_max
    yield maker.word(
        "format-extreme", np.arange(count), last, np.arange(n - t, n), flips=last, sizes=[top] * count
    )
    # One flip gives the right message, but a candidate counts only if the decoder succeeds.
    if k >= count:
        yield maker.word(
            "parity-only", builder.shuffled(k)[:count], 1, np.flatnonzero(parity_only(builder)), flips=0
        )
    yield from _ties(maker, thorough)
    yield from _two_passing_patterns(maker, thorough)


class _ChaseWords:
    def __init__(self, builder: CaseBuilder, mask: Bits) -> None:
        self.builder, self.mask = builder, mask

    def word(
        self,
        flags: str,
        weak: Integers,
        pattern: int,
        strong: Integers,
        *,
        flips: int | None = None,
        sizes: Sequence[int] | None = None,
        signs: tuple[int, ...] = (),
        rails: bool = False,
    ) -> ChaseWord:
        """Wrong at `strong`, and where the pattern says among `weak`, which are weakest first.

        It is drawn again until Chase ends on `flips`, and the last weak samples have these `signs`.
        """
        builder, top = self.builder, self.builder.profile.adc_max
        for _ in range(TRIES):
            lowest = builder.integer(1 - builder.mid_rise, max(1, top // 2))
            levels = np.minimum(lowest + np.arange(len(weak)), top - 1) if sizes is None else np.array(sizes)
            levels = np.maximum(levels, 1 - builder.mid_rise)
            ranked = weak[np.lexsort((weak, levels))]
            source = builder.source()
            bits = source.word ^ builder.ones_at(strong)
            bits[ranked] ^= (pattern >> np.arange(len(weak)) & 1).astype(np.uint8)
            all_sizes = builder.integers(min(int(levels.max()) + 1, top), top, builder.code.n)
            all_sizes[weak] = levels
            samples = builder.sized(bits ^ self.mask, all_sizes)
            if rails:
                samples = np.where(builder.ones_at(weak), samples, np.where(samples < 0, -top - 1, top))
            if tuple(samples[ranked[len(weak) - len(signs) :]] < 0) == signs and (
                flips is None or self._flips(builder.sized(bits, all_sizes), source) == flips
            ):
                break
        return ChaseWord(flags, source, samples)

    def _flips(self, samples: Integers, source: SentWord) -> int:
        trace = Trace(1)
        self.builder.model.node.decode(
            "word", samples[None].astype(np.int16), np.array([source.crc_or_tag], np.uint32), trace
        )
        return int(trace.of_frame(0).get("word.flips", 0))


def _ties(maker: _ChaseWords, thorough: bool) -> Iterator[ChaseWord]:
    """The last place goes to the lower of two equal positions, whatever their signs."""
    builder, count = maker.builder, maker.builder.profile.weakest_count
    kinds = product(((0, 1), (1, 0)), (count - 1, count), (1, 0) if thorough else (1,))
    for signs, wrong, below in kinds:
        order = builder.shuffled(builder.code.n)
        level = min(builder.integer(1, 4), builder.profile.adc_max - 1)
        # The weaker ones come later in the word, so each pushes the tied ones along.
        weak, strong = np.roll(np.sort(order[: count + 1]), -2), order[count + 1 :][: builder.code.t]
        sizes, flips = [level - below] * (count - 1) + [level] * 2, (1 << wrong) % 2**count
        yield maker.word("weakest-tie", weak, 1 << wrong, strong, flips=flips, sizes=sizes, signs=signs)


def _two_passing_patterns(maker: _ChaseWords, thorough: bool) -> Iterator[ChaseWord]:
    """Two patterns pass the CRC with different codewords, so the output shows which was tried first."""
    builder, t, count = maker.builder, maker.builder.code.t, maker.builder.profile.weakest_count
    unseen = undetected_errors(builder, 2 * t + count)
    pairs = []
    for first in range(2**count if unseen else 0):
        later = (
            second
            for second in range(first + 1, 2**count)
            if (first ^ second).bit_count() >= min(unseen) - 2 * t
        )
        pairs += [(first, second) for second in later][:1]
    for first, second in pairs if thorough else pairs[:: max(1, len(pairs) // _FEW_PAIRS)]:
        differing = [rank for rank in range(count) if (first ^ second) >> rank & 1]
        difference = unseen[max(weight for weight in unseen if weight <= 2 * t + len(differing))]
        order = builder.shuffled(builder.code.n)
        inside, weak = order[difference[order] == 1], order[difference[order] == 0][:count]
        if len(weak) == count and len(inside) >= len(differing):
            weak[differing] = inside[: len(differing)]
            yield maker.word("chase-order", weak, first, inside[len(differing) :][:t], flips=first)

"""Words and error patterns with a property that chance would not give them."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from fixedpoint.vectors.stimuli import TRIES
from fixedpoint.vectors.stimuli.builder import CaseBuilder, SentWord
from reference.arrays import Bits
from reference.codes.check import scrambled
from reference.codes.crc import CRCS
from reference.codes.field import remainder

_MOST_PAIRED = 100


class _Span:
    """Gaussian elimination over GF(2), on the bits of integers."""

    def __init__(self) -> None:
        self._rows: dict[int, tuple[int, int]] = {}

    def add(self, vector: int, label: int) -> int:
        """The labels of some vectors that sum to zero with this one; 0 if there are none."""
        while vector.bit_length() in self._rows:
            row, labels = self._rows[vector.bit_length()]
            vector, label = vector ^ row, label ^ labels
        if vector:
            self._rows[vector.bit_length()] = vector, label
        return 0 if vector else label


def _bits_of(labels: int, count: int) -> Bits:
    return np.array([labels >> position & 1 for position in range(count)], np.uint8)


def crc_bits(builder: CaseBuilder) -> list[int]:
    """A comparison that drops either end of a CRC, or a byte between, misses one of these."""
    width = CRCS[builder.profile.check].width
    return [1, 1 << width - 1, 1 << width * 5 // 8, 1 << width * 3 // 8]


def checks_one_bit_off(builder: CaseBuilder, source: SentWord) -> list[int]:
    """For each bit that a node compares, a CRC or a tag under which the word is wrong in that bit alone."""
    if not builder.profile.packets:  # a header's CRC is compared in all 32 bits, whatever its width
        return [source.crc_or_tag ^ 1 << bit for bit in range(32)]
    # A packet's CRC is affine in the scrambled tag, so a sum of that tag's bits gives any change.
    tags = np.array([_unscrambled(0), *(_unscrambled(1 << bit) for bit in range(32))], np.uint32)
    of_zero, *of_each_bit = builder.model.node.detector.wanted(tags).tolist()
    span = _Span()
    for bit, crc in enumerate(of_each_bit):
        span.add(crc ^ of_zero, 1 << bit)
    mixed = int(scrambled(np.array([source.crc_or_tag]))[0])
    changes = (span.add(1 << bit, 1 << 32) ^ 1 << 32 for bit in range(CRCS[builder.profile.check].width))
    return [_unscrambled(mixed ^ change) for change in changes]


def _unscrambled(mixed: int) -> int:
    """The tag that `scrambled` turns into this value."""
    mixed = (mixed ^ mixed >> 16) * pow(0xC2B2AE35, -1, 2**32) % 2**32
    mixed = (mixed ^ mixed >> 13 ^ mixed >> 26) * pow(0x85EBCA6B, -1, 2**32) % 2**32
    return mixed ^ mixed >> 16


def special_sources(builder: CaseBuilder) -> Iterator[tuple[str, SentWord]]:
    """Messages, tags and CRCs that firmware might take for "none"."""
    size = builder.profile.payload_bits
    yield "all-zeros", builder.source(np.zeros(size, np.uint8), tag=0)
    yield "all-ones", builder.source(np.ones(size, np.uint8), tag=2**32 - 1)
    span = _Span()
    for position, term in enumerate(builder.model.node.detector.terms[:size, 0].tolist()):
        span.add(term, 1 << position)
    for flags, crc in (("crc-zero", 0), ("crc-ones", 2 ** CRCS[builder.profile.check].width - 1)):
        start = builder.source()
        if not (flips := span.add(builder.crc_of(start) ^ crc, 1 << size)):
            return  # the payload is too short to give every CRC
        yield flags, builder.source(start.word[:size] ^ _bits_of(flips, size), start.crc_or_tag)


def undetected_errors(builder: CaseBuilder, most: int) -> dict[int, Bits]:
    """By weight, up to `most`: codewords that a CRC cannot see. Lee and Brickell's search, with p = 2."""
    code, terms = builder.code, builder.model.node.detector.terms[:, 0].tolist()
    checks = [
        remainder(1 << code.n - 1 - position, code.generator) << 32
        | (terms[position] if position < code.k else 0)
        for position in range(code.n)
    ]
    found: dict[int, int] = {}
    for _ in range(TRIES // 2):
        span = _Span()
        sums = (span.add(checks[position], 1 << position) for position in builder.shuffled(code.n).tolist())
        words = [0, *filter(None, sums)][:_MOST_PAIRED]
        light = (first ^ second for first, second in combinations(words, 2))
        found |= {word.bit_count(): word for word in light if word.bit_count() <= most}
    return {weight: _bits_of(found[weight], code.n) for weight in sorted(found)}


def miscorrected(builder: CaseBuilder) -> Bits:
    """Errors that bring a word within t bits of another codeword."""
    other = builder.polynomial(builder.code.generator << builder.integer(0, builder.code.k - 1))
    ones = np.flatnonzero(other)
    return other ^ builder.ones_at(ones[builder.shuffled(len(ones))[: builder.code.t]])


def any_errors(builder: CaseBuilder) -> Bits:
    return builder.errors(builder.integer(0, builder.code.t + 2))


def uncorrectable(builder: CaseBuilder) -> Bits:
    """Errors that leave the message wrong, if any do."""
    fewest = 1 + max(builder.code.t, 2 if builder.profile.erasures else 0)
    for extra in range(TRIES):
        errors = builder.errors(fewest + extra // 4)
        if builder.decoded(errors).any():
            break
    return errors


def parity_only(builder: CaseBuilder) -> Bits:
    """Too many errors for the decoder, all in the parity: the message that it keeps is right."""
    for extra in range(TRIES):
        errors = builder.errors(builder.code.t + 1 + extra % 3, start=builder.code.k)
        if not builder.decoded(errors).any():
            break
    return errors

"""Stimuli for the encoder, the decoder's steps and the CRC."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint.vectors.stimuli import Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, with_padding_set
from fixedpoint.vectors.stimuli.words import miscorrected, special_sources
from reference.arrays import Bits, pack
from reference.codes.code import Code
from reference.codes.codec import codec_of
from reference.codes.field import GaloisField, conjugates, field_of, multiply, remainder

_Patterns = Iterator[tuple[str, Bits]]

_SEARCHED_WORDS = 2000
_MOST_SEARCH_STEPS = 5 * 10**8  # of Chien's search, which is about a second
_MOST_DISTANCES = 128
_MOST_SWEPT = 12  # where t is large, a sweep over the decoder's steps takes only so many of them


def crc(builder: CaseBuilder) -> Stimuli:
    yield from encode(builder)


def encode(builder: CaseBuilder) -> Stimuli:
    for flags, message in _packed_bits(builder, builder.code.k):
        yield flags, {"message": message}
    for flags, source in special_sources(builder):
        yield flags, {"message": pack(source.word[: builder.code.k])}
    for position in range(0, builder.code.k, 8)[:_MOST_DISTANCES:2]:
        message = builder.bits(builder.code.k)
        message[position : position + 8] = 0
        yield "zero-byte", {"message": pack(message)}


def packet_encode(builder: CaseBuilder) -> Stimuli:
    size = builder.profile.payload_bits
    for flags, source in special_sources(builder):
        yield flags, {"payload": pack(source.word[:size]), "tag": source.crc_or_tag}
    for flags, payload in _packed_bits(builder, size):
        yield flags, {"payload": payload, "tag": builder.integer(0, 2**32 - 1)}
    for tag in (0, *(1 << bit for bit in range(32)), 2**31 - 1, 2**32 - 1):
        yield "every-tag-bit twin", {"payload": payload, "tag": tag}


def _packed_bits(builder: CaseBuilder, count: int) -> _Patterns:
    yield "all-zeros", pack(np.zeros(count, np.uint8))
    yield "all-ones", pack(np.ones(count, np.uint8))
    yield "first-bit", pack(np.arange(count) == 0)
    yield "last-bit", pack(np.arange(count) == count - 1)
    # A table-driven implementation reads its first entry straight from the first bits.
    for nibble in range(16):
        bits = builder.bits(count)
        bits[:8] = np.unpackbits(np.uint8(0x11 * nibble))[:count]
        yield "every-nibble", pack(bits)
    for bit in range((count - 1).bit_length()):
        yield "bit-order", pack(np.arange(count) >> bit & 1)
    if count % 8:
        yield "padding-set", with_padding_set(np.zeros(count, np.uint8))
        yield "padding-set", with_padding_set(builder.bits(count))
    for _ in range(builder.random_cases // 2):
        yield "random", pack(builder.bits(count))


def syndromes(builder: CaseBuilder) -> Stimuli:
    yield from _words(builder, _hard_patterns(builder))


def locator(builder: CaseBuilder) -> Stimuli:
    for flags, inputs in syndromes(builder):
        if "padding-set" not in flags:
            yield flags, {"syndromes": builder.model.node.codec.syndromes(np.array([inputs["bits"]]))}


def decode(builder: CaseBuilder) -> Stimuli:
    n, t = builder.code.n, builder.code.t
    yield from syndromes(builder)
    # A root at every position, alone and in company, walks the whole of the field's tables.
    order = builder.shuffled(n)
    patterns = [("every-position", builder.ones_at([position])) for position in range(n)]
    patterns += [("every-position", builder.ones_at(order[start : start + t])) for start in range(0, n, t)]
    patterns += [("", builder.errors(count)) for count in range(t + 3)]
    for flags, pattern in patterns:
        yield _stimulus(builder, flags, pattern)
    for flags, pattern in _tabled_patterns(builder):
        yield _stimulus(builder, flags, pattern)
    for word in (np.zeros(n, np.uint8), np.ones(n, np.uint8)):
        for count in range(1, min(t + 1, 3) + 1):
            yield "next-to-zero", {"bits": pack(word ^ builder.errors(count))}


def _tabled_patterns(builder: CaseBuilder) -> _Patterns:
    """A decoder may solve for two errors with a table of S3 / S1^3, which only their distance decides."""
    code, field = builder.code, field_of(builder.code.field_polynomial)
    for distance in range(1, min(code.n, field.order // 2 + 1, _MOST_DISTANCES) if code.t > 1 else 0):
        start = builder.integer(0, code.n - 1 - distance)
        yield "every-distance", builder.ones_at([start, start + distance])
    if code.t == 2:  # and the entries that have no solution
        patterns = np.array([builder.errors(3) for _ in range(_SEARCHED_WORDS // 2)])
        codec, ratios = builder.model.node.codec, {}
        failed = patterns[codec.decode(pack(patterns))[1] < 0]
        for pattern, (first, _, third, _) in zip(failed, codec.syndromes(pack(failed)).tolist(), strict=True):
            if first:
                ratios[third and 1 + (field.log[third] - 3 * field.log[first]) % field.order] = pattern
        yield from (("decoder-path", pattern) for pattern in list(ratios.values())[:_MOST_DISTANCES])


def _words(builder: CaseBuilder, patterns: _Patterns) -> Stimuli:
    n, t = builder.code.n, builder.code.t
    yield "all-zeros", {"bits": pack(np.zeros(n, np.uint8))}
    yield "all-ones", {"bits": pack(np.ones(n, np.uint8))}
    for flags, pattern in patterns:
        yield _stimulus(builder, flags, pattern)
    for count in (0, t, t + 1, t + 2) if n % 8 else ():
        yield "padding-set", {"bits": with_padding_set(builder.codeword() ^ builder.errors(count))}
    for _ in range(builder.random_cases):
        yield _stimulus(builder, "random", builder.errors(builder.integer(0, t + 2)))


def _stimulus(builder: CaseBuilder, flags: str, pattern: Bits) -> tuple[str, dict[str, Bits]]:
    sent = builder.codeword()
    received, count = sent ^ pattern, int(pattern.sum())
    flags += f" errors-{count}" if count <= builder.code.t + 2 else " errors-many"
    if count > builder.code.t and builder.code.decode(received).corrected >= 0:
        flags += " corrected-past-t" if (builder.decoded(received) == sent).all() else " miscorrection"
    return flags, {"bits": pack(received)}


def _swept(values: range) -> list[int]:
    half = _MOST_SWEPT // 2
    return list(values) if len(values) <= _MOST_SWEPT else [*values[:half], *values[-half:]]


def _hard_patterns(builder: CaseBuilder) -> _Patterns:
    n, k, t = builder.code.n, builder.code.k, builder.code.t
    for count in _swept(range(t + 3)):
        yield "", builder.errors(count)
        yield "parity-only", builder.errors(count, start=k)
    for flags, position in (
        ("first-bit", 0),
        ("last-bit", n - 1),
        ("parity-edge", k - 1),
        ("parity-edge", k),
    ):
        yield flags, builder.ones_at([position])
        others = [other for other in builder.shuffled(n) if other != position]
        yield flags, builder.ones_at([position, *others[: t - 1]])
    yield "first-bit last-bit", builder.ones_at([0, n - 1])
    yield "first-bit burst", builder.ones_at(range(t))
    yield "last-bit burst", builder.ones_at(range(n - t, n))
    for _ in range(2):
        yield "", miscorrected(builder)
    yield from _shortened_roots(builder)
    yield from _late_syndromes(builder)
    yield from _short_locators(builder)
    yield from _long_locators(builder)
    yield from _searched_patterns(builder)


def _shortened_roots(builder: CaseBuilder) -> _Patterns:
    """An error at a degree of n or more cannot be sent, but its remainder can."""
    code = builder.code
    if code.n < 2**code.m - 1:
        for degree in (code.n, builder.integer(code.n, 2**code.m - 2), 2**code.m - 2):
            outside = builder.polynomial(remainder(1 << degree, code.generator))
            # Many pairs, because a decoder that solves for two roots may find either one first.
            for others in (0, *[1] * 8, code.t - 1, code.t - 1):
                if others < code.t:
                    yield "root-in-shortened-part", outside ^ builder.errors(others)


def _late_syndromes(builder: CaseBuilder) -> _Patterns:
    """Codewords of the weaker codes: their first syndromes are zero, so the locator's length jumps."""
    code, field = builder.code, field_of(builder.code.field_polynomial)
    generator, roots, swept = 1, set(), _swept(range(1, code.t + 1))
    for weaker in range(1, code.t + 1):
        if (root := min(conjugates(2 * weaker - 1, code.m))) not in roots:
            roots.add(root)
            generator = multiply(generator, field.minimal_polynomial(root))
        if weaker in swept and generator != code.generator:
            shifted = builder.polynomial(generator << builder.integer(0, code.n - generator.bit_length()))
            yield "zero-discrepancy", shifted
            for count in (1, 2):
                yield "zero-discrepancy", shifted ^ builder.errors(count)


def _short_locators(builder: CaseBuilder) -> _Patterns:
    """Words with a locator shorter than t that lacks roots. Chance all but never gives one."""
    code, field = builder.code, field_of(builder.code.field_polynomial)
    if code.t < 3:
        return
    # The syndromes are linear in the parity bits. Each row holds one bit's syndromes above the bit itself.
    parity_bits = code.n - code.k
    units = pack(np.array([builder.ones_at([code.n - 1 - degree]) for degree in range(parity_bits)]))
    basis: dict[int, int] = {}

    def reduced(syndromes: ArrayLike, word: int) -> int:
        row = int.from_bytes(np.asarray(syndromes, ">u2").tobytes()) << parity_bits | word
        while row.bit_length() in basis:
            row ^= basis[row.bit_length()]
        return row

    for degree, syndromes in enumerate(builder.model.node.codec.syndromes(units)):
        if (row := reduced(syndromes, 1 << degree)) >> parity_bits:
            basis[row.bit_length()] = row
    for length in range(2, min(code.t, 6)):
        for _ in range(_MOST_SWEPT):
            word = reduced(
                _power_sums(field, builder.integers(1, field.order, length).tolist(), 2 * code.t), 0
            )
            if not word >> parity_bits and code.decode(builder.polynomial(word)).corrected < 0:
                yield "too-few-roots", builder.polynomial(word)
                break


def _power_sums(field: GaloisField, coefficients: list[int], count: int) -> list[int]:
    """The syndromes of the locator 1 + c1 x + c2 x^2 + ..., by Newton's identities."""
    sums: list[int] = []
    for j in range(1, count + 1):
        total = coefficients[j - 1] if j % 2 and j <= len(coefficients) else 0
        for coefficient, earlier in zip(coefficients, reversed(sums), strict=False):
            total ^= earlier and field.exp[(field.log[coefficient] + field.log[earlier]) % field.order]
        sums.append(total)
    return sums


def _long_locators(builder: CaseBuilder) -> _Patterns:
    """A word that only the extended decoder corrects: about one pattern of t + 1 errors in 4^m is one."""
    code = builder.code
    if not can_have_more_than_t_roots(code):
        return
    extended = codec_of(replace(code, decoder="extended"))
    rows = np.arange(_SEARCHED_WORDS).repeat(code.t + 1)
    for _ in range(min(8 * 4**code.m, _MOST_SEARCH_STEPS // (code.n * code.t)) // _SEARCHED_WORDS + 1):
        patterns = np.zeros((_SEARCHED_WORDS, code.n), np.uint8)
        patterns[rows, builder.integers(0, code.n - 1, len(rows))] = 1
        if len(found := np.flatnonzero(extended.decode(pack(patterns))[1] == code.t + 1)):
            yield "more-than-t-roots", patterns[found[0]]
            return


def can_have_more_than_t_roots(code: Code) -> bool:
    """Up to t = 3 a longer locator is 1 + c x^3, 1 + c x^5 or 1 + b x + c x^4: none splits for an odd m."""
    return code.t > 3 or (code.t > 1 and code.m % 2 == 0)


def _searched_patterns(builder: CaseBuilder) -> _Patterns:
    """From many random words, the first of each way through the decoder."""
    code, codec = builder.code, builder.model.node.codec
    count = max(200, min(_SEARCHED_WORDS, 20 * _SEARCHED_WORDS // code.t))
    weights = [max(2, code.t - 1 + number % 4) for number in range(count)]
    patterns = np.array([builder.errors(weight) for weight in weights])
    syndromes = codec.syndromes(pack(patterns))
    locators, lengths = codec.locator(syndromes)
    corrected = codec.decode(pack(patterns))[1]
    seen = set()
    for pattern, odd, locator, length, outcome in zip(
        patterns, syndromes[:, ::2], locators, lengths, corrected, strict=True
    ):
        # The first three terms of a locator are often special cases, and so is its last.
        zeros = np.flatnonzero(locator[: length + 1] == 0)
        gaps = frozenset(-1 if zero == length else min(zero, 4) for zero in zeros.tolist())
        way = (outcome < 0, min(max(length - code.t, -1), 2), gaps, odd[0] == 0, bool((odd[1:] == 0).any()))
        if way not in seen:
            seen.add(way)
            yield "decoder-path", pattern

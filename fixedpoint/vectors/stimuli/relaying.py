"""Stimuli for the relay, in either framing."""

from itertools import product

import numpy as np

from fixedpoint.vectors.stimuli import HYBRID, PAPER_PROTOCOLS, Inputs, Stimuli, chase, erasures
from fixedpoint.vectors.stimuli.builder import CaseBuilder, SentWord, with_padding_set
from fixedpoint.vectors.stimuli.frames import one_input_apart, relay_inputs
from fixedpoint.vectors.stimuli.words import (
    any_errors,
    crc_bits,
    miscorrected,
    parity_only,
    special_sources,
    uncorrectable,
)
from reference.arrays import Bits
from reference.codes.crc import CRCS


def of_samples(builder: CaseBuilder) -> Stimuli:
    yield from _of_any_front_end(builder)
    unmasked = builder.ones_at([])
    if builder.profile.chase:
        yield from _searched(builder, list(chase.words(builder, unmasked, thorough=True)))
    if builder.profile.erasures:
        yield from _searched(builder, list(erasures.words(builder, unmasked)))


def of_bits(builder: CaseBuilder) -> Stimuli:
    yield from _of_any_front_end(builder)
    n = builder.code.n
    patterns = builder.errors(builder.code.t), uncorrectable(builder), builder.errors(2)
    for heard, errors in product((1, 2, 3), patterns):
        inputs = _inputs(builder, HYBRID, errors, errors[::-1])
        inputs["heard"] = heard
        yield "one-word-heard" if heard < 3 else "", inputs
        for name in ("first", "second"):
            yield "padding-set", inputs | {name: with_padding_set(np.unpackbits(inputs[name], count=n))}


def _of_any_front_end(builder: CaseBuilder) -> Stimuli:
    yield from _outcomes(builder, PAPER_PROTOCOLS)
    yield from _wrong_checks(builder, ("first", "second") * 2, crc_bits(builder))
    yield from _odd_errors(builder, "sdf", "1bsf")
    for number in range(builder.random_cases // 4):
        protocol = PAPER_PROTOCOLS[2 + number % 2]
        yield "random", _inputs(builder, protocol, any_errors(builder), any_errors(builder))
    yield from _wrong_checks(builder, ("second", "first") * 2, crc_bits(builder))
    if CRCS[builder.profile.check].width < 32:
        yield from _wrong_checks(builder, ("first", "second") * 2, [1 << 31, 1 << 31, 1 << 16, 1 << 16])
    yield from _special_values(builder)
    yield from one_input_apart(builder, lambda: _random(builder))
    if builder.hybrid:
        yield from of_protocol(builder, HYBRID)
    if builder.profile.packets:
        yield from _packets(builder)


def of_protocol(builder: CaseBuilder, protocol: str) -> Stimuli:
    yield from _outcomes(builder, (protocol,))
    yield from _odd_errors(builder, protocol, protocol)
    noise = builder.bits(builder.code.n), builder.bits(builder.code.n)
    yield "noise", _inputs(builder, protocol, *noise, largest=1)


def _inputs(
    builder: CaseBuilder,
    protocol: str,
    first_errors: Bits,
    second_errors: Bits,
    sources: tuple[SentWord, SentWord] | None = None,
    largest: int | None = None,
) -> Inputs:
    first, second = sources or (builder.source(), builder.source())
    first_heard = builder.hearing.with_strong_errors(first.word, first_errors, largest)
    second_heard = builder.hearing.with_strong_errors(second.word, second_errors, largest)
    return relay_inputs(builder, protocol, (first.crc_or_tag, second.crc_or_tag), first_heard, second_heard)


def _outcomes(builder: CaseBuilder, protocols: tuple[str, ...]) -> Stimuli:
    for protocol, first_lost, second_lost in product(protocols, (False, True), (False, True)):
        first = uncorrectable(builder) if first_lost else builder.errors(builder.code.t)
        second = uncorrectable(builder) if second_lost else builder.errors(builder.code.t)
        yield "", _inputs(builder, protocol, first, second)


def _wrong_checks(builder: CaseBuilder, words: tuple[str, ...], bits: list[int]) -> Stimuli:
    clean = builder.errors(0)
    for word, bit in zip(words, bits, strict=True):
        inputs, check = _inputs(builder, "sdf", clean, clean), f"{word}_{builder.check_input}"
        flags = "other-tag" if builder.profile.packets else "crc-one-bit-off"
        yield flags, inputs | {check: inputs[check] ^ bit}


def _odd_errors(builder: CaseBuilder, protocol: str, other: str) -> Stimuli:
    clean = builder.ones_at([])
    for flags, errors_of in (("parity-only", parity_only), ("miscorrection", miscorrected)):
        yield flags, _inputs(builder, protocol, errors_of(builder), clean)
        yield flags, _inputs(builder, other, clean, errors_of(builder))
    # The two errors cancel in the XOR, yet neither word passes.
    shared = miscorrected(builder)
    yield "same-errors", _inputs(builder, other, shared, shared)


def _special_values(builder: CaseBuilder) -> Stimuli:
    clean, few = builder.errors(0), builder.errors(builder.code.t)
    for flags, source in special_sources(builder):
        for errors in (few, uncorrectable(builder)):
            yield flags, _inputs(builder, "sdf", errors, clean, (source, builder.source()))
            yield flags, _inputs(builder, "sdf", clean, errors, (builder.source(), source))
    source, other = builder.source(), builder.source()
    for errors in (clean, uncorrectable(builder)):
        yield "same-message", _inputs(builder, "sdf", few, errors, (source, source))
    samples = builder.hearing.with_strong_errors(source.word, few)
    for checks in ((source.crc_or_tag, source.crc_or_tag), (source.crc_or_tag, other.crc_or_tag)):
        yield "same-samples", relay_inputs(builder, "sdf", checks, samples, samples)
    checks = other.crc_or_tag, source.crc_or_tag
    yield "swapped", relay_inputs(builder, "sdf", checks, samples, builder.hearing.samples(other.word))
    # Under ideal framing, samples that are all zero can be a good word.
    silence = builder.source(np.zeros(builder.profile.payload_bits, np.uint8), tag=0).crc_or_tag
    for number, level in enumerate(builder.stuck_levels()):
        stuck, protocol = builder.hearing.stuck_at(level), builder.protocols[-1 - number % 3]
        yield "stuck", relay_inputs(builder, protocol, (silence, source.crc_or_tag), stuck, samples)
        yield "stuck", relay_inputs(builder, protocol, (source.crc_or_tag, silence), samples, stuck)


def _random(builder: CaseBuilder) -> Inputs:
    protocol = PAPER_PROTOCOLS[builder.integer(0, len(PAPER_PROTOCOLS) - 1)]
    inputs = _inputs(builder, protocol, any_errors(builder), any_errors(builder))
    return inputs | ({"heard": min(builder.integer(0, 7), 3)} if builder.profile.packets else {})


def _packets(builder: CaseBuilder) -> Stimuli:
    clean = builder.errors(0)
    for protocol, heard in product(builder.protocols, range(3)):
        yield "", _inputs(builder, protocol, clean, clean) | {"heard": heard}
    # A codeword whose CRC field is wrong in one bit.
    for number, bit in enumerate(crc_bits(builder) * 2):
        errors = builder.encoded(builder.ones_at([builder.code.k - bit.bit_length()]))
        first, second = (errors, clean) if number < 4 else (clean, errors)
        yield "crc-one-bit-off", _inputs(builder, "sdf", first, second)


def _searched(builder: CaseBuilder, words: list[chase.ChaseWord]) -> Stimuli:
    """Two of a search's words a case, since the relay's word shows what became of each."""
    words += words[:1]
    for number, (first, second) in enumerate(zip(words[::2], words[1::2], strict=False)):
        protocol = builder.protocols[-1 - number % len(builder.protocols)]
        checks = first.source.crc_or_tag, second.source.crc_or_tag
        inputs = relay_inputs(builder, protocol, checks, first.samples, second.samples)
        yield f"{first.flags} {second.flags}", inputs

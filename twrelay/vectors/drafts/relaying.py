"""Drafts for the relay, in either framing."""

from itertools import product

import numpy as np

from reference.arrays import Bits
from reference.codes.crc import CRCS
from twrelay.vectors.drafts import HYBRID, PAPER_PROTOCOLS, Drafts, Inputs, chase
from twrelay.vectors.drafts.bench import Bench, Source
from twrelay.vectors.drafts.frames import relay_inputs, twins
from twrelay.vectors.drafts.words import (
    any_errors,
    crc_bits,
    fatal,
    miscorrected,
    parity_only,
    special_sources,
)


def relay(bench: Bench) -> Drafts:
    yield from _outcomes(bench, PAPER_PROTOCOLS)
    yield from _wrong_keys(bench, ("first", "second") * 2, crc_bits(bench))
    yield from _odd_errors(bench, "sdf", "1bsf")
    for number in range(bench.random_cases // 4):
        yield "random", _inputs(bench, PAPER_PROTOCOLS[2 + number % 2], any_errors(bench), any_errors(bench))
    yield from _wrong_keys(bench, ("second", "first") * 2, crc_bits(bench))
    if CRCS[bench.profile.check].width < 32:
        yield from _wrong_keys(bench, ("first", "second") * 2, [1 << 31, 1 << 31, 1 << 16, 1 << 16])
    yield from _special_values(bench)
    yield from twins(bench, lambda: _random(bench))
    if bench.hybrid:
        yield from _outcomes(bench, (HYBRID,))
        yield from _odd_errors(bench, HYBRID, HYBRID)
        yield "noise", _inputs(bench, HYBRID, bench.bits(bench.code.n), bench.bits(bench.code.n), largest=1)
    if bench.profile.packets:
        yield from _packets(bench)
    if bench.profile.chase:
        yield from _chased(bench)


def _inputs(
    bench: Bench,
    protocol: str,
    first_errors: Bits,
    second_errors: Bits,
    sources: tuple[Source, Source] | None = None,
    largest: int | None = None,
) -> Inputs:
    first, second = sources or (bench.source(), bench.source())
    words = (
        bench.received(first.word, first_errors, largest),
        bench.received(second.word, second_errors, largest),
    )
    return relay_inputs(bench, protocol, (first.key, second.key), *words)


def _outcomes(bench: Bench, protocols: tuple[str, ...]) -> Drafts:
    for protocol, first_lost, second_lost in product(protocols, (False, True), (False, True)):
        first, second = (
            fatal(bench) if lost else bench.errors(bench.code.t) for lost in (first_lost, second_lost)
        )
        yield "", _inputs(bench, protocol, first, second)


def _wrong_keys(bench: Bench, words: tuple[str, ...], bits: list[int]) -> Drafts:
    clean = bench.errors(0)
    for word, bit in zip(words, bits, strict=True):
        inputs, key = _inputs(bench, "sdf", clean, clean), f"{word}_{bench.key}"
        yield "other-tag" if bench.profile.packets else "crc-one-bit-off", inputs | {key: inputs[key] ^ bit}


def _odd_errors(bench: Bench, protocol: str, other: str) -> Drafts:
    clean = bench.ones_at([])
    for flags, errors_of in (("parity-only", parity_only), ("miscorrection", miscorrected)):
        yield flags, _inputs(bench, protocol, errors_of(bench), clean)
        yield flags, _inputs(bench, other, clean, errors_of(bench))
    # The two errors cancel in the XOR, yet neither word passes.
    shared = miscorrected(bench)
    yield "same-errors", _inputs(bench, other, shared, shared)


def _special_values(bench: Bench) -> Drafts:
    clean, few, n = bench.errors(0), bench.errors(bench.code.t), bench.code.n
    for flags, source in special_sources(bench):
        for errors in (few, fatal(bench)):
            yield flags, _inputs(bench, "sdf", errors, clean, (source, bench.source()))
            yield flags, _inputs(bench, "sdf", clean, errors, (bench.source(), source))
    source, other = bench.source(), bench.source()
    for errors in (clean, fatal(bench)):
        yield "same-message", _inputs(bench, "sdf", few, errors, (source, source))
    samples = bench.received(source.word, few)
    for keys in ((source.key, source.key), (source.key, other.key)):
        yield "same-samples", relay_inputs(bench, "sdf", keys, samples, samples)
    yield "swapped", relay_inputs(bench, "sdf", (other.key, source.key), samples, bench.samples(other.word))
    # Under ideal framing, samples that are all zero can be a good word.
    silence = bench.source(np.zeros(bench.profile.payload_bits, np.uint8), tag=0).key
    for number, level in enumerate(bench.stuck_levels()):
        stuck, protocol = np.full(n, level), bench.protocols[-1 - number % 3]
        yield "stuck", relay_inputs(bench, protocol, (silence, source.key), stuck, samples)
        yield "stuck", relay_inputs(bench, protocol, (source.key, silence), samples, stuck)


def _random(bench: Bench) -> Inputs:
    protocol = PAPER_PROTOCOLS[bench.integer(0, len(PAPER_PROTOCOLS) - 1)]
    inputs = _inputs(bench, protocol, any_errors(bench), any_errors(bench))
    return inputs | ({"heard": min(bench.integer(0, 7), 3)} if bench.profile.packets else {})


def _packets(bench: Bench) -> Drafts:
    clean = bench.errors(0)
    for protocol, heard in product(bench.protocols, range(3)):
        yield "", _inputs(bench, protocol, clean, clean) | {"heard": heard}
    # A codeword whose CRC field is wrong in one bit.
    for number, bit in enumerate(crc_bits(bench) * 2):
        errors = bench.encoded(bench.ones_at([bench.code.k - bit.bit_length()]))
        yield "crc-one-bit-off", _inputs(bench, "sdf", *((errors, clean) if number < 4 else (clean, errors)))


def _chased(bench: Bench) -> Drafts:
    """Two of Chase's words a case, since the relay's word shows what became of each."""
    words = list(chase.words(bench, bench.ones_at([]), thorough=True))
    words += words[:1]
    for number, (first, second) in enumerate(zip(words[::2], words[1::2], strict=False)):
        protocol = bench.protocols[-1 - number % len(bench.protocols)]
        inputs = relay_inputs(
            bench, protocol, (first.source.key, second.source.key), first.samples, second.samples
        )
        yield f"{first.flags} {second.flags}", inputs

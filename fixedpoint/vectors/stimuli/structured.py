"""Payloads with a structure, on which a shortcut goes wrong that random payloads never show.

Sensors often send zeros, or what their neighbour sends. Where the other source's payload is zeros, the
relay's word starts with the own payload, like an echo. The errors here spare the payloads, so that a
comparison with the heard bits finds them as they were sent.
"""

from collections.abc import Iterator
from itertools import cycle, product

import numpy as np

from fixedpoint.vectors.stimuli import HYBRID, TRIES, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, SentWord
from fixedpoint.vectors.stimuli.frames import Exchange, relay_inputs
from reference.arrays import Bits, Integers


def _source_pairs(builder: CaseBuilder) -> Iterator[tuple[str, SentWord, SentWord]]:
    size = builder.profile.payload_bits
    zeros, ones, random = np.zeros(size, np.uint8), np.ones(size, np.uint8), builder.bits(size)
    first_bit, last_bit = builder.ones_at([0])[:size], builder.ones_at([size - 1])[:size]
    payloads: tuple[tuple[str, Bits, Bits], ...] = (
        ("all-zeros", zeros, random),
        ("all-zeros", random, zeros),
        ("all-zeros", zeros, zeros),
        ("all-zeros all-ones", zeros, ones),
        ("all-zeros all-ones", ones, zeros),
        ("all-ones", ones, random),
        ("all-ones", random, ones),
        ("all-ones", ones, ones),
        ("same-message", random, random),
        ("complement", random, random ^ ones),
        ("shared-prefix", random, random ^ last_bit),
        ("shared-suffix", random, random ^ first_bit),
        ("zero-prefix", last_bit, random),
        ("alternating", (np.arange(size) % 2).astype(np.uint8), random),
    )
    for flags, first, second in payloads:
        yield f"structured {flags}", builder.source(first), builder.source(second)
    same = builder.source(random)
    yield "structured same-message", same, same  # the relay's word is all zeros


def _tail_errors(builder: CaseBuilder) -> Bits:
    """Errors that spoil a word, if any do, as near its end as they can be: in a packet, in its CRC."""
    code = builder.code
    start = min(builder.profile.payload_bits, max(code.k - 8, 0))
    for _ in range(TRIES):
        errors = builder.errors(max(code.t, 2) + 1, start)
        if builder.decoded(errors).any():
            break
    return errors


def _heard(builder: CaseBuilder, word: Bits, *, lost: bool = False) -> Integers:
    """A sum mends weak errors. So would a search, so a node that has one gets strong errors."""
    errors = _tail_errors(builder) if lost else builder.ones_at([])
    level = max(1, builder.profile.adc_max // 4)
    return builder.hearing.evenly(word, errors, level, weak=not builder.profile.weakest_count)


def at_relay(builder: CaseBuilder) -> Stimuli:
    for flags, first, second in _source_pairs(builder):
        checks = first.crc_or_tag, second.crc_or_tag
        words = _heard(builder, first.word), _heard(builder, second.word)
        yield flags, relay_inputs(builder, "sdf", checks, *words)
        if builder.hybrid:
            yield flags, relay_inputs(builder, builder.protocols[-1], checks, *words)


def alone_at_relay(builder: CaseBuilder) -> Stimuli:
    """For a relay that sends on one source's word when it missed the other's."""
    for (flags, level), heard in product((("all-zeros", 0), ("all-ones", 1)), (1, 2)):
        word, tag = builder.source(np.full(builder.profile.payload_bits, level, np.uint8))
        inputs = relay_inputs(builder, HYBRID, (tag, tag), _heard(builder, word), _heard(builder, word))
        yield f"structured {flags}", inputs | {"heard": heard}


def at_destination(builder: CaseBuilder) -> Stimuli:
    """Each pair arrives in the direct word, in a relayed word, and in words that must be combined."""
    relays = builder.profile.relays
    turns = cycle(range(relays))
    for flags, truth, own in _source_pairs(builder):
        exchange = Exchange(builder, builder.protocols[-1], truth=truth, own=own)
        yield flags, exchange.with_words([_heard(builder, truth.word)])
        direct, relay = _heard(builder, truth.word, lost=True), next(turns)
        for sent in builder.hearing.sent_by_a_relay(truth.word, own.word):
            yield flags, exchange.with_words([direct, *[None] * relay, _heard(builder, sent)])
            relayed = [_heard(builder, sent, lost=True) for _ in range(relays)]
            yield flags, exchange.with_words([direct, *relayed])
        if relays > 1:  # with only two words, the count of decodes shows that both were combined
            pair = relay, (relay + 1) % relays
            some = [
                _heard(builder, exchange.forwarded, lost=True) if other in pair else None
                for other in range(relays)
            ]
            yield flags, exchange.with_words([None, *some])
    for relay in range(relays):  # the count of decodes shows that each was tried
        exchange = Exchange(builder, builder.protocols[-1])
        direct = _heard(builder, exchange.truth, lost=True)
        for flags, word in (("own-alone", _heard(builder, exchange.own)), ("equal-words", direct)):
            yield flags, exchange.with_words([direct, *[None] * relay, word])

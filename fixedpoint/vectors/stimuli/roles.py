"""Each relay in each role that its word can have at a packet's destination.

A word's place is 0 for the direct word, and from 1 for the relays. With no direct word, a relay that sent
the other source's word alone makes a useless anchor, which leaves the turn to a later one.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import combinations, product

import numpy as np

from fixedpoint.vectors.stimuli import HYBRID, TRIES, Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, SentWord
from fixedpoint.vectors.stimuli.frames import Exchange
from fixedpoint.vectors.stimuli.words import uncorrectable
from reference.arrays import Bits
from reference.node.protocols import FIRMWARE_PROTOCOLS, MAX_RETRIES


def in_sums(builder: CaseBuilder) -> Stimuli:
    """For soft samples. A lost frame's payload shows its last sum, in which every word counts."""
    if builder.profile.relays == 1:
        return
    n, hearing = builder.code.n, builder.hearing
    exchange = Exchange(builder, HYBRID)
    direct = hearing.with_weak_errors(exchange.truth, builder.bits(n))
    relayed = [hearing.with_weak_errors(exchange.forwarded, builder.bits(n)) for _ in _relays(builder)]
    tries = [("sdf", 0), *product(("1bsf", HYBRID), range(MAX_RETRIES + 1))]
    for (protocol, retries), first in product(tries, (direct, None)):
        settings = {"protocol": FIRMWARE_PROTOCOLS.index(protocol), "retries": retries}
        yield "every-relay", exchange.with_words([first, *relayed]) | settings
    for earlier, later in combinations(range(len(relayed)), 2):
        repeated = [relayed[earlier] if relay == later else word for relay, word in enumerate(relayed)]
        yield "equal-words", exchange.with_words([direct, *repeated])
    yield "equal-words", exchange.with_words([None, *[relayed[0]] * len(relayed)])
    # This word passes if the node searches, and a word that passes is taken though it comes twice.
    searched = hearing.evenly(exchange.forwarded, uncorrectable(builder), builder.profile.adc_max)
    for relay in range(len(relayed)):
        words = [direct, *relayed[:relay], searched, searched]
        yield "equal-words", exchange.with_words(words[: 1 + len(relayed)])


def in_votes(builder: CaseBuilder) -> Stimuli:
    """For bits."""
    for relay, sent_alone in product(_relays(builder), (False, True)):
        errors = {place: uncorrectable(builder) for place in (0, *_relays(builder))}
        errors[relay] = builder.errors(builder.code.t)
        yield "every-relay", _heard(builder, errors, [relay] if sent_alone else [])
    yield from _anchors(builder)
    yield from _deciding_voters(builder)
    yield from _outvoted(builder)
    yield from _quarter_edges(builder)
    yield from _two_near_readings(builder)
    yield from _equal_words(builder)
    yield from _among_strangers(builder)


def _relays(builder: CaseBuilder) -> range:
    return range(1, 1 + builder.profile.relays)


def _anchors_and_voters(builder: CaseBuilder) -> Iterator[tuple[int, int]]:
    for anchor, voter in product((0, *_relays(builder)), _relays(builder)):
        if anchor != voter:
            yield anchor, voter


def _heard(
    builder: CaseBuilder, errors: Mapping[int, Bits], alone: Collection[int] = (), own: SentWord | None = None
) -> Inputs:
    """The words at the places that `errors` has. The relays in `alone` sent the other source's word alone."""
    exchange = Exchange(builder, HYBRID, own=own)
    words = []
    for place in (0, *_relays(builder)):
        sent = exchange.truth if place == 0 or place in alone else exchange.forwarded
        words.append(builder.hearing.samples(sent ^ errors[place]) if place in errors else None)
    return exchange.with_words(words)


def _anchors(builder: CaseBuilder) -> Stimuli:
    """Only one relay's word is any use as the anchor, whichever others are heard."""
    for anchor in _relays(builder):
        others = [relay for relay in _relays(builder) if relay != anchor]
        for count in range(1, len(others) + 1):
            for voters in combinations(others, count):
                errors = {place: uncorrectable(builder) for place in (anchor, *voters)}
                yield "every-anchor", _heard(builder, errors, voters)
        for voter in others:  # the rest is noise, and a vote of two words needs the search
            errors = {place: builder.bits(builder.code.n) for place in others}
            errors |= {place: uncorrectable(builder) for place in (anchor, voter)}
            yield "every-anchor", _heard(builder, errors, [voter])


def _deciding_voters(builder: CaseBuilder) -> Stimuli:
    """Half the words are wrong in more bits than a search mends. Without this voter they would win."""
    n = builder.code.n
    for (anchor, voter), sent_alone in product(_anchors_and_voters(builder), (False, True)):
        places = [0, *_relays(builder)] if anchor == 0 else list(_relays(builder))
        if len(places) < 3 or (voter < anchor and not sent_alone):
            continue
        others = [place for place in places if place not in (anchor, voter)]
        # A tie goes to the anchor, so of an even number of words it is among the right ones.
        mistaken = ([anchor, *others] if len(places) % 2 else others)[: len(places) // 2]
        errors = {place: uncorrectable(builder) for place in places}
        spoilt = np.bitwise_or.reduce(list(errors.values()))
        room = n // 4 - 2 * max(int(word.sum()) for word in errors.values())
        untouched = [position for position in builder.shuffled(n) if not spoilt[position]]
        for place in mistaken:
            errors[place] = errors[place] ^ builder.ones_at(untouched[: max(room, 0)])
        alone = [*range(1, anchor), *[voter] * sent_alone]
        yield "deciding-voter", _heard(builder, errors, alone)


def _outvoted(builder: CaseBuilder) -> Stimuli:
    """All words but one share their errors. Its dissent weakens those bits, so that a search erases them."""
    places = (0, *_relays(builder))
    for dissenter in places if len(places) > 2 else ():
        errors = dict.fromkeys(places, uncorrectable(builder)) | {dissenter: uncorrectable(builder)}
        yield "outvoted", _heard(builder, errors)


def _quarter_edges(builder: CaseBuilder) -> Stimuli:
    """Two words that just join, or just do not. Each relayed one has a turn as the anchor."""
    edge = builder.code.n // 4
    pairs = combinations((0, *_relays(builder)), 2)
    for (first, second), distance, sent_alone in product(pairs, (edge, edge + 1), (False, True)):
        lost = uncorrectable(builder)
        errors = {first: lost, second: lost ^ builder.errors(distance)}
        yield "quarter-edge", _heard(builder, errors, [second] if sent_alone else [])


def _two_near_readings(builder: CaseBuilder) -> Stimuli:
    """Both readings of the voter are near enough to join, and only the one that counts mends the anchor.

    They differ where the own codeword has ones, so that must be light. Each differs from the anchor in about
    half of those positions.
    """
    readings = (("nearer-reading", False, 1), ("nearer-reading", True, 1), ("reading-tie", False, 0))
    too_many = max(builder.code.t, 2) + 2
    for (anchor, voter), (flags, sent_alone, lead) in product(_anchors_and_voters(builder), readings):
        if (own := _light_source(builder, lead)) is None:
            continue
        ones, zeros = np.flatnonzero(own.word), np.flatnonzero(own.word[: builder.code.k] == 0)
        third = [relay for relay in _relays(builder) if relay not in (anchor, voter)][:1]
        # A search erases the lowest of its weakest positions. Two words need it to mend the anchor; with a
        # third, it must not make up for the wrong reading. Errors in the parity alone would spoil nothing.
        in_message, in_parity = ones[ones < builder.code.k], ones[ones >= builder.code.k]
        ordered = np.concatenate([in_message[::-1], in_parity]) if third else ones
        differing = ordered[: (len(ones) - lead) // 2]
        wrong = builder.ones_at(differing[:too_many])
        errors = {anchor: wrong, voter: wrong ^ builder.ones_at(differing)}
        errors |= {place: builder.ones_at(zeros[:too_many]) for place in third}
        alone = [place for place in third if place < anchor] + [voter] * sent_alone
        inputs = _heard(builder, errors, alone, own)
        if third and voter < anchor and not sent_alone:  # the voter's own turn would deliver the payload
            inputs["source_tag"] ^= 1  # a lost frame shows the last vote
        yield flags, inputs


def _light_source(builder: CaseBuilder, parity: int) -> SentWord | None:
    """A packet whose weight has this parity, and is at most twice the distance at which a word joins."""
    for _ in range(TRIES):
        source = builder.source()
        weight = int(source.word.sum())
        if weight % 2 == parity and weight <= 2 * (builder.code.n // 4):
            return source
    return None


def _equal_words(builder: CaseBuilder) -> Stimuli:
    """A word that comes twice counts twice. A lost frame's payload shows the last vote."""
    places, many = (0, *_relays(builder)), builder.code.n // 8
    for first, second in combinations(places, 2):
        alone = [second] if first == 0 else []
        for errors in (builder.ones_at([]), uncorrectable(builder)):
            yield "equal-words", _heard(builder, {first: errors, second: errors}, alone)
        if len(places) > 2:
            lost = {place: builder.errors(many) for place in places}
            lost[first] = lost[second] = builder.errors(many)
            yield "equal-words", _heard(builder, lost, alone)


def _among_strangers(builder: CaseBuilder) -> Stimuli:
    """Every relay is heard, but only one word joins the direct one. The others are noise."""
    for voter in _relays(builder) if builder.profile.relays > 1 else ():
        errors = {place: builder.bits(builder.code.n) for place in _relays(builder)}
        errors |= {place: uncorrectable(builder) for place in (0, voter)}
        yield "among-strangers", _heard(builder, errors)

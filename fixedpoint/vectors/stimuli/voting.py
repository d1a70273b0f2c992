"""Stimuli for a destination that hears bits alone, and so combines its words by a vote."""

from itertools import product

import numpy as np

from fixedpoint.vectors.stimuli import TRIES, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, with_padding_set
from fixedpoint.vectors.stimuli.copies import Copies, several_words
from fixedpoint.vectors.stimuli.words import special_sources, uncorrectable
from reference.arrays import pack


def of_bits(builder: CaseBuilder) -> Stimuli:
    yield from several_words(builder)
    n, relays = builder.code.n, builder.profile.relays
    few, lost = builder.errors(builder.code.t), uncorrectable(builder)
    for relay, direct, wrong in product(range(relays), (None, lost), (few, uncorrectable(builder))):
        copies = Copies(builder)
        for flags, word in (("source-alone", copies.truth.word), ("own-alone", copies.own.word)):
            yield flags, copies.heard([direct, *[None] * relay, wrong], sent=word)
    yield from _disagreements(builder)
    for distance, alone in product((n // 4, n // 4 + 1), (False, True)):
        copies, errors = Copies(builder), [lost, lost ^ builder.errors(distance)]
        yield "quarter-edge", copies.heard(errors, sent=copies.truth.word if alone else None)
    if relays > 1:  # the third word is near the second, and too far from the anchor
        second = lost ^ builder.ones_at(range(n // 4))
        yield "quarter-edge", Copies(builder).heard([lost, second, second ^ builder.ones_at([n // 4])])
    for name in ("own", "truth") if relays > 2 else ():  # the first word makes a useless anchor
        copies, errors = Copies(builder), [uncorrectable(builder) for _ in range(relays)]
        inputs = copies.heard([None, *errors])
        yield "later-anchor", inputs | {"relayed": pack(getattr(copies, name).word ^ errors[0])}
    for _ in range(TRIES):
        copies = Copies(builder)
        if len(ones := np.flatnonzero(copies.own.word)) % 2 == 0 and len(ones) // 2 <= n // 4:
            yield "reading-tie", copies.heard([lost, lost ^ builder.ones_at(ones[::2])])
            break
    for flags, source in special_sources(builder):
        yield flags, Copies(builder, truth=source).heard([lost, few])
        yield flags, Copies(builder, own=source).heard([lost, few])
    for errors in ([few], [lost, few], [lost, uncorrectable(builder)], [lost, lost ^ builder.errors(n // 4)]):
        inputs, size = Copies(builder).heard(errors), builder.profile.payload_bits
        for name, bits in (("direct", n), ("relayed", n), ("own_payload", size)):
            yield "padding-set", inputs | {name: with_padding_set(np.unpackbits(inputs[name], count=bits))}
    inputs = Copies(builder).heard([few, few])
    yield "other-tag", inputs | {"source_tag": inputs["source_tag"] ^ 1}
    for level in (0, 1):
        yield "stuck", inputs | dict.fromkeys(("direct", "relayed"), pack(np.full(n, level, np.uint8)))
    yield "noise", Copies(builder).heard([builder.bits(n) for _ in range(1 + relays)])


def _disagreements(builder: CaseBuilder) -> Stimuli:
    """Two copies that differ in about P places, where the anchor is wrong in the last; and shared errors."""
    n, count = builder.code.n, builder.profile.erasures or 2 * builder.code.t + 2
    for beyond, shared, anchor in product(range(4), range(4), range(min(builder.profile.relays, 2))):
        order = builder.shuffled(n)
        places, both = np.sort(order[: count + beyond]), builder.ones_at(order[n - shared :])
        first, second = (
            both ^ builder.ones_at(part) for part in (places[count // 2 :], places[: count // 2])
        )
        flags = f"disagreements-p-plus-{beyond} shared-errors-{shared}"
        yield flags, Copies(builder).heard([*[None] * anchor, first, second])
    # The first positions would be erased, were they not as strong as the strongest.
    both = builder.ones_at(range(max(builder.code.t, 2) + 1))
    for differing in ([], [n - 1]):
        yield "strongest-kept", Copies(builder).heard([both, both ^ builder.ones_at(differing)])
    yield "strongest-kept", Copies(builder).heard([builder.errors(2)] * 2)

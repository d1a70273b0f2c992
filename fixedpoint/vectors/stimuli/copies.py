"""Stimuli for nodes that hear bits alone, and for destinations that hear several relays."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from fixedpoint.vectors.stimuli import HYBRID, TRIES, Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, SentWord, with_padding_set
from fixedpoint.vectors.stimuli.frames import one_input_apart
from fixedpoint.vectors.stimuli.words import special_sources, uncorrectable
from reference.arrays import Bits, Integers, pack
from reference.node.interface import RELAYED_WORDS
from reference.node.protocols import FIRMWARE_PROTOCOLS, MAX_RETRIES


class _Copies:
    """One exchange's two packets, and what the destination hears of them."""

    def __init__(
        self, builder: CaseBuilder, truth: SentWord | None = None, own: SentWord | None = None
    ) -> None:
        self.builder, self.truth, self.own = builder, truth or builder.source(), own or builder.source()

    def heard(
        self, errors: Sequence[Bits | None], protocol: str = HYBRID, sent: Bits | None = None
    ) -> Inputs:
        """The errors of the direct word and of the first relays', which have `sent` the XOR by default.

        A word that was never heard keeps its place, with samples that would pass.
        """
        builder, names = self.builder, ("direct", *RELAYED_WORDS[: self.builder.profile.relays])
        inputs: Inputs = {"protocol": FIRMWARE_PROTOCOLS.index(protocol), "retries": 0, "heard": 0}
        inputs |= {"source_tag": self.truth.crc_or_tag, "own_tag": self.own.crc_or_tag}
        inputs["own_payload"] = pack(self.own.word[: builder.profile.payload_bits])
        relayed = self.truth.word ^ self.own.word if sent is None else sent
        for place, name in enumerate(names):
            wrong = errors[place] if place < len(errors) else None
            inputs[name] = self._samples(relayed if place else self.truth.word, wrong)
            inputs["heard"] |= (wrong is not None) << place
        return inputs

    def _samples(self, word: Bits, errors: Bits | None) -> Integers:
        """Each word has a level of its own, and so its own SNR. Its wrong samples are weaker."""
        builder, errors = self.builder, np.zeros_like(word) if errors is None else errors
        if builder.profile.bits_only:
            return pack(word ^ errors)
        samples = builder.samples(word ^ errors, builder.integer(1, builder.profile.adc_max))
        return np.where(errors, samples >> 1, samples)


def several_words(builder: CaseBuilder) -> Stimuli:
    """Each choice of words heard, under each protocol, with words that pass, combine or are lost."""
    n, count = builder.code.n, 1 + builder.profile.relays
    lost = builder.code.t + 3 + 2 * builder.profile.weakest_count * (not builder.profile.bits_only)
    for number, (heard, errors) in enumerate(product(range(2**count), (0, lost, n // 7 + lost))):
        some = [builder.errors(errors) if heard >> place & 1 else None for place in range(count)]
        for protocol in (HYBRID, builder.protocols[number % 4]):
            yield "", _Copies(builder).heard(some, protocol) | {"retries": number % (MAX_RETRIES + 1)}
    for place in range(1, count):
        bad = [builder.errors(n // 3) for _ in range(count)]
        yield "", _Copies(builder).heard([*bad[:place], builder.errors(builder.code.t), *bad[place + 1 :]])

    def random() -> Inputs:
        most = builder.integer(lost, n // 8 + lost)
        errors = [
            builder.errors(builder.integer(0, most)) if builder.integer(0, 5) else None for _ in range(count)
        ]
        return _Copies(builder).heard(errors, builder.protocols[builder.integer(1, 4)])

    yield from (("random", random()) for _ in range(builder.random_cases))
    yield from one_input_apart(builder, random)


def receive_bits(builder: CaseBuilder) -> Stimuli:
    yield from several_words(builder)
    n, relays = builder.code.n, builder.profile.relays
    few, lost = builder.errors(builder.code.t), uncorrectable(builder)
    for relay, direct, wrong in product(range(relays), (None, lost), (few, uncorrectable(builder))):
        copies = _Copies(builder)
        for flags, word in (("source-alone", copies.truth.word), ("own-alone", copies.own.word)):
            yield flags, copies.heard([direct, *[None] * relay, wrong], sent=word)
    yield from _disagreements(builder)
    for distance, alone in product((n // 4, n // 4 + 1), (False, True)):
        copies, errors = _Copies(builder), [lost, lost ^ builder.errors(distance)]
        yield "quarter-edge", copies.heard(errors, sent=copies.truth.word if alone else None)
    if relays > 1:  # the third word is near the second, and too far from the anchor
        second = lost ^ builder.ones_at(range(n // 4))
        yield "quarter-edge", _Copies(builder).heard([lost, second, second ^ builder.ones_at([n // 4])])
    for name in ("own", "truth") if relays > 2 else ():  # the first word makes a useless anchor
        copies, errors = _Copies(builder), [uncorrectable(builder) for _ in range(relays)]
        inputs = copies.heard([None, *errors])
        yield "later-anchor", inputs | {"relayed": pack(getattr(copies, name).word ^ errors[0])}
    for _ in range(TRIES):
        copies = _Copies(builder)
        if len(ones := np.flatnonzero(copies.own.word)) % 2 == 0 and len(ones) // 2 <= n // 4:
            yield "reading-tie", copies.heard([lost, lost ^ builder.ones_at(ones[::2])])
            break
    for flags, source in special_sources(builder):
        yield flags, _Copies(builder, truth=source).heard([lost, few])
        yield flags, _Copies(builder, own=source).heard([lost, few])
    for errors in ([few], [lost, few], [lost, uncorrectable(builder)], [lost, lost ^ builder.errors(n // 4)]):
        inputs, size = _Copies(builder).heard(errors), builder.profile.payload_bits
        for name, bits in (("direct", n), ("relayed", n), ("own_payload", size)):
            yield "padding-set", inputs | {name: with_padding_set(np.unpackbits(inputs[name], count=bits))}
    inputs = _Copies(builder).heard([few, few])
    yield "other-tag", inputs | {"source_tag": inputs["source_tag"] ^ 1}
    for level in (0, 1):
        yield "stuck", inputs | dict.fromkeys(("direct", "relayed"), pack(np.full(n, level, np.uint8)))
    yield "noise", _Copies(builder).heard([builder.bits(n) for _ in range(1 + relays)])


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
        yield flags, _Copies(builder).heard([*[None] * anchor, first, second])
    # The first positions would be erased, were they not as strong as the strongest.
    both = builder.ones_at(range(max(builder.code.t, 2) + 1))
    for differing in ([], [n - 1]):
        yield "strongest-kept", _Copies(builder).heard([both, both ^ builder.ones_at(differing)])
    yield "strongest-kept", _Copies(builder).heard([builder.errors(2)] * 2)


def with_further_relays(builder: CaseBuilder, stimuli: Stimuli) -> Stimuli:
    """Cases of one relay, whose word takes each relay's place in turn. The others are never heard."""
    names = RELAYED_WORDS[: builder.profile.relays]
    for number, (flags, inputs) in enumerate(stimuli):
        relay, heard = number // 2 % len(names), int(np.asarray(inputs["heard"]))
        unheard = dict.fromkeys(names, np.zeros(builder.code.n, np.int64))
        moved = {names[relay]: inputs["relayed"], "heard": heard & 1 | (heard & 2) << relay}
        yield flags, {**inputs, **unheard, **moved}

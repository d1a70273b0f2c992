"""Stimuli for a packet's destination, with any choice of the direct word and the relays' words."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from fixedpoint.vectors.stimuli import HYBRID, Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, SentWord
from fixedpoint.vectors.stimuli.frames import one_input_apart
from reference.arrays import Bits, pack
from reference.node.interface import RELAYED_WORDS
from reference.node.protocols import FIRMWARE_PROTOCOLS, MAX_RETRIES


class Copies:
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
            if wrong is None:
                wrong = builder.ones_at([])
            else:
                inputs["heard"] |= 1 << place
            inputs[name] = builder.hearing.with_weak_errors(relayed if place else self.truth.word, wrong)
        return inputs


def several_words(builder: CaseBuilder) -> Stimuli:
    """Each choice of words heard, under each protocol, with words that pass, combine or are lost."""
    n, count = builder.code.n, 1 + builder.profile.relays
    lost = builder.code.t + 3 + builder.hearing.searched_errors
    for number, (heard, errors) in enumerate(product(range(2**count), (0, lost, n // 7 + lost))):
        some = [builder.errors(errors) if heard >> place & 1 else None for place in range(count)]
        for protocol in (HYBRID, builder.protocols[number % 4]):
            yield "", Copies(builder).heard(some, protocol) | {"retries": number % (MAX_RETRIES + 1)}
    for place in range(1, count):
        bad = [builder.errors(n // 3) for _ in range(count)]
        yield "", Copies(builder).heard([*bad[:place], builder.errors(builder.code.t), *bad[place + 1 :]])

    def random() -> Inputs:
        most = builder.integer(lost, n // 8 + lost)
        errors = [
            builder.errors(builder.integer(0, most)) if builder.integer(0, 5) else None for _ in range(count)
        ]
        return Copies(builder).heard(errors, builder.protocols[builder.integer(1, 4)])

    yield from (("random", random()) for _ in range(builder.random_cases))
    yield from one_input_apart(builder, random)


def of_protocol(builder: CaseBuilder, protocol: str) -> Stimuli:
    number = FIRMWARE_PROTOCOLS.index(protocol)
    for flags, inputs in several_words(builder):
        yield flags, {**inputs, "protocol": number}


def with_further_relays(builder: CaseBuilder, stimuli: Stimuli) -> Stimuli:
    """Cases of one relay, whose word takes each relay's place in turn. The others are never heard."""
    names = RELAYED_WORDS[: builder.profile.relays]
    for number, (flags, inputs) in enumerate(stimuli):
        relay, heard = number // 2 % len(names), int(np.asarray(inputs["heard"]))
        direct_bit, relay_bit = heard & 1, heard & 2
        unheard = dict.fromkeys(names, np.zeros(builder.code.n, np.int64))
        moved = {names[relay]: inputs["relayed"], "heard": direct_bit | relay_bit << relay}
        yield flags, {**inputs, **unheard, **moved}

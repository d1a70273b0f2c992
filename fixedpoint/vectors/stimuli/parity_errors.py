"""Words that the decoder gives up on, and that pass all the same, on each path that accepts a word.

Every word of a frame has the same strong errors in its parity, which no sum or vote takes out. The model
says on which path a frame passes, and the first frame for each path becomes a case.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product

import numpy as np

from fixedpoint.vectors.stimuli import HYBRID, Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder
from fixedpoint.vectors.stimuli.frames import Exchange, relay_inputs
from fixedpoint.vectors.stimuli.words import parity_only, uncorrectable
from reference.arrays import Bits, pack
from reference.node.protocols import MAX_RETRIES

_SIZE_STEPS = 20  # from 1 to the largest sample, so that two retries' limits seldom lie in one step

_Frames = Iterator[tuple[Exchange, Inputs]]


def in_samples(builder: CaseBuilder) -> Stimuli:
    return _one_for_each_path(builder, [*_heard_words(builder), *_sums(builder)])


def in_bits(builder: CaseBuilder) -> Stimuli:
    return _one_for_each_path(builder, [*_heard_words(builder), *_votes(builder)])


def alone_at_relay(builder: CaseBuilder) -> Stimuli:
    """A word that passed is sent on with its parity made anew."""
    for heard in (1, 2):
        word, tag = builder.source()
        damaged = pack(word ^ parity_only(builder))
        yield "parity-only", relay_inputs(builder, HYBRID, (tag, tag), damaged, damaged) | {"heard": heard}


def _one_for_each_path(builder: CaseBuilder, frames: Iterable[tuple[Exchange, Inputs]]) -> Stimuli:
    paths = set()
    for exchange, inputs in frames:
        answer, truth = builder.answer(inputs), tuple(pack(exchange.truth).tolist())
        for word in (name.partition(".")[0] for name in answer if name.endswith(".corrected")):
            passes_unmended = answer[f"{word}.corrected"] == (-1,) and answer[f"{word}.codeword"] == truth
            path = word, answer["case"], inputs["protocol"]
            if passes_unmended and path not in paths:
                paths.add(path)
                yield "parity-only", inputs


def _heard_words(builder: CaseBuilder) -> _Frames:
    exchange, hearing = Exchange(builder, builder.protocols[-1]), builder.hearing
    errors = parity_only(builder)
    yield exchange, exchange.with_words([hearing.with_strong_errors(exchange.truth, errors)])
    lost = hearing.samples(builder.bits(builder.code.n))
    readings = hearing.sent_by_a_relay(exchange.truth, exchange.own)
    for relay, sent in product(range(builder.profile.relays), readings):
        yield exchange, exchange.with_words([lost, *[None] * relay, hearing.with_strong_errors(sent, errors)])


def _votes(builder: CaseBuilder) -> _Frames:
    """The relays before the anchor sent the other source's word alone, which leaves the turn to it."""
    places = range(1 + builder.profile.relays)
    for anchor in places:
        exchange, shared = Exchange(builder, HYBRID), parity_only(builder)
        sent = [exchange.truth if place == 0 or place < anchor else exchange.forwarded for place in places]
        own_errors = _apart_in_the_message(builder, len(places), int(uncorrectable(builder).sum()))
        words = [pack(word ^ errors ^ shared) for word, errors in zip(sent, own_errors, strict=True)]
        yield exchange, exchange.with_words([None if anchor else words[0], *words[1:]])


def _sums(builder: CaseBuilder) -> _Frames:
    """Each word is wrong where the other is right.

    A limited sum mends both if the limit lies between two sizes of the direct word's samples: those that are
    wrong, and those at the relayed word's errors.
    """
    profile, level = builder.profile, max(1, builder.profile.adc_max // 2)
    steps = np.unique([0, *np.geomspace(1, level, _SIZE_STEPS).round().astype(int)]).tolist()
    for protocol in ("1bsf", HYBRID) if builder.hybrid else ("1bsf",):
        exchange, shared = Exchange(builder, protocol, indicator=False), parity_only(builder)
        in_direct, in_relayed = _apart_in_the_message(builder, 2, builder.code.t + 1 + profile.chase)
        direct, relayed = exchange.truth ^ in_direct ^ shared, exchange.forwarded ^ in_relayed ^ shared
        frames = []
        for wrong, right, relayed_wrong in [(0, level, 0), *((*sizes, level) for sizes in pairwise(steps))]:
            direct_sizes = np.select([in_direct == 1, in_relayed == 1], [wrong, right], level)
            relayed_sizes = np.where(in_relayed, relayed_wrong, level)
            words = builder.sized(direct, direct_sizes), builder.sized(relayed, relayed_sizes)
            frames.append(exchange.with_words(words) | {"retries": MAX_RETRIES})
        if not profile.packets:
            frames = _under_each_header(builder, frames, builder.decoded(relayed))
        yield from ((exchange, inputs) for inputs in frames)


def _under_each_header(builder: CaseBuilder, frames: list[Inputs], decoded: Bits) -> list[Inputs]:
    """The first frame in Cases I and III, and all of them in Case II. The links are well up the tables."""
    links = [3 * builder.profile.lut_entries // 4] * 4
    frames = [inputs | {"links": links} for inputs in frames]
    in_case_two = [inputs | {"relay_crc": builder.crc(decoded)} for inputs in frames]
    return [frames[0] | {"indicator": True}, frames[0], *in_case_two]


def _apart_in_the_message(builder: CaseBuilder, words: int, count: int) -> list[Bits]:
    """So many errors for each word, at positions where no other has any."""
    positions = builder.shuffled(builder.code.k)
    return [builder.ones_at(positions[word::words][:count]) for word in range(words)]

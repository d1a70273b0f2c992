"""Words that are right but for one check bit, for each check bit and each way to accept a word.

A node that refuses a word goes on to its next try, so one case takes the word down many paths. The cases
of one frame differ only in the CRC or tag that its words are checked against.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from fixedpoint.stage_model import Values
from fixedpoint.vectors.stimuli import HYBRID, Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder
from fixedpoint.vectors.stimuli.frames import Exchange, relay_inputs
from fixedpoint.vectors.stimuli.words import checks_one_bit_off, parity_only, uncorrectable
from reference.arrays import Bits, pack
from reference.node.interface import Status
from reference.node.protocols import MAX_RETRIES

_LEVELS = 8  # of the samples, from which the best is chosen

# Makes the errors of so many words. They are weak, so a search is sure to look at them.
_Damage = Callable[[CaseBuilder, int], list[Bits]]


def _correctable(builder: CaseBuilder, words: int) -> list[Bits]:
    return [builder.errors(builder.code.t) for _ in range(words)]


def _in_the_parity(builder: CaseBuilder, words: int) -> list[Bits]:
    """The decoder fails on every word and on their sums, which leaves the verdict to the CRC."""
    return [parity_only(builder)] * words


def _shared(builder: CaseBuilder, words: int) -> list[Bits]:
    """Only a search mends these words of samples, or their sums."""
    return [uncorrectable(builder)] * words


def _separate(builder: CaseBuilder, words: int) -> list[Bits]:
    """Only a search mends the vote of two of these words."""
    return [uncorrectable(builder) for _ in range(words)]


class _Frame(NamedTuple):
    inputs: Inputs
    wrong_checks: list[Inputs]  # for each check bit, the inputs that change
    words: Mapping[str, Bits]  # what the steps that start with each name should come to


def _for_each_bit(builder: CaseBuilder, frame_at: Callable[[int], _Frame]) -> Stimuli:
    """Each bit's case comes from the frame that takes the word down the most paths, and is refused.

    A short CRC may let a search find some other word, and a high level may saturate every LLR alike.
    """
    levels = [max(1, builder.profile.adc_max * step // _LEVELS) for step in range(1, _LEVELS + 1)]
    frames = sorted(map(frame_at, levels), key=lambda frame: -_paths_taken(builder, frame))
    for bit in range(len(frames[0].wrong_checks)):
        for frame in frames:
            inputs = frame.inputs | frame.wrong_checks[bit]
            if _is_refused(builder.answer(inputs)):
                yield "one-check-bit-off", inputs
                break


def _paths_taken(builder: CaseBuilder, frame: _Frame) -> int:
    answer = builder.answer(frame.inputs | frame.wrong_checks[0])
    paths = 0
    for start, word in frame.words.items():
        steps = {name: value for name, value in answer.items() if name.startswith(start)}
        right = tuple(pack(word).tolist())
        paths += sum(name.endswith(".codeword") and value == right for name, value in steps.items())
        paths += sum(name.endswith(".erased") and value != (0,) for name, value in steps.items())
    return paths


def _is_refused(answer: Values) -> bool:
    if "status" in answer:
        return answer["status"] == (Status.FAILED,)
    is_chased = any(name.endswith(".flips") and value != (0,) for name, value in answer.items())
    return answer["indicator"] == (0,) and not is_chased


class _AtRelay(NamedTuple):
    protocol: str
    refused: tuple[str, ...]  # the words that are one bit off
    damage: _Damage = _correctable
    heard: int | None = None  # where the relay missed a word


def at_soft_relay(builder: CaseBuilder) -> Stimuli:
    ways = list(_ways_at_any_relay(builder))
    if builder.profile.weakest_count:
        ways.append(_AtRelay(HYBRID, ("first", "second"), _shared))
    for way in ways:
        yield from _for_each_bit(builder, partial(_relay_frame, builder, way))


def at_bits_relay(builder: CaseBuilder) -> Stimuli:
    alone = _AtRelay(HYBRID, ("first",), heard=1), _AtRelay(HYBRID, ("second",), heard=2)
    for way in (*_ways_at_any_relay(builder), *alone):
        yield from _for_each_bit(builder, partial(_relay_frame, builder, way))


def _ways_at_any_relay(builder: CaseBuilder) -> Iterator[_AtRelay]:
    yield _AtRelay("sdf", ("first",))
    yield _AtRelay("sdf", ("second",))
    if builder.hybrid:  # it forwards the errors of a refused word, so one case shows both verdicts
        yield _AtRelay(HYBRID, ("first", "second"), _in_the_parity)


def _relay_frame(builder: CaseBuilder, way: _AtRelay, level: int) -> _Frame:
    sources = {"first": builder.source(), "second": builder.source()}
    first, second = (
        builder.hearing.evenly(source.word, way.damage(builder, 1)[0], level) for source in sources.values()
    )
    checks = sources["first"].crc_or_tag, sources["second"].crc_or_tag
    inputs = relay_inputs(builder, way.protocol, checks, first, second)
    if way.heard:
        inputs["heard"] = way.heard
    names = [f"{word}_{builder.check_input}" for word in way.refused]
    columns = [checks_one_bit_off(builder, sources[word]) for word in way.refused]
    wrong_checks = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    return _Frame(inputs, wrong_checks, {word: sources[word].word for word in way.refused})


class _AtDestination(NamedTuple):
    protocol: str
    damage: _Damage = _correctable
    has_direct: bool = True
    sent_alone: bool = False  # the relays sent the other source's word, and not the XOR
    indicator: bool = False
    relay_crc_too: bool = False  # the header's CRC is off in the same bit, which makes it Case III


def at_soft_destination(builder: CaseBuilder) -> Stimuli:
    ways = [_AtDestination("1bsf")]
    if not builder.profile.packets:
        ways.append(_AtDestination("sdf", indicator=True))
        ways.append(_AtDestination("1bsf", _in_the_parity, relay_crc_too=True))
    if builder.hybrid:
        ways.append(_AtDestination(HYBRID, _in_the_parity))
    if builder.profile.weakest_count:
        ways.append(_AtDestination(HYBRID, _shared))
    yield from _at_destination(builder, ways)


def at_bits_destination(builder: CaseBuilder) -> Stimuli:
    ways = [_AtDestination("sdf"), _AtDestination(HYBRID, sent_alone=True)]
    ways.append(_AtDestination(HYBRID, _in_the_parity))
    if builder.profile.erasures and builder.profile.relays == 1:
        ways.append(_AtDestination(HYBRID, _separate))
    yield from _at_destination(builder, ways)


def _at_destination(builder: CaseBuilder, ways: list[_AtDestination]) -> Stimuli:
    if builder.profile.relays > 1:  # each relayed word is then the anchor in turn
        ways.append(_AtDestination(HYBRID, has_direct=False))
    for way in ways:
        yield from _for_each_bit(builder, partial(_destination_frame, builder, way))


def _destination_frame(builder: CaseBuilder, way: _AtDestination, level: int) -> _Frame:
    truth, relays = builder.source(), builder.profile.relays
    exchange = Exchange(builder, way.protocol, indicator=way.indicator, truth=truth)
    sent = [truth.word, *[truth.word if way.sent_alone else exchange.forwarded] * relays]
    damaged = zip(sent, way.damage(builder, len(sent)), strict=True)
    direct, *relayed = (builder.hearing.evenly(word, errors, level) for word, errors in damaged)
    inputs = exchange.with_words([direct if way.has_direct else None, *relayed]) | {"retries": MAX_RETRIES}
    wrong_checks = [{f"source_{builder.check_input}": check} for check in checks_one_bit_off(builder, truth)]
    if way.relay_crc_too:
        for bit, changed in enumerate(wrong_checks):
            changed["relay_crc"] = inputs["relay_crc"] ^ 1 << bit
    return _Frame(inputs, wrong_checks, {"": truth.word})

"""Stimuli for a destination that hears soft samples, in either framing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from fixedpoint.tables import tables_of
from fixedpoint.vectors.stimuli import (
    HYBRID,
    PAPER_PROTOCOLS,
    TRIES,
    Inputs,
    Stimuli,
    chase,
    copies,
    erasures,
    goals,
)
from fixedpoint.vectors.stimuli.builder import CaseBuilder, with_padding_set
from fixedpoint.vectors.stimuli.edge import Goal, at_decision_boundary
from fixedpoint.vectors.stimuli.frames import Exchange, at_index, one_input_apart, relay_silent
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
from reference.node import protocols
from reference.node.interface import Case, Status
from reference.node.protocols import FIRMWARE_PROTOCOLS, MAX_RETRIES

_CASES = (Case.ONE, Case.TWO, Case.THREE)


def of_samples(builder: CaseBuilder) -> Stimuli:
    if builder.profile.relays > 1:
        yield from copies.with_further_relays(builder, _one_soft_relay(builder.with_one_relay()))
        yield from copies.several_words(builder)
    else:
        yield from _one_soft_relay(builder)


def _one_soft_relay(builder: CaseBuilder) -> Stimuli:
    yield from _before_combining(builder)
    yield from _for_goals(
        builder, goals.in_turn("1bsf") if builder.profile.packets else goals.by_case(builder)
    )
    yield from _extremes(builder, "1bsf")
    for number in range(builder.random_cases // 4):
        yield "random", _random_exchange(builder, PAPER_PROTOCOLS[3 - (number % 4 == 3)])
    yield from _for_goals(builder, goals.further(builder))
    yield from _every_try_fails(builder, "1bsf")
    yield from _for_goals(builder, goals.at_table_entries(builder, "1bsf"))
    yield from _special_values(builder)
    yield from _no_signal(builder)
    yield from _packets(builder) if builder.profile.packets else _headers(builder)
    yield from one_input_apart(builder, lambda: _random_inputs(builder))
    if builder.hybrid:
        yield from of_protocol(builder, HYBRID)
    if builder.profile.chase:
        yield from _chased(builder)
    if builder.profile.erasures:
        yield from _searched(builder, erasures.words)
        yield from copies.several_words(builder)


def _for_goals(builder: CaseBuilder, ways: Iterator[Goal]) -> Stimuli:
    for goal in ways:
        yield from at_decision_boundary(builder, goal)


def _first_tries(builder: CaseBuilder, protocol: str, direct_errors: int) -> Stimuli:
    clean = builder.ones_at([])
    yield "", Exchange(builder, protocol).heard(builder.errors(direct_errors), clean)
    yield "", Exchange(builder, protocol).heard(uncorrectable(builder), builder.errors(builder.code.t))
    inputs = Exchange(builder, protocol, indicator=False).heard(uncorrectable(builder), clean)
    yield "", inputs | relay_silent(builder)


def _before_combining(builder: CaseBuilder) -> Stimuli:
    clean, t, size = builder.errors(0), builder.code.t, builder.profile.payload_bits
    for number, protocol in enumerate(PAPER_PROTOCOLS):
        yield from _first_tries(builder, protocol, t * (number % 2))
    inputs = Exchange(builder, "sdf", indicator=False).heard(builder.errors(t), clean)
    yield "", inputs | relay_silent(builder)
    yield "", Exchange(builder, "1bsf").heard(uncorrectable(builder), clean) | relay_silent(builder)
    yield "miscorrection", Exchange(builder, "1bsf", indicator=False).heard(miscorrected(builder), clean)
    yield "parity-only", Exchange(builder, "1bsf").heard(parity_only(builder), clean)
    yield "parity-only", Exchange(builder, "1bsf").heard(uncorrectable(builder), parity_only(builder))
    if not builder.profile.packets:
        inputs = Exchange(builder, "1bsf").heard(uncorrectable(builder), clean)
        yield "relay-crc-unused", inputs | {"relay_crc": inputs["relay_crc"] ^ 1}
        for bit in crc_bits(builder):
            inputs = Exchange(builder, "sdf").heard(clean, clean)
            yield "crc-one-bit-off", inputs | {"source_crc": inputs["source_crc"] ^ bit, "sent": 0}
    if size % 8:
        frame = Exchange(builder, "1bsf")
        inputs = frame.heard(uncorrectable(builder), clean)
        yield "padding-set", inputs | {builder.own: with_padding_set(frame.own[:size])}


def _extremes(builder: CaseBuilder, protocol: str) -> Stimuli:
    """Frames that are lost, so that the message shows the combined bits as they were decided."""
    n, last = builder.code.n, builder.profile.lut_entries - 1
    corners = (
        ("format-extreme", None, [last + 1, last, 2**15 - 1, last]),
        ("format-extreme", None, [0, -(2**15), -1, -1]),
        ("next-to-zero", 1, [last // 2, last // 8, last // 4, last // 2]),
    )
    for (flags, largest, links), case in product(corners, _CASES):
        # A packet's destination has no header to keep it at maximal ratio, but `sdf` goes no further.
        stops = builder.profile.packets and case == Case.ONE
        frame = Exchange(builder, "sdf" if stops else protocol, indicator=case == Case.ONE, relay_errs=True)
        damage = builder.errors(0) if case == Case.TWO else builder.bits(n)
        inputs = frame.heard(builder.bits(n), damage, largest)
        if not builder.profile.packets:
            yield flags, inputs | {"links": links}
        elif case != Case.THREE:
            yield flags, inputs if largest else at_index(builder, inputs, min(links[0], last))


def _every_try_fails(builder: CaseBuilder, protocol: str) -> Stimuli:
    """The count of decodes shows a try too many or too few: at a weight of 0, or a repeated weight."""

    def lost(retries: int) -> Inputs:
        frame = Exchange(builder, protocol, indicator=False, relay_errs=True)
        return frame.heard(builder.bits(builder.code.n), builder.errors(0)) | {"retries": retries}

    for retries in (MAX_RETRIES + 1, MAX_RETRIES + 2, 8, 128, 255):  # small, if masked or read as signed
        yield "", lost(retries)
    reliability = tables_of(builder.profile).reliability
    smallest = np.flatnonzero(np.diff(reliability, prepend=-1) * (reliability < 4)).tolist()
    for index in dict.fromkeys([0, *smallest, len(reliability) - 1]):
        yield "", at_index(builder, lost(MAX_RETRIES), index)


def _corrected_by_combining(builder: CaseBuilder, frame: Exchange) -> Inputs:
    """Both words are lost through weak samples, which the other word outweighs."""
    for _ in range(TRIES):
        errors = [uncorrectable(builder) | builder.errors(builder.profile.chase) for _ in range(2)]
        inputs = at_index(builder, frame.heard(errors[0], errors[1]), 3 * builder.profile.lut_entries // 4)
        for word, wrong in zip(("direct", "relayed"), errors, strict=True):
            inputs[word] = np.where(wrong, inputs[word] >> 2, inputs[word])
        if builder.answer(inputs)["status"] == (Status.COMBINED,):
            break
    return inputs


def _special_values(builder: CaseBuilder) -> Stimuli:
    clean, few = builder.errors(0), builder.errors(builder.code.t)
    for flags, source in special_sources(builder):
        frame = Exchange(builder, "1bsf", own=source)
        yield flags, frame.heard(uncorrectable(builder), few)
        frame = Exchange(builder, "1bsf", truth=source)
        yield flags, frame.heard(few, clean)
        yield flags, frame.heard(uncorrectable(builder), few)
        yield flags, _corrected_by_combining(builder, frame)
    source = builder.source()
    frame = Exchange(builder, "1bsf", truth=source, own=source)
    yield "same-message", frame.heard(few, clean)
    yield "same-message", frame.heard(uncorrectable(builder), clean)
    frame = Exchange(builder, "sdf")
    inputs = frame.heard(clean, few)
    yield "same-samples", inputs | {"direct": inputs["relayed"]}
    if (size := builder.profile.payload_bits) % 8:
        inputs = _corrected_by_combining(builder, frame)
        yield "padding-set", inputs | {builder.own: with_padding_set(frame.own[:size])}
    # Both words are good but for their check, so each comparison on the way must see that bit.
    check, narrow = f"source_{builder.check_input}", CRCS[builder.profile.check].width < 32
    for bit in crc_bits(builder) + [1 << 16, 1 << 31] * narrow:
        inputs = Exchange(builder, "sdf").heard(clean, clean)
        flags = "other-tag" if builder.profile.packets else "crc-one-bit-off"
        yield flags, inputs | {check: inputs[check] ^ bit}


def _no_signal(builder: CaseBuilder) -> Stimuli:
    """The other source sent zeros, under tag 0: only under ideal framing can silence be that word."""
    n, clean = builder.code.n, builder.errors(0)
    zeros = builder.source(np.zeros(builder.profile.payload_bits, np.uint8), tag=0)
    for level in builder.stuck_levels():
        stuck, frame = np.full(n, level), Exchange(builder, "1bsf", truth=zeros)
        yield "stuck", frame.heard(clean, clean) | {"direct": stuck, "relayed": stuck}
        yield "stuck", Exchange(builder, "sdf").heard(clean, clean) | {"direct": stuck}
    silent = np.zeros(n, np.int64)
    yield "stuck", Exchange(builder, "1bsf").heard(uncorrectable(builder), clean) | {"relayed": silent}
    frame, weak = Exchange(builder, "sdf"), max(1, builder.profile.adc_max // 4)
    yield "noise", frame.heard(builder.bits(n), builder.bits(n), weak)


def _headers(builder: CaseBuilder) -> Stimuli:
    clean = builder.errors(0)
    # The relay's CRC tells Case II from Case III, whatever its value.
    for flags, source in special_sources(builder):
        frame = Exchange(builder, "1bsf", indicator=False)
        inputs = frame.heard(builder.bits(builder.code.n), clean) | {"relay_crc": source.crc_or_tag}
        yield flags, inputs | {"relayed": builder.hearing.samples(source.word)}
        yield flags, inputs | {"relayed": builder.hearing.samples(builder.codeword())}
    if CRCS[builder.profile.check].width < 32:
        inputs = Exchange(builder, "1bsf", indicator=False, relay_errs=True).heard(
            uncorrectable(builder), clean
        )
        yield "crc-one-bit-off", inputs | {"relay_crc": inputs["relay_crc"] ^ 1 << 31}
    # One link past the table, in two cases with a low byte inside it. A lost frame's message shows the link.
    last = builder.profile.lut_entries - 1
    for link, index in product(range(4), (1024 + last // 8, -1024 + last // 2, 2**15 - 1, -(2**15))):
        frame = Exchange(builder, "1bsf", indicator=link in (0, 3), relay_errs=True)
        links = [index if other == link else last // 2 for other in range(4)]
        yield "one-link-apart", frame.heard(builder.bits(builder.code.n), clean) | {"links": links}
    for protocol in ("df", "sdf"):
        yield "", Exchange(builder, protocol).heard(uncorrectable(builder), clean) | relay_silent(builder)
        yield "", Exchange(builder, protocol, indicator=False).heard(uncorrectable(builder), clean)


def _packets(builder: CaseBuilder) -> Stimuli:
    clean, few = builder.errors(0), builder.errors(builder.code.t)
    for protocol in builder.protocols:  # the samples of a word that was never heard would pass
        yield "", Exchange(builder, protocol).heard(clean, few) | {"heard": 2}
    for protocol in ("direct", "1bsf", HYBRID):
        yield "", Exchange(builder, protocol).heard(clean, clean) | {"heard": 0}
        inputs = Exchange(builder, protocol).heard(clean, uncorrectable(builder))
        yield "", inputs | {"heard": 2, "retries": MAX_RETRIES}
    for bit in crc_bits(builder):
        wrong = builder.encoded(builder.ones_at([builder.code.k - bit.bit_length()]))
        yield "crc-one-bit-off", Exchange(builder, "sdf").heard(wrong, wrong)
    # The own tag is one bit from the other's, as a sender's number would make it.
    for bit in crc_bits(builder)[:2]:
        truth = builder.source()
        frame = Exchange(builder, "1bsf", truth=truth, own=builder.source(tag=truth.crc_or_tag ^ bit))
        inputs, echo = frame.heard(uncorrectable(builder), clean), builder.hearing.samples(frame.own)
        yield "own-packet", inputs | {"direct": echo}
        yield "own-packet", inputs | {"direct": echo, "relayed": np.zeros_like(echo)}
        yield "own-packet", inputs | {"relayed": echo, "heard": 2}
        yield "other-tag", inputs | {"own_tag": truth.crc_or_tag, "heard": 2}
    # The other source may well send the same payload.
    twin = builder.source(truth.word[: builder.profile.payload_bits])
    yield "same-message", Exchange(builder, "1bsf", truth=truth, own=twin).heard(uncorrectable(builder), few)


def _random_exchange(builder: CaseBuilder, protocol: str) -> Inputs:
    """The direct word is lost, and its wrong samples are weak, as on a real channel."""
    relay_errs = protocols.PROTOCOLS[protocol].combiner is not None and builder.integer(0, 2) > 0
    frame = Exchange(builder, protocol, indicator=not relay_errs, relay_errs=relay_errs)
    direct_errors = uncorrectable(builder)
    inputs = frame.heard(direct_errors, any_errors(builder) if relay_errs else uncorrectable(builder))
    weakened = np.where(direct_errors, inputs["direct"] >> 2, inputs["direct"])
    return inputs | {"direct": weakened, "retries": builder.integer(0, MAX_RETRIES)}


def _random_inputs(builder: CaseBuilder) -> Inputs:
    inputs = _random_exchange(builder, "1bsf") | {"retries": builder.integer(0, 1)}
    rarely = builder.integer(0, 5)
    if rarely == 0:
        return inputs | relay_silent(builder)
    return inputs | ({"protocol": FIRMWARE_PROTOCOLS.index("df")} if rarely == 1 else {})


def of_protocol(builder: CaseBuilder, protocol: str) -> Stimuli:
    if builder.profile.relays > 1:
        yield from copies.of_protocol(builder, protocol)
        return
    yield from _first_tries(builder, protocol, builder.code.t)
    yield from _for_goals(builder, goals.in_turn(protocol))
    for case in (Case.ONE, Case.TWO):
        yield from at_decision_boundary(builder, Goal(case, protocol, saturated=True, flags="format-extreme"))
    yield from _every_try_fails(builder, protocol)
    yield from _for_goals(builder, goals.at_table_entries(builder, protocol))
    for _ in range(builder.random_cases // 4):
        yield "random", _random_exchange(builder, protocol)


def _searched(
    builder: CaseBuilder, words: Callable[[CaseBuilder, Bits], Iterator[chase.ChaseWord]]
) -> Stimuli:
    """Each of a search's words as the direct word, and as the relayed one."""
    clean = builder.errors(0)
    for number, word in enumerate(words(builder, clean)):
        frame = Exchange(builder, builder.protocols[number % len(builder.protocols)], truth=word.source)
        yield word.flags, frame.heard(clean, clean) | {"direct": word.samples} | relay_silent(builder)
    own, alone = builder.source(), {"heard": 2} if builder.profile.packets else {}
    for number, word in enumerate(words(builder, own.word)):
        frame = Exchange(builder, builder.protocols[1 + number % 2], truth=word.source, own=own)
        inputs = frame.heard(builder.bits(builder.code.n), clean) | {"relayed": word.samples}
        yield word.flags, inputs | (alone if number % 3 else {})


def _chased(builder: CaseBuilder) -> Stimuli:
    yield from _searched(builder, chase.words)
    ways = [Goal(Case.ONE, "sdf"), Goal(Case.ONE, HYBRID), Goal(Case.TWO), Goal(Case.TWO, HYBRID)]
    ways += [Goal(Case.TWO, protocol, retry=1, retries=2) for protocol in ("1bsf", HYBRID)]
    ways += [Goal(Case.TWO, retry=MAX_RETRIES, retries=MAX_RETRIES), Goal(Case.ONE, "df", saturated=True)]
    ways += [] if builder.profile.packets else [Goal(Case.THREE, damage=uncorrectable)]
    for goal, tied in product(ways, (False, True)):
        flags = "weakest-tie" if tied else ""
        yield from at_decision_boundary(
            builder, replace(goal, chased=True, tied=tied, weakest=3, flags=flags)
        )

"""Drafts for the destination, in either framing."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from fixedpoint.tables import tables_of
from reference.codes.crc import CRCS
from reference.node import protocols
from reference.node.seam import Case, Status
from twrelay.vectors.drafts import HYBRID, PAPER_PROTOCOLS, TRIES, Drafts, Inputs, aims, chase
from twrelay.vectors.drafts.bench import Bench, with_padding_set
from twrelay.vectors.drafts.edge import Aim, on_the_edge
from twrelay.vectors.drafts.frames import Frame, at_index, twins, unsent
from twrelay.vectors.drafts.words import (
    any_errors,
    crc_bits,
    fatal,
    miscorrected,
    parity_only,
    special_sources,
)
from twrelay.vectors.stages import MAX_RETRIES, PROTOCOLS

_CASES = (Case.ONE, Case.TWO, Case.THREE)


def receive(bench: Bench) -> Drafts:
    yield from _before_combining(bench)
    yield from _aimed(bench, aims.in_turn("1bsf") if bench.profile.packets else aims.by_case(bench))
    yield from _extremes(bench, "1bsf")
    for number in range(bench.random_cases // 4):
        yield "random", _random_exchange(bench, PAPER_PROTOCOLS[3 - (number % 4 == 3)])
    yield from _aimed(bench, aims.further(bench))
    yield from _every_try_fails(bench, "1bsf")
    yield from _aimed(bench, aims.at_table_entries(bench, "1bsf"))
    yield from _special_values(bench)
    yield from _no_signal(bench)
    yield from _packets(bench) if bench.profile.packets else _headers(bench)
    yield from twins(bench, lambda: _random_inputs(bench))
    if bench.hybrid:
        yield from _hybrid(bench)
    if bench.profile.chase:
        yield from _chased(bench)


def _aimed(bench: Bench, ways: Iterator[Aim]) -> Drafts:
    for aim in ways:
        yield from on_the_edge(bench, aim)


def _first_tries(bench: Bench, protocol: str, direct_errors: int) -> Drafts:
    clean = bench.ones_at([])
    yield "", Frame(bench, protocol).heard(bench.errors(direct_errors), clean)
    yield "", Frame(bench, protocol).heard(fatal(bench), bench.errors(bench.code.t))
    yield "", Frame(bench, protocol, indicator=False).heard(fatal(bench), clean) | unsent(bench)


def _before_combining(bench: Bench) -> Drafts:
    clean, t, size = bench.errors(0), bench.code.t, bench.profile.payload_bits
    for number, protocol in enumerate(PAPER_PROTOCOLS):
        yield from _first_tries(bench, protocol, t * (number % 2))
    yield "", Frame(bench, "sdf", indicator=False).heard(bench.errors(t), clean) | unsent(bench)
    yield "", Frame(bench, "1bsf").heard(fatal(bench), clean) | unsent(bench)
    yield "miscorrection", Frame(bench, "1bsf", indicator=False).heard(miscorrected(bench), clean)
    yield "parity-only", Frame(bench, "1bsf").heard(parity_only(bench), clean)
    yield "parity-only", Frame(bench, "1bsf").heard(fatal(bench), parity_only(bench))
    if not bench.profile.packets:
        inputs = Frame(bench, "1bsf").heard(fatal(bench), clean)
        yield "relay-crc-unused", inputs | {"relay_crc": inputs["relay_crc"] ^ 1}
        for bit in crc_bits(bench):
            inputs = Frame(bench, "sdf").heard(clean, clean)
            yield "crc-one-bit-off", inputs | {"source_crc": inputs["source_crc"] ^ bit, "sent": 0}
    if size % 8:
        frame = Frame(bench, "1bsf")
        yield (
            "padding-set",
            frame.heard(fatal(bench), clean) | {bench.own: with_padding_set(frame.own[:size])},
        )


def _extremes(bench: Bench, protocol: str) -> Drafts:
    """Frames that are lost, so that the message shows the combined bits as they were decided."""
    n, last = bench.code.n, bench.profile.lut_entries - 1
    corners = (
        ("format-extreme", None, [last + 1, last, 2**15 - 1, last]),
        ("format-extreme", None, [0, -(2**15), -1, -1]),
        ("next-to-zero", 1, [last // 2, last // 8, last // 4, last // 2]),
    )
    for (flags, largest, links), case in product(corners, _CASES):
        # A packet's destination has no header to keep it at maximal ratio, but `sdf` goes no further.
        stops = bench.profile.packets and case == Case.ONE
        frame = Frame(bench, "sdf" if stops else protocol, indicator=case == Case.ONE, slips=True)
        damage = bench.errors(0) if case == Case.TWO else bench.bits(n)
        inputs = frame.heard(bench.bits(n), damage, largest)
        if not bench.profile.packets:
            yield flags, inputs | {"links": links}
        elif case != Case.THREE:
            yield flags, inputs if largest else at_index(bench, inputs, min(links[0], last))


def _every_try_fails(bench: Bench, protocol: str) -> Drafts:
    """The count of decodes shows a try too many or too few: at a weight of 0, or a repeated weight."""

    def lost(retries: int) -> Inputs:
        frame = Frame(bench, protocol, indicator=False, slips=True)
        return frame.heard(bench.bits(bench.code.n), bench.errors(0)) | {"retries": retries}

    for retries in (
        MAX_RETRIES + 1,
        MAX_RETRIES + 2,
        8,
        128,
        255,
    ):  # what a mask or a signed byte would make small
        yield "", lost(retries)
    reliability = tables_of(bench.profile).reliability
    smallest = np.flatnonzero(np.diff(reliability, prepend=-1) * (reliability < 4)).tolist()
    for index in dict.fromkeys([0, *smallest, len(reliability) - 1]):
        yield "", at_index(bench, lost(MAX_RETRIES), index)


def _mended_by_combining(bench: Bench, frame: Frame) -> Inputs:
    """Both words are lost through weak samples, which the other word outweighs."""
    for _ in range(TRIES):
        errors = [fatal(bench) | bench.errors(bench.profile.chase) for _ in range(2)]
        inputs = at_index(bench, frame.heard(errors[0], errors[1]), 3 * bench.profile.lut_entries // 4)
        for word, wrong in zip(("direct", "relayed"), errors, strict=True):
            inputs[word] = np.where(wrong, inputs[word] >> 2, inputs[word])
        if bench.answer(inputs)["status"] == (Status.COMBINED,):
            break
    return inputs


def _special_values(bench: Bench) -> Drafts:
    clean, few = bench.errors(0), bench.errors(bench.code.t)
    for flags, source in special_sources(bench):
        frame = Frame(bench, "1bsf", own=source)
        yield flags, frame.heard(fatal(bench), few)
        frame = Frame(bench, "1bsf", truth=source)
        yield flags, frame.heard(few, clean)
        yield flags, frame.heard(fatal(bench), few)
        yield flags, _mended_by_combining(bench, frame)
    source = bench.source()
    frame = Frame(bench, "1bsf", truth=source, own=source)
    yield "same-message", frame.heard(few, clean)
    yield "same-message", frame.heard(fatal(bench), clean)
    frame = Frame(bench, "sdf")
    inputs = frame.heard(clean, few)
    yield "same-samples", inputs | {"direct": inputs["relayed"]}
    if (size := bench.profile.payload_bits) % 8:
        yield (
            "padding-set",
            _mended_by_combining(bench, frame) | {bench.own: with_padding_set(frame.own[:size])},
        )
    # Both words are good but for their key, so each comparison on the way must see that bit.
    key, narrow = f"source_{bench.key}", CRCS[bench.profile.check].width < 32
    for bit in crc_bits(bench) + [1 << 16, 1 << 31] * narrow:
        inputs = Frame(bench, "sdf").heard(clean, clean)
        yield "other-tag" if bench.profile.packets else "crc-one-bit-off", inputs | {key: inputs[key] ^ bit}


def _no_signal(bench: Bench) -> Drafts:
    """The other source sent zeros, under tag 0: only under ideal framing can silence be that word."""
    n, clean = bench.code.n, bench.errors(0)
    zeros = bench.source(np.zeros(bench.profile.payload_bits, np.uint8), tag=0)
    for level in bench.stuck_levels():
        stuck, frame = np.full(n, level), Frame(bench, "1bsf", truth=zeros)
        yield "stuck", frame.heard(clean, clean) | {"direct": stuck, "relayed": stuck}
        yield "stuck", Frame(bench, "sdf").heard(clean, clean) | {"direct": stuck}
    silent = np.zeros(n, np.int64)
    yield "stuck", Frame(bench, "1bsf").heard(fatal(bench), clean) | {"relayed": silent}
    yield "noise", Frame(bench, "sdf").heard(bench.bits(n), bench.bits(n), max(1, bench.profile.adc_max // 4))


def _headers(bench: Bench) -> Drafts:
    clean = bench.errors(0)
    # The relay's CRC tells Case II from Case III, whatever its value.
    for flags, source in special_sources(bench):
        frame = Frame(bench, "1bsf", indicator=False)
        inputs = frame.heard(bench.bits(bench.code.n), clean) | {"relay_crc": source.key}
        yield flags, inputs | {"relayed": bench.samples(source.word)}
        yield flags, inputs | {"relayed": bench.samples(bench.codeword())}
    if CRCS[bench.profile.check].width < 32:
        inputs = Frame(bench, "1bsf", indicator=False, slips=True).heard(fatal(bench), clean)
        yield "crc-one-bit-off", inputs | {"relay_crc": inputs["relay_crc"] ^ 1 << 31}
    # One link past the table, in two cases with a low byte inside it. A lost frame's message shows the link.
    last = bench.profile.lut_entries - 1
    for link, index in product(range(4), (1024 + last // 8, -1024 + last // 2, 2**15 - 1, -(2**15))):
        frame = Frame(bench, "1bsf", indicator=link in (0, 3), slips=True)
        links = [index if other == link else last // 2 for other in range(4)]
        yield "one-link-apart", frame.heard(bench.bits(bench.code.n), clean) | {"links": links}
    for protocol in ("df", "sdf"):
        yield "", Frame(bench, protocol).heard(fatal(bench), clean) | unsent(bench)
        yield "", Frame(bench, protocol, indicator=False).heard(fatal(bench), clean)


def _packets(bench: Bench) -> Drafts:
    clean, few = bench.errors(0), bench.errors(bench.code.t)
    for protocol in bench.protocols:  # the samples of a word that was never heard would pass
        yield "", Frame(bench, protocol).heard(clean, few) | {"heard": 2}
    for protocol in ("direct", "1bsf", HYBRID):
        yield "", Frame(bench, protocol).heard(clean, clean) | {"heard": 0}
        yield "", Frame(bench, protocol).heard(clean, fatal(bench)) | {"heard": 2, "retries": MAX_RETRIES}
    for bit in crc_bits(bench):
        wrong = bench.encoded(bench.ones_at([bench.code.k - bit.bit_length()]))
        yield "crc-one-bit-off", Frame(bench, "sdf").heard(wrong, wrong)
    # The own tag is one bit from the other's, as a sender's number would make it.
    for bit in crc_bits(bench)[:2]:
        truth = bench.source()
        frame = Frame(bench, "1bsf", truth=truth, own=bench.source(tag=truth.key ^ bit))
        inputs, echo = frame.heard(fatal(bench), clean), bench.samples(frame.own)
        yield "own-packet", inputs | {"direct": echo}
        yield "own-packet", inputs | {"direct": echo, "relayed": np.zeros_like(echo)}
        yield "own-packet", inputs | {"relayed": echo, "heard": 2}
        yield "other-tag", inputs | {"own_tag": truth.key, "heard": 2}
    # The other source may well send the same payload.
    twin = bench.source(truth.word[: bench.profile.payload_bits])
    yield "same-message", Frame(bench, "1bsf", truth=truth, own=twin).heard(fatal(bench), few)


def _random_exchange(bench: Bench, protocol: str) -> Inputs:
    """The direct word is lost, and its wrong samples are weak, as on a real channel."""
    slips = protocols.PROTOCOLS[protocol].last_try is not None and bench.integer(0, 2) > 0
    frame = Frame(bench, protocol, indicator=not slips, slips=slips)
    direct_errors = fatal(bench)
    inputs = frame.heard(direct_errors, any_errors(bench) if slips else fatal(bench))
    weakened = np.where(direct_errors, inputs["direct"] >> 2, inputs["direct"])
    return inputs | {"direct": weakened, "retries": bench.integer(0, MAX_RETRIES)}


def _random_inputs(bench: Bench) -> Inputs:
    inputs = _random_exchange(bench, "1bsf") | {"retries": bench.integer(0, 1)}
    rarely = bench.integer(0, 5)
    return inputs | (
        unsent(bench) if rarely == 0 else {"protocol": PROTOCOLS.index("df")} if rarely == 1 else {}
    )


def _hybrid(bench: Bench) -> Drafts:
    yield from _first_tries(bench, HYBRID, bench.code.t)
    yield from _aimed(bench, aims.in_turn(HYBRID))
    for case in (Case.ONE, Case.TWO):
        yield from on_the_edge(bench, Aim(case, HYBRID, saturated=True, flags="format-extreme"))
    yield from _every_try_fails(bench, HYBRID)
    yield from _aimed(bench, aims.at_table_entries(bench, HYBRID))
    for _ in range(bench.random_cases // 4):
        yield "random", _random_exchange(bench, HYBRID)


def _chased(bench: Bench) -> Drafts:
    clean = bench.errors(0)
    for number, word in enumerate(chase.words(bench, clean)):
        frame = Frame(bench, bench.protocols[number % len(bench.protocols)], truth=word.source)
        yield word.flags, frame.heard(clean, clean) | {"direct": word.samples} | unsent(bench)
    own, alone = bench.source(), {"heard": 2} if bench.profile.packets else {}
    for number, word in enumerate(chase.words(bench, own.word)):
        frame = Frame(bench, bench.protocols[1 + number % 2], truth=word.source, own=own)
        inputs = frame.heard(bench.bits(bench.code.n), clean) | {"relayed": word.samples}
        yield word.flags, inputs | (alone if number % 3 else {})
    ways = [Aim(Case.ONE, "sdf"), Aim(Case.ONE, HYBRID), Aim(Case.TWO), Aim(Case.TWO, HYBRID)]
    ways += [Aim(Case.TWO, protocol, retry=1, retries=2) for protocol in ("1bsf", HYBRID)]
    ways += [Aim(Case.TWO, retry=MAX_RETRIES, retries=MAX_RETRIES), Aim(Case.ONE, "df", saturated=True)]
    ways += [] if bench.profile.packets else [Aim(Case.THREE, damage=fatal)]
    for aim, tied in product(ways, (False, True)):
        flags = "weakest-tie" * tied
        yield from on_the_edge(bench, replace(aim, chased=True, tied=tied, weakest=3, flags=flags))

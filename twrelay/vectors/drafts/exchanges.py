"""Drafts for whole relay and receive operations."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from fixedpoint import stages
from reference.arrays import Bits, Integers, pack
from reference.codes.crc import CRCS
from reference.node.logic import RETRY_QUARTERS
from reference.node.seam import Case, Status
from twrelay.vectors.drafts import Drafts
from twrelay.vectors.drafts.bench import Bench, with_padding_set
from twrelay.vectors.drafts.coding import miscorrected
from twrelay.vectors.model import values_of
from twrelay.vectors.stages import MAX_RETRIES, PROTOCOLS

_Inputs = dict[str, Any]

_TRIES = 40  # at a case that some codes and formats do not allow


def relay(bench: Bench) -> Drafts:
    t = bench.code.t
    for protocol, first_lost, second_lost in product(PROTOCOLS, (False, True), (False, True)):
        errors = (_fatal(bench) if lost else bench.errors(t) for lost in (first_lost, second_lost))
        yield "", _relay_inputs(bench, protocol, *errors)
    clean = bench.errors(0)
    for crc, bit in zip(("first_crc", "second_crc") * 2, _crc_bits(bench), strict=True):
        inputs = _relay_inputs(bench, "sdf", clean, clean)
        yield "crc-one-bit-off", inputs | {crc: inputs[crc] ^ bit}
    for flags, errors_of in (("parity-only", _parity_only), ("miscorrection", miscorrected)):
        yield flags, _relay_inputs(bench, "sdf", errors_of(bench), clean)
        yield flags, _relay_inputs(bench, "1bsf", clean, errors_of(bench))
    # The two errors cancel in the XOR, yet neither word passes.
    shared = miscorrected(bench)
    yield "same-errors", _relay_inputs(bench, "1bsf", shared, shared)
    for number in range(bench.random_cases // 4):
        yield "random", _relay_inputs(bench, PROTOCOLS[2 + number % 2], _any(bench), _any(bench))


def receive(bench: Bench) -> Drafts:
    yield from _before_combining(bench)
    for aim in _aims(bench):
        if inputs := next(filter(None, (_on_the_edge(bench, aim) for _ in range(_TRIES))), None):
            yield f"on-the-edge {aim.flags}", inputs
    yield from _extremes(bench)
    for number in range(bench.random_cases // 4):
        yield "random", _random_exchange(bench, PROTOCOLS[3 - (number % 4 == 3)])


def _relay_inputs(bench: Bench, protocol: str, first_errors: Bits, second_errors: Bits) -> _Inputs:
    first, second = bench.codeword(), bench.codeword()
    return {
        "protocol": PROTOCOLS.index(protocol),
        "first": bench.samples(first ^ first_errors),
        "second": bench.samples(second ^ second_errors),
        "first_crc": bench.crc(first),
        "second_crc": bench.crc(second),
    }


def _crc_bits(bench: Bench) -> list[int]:
    """A comparison that drops either end of a CRC, or a byte between, misses one of these."""
    width = CRCS[bench.profile.check].width
    return [1, 1 << width - 1, 1 << width * 5 // 8, 1 << width * 3 // 8]


def _any(bench: Bench) -> Bits:
    return bench.errors(bench.integer(0, bench.code.t + 2))


def _fatal(bench: Bench) -> Bits:
    """Errors that leave the message wrong, if any do."""
    for extra in range(_TRIES):
        errors = bench.errors(bench.code.t + 1 + extra // 4)
        if bench.decoded(errors).any():
            break
    return errors


def _parity_only(bench: Bench) -> Bits:
    """Too many errors for the decoder, all in the parity: the message that it keeps is right."""
    for extra in range(_TRIES):
        errors = bench.errors(bench.code.t + 1 + extra % 3, start=bench.code.k)
        if not bench.decoded(errors).any():
            break
    return errors


class _Frame:
    """One exchange as the destination meets it. `slip` is what the relay's own decoding got wrong."""

    def __init__(self, bench: Bench, protocol: str, *, indicator: bool = True, slips: bool = False) -> None:
        self.bench = bench
        self.truth, self.own = bench.codeword(), bench.codeword()
        while not self.own.any():  # an own word of zeros would hide whether it is removed
            self.own = bench.codeword()
        slip = bench.encoded(bench.ones_at([bench.integer(0, bench.code.k - 1)])) * np.uint8(slips)
        self.forwarded = self.truth ^ self.own ^ slip
        self.known: _Inputs = {
            "protocol": PROTOCOLS.index(protocol),
            "retries": 0,
            "source_crc": bench.crc(self.truth),
            "sent": 1,
            "indicator": indicator,
            "relay_crc": bench.crc(self.forwarded),
            "own_message": pack(self.own[: bench.code.k]),
            "links": bench.integers(0, bench.profile.lut_entries - 1, 4),
        }

    def heard(self, direct_errors: Bits, relayed_errors: Bits, largest: int | None = None) -> _Inputs:
        return self.known | {
            "direct": self.bench.samples(self.truth ^ direct_errors, largest),
            "relayed": self.bench.samples(self.forwarded ^ relayed_errors, largest),
        }


def _before_combining(bench: Bench) -> Drafts:
    clean, t = bench.errors(0), bench.code.t
    for number, protocol in enumerate(PROTOCOLS):
        yield "", _Frame(bench, protocol).heard(bench.errors(t * (number % 2)), clean)
        yield "", _Frame(bench, protocol).heard(_fatal(bench), bench.errors(t))
        yield "", _Frame(bench, protocol, indicator=False).heard(_fatal(bench), clean) | {"sent": 0}
    yield "", _Frame(bench, "sdf", indicator=False).heard(bench.errors(t), clean) | {"sent": 0}
    yield "", _Frame(bench, "1bsf").heard(_fatal(bench), clean) | {"sent": 0}
    yield "miscorrection", _Frame(bench, "1bsf", indicator=False).heard(miscorrected(bench), clean)
    yield "parity-only", _Frame(bench, "1bsf").heard(_parity_only(bench), clean)
    yield "parity-only", _Frame(bench, "1bsf").heard(_fatal(bench), _parity_only(bench))
    inputs = _Frame(bench, "1bsf").heard(_fatal(bench), clean)
    yield "relay-crc-unused", inputs | {"relay_crc": inputs["relay_crc"] ^ 1}
    for bit in _crc_bits(bench):
        inputs = _Frame(bench, "sdf").heard(clean, clean)
        yield "crc-one-bit-off", inputs | {"source_crc": inputs["source_crc"] ^ bit, "sent": 0}
    if bench.code.k % 8:
        frame = _Frame(bench, "1bsf")
        padded = with_padding_set(frame.own[: bench.code.k])
        yield "padding-set", frame.heard(_fatal(bench), clean) | {"own_message": padded}


@dataclass(frozen=True)
class _Aim:
    """A way through the combining. Try number `retry` is left with t errors, or t + 1 where it `fails`."""

    case: Case
    protocol: str = "1bsf"
    indicator: bool = False
    retries: int = 0
    retry: int = 0
    fails: bool = False
    damage: Callable[[Bench], Bits] = lambda bench: bench.errors(bench.code.t)  # on the downlink
    crc_error: int = 0
    weakest: int = 0  # the link that gets the lowest SNR index
    flags: str = ""

    def outcome(self) -> tuple[int, int, int]:
        passes = not self.fails and self.retry <= self.retries
        tries = 1 + (self.retry if passes else self.retries) * (self.case == Case.TWO)
        return Status.COMBINED if passes else Status.FAILED, self.case, 2 + tries


def _aims(bench: Bench) -> Iterator[_Aim]:
    yield _Aim(Case.ONE, "df")
    yield _Aim(Case.ONE, "sdf", indicator=True, weakest=3)
    yield _Aim(Case.ONE, "sdf", fails=True)
    yield _Aim(Case.ONE, indicator=True, weakest=1)
    yield _Aim(Case.ONE, indicator=True, fails=True, retries=MAX_RETRIES, weakest=3)
    for retry in range(MAX_RETRIES + 1):
        yield _Aim(Case.TWO, retry=retry, retries=retry, weakest=retry % 4)
        if retry:
            yield _Aim(Case.TWO, retry=retry, retries=retry - 1, flags="one-retry-short")
    yield _Aim(Case.TWO, retry=1, retries=MAX_RETRIES, weakest=2)
    yield _Aim(Case.TWO, retries=MAX_RETRIES, damage=_parity_only, flags="parity-only", weakest=1)
    yield _Aim(Case.TWO, retry=MAX_RETRIES, retries=MAX_RETRIES, fails=True)
    lost = _Aim(Case.THREE, damage=_fatal)
    yield lost
    yield replace(lost, damage=miscorrected, flags="miscorrection", weakest=1)
    yield replace(lost, fails=True, retries=MAX_RETRIES, weakest=2)
    for bit in _crc_bits(bench)[:2]:
        yield _Aim(Case.THREE, crc_error=bit, flags="crc-one-bit-off", weakest=3)


def _on_the_edge(bench: Bench, aim: _Aim) -> _Inputs | None:
    """A frame in which one step of any direct sample changes a combined bit, and one bit the outcome.

    So a slip in a gain, a rounding or the tie rule shows even where no intermediate value can be seen.
    """
    profile, n = bench.profile, bench.code.n
    frame = _Frame(bench, aim.protocol, indicator=aim.indicator, slips=aim.case != Case.ONE)
    # Low indices have a small L and coarse LLRs, so they are tried less often.
    last = profile.lut_entries - 1
    links = np.sort(np.maximum.reduce([bench.integers(0, last, 4) for _ in range(bench.integer(1, 4))]))
    links = np.insert(links[1:][bench.shuffled(3)], aim.weakest, links[0])
    lut = stages.lut(profile, links[None])
    wanted = frame.truth ^ bench.errors(bench.code.t + aim.fails)

    if aim.case == Case.ONE:
        relayed, toward = bench.samples(bench.bits(n)), frame.own
        for _ in range(2):  # a relayed sample that no direct one can outweigh is turned round
            weight = stages.llr(profile, relayed[None], lut.relayed_gain)[0]
            direct, reached = _least_direct_samples(bench, lut.direct_gain, weight, toward, wanted)
            relayed = np.where(reached, relayed, ~relayed)
    else:
        heard = frame.forwarded ^ aim.damage(bench)
        relayed, toward = bench.samples(heard), bench.decoded(heard ^ frame.own)
        weight = stages.retry_reliability(profile, lut.reliability, RETRY_QUARTERS[aim.retry])
        weight = weight if aim.case == Case.TWO else lut.reliability_minus
        direct, reached = _least_direct_samples(bench, lut.direct_gain, weight[None], toward, wanted)

    inputs: _Inputs = frame.known | {"direct": direct, "relayed": relayed, "links": links}
    inputs["retries"] = aim.retries
    inputs["relay_crc"] ^= aim.crc_error
    if not reached.all():
        return None
    answer = bench.model.answer("receive", values_of(inputs))
    return inputs if answer["status"] + answer["case"] + answer["decodes"] == aim.outcome() else None


def _least_direct_samples(
    bench: Bench, gain: Integers, weight: Integers, toward: Bits, wanted: Bits
) -> tuple[Integers, Bits]:
    """By bisection, the samples that only just give the wanted bits, and where they do give them."""
    profile = bench.profile

    def give_wanted(support: Integers) -> Bits:
        samples = np.where(wanted, ~support, support)
        direct_llr = stages.llr(profile, samples[None], gain)[0]
        llr = stages.combine(profile, direct_llr, weight, toward[None])[0][0]
        return np.asarray(np.where(llr == 0, samples < 0, llr < 0) == wanted)

    # Where LLRs wrap, the strongest sample may be no support at all: start from one that is.
    enough = np.full(len(wanted), profile.adc_max)
    for bits in range(profile.adc_bits):
        enough = np.where(give_wanted(enough), enough, profile.adc_max >> bits)
    too_little = np.full(len(wanted), -profile.adc_max - 2)
    for _ in range(profile.adc_bits + 1):
        middle = (too_little + enough + 1) // 2
        gives = give_wanted(middle)
        too_little, enough = np.where(gives, too_little, middle), np.where(gives, middle, enough)
    return np.where(wanted, ~enough, enough), give_wanted(enough)


def _extremes(bench: Bench) -> Drafts:
    """Frames that are lost, so that the message shows the combined bits as they were decided."""
    n, last = bench.code.n, bench.profile.lut_entries - 1
    corners = (
        ("format-extreme", None, [last + 1, last, 2**15 - 1, last]),
        ("format-extreme", None, [0, -(2**15), -1, -1]),
        ("next-to-zero", 1, [last // 2, last // 8, last // 4, last // 2]),
    )
    for (flags, largest, links), case in product(corners, (Case.ONE, Case.TWO, Case.THREE)):
        frame = _Frame(bench, "1bsf", indicator=case == Case.ONE, slips=True)
        damage = bench.errors(0) if case == Case.TWO else bench.bits(n)
        yield flags, frame.heard(bench.bits(n), damage, largest) | {"links": links}


def _random_exchange(bench: Bench, protocol: str) -> _Inputs:
    """The direct word is lost, and its wrong samples are weak, as on a real channel."""
    slips = protocol == "1bsf" and bench.integer(0, 2) > 0
    frame = _Frame(bench, protocol, indicator=not slips, slips=slips)
    direct_errors = _fatal(bench)
    inputs = frame.heard(direct_errors, _any(bench) if slips else _fatal(bench))
    weakened = np.where(direct_errors, inputs["direct"] >> 2, inputs["direct"])
    return inputs | {"direct": weakened, "retries": bench.integer(0, MAX_RETRIES)}

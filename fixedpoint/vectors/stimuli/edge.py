"""Frames in which one step of a direct sample changes a combined bit, and one bit the outcome.

So a mistake in a gain, a rounding or the tie rule shows even where no intermediate value can be seen.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fixedpoint import stages
from fixedpoint.stage_model import Values
from fixedpoint.tables import tables_of
from fixedpoint.vectors.stimuli import TRIES, Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder
from fixedpoint.vectors.stimuli.frames import Exchange
from reference.arrays import Bits, Integers
from reference.node import protocols
from reference.node.arithmetic import limit
from reference.node.interface import Case, Status
from reference.node.protocols import MAX_RETRIES, RETRY_QUARTERS

_SETTLING_ROUNDS = 6


@dataclass(frozen=True)
class Goal:
    """A way through the combining. Try number `retry` is left with t errors, or t + 1 where it `fails`."""

    case: Case
    protocol: str = "1bsf"
    indicator: bool = False
    retries: int = 0
    retry: int = 0
    fails: bool = False
    damage: Callable[[CaseBuilder], Bits] = lambda builder: builder.errors(builder.code.t)  # on the downlink
    crc_error: int = 0
    weakest: int = 0  # the link that gets the lowest SNR index
    index: int | None = None  # or that of every link, as far as the samples of a packet allow
    saturated: bool = False  # the SNRs are so high that LLRs reach both ends of their format
    chased: bool = False  # its weakest positions are wrong too, so only Chase's last pattern passes
    tied: bool = False  # and the next weakest, which is right, is as weak as the last of them
    flags: str = ""

    @property
    def limited(self) -> bool:
        return protocols.PROTOCOLS[self.protocol].combiner == protocols.SoftCombiner.LIMITED_LLR

    def is_met(self, builder: CaseBuilder, answer: Values) -> bool:
        retries = min(self.retries, MAX_RETRIES)
        passes = not self.fails and self.retry <= retries
        in_turn = self.limited or builder.profile.packets
        retry = (self.retry if passes else retries) * (self.case == Case.TWO)
        decodes = 3 + retry + (in_turn and self.case == Case.TWO)
        outcome = (Status.COMBINED if passes else Status.FAILED, self.case, decodes)
        if answer["status"] + answer["case"] + answer["decodes"] != outcome:
            return False
        word = "mrc" if in_turn and self.case == Case.ONE else f"combined{retry}"
        count, magnitudes = builder.profile.weakest_count, np.sort(np.abs(answer[f"{word}.llr"]))
        if self.tied and magnitudes[count - 1] != magnitudes[count]:
            return False
        return not self.chased or answer.get(f"{word}.flips") == (2**count - 1,)


def at_decision_boundary(builder: CaseBuilder, goal: Goal) -> Stimuli:
    for _ in range(TRIES):
        inputs = _attempt(builder, goal)
        if inputs and goal.is_met(builder, builder.answer(inputs)):
            yield f"on-the-edge {goal.flags}", inputs
            return


def _attempt(builder: CaseBuilder, goal: Goal) -> Inputs | None:
    profile, n = builder.profile, builder.code.n
    frame = Exchange(builder, goal.protocol, indicator=goal.indicator, relay_errs=goal.case != Case.ONE)
    links = None if profile.packets else _given_links(builder, goal)
    errors, margin = _errors_and_margins(builder, goal)
    wanted, is_soft = frame.truth ^ errors, goal.case == Case.ONE or goal.limited

    # A packet's samples are its SNRs, so there the relayed word's level says which link is the weaker.
    largest = max(1, profile.adc_max // 2) if profile.packets and goal.weakest else None
    heard = builder.bits(n) if is_soft else frame.forwarded ^ goal.damage(builder)
    relayed = builder.hearing.samples(heard, largest)
    if profile.packets and goal.index is not None and is_soft:
        relayed = builder.summing_to(heard, int(tables_of(profile).snr_threshold[goal.index]))
    toward = frame.own if is_soft else builder.decoded(heard ^ frame.own)

    def least_direct(links: Integers, relayed: Integers) -> tuple[Integers, Bits]:
        lut = stages.lut(profile, links[None])
        weight = stages.retry_reliability(profile, lut.reliability, RETRY_QUARTERS[goal.retry])[None]
        if is_soft:
            llr = stages.llr(profile, relayed[None], lut.relayed_gain)[0]
            weight = llr if goal.case == Case.ONE else limit(llr, weight)
        elif goal.case == Case.THREE:
            weight = lut.reliability_minus[None]
        return _least_samples(builder, lut.direct_gain, weight, toward, wanted, margin)

    def solved(relayed: Integers) -> tuple[Integers, Bits]:
        if links is not None:
            return least_direct(links, relayed)
        downlink = _index_of(builder, relayed)
        index = _index_of(builder, np.full(n, profile.adc_max // 2)) if goal.weakest or goal.saturated else 0
        index = index if goal.index is None else goal.index
        for _ in range(_SETTLING_ROUNDS):
            direct, reached = least_direct(np.array([index, downlink, downlink, downlink]), relayed)
            if (measured := _index_of(builder, direct)) <= index:
                return _strengthened(
                    builder, direct, wanted, index, keep=goal.chased & (margin < margin.max())
                ), reached
            index = (index + measured + 1) // 2  # a higher gain needs smaller samples, so they meet halfway
        return direct, np.zeros_like(reached)

    for _ in range(1 + is_soft):
        direct, reached = solved(relayed)
        if is_soft:  # a relayed sample that no direct one can outweigh is turned round
            relayed = np.where(reached, relayed, ~relayed)
    inputs = frame.side_inputs | {"direct": direct, "relayed": relayed, "retries": goal.retries}
    if links is not None:
        inputs |= {"links": links, "relay_crc": frame.side_inputs["relay_crc"] ^ goal.crc_error}
    return inputs if reached.all() else None


def _given_links(builder: CaseBuilder, goal: Goal) -> Integers:
    """Low indices have a small L and coarse LLRs, so they are tried less often."""
    if goal.index is not None:
        return np.full(4, goal.index)
    last = builder.profile.lut_entries - 1
    links = np.sort(np.maximum.reduce([builder.integers(0, last, 4) for _ in range(builder.integer(1, 4))]))
    links = np.insert(links[1:][builder.shuffled(3)], goal.weakest, links[0])
    return last - (last - links) // 8 if goal.saturated else links


def _errors_and_margins(builder: CaseBuilder, goal: Goal) -> tuple[Bits, Integers]:
    """The combined word's wrong bits, and the least magnitude of each combined LLR."""
    n, t, count = builder.code.n, builder.code.t, builder.profile.weakest_count
    if not goal.chased:
        return builder.errors(t + goal.fails), np.zeros(n, np.int64)
    order = builder.shuffled(n)
    weak, strong = np.sort(order[: count + goal.tied]), order[count + 1 :][:t]
    margin = np.full(n, builder.integer(3, 4 + builder.profile.llr_max // 16))
    margin[weak] = 1
    return builder.ones_at([*weak[:count], *strong]), margin


def _least_samples(
    builder: CaseBuilder, gain: Integers, weight: Integers, toward: Bits, wanted: Bits, margin: Integers
) -> tuple[Integers, Bits]:
    """By bisection, the direct samples that only just give the wanted bits, and where they do give them."""
    profile = builder.profile

    def give_wanted(support: Integers) -> Bits:
        samples = np.where(wanted, ~support, support)
        direct_llr = stages.llr(profile, samples[None], gain)[0]
        llr = stages.combine(profile, direct_llr, weight, toward[None])[0][0]
        return np.asarray((np.where(llr == 0, samples < 0, llr < 0) == wanted) & (np.abs(llr) >= margin))

    # Where LLRs wrap, the strongest sample may be no support at all: start from one that is.
    enough = np.full(len(wanted), profile.adc_max)
    for bits in range(profile.adc_bits):
        if (gives := give_wanted(enough)).all():
            break
        enough = np.where(gives, enough, profile.adc_max >> bits)
    too_little = np.full(len(wanted), -profile.adc_max - 2)
    for _ in range(profile.adc_bits + 1):
        middle = (too_little + enough + 1) // 2
        gives = give_wanted(middle)
        too_little, enough = np.where(gives, too_little, middle), np.where(gives, middle, enough)
    return np.where(wanted, ~enough, enough), give_wanted(enough)


def _index_of(builder: CaseBuilder, samples: Integers) -> int:
    return int(stages.snr(builder.profile, samples[None]).snr_index[0])


def _strengthened(builder: CaseBuilder, samples: Integers, wanted: Bits, index: int, keep: Bits) -> Integers:
    """Makes a few samples safe and strong, until the word lies at one end or the other of this SNR index."""
    thresholds = tables_of(builder.profile).snr_threshold
    magnitude = int(stages.snr(builder.profile, samples[None]).magnitude[0])
    steps = (int(thresholds[index]) - magnitude + 1) // 2
    if index + 1 < len(thresholds) and builder.integer(0, 1):
        steps = (int(thresholds[index + 1]) - 1 - magnitude) // 2
    sizes, order = np.abs(2 * samples + builder.mid_rise) // 2, builder.shuffled(len(samples))
    room = np.where(keep, 0, np.maximum(builder.profile.adc_max - sizes, 0))[order]
    added = np.zeros_like(sizes)
    added[order] = np.clip(steps - (np.cumsum(room) - room), 0, room)
    return np.where(added > 0, builder.sized(wanted, sizes + added), samples)

"""The sampler's plan for one SNR: which strata it draws, their exact weights, and their shares of frames."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from reference.arrays import Flags, Reals
from reference.channel.awgn import AwgnChannel
from reference.channel.channel import Channel
from reference.channel.draws import Condition, Conditions, Draw
from reference.channel.gaussian import GaussianChannel
from reference.channel.links import Link
from reference.channel.noise import SIGMA
from reference.node.protocols import PROTOCOLS
from reference.sampling.design import ExchangeSetup, SamplingDesign
from reference.sampling.two_slot import TwoSlotStratum, two_slot_strata
from reference.sampling.undetected import omitted_bler, sampled_odds

_SMALLEST_SHARE = 0.02
_PLAIN_SHARE, _NOISY_SHARE = 0.2, 0.05  # of the frames, to check a user's own node


@dataclass(frozen=True)
class Stratum:
    channel: Channel
    conditions: Conditions  # empty if only two-slot baselines run
    share: float  # of the frames
    weights: dict[str, float]  # for each protocol: its BLER is the sum of weight × errors / frames
    margin_only: bool = False  # errors count only in frames that the strata with no margin leave out
    others: GaussianChannel | None = None  # of the strata that this one's frames are held against
    baselines: tuple[TwoSlotStratum, ...] = ()  # each draws frames of its own
    guess: float = 1.0  # at the share of its frames that are lost
    direct_decides: bool = False  # unless the direct word passes, the relayed word is sure to be right
    # The links of each relay but the first meet one of these.
    further_relays: tuple[Conditions, ...] = ((Condition.UNUSED, *[Condition.FREE] * 3),)

    @property
    def rereads_noise(self) -> bool:
        return self.others is not None


@dataclass(frozen=True)
class Plan:
    strata: tuple[Stratum, ...]
    omitted: dict[str, float]  # for each protocol: about how much BLER lies outside its strata

    @property
    def weights(self) -> dict[str, list[float]]:
        return {name: [stratum.weights[name] for stratum in self.strata] for name in self.omitted}

    def allocate(self, frames: int, shares: Sequence[float] | None = None) -> list[int]:
        """Frames for each stratum: one each if there are enough, and the rest by share."""
        each = int(frames >= len(self.strata))
        ends = np.cumsum(shares or [stratum.share for stratum in self.strata])
        ends *= frames - each * len(self.strata)
        return [int(size) + each for size in np.diff(np.round(ends), prepend=0)]


def plan_of(design: SamplingDesign, ebn0_db: float) -> Plan:
    exchange = design.exchange
    if any(protocol.two_slots for protocol in exchange.protocols):
        return _with_baselines(design, ebn0_db)
    if design.sampler == "plain":
        whole = _plain_stratum(exchange, design.channel_at(ebn0_db), 1.0, 1.0)
        return Plan((whole,), dict.fromkeys(exchange.protocol_names, 0.0))
    channel = design.gaussian_channel_at(ebn0_db)
    strata = _rare_strata(exchange, channel)
    omitted = _omitted(exchange, channel, soft=design.reading.searches_single_words)
    if "float" in design.models:
        of_float = design.reading.channel_for_float(
            channel, design.float_alone().gaussian_channel_at(ebn0_db)
        )
        omitted_by_float = _omitted(exchange, of_float, soft=True)
        omitted = {name: max(omitted[name], omitted_by_float[name]) for name in omitted}
        if of_float != channel:
            strata = _around_strata_of_float(exchange, strata, of_float)
    if checks := _checks(design, channel):
        strata = (*_scaled(strata, 1 - sum(check.share for check in checks)), *checks)
    return Plan(strata, omitted)


def _around_strata_of_float(
    exchange: ExchangeSetup, strata: tuple[Stratum, ...], of_float: GaussianChannel
) -> tuple[Stratum, ...]:
    """Float fails in few of the frames that the other node's strata hold, so it gets strata of its own."""
    # The fixed node runs in float's strata too, and may lose a link that they call good.
    inner = tuple(replace(one, direct_decides=False) for one in _rare_strata(exchange, of_float))
    outer = tuple(replace(one, margin_only=True, others=of_float) for one in strata)
    return (*_scaled(inner, 0.3), *_scaled(outer, 0.7))


def _with_baselines(design: SamplingDesign, ebn0_db: float) -> Plan:
    """Each two-slot protocol gets as many frames as all the others together; under `plain`, every frame."""
    exchange, channel = design.exchange, design.gaussian_channel_at(ebn0_db)
    rare, zeros = design.sampler == "rare", dict.fromkeys(exchange.protocol_names, 0.0)
    baselines = {
        name: two_slot_strata(PROTOCOLS[name], exchange.code, channel, rare=rare)
        for name in sorted(exchange.protocol_names)
        if PROTOCOLS[name].two_slots
    }
    rest = Plan((), {})
    if others := tuple(name for name in exchange.protocol_names if name not in baselines):
        rest = plan_of(replace(design, exchange=replace(exchange, protocol_names=others)), ebn0_db)
    if not rare:
        conditions = rest.strata[0].conditions if others else ()
        whole = tuple(stratum for (stratum,) in baselines.values())
        return Plan((Stratum(channel, conditions, 1.0, dict.fromkeys(zeros, 1.0), baselines=whole),), zeros)
    strata = [replace(stratum, weights=zeros | stratum.weights) for stratum in rest.strata]
    for name, own in baselines.items():
        strata += [
            Stratum(channel, (), 1 / len(own), zeros | {name: one.weight}, baselines=(one,)) for one in own
        ]
    return Plan(_scaled(tuple(strata), 1 / (len(baselines) + bool(others))), zeros | rest.omitted)


def _checks(design: SamplingDesign, channel: GaussianChannel) -> list[Stratum]:
    """Plain frames at weight 0, for a node that may lose what the strata take as safe.

    At high SNR they have hardly any errors, so a user's node also gets some with about t on each link.
    """
    checks = [(channel, design.plain_share)] if design.plain_share else []
    if "custom" in design.models:
        checks = [(with_t_errors(channel), _NOISY_SHARE), (channel, _PLAIN_SHARE)]
    return [replace(_plain_stratum(design.exchange, one, share, 0.0), others=one) for one, share in checks]


def with_t_errors(channel: GaussianChannel) -> GaussianChannel:
    """AWGN links on which a word has t possible errors on average."""
    amplitude = channel.margin - float(ndtri(channel.t / channel.n)) * SIGMA
    amplitudes = (amplitude,) * len(Link)
    receiver = replace(channel.receiver, modulation="bpsk")
    return AwgnChannel(
        channel.n, channel.t, amplitudes, margin=channel.margin, chase=channel.chase, receiver=receiver
    )


def outside_strata(
    exchange: ExchangeSetup, protocol: str, draws: Sequence[Draw], channel: GaussianChannel
) -> Flags:
    """The frames that lie in none of this protocol's strata on this channel."""
    if sampled_odds(exchange):
        return ~replace(channel, chase=None).is_bad(draws[0], Link.DIRECT)
    inside = channel.is_bad(draws[0], Link.DIRECT)
    for draw in draws if PROTOCOLS[protocol].saved_by_good_relay_links else ():
        inside &= np.any([channel.is_bad(draw, link) for link in exchange.relay_links], axis=0)
    return ~inside


def _omitted(exchange: ExchangeSetup, channel: GaussianChannel, *, soft: bool) -> dict[str, float]:
    return {
        name: omitted_bler(exchange, PROTOCOLS[name], channel, soft=soft)
        for name in sorted(exchange.protocol_names)
    }


@lru_cache(maxsize=32)
def _rare_strata(exchange: ExchangeSetup, channel: GaussianChannel) -> tuple[Stratum, ...]:
    guesses = {c: rates for c, rates in _guessed_rates(exchange, channel).items() if any(rates.values())}
    log_weights = np.array([channel.log_probability(conditions) for conditions in guesses])
    shares = sum(
        _neyman_shares(log_weights, np.array([rates[name] for rates in guesses.values()]))
        for name in sorted(exchange.protocol_names)
    )
    strata = tuple(
        Stratum(
            channel,
            conditions,
            share,
            {name: math.exp(log_weight) if rates[name] else 0.0 for name in sorted(rates)},
            guess=max(rates.values()),
            direct_decides=_direct_decides(exchange, conditions),
        )
        for (conditions, rates), log_weight, share in zip(
            guesses.items(), log_weights, floored(np.asarray(shares)), strict=True
        )
    )
    if exchange.relays == 1 or sampled_odds(exchange):
        return strata
    return _with_every_relay_bad(exchange, channel, strata)


def _with_every_relay_bad(
    exchange: ExchangeSetup, channel: GaussianChannel, strata: tuple[Stratum, ...]
) -> tuple[Stratum, ...]:
    """One relay whose links are all good saves the frame. So where the first has a bad link, all must."""
    bad = [stratum for stratum in strata if Condition.BAD in stratum.conditions[1:]]
    choices = tuple((Condition.UNUSED, *stratum.conditions[1:]) for stratum in bad)
    chance = sum(math.exp(channel.log_probability(one)) for one in choices) ** (exchange.relays - 1)

    def conditioned(stratum: Stratum) -> Stratum:
        weights = {
            name: weight * (chance if PROTOCOLS[name].relays else 1)
            for name, weight in stratum.weights.items()
        }
        return replace(stratum, weights=weights, further_relays=choices)

    return tuple(conditioned(stratum) if stratum in bad else stratum for stratum in strata)


def floored(scores: Reals) -> list[float]:
    """Shares in proportion to the scores, but none so small that its stratum goes unwatched."""
    shares = np.maximum(scores / scores.sum(), _SMALLEST_SHARE)
    return [float(share) for share in shares / shares.sum()]


def _guessed_rates(exchange: ExchangeSetup, channel: GaussianChannel) -> dict[Conditions, dict[str, float]]:
    """Each stratum with a guess at each protocol's error rate in it; 0 where it is not sampled.

    The direct link is bad, and they differ in which relay link is the first bad one. Where none is, or where
    Chase corrects the direct word, it takes a wrong word that passes its CRC to lose the frame.
    """
    guesses, undetected = {}, sampled_odds(exchange)
    conditions = [Condition.BAD, *_unconditioned(exchange)[1:]]
    for link in exchange.relay_links:
        conditions[link] = Condition.BAD
        guesses[tuple(conditions)] = dict.fromkeys(exchange.protocol_names, 1.0)
        conditions[link] = Condition.GOOD
    guesses[tuple(conditions)] = {
        protocol.name: undetected if protocol.saved_by_good_relay_links else 1.0
        for protocol in exchange.protocols
    }
    if channel.chase:
        # The right candidate is mostly among the first few.
        rate = undetected * min(2.0 ** (2 - exchange.chase), 1.0)
        guesses[Condition.CHASED, *_unconditioned(exchange)[1:]] = dict.fromkeys(
            exchange.protocol_names, rate
        )
    return guesses


def _direct_decides(exchange: ExchangeSetup, conditions: Conditions) -> bool:
    if not exchange.relay_links:
        return False
    if conditions[Link.DIRECT] == Condition.CHASED:
        return True
    saved = all(one.saved_by_good_relay_links for one in exchange.protocols if one.relays)
    relay_can_accept_errors = (exchange.chase or exchange.erasures) and sampled_odds(exchange)
    return saved and Condition.BAD not in conditions[1:] and not relay_can_accept_errors


def _plain_stratum(exchange: ExchangeSetup, channel: Channel, share: float, weight: float) -> Stratum:
    return Stratum(channel, _unconditioned(exchange), share, dict.fromkeys(exchange.protocol_names, weight))


def _unconditioned(exchange: ExchangeSetup) -> Conditions:
    used = (Link.DIRECT, *exchange.relay_links)
    return tuple(Condition.FREE if link in used else Condition.UNUSED for link in Link)


def _scaled(strata: tuple[Stratum, ...], share: float) -> tuple[Stratum, ...]:
    return tuple(replace(stratum, share=stratum.share * share) for stratum in strata)


def _neyman_shares(log_weights: Reals, error_rates: Reals) -> Reals:
    """In proportion to weight × sqrt(rate), from rates guessed beforehand."""
    scores = np.where(error_rates > 0, log_weights + np.log(np.maximum(error_rates, 1e-300)) / 2, -np.inf)
    shares = np.exp(scores - scores.max())
    return np.asarray(shares / shares.sum())

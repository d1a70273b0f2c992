"""The sampler's plan for one SNR: which strata it draws, their exact weights, and their shares of frames."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from reference.arrays import Flags, Reals
from reference.channel.chase import Chase
from reference.channel.draws import Channel, Condition, Conditions, Draw
from reference.channel.links import Link
from reference.channel.noise import SIGMA
from reference.node.protocols import PROTOCOLS
from twrelay.sampling.experiment import Experiment
from twrelay.sampling.two_slot import TwoSlotStratum, two_slot_strata
from twrelay.sampling.undetected import omitted_bler, relay_links, sampled_odds
from twrelay.settings.scenario import Scenario, code_of, protocols_of

_SMALLEST_SHARE = 0.02
_PLAIN_SHARE, _NOISY_SHARE = 0.2, 0.05  # of the frames, to check a user's own node


@dataclass(frozen=True)
class Stratum:
    channel: Channel
    conditions: Conditions  # empty if only two-slot baselines run
    share: float  # of the frames
    weights: dict[str, float]  # for each protocol: its BLER is the sum of weight × errors / frames
    margin_only: bool = False  # errors count only in frames that the strata with no margin leave out
    others: Channel | None = None  # of the strata that this one's frames are held against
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


def plan_of(experiment: Experiment, ebn0_db: float) -> Plan:
    scenario, channel = experiment.scenario, experiment.channel(ebn0_db)
    if any(protocol.two_slots for protocol in protocols_of(scenario)):
        return _with_baselines(experiment, ebn0_db)
    if experiment.sampler == "plain":
        return Plan((_plain_stratum(scenario, channel, 1.0, 1.0),), dict.fromkeys(scenario.protocol, 0.0))
    strata, soft = _rare_strata(scenario, channel), not experiment.bits_only or "float" in experiment.models
    omitted = _omitted(scenario, channel, soft)
    if inner := _float_channel(experiment, channel, ebn0_db):
        # The fixed node runs in float's strata too, and may lose a link that they call good.
        own = tuple(replace(one, direct_decides=False) for one in _rare_strata(scenario, inner))
        strata = (
            *_scaled(own, 0.3),
            *(replace(one, margin_only=True, others=inner) for one in _scaled(strata, 0.7)),
        )
        if experiment.bits_only:
            of_bits, of_float = _omitted(scenario, channel, False), _omitted(scenario, inner, True)
            omitted = {name: max(of_bits[name], of_float[name]) for name in omitted}
    if checks := _checks(experiment, channel):
        strata = (*_scaled(strata, 1 - sum(check.share for check in checks)), *checks)
    return Plan(strata, omitted)


def _with_baselines(experiment: Experiment, ebn0_db: float) -> Plan:
    """Each two-slot protocol gets as many frames as all the others together; under `plain`, every frame."""
    scenario, channel = experiment.scenario, experiment.channel(ebn0_db)
    rare, zeros = experiment.sampler == "rare", dict.fromkeys(scenario.protocol, 0.0)
    baselines = {
        name: two_slot_strata(
            PROTOCOLS[name], code_of(scenario), channel.amplitudes, channel.rician_k, rare=rare
        )
        for name in sorted(scenario.protocol)
        if PROTOCOLS[name].two_slots
    }
    rest = Plan((), {})
    if others := tuple(name for name in scenario.protocol if name not in baselines):
        rest = plan_of(replace(experiment, scenario=replace(scenario, protocol=others)), ebn0_db)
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


def _checks(experiment: Experiment, channel: Channel) -> list[Stratum]:
    """Plain frames at weight 0, for a node that may lose what the strata take as safe.

    At high SNR they have hardly any errors, so a user's node also gets some with about t on each link.
    """
    checks = [(channel, experiment.plain_share)] if experiment.plain_share else []
    if experiment.custom:
        checks = [(with_t_errors(channel), _NOISY_SHARE), (channel, _PLAIN_SHARE)]
    return [
        replace(_plain_stratum(experiment.scenario, one, share, 0.0), others=one) for one, share in checks
    ]


def with_t_errors(channel: Channel) -> Channel:
    """AWGN links on which a word has t possible errors on average."""
    amplitude = channel.margin - float(ndtri(channel.t / channel.n)) * SIGMA
    return replace(channel, amplitudes=(amplitude,) * len(Link), rician_k=None)


def outside_strata(scenario: Scenario, protocol: str, draws: Sequence[Draw], channel: Channel) -> Flags:
    """The frames that lie in none of this protocol's strata on this channel."""
    if sampled_odds(scenario):
        return ~replace(channel, chase=None).is_bad(draws[0], Link.DIRECT)
    inside = channel.is_bad(draws[0], Link.DIRECT)
    for draw in draws if PROTOCOLS[protocol].saved_by_good_relay_links else ():
        inside &= np.any([channel.is_bad(draw, link) for link in relay_links(scenario)], axis=0)
    return ~inside


def _float_channel(experiment: Experiment, channel: Channel, ebn0_db: float) -> Channel | None:
    """Float gets strata of its own where it fails in few of the frames that the other node's strata hold."""
    if "float" not in experiment.models:
        return None
    if experiment.bits_only:
        own = Experiment(experiment.scenario, ("float",)).channel(ebn0_db)
        return None if own == channel else own
    if not channel.margin:
        return None
    return replace(channel, margin=0.0, chase=channel.chase and Chase(channel.chase.positions))


def _omitted(scenario: Scenario, channel: Channel, soft: bool) -> dict[str, float]:
    return {
        name: omitted_bler(scenario, PROTOCOLS[name], channel, soft=soft)
        for name in sorted(scenario.protocol)
    }


@lru_cache(maxsize=32)
def _rare_strata(scenario: Scenario, channel: Channel) -> tuple[Stratum, ...]:
    guesses = {c: rates for c, rates in _guessed_rates(scenario, channel).items() if any(rates.values())}
    log_weights = np.array([channel.log_probability(conditions) for conditions in guesses])
    shares = sum(
        _neyman_shares(log_weights, np.array([rates[name] for rates in guesses.values()]))
        for name in sorted(scenario.protocol)
    )
    strata = tuple(
        Stratum(
            channel,
            conditions,
            share,
            {name: math.exp(log_weight) if rates[name] else 0.0 for name in sorted(rates)},
            guess=max(rates.values()),
            direct_decides=_direct_decides(scenario, conditions),
        )
        for (conditions, rates), log_weight, share in zip(
            guesses.items(), log_weights, floored(np.asarray(shares)), strict=True
        )
    )
    return (
        strata if scenario.relays == 1 or sampled_odds(scenario) else _with_every_relay_bad(scenario, strata)
    )


def _with_every_relay_bad(scenario: Scenario, strata: tuple[Stratum, ...]) -> tuple[Stratum, ...]:
    """One relay whose links are all good saves the frame. So where the first has a bad link, all must."""
    bad = [stratum for stratum in strata if Condition.BAD in stratum.conditions[1:]]
    choices = tuple((Condition.UNUSED, *stratum.conditions[1:]) for stratum in bad)
    chance = sum(math.exp(strata[0].channel.log_probability(one)) for one in choices) ** (scenario.relays - 1)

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


def _guessed_rates(scenario: Scenario, channel: Channel) -> dict[Conditions, dict[str, float]]:
    """Each stratum with a guess at each protocol's error rate in it; 0 where it is not sampled.

    The direct link is bad, and they differ in which relay link is the first bad one. Where none is, or where
    Chase corrects the direct word, it takes a wrong word that passes its CRC to lose the frame.
    """
    guesses, undetected = {}, sampled_odds(scenario)
    conditions = [Condition.BAD, *_unconditioned(scenario)[1:]]
    for link in relay_links(scenario):
        conditions[link] = Condition.BAD
        guesses[tuple(conditions)] = dict.fromkeys(scenario.protocol, 1.0)
        conditions[link] = Condition.GOOD
    guesses[tuple(conditions)] = {
        protocol.name: undetected if protocol.saved_by_good_relay_links else 1.0
        for protocol in protocols_of(scenario)
    }
    if channel.chase:
        # The right candidate is mostly among the first few.
        rate = undetected * min(2.0 ** (2 - scenario.chase), 1.0)
        guesses[Condition.CHASED, *_unconditioned(scenario)[1:]] = dict.fromkeys(scenario.protocol, rate)
    return guesses


def _direct_decides(scenario: Scenario, conditions: Conditions) -> bool:
    if not relay_links(scenario):
        return False
    if conditions[Link.DIRECT] == Condition.CHASED:
        return True
    saved = all(one.saved_by_good_relay_links for one in protocols_of(scenario) if one.relays)
    relay_can_accept_errors = (scenario.chase or scenario.erasures) and sampled_odds(scenario)
    return saved and Condition.BAD not in conditions[1:] and not relay_can_accept_errors


def _plain_stratum(scenario: Scenario, channel: Channel, share: float, weight: float) -> Stratum:
    return Stratum(channel, _unconditioned(scenario), share, dict.fromkeys(scenario.protocol, weight))


def _unconditioned(scenario: Scenario) -> Conditions:
    used = (Link.DIRECT, *relay_links(scenario))
    return tuple(Condition.FREE if link in used else Condition.UNUSED for link in Link)


def _scaled(strata: tuple[Stratum, ...], share: float) -> tuple[Stratum, ...]:
    return tuple(replace(stratum, share=stratum.share * share) for stratum in strata)


def _neyman_shares(log_weights: Reals, error_rates: Reals) -> Reals:
    """In proportion to weight × sqrt(rate), from rates guessed beforehand."""
    scores = np.where(error_rates > 0, log_weights + np.log(np.maximum(error_rates, 1e-300)) / 2, -np.inf)
    shares = np.exp(scores - scores.max())
    return np.asarray(shares / shares.sum())

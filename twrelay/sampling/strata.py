"""The sampler's plan for one SNR: which strata it draws, their exact weights, and their shares of frames."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from reference.arrays import Flags, Reals
from reference.channel.draws import Channel, Condition, Conditions, Draw
from reference.channel.links import Link
from reference.codes.crc import CRCS
from twrelay.sampling.experiment import Experiment
from twrelay.settings.scenario import Scenario, check_can_be_fooled

_SMALLEST_SHARE = 0.02
_DIRECT_ALONE = ("direct", "softnc")  # these can fail although every relay link is good


@dataclass(frozen=True)
class Stratum:
    channel: Channel
    conditions: Conditions
    share: float  # of the frames
    weights: dict[str, float]  # for each protocol: its BLER is the sum of weight × errors / frames
    margin_only: bool = False  # errors count only in frames that the strata with no margin leave out


@dataclass(frozen=True)
class Plan:
    strata: tuple[Stratum, ...]
    omitted: dict[str, float]  # for each protocol: about how much BLER lies outside its strata

    @property
    def weights(self) -> dict[str, list[float]]:
        return {name: [stratum.weights[name] for stratum in self.strata] for name in self.omitted}

    def allocate(self, frames: int) -> list[int]:
        """Frames for each stratum: one each if there are enough, and the rest by share."""
        each = int(frames >= len(self.strata))
        ends = np.cumsum([stratum.share for stratum in self.strata]) * (frames - each * len(self.strata))
        return [int(size) + each for size in np.diff(np.round(ends), prepend=0)]


def plan_of(experiment: Experiment, ebn0_db: float) -> Plan:
    scenario, channel = experiment.scenario, experiment.channel(ebn0_db)
    if experiment.sampler == "plain":
        return Plan((_plain_stratum(scenario, channel, 1.0, 1.0),), dict.fromkeys(scenario.protocol, 0.0))
    plan = _rare_plan(scenario, channel)
    strata = plan.strata
    if channel.margin and "float" in experiment.models:
        # Float fails in few of the frames that a margin makes suspect, so it gets strata of its own.
        strata = _scaled(_rare_plan(scenario, replace(channel, margin=0.0)).strata, 0.3)
        strata += tuple(replace(stratum, margin_only=True) for stratum in _scaled(plan.strata, 0.7))
    if share := experiment.plain_share:
        strata = (*_scaled(strata, 1 - share), _plain_stratum(scenario, channel, share, 0.0))
    return Plan(strata, plan.omitted)


def beyond_sign_errors(scenario: Scenario, protocol: str, draw: Draw, t: int) -> Flags:
    """The frames that lie in none of this protocol's strata, when only wrong signs are suspect."""
    inside = draw.sign_errors(Link.DIRECT) > t
    if not _rate_with_good_relay_links(scenario, protocol):
        inside &= np.any([draw.sign_errors(link) > t for link in _relay_links(scenario)], axis=0)
    return ~inside


@lru_cache(maxsize=32)
def _rare_plan(scenario: Scenario, channel: Channel) -> Plan:
    """The direct link is bad in every stratum. They differ in which relay link is the first bad one."""
    strata = []
    conditions = [Condition.BAD, *_unconditioned(scenario)[1:]]
    for link in _relay_links(scenario):
        conditions[link] = Condition.BAD
        strata.append(tuple(conditions))
        conditions[link] = Condition.GOOD
    strata.append(tuple(conditions))
    log_weights = np.array([channel.log_probability(stratum) for stratum in strata])

    weights, omitted, shares = {}, {}, np.zeros(len(strata))
    for name in sorted(scenario.protocol):
        rates = np.array([1.0] * (len(strata) - 1) + [_rate_with_good_relay_links(scenario, name)])
        weights[name] = np.exp(log_weights) * (rates > 0)
        omitted[name] = 0.0 if rates[-1] else math.exp(log_weights[-1]) * _chance_of_fooling(scenario)
        shares += _neyman_shares(log_weights, rates)
    if not any(_rate_with_good_relay_links(scenario, name) for name in scenario.protocol):
        shares = shares[:-1]
    shares = np.maximum(shares / shares.sum(), _SMALLEST_SHARE)
    sampled = (
        Stratum(channel, strata[i], float(share), {name: float(weights[name][i]) for name in weights})
        for i, share in enumerate(shares / shares.sum())
    )
    return Plan(tuple(sampled), omitted)


def _rate_with_good_relay_links(scenario: Scenario, protocol: str) -> float:
    """A guess at the error rate in the last stratum; 0 where it is not sampled for this protocol."""
    if protocol in _DIRECT_ALONE:
        return 1.0
    return 0.0 if scenario.check == "crc32" else _chance_of_fooling(scenario)


def _chance_of_fooling(scenario: Scenario) -> float:
    return 2.0 ** -CRCS[scenario.check].width if check_can_be_fooled(scenario) else 0.0


def _plain_stratum(scenario: Scenario, channel: Channel, share: float, weight: float) -> Stratum:
    return Stratum(channel, _unconditioned(scenario), share, dict.fromkeys(scenario.protocol, weight))


def _unconditioned(scenario: Scenario) -> Conditions:
    used = (Link.DIRECT, *_relay_links(scenario))
    return tuple(Condition.FREE if link in used else Condition.UNUSED for link in Link)


def _scaled(strata: tuple[Stratum, ...], share: float) -> tuple[Stratum, ...]:
    return tuple(replace(stratum, share=stratum.share * share) for stratum in strata)


def _relay_links(scenario: Scenario) -> list[Link]:
    if scenario.protocol == ("direct",):
        return []
    return [Link.UPLINK1, Link.DOWNLINK] if scenario.one_way else [Link.UPLINK1, Link.UPLINK2, Link.DOWNLINK]


def _neyman_shares(log_weights: Reals, error_rates: Reals) -> Reals:
    """In proportion to weight × sqrt(rate), from rates guessed beforehand: the counts never steer it."""
    scores = np.where(error_rates > 0, log_weights + np.log(np.maximum(error_rates, 1e-300)) / 2, -np.inf)
    shares = np.exp(scores - scores.max())
    return np.asarray(shares / shares.sum())

"""The sampler's plan for one SNR: which strata it draws, their exact weights, and their shares of frames."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reference.arrays import Reals
from reference.channel import Channel, Condition, Conditions
from reference.crc import CRCS
from reference.seam import Link
from twrelay.sampling.experiment import Experiment
from twrelay.scenario import Scenario, check_can_be_fooled

_SMALLEST_SHARE = 0.02
_DIRECT_ALONE = ("direct", "softnc")  # these can fail although every relay link is good


@dataclass(frozen=True)
class Plan:
    channel: Channel
    strata: tuple[Conditions, ...]
    shares: tuple[float, ...]
    weights: dict[str, list[float]]  # for each protocol: BLER = the sum of weight × errors / frames
    omitted: dict[str, float]  # for each protocol: about how much BLER lies outside its strata

    def allocate(self, frames: int) -> list[int]:
        """Frames for each stratum: one each if there are enough, and the rest by share."""
        each = int(frames >= len(self.shares))
        ends = np.round(np.cumsum(self.shares) * (frames - each * len(self.shares)))
        return [int(size) + each for size in np.diff(ends, prepend=0)]


def plan_of(experiment: Experiment, ebn0_db: float) -> Plan:
    return _plan(experiment.scenario, experiment.channel(ebn0_db), experiment.sampler, experiment.plain_share)


@lru_cache(maxsize=16)
def _plan(scenario: Scenario, channel: Channel, sampler: str, plain_share: float) -> Plan:
    protocols = sorted(scenario.protocol)
    relay_links = _relay_links(scenario)
    plain = tuple(
        Condition.FREE if link in (Link.DIRECT, *relay_links) else Condition.UNUSED for link in Link
    )
    if sampler == "plain":
        return Plan(
            channel, (plain,), (1.0,), {name: [1.0] for name in protocols}, dict.fromkeys(protocols, 0.0)
        )

    # The direct link is bad in every stratum. They differ in which relay link is the first bad one.
    strata = []
    conditions = [Condition.BAD, *plain[1:]]
    for link in relay_links:
        conditions[link] = Condition.BAD
        strata.append(tuple(conditions))
        conditions[link] = Condition.GOOD
    strata.append(tuple(conditions))
    log_weights = np.array([channel.log_probability(stratum) for stratum in strata])

    # In the last stratum no relay link is bad: most protocols fail there only if the CRC is fooled.
    fooled = 2.0 ** -CRCS[scenario.check].width if check_can_be_fooled(scenario) else 0.0
    sampled = fooled if scenario.check != "crc32" else 0.0
    last_rate = {name: 1.0 if name in _DIRECT_ALONE else sampled for name in protocols}
    omitted = {name: 0.0 if last_rate[name] else math.exp(log_weights[-1]) * fooled for name in protocols}
    if not any(last_rate.values()):
        strata, log_weights = strata[:-1], log_weights[:-1]

    weights, shares = {}, np.zeros(len(strata))
    for name in protocols:
        rates = np.array([1.0] * len(relay_links) + [last_rate[name]])[: len(strata)]
        weights[name] = [float(weight) for weight in np.exp(log_weights) * (rates > 0)]
        shares += _neyman_shares(log_weights, rates)
    shares = np.maximum(shares / shares.sum(), _SMALLEST_SHARE)
    shares *= (1 - plain_share) / shares.sum()
    if plain_share:
        strata, shares = [*strata, plain], np.append(shares, plain_share)
        weights = {name: [*values, 0.0] for name, values in weights.items()}
    return Plan(channel, tuple(strata), tuple(map(float, shares)), weights, omitted)


def _relay_links(scenario: Scenario) -> list[Link]:
    if scenario.protocol == ("direct",):
        return []
    return [Link.UPLINK1, Link.DOWNLINK] if scenario.one_way else [Link.UPLINK1, Link.UPLINK2, Link.DOWNLINK]


def _neyman_shares(log_weights: Reals, error_rates: Reals) -> Reals:
    """In proportion to weight × sqrt(rate), from rates guessed beforehand: the counts never steer it."""
    scores = np.where(error_rates > 0, log_weights + np.log(np.maximum(error_rates, 1e-300)) / 2, -np.inf)
    shares = np.exp(scores - scores.max())
    return np.asarray(shares / shares.sum())

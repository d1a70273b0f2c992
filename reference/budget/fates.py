"""The chance that a packet is missed or lost, in each state of its link.

A state is a fade, or a round of a log. Chances are arrays over the states, or one number for them all.
"""

import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, softmax

from reference.arrays import Reals, leading_bits
from reference.budget.activity import SOURCES, PacketFormat
from reference.channel.channel import Channel
from reference.channel.fading import FadingChannel, gain_cells
from reference.channel.links import Link
from reference.channel.log_interval import widened
from reference.channel.logged import LoggedChannel
from reference.intervals import Estimate

Chance = Reals | float


class Fate(NamedTuple):
    missed: Chance  # the radio reports no packet
    lost: Chance  # it is missed, or has too many wrong bits


class PayloadLoss(NamedTuple):
    """The share of payloads lost, with its 95% interval. On a log, the interval allows for its length."""

    bler: float
    ci_low: float
    ci_high: float
    resolved: bool

    @property
    def shown(self) -> float:
        """A loss that was not resolved is an upper limit."""
        return self.bler if self.resolved else self.ci_high


class Fates(ABC):
    """A path is the two links between a pair of nodes."""

    @abstractmethod
    def of(self, sender: str, receiver: str, packet: PacketFormat) -> Fate: ...

    @abstractmethod
    def mean(self, chance: Chance) -> float: ...

    @abstractmethod
    def loss(self, *lost_on_hops: Chance) -> PayloadLoss:
        """The share of payloads that are lost on any of these paths."""

    @abstractmethod
    def next_round(self, chance: Chance) -> Chance:
        """The chance a round later, given the state now."""

    @abstractmethod
    def from_elsewhere(self, chance: Chance) -> Chance:
        """The chance on one path, given the state of another."""

    @abstractmethod
    def mirrored(self) -> Channel | None:
        """The channel with S1 and S2 swapped. None if that changes nothing."""

    def on_the_way_back(self, chance: Chance) -> Chance:
        """The chance on one link of a path, given the state of its other link."""
        return chance

    @property
    def fades(self) -> tuple[str | None, ...]:
        """The fades that a retry may meet. None where the channel leaves no choice."""
        return (None,)

    def notes(self) -> list[str]:
        """What the rivals' losses assume on this channel."""
        return []

    def _lost_on_any(self, lost_on_hops: tuple[Chance, ...]) -> float:
        lost: Chance = 0.0
        for hop in lost_on_hops:
            lost = lost + (1 - lost) * self.from_elsewhere(hop)
        return self.mean(lost)


@dataclass(frozen=True)
class ModelledFates(Fates):
    """Paths fade independently, and anew in each round. Both links of a path share a fade."""

    channel: Channel  # at a symbol energy of 1
    snrs: Reals  # the Es/N0 of a link of amplitude 1 in each state, as a ratio
    weights: Reals

    def of(self, sender: str, receiver: str, packet: PacketFormat) -> Fate:
        ends = {sender, receiver}
        link = Link.DIRECT if ends == set(SOURCES) else Link.UPLINK1 if "s1" in ends else Link.UPLINK2
        amplitudes = self.channel.amplitudes[link] * np.sqrt(self.snrs)
        radio = replace(self.channel.receiver, sync_repeats=packet.sync_repeats)
        missed = radio.missed(amplitudes)
        damaged = betainc(packet.t + 1, packet.bits - packet.t, radio.bit_error_rate(amplitudes))
        return Fate(missed, missed + (1 - missed) * damaged)

    def mean(self, chance: Chance) -> float:
        return min(float(np.sum(self.weights * chance)), 1.0)

    def loss(self, *lost_on_hops: Chance) -> PayloadLoss:
        exact = max(self._lost_on_any(lost_on_hops), sys.float_info.min)  # it may underflow, but is never 0
        return PayloadLoss(exact, exact, exact, resolved=True)

    def next_round(self, chance: Chance) -> Chance:
        return self.mean(chance)

    def from_elsewhere(self, chance: Chance) -> Chance:
        return self.mean(chance)

    def mirrored(self) -> Channel | None:
        direct, to_s1, to_s2, _ = self.channel.amplitudes
        return None if to_s1 == to_s2 else replace(self.channel, amplitudes=(direct, to_s2, to_s1, to_s1))

    def notes(self) -> list[str]:
        new_fades = (
            "A retry comes one slot later. It meets a new fade only if the nodes move or change channel."
        )
        return [new_fades] if "new" in self.fades else []

    @property
    def fades(self) -> tuple[str | None, ...]:
        return ("same", "new") if len(self.snrs) > 1 else (None,)


@dataclass(frozen=True)
class LoggedFates(Fates):
    """The log's last round is followed by its first. Links that are not in step are independent."""

    channel: LoggedChannel

    def of(self, sender: str, receiver: str, packet: PacketFormat) -> Fate:
        logged = self.channel.packets_of(sender, receiver)
        counted = leading_bits(logged.wrong_bits, min(packet.bits, self.channel.n))
        damaged = np.bitwise_count(counted).sum(axis=1) > packet.t
        return Fate(logged.missed.astype(float), (logged.missed | damaged).astype(float))

    def mean(self, chance: Chance) -> float:
        return float(np.mean(chance))

    def loss(self, *lost_on_hops: Chance) -> PayloadLoss:
        rounds = min(np.size(hop) for hop in lost_on_hops)
        share = self._lost_on_any(lost_on_hops)
        return PayloadLoss(*widened(Estimate(share, share, share), rounds), resolved=share > 0)

    def next_round(self, chance: Chance) -> Chance:
        return np.roll(chance, -1)

    def from_elsewhere(self, chance: Chance) -> Chance:
        return chance if self.channel.in_step else self.mean(chance)

    def on_the_way_back(self, chance: Chance) -> Chance:
        return self.from_elsewhere(chance)

    def mirrored(self) -> Channel | None:
        return self.channel.mirrored()

    def notes(self) -> list[str]:
        return [
            "A retry takes the log's next round. Every scheme misses the packets that the log missed, "
            "so a log with repeated sync words flatters plain, arq and routed, which send one."
        ]


def modelled_fates(channel: Channel, esn0_db: float) -> ModelledFates:
    snr = 10 ** (esn0_db / 10)
    if not isinstance(channel, FadingChannel):
        return ModelledFates(channel, np.array([snr]), np.ones(1))
    gains, log_masses = gain_cells(channel, snr * max(channel.amplitudes) ** 2)
    return ModelledFates(channel, snr * gains, softmax(log_masses))

"""How a run's nodes read a link, which decides when the sampler may call that link good."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

from reference.channel.channel import Channel
from reference.channel.chase import Chase
from reference.channel.gaussian import GaussianChannel
from reference.channel.receiver import IDEAL_RECEIVER


@dataclass(frozen=True)
class Reading(ABC):
    """That of the node that may misread the most."""

    searches_single_words: ClassVar[bool]  # or else only their vote

    margin: float = 0.0  # a sample of the right sign that is nearer to zero than this may become a wrong bit

    @abstractmethod
    def channel_for(self, channel: GaussianChannel, positions: int, t: int) -> GaussianChannel:
        """The channel on which a link is good only if every node is sure to decode it.

        The nodes search a failed word's weakest `positions`, and correct t errors beside them.
        """

    @abstractmethod
    def channel_for_float(self, own: GaussianChannel, of_float_alone: GaussianChannel) -> GaussianChannel:
        """The channel whose strata hold the frames that a float node beside them can lose."""

    def notes(self, channel: Channel) -> list[str]:
        """What a result assumes of the receiver."""
        return []


@dataclass(frozen=True)
class SoftReading(Reading):
    searches_single_words = True

    magnitude_error: float = 0.0
    ceiling: float = math.inf  # the largest magnitude that it can tell from others

    def channel_for(self, channel: GaussianChannel, positions: int, t: int) -> GaussianChannel:
        channel = replace(channel, margin=self.margin, conditions_of_float=channel.receiver != IDEAL_RECEIVER)
        # Where any error may read as large as a clipped sample, a search is sure of nothing.
        if not 0 < positions < channel.n - channel.t or self.margin + self.magnitude_error >= self.ceiling:
            return channel
        return channel.searched(Chase(positions, self.magnitude_error, self.ceiling), t)

    def channel_for_float(self, own: GaussianChannel, of_float_alone: GaussianChannel) -> GaussianChannel:
        if not own.margin:
            return own
        return replace(own, margin=0.0, chase=own.chase and Chase(own.chase.positions))


@dataclass(frozen=True)
class BitsReading(Reading):
    searches_single_words = False

    def channel_for(self, channel: GaussianChannel, positions: int, t: int) -> GaussianChannel:
        return replace(channel, margin=self.margin)

    def channel_for_float(self, own: GaussianChannel, of_float_alone: GaussianChannel) -> GaussianChannel:
        return of_float_alone

    def notes(self, channel: Channel) -> list[str]:
        return channel.receiver_notes()


FLOAT_READING = SoftReading()

"""What the simulator asks of every kind of channel."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from reference.channel.draws import Conditions, Draw
from reference.channel.links import Link
from reference.channel.receiver import IDEAL_RECEIVER, Receiver

FREE_RELAYS = "The SNR charges no relay: each further one takes a slot and energy that it does not count."


class Signs(NamedTuple):
    """The links of which a node reads only the signs, so that their magnitudes need not be drawn."""

    links: Collection[Link] = ()  # their wrong signs are the same whether or not the noise is drawn too
    alone: bool = False  # no node reads their noise, so it is left out


class Wanted(NamedTuple):
    """Which exchanges to draw."""

    conditions: Conditions  # of the direct link and the first relay's links
    further_relays: int = 0
    choices: tuple[Conditions, ...] = ()  # each further relay meets one of these, which exclude each other
    signs: Signs = Signs()


class LinkRates(NamedTuple):
    """A link as a board's own noise can imitate it."""

    amplitude: float  # of BPSK with the same share of wrong bits
    missed: float = 0.0  # the share of packets


@dataclass(frozen=True)
class Channel(ABC):
    default_sampler: ClassVar[str] = "plain"  # the rare sampler needs a `GaussianChannel`

    n: int  # bits in a word
    t: int  # a word with more errors than this may be lost
    amplitudes: tuple[float, ...]  # root mean square, for each Link
    receiver: Receiver = field(default=IDEAL_RECEIVER, kw_only=True)

    def at(self, root_energy: float) -> Self:
        """This channel at an SNR, if it was made for a symbol energy of 1."""
        return replace(self, amplitudes=tuple(gain * root_energy for gain in self.amplitudes))

    @abstractmethod
    def draw_exchanges(self, rng: np.random.Generator, frames: int, wanted: Wanted) -> list[Draw]:
        """A draw for each relay. The first has the direct link too."""

    @abstractmethod
    def draw_rates(self, rng: np.random.Generator) -> list[LinkRates]:
        """Each `Link` in one exchange."""

    def drawn_apart(self) -> "Channel | None":
        """If the links of an exchange depend on each other: the same links, each drawn on its own."""
        return None

    def enough_frames(self, precision: float) -> float:
        """After so many exchanges more would tell nothing, even if a BLER is short of `precision`."""
        return math.inf

    def summaries(self) -> list[Any]:
        """What a result shows of the logs that the channel replays."""
        return []

    def identity(self) -> dict[str, str]:
        """What a run folder must store to know this channel, in place of the settings of those names."""
        return {}

    def notes(self, relays: int) -> list[str]:
        """What a result on this channel assumes."""
        return [FREE_RELAYS] if relays > 1 else []

    def receiver_notes(self) -> list[str]:
        """What a result assumes as well, if its node reads only bits."""
        return []

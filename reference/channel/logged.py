"""A channel that replays the errors of a real link."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from reference.arrays import Flags, Packed
from reference.channel.draws import Channel, Conditions, Draw
from reference.channel.links import Link


class LoggedPackets(NamedTuple):
    """A row for each packet that was sent."""

    wrong_bits: Packed  # in its first n; none if it was missed
    missed: Flags


@dataclass(frozen=True)
class LoggedChannel(Channel):
    """In each exchange, each link meets the fate of one logged packet, drawn at random."""

    logs: tuple[LoggedPackets, ...] = field(default=(), compare=False)  # for each Link

    def draw(self, rng: np.random.Generator, conditions: Conditions, frames: int, *_: Any, **__: Any) -> Draw:
        draw = Draw(np.ones((frames, len(Link))), {})
        for link, log in zip(Link, self.logs, strict=True):
            rows = rng.integers(len(log.missed), size=frames)
            draw.wrong_signs[link], draw.missed[link] = log.wrong_bits[rows], log.missed[rows]
        return draw

    def draw_any(self, rng: np.random.Generator, choices: Sequence[Conditions], frames: int, *_: Any) -> Draw:
        return self.draw(rng, choices[0], frames)

"""A channel that replays the errors of a real link."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import erfcinv

from reference.arrays import Flags, Packed
from reference.channel.channel import Channel, LinkRates, Wanted
from reference.channel.draws import Draw
from reference.channel.links import Link
from reference.intervals import clopper_pearson

_CLEAN_AMPLITUDE = 4.0  # stands for a link that logged no wrong bit


@dataclass(frozen=True)
class LinkLog:
    """What a log holds, in each packet's first n bits. Field names are the JSON keys."""

    file: str
    packets: int
    missed: int
    wrong_bits: dict[int, int]  # for each number of wrong bits, how many heard packets had it
    skipped_lines: int  # among the rows: text that is no row, such as a board's start-up message
    sha256: str  # of the packets' bytes, so a file that is only saved in another way keeps it


class LoggedPackets(NamedTuple):
    """A row for each packet that was sent."""

    wrong_bits: Packed  # in its first n; none if it was missed
    missed: Flags


@dataclass(frozen=True)
class LoggedChannel(Channel):
    """In each exchange, each link meets the fate of one logged packet, drawn at random."""

    logs: tuple[LinkLog, ...] = field(compare=False)  # as the user named them
    packets: tuple[LoggedPackets, ...] = field(compare=False)  # for each Link

    def draw_exchanges(self, rng: np.random.Generator, frames: int, wanted: Wanted) -> list[Draw]:
        return [self._draw(rng, frames) for _ in range(1 + wanted.further_relays)]

    def draw_rates(self, rng: np.random.Generator) -> list[LinkRates]:
        """Each log's mean rates of wrong bits and of misses."""
        rates = []
        for wrong_bits, missed in self.packets:
            error_rate = np.bitwise_count(wrong_bits[~missed]).sum(axis=1).mean() / self.n
            rates.append(LinkRates(np.clip(erfcinv(2 * error_rate), 0, _CLEAN_AMPLITUDE), missed.mean()))
        return rates

    def summaries(self) -> list[LinkLog]:
        return list(self.logs)

    def identity(self) -> dict[str, str]:
        """A log is known by its content, and not by its file's name."""
        return {"link_log": "; ".join(f"{log.packets} packets, {log.sha256[:12]}" for log in self.logs)}

    def notes(self, relays: int) -> list[str]:
        shortest = min(self.logs, key=lambda log: log.packets)
        damaged = clopper_pearson(shortest.packets - shortest.wrong_bits.get(0, 0), shortest.packets)
        skipped = {log.file: log.skipped_lines for log in self.logs if log.skipped_lines}
        return [
            *(f"{file}: lines skipped as no rows: {lines}." for file, lines in skipped.items()),
            f"A short log limits the answer, whatever the intervals say: they cover only the replay. "
            f"{shortest.packets:,} packets put the link's own share of missed or damaged packets between "
            f"{damaged.ci_low:.1%} and {damaged.ci_high:.1%} (95%), and show nothing much rarer than 1 in "
            f"{shortest.packets:,}. The replay also takes the links as independent.",
        ]

    def _draw(self, rng: np.random.Generator, frames: int) -> Draw:
        draw = Draw(np.ones((frames, len(Link))), {})
        for link, log in zip(Link, self.packets, strict=True):
            rows = rng.integers(len(log.missed), size=frames)
            draw.wrong_signs[link], draw.missed[link] = log.wrong_bits[rows], log.missed[rows]
        return draw

"""Channels that replay the errors of real links."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import erfcinv

from reference.arrays import Flags, Numbers, Packed
from reference.channel.channel import Channel, LinkRates, Wanted
from reference.channel.draws import Draw
from reference.channel.links import Link
from reference.errors import InputError

MOST_ROUNDS = 1_000_000
RELAYS = ("r1", "r2", "r3", "r4")
NODES = ("s1", "s2", *RELAYS)
IDENTITY_KEY = "link_log"

_CLEAN_AMPLITUDE = 4.0  # stands for a link that logged no wrong bit
_OTHER_SOURCE = {"s1": "s2", "s2": "s1"}

Pair = tuple[str, str]  # a link's sender and receiver


def pairs_of(relay: str) -> dict[Link, Pair]:
    """The nodes at the ends of each link, in an exchange through this relay."""
    return dict(zip(Link, [("s1", "s2"), ("s1", relay), ("s2", relay), (relay, "s2")], strict=True))


def pairs_text(pairs: Iterable[Pair]) -> str:
    return ", ".join(f"{sender} to {receiver}" for sender, receiver in pairs)


@dataclass(frozen=True)
class LinkLog:
    """What a log holds of one link, in each packet's first n bits. Field names are the JSON keys."""

    file: str
    packets: int
    missed: int
    wrong_bits: dict[int, int]  # for each number of wrong bits, how many heard packets had it
    skipped_lines: int  # in the file: cut rows, and text such as a board's start-up message
    sha256: str  # of the packets' bytes, so a file that is only saved in another way keeps it
    sender: str | None = None  # in a log of a network
    receiver: str | None = None


class LoggedPackets(NamedTuple):
    """A row for each packet that was sent, in order."""

    wrong_bits: Packed  # in its first n; none if it was missed
    missed: Flags


@dataclass(frozen=True)
class LoggedChannel(Channel):
    """In each exchange, each link meets the fate of one logged packet, drawn at random."""

    in_step: ClassVar[bool] = False  # whether one row is the same round on every link

    logs: tuple[LinkLog, ...] = field(compare=False)  # as the user named them
    links: Mapping[Pair, LoggedPackets] = field(compare=False)  # a link that no node uses may be absent
    description: str  # the logs' lengths and hashes, as `log_interval` writes them
    remarks: tuple[str, ...] = field(compare=False)

    def draw_exchanges(self, rng: np.random.Generator, frames: int, wanted: Wanted) -> list[Draw]:
        draws = []
        for relay in RELAYS[: 1 + wanted.further_relays]:
            links = self._links_through(relay)
            rows = {link: rng.integers(len(links[link].missed), size=frames) for link in links}
            draws.append(self._draw(relay, rows))
        return draws

    def draw_rates(self, rng: np.random.Generator) -> list[LinkRates]:
        """Each log's mean rates of wrong bits and of misses."""
        rates = dict.fromkeys(Link, LinkRates(_CLEAN_AMPLITUDE))
        for link, (wrong_bits, missed) in self._links_through(RELAYS[0]).items():
            heard = max(np.count_nonzero(~missed), 1)
            error_rate = np.bitwise_count(wrong_bits).sum() / heard / self.n
            rates[link] = LinkRates(np.clip(erfcinv(2 * error_rate), 0, _CLEAN_AMPLITUDE), missed.mean())
        return list(rates.values())

    def summaries(self) -> list[LinkLog]:
        return list(self.logs)

    def identity(self) -> dict[str, str]:
        """A log is known by its content, and not by its file's name."""
        return {IDENTITY_KEY: self.description}

    def notes(self, relays: int) -> list[str]:
        return list(self.remarks)

    def packets_of(self, sender: str, receiver: str) -> LoggedPackets:
        """Where the log has only the other direction, that stands for this one."""
        for pair in (sender, receiver), (receiver, sender):
            if pair in self.links:
                return self.links[pair]
        raise InputError(f"{self.logs[0].file} has no rows between {sender} and {receiver}")

    def mirrored(self) -> Self:
        """This channel with S1 and S2 in each other's places, to measure what S1 loses."""
        turned = {(receiver, sender): packets for (sender, receiver), packets in self.links.items()}
        links = {
            (_OTHER_SOURCE.get(sender, sender), _OTHER_SOURCE.get(receiver, receiver)): packets
            for (sender, receiver), packets in {**turned, **self.links}.items()
        }
        return replace(self, links=links)

    def _links_through(self, relay: str) -> dict[Link, LoggedPackets]:
        return {link: self.links[pair] for link, pair in pairs_of(relay).items() if pair in self.links}

    def _draw(self, relay: str, rows: Mapping[Link, Numbers]) -> Draw:
        draw = Draw(np.ones((len(rows[Link.DIRECT]), len(Link))), {})
        for link, (wrong_bits, missed) in self._links_through(relay).items():
            draw.wrong_signs[link], draw.missed[link] = wrong_bits[rows[link]], missed[rows[link]]
        return draw


@dataclass(frozen=True)
class NetworkApartChannel(LoggedChannel):
    """A network's log, with each link drawn from a round of its own."""

    def enough_frames(self, precision: float) -> float:
        """These measure a loss of one round in the log to that precision. The log shows nothing rarer."""
        return self.logs[0].packets * (2 / precision) ** 2


@dataclass(frozen=True)
class NetworkChannel(NetworkApartChannel):
    """An exchange takes all of its links from one round, so links that failed together do so again."""

    in_step: ClassVar[bool] = True

    def draw_exchanges(self, rng: np.random.Generator, frames: int, wanted: Wanted) -> list[Draw]:
        rounds = dict.fromkeys(Link, rng.integers(self.logs[0].packets, size=frames))
        return [self._draw(relay, rounds) for relay in RELAYS[: 1 + wanted.further_relays]]

    def drawn_apart(self) -> Channel:
        return NetworkApartChannel(**vars(self))

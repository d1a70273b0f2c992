"""How far a log's length lets its replay be trusted.

A run's identity describes its logs, so that a stored run gets the same intervals without them.
"""

import math
import re
from typing import NamedTuple

from reference.intervals import Estimate, clopper_pearson

# What a description counts. Run folders store these words.
PACKETS, ROUNDS = "packets", "rounds"
WITHOUT_BYTES, NEVER_HEARD = "packets without bytes", "packets never heard"


class LogLength(NamedTuple):
    length: int
    unit: str

    def description(self, sha256: str) -> str:
        return f"{self.length} {self.unit}, {sha256[:12]}"


def lengths_in(descriptions: str) -> list[LogLength]:
    """Of one log, or of three, of which the first is the direct link's."""
    return [LogLength(int(length), unit) for length, unit in re.findall(r"(\d+) ([a-z ]+),", descriptions)]


def limiting_length(lengths: list[LogLength]) -> int:
    """The shortest log's. One in which nothing was heard says that there is no such link."""
    heard = [log for log in lengths if log.unit != NEVER_HEARD]
    return min(log.length for log in heard or lengths)


def trials_in(lengths: list[LogLength], relays: int) -> float:
    """How many independent exchanges the logs are worth to a protocol that uses so many relays.

    A round is one exchange. A log of one link stands for several links, so chance in its rows counts more
    than once. One packet for each path, direct or relayed, allows for that.
    """
    if not relays or lengths[0].unit == ROUNDS:
        return lengths[0].length
    return limiting_length(lengths) / (1 + relays)


def widened(replay: Estimate, trials: float) -> Estimate:
    """Clopper and Pearson's limits for that share of so many trials, joined with the replay's own."""
    share = replay.bler
    _, low, high = clopper_pearson(share * trials, trials)
    below = math.hypot(share - low, share - replay.ci_low)
    above = math.hypot(high - share, replay.ci_high - share)
    return Estimate(share, max(share - below, 0.0), min(share + above, 1.0))

"""Which words Chase decoding is sure to correct, and how likely the others are.

Sort a word's samples, each turned so that it should be positive. The decoder corrects the t lowest. If the
next, the *first uncorrected* sample, is a possible error, Chase must flip it. `weaker` counts the higher
samples that may read as weak as it does. With fewer than P of them, at most t errors lie beyond the P
weakest samples, so one candidate decodes.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammaln, logsumexp

from reference.arrays import Flags, Integers, Reals
from reference.channel.reliability import log_error_rate

_COARSE_CELLS, _FINE_CELLS = 128, 2048
_NEGLIGIBLE = 36.0  # nepers below the largest mass
_NEVER = -1e300  # a finite log of 0, so that a count of 0 times it is 0


@dataclass(frozen=True)
class Chase:
    """How a node ranks its samples. An ADC rounds their magnitudes, and makes the large ones equal."""

    positions: int
    magnitude_error: float = 0.0  # how far a magnitude may be misread, either way
    ceiling: float = math.inf  # the largest that the node can read


@dataclass(frozen=True)
class OrderStatistics:
    """The joint distribution of the first uncorrected sample, on narrow cells, and of `weaker`."""

    log_probability: float
    starts: Reals
    widths: Reals
    weaker: Integers
    cumulative: Reals

    def draw(self, rng: np.random.Generator, frames: int) -> tuple[Reals, Integers]:
        picks = np.searchsorted(self.cumulative, rng.random(frames) * self.cumulative[-1], side="right")
        return self.starts[picks] + self.widths[picks] * rng.random(frames), self.weaker[picks]


@dataclass(frozen=True)
class ChasedLink:
    n: int
    t: int
    amplitude: float
    margin: float
    chase: Chase

    def weaker_limit(self, first_uncorrected: Reals) -> Reals:
        """The highest sample that may read as weaker."""
        largest_error = np.maximum(-first_uncorrected, self.margin) + self.chase.magnitude_error
        return np.where(
            largest_error < self.chase.ceiling, largest_error + self.chase.magnitude_error, np.inf
        )

    def is_bad(self, samples: Reals) -> Flags:
        ordered = np.sort(samples, axis=1)
        first_uncorrected, last_needed = ordered[:, self.t], ordered[:, self.t + self.chase.positions]
        return np.asarray(
            (first_uncorrected < self.margin) & (last_needed <= self.weaker_limit(first_uncorrected))
        )

    def log_masses(self, edges: Reals, weaker: Integers) -> Reals:
        """A row for each cell, by the midpoint rule, and a column for each value of `weaker`."""
        first_uncorrected = (edges[1:, None] + edges[:-1, None]) / 2
        depth = self.amplitude - first_uncorrected
        far_depth = self.amplitude - self.weaker_limit(first_uncorrected)
        below, above = log_error_rate(depth), np.maximum(log_error_rate(-far_depth), _NEVER)
        # The difference of two tails, on the side where they are small.
        outer = np.where(depth > 0, log_error_rate(far_depth), log_error_rate(-depth))
        inner = np.where(depth > 0, below, above)
        between = outer + np.log(np.maximum(-np.expm1(inner - outer), 1e-300))
        rest = self.n - self.t - 1 - weaker
        ways = gammaln(self.n + 1) - gammaln(self.t + 1) - gammaln(weaker + 1) - gammaln(rest + 1)
        cell = np.log(np.diff(edges)[:, None] / math.sqrt(math.pi)) - depth**2
        return np.asarray(ways + self.t * below + cell + weaker * between + rest * above)


@lru_cache(maxsize=32)
def order_statistics_of(link: ChasedLink, *, bad: bool) -> OrderStatistics:
    """Of the words with over t possible errors: the bad ones, or those that Chase is sure to correct."""
    positions = link.chase.positions
    weaker = np.arange(positions, link.n - link.t) if bad else np.arange(positions)
    low, high = min(-link.amplitude, link.margin) - 10, link.margin
    for _ in range(3):
        edges = _edges(link, low, high, _COARSE_CELLS)
        peaks = link.log_masses(edges, weaker).max(axis=1)
        kept = np.flatnonzero(peaks >= peaks.max() - _NEGLIGIBLE)
        low, high = edges[max(kept[0] - 1, 0)], edges[min(kept[-1] + 2, len(edges) - 1)]
    edges = _edges(link, low, high, _FINE_CELLS)
    masses = link.log_masses(edges, weaker)
    cells, columns = np.nonzero(masses >= masses.max() - _NEGLIGIBLE)
    masses = masses[cells, columns]
    cumulative = np.exp(masses - masses.max()).cumsum()
    return OrderStatistics(
        float(logsumexp(masses)), edges[cells], np.diff(edges)[cells], weaker[columns], cumulative
    )


def _edges(link: ChasedLink, low: float, high: float, cells: int) -> Reals:
    """No cell straddles the value past which every sample may read as weaker."""
    jump = np.clip(link.chase.magnitude_error - link.chase.ceiling, low, high)
    return np.unique(np.append(np.linspace(low, high, cells + 1), jump))

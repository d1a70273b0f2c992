"""Links whose gains never change. Only here can a draw be conditioned on what a search corrects."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from reference.arrays import Flags, Integers, Reals
from reference.channel.channel import Signs
from reference.channel.chase import Chase, ChasedLink, order_statistics_of
from reference.channel.draws import Condition, Conditions, Draw
from reference.channel.gaussian import GaussianChannel
from reference.channel.links import Link
from reference.channel.noise import noise_with_count
from reference.channel.reliability import log_error_rate


@dataclass(frozen=True)
class AwgnChannel(GaussianChannel):
    def searched(self, chase: Chase, t: int) -> Self:
        return replace(self, chase=chase, t=t)

    def log_probability(self, conditions: Conditions) -> float:
        if self.chase:
            return sum(self._log_chased(link, conditions[link]) for link in Link)
        return float(self.log_likelihood(tuple(Link), conditions, np.ones(1))[0])

    def draw_amplitudes(self, rng: np.random.Generator, conditions: Conditions, frames: int) -> Reals:
        return np.broadcast_to(self.amplitudes, (frames, len(Link)))

    def is_bad(self, draw: Draw, link: Link) -> Flags:
        if self.chase:
            return self._chased(link).is_bad(draw.noise[link] + self.amplitudes[link])
        return super().is_bad(draw, link)

    def _distinct(self, amplitudes: Reals) -> Reals:
        return amplitudes[:1]

    def _draw_link(
        self, rng: np.random.Generator, draw: Draw, link: Link, condition: Condition, signs: Signs
    ) -> None:
        if self.chase and condition != Condition.FREE:
            draw.noise[link] = self._chased_noise(rng, link, condition, len(draw.amplitudes))
        else:
            super()._draw_link(rng, draw, link, condition, signs)

    def _error_counts(self, rng: np.random.Generator, condition: Condition, headroom: Reals) -> Integers:
        """Every frame has the same distribution, so it is worked out once."""
        if condition == Condition.FREE:
            return rng.binomial(self.n, np.exp(log_error_rate(headroom[0])), len(headroom))
        places = np.searchsorted(_error_cdf(self, condition, headroom[0]), rng.random(len(headroom)))
        return np.asarray(self._possible_counts(condition)[places])

    def _chased(self, link: Link) -> ChasedLink:
        assert self.chase
        return ChasedLink(self.n, self.t, self.amplitudes[link], self.margin, self.chase)

    def _log_chased(self, link: Link, condition: Condition) -> float:
        if condition in (Condition.FREE, Condition.UNUSED):
            return 0.0
        with_excess = order_statistics_of(self._chased(link), bad=condition == Condition.BAD).log_probability
        if condition != Condition.GOOD:
            return min(with_excess, 0.0)
        without = self.log_likelihood((link,), (condition,) * len(Link), np.ones(1))[0]
        return min(float(np.logaddexp(with_excess, without)), 0.0)

    def _chased_noise(self, rng: np.random.Generator, link: Link, condition: Condition, frames: int) -> Reals:
        chased, amplitude = self._chased(link), self.amplitudes[link]
        law, rows = order_statistics_of(chased, bad=condition == Condition.BAD), np.arange(frames)
        low, high = np.full((2, frames), self.margin, np.float64)
        below, within = np.zeros((2, frames), np.int64)
        if condition == Condition.GOOD:
            below[:] = self._error_counts(rng, condition, amplitude - low)
            share_by_search = math.exp(law.log_probability - self._log_chased(link, condition))
            rows = rows[rng.random(frames) < share_by_search]
        first_uncorrected, weaker = law.draw(rng, len(rows))
        low[rows], high[rows] = first_uncorrected, chased.weaker_limit(first_uncorrected)
        below[rows], within[rows] = self.t, 1 + weaker
        return noise_with_count(rng, self.n, low - amplitude, below, (high - amplitude, within))


@lru_cache(maxsize=32)
def _error_cdf(channel: AwgnChannel, condition: Condition, headroom: float) -> Reals:
    return np.asarray(channel._error_count_cdf(condition, np.array([headroom]))[0])

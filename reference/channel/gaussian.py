"""Channels with Gaussian noise, and draws of their gains and noise under a condition on each link.

A sample is a *possible error* if `a + z < margin`: with no margin, exactly if its sign is wrong.
"""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import betainc, gammaln, softmax

from reference.arrays import Flags, Integers, Numbers, Reals
from reference.channel.channel import Channel, LinkRates, Signs, Wanted
from reference.channel.chase import Chase
from reference.channel.draws import Condition, Conditions, Draw
from reference.channel.links import Link
from reference.channel.noise import free_noise, noise_with_count, places_with_count
from reference.channel.reliability import log_error_rate

_SMALLEST_NORMAL = 1e-300


@dataclass(frozen=True)
class GaussianChannel(Channel):
    """Its kinds differ in how the links' gains vary."""

    default_sampler = "rare"

    margin: float = field(default=0.0, kw_only=True)
    chase: Chase | None = field(default=None, kw_only=True)

    @abstractmethod
    def log_probability(self, conditions: Conditions) -> float: ...

    @abstractmethod
    def draw_amplitudes(self, rng: np.random.Generator, conditions: Conditions, frames: int) -> Reals:
        """A row a frame and a column a link, given the conditions."""

    def searched(self, chase: Chase, t: int) -> Self:
        """The channel for nodes that search a failed word, and correct t errors beside the weakest bits.

        A kind that cannot tell which words such a search corrects counts on the code alone.
        """
        return self

    def draw_exchanges(self, rng: np.random.Generator, frames: int, wanted: Wanted) -> list[Draw]:
        first = self.draw(rng, wanted.conditions, frames, wanted.signs)
        return [first, *(self._draw_further(rng, frames, wanted) for _ in range(wanted.further_relays))]

    def draw_rates(self, rng: np.random.Generator) -> list[LinkRates]:
        (amplitudes,) = self.draw_amplitudes(rng, (Condition.UNUSED,) * len(Link), 1)
        return [LinkRates(amplitude) for amplitude in amplitudes]

    def draw(
        self, rng: np.random.Generator, conditions: Conditions, frames: int, signs: Signs | None = None
    ) -> Draw:
        """Gains and noise from their joint distribution, given the conditions."""
        draw = Draw(self.draw_amplitudes(rng, conditions, frames), {})
        for link, condition in zip(Link, conditions, strict=True):
            if condition != Condition.UNUSED:
                self._draw_link(rng, draw, link, condition, signs or Signs())
        return draw

    def is_bad(self, draw: Draw, link: Link) -> Flags:
        samples = draw.noise[link] + draw.amplitudes[:, link, None]
        return np.asarray(np.count_nonzero(samples < self.margin, axis=1) > self.t)

    def log_likelihood(self, links: tuple[Link, ...], conditions: Conditions, gains: Reals) -> Reals:
        """The log probability that these links meet their conditions, at each gain."""
        total = np.zeros(len(gains))
        for link in links:
            headroom = self.amplitudes[link] * np.sqrt(gains) - self.margin
            if conditions[link] == Condition.BAD:
                tail = betainc(self.t + 1, self.n - self.t, np.exp(log_error_rate(headroom)))
                first_term = self._log_binomial(self.t + 1, headroom)
            elif conditions[link] == Condition.GOOD:
                tail = betainc(self.n - self.t, self.t + 1, np.exp(log_error_rate(-headroom)))
                first_term = self._log_binomial(self.t, headroom)
            else:
                continue
            # Where the tail underflows, its first term keeps the strata in order.
            total += np.where(tail > _SMALLEST_NORMAL, np.log(np.maximum(tail, _SMALLEST_NORMAL)), first_term)
        return total

    def _draw_link(
        self, rng: np.random.Generator, draw: Draw, link: Link, condition: Condition, signs: Signs
    ) -> None:
        if condition == Condition.FREE and link not in signs.links:
            draw.noise[link] = free_noise(rng, len(draw.amplitudes), self.n)
            return
        headroom = draw.amplitudes[:, link] - self.margin
        error_counts = self._error_counts(rng, condition, headroom)
        if signs.alone and link in signs.links:
            draw.wrong_signs[link] = places_with_count(rng, self.n, error_counts)
        else:
            draw.noise[link] = noise_with_count(rng, self.n, -headroom, error_counts)

    def _draw_further(self, rng: np.random.Generator, frames: int, wanted: Wanted) -> Draw:
        """The frames are shared among the choices by their probabilities, and then shuffled."""
        shares = softmax([self.log_probability(conditions) for conditions in wanted.choices])
        sizes, order = rng.multinomial(frames, shares), rng.permutation(frames)
        parts = [
            self.draw(rng, conditions, size, wanted.signs)
            for conditions, size in zip(wanted.choices, sizes, strict=True)
            if size
        ]

        def joined(arrays: Iterable[Numbers]) -> Numbers:
            return np.concatenate(list(arrays))[order]

        return Draw(
            joined(part.amplitudes for part in parts),
            {link: joined(part.noise[link] for part in parts) for link in parts[0].noise},
            {link: joined(part.wrong_signs[link] for part in parts) for link in parts[0].wrong_signs},
        )

    def _error_counts(self, rng: np.random.Generator, condition: Condition, headroom: Reals) -> Integers:
        """Each frame's number of possible errors, from the binomial cut to the condition's side of t."""
        if condition == Condition.FREE:
            return rng.binomial(self.n, np.exp(log_error_rate(headroom)))
        marks = rng.random(len(headroom))
        passed = self._error_count_cdf(condition, headroom) < marks[:, None]
        return np.asarray(self._possible_counts(condition)[passed.sum(axis=1)])

    def _possible_counts(self, condition: Condition) -> Integers:
        return np.arange(self.t + 1, self.n + 1) if condition == Condition.BAD else np.arange(self.t + 1)

    def _error_count_cdf(self, condition: Condition, headroom: Reals) -> Reals:
        log_terms = self._log_binomial(self._possible_counts(condition), headroom[:, None])
        terms = np.exp(np.maximum(log_terms - log_terms.max(axis=1, keepdims=True), -700))
        cumulative = terms.cumsum(axis=1)
        return np.asarray(cumulative / cumulative[:, -1:])

    def _log_binomial(self, count: Integers | int, headroom: Reals) -> Reals:
        ways = gammaln(self.n + 1) - gammaln(count + 1) - gammaln(self.n - count + 1)
        return np.asarray(
            ways + count * log_error_rate(headroom) + (self.n - count) * log_error_rate(-headroom)
        )

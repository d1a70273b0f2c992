"""Channels with Gaussian noise, and draws of their gains and noise under a condition on each link.

A sample is a *possible error* if `a + z < margin`: with no margin, exactly if its sign is wrong. Under
another modulation, a is the amplitude at which BPSK gets as many bits wrong.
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
from reference.channel.receiver import IDEAL_RECEIVER, Receiver
from reference.channel.reliability import log_error_rate

NEVER_MISSES = "With no sync word, this assumes a receiver that never misses a packet; see --radio."
NOISE_AS_DIRECT_WORD = (
    "With --h 0 and no sync word, the node takes noise for the direct word, and votes around it. "
    "Add --sync-bits or --radio, and it misses that word as a real radio would."
)
_SMALLEST_NORMAL = 1e-300


@dataclass(frozen=True)
class GaussianChannel(Channel):
    """Its kinds differ in how the links' gains vary."""

    default_sampler = "rare"

    margin: float = field(default=0.0, kw_only=True)
    chase: Chase | None = field(default=None, kw_only=True)
    # The conditions are those of a float node, which stays ideal beside a node that has the `receiver`.
    conditions_of_float: bool = field(default=False, kw_only=True)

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
        rates = zip(self.receiver.bpsk_amplitude(amplitudes), self.receiver.missed(amplitudes), strict=True)
        return [LinkRates(*link) for link in rates]

    def receiver_notes(self) -> list[str]:
        if self.receiver.can_miss:
            return []
        return [NEVER_MISSES] if self.amplitudes[Link.DIRECT] else [NEVER_MISSES, NOISE_AS_DIRECT_WORD]

    def draw(
        self, rng: np.random.Generator, conditions: Conditions, frames: int, signs: Signs | None = None
    ) -> Draw:
        """Gains and noise from their joint distribution, given the conditions."""
        return self.draw_noise(rng, self.draw_amplitudes(rng, conditions, frames), conditions, signs)

    def draw_noise(
        self, rng: np.random.Generator, amplitudes: Reals, conditions: Conditions, signs: Signs | None = None
    ) -> Draw:
        """Noise and missed packets, given the gains and the conditions."""
        draw = Draw(amplitudes, {}, receiver=self.receiver)
        for link, condition in zip(Link, conditions, strict=True):
            if condition == Condition.UNUSED:
                continue
            if self.receiver.can_miss:
                chances = self._chances_of_miss(self._distinct(amplitudes[:, link]), condition)
                draw.missed[link] = rng.random(len(amplitudes)) < chances
            self._draw_link(rng, draw, link, condition, signs or Signs())
        return draw

    def is_bad(self, draw: Draw, link: Link) -> Flags:
        samples = draw.noise[link] + self._judge.bpsk_amplitude(draw.amplitudes[:, link, None])
        damaged = np.asarray(np.count_nonzero(samples < self.margin, axis=1) > self.t)
        return damaged | ~draw.heard(link) if self._judge.can_miss else damaged

    def log_likelihood(self, links: tuple[Link, ...], conditions: Conditions, gains: Reals) -> Reals:
        """The log probability that these links meet their conditions, at each gain."""
        total = np.zeros(len(gains))
        for link in links:
            if conditions[link] in (Condition.BAD, Condition.GOOD):
                total += self._log_chance(conditions[link], self.amplitudes[link] * np.sqrt(gains))
        return total

    @property
    def _judge(self) -> Receiver:
        """The receiver for which a link is good or bad."""
        return IDEAL_RECEIVER if self.conditions_of_float else self.receiver

    def _distinct(self, amplitudes: Reals) -> Reals:
        """A link's amplitude in each frame. A kind whose frames all have the same may return just one."""
        return amplitudes

    def _headroom(self, amplitudes: Reals) -> Reals:
        return self._judge.bpsk_amplitude(amplitudes) - self.margin

    def _log_chance(self, condition: Condition, amplitudes: Reals) -> Reals:
        """A link is good if its packet is heard with at most t possible errors, and bad otherwise."""
        headroom = self._headroom(amplitudes)
        if condition == Condition.BAD:
            tail = betainc(self.t + 1, self.n - self.t, np.exp(log_error_rate(headroom)))
            first_term = self._log_binomial(self.t + 1, headroom)
        else:
            tail = betainc(self.n - self.t, self.t + 1, np.exp(log_error_rate(-headroom)))
            first_term = self._log_binomial(self.t, headroom)
        # Where the tail underflows, its first term keeps the strata in order.
        of_errors = np.where(tail > _SMALLEST_NORMAL, np.log(np.maximum(tail, _SMALLEST_NORMAL)), first_term)
        when_heard = np.asarray(self._judge.log_heard(amplitudes) + of_errors)
        if condition == Condition.GOOD:
            return when_heard
        return np.asarray(np.logaddexp(self._log_missed(amplitudes), when_heard))

    def _log_missed(self, amplitudes: Reals) -> Reals:
        with np.errstate(divide="ignore"):  # it may never miss
            return np.log(self._judge.missed(amplitudes))

    def _chances_of_miss(self, amplitudes: Reals, condition: Condition) -> Reals:
        if condition == Condition.FREE or self.conditions_of_float:
            return self.receiver.missed(amplitudes)
        if condition == Condition.GOOD:
            return np.zeros_like(amplitudes)
        return np.exp(self._log_missed(amplitudes) - self._log_chance(Condition.BAD, amplitudes))

    def _draw_link(
        self, rng: np.random.Generator, draw: Draw, link: Link, condition: Condition, signs: Signs
    ) -> None:
        frames = len(draw.amplitudes)
        if condition == Condition.FREE and link not in signs.links:
            draw.noise[link] = free_noise(rng, frames, self.n)
            return
        headroom = np.broadcast_to(self._headroom(self._distinct(draw.amplitudes[:, link])), frames)
        error_counts = self._error_counts(rng, condition, headroom)
        if condition == Condition.BAD and self._judge.can_miss:
            # A missed packet makes its link bad, however few errors it has.
            free_counts = self._error_counts(rng, Condition.FREE, headroom)
            error_counts = np.where(draw.missed[link], free_counts, error_counts)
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
            {link: joined(part.missed[link] for part in parts) for link in parts[0].missed},
            self.receiver,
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

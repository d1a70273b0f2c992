"""The four links of an exchange, and draws of their gains and noise under a condition on each.

A sample is `x (a + z)`: x is the symbol, a = h sqrt(E) the link's amplitude, z the noise. Turning the noise
with the symbol changes no distribution, and puts the raw errors in the same places whatever word is sent.
A sample is a *possible error* if `a + z < margin`: with no margin, exactly if its sign is wrong.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import betainc, gammaln, logsumexp, softmax

from reference.arrays import Flags, Integers, Numbers, Packed, Reals, unpack
from reference.channel.chase import Chase, ChasedLink, order_statistics_of
from reference.channel.fading import GainGrid, draw_gains
from reference.channel.links import Link
from reference.channel.noise import free_noise, noise_with_count, places_with_count
from reference.channel.reliability import log_error_rate
from reference.jit import inlined, kernel


class Condition(Enum):
    FREE = "free"
    BAD = "bad"  # more than t possible errors, and Chase is not sure to correct them
    GOOD = "good"  # not bad
    UNUSED = "unused"  # nothing is sent on it, so no noise is drawn
    CHASED = "chased"  # good, but only by Chase


Conditions = tuple[Condition, ...]  # one for each Link

# Links that share one gain: the path between S2 and the relay is reciprocal.
_PATHS = ((Link.DIRECT,), (Link.UPLINK1,), (Link.UPLINK2, Link.DOWNLINK))
_SMALLEST_NORMAL = 1e-300
_SPREAD = np.unpackbits(np.arange(256, dtype=np.uint8)).view(np.uint64)  # a byte's bits, one to a byte


@dataclass(frozen=True)
class Draw:
    amplitudes: Reals  # (frames, links)
    noise: dict[Link, Reals]
    wrong_signs: dict[Link, Packed] = field(default_factory=dict)  # of the links that have no `noise`
    missed: dict[Link, Flags] = field(default_factory=dict)  # the receiver reported no packet

    def heard(self, link: Link) -> Flags:
        return ~self.missed.get(link, np.zeros(len(self.amplitudes), np.bool_))

    def signs(self, link: Link, codewords: Packed, n: int) -> Numbers:
        """Samples of ±1, for a node that reads nothing but their signs."""
        samples = unpack(codewords ^ self.wrong_signs[link], n).view(np.int8)
        samples *= -2
        samples += 1
        return samples

    def received(self, link: Link, codewords: Packed, sent: Flags | bool = True) -> Reals:
        """Noise alone, where nothing is `sent`."""
        noise = self.noise[link]
        samples = np.empty_like(noise)
        _modulate(np.ascontiguousarray(codewords), self.amplitudes[:, link] * sent, noise, samples)
        return samples

    def received_once(self, link: Link, codewords: Packed) -> Reals:
        """The same, written over the link's noise, which is then gone. It saves writing a new array."""
        samples = self.noise.pop(link)
        _modulate_in_place(np.ascontiguousarray(codewords), self.amplitudes[:, link].copy(), samples)
        return samples

    def received_analogue(self, link: Link, signal: Reals) -> Reals:
        return np.asarray(self.amplitudes[:, link, None] * signal + np.copysign(1, signal) * self.noise[link])


@dataclass(frozen=True)
class Channel:
    n: int
    t: int
    amplitudes: tuple[float, ...]  # root mean square, for each Link
    rician_k: float | None = None  # None: no fading
    margin: float = 0.0
    chase: Chase | None = None  # only without fading

    def log_probability(self, conditions: Conditions) -> float:
        if self.chase:
            return sum(self._log_chased(link, conditions[link]) for link in Link)
        if self.rician_k is None:
            return float(self._log_likelihood(tuple(Link), conditions, np.ones(1))[0])
        return sum(_posterior(self, path, conditions)[2] for path in _PATHS if _constrains(conditions, path))

    def draw(
        self,
        rng: np.random.Generator,
        conditions: Conditions,
        frames: int,
        signs_first: Collection[Link] = (),
        signs_alone: bool = False,
    ) -> Draw:
        """Gains and noise from their joint distribution, given the conditions.

        On the links of `signs_first`, the wrong signs are the same whether or not their noise is drawn too.
        """
        draw = Draw(self._amplitudes(rng, conditions, frames), {})
        for link, condition in zip(Link, conditions, strict=True):
            if condition == Condition.UNUSED:
                continue
            if condition == Condition.FREE and link not in signs_first:
                draw.noise[link] = free_noise(rng, frames, self.n)
            elif self.chase and condition != Condition.FREE:
                draw.noise[link] = self._chased_noise(rng, link, condition, frames)
            else:
                headroom = draw.amplitudes[:, link] - self.margin
                error_counts = self._error_counts(rng, condition, headroom)
                if signs_alone and link in signs_first:
                    draw.wrong_signs[link] = places_with_count(rng, self.n, error_counts)
                else:
                    draw.noise[link] = noise_with_count(rng, self.n, -headroom, error_counts)
        return draw

    def draw_any(
        self, rng: np.random.Generator, choices: Sequence[Conditions], frames: int, *signs: Any
    ) -> Draw:
        """As `draw`, given that one of these conditions holds. They must exclude each other."""
        shares = softmax([self.log_probability(conditions) for conditions in choices])
        sizes, order = rng.multinomial(frames, shares), rng.permutation(frames)
        parts = [self.draw(rng, one, size, *signs) for one, size in zip(choices, sizes, strict=True) if size]

        def joined(arrays: Iterable[Numbers]) -> Numbers:
            return np.concatenate(list(arrays))[order]

        return Draw(
            joined(part.amplitudes for part in parts),
            {link: joined(part.noise[link] for part in parts) for link in parts[0].noise},
            {link: joined(part.wrong_signs[link] for part in parts) for link in parts[0].wrong_signs},
        )

    def is_bad(self, draw: Draw, link: Link) -> Flags:
        samples = draw.noise[link] + draw.amplitudes[:, link, None]
        if self.chase:
            return self._chased(link).is_bad(samples)
        return np.asarray(np.count_nonzero(samples < self.margin, axis=1) > self.t)

    def _amplitudes(self, rng: np.random.Generator, conditions: Conditions, frames: int) -> Reals:
        if self.rician_k is None:
            return np.broadcast_to(self.amplitudes, (frames, len(Link)))
        amplitudes = np.tile(self.amplitudes, (frames, 1))
        for path in _PATHS:
            if _constrains(conditions, path):
                grid, cumulative, _ = _posterior(self, path, conditions)
                gains = grid.draw(rng, cumulative, frames)
            else:
                gains = draw_gains(rng, self.rician_k, frames)
            amplitudes[:, path] *= np.sqrt(gains)[:, None]
        return amplitudes

    def _chased(self, link: Link) -> ChasedLink:
        assert self.chase
        return ChasedLink(self.n, self.t, self.amplitudes[link], self.margin, self.chase)

    def _log_chased(self, link: Link, condition: Condition) -> float:
        if condition in (Condition.FREE, Condition.UNUSED):
            return 0.0
        with_excess = order_statistics_of(self._chased(link), bad=condition == Condition.BAD).log_probability
        if condition != Condition.GOOD:
            return min(with_excess, 0.0)
        without = self._log_likelihood((link,), (condition,) * len(Link), np.ones(1))[0]
        return min(float(np.logaddexp(with_excess, without)), 0.0)

    def _chased_noise(self, rng: np.random.Generator, link: Link, condition: Condition, frames: int) -> Reals:
        chased, amplitude = self._chased(link), self.amplitudes[link]
        law, rows = order_statistics_of(chased, bad=condition == Condition.BAD), np.arange(frames)
        low, high = np.full((2, frames), self.margin, np.float64)
        below, within = np.zeros((2, frames), np.int64)
        if condition == Condition.GOOD:
            below[:] = self._error_counts(rng, condition, amplitude - low)
            rows = rows[
                rng.random(frames) < math.exp(law.log_probability - self._log_chased(link, condition))
            ]
        first_uncorrected, weaker = law.draw(rng, len(rows))
        low[rows], high[rows] = first_uncorrected, chased.weaker_limit(first_uncorrected)
        below[rows], within[rows] = self.t, 1 + weaker
        return noise_with_count(rng, self.n, low - amplitude, below, (high - amplitude, within))

    def _error_counts(self, rng: np.random.Generator, condition: Condition, headroom: Reals) -> Integers:
        """Each frame's number of possible errors, from the binomial cut to the condition's side of t."""
        if condition == Condition.FREE:
            rate = np.exp(log_error_rate(headroom[0] if self.rician_k is None else headroom))
            return rng.binomial(self.n, rate, len(headroom))
        fewest, marks = self.t + 1 if condition == Condition.BAD else 0, rng.random(len(headroom))
        if self.rician_k is None:
            return fewest + np.searchsorted(_awgn_error_cdf(self, condition, headroom[0]), marks)
        return np.asarray(fewest + (self._error_count_cdf(condition, headroom) < marks[:, None]).sum(axis=1))

    def _error_count_cdf(self, condition: Condition, headroom: Reals) -> Reals:
        counts = np.arange(self.t + 1, self.n + 1) if condition == Condition.BAD else np.arange(self.t + 1)
        log_terms = self._log_binomial(counts, headroom[:, None])
        cumulative = np.exp(np.maximum(log_terms - log_terms.max(axis=1, keepdims=True), -700)).cumsum(axis=1)
        return np.asarray(cumulative / cumulative[:, -1:])

    def _log_binomial(self, count: Integers | int, headroom: Reals) -> Reals:
        ways = gammaln(self.n + 1) - gammaln(count + 1) - gammaln(self.n - count + 1)
        return np.asarray(
            ways + count * log_error_rate(headroom) + (self.n - count) * log_error_rate(-headroom)
        )

    def _log_likelihood(self, links: tuple[Link, ...], conditions: Conditions, gains: Reals) -> Reals:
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


@lru_cache(maxsize=32)
def _awgn_error_cdf(channel: Channel, condition: Condition, headroom: float) -> Reals:
    return np.asarray(channel._error_count_cdf(condition, np.array([headroom]))[0])


def _constrains(conditions: Conditions, path: tuple[Link, ...]) -> bool:
    return any(conditions[link] in (Condition.BAD, Condition.GOOD) for link in path)


@lru_cache(maxsize=32)
def _posterior(
    channel: Channel, path: tuple[Link, ...], conditions: Conditions
) -> tuple[GainGrid, Reals, float]:
    """A path's gain given its conditions (as cumulative masses), and the conditions' log probability."""
    assert channel.rician_k is not None
    grid = GainGrid.of(channel.rician_k, max(channel.amplitudes[link] for link in path) ** 2)
    log_masses = grid.log_masses + channel._log_likelihood(path, conditions, grid.gains)
    return grid, np.exp(log_masses - log_masses.max()).cumsum(), float(logsumexp(log_masses))


@kernel
def _modulate(codewords: Packed, amplitude: Reals, noise: Reals, samples: Reals) -> None:
    _modulate_rows(codewords, amplitude, noise, samples)


@kernel
def _modulate_in_place(codewords: Packed, amplitude: Reals, samples: Reals) -> None:
    """Compiled apart: given one array as two arguments, `_modulate` falls back to a scalar loop."""
    _modulate_rows(codewords, amplitude, samples, samples)


@inlined
def _modulate_rows(codewords: Packed, amplitude: Reals, noise: Reals, samples: Reals) -> None:
    bits = np.empty(codewords.shape[1], np.uint64)
    flags = bits.view(np.int8)
    for row in range(len(noise)):
        for byte in range(len(bits)):
            bits[byte] = _SPREAD[codewords[row, byte]]
        level = amplitude[row]
        for i in range(noise.shape[1]):
            samples[row, i] = (level + noise[row, i]) * (1 - 2 * flags[i])

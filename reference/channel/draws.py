"""The four links of an exchange, and draws of their gains and noise under a condition on each.

A sample is `x (a + z)`: x is the symbol, a = h sqrt(E) the link's amplitude, z the noise. Turning the noise
with the symbol changes no distribution, and puts the raw errors in the same places whatever word is sent.
A sample is *suspect* if `a + z < margin`: with no margin, exactly if its sign is wrong.
"""

from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np
from scipy.special import betainc, gammaln, logsumexp

from reference.arrays import Flags, Integers, Packed, Reals
from reference.channel.fading import GainGrid, draw_gains
from reference.channel.links import Link
from reference.channel.noise import free_noise, noise_with_count
from reference.channel.reliability import log_error_rate
from reference.jit import inlined, kernel


class Condition(Enum):
    FREE = "free"
    BAD = "bad"  # more than t suspect samples
    GOOD = "good"  # at most t
    UNUSED = "unused"  # nothing is sent on it, so no noise is drawn


Conditions = tuple[Condition, ...]  # one for each Link

# Links that share one gain: the path between S2 and the relay is reciprocal.
_PATHS = ((Link.DIRECT,), (Link.UPLINK1,), (Link.UPLINK2, Link.DOWNLINK))
_SMALLEST_NORMAL = 1e-300
_SPREAD = np.unpackbits(np.arange(256, dtype=np.uint8)).view(np.uint64)  # a byte's bits, one to a byte


@dataclass(frozen=True)
class Draw:
    amplitudes: Reals  # (frames, links)
    noise: dict[Link, Reals]

    def received(self, link: Link, codewords: Packed, sent: Flags | bool = True) -> Reals:
        """Noise alone, where nothing is `sent`."""
        noise = self.noise[link]
        samples = np.empty_like(noise)
        _modulate(np.ascontiguousarray(codewords), self.amplitudes[:, link] * sent, noise, samples)
        return samples

    def received_once(self, link: Link, codewords: Packed) -> Reals:
        """The same, written over the link's noise, which is then gone. It saves writing a new array."""
        samples = self.noise.pop(link)
        _modulate_in_place(np.ascontiguousarray(codewords), self.amplitudes[:, link], samples)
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

    def log_probability(self, conditions: Conditions) -> float:
        if self.rician_k is None:
            return float(self._log_likelihood(tuple(Link), conditions, np.ones(1))[0])
        return sum(_posterior(self, path, conditions)[2] for path in _PATHS if _constrains(conditions, path))

    def draw(self, rng: np.random.Generator, conditions: Conditions, frames: int) -> Draw:
        """Gains and noise from their joint distribution, given the conditions."""
        amplitudes = np.tile(self.amplitudes, (frames, 1))
        if self.rician_k is not None:
            for path in _PATHS:
                if _constrains(conditions, path):
                    grid, cumulative, _ = _posterior(self, path, conditions)
                    gains = grid.draw(rng, cumulative, frames)
                else:
                    gains = draw_gains(rng, self.rician_k, frames)
                amplitudes[:, path] *= np.sqrt(gains)[:, None]
        noise = {}
        for link, condition in zip(Link, conditions, strict=True):
            if condition == Condition.FREE:
                noise[link] = free_noise(rng, frames, self.n)
            elif condition != Condition.UNUSED:
                headroom = amplitudes[:, link] - self.margin
                noise[link] = noise_with_count(
                    rng, self.n, -headroom, self._suspects(rng, condition, headroom)
                )
        return Draw(amplitudes, noise)

    def is_bad(self, draw: Draw, link: Link) -> Flags:
        suspect = draw.noise[link] < self.margin - draw.amplitudes[:, link, None]
        return np.asarray(np.count_nonzero(suspect, axis=1) > self.t)

    def _suspects(self, rng: np.random.Generator, condition: Condition, headroom: Reals) -> Integers:
        """Each frame's number of suspect samples, from the binomial cut to the condition's side of t."""
        fewest, marks = self.t + 1 if condition == Condition.BAD else 0, rng.random(len(headroom))
        if self.rician_k is None:
            return fewest + np.searchsorted(_steady_suspects(self, condition, headroom[0]), marks)
        return np.asarray(fewest + (self._suspects_cdf(condition, headroom) < marks[:, None]).sum(axis=1))

    def _suspects_cdf(self, condition: Condition, headroom: Reals) -> Reals:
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
def _steady_suspects(channel: Channel, condition: Condition, headroom: float) -> Reals:
    return np.asarray(channel._suspects_cdf(condition, np.array([headroom]))[0])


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

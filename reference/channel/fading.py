"""Block fading: each link has one power gain in an exchange, and the gain's mean is 1."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import i0e, logsumexp

from reference.arrays import Reals
from reference.channel.draws import Condition, Conditions
from reference.channel.gaussian import GaussianChannel
from reference.channel.links import Link

_CELL = 1 / 400  # in nepers; the narrowest feature, K = 1000, spans 18 cells
_LARGEST_GAIN = 60.0  # e^-60 of the probability lies above
# Links that share one gain: the path between S2 and the relay is reciprocal.
_PATHS = ((Link.DIRECT,), (Link.UPLINK1,), (Link.UPLINK2, Link.DOWNLINK))


@dataclass(frozen=True)
class FadingChannel(GaussianChannel):
    """Its kinds differ only in the gain's distribution."""

    @abstractmethod
    def draw_gains(self, rng: np.random.Generator, frames: int) -> Reals: ...

    @abstractmethod
    def log_masses(self, gains: Reals, width: float) -> Reals:
        """The log probability of a narrow cell around each gain. `width` is the cell's, in log gain."""

    def log_probability(self, conditions: Conditions) -> float:
        constrained = [path for path in _PATHS if _constrains(conditions, path)]
        return sum(_posterior(self, path, conditions).log_probability for path in constrained)

    def draw_amplitudes(self, rng: np.random.Generator, conditions: Conditions, frames: int) -> Reals:
        amplitudes = np.tile(self.amplitudes, (frames, 1))
        for path in _PATHS:
            if _constrains(conditions, path):
                gains = _posterior(self, path, conditions).draw(rng, frames)
            else:
                gains = self.draw_gains(rng, frames)
            amplitudes[:, path] *= np.sqrt(gains)[:, None]
        return amplitudes


@dataclass(frozen=True)
class RicianChannel(FadingChannel):
    """The gain is |line of sight + complex Gaussian|². With K = 0 that is Rayleigh fading."""

    rician_k: float = 0.0

    def draw_gains(self, rng: np.random.Generator, frames: int) -> Reals:
        scatter = rng.normal(0.0, math.sqrt(0.5 / (self.rician_k + 1)), (2, frames))
        line_of_sight = math.sqrt(self.rician_k / (self.rician_k + 1))
        return np.asarray((line_of_sight + scatter[0]) ** 2 + scatter[1] ** 2)

    def log_masses(self, gains: Reals, width: float) -> Reals:
        scaled = (self.rician_k + 1) * gains
        exponent = -((np.sqrt(scaled) - math.sqrt(self.rician_k)) ** 2)
        return np.asarray(np.log(scaled * i0e(2 * np.sqrt(self.rician_k * scaled)) * width) + exponent)


def gain_cells(channel: FadingChannel, mean_snr: float) -> tuple[Reals, Reals]:
    """The centres and log masses of cells of equal width in log gain.

    They reach 100 dB below both the mean gain and the gain at which the SNR is 1.
    """
    smallest = 1e-10 / max(mean_snr, 1.0)
    gains = np.exp(np.arange(math.log(smallest), math.log(_LARGEST_GAIN), _CELL))
    return gains, channel.log_masses(gains, _CELL)


class _Posterior(NamedTuple):
    """A path's gain, given the conditions on its links."""

    gains: Reals
    cumulative: Reals
    log_probability: float  # of the conditions

    def draw(self, rng: np.random.Generator, frames: int) -> Reals:
        cells = np.searchsorted(self.cumulative, rng.random(frames) * self.cumulative[-1], side="right")
        return np.asarray(self.gains[cells] * np.exp(_CELL * (rng.random(frames) - 0.5)))


def _constrains(conditions: Conditions, path: tuple[Link, ...]) -> bool:
    return any(conditions[link] in (Condition.BAD, Condition.GOOD) for link in path)


@lru_cache(maxsize=32)
def _posterior(channel: FadingChannel, path: tuple[Link, ...], conditions: Conditions) -> _Posterior:
    gains, log_priors = gain_cells(channel, max(channel.amplitudes[link] for link in path) ** 2)
    log_masses = log_priors + channel.log_likelihood(path, conditions, gains)
    return _Posterior(gains, np.exp(log_masses - log_masses.max()).cumsum(), float(logsumexp(log_masses)))

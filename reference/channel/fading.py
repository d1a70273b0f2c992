"""Block fading: the distribution of a link's power gain, whose mean is 1. Rayleigh is Rician with K = 0."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import i0e

from reference.arrays import Reals

_CELL = 1 / 400  # in nepers; the narrowest feature, K = 1000, spans 18 cells
_LARGEST_GAIN = 60.0  # e^-60 of the probability lies above


def draw_gains(rng: np.random.Generator, rician_k: float, frames: int) -> Reals:
    """|line of sight + complex Gaussian|²."""
    scatter = rng.normal(0.0, math.sqrt(0.5 / (rician_k + 1)), (2, frames))
    return np.asarray((math.sqrt(rician_k / (rician_k + 1)) + scatter[0]) ** 2 + scatter[1] ** 2)


@dataclass(frozen=True)
class GainGrid:
    """The gain's distribution on narrow cells of equal width in log gain."""

    gains: Reals  # at the centres
    log_masses: Reals

    @classmethod
    def of(cls, rician_k: float, mean_snr: float) -> "GainGrid":
        """Reaches 100 dB below both the mean gain and the gain at which the SNR is 1."""
        smallest = 1e-10 / max(mean_snr, 1.0)
        gains = np.exp(np.arange(math.log(smallest), math.log(_LARGEST_GAIN), _CELL))
        scaled = (rician_k + 1) * gains
        exponent = -((np.sqrt(scaled) - math.sqrt(rician_k)) ** 2)
        return cls(gains, np.log(scaled * i0e(2 * np.sqrt(rician_k * scaled)) * _CELL) + exponent)

    def draw(self, rng: np.random.Generator, cumulative: Reals, frames: int) -> Reals:
        """Gains from another distribution on the same cells, given by its cumulative masses."""
        cells = np.searchsorted(cumulative, rng.random(frames) * cumulative[-1], side="right")
        return np.asarray(self.gains[cells] * np.exp(_CELL * (rng.random(frames) - 0.5)))

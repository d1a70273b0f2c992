"""BLERs worked out apart from the simulator."""

import math

from scipy.integrate import quad
from scipy.special import erfc
from scipy.stats import binom


def selection_bler(esn0_db: float, relays: int, n: int = 127, t: int = 2) -> float:
    """TW-SDF without combining: the direct word is lost, and so is one of each relay's three links.

    The link from S2 to a relay and the link back share one gain.
    """
    mean = 10 ** (esn0_db / 10)

    def lost(words: int) -> float:
        def at(snr: float) -> float:
            return (1 - binom.cdf(t, n, erfc(math.sqrt(snr)) / 2) ** words) * math.exp(-snr / mean) / mean

        return quad(at, 0, 30, points=[1, 3, 6])[0]

    return lost(1) * (1 - (1 - lost(1)) * (1 - lost(2))) ** relays

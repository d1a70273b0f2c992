"""A packet radio's receiver: the bits that its modulation gets wrong, and the packets that it misses.

An amplitude is the square root of a link's Es/N0, as a ratio.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtri_exp

from reference.arrays import Reals
from reference.channel.reliability import log_error_rate


def _of_fsk(amplitude: Reals) -> Reals:
    """Non-coherent binary FSK gets a bit wrong with probability exp(-Es/2N0) / 2."""
    log_rate = -(amplitude**2) / 2 - math.log(2)
    return np.asarray(-ndtri_exp(log_rate) / math.sqrt(2))


# For each modulation: from a link's amplitude to the one at which BPSK gets as many bits wrong.
_BPSK_AMPLITUDE: dict[str, Callable[[Reals], Reals]] = {"bpsk": lambda amplitude: amplitude, "fsk": _of_fsk}


@dataclass(frozen=True)
class Receiver:
    """The fields are the settings of the same names. With no sync bits it never misses a packet.

    Example:
        >>> radio, amplitude = Receiver("fsk", sync_bits=16, listen_bits=0), np.sqrt(2 * np.log(25))
        >>> print(f"{radio.bit_error_rate(amplitude):.0%} {radio.missed(amplitude):.0%}")
        2% 28%
    """

    modulation: str = "bpsk"
    sync_bits: int = 0
    sync_errors: int = 0
    sync_repeats: int = 1
    listen_bits: int = 8

    @property
    def can_miss(self) -> bool:
        return self.sync_bits > 0

    def bpsk_amplitude(self, amplitude: Reals | float) -> Reals:
        """A node that reads only bits cannot tell this link from BPSK at the amplitude that is returned."""
        return _BPSK_AMPLITUDE[self.modulation](np.asarray(amplitude))

    def bit_error_rate(self, amplitude: Reals | float) -> Reals:
        return np.exp(log_error_rate(self.bpsk_amplitude(amplitude)))

    def missed(self, amplitude: Reals | float) -> Reals:
        """The chance that it locks on noise before the packet, or hears no copy of the sync word."""
        if not self.can_miss:
            return np.zeros_like(amplitude)
        fewest_right = self.sync_bits - self.sync_errors
        copy_missed = betainc(self.sync_errors + 1, fewest_right, self.bit_error_rate(amplitude))
        false_lock = self._false_lock
        return np.asarray(false_lock + (1 - false_lock) * copy_missed**self.sync_repeats)

    def log_heard(self, amplitude: Reals | float) -> Reals:
        """The log of 1 - `missed`. It is finite where that difference would round to 0."""
        if not self.can_miss:
            return np.zeros_like(amplitude)
        copy_heard = self._copy_heard(self.bit_error_rate(amplitude))
        with np.errstate(divide="ignore"):  # a copy that is sure to be heard
            any_heard = -np.expm1(self.sync_repeats * np.log1p(-copy_heard))
        return np.asarray(self._log_no_false_lock + np.log(any_heard))

    def _copy_heard(self, bit_error_rate: Reals | float) -> Reals:
        """The chance that one copy has at most `sync_errors` wrong bits."""
        return np.asarray(
            betainc(self.sync_bits - self.sync_errors, self.sync_errors + 1, 1 - bit_error_rate)
        )

    @property
    def _log_no_false_lock(self) -> float:
        """Noise is a sync word in which each bit is wrong half the time."""
        return self.listen_bits * math.log1p(-self._copy_heard(0.5))

    @property
    def _false_lock(self) -> float:
        return -math.expm1(self._log_no_false_lock)


IDEAL_RECEIVER = Receiver()

"""BLERs worked out apart from the simulator."""

import math
from typing import NamedTuple

from scipy.integrate import quad
from scipy.special import erfc
from scipy.stats import binom, expon


class Link(NamedTuple):
    """A word of n bits behind a sync word. It arrives if that is heard and the word has at most t errors."""

    modulation: str = "bpsk"
    sync_bits: int = 0
    sync_errors: int = 0
    sync_repeats: int = 1
    listen_bits: int = 8

    def arrives(self, snr: float, n: int = 127, t: int = 2) -> float:
        wrong = math.exp(-snr / 2) / 2 if self.modulation == "fsk" else erfc(math.sqrt(snr)) / 2
        heard = 1.0
        if self.sync_bits:
            heard -= binom.sf(self.sync_errors, self.sync_bits, wrong) ** self.sync_repeats
            heard *= binom.sf(self.sync_errors, self.sync_bits, 0.5) ** self.listen_bits
        return heard * binom.cdf(t, n, wrong)


IDEAL = Link()


def selection_bler(esn0_db: float, relays: int, link: Link = IDEAL, gain=expon) -> float:
    """TW-SDF without combining: the direct word is lost, and so is one of each relay's three links.

    `gain` is the distribution of a link's power gain, or None without fading. The link from S2 to a relay and
    the link back share one gain.
    """
    mean = 10 ** (esn0_db / 10)

    def lost(words: int) -> float:
        if gain is None:
            return 1 - link.arrives(mean) ** words

        def at(snr: float) -> float:
            return (1 - link.arrives(snr) ** words) * gain.pdf(snr / mean) / mean

        # At an SNR of 60 only a false sync word loses a packet, and it does so at every higher one.
        return quad(at, 0, 60, points=[1, 3, 6, 12])[0] + (1 - link.arrives(60) ** words) * gain.sf(60 / mean)

    return lost(1) * (1 - (1 - lost(1)) * (1 - lost(2))) ** relays

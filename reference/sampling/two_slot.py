"""Strata and exchanges of the two-slot baselines, which share no link with the other protocols.

A word can be lost only where more than t of a hop's samples may be wrong. `anc` has one hop: the sum of both
noises as S2 meets it. `pnc` has two: the uplink, where noise beyond the nearest decision threshold on either
side may be an error, and the downlink.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, log_ndtr, logsumexp, ndtri_exp

from reference.arrays import Packed, Reals, leading_bits, packed_size
from reference.channel.fading import FadingChannel
from reference.channel.gaussian import GaussianChannel
from reference.channel.links import Link
from reference.channel.noise import SIGMA, free_noise, noise_with_count
from reference.codes.code import Code
from reference.codes.codec import codec_of
from reference.node import two_slot
from reference.node.protocols import Protocol

_COMMON = 0.1  # where a hop is bad this often, plain frames do as well


@dataclass(frozen=True)
class Hop:
    """Noise under `-headroom` is a possible error; `counts` are the numbers of them allowed."""

    headroom: float
    counts: range


@dataclass(frozen=True)
class TwoSlotStratum:
    protocol: Protocol
    code: Code
    channel: GaussianChannel
    hops: tuple[Hop | None, Hop | None] = (None, None)  # None: unconditioned

    @property
    def weight(self) -> float:
        return math.exp(sum(logsumexp(_log_masses(self.code.n, hop)) for hop in self.hops if hop))

    def run(self, frames: int, rng: np.random.Generator) -> tuple[Packed, Packed]:
        """S1's messages, and what S2 makes of them."""
        code, codec, protocol = self.code, codec_of(self.code), self.protocol
        raw = rng.integers(256, size=(2, frames, packed_size(code.k)), dtype=np.uint8)
        first, second = (codec.encode(leading_bits(messages, code.k)) for messages in raw)
        gains = self._gains(frames, rng)
        from_first, from_second = (two_slot.symbols(word, code.n) for word in (first, second))
        up, down = (self._noise(hop, frames, rng) for hop in self.hops)
        if self.hops[0] and protocol.analogue:
            # A rotation: `up` was drawn as the sum that S2 meets, and `down` as what is independent of it.
            share = gains[:, Link.DOWNLINK, None] * two_slot.amplification(gains)
            total, norm = up * from_first, np.hypot(1, share)
            up, down = (share * total + down) / norm, (total - share * down) / norm
        elif self.hops[0]:
            up = _on_both_sides(up, rng)
        heard = gains[:, Link.UPLINK1, None] * from_first + gains[:, Link.UPLINK2, None] * from_second + up
        signal = two_slot.relay(protocol, codec, heard, gains)
        heard = gains[:, Link.DOWNLINK, None] * signal + (down if protocol.analogue else down * signal)
        return codec.message(first), codec.message(two_slot.receive(protocol, codec, heard, second, gains))

    def _gains(self, frames: int, rng: np.random.Generator) -> Reals:
        amplitudes = np.tile(self.channel.amplitudes, (frames, 1))
        if isinstance(self.channel, FadingChannel):
            for path in ([Link.UPLINK1], [Link.UPLINK2, Link.DOWNLINK]):
                amplitudes[:, path] *= np.sqrt(self.channel.draw_gains(rng, frames))[:, None]
        return amplitudes

    def _noise(self, hop: Hop | None, frames: int, rng: np.random.Generator) -> Reals:
        if hop is None:
            return free_noise(rng, frames, self.code.n)
        masses = _log_masses(self.code.n, hop)
        counts = rng.choice(hop.counts, frames, p=np.exp(masses - logsumexp(masses)))
        return noise_with_count(rng, self.code.n, np.full(frames, -hop.headroom), counts)


def two_slot_strata(
    protocol: Protocol, code: Code, channel: GaussianChannel, *, rare: bool
) -> list[TwoSlotStratum]:
    """They hold every frame that can be lost. Under fading, one stratum holds all frames."""
    whole, amplitudes = (protocol, code, channel), channel.amplitudes
    if not rare or isinstance(channel, FadingChannel):
        return [TwoSlotStratum(*whole)]
    bad, good = range(code.t + 1, code.n + 1), range(code.t + 1)
    first, second, downlink = (amplitudes[link] for link in (Link.UPLINK1, Link.UPLINK2, Link.DOWNLINK))
    if protocol.analogue:
        share = downlink * two_slot.amplification(np.array([amplitudes])).item()
        strata = [TwoSlotStratum(*whole, (Hop(first * share / math.hypot(1, share), bad), None))]
    elif (headroom := _uplink_headroom(first, second)) is not None:
        strata = [
            TwoSlotStratum(*whole, (Hop(headroom, bad), None)),
            TwoSlotStratum(*whole, (Hop(headroom, good), Hop(downlink, bad))),
        ]
    else:
        return [TwoSlotStratum(*whole)]
    return strata if sum(stratum.weight for stratum in strata) < _COMMON else [TwoSlotStratum(*whole)]


def _uplink_headroom(first: float, second: float) -> float | None:
    """The one-sided headroom that is crossed as often as the nearest threshold is on either side."""
    inner, outer = abs(first - second), first + second

    def llr(heard: float) -> float:
        return float(two_slot.xor_llr(np.array(heard), first, second))

    if llr(outer) <= 0 or llr(inner) >= 0:
        return None
    threshold = brentq(llr, inner, outer)
    nearest = min(outer - threshold, threshold - inner) * (1 - 1e-9)  # the root is not exact
    return float(-SIGMA * ndtri_exp(math.log(2) + log_ndtr(-nearest / SIGMA)))


def _on_both_sides(noise: Reals, rng: np.random.Generator) -> Reals:
    """Maps the lower tail to both tails of the same mass, and so Gaussian noise to Gaussian noise."""
    magnitudes = -SIGMA * ndtri_exp(log_ndtr(noise / SIGMA) - math.log(2))
    return np.asarray(np.where(rng.integers(2, size=noise.shape, dtype=np.bool_), magnitudes, -magnitudes))


def _log_masses(n: int, hop: Hop) -> Reals:
    counts, limit = np.array(hop.counts), hop.headroom / SIGMA
    ways = gammaln(n + 1) - gammaln(counts + 1) - gammaln(n - counts + 1)
    return np.asarray(ways + counts * log_ndtr(-limit) + (n - counts) * log_ndtr(limit))

"""The two-slot baselines, in floating point: both sources send at once, and there is no direct link.

The relay hears a1 x1 + a2 x2 + n. `amplitudes` has one row a frame, and a column for each Link.
"""

import numpy as np

from reference.arrays import Packed, Reals, unpack
from reference.channel.links import Link
from reference.codes.codec import Codec
from reference.node.decisions import quantise
from reference.node.protocols import Protocol


def xor_llr(heard: Reals, first: Reals | float, second: Reals | float) -> Reals:
    """The exact LLR of the XOR: equal bits arrive at ±(a1 + a2), and unequal ones at ±(a1 - a2)."""

    def log_likelihood(level: Reals | float) -> Reals:
        return np.asarray(np.logaddexp(-((heard - level) ** 2), -((heard + level) ** 2)))

    return log_likelihood(first + second) - log_likelihood(first - second)


def amplification(amplitudes: Reals) -> Reals:
    """What brings the relay's input to a mean power of 1, as a column."""
    first, second = amplitudes[:, Link.UPLINK1, None], amplitudes[:, Link.UPLINK2, None]
    return np.asarray(1 / np.sqrt(first**2 + second**2 + 0.5))


def relay(protocol: Protocol, codec: Codec, heard: Reals, amplitudes: Reals) -> Reals:
    """The signal that it broadcasts."""
    if protocol.analogue:
        return heard * amplification(amplitudes)
    llr = xor_llr(heard, amplitudes[:, Link.UPLINK1, None], amplitudes[:, Link.UPLINK2, None])
    return symbols(codec.decode(quantise(llr))[0], codec.code.n)


def receive(protocol: Protocol, codec: Codec, heard: Reals, own: Packed, amplitudes: Reals) -> Packed:
    """S1's codeword, as S2 decodes it once it has removed its own."""
    if protocol.analogue:
        echo = (
            amplitudes[:, Link.DOWNLINK, None] * amplification(amplitudes) * amplitudes[:, Link.UPLINK2, None]
        )
        bits = quantise(heard - echo * symbols(own, codec.code.n))
    else:
        bits = quantise(heard) ^ own
    return codec.decode(bits)[0]


def symbols(words: Packed, n: int) -> Reals:
    return 1.0 - 2.0 * unpack(words, n)

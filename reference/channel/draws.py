"""What a channel draws for some exchanges, and the conditions that a draw can be given.

A sample is `x (a + z)`: x is the symbol, a = h sqrt(E) the link's amplitude, z the noise. Turning the noise
with the symbol changes no distribution, and puts the raw errors in the same places whatever word is sent.
"""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, Reals, unpack
from reference.channel.links import Link
from reference.channel.receiver import IDEAL_RECEIVER, Receiver
from reference.jit import inlined, kernel

_SPREAD = np.unpackbits(np.arange(256, dtype=np.uint8)).view(np.uint64)  # a byte's bits, one to a byte


class Condition(Enum):
    FREE = "free"
    BAD = "bad"  # missed; or more than t possible errors, and Chase is not sure to correct them
    GOOD = "good"  # not bad
    UNUSED = "unused"  # nothing is sent on it, so no noise is drawn
    CHASED = "chased"  # good, but only by Chase


Conditions = tuple[Condition, ...]  # one for each Link


@dataclass(frozen=True)
class Draw:
    amplitudes: Reals  # (frames, links)
    noise: dict[Link, Reals]
    wrong_signs: dict[Link, Packed] = field(default_factory=dict)  # of the links that have no `noise`
    missed: dict[Link, Flags] = field(default_factory=dict)  # the receiver reported no packet
    receiver: Receiver = IDEAL_RECEIVER

    def ideally_received(self) -> "Draw":
        """The same gains and noise, with BPSK and no packet missed."""
        return Draw(self.amplitudes, self.noise)

    def heard(self, link: Link) -> Flags:
        return ~self.missed.get(link, np.zeros(len(self.amplitudes), np.bool_))

    def heard_at_relay(self) -> Integers:
        """Bit 0 is set if S1's word was heard, and bit 1 if S2's was."""
        return np.asarray(self.heard(Link.UPLINK1) + np.uint8(2) * self.heard(Link.UPLINK2))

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
        _modulate(np.ascontiguousarray(codewords), self._levels(link) * sent, noise, samples)
        return samples

    def received_once(self, link: Link, codewords: Packed) -> Reals:
        """The same, written over the link's noise, which is then gone. It saves writing a new array."""
        samples = self.noise.pop(link)
        _modulate_in_place(np.ascontiguousarray(codewords), self._levels(link).copy(), samples)
        return samples

    def received_analogue(self, link: Link, signal: Reals) -> Reals:
        return np.asarray(self.amplitudes[:, link, None] * signal + np.copysign(1, signal) * self.noise[link])

    def _levels(self, link: Link) -> Reals:
        return self.receiver.bpsk_amplitude(self.amplitudes[:, link])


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

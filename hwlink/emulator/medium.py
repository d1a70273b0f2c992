"""The air between emulated boards."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from hwlink.emulator.machine import Machine
from hwlink.emulator.radio import AirBits, Carrier
from reference.channel.channel import Channel
from reference.channel.links import Link

_SOURCES = 2  # the first boards; the others are relays
_TO_A_RELAY = Link.UPLINK1, Link.UPLINK2


class Medium:
    """Carries each packet to every other board. Any bit may be flipped, the address's as much as the body's.

    A receiver hears `listen_bits` of noise before the packet. Boards run one at a time, so nothing collides.
    """

    def __init__(self, machines: Sequence[Machine], rng: np.random.Generator, listen_bits: int = 0) -> None:
        self._machines, self._rng, self._listen_bits = machines, rng, listen_bits
        self.bit_error_rates = np.zeros((len(machines), len(machines)))  # by sender, then receiver
        for sender, machine in enumerate(machines):
            machine.antenna = partial(self._carry, sender)

    def draw_round(self, channel: Channel, relay_power: float) -> None:
        """Each pair of boards gets one fade for both directions. Two relays have a link like the sources'."""
        from_relay = channel.at(math.sqrt(relay_power))
        for first, second in combinations(range(len(self._machines)), 2):
            link = _TO_A_RELAY[first] if first < _SOURCES <= second else Link.DIRECT
            fade_seed = self._rng.integers(1 << 63)
            for sender, receiver in (first, second), (second, first):
                its_channel = channel if sender < _SOURCES else from_relay
                amplitude = its_channel.draw_rates(np.random.default_rng(fade_seed))[link].amplitude
                self.bit_error_rates[sender, receiver] = math.erfc(amplitude) / 2

    def _carry(self, sender: int, carrier: Carrier, bits: AirBits) -> None:
        for receiver, machine in enumerate(self._machines):
            if receiver != sender:
                flips = self._rng.random(len(bits)) < self.bit_error_rates[sender, receiver]
                heard = np.concatenate([self._noise(self._listen_bits), bits ^ flips])
                machine.hear(carrier, heard, self._noise)

    def _noise(self, count: int) -> AirBits:
        return self._rng.integers(0, 2, count, np.uint8)

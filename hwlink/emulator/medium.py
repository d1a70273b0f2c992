"""The air between emulated boards."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hwlink.emulator.machine import Machine
from hwlink.emulator.radio import AirBits, Carrier


class Medium:
    """Carries each packet to every other board. Any bit may be flipped, the address's as much as the body's.

    A receiver hears `listen_bits` of noise before the packet. Boards run one at a time, so nothing collides.
    """

    def __init__(self, machines: Sequence[Machine], rng: np.random.Generator, listen_bits: int = 0) -> None:
        self._machines, self._rng, self._listen_bits = machines, rng, listen_bits
        self.bit_error_rates = np.zeros((len(machines), len(machines)))  # by sender, then receiver
        for sender, machine in enumerate(machines):
            machine.antenna = partial(self._carry, sender)

    def _carry(self, sender: int, carrier: Carrier, bits: AirBits) -> None:
        for receiver, machine in enumerate(self._machines):
            if receiver != sender:
                flips = self._rng.random(len(bits)) < self.bit_error_rates[sender, receiver]
                heard = np.concatenate([self._noise(self._listen_bits), bits ^ flips])
                machine.hear(carrier, heard, self._noise)

    def _noise(self, count: int) -> AirBits:
        return self._rng.integers(0, 2, count, np.uint8)

"""What a model adds to the protocol's logic: its number format, stage by stage."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from reference.arrays import Integers, Numbers, Packed, Reals
from reference.node.decoding import Weakest
from reference.node.interface import ReceiveInput


class LutValues(NamedTuple):
    """What the links' SNRs are turned into, one value a frame."""

    direct_gain: Numbers
    relayed_gain: Numbers
    reliability: Numbers  # L
    reliability_minus: Numbers  # L⁻, never below 0


class SnrValues(NamedTuple):
    magnitude: Numbers
    snr_index: Numbers  # as `estimate` would give it: in floating point, an amplitude


def limit(llr: Numbers, reliability: Numbers) -> Numbers:
    """Each LLR, brought within ±L. It never rounds, so it is the same in every format."""
    bound = reliability.reshape(len(llr), -1)
    return np.asarray(np.maximum(np.minimum(llr, bound), -bound))


class Arithmetic(ABC):
    """Each stage has its name in the vectors and in the C. Arrays have one row a frame."""

    @abstractmethod
    def hard_decisions(self, samples: Numbers) -> Packed: ...

    @abstractmethod
    def weakest_of(self, samples: Numbers, rows: Integers) -> Weakest: ...

    @abstractmethod
    def sample(self, received: Reals) -> Numbers:
        """The front end: channel values as the node gets them."""

    @abstractmethod
    def estimate(self, amplitudes: Reals, error_db: Reals | None) -> Numbers:
        """The four links as ideal framing gives them. `error_db` is the error of each SNR estimate."""

    @abstractmethod
    def snr(self, samples: Numbers) -> SnrValues:
        """Each word's link, measured from its mean magnitude."""

    @abstractmethod
    def lut(self, links: Numbers) -> LutValues: ...

    def given_lut(self, request: ReceiveInput, rows: Integers) -> LutValues:
        """From the links that ideal framing gives."""
        return self.lut(request.links.take(rows, axis=0))

    @abstractmethod
    def llr(self, samples: Numbers, gain: Numbers) -> Numbers: ...

    @abstractmethod
    def retry(self, reliability: Numbers, quarters: int) -> Numbers:
        """L, times quarters / 4."""

    def limit(self, llr: Numbers, reliability: Numbers) -> Numbers:
        return limit(llr, reliability)

    @abstractmethod
    def combine(self, direct_llr: Numbers, weight: Numbers, word: Packed) -> Numbers:
        """direct_llr + weight where the word's bit is 0, - weight where it is 1.

        `weight` has a column for each bit, or one for the whole frame.
        """

"""How a node hears a word: as soft samples, or as packed bits."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Bits, Integers, pack

Draw = Callable[[int, int, int], Integers]  # random integers: the lowest, the highest, and how many


class Hearing(ABC):
    """Turns the bits on the air into a node's input."""

    def __init__(self, profile: Profile, draw: Draw) -> None:
        self._profile, self._draw = profile, draw

    @property
    @abstractmethod
    def searched_errors(self) -> int:
        """Up to how many errors in one heard word the node's search might mend."""

    @abstractmethod
    def samples(self, word: Bits, largest: int | None = None) -> Integers:
        """The word as it is heard. No sample is stronger than `largest`."""

    @abstractmethod
    def with_strong_errors(self, word: Bits, errors: Bits, largest: int | None = None) -> Integers:
        """The word with errors that no search of its weakest positions takes out."""

    @abstractmethod
    def with_weak_errors(self, word: Bits, errors: Bits) -> Integers:
        """The word at a level of its own, with errors that another copy can outweigh."""

    @abstractmethod
    def evenly(self, word: Bits, errors: Bits, level: int, *, weak: bool = True) -> Integers:
        """The word with every sample at this level. If its errors are `weak`, they are next to zero."""

    @abstractmethod
    def sent_by_a_relay(self, other: Bits, own: Bits) -> tuple[Bits, ...]:
        """The words that a relay may send for the two sources' words, and that the destination looks for."""

    @abstractmethod
    def stuck_at(self, level: int) -> Integers:
        """A word whose every sample had this level."""


class HearingSamples(Hearing):
    @property
    def searched_errors(self) -> int:
        return 2 * self._profile.weakest_count

    def samples(self, word: Bits, largest: int | None = None) -> Integers:
        """About one sample in eight is next to zero, and one in eight is `largest`."""
        largest = self._profile.adc_max if largest is None else largest
        margin = largest // 6
        sizes = np.clip(self._draw(-margin, largest + margin, len(word)), 0, largest)
        return np.where(word, ~sizes, sizes)

    def with_strong_errors(self, word: Bits, errors: Bits, largest: int | None = None) -> Integers:
        samples = self.samples(word ^ errors, largest)
        if not self._profile.weakest_count:
            return samples
        size = self._profile.adc_max if largest is None else largest
        strongest = np.where(samples < 0, ~size, size)
        return np.where(errors, strongest, samples)

    def with_weak_errors(self, word: Bits, errors: Bits) -> Integers:
        level = int(self._draw(1, self._profile.adc_max, 1)[0])
        samples = self.samples(word ^ errors, level)
        return np.where(errors, samples >> 1, samples)

    def evenly(self, word: Bits, errors: Bits, level: int, *, weak: bool = True) -> Integers:
        mid_rise = int(self._profile.adc_rounding == "floor")
        sizes = np.where(errors, 1 - mid_rise if weak else level, level)
        return np.where(word ^ errors, -sizes - mid_rise, sizes)

    def sent_by_a_relay(self, other: Bits, own: Bits) -> tuple[Bits, ...]:
        return (other ^ own,)

    def stuck_at(self, level: int) -> Integers:
        return np.full(self._profile.code.n, level)


class HearingBits(Hearing):
    """Every bit is as strong as every other."""

    @property
    def searched_errors(self) -> int:
        return 0

    def samples(self, word: Bits, largest: int | None = None) -> Integers:
        return pack(word)

    def with_strong_errors(self, word: Bits, errors: Bits, largest: int | None = None) -> Integers:
        return pack(word ^ errors)

    def with_weak_errors(self, word: Bits, errors: Bits) -> Integers:
        return pack(word ^ errors)

    def evenly(self, word: Bits, errors: Bits, level: int, *, weak: bool = True) -> Integers:
        return pack(word ^ errors)

    def sent_by_a_relay(self, other: Bits, own: Bits) -> tuple[Bits, ...]:
        return other ^ own, other

    def stuck_at(self, level: int) -> Integers:
        return pack(np.full(self._profile.code.n, level < 0))


def hearing_of(profile: Profile) -> type[Hearing]:
    return HearingBits if profile.bits_only else HearingSamples

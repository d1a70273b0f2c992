"""How well a reading of some samples fits the code. Hints come from here, so each has been tried."""

from collections.abc import Callable
from functools import cache
from itertools import accumulate
from math import comb, log2
from typing import NamedTuple

import numpy as np

from reference.arrays import Flags, Packed, Reals, pack
from reference.codes.code import Code
from reference.codes.codec import codec_of

CONVINCING = 14.0  # bits of evidence
_NOISE_A_WORD = 2.0  # above the mean evidence of a random word, which is at most 1/ln 2
_MOST_SAMPLES_A_SYMBOL = 512


class Checks(NamedTuple):
    """The CRCs or tags of the first frames."""

    words: int  # in a frame
    bits: int
    passes: Callable[[Packed], Flags]  # given each frame's first word


class Fit:
    def __init__(self, code: Code, samples: Reals, checks: Checks | None = None) -> None:
        self.code, self._checks = code, checks
        samples = np.clip(np.nan_to_num(samples), -1e30, 1e30)
        self.centred = samples - samples.mean() if len(samples) and samples.min() >= 0 else samples
        self._bits = self.centred < 0
        self._words = min(max(2**13 // code.n, 4), 64)

    def convinces(self) -> bool:
        return self.score() > CONVINCING

    def score(self, start: int = 0, *, repeats: bool = True) -> float:
        """The evidence, in bits, that words of this code follow from `start` on, with either sign.

        A test pattern that decodes once by chance does so every time, unless `repeats` are left out.
        """
        n = self.code.n
        count = min(self._words, (len(self._bits) - start) // n)
        if count < 1:
            return 0.0
        bits = self._bits[start : start + count * n].reshape(count, n)
        return max(self._score(pack(signs.astype(np.uint8)), repeats) for signs in (bits, ~bits))

    def _score(self, words: Packed, repeats: bool) -> float:
        n, count = self.code.n, len(words)
        codewords, corrected = codec_of(self.code).decode(words)
        weights = np.bitwise_count(codewords).sum(axis=1, dtype=np.int64)
        telling = (corrected >= 0) & (weights % n > 0)  # a stuck signal decodes too
        if not repeats:
            telling &= np.isin(np.arange(count), np.unique(codewords, axis=0, return_index=True)[1])
        score = _evidence(self.code)[corrected[telling]].sum() - _NOISE_A_WORD * count
        if checks := self._checks:
            score += checks.bits * checks.passes(codewords[:: checks.words]).sum()
        return float(score)

    def starts(self, likely: set[int]) -> list[int]:
        """Where the first frame starts, and any other place that fits as well. Empty if none convinces.

        A cyclic code also decodes a word that is off by a sample or two, so the best place is not the
        only one that fits. One that is not `likely` must win clearly.
        """
        width = self.code.n * (self._checks.words if self._checks else 1)
        quiet = self._quiet_words() // (width // self.code.n) * width
        places = {*range(width), *range(max(quiet - width, 0), quiet + 2 * width * bool(quiet))}
        scores = {at: self.score(at) - (at % width not in likely) * (2 + log2(width)) for at in places}
        best = max(scores.values())
        close = sorted((at for at in scores if scores[at] > best - 3), key=lambda at: (-scores[at], at))
        if not self._checks:  # the code alone tells only the place within a word
            close = [
                phase + self._quiet_words(phase) * width
                for phase in dict.fromkeys(at % width for at in close)
            ]
        return close if best > CONVINCING else []

    def _quiet_words(self, start: int = 0) -> int:
        """How many come before the signal does."""
        count = (len(self.centred) - start) // self.code.n
        if count < 2:
            return 0
        levels = np.abs(self.centred[start:][: count * self.code.n]).reshape(count, -1).mean(axis=1)
        return int(np.argmax(levels >= 0.5 * np.quantile(levels, 0.9)))

    def samples_a_symbol(self) -> int:
        """1, unless neighbours have one sign far more often than those of random data."""
        signal = self.centred[self._quiet_words() * self.code.n :]
        bits = signal < 0
        if len(bits) < 32 or not 0.2 < bits.mean() < 0.8 or self.score() > 0:
            return 1
        centred = (bits - bits.mean()) / bits.std()
        if centred[1:] @ centred[:-1] / len(bits) < max(0.2, 4 / np.sqrt(len(bits))):
            return 1
        # The correlation of rectangular symbols is a triangle. Edges and peaks then give the period.
        lags = np.arange(1, min(_MOST_SAMPLES_A_SYMBOL, len(bits) // 4))
        correlation = np.array([centred[lag:] @ centred[:-lag] for lag in lags])
        triangles = np.maximum(1 - lags / (lags[:, None] + 1), 0)
        rough = int((triangles @ correlation / np.linalg.norm(triangles, axis=1)).argmax()) + 2
        edges, peaks = np.diff(bits) * 1.0, abs(signal)
        lines = {
            at: _line(edges, at) + _line(peaks, at) for at in range(max(rough // 2, 2), rough * 4 // 3 + 2)
        }
        return max(at for at in lines if lines[at] >= 0.7 * max(lines.values()))  # the others are harmonics


def _line(values: Reals, period: int) -> float:
    """The power at this period, as a multiple of what noise has."""
    values = values - values.mean()
    amplitude = abs(values @ np.exp(2j * np.pi * np.arange(len(values)) / period))
    return float(amplitude**2 / (values @ values or 1))


@cache
def _evidence(code: Code) -> Reals:
    """For each number of corrections: −log2 of the chance that a random word needs no more."""
    volumes = accumulate(comb(code.n, errors) for errors in range(2 * code.t))
    return np.array([max(code.n - code.k - log2(volume), 0) for volume in volumes])

"""The sphere partition function W_k: how many patterns of t+1 errors decode to a codeword of weight k."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import ceil, comb, floor

import numpy as np
from scipy.special import betainccinv, betaincinv

from reference.analysis import error_patterns
from reference.arrays import Integers, Reals
from reference.codes.code import Code

_ENUMERATION_SECONDS = 8.0
_SAMPLING_SECONDS = 1.0  # for each of two classes of patterns
_MOST_SAMPLES = 10**6
_FEWEST_SAMPLES = 2000


@dataclass(frozen=True, eq=False)
class PatternClass:
    """A class of error patterns, and the weights that all of them, or a sample of them, decoded to."""

    patterns: int
    counts: Integers
    sampled: bool
    reaches_zero: bool = True  # whether a pattern of this class can decode to the sent word

    @property
    def tried(self) -> int:
        return int(self.counts.sum())


@dataclass(frozen=True, eq=False)
class SpherePartition:
    code: Code
    groups: tuple[PatternClass, ...]

    @property
    def patterns(self) -> int:
        return comb(self.code.n, self.code.t + 1)

    @property
    def exact(self) -> bool:
        return not any(group.sampled for group in self.groups)

    def counts(self) -> dict[int, int]:
        """W_0 and each W_k that was met. Rounded estimates unless `exact`."""
        met = sorted({0, *map(int, np.flatnonzero(self.shares()))})
        return {
            k: round(sum(Fraction(s.patterns * int(s.counts[k]), s.tried) for s in self.groups)) for k in met
        }

    def interval(self, k: int) -> tuple[int, int]:
        """95% limits of W_k: the sum of each sampled class's Clopper-Pearson limits."""
        sampled_groups = [s for s in self.groups if s.sampled and (k or s.reaches_zero)]
        low = high = sum(int(s.counts[k]) for s in self.groups if not s.sampled)
        for group in sampled_groups:
            count, risk = group.counts[k : k + 1], 0.025 / len(sampled_groups)
            low += floor(Fraction(_limit(count, group.tried, risk, upper=False)[0]) * group.patterns)
            high += ceil(Fraction(_limit(count, group.tried, risk, upper=True)[0]) * group.patterns)
        return low, high

    def shares(self) -> Reals:
        """W_k / C(n, t+1) for k = 0..n."""
        parts = [s.patterns / self.patterns * s.counts / s.tried for s in self.groups]
        return np.asarray(np.sum(parts, axis=0))

    def limiting_shares(self, risk: float, *, worst: bool) -> Reals:
        """Shares that are at least as bad, or as good, as the true ones, but for a chance of `risk`.

        A heavier wrong word is never easier to repair, and the bounds count weight 0 as always lost.
        So it is enough to limit the share at or beyond each weight, with 0 ranked last.
        """
        n, k, t = self.code.n, self.code.k, self.code.t
        heaviest = min(n, t + 1 + n - k)  # every error in the message, and every parity bit set
        shares = np.zeros(n + 1)
        for group in self.groups:
            ranked = [*range(2 * t + 1, heaviest + 1), *([0] if group.reaches_zero else [])]
            share = group.counts[ranked] / group.tried
            if group.sampled:
                group_risk = risk / len(ranked) / len(self.groups)
                at_or_beyond = np.cumsum(group.counts[ranked][::-1])[::-1]
                limits = _limit(at_or_beyond[1:], group.tried, group_risk, upper=worst)
                share = -np.diff(limits, prepend=1.0, append=0.0)
            shares[ranked] += group.patterns / self.patterns * share
        return shares


def sphere_partition(code: Code, seed: int = 0) -> SpherePartition:
    """Enumerated where that takes seconds, and sampled beyond.

    >>> sphere_partition(Code.parse("hamming:7,4")).counts()
    {0: 0, 3: 21}
    """
    if error_patterns.whole_sphere_seconds(code) <= _ENUMERATION_SECONDS:
        return _enumerated_partition(code)
    affordable = int(_SAMPLING_SECONDS / error_patterns.decode_seconds(code))
    return sampled_partition(code, min(max(affordable, _FEWEST_SAMPLES), _MOST_SAMPLES), seed)


@lru_cache(maxsize=32)
def _enumerated_partition(code: Code) -> SpherePartition:
    counts = error_patterns.tally_whole_sphere(code)
    return SpherePartition(code, (PatternClass(comb(code.n, code.t + 1), counts, sampled=False),))


@lru_cache(maxsize=32)
def sampled_partition(code: Code, samples: int, seed: int) -> SpherePartition:
    """Patterns wholly in the parity bits are taken apart, since uniform draws would all but miss them.

    A failed decode keeps the message bits, so these patterns make up W_0: all of it with the bounded
    decoder. The extended one can also find t+1 errors anywhere.
    """
    rng = np.random.default_rng(seed)
    in_parity = comb(code.n - code.k, code.t + 1)
    if sampled := in_parity > samples:
        parity_counts = error_patterns.tally_random_patterns(code, samples, rng, in_parity=True)
    else:
        parity_counts = error_patterns.tally_every_pattern(code, code.k)
    others = PatternClass(
        comb(code.n, code.t + 1) - in_parity,
        error_patterns.tally_random_patterns(code, samples, rng, in_parity=False),
        sampled=True,
        reaches_zero=code.decoder == "extended",
    )
    return SpherePartition(code, (PatternClass(in_parity, parity_counts, sampled), others))


def _limit(counts: Integers, tried: int, risk: float, *, upper: bool) -> Reals:
    """One side of the Clopper-Pearson interval."""
    if upper:
        return np.where(counts < tried, betainccinv(counts + 1, np.maximum(tried - counts, 1), risk), 1.0)
    return np.where(counts > 0, betaincinv(np.maximum(counts, 1), tried - counts + 1, risk), 0.0)

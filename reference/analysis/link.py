"""One link: how many raw errors a word has, what they decode to, and the paper's bounds on its BLER."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from math import comb, log
from typing import NamedTuple

import numpy as np

from reference.analysis.weights import weight_distribution
from reference.arrays import Reals
from reference.channel.reliability import log_error_rate
from reference.codes.code import Code


class Amplitudes(NamedTuple):
    """h sqrt(E) of each link that S1's message depends on, against noise of variance 1/2."""

    direct: float
    uplink1: float
    uplink2: float
    downlink: float


def error_counts(n: int, amplitude: float) -> Reals:
    """The probability of 0..n raw errors in n bits. Each keeps its relative precision however small."""
    errors = np.arange(n + 1)
    logs = errors * log_error_rate(amplitude) + (n - errors) * log_error_rate(-amplitude)
    return np.asarray(np.exp(_log_binomials(n) + logs))


def beyond_t(code: Code, amplitude: float) -> float:
    """The probability of more than t raw errors: the upper bound on the link's BLER."""
    return min(float(error_counts(code.n, amplitude)[code.t + 1 :].sum()), 1.0)


def within_t(code: Code, amplitude: float) -> float:
    """1 - `beyond_t`, summed on its own so that it is precise near 0 as well."""
    return min(float(error_counts(code.n, amplitude)[: code.t + 1].sum()), 1.0)


def lower_bound(code: Code, amplitude: float) -> float | None:
    """The probability of landing within t of a wrong codeword. None where A_k is out of reach."""
    spheres = _wrong_spheres(code)
    return None if spheres is None else float(spheres.wrong_weights(amplitude).sum())


@dataclass(frozen=True, eq=False)
class DecodeOutcomes:
    """What is known of the decoded word, given w raw errors.

    `wrong[k, w]` is the share known to decode to a wrong word of weight k. `unknown[w]` is the rest of
    each w > t, which the upper bounds count as lost and the lower bound as saved.
    """

    wrong: Reals
    unknown: Reals

    def wrong_weights(self, amplitude: float) -> Reals:
        """The paper's β_k, for k = 0..n. Their sum is its tighter lower bound."""
        return self.wrong @ error_counts(len(self.unknown) - 1, amplitude)

    def unaccounted(self, amplitude: float) -> float:
        """The upper bound less the sum of β_k, with no subtraction."""
        return float(self.unknown @ error_counts(len(self.unknown) - 1, amplitude))


def outcomes_of(code: Code, shares: Reals) -> DecodeOutcomes:
    """From W_k / C(n, t+1) for t+1 errors, and from A_k for more. Without A_k, more errors are unknown."""
    n, t = code.n, code.t
    spheres = _wrong_spheres(code) or DecodeOutcomes(np.zeros((n + 1, n + 1)), np.ones(n + 1))
    wrong, unknown = spheres.wrong.copy(), spheres.unknown.copy()
    wrong[1:, t + 1] = shares[1:]
    unknown[: t + 1], unknown[t + 1] = 0.0, shares[0]
    return DecodeOutcomes(wrong, unknown)


@lru_cache(maxsize=4)
def _wrong_spheres(code: Code) -> DecodeOutcomes | None:
    """From A_k alone: a word within t of a wrong codeword decodes to it, and the rest are unknown.

    Counted in integers, so that a perfect code leaves exactly nothing unknown.
    """
    weights = weight_distribution(code)
    if weights is None:
        return None
    n, t = code.n, code.t
    words = [comb(n, w) for w in range(n + 1)]
    left, inside = words.copy(), np.zeros((n + 1, n + 1))
    for k, codewords in enumerate(weights):
        if k == 0 or codewords == 0:
            continue
        ways_to_set = [comb(n - k, added) for added in range(min(t, n - k) + 1)]
        sphere: Counter[int] = Counter()
        for cleared in range(t + 1):
            ways_to_clear = comb(k, cleared)
            for added, ways in enumerate(ways_to_set[: t - cleared + 1]):
                sphere[k - cleared + added] += ways_to_clear * ways
        for w, count in sphere.items():
            inside[k, w] = codewords * count / words[w]
            left[w] -= codewords * count
    return DecodeOutcomes(inside, np.array([count / total for count, total in zip(left, words, strict=True)]))


@lru_cache(maxsize=16)
def _log_binomials(n: int) -> Reals:
    return np.array([log(comb(n, w)) for w in range(n + 1)])

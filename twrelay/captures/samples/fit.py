"""How well a capture's first samples fit the code, as they are read and as they could be."""

from functools import cache
from itertools import accumulate
from math import comb, log2

import numpy as np

from reference.arrays import Bits, Reals, pack
from reference.codes.code import Code
from reference.codes.codec import codec_of

CONVINCING = 14.0  # bits of evidence
MOST_WORDS = 64
_COST_OF_A_WORD = 2.0  # above the mean evidence of a random word, which is at most 1/ln 2
_MOST_SAMPLES_A_SYMBOL = 64


def hard_bits(samples: Reals) -> Bits:
    """Unsigned samples are sliced at their mean."""
    threshold = samples.mean() if len(samples) and samples.min() >= 0 else 0
    return (samples < threshold).astype(np.uint8)


def evidence(code: Code, bits: Bits) -> float:
    """The log2 odds that these are words of the code, with either sign. Noise scores below zero.

    A repeated word counts once: a test pattern that decodes by chance does so every time.
    """
    count = min(bits.size // code.n, max(2**13 // code.n, 4), MOST_WORDS)
    words, scores = bits.ravel()[: count * code.n].reshape(count, code.n), []
    for signs in (words, 1 - words):
        codewords, corrected = codec_of(code).decode(np.unique(pack(signs), axis=0))
        varies = np.bitwise_count(codewords).sum(axis=1) % code.n > 0  # a stuck input decodes too
        surprise = _surprise(code)[corrected[varies & (corrected >= 0)]]
        scores.append(float(surprise.sum() - _COST_OF_A_WORD * len(codewords)))
    return max(scores)


def first_word(code: Code, bits: Bits, left_over: int) -> int | None:
    """The sample at which the first whole word starts, if the code shows it.

    A cyclic code also decodes a word that is a sample off, so a start that leaves no short end is favoured.
    """
    scores = np.array([evidence(code, bits[start:]) for start in range(code.n)]) - log2(4 * code.n)
    scores[[0, left_over % code.n]] += log2(4 * code.n)
    return int(scores.argmax()) if scores.max() > CONVINCING else None


def samples_a_symbol(code: Code, bits: Bits) -> int:
    """1, unless the words decode only when samples are dropped at a regular interval."""
    periods = range(1, _MOST_SAMPLES_A_SYMBOL + 1)
    scores = [max(evidence(code, bits[phase::period]) for phase in (0, period // 2)) for period in periods]
    return periods[np.argmax(scores)] if scores[0] <= 0 and max(scores) > CONVINCING else 1


@cache
def _surprise(code: Code) -> Reals:
    """For each number of corrections: −log2 of the chance that a random word needs no more."""
    volumes = accumulate(comb(code.n, errors) for errors in range(2 * code.t))
    return np.array([max(code.n - code.k - log2(volume), 0) for volume in volumes])

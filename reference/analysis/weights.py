"""The weight distribution A_k in exact integers, from the code or from its dual, whichever is smaller."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from reference.codes.code import Code
from reference.codes.field import degree, multiply, remainder

_MOST_LIMBS = 2**29  # 64-bit limbs visited: a few seconds
_BLOCK_BITS = 15  # a block of words that stays in the cache


def weights_within_reach(code: Code) -> bool:
    dimension = min(code.k, code.n - code.k)
    if _cyclic_split(code):
        dimension -= code.m - 1
    return bool(2**dimension * _limbs(code.n) <= _MOST_LIMBS)


@lru_cache(maxsize=16)
def weight_distribution(code: Code) -> tuple[int, ...] | None:
    """A_0..A_n, or None where both the code and its dual are too large to list.

    >>> weight_distribution(Code.parse("hamming:7,4"))
    (1, 0, 0, 7, 7, 0, 0, 1)
    """
    if not weights_within_reach(code):
        return None
    n, dimension = code.n, min(code.k, code.n - code.k)
    if split := _cyclic_split(code):
        # The subcode has n cosets besides itself. They are cyclic shifts of one, with the same weights.
        generator, factor = split
        basis = [multiply(generator, factor) << shift for shift in range(dimension - code.m)]
        pairs = zip(_coset_weights(basis, 0, n), _coset_weights(basis, generator, n), strict=True)
        counts = [inside + n * outside for inside, outside in pairs]
    else:
        basis = _parity_checks(code) if _uses_dual(code) else [code.generator << i for i in range(code.k)]
        counts = _coset_weights(basis, 0, n)
    return tuple(_macwilliams(counts) if _uses_dual(code) else counts)


def _uses_dual(code: Code) -> bool:
    return code.n - code.k < code.k


def _limbs(n: int) -> int:
    return (n + 63) // 64


def _cyclic_split(code: Code) -> tuple[int, int] | None:
    """For the smaller of a full-length code and its dual: a generator, and a primitive parity factor."""
    if code.n != 2**code.m - 1:
        return None
    generator, check = code.generator, _quotient(1 << code.n | 1, code.generator)
    if _uses_dual(code):
        generator, check = check, generator  # the dual read backwards, which has the same weights
    reciprocal = int(f"{code.field_polynomial:b}"[::-1], 2)
    factors = [factor for factor in (code.field_polynomial, reciprocal) if not remainder(check, factor)]
    return (generator, factors[0]) if factors else None


def _quotient(dividend: int, divisor: int) -> int:
    quotient = 0
    while (shift := degree(dividend) - degree(divisor)) >= 0:
        quotient |= 1 << shift
        dividend ^= divisor << shift
    return quotient


def _parity_checks(code: Code) -> list[int]:
    """Row b of the parity-check matrix holds bit b of x^d mod g(x) at position d."""
    columns = [remainder(1 << d, code.generator) for d in range(code.n)]
    return [sum((column >> b & 1) << d for d, column in enumerate(columns)) for b in range(code.n - code.k)]


def _coset_weights(basis: list[int], offset: int, n: int) -> list[int]:
    """How many words of each weight there are in offset + span(basis)."""
    block = np.ascontiguousarray(_span(basis[:_BLOCK_BITS], 0, n).T)
    counts = np.zeros(n + 1, np.int64)
    for shift in _span(basis[_BLOCK_BITS:], offset, n):
        weights = np.zeros(block.shape[1], np.uint16)
        for limbs, limb in zip(block, shift, strict=True):
            weights += np.bitwise_count(limbs ^ limb)
        counts += np.bincount(weights, minlength=n + 1)
    return [int(count) for count in counts]


def _span(basis: list[int], offset: int, n: int) -> NDArray[np.uint64]:
    first, *rows = (np.frombuffer(word.to_bytes(8 * _limbs(n)), np.uint64) for word in (offset, *basis))
    words = first[None, :]
    for row in rows:
        words = np.concatenate([words, words ^ row])
    return words


def _macwilliams(dual: list[int]) -> list[int]:
    """A_k = (1 / |dual|) Σ_w B_w K_k(w), with the Krawtchouk values K_k(w) from their recurrence in k."""
    n, size = len(dual) - 1, sum(dual)
    sums = [0] * (n + 1)
    for w, count in enumerate(dual):
        before, term = 0, count
        for k in range(n + 1 if count else 0):
            sums[k] += term
            before, term = term, ((n - 2 * w) * term - (n - k + 1) * before) // (k + 1)
    return [total // size for total in sums]

"""The probability that the direct word and the combined word both have more than t errors.

The paper subtracts the saved frames from all frames, and at high SNR the two agree in most of their
digits. Here the lost frames are summed directly, in positive terms, with no sum cut short.

A kind of bit is a 2 x 2 table: entry [i, j] is the probability that it adds i errors to one word and j to
another. In both cases a frame has some bits of one kind and the rest of a second kind.
"""

import math

import numpy as np
from scipy.special import erfcx, ndtr

from reference.analysis.link import error_counts
from reference.arrays import Reals
from reference.codes.code import Code
from reference.jit import inlined, kernel

_ROOT_2 = math.sqrt(2.0)
_NEGLIGIBLE_RADIUS = 30.0  # Q(30) is 5e-198, and a frame needs two such bits or more
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(200)


def maximal_ratio_fails(code: Code, direct: float, relayed: float) -> float:
    """Case I: the direct word, the relayed word and their maximal-ratio sum each have more than t errors."""
    combined = math.hypot(direct, relayed)
    radius = _ROOT_2 * combined
    if radius > _NEGLIGIBLE_RADIUS:
        return 0.0
    # Seen from the origin of the (direct, relayed) plane, each error event is a wedge. Angles run from
    # the noiseless point; the sum turns wrong at a right angle. Two dead links tie, and follow the direct.
    square = math.pi / 2
    relayed_edge = math.atan2(relayed, direct)
    direct_edge = square - relayed_edge
    p_direct, p_relayed = ndtr(-_ROOT_2 * direct), ndtr(-_ROOT_2 * relayed)
    wrong_sum = [
        [0.0, _wedge(radius, square, square + relayed_edge)],
        [_wedge(radius, square, square + direct_edge), p_direct * p_relayed],
    ]
    right_sum = [
        [(1 - p_direct) * (1 - p_relayed), _wedge(radius, relayed_edge, square)],
        [_wedge(radius, direct_edge, square), 0.0],
    ]
    wrong_sums = error_counts(code.n, combined)
    wrong_sums[: code.t + 1] = 0.0
    kinds = (np.array(kind) / np.sum(kind) for kind in (wrong_sum, right_sum))
    return _both_exceed(code.t, wrong_sums, *kinds)


def weighted_sum_fails(code: Code, direct: float, reliability: float, wrong_weights: Reals) -> float:
    """Case II: the direct word and its LLRs ± L both have more than t errors.

    The relay's word has k wrong bits with probability `wrong_weights[k]`.
    """
    # L outvotes a sample nearer to zero than this. On a dead link it outvotes all, unless it is 0 too.
    reach = reliability / (4 * direct) if direct else math.inf if reliability else 0.0
    p = ndtr(-_ROOT_2 * direct)
    misled, unrepaired = ndtr(_ROOT_2 * (reach - direct)), ndtr(-_ROOT_2 * (reach + direct))
    relay_wrong = [[ndtr(_ROOT_2 * (direct - reach)), max(misled - p, 0.0)], [0.0, p]]
    relay_right = [[1 - p, 0.0], [max(p - unrepaired, 0.0), unrepaired]]
    return _both_exceed(code.t, wrong_weights, np.array(relay_wrong), np.array(relay_right))


def _wedge(radius: float, start: float, stop: float) -> float:
    """The probability that a unit Gaussian point, centred `radius` from the origin, lies between two rays."""
    along = radius * np.cos(start + (stop - start) * (_NODES + 1) / 2)
    density = 1 + math.sqrt(math.pi / 2) * along * erfcx(-along / _ROOT_2)
    return float(math.exp(-(radius**2) / 2) * (density @ _NODE_WEIGHTS) * (stop - start) / (4 * math.pi))


def _both_exceed(t: int, first_counts: Reals, first: Reals, second: Reals) -> float:
    """Σ_c first_counts[c] P(both words have more than t errors | c bits of the first kind, n - c second)."""
    if not first_counts.any():
        return 0.0
    only_first, mixed = np.zeros((2, t + 2, t + 2))
    only_first[0, 0] = 1.0
    _sum_by_horner(first_counts, int(np.flatnonzero(first_counts)[-1]), first, second, only_first, mixed)
    return float(mixed[-1, -1])


@inlined
def _add_bit(at_least: Reals, kind: Reals) -> None:
    """at_least[a, b] is P(a errors or more in one word, and b or more in the other). Take in one more bit."""
    neither, other, one, both = kind[0, 0], kind[0, 1], kind[1, 0], kind[1, 1]
    for a in range(len(at_least) - 1, -1, -1):
        row, fewer = at_least[a], at_least[max(a - 1, 0)]
        for b in range(len(at_least) - 1, 0, -1):
            row[b] = neither * row[b] + other * row[b - 1] + one * fewer[b] + both * fewer[b - 1]
        row[0] = (neither + other) * row[0] + (one + both) * fewer[0]


@kernel
def _sum_by_horner(
    first_counts: Reals, most_first: int, first: Reals, second: Reals, only_first: Reals, mixed: Reals
) -> None:
    """After step c, `mixed` holds every frame of c bits or fewer of the first kind, filled up to c bits."""
    for c in range(len(first_counts)):
        _add_bit(mixed, second)
        if c <= most_first:
            for a in range(len(mixed)):
                for b in range(len(mixed)):
                    mixed[a, b] += first_counts[c] * only_first[a, b]
            _add_bit(only_first, first)

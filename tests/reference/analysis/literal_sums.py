"""The paper's formulas, written out as it prints them, in decimals long enough to survive its subtractions.

Nothing here comes from the product: A_k and W_k are arguments.
"""

import math
from decimal import Decimal, localcontext
from math import comb

from scipy.integrate import quad


def q_function(x):
    return Decimal(math.erfc(x / math.sqrt(2)) / 2)


def power(base, exponent):
    return base**exponent if exponent else 1


def link_upper(n, t, p):
    return 1 - sum(comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(t + 1))


def beta_prime(n, t, weights, k, p):
    return weights.get(k, 0) * sum(
        comb(k, m - j) * comb(n - k, j) * p ** (k - m + 2 * j) * (1 - p) ** (n - k + m - 2 * j)
        for m in range(t + 1)
        for j in range(min(m, n - k) + 1)
    )


def beta(n, t, weights, spf, k, p):
    counted = weights.get(k, 0) * comb(k, t) if k == 2 * t + 1 else 0
    return beta_prime(n, t, weights, k, p) + (spf.get(k, 0) - counted) * p ** (t + 1) * (1 - p) ** (n - t - 1)


def saved(n, t, k, neither, both, dot_p, dot_q, ddot_p, ddot_q):
    """The sums over m, i, g and j, which Cases I and II share."""
    return sum(
        comb(k, m) * comb(n - k, i - m) * power(neither, n - k - (i - m)) * power(both, m)
        * comb(k - m, j) * power(dot_p, j) * power(dot_q, k - m - j)
        * comb(i - m, g - j) * power(ddot_p, g - j) * power(ddot_q, i - m - (g - j))
        for m in range(max(0, t + 1 - (n - k)), t + 1)
        for i in range(t + 1, m + n - k + 1)
        for g in range(t - m + 1)
        for j in range(g + 1)
    )  # fmt: skip


def sum_wrong_though_one_is_right(wrong, right):
    """P(wrong y_w + right y_r < 0, y_r > 0), for y ~ N(amplitude, 1/2)."""

    def density(y):
        return math.exp(-((y - right) ** 2)) / math.sqrt(math.pi) * math.erfc(wrong + right * y / wrong) / 2

    return Decimal(quad(density, 0, right + 10, epsabs=0, epsrel=1e-13, limit=200)[0])


def single_link(n, t, weights, spf, amplitude):
    """The lower bound, the tighter lower bound and the upper bound."""
    with localcontext(prec=120):
        p, heavy = q_function(math.sqrt(2) * amplitude), range(2 * t + 1, n + 1)
        lower = sum(beta_prime(n, t, weights, k, p) for k in heavy)
        return (
            float(lower),
            float(sum(beta(n, t, weights, spf, k, p) for k in heavy)),
            float(link_upper(n, t, p)),
        )


def terms(n, t, weights, spf, energy, h, h1, h2, relay_power, rule):
    """For sdf and 1bsf: Cases I, II.a, II.b, II.c and III."""
    with localcontext(prec=120):
        a, b = h2 * math.sqrt(relay_power * energy), h * math.sqrt(energy)
        amplitudes = b, h1 * math.sqrt(energy), h2 * math.sqrt(energy), a
        p12, p1r, p2r, pr2 = (q_function(math.sqrt(2) * x) for x in amplitudes)
        u12, u1r, u2r, ur2 = (link_upper(n, t, p) for p in (p12, p1r, p2r, pr2))

        dot_p, ddot_p = sum_wrong_though_one_is_right(a, b), sum_wrong_though_one_is_right(b, a)
        bits = (
            (1 - pr2) * (1 - p12),
            p12 * pr2,
            dot_p,
            pr2 * (1 - p12) - dot_p,
            ddot_p,
            p12 * (1 - pr2) - ddot_p,
        )
        combined = sum(comb(n, k) * saved(n, t, k, *bits) for k in range(t + 1, n))
        case_1 = (1 - u1r) * (1 - u2r) * (u12 * ur2 - combined)

        watched = (p1r, p2r, p12) if rule == "all-links" else (p1r, p2r)
        reliability = min(float(((1 - p) / p).ln()) for p in watched)
        root, offset = math.sqrt(2 * energy), reliability / (4 * h * energy)
        dot_q, ddot_p = 1 - q_function(root * (h - offset)), q_function(root * (offset + h))
        bits = 1 - p12, p12, 1 - p12 - dot_q, dot_q, ddot_p, p12 - ddot_p
        repaired = {k: saved(n, t, k, *bits) for k in range(2 * t + 1, n)}

        def case_2(p_bad, u_bad, u_good):
            whole = u12 * u_bad * (1 - u_good) * (1 - ur2)
            won = sum(beta(n, t, weights, spf, k, p_bad) * chance for k, chance in repaired.items())
            return whole, whole - (1 - u_good) * (1 - ur2) * won

        rest = u12 * u1r * u2r * (1 - ur2), u12 * (1 - (1 - u1r) * (1 - u2r)) * ur2
        sides = zip(("sdf", "1bsf"), case_2(p1r, u1r, u2r), case_2(p2r, u2r, u1r), strict=True)
        return {name: [float(x) for x in (case_1, first, second, *rest)] for name, first, second in sides}

"""What the bounds tend to at high SNR, and the ratio of the two: the asymptotic gain.

With C = C(n, t+1), the paper's asymptotes are

    C (p12 pr2)^(t+1) + share C² p12^(t+1) (p1r^(t+1) + p2r^(t+1))

where `share`, the part of Case II that is lost, is 1 for TW-SDF. They are evaluated in logarithms.
"""

import math

import numpy as np
from scipy.special import bdtrc

from reference.analysis.bounds import weakest_for_rule
from reference.analysis.link import Amplitudes, beyond_t, within_t
from reference.arrays import Reals
from reference.channel.reliability import log_error_rate
from reference.codes.code import Code


def lost_share(code: Code, shares: Reals, misled: float = 0.0) -> float:
    """The part of Case II that is lost when an uplink and the direct link have t+1 errors each.

    `misled` is the chance that a wrong bit from the relay outvotes a right direct sample. The paper takes
    it as 0, and then a wrong word of weight k loses the frame only if it covers all t+1 direct errors.
    """
    n, errors = code.n, code.t + 1
    patterns = math.comb(n, errors)
    lost = float(shares[0])
    for k in map(int, np.flatnonzero(shares[1:]) + 1):
        lost += shares[k] * (math.comb(k, errors) / patterns)
        for covered in range(errors if misled else 0):
            chance = math.comb(k, covered) * math.comb(n - k, errors - covered) / patterns
            lost += shares[k] * chance * bdtrc(code.t - covered, k - covered, misled)
    return min(float(lost), 1.0)


def misled_in_the_limit(links: Amplitudes, rule: str, scale: float) -> float:
    """L tends to scale x weakest², against a direct LLR near 4 direct². This is the paper's Condition (1)."""
    relayed, direct = scale * weakest_for_rule(links, rule) ** 2, 4 * links.direct**2
    if relayed == 0:
        return 1.0  # with L = 0 nothing is repaired, which loses as much as being always misled
    return 0.5 if math.isclose(relayed, direct, rel_tol=1e-12) else float(relayed > direct)


def log_link_asymptote(code: Code, amplitude: float) -> float:
    """log C p^(t+1). A dead link never improves, so it keeps its whole probability of failure."""
    return log_leading_term(code, amplitude) if amplitude else math.log(beyond_t(code, 0.0))


def log_paper_asymptote(code: Code, links: Amplitudes, share: float) -> float:
    direct, first, second, downlink = (log_leading_term(code, amplitude) for amplitude in links)
    case_1 = downlink - math.log(math.comb(code.n, code.t + 1))
    return direct + float(np.logaddexp(case_1, math.log(share) + np.logaddexp(first, second)))


def log_asymptote(code: Code, links: Amplitudes, share: float) -> float:
    """The paper's form where every link is alive. Beside a dead link, combining saves nothing."""
    if all(links):
        return log_paper_asymptote(code, links, share)
    direct, first, second, downlink = (log_link_asymptote(code, amplitude) for amplitude in links)
    dead_uplinks = (links.uplink1, links.uplink2).count(0)
    if not dead_uplinks:
        return direct + float(np.logaddexp.reduce([first, second, downlink]))
    relay_decodes = within_t(code, 0.0) ** dead_uplinks
    downlink_fails = 0.0 if links.downlink else beyond_t(code, 0.0)
    return direct + math.log1p(-relay_decodes * (1 - downlink_fails))


def gain_in_the_limit(code: Code, links: Amplitudes, share: float) -> float:
    """The limit of TW-SDF's asymptote over TW-1bSF's. Only the weakest of the relay's links count."""
    if not all(links):
        return 1.0
    first, second, downlink = (math.isclose(link, min(links[1:]), rel_tol=1e-12) for link in links[1:])
    case_1, case_2 = downlink * (1 / math.comb(code.n, code.t + 1)), first + second
    return (case_1 + case_2) / (case_1 + case_2 * share)


def log_leading_term(code: Code, amplitude: float) -> float:
    return math.log(math.comb(code.n, code.t + 1)) + (code.t + 1) * float(log_error_rate(amplitude))

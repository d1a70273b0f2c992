"""The paper's upper bounds on the BLER of TW-SDF and TW-1bSF, term by term."""

from typing import NamedTuple

from reference.analysis.combining import maximal_ratio_fails, weighted_sum_fails
from reference.analysis.link import Amplitudes, DecodeOutcomes, beyond_t, within_t
from reference.channel.reliability import log_odds
from reference.codes.code import Code


class Terms(NamedTuple):
    """The bound is their sum. In each, the direct link has more than t raw errors."""

    case_1: float  # so has the downlink, but neither uplink; and the combination fails
    case_2a: float  # so has S1's uplink alone
    case_2b: float  # so has S2's uplink alone
    case_2c: float  # so have both uplinks, but not the downlink
    case_3: float  # so have the downlink and at least one uplink


def sdf_terms(code: Code, links: Amplitudes) -> Terms:
    """Outside Case I the relay is silent, so every such frame counts as lost."""
    bad = Amplitudes(*(beyond_t(code, amplitude) for amplitude in links))
    good = Amplitudes(*(within_t(code, amplitude) for amplitude in links))
    return Terms(
        case_1=good.uplink1 * good.uplink2 * maximal_ratio_fails(code, links.direct, links.downlink),
        case_2a=bad.direct * bad.uplink1 * good.uplink2 * good.downlink,
        case_2b=bad.direct * good.uplink1 * bad.uplink2 * good.downlink,
        case_2c=bad.direct * bad.uplink1 * bad.uplink2 * good.downlink,
        case_3=bad.direct * (bad.uplink1 + good.uplink1 * bad.uplink2) * bad.downlink,
    )


def one_bit_terms(
    code: Code, links: Amplitudes, reliability: float, outcomes: DecodeOutcomes, sdf: Terms
) -> Terms:
    """TW-SDF's terms, less the frames of Cases II.a and II.b that the relay's wrong word is known to save."""
    direct_fails = beyond_t(code, links.direct)
    lost = {
        uplink: direct_fails * outcomes.unaccounted(uplink)
        + weighted_sum_fails(code, links.direct, reliability, outcomes.wrong_weights(uplink))
        for uplink in {links.uplink1, links.uplink2}
    }
    arrives = within_t(code, links.downlink)
    # Where nothing is saved, rounding must not lift a term above TW-SDF's.
    return sdf._replace(
        case_2a=min(lost[links.uplink1] * within_t(code, links.uplink2) * arrives, sdf.case_2a),
        case_2b=min(lost[links.uplink2] * within_t(code, links.uplink1) * arrives, sdf.case_2b),
    )


def weakest_for_rule(links: Amplitudes, rule: str) -> float:
    """The amplitude that sets L under the rule `uplink` or `all-links`."""
    uplink = min(links.uplink1, links.uplink2)
    return min(uplink, links.direct) if rule == "all-links" else uplink


def reliability_of(links: Amplitudes, rule: str, scale: float) -> float:
    return scale * float(log_odds(weakest_for_rule(links, rule)))

"""A scenario in the paper's terms: its link amplitudes, and whether the paper's analysis covers it."""

from reference.analysis.link import Amplitudes
from reference.codes.crc import crc_can_miss_errors
from reference.errors import InputError
from reference.node.protocols import PROTOCOLS
from twrelay.settings.scenario import (
    Scenario,
    code_of,
    link_amplitudes,
    packet_flags,
    protocols_of,
)


def amplitudes_at(scenario: Scenario, ebn0_db: float) -> Amplitudes:
    return Amplitudes(*link_amplitudes(scenario, ebn0_db))


def refuse_outside_the_bounds(scenario: Scenario) -> None:
    """A setting that none of the chosen protocols reads is no reason to refuse."""
    protocols = protocols_of(scenario)
    analysed = ", ".join(name for name, protocol in PROTOCOLS.items() if protocol.analysed)
    unanalysed = " or ".join(protocol.name for protocol in protocols if not protocol.analysed)
    relays, one_bit = any(each.relays for each in protocols), any(each.combiner for each in protocols)
    weak_check = scenario.check != "crc32" and crc_can_miss_errors(code_of(scenario).k, scenario.check)
    reasons = {
        "cover no bits-only node, erasures or further relays; use `twrelay simulate`": bool(
            packet_flags(scenario)
        ),
        f"cover {analysed}, but not {unanalysed}; use those in --protocol": bool(unanalysed),
        "assume the paper's free header and known SNRs; use --framing ideal": scenario.framing != "ideal",
        "assume a decoder that corrects t errors and no more; use --chase 0": scenario.chase > 0,
        "assume fixed link gains, which fading breaks; use --fading none": scenario.fading != "none",
        "are derived for two-way relaying; leave out --one-way": relays and scenario.one_way,
        f"assume that no wrong word passes the check, and with {scenario.check} enough do to exceed them; "
        "use --check crc32 or ideal": relays and weak_check,
        "describe one try of Case II, with no retries; use --retries 0": one_bit and scenario.retries > 0,
        "assume an L that does not depend on the noise, and mean-llr does; "
        "use --reliability uplink or all-links": one_bit and scenario.reliability == "mean-llr",
    }
    for reason, applies in reasons.items():
        if applies:
            raise InputError(f"the bounds {reason}")

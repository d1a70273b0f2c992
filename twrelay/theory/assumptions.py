"""A scenario in the paper's terms: its link amplitudes, and whether the paper's analysis covers it."""

from reference.analysis.link import Amplitudes
from reference.errors import InputError
from reference.node.protocols import PROTOCOLS
from twrelay.settings.scenario import Scenario, crc_can_miss_errors, link_amplitudes, link_gains, protocols_of


def unit_amplitudes(scenario: Scenario) -> Amplitudes:
    """At E = 1."""
    return Amplitudes(*link_gains(scenario))


def amplitudes_at(scenario: Scenario, ebn0_db: float) -> Amplitudes:
    return Amplitudes(*link_amplitudes(scenario, ebn0_db))


def refuse_outside_the_bounds(scenario: Scenario) -> None:
    """A setting that none of the chosen protocols reads is no reason to refuse."""
    protocols = protocols_of(scenario)
    analysed = ", ".join(name for name, protocol in PROTOCOLS.items() if protocol.analysed)
    unanalysed = [protocol.name for protocol in protocols if not protocol.analysed]
    relays, one_bit = any(each.relays for each in protocols), any(each.combiner for each in protocols)
    reasons = (
        (
            bool(unanalysed),
            f"cover {analysed}, but not {' or '.join(unanalysed)}; use those in --protocol",
        ),
        (scenario.framing != "ideal", "assume the paper's free header and known SNRs; use --framing ideal"),
        (scenario.chase > 0, "assume a decoder that corrects t errors and no more; use --chase 0"),
        (scenario.fading != "none", "assume fixed link gains, which fading breaks; use --fading none"),
        (relays and scenario.one_way, "are derived for two-way relaying; leave out --one-way"),
        (
            relays and scenario.check != "crc32" and crc_can_miss_errors(scenario),
            f"assume that no wrong word passes the check, and with {scenario.check} enough do to exceed "
            "them; use --check crc32 or ideal",
        ),
        (one_bit and scenario.retries > 0, "describe one try of Case II, with no retries; use --retries 0"),
        (
            one_bit and scenario.reliability == "mean-llr",
            "assume an L that does not depend on the noise, and mean-llr does; "
            "use --reliability uplink or all-links",
        ),
    )
    for applies, reason in reasons:
        if applies:
            raise InputError(f"the bounds {reason}")

"""A scenario in the paper's terms: its link amplitudes, and whether the paper's analysis covers it."""

from reference.analysis.link import Amplitudes
from reference.errors import InputError
from twrelay.settings.scenario import Scenario, check_can_be_fooled, link_amplitudes, link_gains

ANALYSED_PROTOCOLS = ("sdf", "1bsf")


def unit_amplitudes(scenario: Scenario) -> Amplitudes:
    """At E = 1."""
    return Amplitudes(*link_gains(scenario))


def amplitudes_at(scenario: Scenario, ebn0_db: float) -> Amplitudes:
    return Amplitudes(*link_amplitudes(scenario, ebn0_db))


def refuse_outside_the_bounds(scenario: Scenario) -> None:
    """A setting that none of the chosen protocols reads is no reason to refuse."""
    unanalysed = [name for name in scenario.protocol if name not in ("direct", *ANALYSED_PROTOCOLS)]
    relays, one_bit = scenario.protocol != ("direct",), "1bsf" in scenario.protocol
    reasons = (
        (
            bool(unanalysed),
            f"cover direct, sdf and 1bsf, but not {' or '.join(unanalysed)}; use those in --protocol",
        ),
        (scenario.fading != "none", "assume fixed link gains, which fading breaks; use --fading none"),
        (relays and scenario.one_way, "are derived for two-way relaying; leave out --one-way"),
        (
            relays and scenario.check != "crc32" and check_can_be_fooled(scenario),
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

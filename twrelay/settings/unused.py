"""Which settings each command reads, so that none that the user stated is passed over in silence."""

from collections.abc import Collection, Iterator, Mapping

from reference.node.protocols import PROTOCOLS
from twrelay.notices import note
from twrelay.settings.scenario import SETTINGS, Scenario, default_of, flag_of, stated_of

NOT_USED = "Not used: "


def _group(name: str) -> frozenset[str]:
    return frozenset(key for key, setting in SETTINGS.items() if setting.metadata["group"] == name)


IMPAIRMENTS = frozenset({"snr_error_db", "dc_offset", "gain_db"})
FIXED_NODE_KEYS = _group("fixed") | IMPAIRMENTS  # those that the float node does not read
EXCHANGE_KEYS = _group("code") | _group("node") | _group("fixed") | _group("channel")
_PROFILE = _group("code") | _group("fixed") | (_group("node") - {"protocol", "retries", "one_way"})
_RUN = EXCHANGE_KEYS | _group("sampling") | {"out"}

# A setting that is missing here gets a note, so a new one cannot be forgotten in silence.
READ_BY = {
    "simulate": _RUN | {"model", "bounds", "target_bler"},
    "compare": _RUN | {"bounds", "target_bler", "max_loss"},
    "sweep": _RUN | {"model", "target_bler"},
    "hil": _RUN | {"port", "baud", "plain_share"},
    "tune": _RUN - {"frames", "max_time"} | {"max_loss"},
    "energy": EXCHANGE_KEYS | {"model", "sampler", "frames", "max_frames", "max_time", "seed"},
    "bounds": EXCHANGE_KEYS - FIXED_NODE_KEYS | {"seed"},
    "code": _group("code") | {"seed"},
    "paper": frozenset({"out", "seed", "precision", "max_frames", "jobs", "scheduler"}),
    "decode": EXCHANGE_KEYS - {"snr_error_db", "one_way"},
    "vectors export": _PROFILE | {"seed", "out"},
    "vectors check": frozenset({"port", "baud"}),
    "firmware export": _PROFILE | {"out", "board", "baud"},
    "firmware build": _PROFILE | {"out", "board", "baud"},
}
_ONE_MODEL = ("simulate", "energy")  # `model` picks their node
_WITH_A_PROFILE = ("hil", "tune", "decode")  # they check, save or report the whole profile


def note_unused(
    command: str,
    scenario: Scenario,
    *,
    idle: Mapping[str, str] | None = None,
    used: Collection[str] = (),
) -> list[str]:
    """Say on standard error which stated settings cannot change the command's result. Returns the lines.

    `idle` (key: why) and `used` add what only the caller knows.
    """
    reasons = dict(idle or {})
    for keys, why in _idle_settings(command, scenario):
        reasons = dict.fromkeys(keys, why) | reasons
    flags: dict[str, list[str]] = {}
    for key in chosen_keys(scenario):
        if key in reasons and key not in used:
            flags.setdefault(reasons[key], []).append(flag_of(key))
    lines = [f"{NOT_USED}{', '.join(names)} ({why})." for why, names in flags.items()]
    for line in lines:
        note(line)
    return lines


def chosen_keys(scenario: Scenario) -> list[str]:
    """A saved scenario lists nearly every setting, so there a default is no sign of a choice."""
    stated = stated_of(scenario)
    saved = len(stated) > len(SETTINGS) * 0.6
    return [
        key
        for key, value in stated.items()
        if value is not None and value is not False and not (saved and value == default_of(key))
    ]


def _idle_settings(command: str, scenario: Scenario) -> Iterator[tuple[Collection[str], str]]:
    """Settings with the reason that they do nothing here. The first reason for a setting is the one given."""
    read = READ_BY[command]
    yield SETTINGS.keys() - read, f"no part of `{command}`"
    if command in _ONE_MODEL and scenario.model == "float":
        yield FIXED_NODE_KEYS, "for the fixed-point node; add --model fixed"
    if "protocol" in read:
        kept = _PROFILE if command in _WITH_A_PROFILE else frozenset()
        for keys, why in idle_for_protocols(scenario.protocol):
            yield keys - kept, why
    if "frames" in read and scenario.frames:
        yield {"precision", "max_frames"}, "--frames sets the effort"
    if "scheduler" in read and scenario.scheduler:
        yield {"jobs"}, "the scheduler's workers do the work"


def idle_for_protocols(chosen: Collection[str]) -> Iterator[tuple[frozenset[str], str]]:
    """Settings that none of these protocols reads, with the reason."""
    protocols, names = [PROTOCOLS[name] for name in chosen], ",".join(chosen)
    if not any(protocol.relays for protocol in protocols):
        yield frozenset({"h1", "h2", "relay_power", "one_way"}), f"--protocol {names} has no relay"
        after_the_adc = FIXED_NODE_KEYS - {"adc_bits", "adc_full_scale", "adc_rounding"}
        yield after_the_adc - {"dc_offset", "gain_db"}, f"--protocol {names} computes no LLRs"
    if not any(protocol.last_try for protocol in protocols):
        yield frozenset({"retries", "reliability", "reliability_scale"}), f"--protocol {names} has no L"
    if all(protocol.two_slots for protocol in protocols):
        yield frozenset({"h"}), f"--protocol {names} has no direct link"

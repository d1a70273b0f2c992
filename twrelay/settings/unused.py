"""Notes on the settings that a user gave and a command does not use, so that none is ignored in silence."""

from collections.abc import Collection, Iterator, Mapping

from reference.node.protocols import PROTOCOLS
from twrelay.notices import note
from twrelay.settings.effects import Affects
from twrelay.settings.radio_settings import RECEIVER_KEYS, SYNC_KEYS, unmatched_note
from twrelay.settings.scenario import (
    EFFECTS,
    SETTINGS,
    SNR_KEYS,
    SOFT_ONLY_KEYS,
    Scenario,
    explicit_settings,
    flag_of,
    keys_affecting,
    keys_in,
    keys_read_by,
)

NOT_USED = "Not used: "
_IN_THE_LOG = "a link log already holds its own errors and misses"


FIXED_NODE_KEYS = frozenset(key for key, effect in EFFECTS.items() if effect.fixed_point_only)
EXCHANGE_KEYS = frozenset(keys_in("code", "node", "fixed", "radio", "channel"))
_ONE_MODEL = ("simulate", "energy")  # `model` picks their node
_WITH_A_PROFILE = ("hil", "tune", "decode")  # they check, save or report the whole profile


def note_unused(
    command: str,
    scenario: Scenario,
    *,
    unused: Mapping[str, str] | None = None,
    used: Collection[str] = (),
) -> list[str]:
    """Say on standard error which given settings cannot change the command's result. Returns the lines.

    `unused` (key: why) and `used` add what only the caller knows.
    """
    reasons = dict(unused or {})
    for keys, why in _unused_settings(command, scenario):
        reasons = dict.fromkeys(keys, why) | reasons
    flags: dict[str, list[str]] = {}
    for key in chosen_keys(scenario):
        if key in reasons and key not in used:
            flags.setdefault(reasons[key], []).append(flag_of(key))
    lines = [f"{NOT_USED}{', '.join(names)} ({why})." for why, names in flags.items()]
    if scenario.radio and reasons.get("modulation") == _IN_THE_LOG and "sync_bits" not in used:
        lines.append(f"{NOT_USED}the modulation and sync word of --radio {scenario.radio} ({_IN_THE_LOG}).")
    elif scenario.radio and "sync_bits" not in reasons:
        lines += filter(None, [unmatched_note(scenario.radio, scenario.sync_bits, scenario.sync_errors)])
    for line in lines:
        note(line)
    return lines


def chosen_keys(scenario: Scenario) -> list[str]:
    """The settings that the user gave a value. A switch that is off asks for nothing."""
    return [
        key for key, value in explicit_settings(scenario).items() if value is not None and value is not False
    ]


def _unused_settings(command: str, scenario: Scenario) -> Iterator[tuple[Collection[str], str]]:
    """Settings with the reason that they do nothing here. The first reason for a setting is the one given."""
    read = keys_read_by(command)
    yield SETTINGS.keys() - read, f"no part of `{command}`"
    if command in _ONE_MODEL and scenario.model == "float":
        yield FIXED_NODE_KEYS, "for the fixed-point node; add --model fixed"
    elif scenario.adc_bits == 1:
        float_reads = SOFT_ONLY_KEYS - FIXED_NODE_KEYS if command in ("compare", "sweep") else set()
        yield SOFT_ONLY_KEYS - float_reads, "a bits-only node has no samples and no tables"
    if scenario.link_log:
        yield {*SNR_KEYS, "target_bler"}, "a link log has no SNR"
        yield RECEIVER_KEYS, _IN_THE_LOG
    if not scenario.sync_bits:
        yield set(SYNC_KEYS) - {"sync_bits"}, "there is no sync word without --sync-bits"
    if "protocol" in read:
        kept = keys_affecting(Affects.FIRMWARE) if command in _WITH_A_PROFILE else []
        for keys, why in unused_by_protocols(scenario.protocol):
            yield keys.difference(kept), why
    if "frames" in read and scenario.frames:
        yield {"precision", "max_frames"}, "--frames sets the effort"
    if "scheduler" in read and scenario.scheduler:
        yield {"jobs"}, "the scheduler's workers do the work"


def unused_by_protocols(chosen: Collection[str]) -> Iterator[tuple[frozenset[str], str]]:
    """Settings that none of these protocols reads, with the reason."""
    protocols, names = [PROTOCOLS[name] for name in chosen], ",".join(chosen)
    if not any(protocol.relays for protocol in protocols):
        yield frozenset({"h1", "h2", "relay_power", "one_way", "relays"}), f"--protocol {names} has no relay"
        after_the_adc = FIXED_NODE_KEYS - {"adc_bits", "adc_full_scale", "adc_rounding", *RECEIVER_KEYS}
        yield after_the_adc - {"dc_offset", "gain_db"}, f"--protocol {names} computes no LLRs"
    if not any(protocol.combiner for protocol in protocols):
        yield frozenset({"retries", "reliability", "reliability_scale"}), f"--protocol {names} has no L"
    if all(protocol.two_slots for protocol in protocols):
        yield frozenset({"h"}), f"--protocol {names} has no direct link"

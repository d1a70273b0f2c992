"""From a scenario to the figures of its radio, processor and battery, each with its source."""

from collections.abc import Mapping

from hwlink.currents import CURRENTS, STAND_IN, Sourced
from hwlink.instructions import CYCLES_PER_INSTRUCTION, estimated_instructions
from hwlink.radios import RADIOS, body_bytes
from reference.budget.activity import PacketFormat, SlotTimes, Supply
from reference.budget.rows import Costs
from reference.budget.schemes import CRC_BITS, Schemes
from reference.errors import InputError
from twrelay.settings.scenario import Scenario, code_of, flag_of, payload_bits_of, profile_of

_NEEDED = ("bit_rate", "tx_ma", "rx_ma")  # of a radio that has no preset
_DEFAULTS = {"period": 60, "battery_mah": 1000, "volts": 3, "tries": 3, "guard_ms": 10, "preamble_bytes": 2}


def figures_of(scenario: Scenario) -> dict[str, Sourced]:
    """By setting. Only what describes a chip can be unconfirmed: the rest is a choice."""
    figures = {key: Sourced(value, "the default", confirmed=True) for key, value in _DEFAULTS.items()}
    figures |= _of_preset(scenario, scenario.radio) if scenario.radio else STAND_IN
    for key in dict.fromkeys((*figures, *_NEEDED)):
        if (given := getattr(scenario, key)) is not None:
            figures[key] = Sourced(given, "given", confirmed=True)
    if missing := [flag_of(key) for key in _NEEDED if key not in figures]:
        raise InputError(
            f"budget needs --radio, one of {', '.join(RADIOS)}; for another radio, give {', '.join(missing)}"
        )
    return figures


def _of_preset(scenario: Scenario, name: str) -> dict[str, Sourced]:
    radio, currents = RADIOS[name], CURRENTS[name]
    chosen: dict[str, float] = {
        "guard_ms": 1e3 * radio.listen_bits / radio.bit_rate,
        "preamble_bytes": radio.preamble_bytes,
        "bit_rate": radio.bit_rate,
    }
    of_chip = {key: getattr(currents, key) for key in ("rx_ma", *STAND_IN)}
    if scenario.tx_ma is None:
        chosen["power"] = currents.power
        of_chip = {
            "tx_ma": currents.tx_ma(currents.power if scenario.power is None else scenario.power)
        } | of_chip
    return {key: Sourced(value, "our firmware", confirmed=True) for key, value in chosen.items()} | of_chip


def schemes_of(scenario: Scenario, values: Mapping[str, float]) -> Schemes:
    code, profile = code_of(scenario), profile_of(scenario)

    def packet(sync_repeats: int, bits: int, t: int = 0) -> PacketFormat:
        body = body_bytes(scenario.sync_bits, sync_repeats, (bits + 7) // 8)
        bits_on_air = 8 * (values["preamble_bytes"] + body) + scenario.sync_bits
        return PacketFormat(sync_repeats, bits, t, bits_on_air / values["bit_rate"])

    def decoding_s(decodes: float, searches: float) -> float:
        instructions = estimated_instructions(profile, decodes, searches if profile.erasures else 0.0)
        return instructions * CYCLES_PER_INSTRUCTION / (1e6 * values["cpu_mhz"])

    times = SlotTimes(values["guard_ms"] / 1e3, values["ramp_us"] / 1e6, values["period"])
    supply = Supply(*(values[key] for key in Supply._fields))
    return Schemes(
        Costs(times, supply, decoding_s),
        plain=packet(1, 8 * (payload_bits_of(scenario) // 8) + CRC_BITS),
        plain_ack=packet(1, CRC_BITS),
        coded=packet(scenario.sync_repeats, code.n, code.t),
        coded_ack=packet(scenario.sync_repeats, CRC_BITS),
        relays=scenario.relays,
        tries=int(values["tries"]),
    )

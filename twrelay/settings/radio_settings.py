"""What `--radio` sets, and the modulation and sync settings that cannot work."""

from collections.abc import Mapping
from typing import Any

from hwlink.radios import RADIOS, Radio, body_bytes
from reference.codes.code import Code
from reference.errors import InputError

SYNC_KEYS = ("sync_bits", "sync_errors", "sync_repeats", "listen_bits")
RECEIVER_KEYS = ("modulation", *SYNC_KEYS)
_OF_EVERY_RADIO = {"framing": "packet", "adc_bits": 1, "modulation": "fsk"}
PRESET_KEYS = (*_OF_EVERY_RADIO, *SYNC_KEYS)


def preset(radio: str | None) -> dict[str, Any]:
    """The defaults that this radio changes."""
    if radio is None:
        return {}
    return _OF_EVERY_RADIO | {key: getattr(RADIOS[radio], key) for key in SYNC_KEYS}


def check(settings: Mapping[str, Any], code: Code) -> None:
    """Refuses what no radio can do, and a packet that the named one cannot hold."""
    bits, errors = settings["sync_bits"], settings["sync_errors"]
    if bits or settings["modulation"] != "bpsk":
        _check_front_end(settings)
    if bits and 2 * errors >= bits:
        raise InputError(
            f"--sync-errors {errors} is half of --sync-bits {bits} or more, so noise would pass as the sync "
            f"word; use --sync-errors {(bits - 1) // 2} or fewer"
        )
    if settings["radio"]:
        _check_buffer(RADIOS[settings["radio"]], bits, settings["sync_repeats"], code)


def _check_front_end(settings: Mapping[str, Any]) -> None:
    asked = "--sync-bits" if settings["sync_bits"] else "--modulation fsk"
    if settings["adc_bits"] > 1 and settings["radio"]:
        raise InputError(f"--radio {settings['radio']} gives bits and no soft samples; use --adc-bits 1")
    if settings["adc_bits"] > 1:
        raise InputError(
            f"{asked} is for a radio that gives bits and no soft samples; "
            "add --framing packet --adc-bits 1, or --radio NAME"
        )
    if settings["dc_offset"]:
        raise InputError("a packet radio makes its own bit decisions; leave out --dc-offset")


def _check_buffer(radio: Radio, bits: int, repeats: int, code: Code) -> None:
    word_bytes = (code.n + 7) // 8
    if (length := body_bytes(bits, repeats, word_bytes)) > radio.buffer_bytes:
        fitting = [
            fewer for fewer in range(1, repeats) if body_bytes(bits, fewer, word_bytes) <= radio.buffer_bytes
        ]
        fewer_repeats = f"--sync-repeats {fitting[-1]} or " if fitting else ""
        raise InputError(
            f"a packet of {code.name} with --sync-repeats {repeats} has {length} bytes, and the "
            f"{radio.name}'s buffer holds {radio.buffer_bytes}; use {fewer_repeats}a shorter --code"
        )


def unmatched_note(radio: str, bits: int, errors: int) -> str | None:
    """A note if the chip cannot match a sync word in this way. It can still be simulated."""
    chip = RADIOS[radio]
    if not bits or (bits, errors) in chip.sync_modes:
        return None
    modes = ", ".join(f"{length - wrong} of {length}" for length, wrong in chip.sync_modes)
    return f"The {radio} cannot match {bits - errors} of {bits} sync bits. It can match {modes}."

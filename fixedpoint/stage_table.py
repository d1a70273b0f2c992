"""Every stage of the node, declared once.

The vector formats and the wire's records read this table. `tools/generate.py` writes the server's handlers,
the runner's calls and the manual's tables from it. Flashed boards and stored vectors hold the numbers, the
names and the order of the values, so those never change.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from fixedpoint import formats as f
from fixedpoint.formats import Field, Format, constants_of
from fixedpoint.profile import Profile
from fixedpoint.trace_steps import LUT_VALUES, SNR_VALUES, receive_steps, relay_steps
from reference.node.protocols import MAX_RELAYS, numbered


class Declaration(NamedTuple):
    name: str
    number: int  # the kind of its request on the wire
    inputs: dict[str, Format]
    outputs: dict[str, Format]
    # In C, with each value under its name. The relay and the destination have none: they take structures,
    # which the server and the runner fill by hand.
    call: str = ""
    output_type: str = ""  # of `output`, where the call gives its outputs in one structure
    needs: tuple[str, ...] = ()  # the conditions under which it exists
    in_place: str = ""  # an input that may lie where the first output does; must, if the call lacks it
    wire_order: str = ""  # of the inputs, where it is not the order above
    decodes: int = 0  # at most, or as much work: it sets the time that a board is allowed
    steps: Callable[[Profile], tuple[Field, ...]] | None = None
    header: str = ""  # that declares its function, if twr.h does not

    @property
    def is_added(self) -> bool:
        """Whether users may have a core that is older than this stage."""
        return self.number not in _FIRST_NUMBERS


_FIRST_NUMBERS = (*range(0x10, 0x18), *range(0x20, 0x30))
_PACKETS, _IDEAL, _SOFT = ("TWR_PACKETS",), ("!TWR_PACKETS",), ("!TWR_BITS_ONLY",)
_AT_RELAY = {"protocol": f.PROTOCOL, "first": f.SAMPLES, "second": f.SAMPLES}
_AT_DESTINATION = {"protocol": f.PROTOCOL, "retries": f.BYTE, "direct": f.SAMPLES, "relayed": f.SAMPLES}
_FURTHER_RELAYS = {
    numbered("relayed", relay): f.SAMPLES._replace(needs=f"TWR_RELAYS > {relay}")
    for relay in range(1, MAX_RELAYS)
}
_HEADER = {"sent": f.BIT, "indicator": f.BIT}
_OUTCOME = {"status": f.TWO_BITS, "case": f.TWO_BITS, "decodes": f.DECODES}
_SYNC = {"sync_word": f.CRC_OR_TAG, "sync_bytes": f.SYNC_BYTES, "repeats": f.SYNC_REPEATS}
_SYNC_ARGUMENTS = "sync_word, (uint8_t)(8 * sync_bytes), repeats"

# fmt: off
DECLARATIONS = (
    Declaration("adc", 0x20, {"fine": f.FINE}, {"sample": f.SAMPLE}, "sample = twr_adc(fine)", needs=_SOFT),
    Declaration("quantise", 0x21, {"samples": f.SAMPLES}, {"bits": f.WORD},
        "twr_quantise(samples, bits)", needs=_SOFT),
    Declaration("snr", 0x2D, {"samples": f.SAMPLES}, SNR_VALUES,
        "twr_snr(samples, output)", "twr_snr_t", needs=_PACKETS + _SOFT),
    Declaration("lut", 0x27, {"links": f.LINKS}, LUT_VALUES,
        "twr_lut(links, output)", "twr_lut_t", needs=_SOFT),
    Declaration("llr", 0x28, {"sample": f.SAMPLE, "gain": f.GAIN}, {"llr": f.LLR},
        "llr = twr_llr(sample, gain)", needs=_SOFT),
    Declaration("retry", 0x29, {"reliability": f.RELIABILITY, "retry": f.RETRY}, {"weight": f.RELIABILITY},
        "weight = twr_retry_reliability(reliability, retry)", needs=_SOFT),
    Declaration("limit", 0x2B, {"llr": f.LLR, "reliability": f.RELIABILITY}, {"limited": f.LLR},
        "limited = twr_limit(llr, reliability)", needs=_SOFT),
    Declaration("combine", 0x2A,
        {"direct_llr": f.LLR, "weight": f.LLR, "bit": f.BIT, "direct_bit": f.BIT},
        {"llr": f.LLR, "decision": f.BIT},
        "llr = twr_combine(direct_llr, weight, bit); decision = twr_decide(llr, direct_bit)", needs=_SOFT),
    Declaration("weakest", 0x2C, {"magnitudes": f.MAGNITUDES}, {"positions": f.POSITIONS},
        "twr_weakest(magnitudes, positions)", needs=("TWR_WEAKEST", *_SOFT), decodes=1),
    Declaration("solve_erasures", 0x2F,
        {"bits": f.WORD, "positions": f.POSITIONS, "erased": f.BYTE, "tag": f.CRC_OR_TAG},
        {"codeword": f.WORD, "further_errors": f.FURTHER_ERRORS},
        "further_errors = twr_solve_erasures(codeword, positions, erased, tag)",
        needs=("TWR_ERASURES",), in_place="bits", decodes=1),
    Declaration("encode", 0x22, {"message": f.MESSAGE}, {"codeword": f.WORD},
        "twr_encode(message, codeword)", in_place="message", decodes=1),
    Declaration("syndromes", 0x24, {"bits": f.WORD}, {"syndromes": f.ELEMENTS},
        "twr_syndromes(bits, syndromes)", decodes=1),
    Declaration("locator", 0x25, {"syndromes": f.ELEMENTS},
        {"locator": f.ELEMENTS, "locator_length": f.LENGTH},
        "locator_length = twr_locator(syndromes, locator)", decodes=1),
    Declaration("decode", 0x26, {"bits": f.WORD}, {"codeword": f.WORD, "corrected": f.CORRECTED},
        "corrected = twr_decode(codeword)", in_place="bits", decodes=1),
    Declaration("crc", 0x23, {"message": f.MESSAGE}, {"crc": f.CRC}, "crc = twr_crc(message)"),
    Declaration("relay", 0x10,
        {**_AT_RELAY, "first_crc": f.CRC_OR_TAG, "second_crc": f.CRC_OR_TAG},
        {"codeword": f.WORD, **_HEADER, "relay_crc": f.CRC},
        needs=_IDEAL, decodes=2, steps=relay_steps, wire_order="protocol first_crc second_crc first second"),
    Declaration("receive", 0x11,
        {**_AT_DESTINATION, "source_crc": f.CRC_OR_TAG, **_HEADER, "relay_crc": f.CRC_OR_TAG,
            "own_message": f.MESSAGE, "links": f.LINKS},
        {"message": f.MESSAGE, **_OUTCOME},
        needs=_IDEAL, decodes=8, steps=receive_steps,
        wire_order="protocol retries source_crc sent indicator relay_crc links direct relayed own_message"),
    Declaration("packet_encode", 0x2E, {"payload": f.PAYLOAD, "tag": f.CRC_OR_TAG}, {"codeword": f.WORD},
        "twr_packet_encode(payload, tag, codeword)",
        needs=_PACKETS, in_place="payload", decodes=1, wire_order="tag payload"),
    Declaration("packet_relay", 0x14,
        {**_AT_RELAY, "first_tag": f.CRC_OR_TAG, "second_tag": f.CRC_OR_TAG, "heard": f.TWO_BITS},
        {"codeword": f.WORD, **_HEADER},
        needs=_PACKETS, decodes=2, steps=relay_steps,
        wire_order="protocol heard first_tag second_tag first second"),
    Declaration("packet_receive", 0x15,
        {**_AT_DESTINATION, **_FURTHER_RELAYS, "source_tag": f.CRC_OR_TAG, "own_payload": f.PAYLOAD,
            "own_tag": f.CRC_OR_TAG, "heard": f.HEARD},
        {"payload": f.PAYLOAD, **_OUTCOME},
        needs=_PACKETS, decodes=12, steps=receive_steps,
        wire_order="protocol retries heard source_tag own_tag direct relayed relayed2 relayed3 relayed4 "
            "own_payload"),
    Declaration("sync_wrap", 0x30, {**_SYNC, "word": f.WORD, "buffer": f.SYNC_BODY}, {"body": f.SYNC_BODY},
        f"twr_sync_wrap({_SYNC_ARGUMENTS}, word, TWR_WORD_BYTES, body)",
        needs=("TWR_BITS_ONLY",), in_place="buffer", decodes=1, header="twr_sync.h"),
    Declaration("sync_find", 0x31, {**_SYNC, "body": f.SYNC_BODY},
        {"word": f.WORD, "late_bytes": f.LATE_BYTES},
        f"late_bytes = twr_sync_find({_SYNC_ARGUMENTS}, body, TWR_WORD_BYTES, word)",
        needs=("TWR_BITS_ONLY",), decodes=1, header="twr_sync.h"),
)
# fmt: on
STAGE_NAMES = tuple(declaration.name for declaration in DECLARATIONS)
TRACE_NUMBER_OFFSET = 2  # from a stage's number to that of the request for its steps


@dataclass(frozen=True)
class Stage:
    """A declaration under one profile. `steps` are the intermediate values, in the node's order."""

    name: str
    inputs: tuple[Field, ...]
    outputs: tuple[Field, ...]
    steps: tuple[Field, ...]
    declaration: Declaration


@lru_cache(maxsize=16)
def stages_of(profile: Profile) -> dict[str, Stage]:
    """Those that a node with this profile has."""
    constants = constants_of(profile)

    def fields(values: dict[str, Format]) -> tuple[Field, ...]:
        present = {name: one for name, one in values.items() if not one.needs or constants[one.needs]}
        return tuple(format.field(name, profile) for name, format in present.items())

    return {
        one.name: Stage(
            one.name, fields(one.inputs), fields(one.outputs), one.steps(profile) if one.steps else (), one
        )
        for one in DECLARATIONS
        if all(constants[condition] for condition in one.needs)
    }


def exchange_stages(profile: Profile) -> tuple[str, str]:
    """The names of the relay's stage and the destination's."""
    return ("packet_relay", "packet_receive") if profile.packets else ("relay", "receive")

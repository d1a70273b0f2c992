"""The records of each operation, for whole batches. Stages and fields have their names in the vectors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixedpoint.profile import Profile
from reference.arrays import Integers, Packed, pack, packed_size

MEASUREMENTS = ("ticks", "digest")  # the fields of a reply that are no output of the node
_SAMPLE_FIELDS = ("samples", "first", "second", "direct", "relayed")
_LIMIT_KIND = 0x2B

Records = NDArray[np.void]
_Field = tuple[Any, ...]  # name, numpy type and perhaps a shape


@dataclass(frozen=True)
class Operation:
    kind: int
    request: np.dtype[np.void]
    reply: np.dtype[np.void]
    adc_bits: int
    trace_kind: int | None
    most_words: int  # that it decodes, or does as much work on

    @property
    def added_later(self) -> bool:
        """A board with the right hash may lack it: the first release had this profile, and not this kind."""
        return self.kind == _LIMIT_KIND

    @property
    def outputs(self) -> list[str]:
        return [name for name in self.reply.names or () if name not in MEASUREMENTS]

    @property
    def payload_bytes(self) -> int:
        """The node's own inputs and outputs, in one request and its reply."""
        return self.request.itemsize + sum(self.reply[name].itemsize for name in self.outputs)

    def requests(self, inputs: Mapping[str, ArrayLike], rows: int) -> Records:
        """Each input has one row a record, or one value for all of them."""
        records = np.empty(rows, self.request)
        for name in self.request.names or ():
            values = np.asarray(inputs[name])
            records[name] = packed_samples(values, self.adc_bits) if name in _SAMPLE_FIELDS else values
        return records


def packed_samples(samples: Integers, bits: int) -> Packed:
    """Each row in two's complement, `bits` to a sample, from the top of the first byte down."""
    if bits == 8:
        return samples.astype(np.uint8)
    sample_bits = (samples[..., None] >> np.arange(bits - 1, -1, -1, dtype=np.int16)) & 1
    return pack(sample_bits.reshape(*samples.shape[:-1], -1))


@lru_cache(maxsize=16)
def operations_of(profile: Profile) -> dict[str, Operation]:
    code = profile.code
    samples = "u1", (packed_size(code.n * profile.adc_bits),)
    word, message, payload = (("u1", (packed_size(bits),)) for bits in (code.n, code.k, profile.payload_bits))
    elements, links = ("<u2", (2 * code.t,)), ("links", "<i2", (4,))

    def operation(
        kind: int, request: list[_Field], outputs: list[_Field], words: int = 0, trace: int | None = None
    ) -> Operation:
        reply = _all("<u4", *(MEASUREMENTS if trace else MEASUREMENTS[:1])) + outputs
        return Operation(kind, np.dtype(request), np.dtype(reply), profile.adc_bits, trace, words)

    table_values = _all("<i2", "direct_gain", "relayed_gain", "reliability", "reliability_minus")
    combine = _all("<i2", "direct_llr", "weight") + _all("u1", "bit", "direct_bit")
    locator = [("locator", *elements), ("locator_length", "<i2")]
    stages = {
        "adc": operation(0x20, [("fine", "<i4")], [("sample", "<i2")]),
        "quantise": operation(0x21, [("samples", *samples)], [("bits", *word)]),
        "encode": operation(0x22, [("message", *message)], [("codeword", *word)], 1),
        "crc": operation(0x23, [("message", *message)], [("crc", "<u4")]),
        "syndromes": operation(0x24, [("bits", *word)], [("syndromes", *elements)], 1),
        "locator": operation(0x25, [("syndromes", *elements)], locator, 1),
        "decode": operation(0x26, [("bits", *word)], [("codeword", *word), ("corrected", "<i2")], 1),
        "lut": operation(0x27, [links], table_values),
        "llr": operation(0x28, _all("<i2", "sample", "gain"), [("llr", "<i2")]),
        "retry": operation(0x29, [("reliability", "<i2"), ("retry", "u1")], [("weight", "<i2")]),
        "combine": operation(0x2A, combine, [("llr", "<i2"), ("decision", "u1")]),
        "limit": operation(_LIMIT_KIND, _all("<i2", "llr", "reliability"), [("limited", "<i2")]),
    }
    if profile.chase:
        positions = [("positions", "<u2", (min(profile.chase, code.n),))]
        stages["weakest"] = operation(0x2C, [("magnitudes", "<u2", (code.n,))], positions, 1)

    at_relay = [("first", *samples), ("second", *samples)]
    at_destination = [("direct", *samples), ("relayed", *samples)]
    relayed = [("codeword", *word), *_all("u1", "sent", "indicator")]
    outcome = _all("u1", "status", "case", "decodes")
    if profile.packets:
        relay = [*_all("u1", "protocol", "heard"), *_all("<u4", "first_tag", "second_tag"), *at_relay]
        receive = [*_all("u1", "protocol", "retries", "heard"), *_all("<u4", "source_tag", "own_tag")]
        receive += [*at_destination, ("own_payload", *payload)]
        snr = [("magnitude", "<u4"), ("snr_index", "<i2")]
        return stages | {
            "snr": operation(0x2D, [("samples", *samples)], snr),
            "packet_encode": operation(0x2E, [("tag", "<u4"), ("payload", *payload)], [relayed[0]], 1),
            "packet_relay": operation(0x14, relay, relayed, 2, trace=0x16),
            "packet_receive": operation(0x15, receive, [("payload", *payload), *outcome], 8, trace=0x17),
        }
    relay = [("protocol", "u1"), *_all("<u4", "first_crc", "second_crc"), *at_relay]
    receive = [*_all("u1", "protocol", "retries"), ("source_crc", "<u4"), *_all("u1", "sent", "indicator")]
    receive += [("relay_crc", "<u4"), links, *at_destination, ("own_message", *message)]
    return stages | {
        "relay": operation(0x10, relay, [*relayed, ("relay_crc", "<u4")], 2, trace=0x12),
        "receive": operation(0x11, receive, [("message", *message), *outcome], 8, trace=0x13),
    }


def _all(kind: str, *names: str) -> list[_Field]:
    return [(name, kind) for name in names]

"""The records of each operation, for whole batches. Stages and fields have their names in the vectors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixedpoint.profile import Profile
from reference.arrays import Integers, Packed, pack, packed_size

PROTOCOLS = ("direct", "df", "sdf", "1bsf")  # by their number on the wire
MEASUREMENTS = ("ticks", "digest")  # the fields of a reply that are no output of the node
_SAMPLE_FIELDS = ("samples", "first", "second", "direct", "relayed")

Records = NDArray[np.void]
_Field = tuple[Any, ...]  # name, numpy type and perhaps a shape


@dataclass(frozen=True)
class Operation:
    kind: int
    request: np.dtype[np.void]
    reply: np.dtype[np.void]
    adc_bits: int
    trace_kind: int | None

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
    word, message = ("u1", (packed_size(code.n),)), ("u1", (packed_size(code.k),))
    elements, links = ("<u2", (2 * code.t,)), ("links", "<i2", (4,))
    header = [("sent", "u1"), ("indicator", "u1"), ("relay_crc", "<u4")]

    def numbers(kind: str, *names: str) -> list[_Field]:
        return [(name, kind) for name in names]

    def operation(
        kind: int, request: list[_Field], outputs: list[_Field], trace: int | None = None
    ) -> Operation:
        measured = numbers("<u4", *(MEASUREMENTS if trace else MEASUREMENTS[:1]))
        return Operation(kind, np.dtype(request), np.dtype(measured + outputs), profile.adc_bits, trace)

    relay = [("protocol", "u1"), *numbers("<u4", "first_crc", "second_crc")]
    relay += [("first", *samples), ("second", *samples)]
    receive = [*numbers("u1", "protocol", "retries"), ("source_crc", "<u4"), *header, links]
    receive += [("direct", *samples), ("relayed", *samples), ("own_message", *message)]
    received = [("message", *message), *numbers("u1", "status", "case", "decodes")]
    table_values = numbers("<i2", "direct_gain", "relayed_gain", "reliability", "reliability_minus")
    combine = numbers("<i2", "direct_llr", "weight") + numbers("u1", "bit", "direct_bit")
    locator = [("locator", *elements), ("locator_length", "<i2")]
    return {
        "relay": operation(0x10, relay, [("codeword", *word), *header], trace=0x12),
        "receive": operation(0x11, receive, received, trace=0x13),
        "adc": operation(0x20, [("fine", "<i4")], [("sample", "<i2")]),
        "quantise": operation(0x21, [("samples", *samples)], [("bits", *word)]),
        "encode": operation(0x22, [("message", *message)], [("codeword", *word)]),
        "crc": operation(0x23, [("message", *message)], [("crc", "<u4")]),
        "syndromes": operation(0x24, [("bits", *word)], [("syndromes", *elements)]),
        "locator": operation(0x25, [("syndromes", *elements)], locator),
        "decode": operation(0x26, [("bits", *word)], [("codeword", *word), ("corrected", "<i2")]),
        "lut": operation(0x27, [links], table_values),
        "llr": operation(0x28, numbers("<i2", "sample", "gain"), [("llr", "<i2")]),
        "retry": operation(0x29, [("reliability", "<i2"), ("retry", "u1")], [("weight", "<i2")]),
        "combine": operation(0x2A, combine, [("llr", "<i2"), ("decision", "u1")]),
    }

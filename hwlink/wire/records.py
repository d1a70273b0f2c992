"""The wire's records for each stage of the stage table, for whole batches."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixedpoint.formats import Field
from fixedpoint.profile import Profile
from fixedpoint.stage_table import TRACE_NUMBER_OFFSET, Stage, stages_of
from reference.arrays import Integers, Packed, pack, packed_size

Records = NDArray[np.void]
_TICKS, _DIGEST = (Field(name, 0, 2**32 - 1, wire="<u4") for name in ("ticks", "digest"))


@dataclass(frozen=True)
class Operation:
    stage: Stage
    request: np.dtype[np.void]
    reply: np.dtype[np.void]
    adc_bits: int

    @property
    def kind(self) -> int:
        return self.stage.declaration.number

    @property
    def trace_kind(self) -> int | None:
        return self.kind + TRACE_NUMBER_OFFSET if self.stage.steps else None

    @property
    def outputs(self) -> list[str]:
        return [field.name for field in self.stage.outputs]

    @property
    def payload_bytes(self) -> int:
        """The node's own inputs and outputs, in one request and its reply."""
        return self.request.itemsize + sum(self.reply[name].itemsize for name in self.outputs)

    def requests(self, inputs: Mapping[str, ArrayLike], rows: int) -> Records:
        """Each input has one row a record, or one value for all of them."""
        records = np.empty(rows, self.request)
        for field in self.stage.inputs:
            values = np.asarray(inputs[field.name])
            records[field.name] = packed_samples(values, self.adc_bits) if field.wire == "samples" else values
        return records


def packed_samples(samples: Integers, bits: int) -> Packed:
    """Each row in two's complement, `bits` to a sample, from the top of the first byte down."""
    if bits == 8:
        return samples.astype(np.uint8)
    sample_bits = (samples[..., None] >> np.arange(bits - 1, -1, -1, dtype=np.int16)) & 1
    return pack(sample_bits.reshape(*samples.shape[:-1], -1))


@lru_cache(maxsize=16)
def operations_of(profile: Profile) -> dict[str, Operation]:
    def record(fields: Iterable[Field]) -> np.dtype[np.void]:
        return np.dtype([(field.name, *layout(field)) for field in fields])

    def layout(field: Field) -> tuple[str, tuple[int, ...]]:
        if field.wire == "samples":
            return "u1", (packed_size(field.count * profile.adc_bits),)
        return field.wire, field.shape

    operations = {}
    for name, stage in stages_of(profile).items():
        order = stage.declaration.wire_order.split() or list(stage.declaration.inputs)
        request = record(sorted(stage.inputs, key=lambda field: order.index(field.name)))
        measurements = (_TICKS, _DIGEST) if stage.steps else (_TICKS,)
        operations[name] = Operation(stage, request, record(measurements + stage.outputs), profile.adc_bits)
    return operations

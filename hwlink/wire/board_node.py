"""A board behind the node interface. Every reply is compared with the fixed-point model."""

from collections.abc import Callable, Mapping

import numpy as np

from fixedpoint.model import FixedModel
from fixedpoint.stage_model import stage_inputs
from hwlink.wire.client import BoardClient
from hwlink.wire.records import Records
from hwlink.wire.traces import digests_of
from reference.arrays import Integers, Numbers, leading_bits
from reference.codes.crc import CRCS
from reference.node.interface import (
    ReceiveOutput,
    ReceiveRequest,
    RelayHeader,
    RelayOutput,
    RelayRequest,
    Request,
    Status,
    values_in,
)
from reference.node.trace import Trace

# Called with a stage, a batch of its inputs, the rows on which the board differs, and all its replies.
MismatchHandler = Callable[[str, Mapping[str, Numbers], Integers, Records], None]

# What is timed apart: the relay, and the destination by the word that it ends with.
TIMED = ("relay", *(f"receive.{status.name.lower()}" for status in (*list(Status)[1:], Status.FAILED)))


class BoardNode(FixedModel):
    """The host keeps the ADC and, in ideal framing, the SNR estimate.

    The outputs are the board's own, right or wrong. The model stands in for a relay or a destination that the
    board lacks. `counters` also gets `mismatches`, and `NAME.calls` and `NAME.ticks` for each name in TIMED.
    """

    def __init__(
        self, client: BoardClient, dc_offset: float, on_mismatch: MismatchHandler, gain_db: float = 0.0
    ) -> None:
        super().__init__(client.profile, dc_offset, gain_db)
        self.client, self.on_mismatch = client, on_mismatch
        self.exchanges = 0

    def relay(self, request: RelayRequest, trace: Trace | None = None) -> RelayOutput:
        if not self.client.has_stage(request.stage):
            return super().relay(request, trace)
        trace = trace or Trace(len(request.first))
        replies = self._compared(request, super().relay(request, trace), trace)
        self._count_ticks("relay", replies["ticks"])
        # Only what the air would carry goes on: n bits, and a header of two flags and a CRC.
        crc = np.zeros(len(replies), np.uint32)
        if not self.profile.packets:
            crc = replies["relay_crc"] & np.uint32(2 ** CRCS[self.profile.check].width - 1)
        header = RelayHeader(replies["sent"] != 0, replies["indicator"] != 0, crc)
        return RelayOutput(leading_bits(replies["codeword"], self.code.n), header)

    def receive(self, request: ReceiveRequest, trace: Trace | None = None) -> ReceiveOutput:
        trace = trace or Trace(len(request.direct))
        model = super().receive(request, trace)
        if not self.client.has_stage(request.stage):
            self.exchanges += request.frames
            return model
        replies = self._compared(request, model, trace)
        self.exchanges += request.frames
        for status in Status:
            self._count_ticks(f"receive.{status.name.lower()}", replies["ticks"][model.status == status])
        message = leading_bits(
            replies["payload" if self.profile.packets else "message"], self.profile.payload_bits
        )
        return ReceiveOutput(message, replies["status"], replies["case"], replies["decodes"])

    def _compared(self, request: Request, model: RelayOutput | ReceiveOutput, trace: Trace) -> Records:
        stage, inputs = stage_inputs(self.profile, request)
        replies, outputs = self.client.run(stage, inputs, trace.frames), values_in(model)
        expected = {name: outputs[name] for name in self.client.operations[stage].outputs}
        if self.client.hello.traces:
            expected = {**expected, "digest": digests_of(trace)}
        if len(rows := differing_rows(replies, expected)):
            self.counters["mismatches"] += len(rows)
            self.on_mismatch(stage, inputs, rows, replies)
        return replies

    def _count_ticks(self, name: str, ticks: Numbers) -> None:
        self.counters[f"{name}.calls"] += len(ticks)
        self.counters[f"{name}.ticks"] += int(ticks.sum(dtype=np.int64))


def differing_rows(replies: Records, expected: Mapping[str, Numbers]) -> Integers:
    differs = np.zeros(len(replies), np.bool_)
    for name, values in expected.items():
        differs |= (replies[name] != values).reshape(len(replies), -1).any(axis=1)
    return np.flatnonzero(differs)
